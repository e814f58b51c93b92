"""Says where features are, by the town that each is in or near."""

from __future__ import annotations

import numpy as np
import shapely
from numpy.typing import NDArray

from icegis.io import catalog
from icegis.io.places import names
from icegis.io.places.points import county_codes_at
from icegis.spatial import geodesy

#: A town is taken for a disc this densely settled, so that a city's edge is not named after a small neighbour.
_PEOPLE_PER_KM2 = 1000


def middles(geometries: NDArray[np.object_]) -> NDArray[np.object_]:
    """A point on each geometry: half way along a line, and inside a polygon."""
    points = shapely.point_on_surface(geometries)
    is_line = np.isin(shapely.get_type_id(geometries), (1, 5)) & ~shapely.is_empty(geometries)
    points[is_line] = shapely.line_interpolate_point(geometries[is_line], 0.5, normalized=True)
    return points


def whereabouts(geometries: NDArray[np.object_]) -> list[tuple[str, str]]:
    """For the middle of each geometry, in degrees: its town with the state, and its county. Empty where unknown.

    The town is the one of the same state whose edge is nearest.
    """
    towns, found = catalog.table("towns"), []
    points = middles(geometries)
    for point, code in zip(points, county_codes_at(points), strict=True):
        if (county := names.counties().get(code)) is None:
            found.append(("", ""))
            continue
        near = towns[towns["state"] == county.state]
        km = geodesy.distance_km(point.x, point.y, near["longitude"].to_numpy(), near["latitude"].to_numpy())
        beyond_edge = km - np.sqrt(near["population"].to_numpy() / _PEOPLE_PER_KM2 / np.pi)
        town = f"{near['name'].iloc[beyond_edge.argmin()]}, {county.state}" if len(near) else county.state
        found.append((town, county.title))
    return found
