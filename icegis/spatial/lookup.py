"""Finds which row of a table holds at a place, whether the rows are polygons, raster cells or stations."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from rasterio.features import rasterize
from scipy.spatial import KDTree

from icegis.spatial import geodesy, traverse
from icegis.spatial.geodesy import LONLAT, Floats, Geometries, Indices
from icegis.spatial.grid import Grid
from icegis.spatial.overlay import Overlay

NOWHERE = -1

# Between projected points this far apart, linear interpolation is good to a few metres outside the polar regions.
_LATTICE_KM = 12.0
_POLAR_DEG = 75.0


@dataclass(frozen=True)
class Cells:
    """The cells of a small grid, such as one window, in row order."""

    grid: Grid

    @property
    def size_km(self) -> float:
        """The nominal side of a cell."""
        return self.grid.transform.a * geodesy.km_per_unit(self.grid.crs)

    @cached_property
    def lonlat(self) -> tuple[Floats, Floats]:
        """Longitude and latitude of the centres. Fine grids are interpolated, as projecting each cell is slow."""
        step = int(_LATTICE_KM / self.size_km)
        if step > 2:
            across, down = (np.arange(0, count + step, step) for count in (self.grid.width, self.grid.height))
            lon, lat = self._project(across, down)
            if np.abs(lat).max() < _POLAR_DEG and np.ptp(lon) < 180:  # false too where a point has no place
                return self._interpolate(lon, step), self._interpolate(lat, step)
        lon, lat = self._project(np.arange(self.grid.width), np.arange(self.grid.height))
        return lon.ravel(), lat.ravel()

    def _project(self, across: Indices, down: Indices) -> tuple[Floats, Floats]:
        transform = self.grid.transform
        x, y = np.meshgrid(transform.c + (across + 0.5) * transform.a, transform.f + (down + 0.5) * transform.e)
        return geodesy.project(x, y, self.grid.crs, LONLAT)

    def _interpolate(self, lattice: Floats, step: int) -> Floats:
        column, remainder = np.divmod(np.arange(self.grid.width), step)
        rows = lattice[:, column] + np.diff(lattice, axis=1)[:, column] * (remainder / step)
        values = np.diff(rows, axis=0)[:, None, :] * (np.arange(step) / step)[:, None]
        values += rows[:-1, None, :]
        return values.ravel()[: self.grid.width * self.grid.height]

    @cached_property
    def reach(self) -> tuple[float, float, float, float]:
        """West, south, east and north in degrees of a box that holds every cell with room to spare."""
        across, down = (np.linspace(-1, count, 17) for count in (self.grid.width, self.grid.height))
        lon, lat = self._project(across, down)
        if not np.ptp(lon) < 180:
            return -180.0, -90.0, 180.0, 90.0
        margin = 0.02 * max(np.ptp(lon), np.ptp(lat))
        return lon.min() - margin, lat.min() - margin, lon.max() + margin, lat.max() + margin


class Lookup:
    """The same row, 0, everywhere. Subclasses give each place its own row, or NOWHERE."""

    def at(self, lon: Floats, lat: Floats) -> Indices:
        """The row at each point. A point with NaN coordinates is nowhere."""
        return np.where(np.isnan(lon), NOWHERE, 0)

    def on(self, cells: Cells) -> Indices:
        """The row in each cell."""
        return self.at(*cells.lonlat)

    def within(self, area: Geometries) -> Lookup:
        """A lookup that serves only inside these polygons."""
        return self


@dataclass(frozen=True)
class RasterLookup(Lookup):
    """Rows are the cells of a grid, in row order."""

    grid: Grid

    def at(self, lon: Floats, lat: Floats) -> Indices:
        return traverse.cells_at(lon, lat, self.grid)


class NearestLookup(Lookup):
    """Rows are points, and each holds wherever it is the nearest, out to `reach_km`."""

    def __init__(self, lon: Floats, lat: Floats, reach_km: float) -> None:
        self._tree = KDTree(geodesy.earth_centred_km(lon, lat))
        self._reach_km = reach_km

    def at(self, lon: Floats, lat: Floats) -> Indices:
        rows = np.full(len(lon), NOWHERE)
        placed = np.isfinite(lon)
        points = geodesy.earth_centred_km(lon[placed], lat[placed])
        distance_km, nearest = self._tree.query(points, distance_upper_bound=self._reach_km)
        rows[placed] = np.where(np.isfinite(distance_km), nearest, NOWHERE)
        return rows


class PolygonLookup(Lookup):
    """Rows are polygons in longitude and latitude; a row may have none. Where they overlap the smallest wins.

    Args:
        polygons: One for each row.
        snap_km: A point outside them all takes the nearest within about this distance.
    """

    def __init__(self, polygons: Geometries, snap_km: float = 0.0) -> None:
        self._polygons = polygons
        self._snap_km = snap_km
        self._area = shapely.area(polygons)
        self._tree = shapely.STRtree(polygons)

    def at(self, lon: Floats, lat: Floats) -> Indices:
        point, polygon = Overlay(self._polygons, LONLAT).under_points(lon, lat)
        largest_first = np.argsort(-self._area[polygon], kind="stable")
        rows = np.full(len(lon), NOWHERE)
        rows[point[largest_first]] = polygon[largest_first]
        if self._snap_km:
            missed = np.flatnonzero((rows == NOWHERE) & np.isfinite(lon))
            point, polygon = self._tree.query_nearest(
                shapely.points(lon[missed], lat[missed]), self._snap_km / geodesy.KM_PER_DEGREE, all_matches=False
            )
            rows[missed[point]] = polygon
        return rows

    def on(self, cells: Cells, *, touched: bool = True) -> Indices:
        """The polygon at each cell's centre or else, with `touched`, one that reaches into the cell."""
        return self._burn(cells, passes=(True, False) if touched else (False,))

    def touching(self, cells: Cells) -> Indices:
        """0 in each cell that any polygon reaches into, NOWHERE in the others."""
        return np.minimum(self._burn(cells, passes=(True,)), 0)

    def _burn(self, cells: Cells, passes: tuple[bool, ...]) -> Indices:
        """Rasterise once for each of `passes`: into all cells touched if it is true, else by cell centres."""
        rows = self._tree.query(shapely.box(*cells.reach))
        rows = rows[np.argsort(-self._area[rows], kind="stable")]
        clipped = geodesy.reproject(shapely.clip_by_rect(self._polygons[rows], *cells.reach), LONLAT, cells.grid.crs)
        parts, owner = geodesy.single_parts(clipped, dimension=2)
        shapes = [(_geojson(part), int(row)) for part, row in zip(parts, rows[owner], strict=True)]
        burnt = np.full(cells.grid.shape, NOWHERE, np.int32)
        for all_touched in passes if shapes else ():
            rasterize(shapes, out=burnt, transform=cells.grid.transform, all_touched=all_touched)
        return burnt.ravel()

    def within(self, area: Geometries) -> PolygonLookup:
        """Leave out the polygons that only border the area, so that its edge cells do not take their values."""
        return PolygonLookup(np.where(overlapping(self._polygons, area), self._polygons, np.array(None)))


def _geojson(polygon: shapely.Polygon) -> dict[str, object]:
    """Several times faster than the polygon's own `__geo_interface__`."""
    rings = [shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(polygon)]
    return {"type": "Polygon", "coordinates": rings}


def overlapping(polygons: Geometries, area: Geometries, least_share: float = 1e-6) -> np.ndarray:
    """Which polygons share ground with an area: over `least_share` of themselves, or of a smaller part of the area."""
    tree = shapely.STRtree(area)
    found = np.zeros(len(polygons), bool)
    found[shapely.STRtree(shapely.point_on_surface(polygons)).query(area, predicate="contains")[1]] = True
    doubtful = np.flatnonzero(~found)
    polygon, part = tree.query(polygons[doubtful], predicate="intersects")
    polygon = doubtful[polygon]
    shared = shapely.area(shapely.intersection(polygons[polygon], area[part]))
    smaller = np.minimum(shapely.area(polygons[polygon]), shapely.area(area[part]))
    found[polygon[shared > least_share * smaller]] = True
    return found


def pick(values: np.ndarray, rows: Indices) -> Floats:
    """The values of these rows, NaN for NOWHERE."""
    picked = values[rows].astype(float)
    picked[rows == NOWHERE] = np.nan
    return picked
