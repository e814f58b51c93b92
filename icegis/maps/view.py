"""The part of the earth that a map shows, and its projection."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from typing import Any

import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike, NDArray

from icegis.errors import InputError
from icegis.spatial.geodesy import distance_km, unbroken, wrapped
from icegis.spatial.grid import LONLAT, parse_crs

#: Room around the subject, as a share of its size on each side.
MARGIN = 0.05

#: The built-in boundaries are too coarse for a closer view to mean much.
NARROWEST_M = 8_000.0

#: Past this many degrees of longitude the whole world's projection is used.
WIDEST_REGION_DEG = 180


def projection(crs: Any) -> pyproj.CRS:
    """The user's choice of projection."""
    parsed = parse_crs(crs)
    if not parsed.is_projected:
        raise InputError(
            f"--crs: {parsed.name} is in degrees, which would stretch the map. Give a projection such as EPSG:5070, "
            "or leave --crs out."
        )
    return parsed


def suitable_crs(lon: NDArray[np.float64], lat: NDArray[np.float64]) -> pyproj.CRS:
    """An equal-area projection centred on the points, also where they lie across the 180th meridian."""
    lon = unbroken(lon)
    if np.ptp(lon) > WIDEST_REGION_DEG:
        return pyproj.CRS("EPSG:8857")
    centre_lon = float(wrapped((lon.min() + lon.max()) / 2))
    centre_lat = (lat.min() + lat.max()) / 2
    return pyproj.CRS(f"+proj=laea +lon_0={centre_lon:.2f} +lat_0={centre_lat:.2f} +datum=WGS84")


@lru_cache(maxsize=8)
def _from_degrees(crs: str) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(LONLAT, crs, always_xy=True)


@dataclass(frozen=True)
class View:
    """A rectangle in a projected CRS, shown at `width_in` by `height_in` inches."""

    crs: pyproj.CRS
    bounds: tuple[float, float, float, float]
    width_in: float
    height_in: float

    @classmethod
    def around(
        cls,
        subject: ArrayLike,
        size_in: tuple[float, float],
        crs: pyproj.CRS | None = None,
        *,
        margin: float = MARGIN,
    ) -> View:
        """The closest view of that size which holds all of `subject`, geometries in longitude and latitude."""
        lon, lat = shapely.get_coordinates(subject).T
        crs = crs or suitable_crs(lon, lat)
        x, y = _from_degrees(crs.srs).transform(lon, lat)
        if not np.isfinite([x, y]).all():
            raise InputError(f"The map cannot be drawn in {crs.name}. Choose another --crs, or leave it out.")
        width_in, height_in = size_in
        narrowest = NARROWEST_M / crs.axis_info[0].unit_conversion_factor
        needed = max(np.ptp(x) / width_in, np.ptp(y) / height_in) * (1 + 2 * margin)
        per_inch = max(needed, narrowest / min(size_in))
        west = (x.min() + x.max() - per_inch * width_in) / 2
        south = (y.min() + y.max() - per_inch * height_in) / 2
        return cls(crs, (west, south, west + per_inch * width_in, south + per_inch * height_in), *size_in)

    @property
    def per_inch(self) -> float:
        """Units of the CRS in one inch of paper."""
        return (self.bounds[2] - self.bounds[0]) / self.width_in

    @cached_property
    def _forward(self) -> pyproj.Transformer:
        return _from_degrees(self.crs.srs)

    def on_paper(self, lon: ArrayLike, lat: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Inches from the map's lower left corner."""
        x, y = self._forward.transform(lon, lat)
        return (np.asarray(x) - self.bounds[0]) / self.per_inch, (np.asarray(y) - self.bounds[1]) / self.per_inch

    def on_earth(self, x_in: ArrayLike, y_in: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Longitude and latitude of places on the paper; infinite beyond the edge of the world."""
        x, y = self.bounds[0] + np.asarray(x_in) * self.per_inch, self.bounds[1] + np.asarray(y_in) * self.per_inch
        return self._forward.transform(x, y, direction="INVERSE")

    @cached_property
    def surroundings(self) -> shapely.Geometry:
        """Boxes in longitude and latitude that hold the view."""
        west, south, east, north = self._forward.transform_bounds(*self.bounds, direction="INVERSE")
        corners = self.on_earth([0, 0, self.width_in, self.width_in], [0, self.height_in, 0, self.height_in])
        if not (np.isfinite([west, south, east, north]).all() and np.isfinite(corners).all()):
            return shapely.box(-180, -90, 180, 90)
        if west > east:
            return shapely.MultiPolygon([shapely.box(west, south, 180, north), shapely.box(-180, south, east, north)])
        return shapely.box(west, south, east, north)

    def project(self, geometries: NDArray[np.object_]) -> tuple[NDArray[np.intp], NDArray[np.object_]]:
        """The positions of the geometries that are in view, and those geometries in inches on the paper."""
        west, south, east, north = shapely.bounds(geometries).T
        is_near = np.zeros(len(geometries), bool)
        for (left, bottom, right, top), turn in product(
            shapely.bounds(shapely.get_parts(self.surroundings)), (0, 360, -360)
        ):
            is_near |= (west <= right + turn) & (east >= left + turn) & (south <= top) & (north >= bottom)
        near = np.flatnonzero(is_near)
        projected = shapely.transform(geometries[near], self.on_paper, interleaved=False)
        left, bottom, right, top = shapely.bounds(projected).T
        seen = (right >= 0) & (left <= self.width_in) & (top >= 0) & (bottom <= self.height_in)
        seen &= np.isfinite(left + bottom + right + top)
        return near[seen], projected[seen]

    def km_per_inch(self) -> float:
        """The true distance across one inch at the map's centre, from west to east."""
        lon, lat = self.on_earth(self.width_in / 2 + np.array([-0.05, 0.05]), np.full(2, self.height_in / 2))
        return float(distance_km(lon[0], lat[0], lon[1], lat[1])) * 10

    def north_deg(self) -> float:
        """The direction of north at the map's centre, clockwise from the top of the paper."""
        lon, lat = self.on_earth(self.width_in / 2, self.height_in / 2)
        x, y = self.on_paper([lon, lon], np.minimum([lat - 0.001, lat + 0.001], 90))
        return math.degrees(math.atan2(x[1] - x[0], y[1] - y[0]))

    def projection_name(self) -> str:
        """For the map's credits."""
        operation = self.crs.coordinate_operation
        return operation.method_name if self.crs.name == "unknown" and operation else self.crs.name
