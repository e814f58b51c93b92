"""Boundaries and towns as a styled GeoPackage, to lie over results in QGIS."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from numpy.typing import NDArray
from scipy.spatial import KDTree

from icegis import palettes
from icegis.io import catalog
from icegis.io.formats import geopackage, vectors
from icegis.maps import basemap, styles
from icegis.version import __version__

#: A town is named where the nearest larger one is this far away on the screen or the page, by its population.
_POPULATIONS, _ROOM_MM = (3_000, 20_000, 200_000), (32, 20, 11)
_COUNTIES_FROM_SCALE = 10_000_000


def write(path: Path, area: shapely.Geometry | None, record: dict[str, Any]) -> list[geopackage.StoredLayer]:
    """Store the towns, states and counties around an area, or all of them, and return them in that order."""
    towns, states, counties = vectors.read_layer(catalog.path("towns")), catalog.states(), catalog.counties()
    room_mm = np.interp(np.log1p(styles.numeric(towns["population"])), np.log(_POPULATIONS), _ROOM_MM)
    towns = towns.assign(named_from_scale=np.round(_room_km(towns) * 1e6 / room_mm, -3))
    named = "named_from_scale >= @map_scale"
    if area is not None:
        towns = towns[towns.intersects(area)]
        states = states[states.intersects(area.envelope)]
        counties = counties[counties["state"].isin(states["state"])]
    credited = record | {"icegis_version": __version__, "assumptions": {"base_map": basemap.CREDIT}}
    credited |= {"findings": [], "warnings": [], "caveats": []}
    county_lines = styles.outline_qml(
        palettes.NONE_STROKE, 0.1, basemap.CREDIT, _COUNTIES_FROM_SCALE if area is None else 0
    )
    stored = [
        geopackage.StoredLayer("towns", towns, credited, styles.names_qml("name", named, basemap.CREDIT)),
        geopackage.StoredLayer("states", states, credited, styles.outline_qml(basemap.BOUNDARY, 0.45, basemap.CREDIT)),
        geopackage.StoredLayer("counties", counties, credited, county_lines),
    ]
    geopackage.write(path, stored, overwrite=True)
    return stored


def _room_km(towns: GeoDataFrame) -> NDArray[np.float64]:
    """The distance from each town to the nearest larger one. The list has the largest first."""
    points = shapely.get_coordinates(towns.geometry.to_crs("EPSG:5070").to_numpy()) / 1000
    room, waiting, count = np.full(len(points), 10_000.0), np.arange(1, len(points)), 8
    tree = KDTree(points)
    while len(waiting):
        distances, neighbours = tree.query(points[waiting], min(count, len(points)))
        room[waiting] = np.where(neighbours < waiting[:, None], distances, np.inf).min(axis=1)
        waiting, count = waiting[np.isinf(room[waiting])], count * 8
    return room
