"""How freezing rain becomes ice on a wire, shared by `accrete` and `climatology`."""

from dataclasses import dataclass
from typing import Annotated, Literal

from icegis.kinds import ADVANCED, Label, Range
from icegis.models.accretion import HOLD_HOURS, MELT_ABOVE_C
from icegis.models.hazard_classes import FLAT_TO_RADIAL

SPARSE_HOLD_HOURS = 24.0

_MODEL = Label(
    "Ice model",
    {"jones": "Jones: all freezing rain sticks (as in line design)", "fram": "FRAM: some drips off (as in forecasts)"},
)


@dataclass(frozen=True)
class Icing:
    """The accretion model and the wire.

    Attributes:
        model: jones: every drop that hits the wire freezes; line design values rest on it. fram: the National Weather
            Service's fit to measured flat ice, made radial. It often gives less than half as much.
        precip_type: What counts as freezing rain. data: what the weather itself says is. wet-bulb: all precipitation
            at a wet bulb of 0 °C or less, which counts snow too. auto: data where there is a type, else wet-bulb.
        wire_bearing: The direction of the wire, in degrees clockwise from north. Jones then uses only the wind across
            it. Without it, the wire is always square to the wind.
        wire_height_m: The height of the wire above ground. The wind is scaled to it by the one-seventh power law.
        conductor_mm: The diameter of a conductor, to add the weight of its ice per metre.
        melt_above_c: Ice falls off when the air is warmer than this.
        hold_hours: Ice falls off after this many hours without freezing rain. By default it is 72, or 24 in a
            station table that lists freezing-rain hours alone, and so shows no thaw.
        flat_to_radial: Radial ice per unit of flat ice.
    """

    model: Annotated[Literal["jones", "fram"], _MODEL] = "jones"
    precip_type: Annotated[Literal["auto", "data", "wet-bulb"], ADVANCED] = "auto"
    wire_bearing: Annotated[float | None, Range(0, 360), ADVANCED] = None
    wire_height_m: Annotated[float, Range(1, 300), ADVANCED] = 10.0
    conductor_mm: Annotated[float | None, Range(0, 500, exclusive=True), ADVANCED] = None
    melt_above_c: Annotated[float, Range(0, 60), ADVANCED] = MELT_ABOVE_C
    hold_hours: Annotated[float | None, Range(1), ADVANCED] = None
    flat_to_radial: Annotated[float, Range(0, 1, exclusive=True), ADVANCED] = FLAT_TO_RADIAL

    def hours_held(self, *, is_sparse: bool = False) -> float:
        """`hold_hours`, or its default. A sparse record lists freezing-rain hours alone."""
        if self.hold_hours is not None:
            return self.hold_hours
        return SPARSE_HOLD_HOURS if is_sparse else HOLD_HOURS
