"""Sets the storm rates that the user gave beside the climate's own, to catch a count of the wrong kind of storm."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from icegis import journal
from icegis.spatial.geodesy import Floats
from icegis.wording import number

RATE_FAR_OFF = "storm_rate_far_off"
FAR_OFF = 3.0
"""A rate that is this many times the climate's own, or the other way round, earns a warning."""


@dataclass
class GivenRates:
    """A tally of the places whose storm rate was given.

    Attributes:
        places: How many there are.
        far_off: How many of them are far from the climate's own rate.
        example: The rate given and the climate's, at one of those.
    """

    places: int = 0
    far_off: int = 0
    example: tuple[float, float] | None = None

    def compare(self, rate: Floats, usual: Floats, is_given: NDArray[np.bool_]) -> None:
        """Count some places."""
        known = is_given & ~np.isnan(rate + usual)
        far = known & ((rate > FAR_OFF * usual) | (usual > FAR_OFF * rate))
        self.places += int(known.sum())
        self.far_off += int(far.sum())
        if far.any() and self.example is None:
            self.example = float(rate[far][0]), float(usual[far][0])

    def declare(self) -> None:
        """Warn if any is far off."""
        if self.example is None:
            return
        given, usual = map(number, self.example)
        most = 2 * self.far_off > self.places
        where = "" if self.places == 1 else f" at {'most' if most else 'some'} places, such as"
        journal.warn(
            RATE_FAR_OFF,
            f"The storm rate given is far from the one that weather records give{where or ':'} {given} a year against "
            f"{usual}. The records count every ice storm of 0.10 in or more, of which few are damaging.",
            advice="Check that it is not a count of damaging storms, of outages or of storm days.",
            severity="major" if most else "caution",
        )
