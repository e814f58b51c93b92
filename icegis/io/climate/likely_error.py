"""Which way the observed climate's number of storms probably errs at a place, by the records round it."""

import numpy as np
import shapely
from numpy.typing import ArrayLike

from icegis.caveats import Caveat
from icegis.io.climate import surfaces
from icegis.phrases import listing
from icegis.spatial.geodesy import Geometries, Indices
from icegis.spatial.lookup import NOWHERE

CODE = "climate_likely_error"
VERDICTS = ("too many storms", "too few storms", "no clear error", "too few records")
PROBABLE_Z = 1.28
"""Chance puts the records this many standard errors above a true climate one time in ten, and as often below."""
DAMAGING_Z = 1.96
"""Damaging storms are what results rest on, so theirs is the verdict where nearby stations depart by this much."""
LEAST_STORMS = (PROBABLE_Z / np.log(2)) ** 2
"""Records worth fewer storms than this could not show an error of a factor of two."""

_OF_A_PLACE = (
    "The ice climate probably has too many storms {}: the region's records hold fewer than it expects.",
    "The ice climate probably has too few storms {}: the region's records hold more than it expects. Plan "
    "for the frequent end of each range, and even that may be too seldom.",
    "We cannot tell which way the ice climate errs {}: the region's records agree with it within chance, but hold "
    "too few damaging storms to check those closely.",
    "We cannot tell which way the ice climate errs {}: the region's records are too thin to check it.",
)
_OF_A_SHARE = (
    "probably too high",
    "probably too low",
    "within chance of the region's records",
    "too thinly recorded to check",
)
_POINTS_ACROSS = 30
_MOST, _NEARLY_ALL = 0.6, 0.95


def verdicts(lon: ArrayLike, lat: ArrayLike) -> Indices:
    """Each point's position in `VERDICTS`; NOWHERE away from the lower 48 states."""
    z, storms, damaging_z = (
        surfaces.built_in().at(lon, lat, "record_excess_z", "record_storms", "damaging_excess_z").values()
    )
    by_all = np.select([np.isnan(z), storms < LEAST_STORMS, z < -PROBABLE_Z, z > PROBABLE_Z], [NOWHERE, 3, 0, 1], 2)
    return np.select([damaging_z < -DAMAGING_Z, damaging_z > DAMAGING_Z], [0, 1], by_all)


def airports_ratio(lon: ArrayLike, lat: ArrayLike) -> float:
    """Nearby airports' damaging storms over the climate's, if they plainly differ at most of some points. Else NaN."""
    z, ratio = surfaces.built_in().at(lon, lat, "damaging_excess_z", "damaging_ratio").values()
    for is_plain in (z > DAMAGING_Z, z < -DAMAGING_Z):
        if is_plain.mean() > 0.5:
            return float(np.median(ratio[is_plain]))
    return np.nan


def likely_error(lon: ArrayLike, lat: ArrayLike, whole: str = "the area") -> Caveat | None:
    """The caveat of one place, or of an area from points spread evenly over it. None if the climate covers none."""
    return caveat(np.bincount(verdicts(lon, lat) - NOWHERE, minlength=len(VERDICTS) + 1)[1:], whole)


def over(shapes: Geometries) -> Caveat | None:
    """The caveat of some points, lines or polygons, in degrees."""
    west, south, east, north = shapely.total_bounds(shapes)
    lon, lat = np.meshgrid(np.linspace(west, east, _POINTS_ACROSS), np.linspace(south, north, _POINTS_ACROSS))
    inside = shapely.contains_xy(shapes[shapely.area(shapes) > 0, None, None], lon, lat).any(axis=0)
    return likely_error(*((lon[inside], lat[inside]) if inside.any() else shapely.get_coordinates(shapes).T))


def caveat(counts: np.ndarray, whole: str) -> Caveat | None:
    """The caveat of places of which so many have each verdict, and which `whole` names."""
    if not counts.any():
        return None
    found = np.flatnonzero(counts) if counts.max() < _MOST * counts.sum() else [counts.argmax()]
    finding = _OF_A_PLACE[found[0]].format(
        "here" if counts.max() >= _NEARLY_ALL * counts.sum() else f"for most of {whole}"
    )
    if len(found) > 1:
        shares = [f"{_OF_A_SHARE[each]} for {np.clip(counts[each] / counts.sum(), 0.01, 0.99):.0%}" for each in found]
        finding = f"The climate's number of ice storms is {listing([f'{shares[0]} of {whole}', *shares[1:]])}."
    return Caveat(
        CODE,
        "assumption",
        "caution",
        f"{finding} The ice is modelled, from rain and wind at airports in the Midwest and Northeast. The model "
        "has no terrain, which matters if the place has a gorge, a deep valley or a high ridge.",
        "Quote each figure with its range. For a local climate, run `icegis climatology` on ten winters or more of "
        "hourly weather records and give it as --climate.",
    )
