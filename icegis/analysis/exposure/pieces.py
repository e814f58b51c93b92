"""Divides points, lines and polygons into pieces that each have one value of the hazard."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from icegis import journal
from icegis.errors import InputError
from icegis.io.formats import columns, vectors
from icegis.io.hazards.storms import ComputedField, Footprint, HazardField, Storm
from icegis.spatial import geodesy, traverse
from icegis.spatial.geodesy import LONLAT, Floats, Geometries, Indices
from icegis.spatial.overlay import Overlay
from icegis.spatial.spans import Spans
from icegis.spatial.stretches import Stretches

POINT, LINE, POLYGON = 0, 1, 2
OUTSIDE = -1


@dataclass(frozen=True)
class Pieces:
    """Parts of assets. Each asset's pieces sum to the whole of it.

    Attributes:
        row: The position of each piece's asset.
        size: Kilometres of line, square kilometres of polygon, or 1 for a point.
        values: The hazard on each piece, by the names of `io.hazards.storms`. NaN is unknown.
        stretches: Where the pieces of lines lie. They are the first `len(stretches)` pieces.
        means: For pieces that were merged from smaller ones, their mean values. `values` then holds their greatest.
    """

    row: Indices
    size: Floats
    values: dict[str, Floats]
    stretches: Stretches
    means: dict[str, Floats] | None = None


@dataclass(frozen=True)
class _Points:
    """Points of assets. A line or polygon with no size is a point whose `count` is 0."""

    row: Indices
    lon: Floats
    lat: Floats
    count: Floats

    def __getitem__(self, which: Indices | NDArray[np.bool_]) -> _Points:
        return _Points(self.row[which], self.lon[which], self.lat[which], self.count[which])


@dataclass(frozen=True)
class _Polygons:
    """Polygons of assets, in the CRS in which their edges are straight."""

    row: Indices
    shapes: Geometries
    km2: Floats
    crs: CRS

    def __getitem__(self, which: Indices | NDArray[np.bool_]) -> _Polygons:
        return _Polygons(self.row[which], self.shapes[which], self.km2[which], self.crs)

    def split(self, overlay: Overlay) -> tuple[_Polygons, Indices]:
        """The part within each of the overlay's polygons and the part outside them, with the polygon of each."""
        shapes = overlay.aligned(self.shapes, self.crs)
        inner, zone, shared = overlay.intersect(shapes)
        left = overlay.outside(shapes)
        outer = np.flatnonzero(~shapely.is_missing(left))
        parts = np.concatenate([shared, left[outer]])
        km2 = geodesy.area_km2(geodesy.reproject(parts, overlay.crs, LONLAT))
        rows = self.row[np.concatenate([inner, outer])]
        return _Polygons(rows, parts, km2, overlay.crs), np.concatenate([zone, np.full(len(outer), OUTSIDE)])


@dataclass(frozen=True)
class Assets:
    """A layer's geometry, prepared once to be laid over any number of storms.

    Attributes:
        dimension: Whether each row is a `POINT`, `LINE` or `POLYGON`; -1 if it has no location.
    """

    dimension: Indices
    spans: Spans
    points: _Points
    polygons: _Polygons

    @classmethod
    def of(cls, frame: gpd.GeoDataFrame, name: str | None = None) -> Assets:
        """Prepare the rows of a layer. `name` is what messages call it, if not the file it was read from."""
        name = name or columns.label(frame)
        geometry = vectors.working_geometry(frame, LONLAT)
        dimension = shapely.get_dimensions(geometry).astype(np.intp)
        if (dimension < 0).all():
            raise InputError(f"{name}: no row has a location. Give a layer with geometry or coordinates.")
        if mixed := int((shapely.get_type_id(geometry) == shapely.GeometryType.GEOMETRYCOLLECTION).sum()):
            journal.note(f"{name}: of {mixed:,} mixed geometries, the polygons count, or else the lines.")

        spans, _ = traverse.cut_at_seam(Spans.of(np.where(dimension == LINE, geometry, np.array(None))))
        polygons = _polygons(frame, geometry, dimension)
        sizeless = dimension > POINT
        sizeless[spans.row] = sizeless[polygons.row] = False
        if sizeless.any():
            journal.note(f"{name}: {sizeless.sum():,} rows have no length or area and take the value at their place.")
        return cls(dimension, spans, _points(geometry, dimension, sizeless), polygons)

    def __len__(self) -> int:
        return len(self.dimension)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north, in degrees. Across the date line, east is past 180."""
        lon, lat = self._vertices()
        if lon.min() < -180 or lon.max() > 180 or np.ptp(lon) > 180:
            lon = geodesy.unbroken(lon)
            lon = lon if np.ptp(lon) < 180 else np.array([-180.0, 180.0])
        return lon.min(), lat.min(), lon.max(), lat.max()

    def totals(self) -> Floats:
        """Each row's number of points, length in km or area in km². It is 0 for a row with no location."""
        row = np.concatenate([self.spans.row, self.points.row, self.polygons.row])
        size = np.concatenate([self.spans.length_km, self.points.count, self.polygons.km2])
        return np.bincount(row, size, minlength=len(self)).astype(float)

    def shapes(self, crs: Any) -> tuple[Indices, Geometries]:
        """The row and the shape, in a CRS, of every unbroken line, point and polygon."""
        lines, line = np.empty(0, object), np.empty(0, np.intp)
        if len(self.spans):
            lines, line = self.spans.join(np.zeros(len(self.spans), np.int8), crs)
        line_row = self.spans.row[np.flatnonzero(np.diff(line, prepend=-1))]
        points = shapely.points(*geodesy.project(self.points.lon, self.points.lat, LONLAT, crs))
        polygons = geodesy.reproject(self.polygons.shapes, self.polygons.crs, crs)
        return np.concatenate([line_row, self.points.row, self.polygons.row]), np.concatenate([lines, points, polygons])

    def only(self, wanted: NDArray[np.bool_]) -> Assets:
        """The same rows with the geometry of the unwanted ones taken away."""
        spans, points, polygons = self.spans, self.points, self.polygons
        return Assets(
            self.dimension, spans[wanted[spans.row]], points[wanted[points.row]], polygons[wanted[polygons.row]]
        )

    def pieces(self, storm: Storm) -> Pieces:
        """Cut every asset wherever the storm's values change."""
        return self._on_footprint(storm) if isinstance(storm, Footprint) else self._on_field(storm)

    def split(self, zones: Overlay) -> tuple[Assets, Indices, Indices]:
        """Make a row of each asset's part in each zone. Zones may overlap; what lies in none is in `OUTSIDE`.

        Returns:
            The parts, and the asset and the zone of each.
        """
        spans, _ = zones.cut(self.spans)
        span, span_zone = _with_outside(*zones.under_spans(spans), len(spans))
        point, point_zone = _with_outside(*zones.under_points(self.points.lon, self.points.lat), len(self.points.row))
        spans, points = spans[span], self.points[point]
        polygons, polygon_zone = self.polygons.split(zones)

        width = len(zones.polygons) + 1
        rows = np.concatenate([spans.row, points.row, polygons.row])
        pairs, part = np.unique(
            rows * width + np.concatenate([span_zone, point_zone, polygon_zone]) + 1, return_inverse=True
        )
        span_part, point_part, polygon_part = np.split(part, np.cumsum([len(span), len(point)]))
        parts = Assets(
            self.dimension[pairs // width],
            replace(spans, row=span_part),
            replace(points, row=point_part),
            replace(polygons, row=polygon_part),
        )
        return parts, pairs // width, pairs % width - 1

    def _on_field(self, field: HazardField | ComputedField) -> Pieces:
        stretches, cell = traverse.cut_at_cells(self.spans, field.grid)
        row, size, cells = [stretches.row], [stretches.length_km], [cell]
        if len(self.points.row):
            row.append(self.points.row)
            size.append(self.points.count)
            cells.append(traverse.cells_at(self.points.lon, self.points.lat, field.grid))
        if len(self.polygons.row):
            polygon, cell, km2 = traverse.cover_cells(self.polygons.shapes, self.polygons.crs, field.grid)
            row.append(self.polygons.row[polygon])
            size.append(km2)
            cells.append(cell)
        cell = np.concatenate(cells)
        if isinstance(field, HazardField):
            values = {name: traverse.values_at(band, cell) for name, band in field.values.items()}
        else:
            values = self._computed(field, cell, slice(len(stretches), len(stretches) + len(self.points.row)))
        return Pieces(np.concatenate(row), np.concatenate(size), values, stretches)

    def _computed(self, field: ComputedField, cell: Indices, points: slice) -> dict[str, Floats]:
        """The values of the pieces in these cells. `points` are those that are points."""
        distinct, spot = np.unique(cell, return_inverse=True)
        row, column = np.divmod(distinct, field.grid.width)
        spot[points] = len(distinct) + np.arange(len(self.points.row))
        lon, lat = np.append(field.grid.x[column], self.points.lon), np.append(field.grid.y[row], self.points.lat)
        values = field.at(lon, lat)
        return {name: values[name][spot] for name in field.values}

    def _on_footprint(self, footprint: Footprint) -> Pieces:
        overlay = footprint.overlay
        spans, _ = overlay.cut(self.spans)
        row, size = [spans.row, self.points.row], [spans.length_km, self.points.count]
        worst = [
            _last_polygon(*overlay.under_spans(spans), len(spans)),
            _last_polygon(*overlay.under_points(self.points.lon, self.points.lat), len(self.points.row)),
        ]
        if len(self.polygons.row):
            parts, polygon = self.polygons.split(overlay.without_overlaps())
            # Reprojection bends edges by a metre or so; the parts must still sum to the whole.
            found_km2 = np.bincount(parts.row, parts.km2, minlength=len(self))
            row.append(parts.row)
            size.append(parts.km2 * self.totals()[parts.row] / found_km2[parts.row])
            worst.append(polygon)
        values = footprint.values_of(np.concatenate(worst))
        return Pieces(np.concatenate(row), np.concatenate(size), values, Stretches.whole(spans))

    def _vertices(self) -> tuple[Floats, Floats]:
        outlines = geodesy.densified(geodesy.reproject(self.polygons.shapes, self.polygons.crs, LONLAT), 30)
        lon, lat = shapely.get_coordinates(outlines).T
        return (
            np.concatenate([self.spans.lon0, self.spans.lon1, self.points.lon, lon]),
            np.concatenate([self.spans.lat0, self.spans.lat1, self.points.lat, lat]),
        )


def _polygons(frame: gpd.GeoDataFrame, lonlat: Geometries, dimension: Indices) -> _Polygons:
    row = np.flatnonzero(dimension == POLYGON)
    is_lonlat = not len(row) or frame.crs.equals(LONLAT, ignore_axis_order=True)
    shapes, crs = (lonlat[row], LONLAT) if is_lonlat else (vectors.working_geometry(frame)[row], frame.crs)
    polygons = _Polygons(row, shapes, geodesy.area_km2(geodesy.reproject(shapes, crs, LONLAT)), crs)
    return polygons[polygons.km2 > 0]


def _points(geometry: Geometries, dimension: Indices, sizeless: NDArray[np.bool_]) -> _Points:
    rows = np.flatnonzero((dimension == POINT) | sizeless)
    xy, index = shapely.get_coordinates(geometry[rows], return_index=True)
    return _Points(rows[index], xy[:, 0].copy(), xy[:, 1].copy(), 1.0 - sizeless[rows[index]])


def _with_outside(item: Indices, zone: Indices, count: int) -> tuple[Indices, Indices]:
    """Add the items that lie in no zone to the pairs of item and zone, in order of item."""
    left = np.flatnonzero(np.bincount(item, minlength=count) == 0)
    item, zone = np.concatenate([item, left]), np.concatenate([zone, np.full(len(left), OUTSIDE)])
    order = np.argsort(item, kind="stable")
    return item[order], zone[order]


def _last_polygon(item: Indices, polygon: Indices, count: int) -> Indices:
    last = np.full(count, OUTSIDE)
    np.maximum.at(last, item, polygon)
    return last
