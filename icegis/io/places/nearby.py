"""Says where features are, by the way from the nearest town."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from icegis.io import catalog
from icegis.io.places import names
from icegis.io.places.points import county_codes_at
from icegis.spatial import geodesy
from icegis.units import KM_PER_MILE

#: A town is taken for a disc this densely settled, so that a city's edge is not named after a small neighbour.
_PEOPLE_PER_KM2 = 1000
_IN_TOWN_MI = 1.5
_ONE_PLACE_MI = 30
_DWARFS = 5
_COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")


def middles(geometries: NDArray[np.object_]) -> NDArray[np.object_]:
    """A point on each geometry: half way along a line, and inside a polygon."""
    points = shapely.point_on_surface(geometries)
    is_line = np.isin(shapely.get_type_id(geometries), (1, 5)) & ~shapely.is_empty(geometries)
    points[is_line] = shapely.line_interpolate_point(geometries[is_line], 0.5, normalized=True)
    return points


def spots_on_land(geometries: NDArray[np.object_]) -> tuple[NDArray[np.object_], NDArray[np.object_]]:
    """A point on each geometry and its county's code: its middle or, if that is over water, a vertex that is not."""
    points = middles(geometries)
    codes = county_codes_at(points)
    for row in np.flatnonzero(codes == ""):
        vertices = shapely.points(shapely.get_coordinates(geometries[row]))
        if len(ashore := np.flatnonzero((held := county_codes_at(vertices)) != "")):
            points[row], codes[row] = vertices[ashore[0]], held[ashore[0]]
    return points, codes


def whereabouts(geometries: NDArray[np.object_]) -> list[str]:
    """Where the middle of each geometry, in degrees, is: `Tulsa, OK` or `9 mi east of Utica, NY`. Empty where unknown.

    The town is the one of the same state whose edge is nearest. One with a namesake in the state gets its county too.
    """
    towns, found = catalog.table("towns"), []
    points, codes = spots_on_land(geometries)
    west, south, east, north = shapely.bounds(geometries).T
    are_wide = geodesy.distance_km(west, south, east, north) > _ONE_PLACE_MI * KM_PER_MILE
    for point, code, is_wide in zip(points, codes, are_wide, strict=True):
        county = names.counties().get(code)
        if county is None or (near := towns[towns["state"] == county.state]).empty:
            found.append(county.title if county else "")
            continue
        km = geodesy.distance_km(point.x, point.y, near["longitude"].to_numpy(), near["latitude"].to_numpy())
        nearest = (km - np.sqrt(near["population"].to_numpy() / _PEOPLE_PER_KM2 / np.pi)).argmin()
        town, miles = near.iloc[nearest], km[nearest] / KM_PER_MILE
        across = (point.x - town["longitude"]) * math.cos(math.radians(point.y))
        way = _COMPASS[round(math.atan2(across, point.y - town["latitude"]) / math.tau * len(_COMPASS)) % len(_COMPASS)]
        lead = f"{miles:.0f} mi {way} of " * bool(miles >= _IN_TOWN_MI)
        lead = f"In part {lead or 'at '}" if is_wide else lead
        found.append(f"{lead}{town['name']}{_which(town, near)}, {county.state}")
    return found


def _which(town: pd.Series, of_its_state: pd.DataFrame) -> str:
    """Its county in brackets, unless it is plainly the one meant. The source gives some hamlets a namesake's people."""
    namesakes = of_its_state[of_its_state["name"] == town["name"]].drop(town.name)
    if not (namesakes["population"] * _DWARFS > town["population"]).any():
        return ""
    (code,) = county_codes_at(shapely.points([town["longitude"]], [town["latitude"]]))
    return f" ({names.counties()[code].full_name})" if code else ""
