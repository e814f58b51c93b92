"""What the record of a climate raster says of how to draw it: the area that it was made for, and if it is smooth."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from icegis import journal
from icegis.errors import InputError
from icegis.io.climate.options import OBSERVED
from icegis.io.files import sources
from icegis.io.places.areas import read_area

_CLIMATE_TOOLS = ("spia", "risk")
_OWN_CLIMATE = ("wind", "regions", "storm_rate", "ice_probabilities")


def outline_of(record: Mapping[str, Any]) -> NDArray[np.object_] | None:
    """The polygons, in degrees, that the raster's cells were chosen to cover. None if they are not known."""
    area = record.get("parameters", {}).get("area")
    if record.get("tool") not in _CLIMATE_TOOLS:
        return None
    if text := record.get("facts", {}).get("outline"):
        return shapely.get_parts(shapely.from_wkt(text))
    if not isinstance(area, str | int | list) or sources.looks_like_a_file(area):
        return None
    try:
        with journal.muted():
            named = read_area(area)
    except InputError:
        return None
    return shapely.get_parts(shapely.union_all(named.geometry.to_numpy())) if "fips" in named else None


def is_smooth(record: Mapping[str, Any]) -> bool:
    """Whether it holds the observed climate, which alone is known to have no steps between its cells."""
    given = record.get("parameters", {})
    is_observed = given.get("climate", "") in (None, OBSERVED) and all(given.get(name) is None for name in _OWN_CLIMATE)
    return record.get("tool") in _CLIMATE_TOOLS and is_observed
