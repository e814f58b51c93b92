"""The two things that a map can show: a raster band, and features coloured by a field."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from affine import Affine
from numpy.typing import NDArray
from rasterio.features import geometry_mask
from rasterio.warp import Resampling, reproject

from icegis import palettes
from icegis.maps.canvas import Canvas
from icegis.maps.furniture import Key
from icegis.maps.legends import Legend
from icegis.maps.symbols import KINDS, Kind, Symbol, class_symbol, dimensions, plain_symbol, unknown_symbol
from icegis.maps.view import View
from icegis.spatial import geodesy
from icegis.spatial.grid import LONLAT, Grid

Geometries = NDArray[np.object_]

#: A shape smaller than this on paper is drawn as a marker, unless it is a piece of a network or of a mosaic.
SMALLEST_SHAPE_IN = 0.05
MOST_SEPARATE_LINES = 50

SAMPLE_POINTS = 2000

#: Up to so many lines get a white edge, which lifts them off the ground.
_MOST_CASED_LINES = 200

_CLEAR = (0, 0, 0, 0)
_NO_DATA = ("No data", Symbol("fill", palettes.NO_DATA_LAND, 0.1))


@dataclass(frozen=True)
class Surface:
    """One band of a raster, with NaN for unknown. `subject` is the legend's second line."""

    subject: str
    legend: Legend
    values: NDArray[np.floating[Any]]
    grid: Grid
    record: dict[str, Any] = field(default_factory=dict)

    #: Surfaces lie under all features.
    level = 0
    is_field = True
    is_evidence = False

    def extent(self) -> Geometries:
        """Boxes in longitude and latitude over the known cells, a strip of rows each."""
        return self._extent

    @cached_property
    def _extent(self) -> Geometries:
        known = np.isfinite(self.values)
        if not known.any():
            known = ~known
        boxes = []
        for rows in np.array_split(np.flatnonzero(known.any(axis=1)), 64):
            if len(rows):
                columns = np.flatnonzero(known[rows[0] : rows[-1] + 1].any(axis=0))
                west, east = self.grid.transform.c + self.grid.transform.a * np.array([columns[0], columns[-1] + 1])
                north, south = self.grid.transform.f + self.grid.transform.e * np.array([rows[0], rows[-1] + 1])
                boxes.append(shapely.segmentize(shapely.box(west, south, east, north), (east - west) / 16))
        outline = geodesy.reproject(np.array(boxes), self.grid.crs, LONLAT)
        return shapely.transform(outline, lambda x, y: (x, np.clip(y, -90, 90)), interleaved=False)

    def sample(self) -> Geometries:
        """Points spread evenly over the known cells."""
        step = max(1, math.isqrt(self.values.size // SAMPLE_POINTS))
        rows, columns = np.nonzero(np.isfinite(self.values[::step, ::step]))
        x, y = self.grid.x[columns * step], self.grid.y[rows * step]
        return shapely.points(*geodesy.project(x, y, self.grid.crs, LONLAT))

    def covers(self, areas: Geometries) -> NDArray[np.bool_]:
        """Which areas have a known value at their middle. If none has, those that the known cells reach."""
        x, y = shapely.get_coordinates(shapely.point_on_surface(areas)).T
        rows, columns, inside = self.grid.cells(*geodesy.project(x, y, LONLAT, self.grid.crs))
        held = inside & np.isfinite(self.values[rows, columns])
        return held if held.any() else shapely.intersects(areas, shapely.multipoints(self.sample()))

    def within(self, areas: Geometries) -> NDArray[np.floating[Any]]:
        """The known values of the cells whose centres lie in some polygons; failing that, of those they touch."""
        shapes = geodesy.reproject(areas, LONLAT, self.grid.crs)
        bounds = shapely.total_bounds(shapes)
        if not np.isfinite(bounds).all():
            return np.zeros(0)
        window = self.grid.window_near(tuple(bounds))
        grid, values = self.grid.part(window), self.values[window.toslices()]
        for touched in (False, True):
            inside = geometry_mask(shapes, grid.shape, grid.transform, all_touched=touched, invert=True)
            if (inside := inside & np.isfinite(values)).any():
                break
        return values[inside]

    def draw(self, canvas: Canvas, view: View, dpi: int) -> Key:
        """Each pixel takes the class of the cell under it; values are never blended."""
        pixels = np.full((round(view.height_in * dpi), round(view.width_in * dpi)), np.nan, self.values.dtype)
        west, south, east, north = view.bounds
        reproject(
            self.values,
            pixels,
            src_transform=self.grid.transform,
            src_crs=self.grid.crs.to_wkt(),
            src_nodata=np.nan,
            dst_transform=Affine((east - west) / pixels.shape[1], 0, west, 0, (south - north) / len(pixels), north),
            dst_crs=view.crs.to_wkt(),
            dst_nodata=np.nan,
            resampling=Resampling.nearest,
        )
        colours = [(*palettes.rgb(entry.colour), 255) for entry in self.legend.classes]
        in_view = self.legend.classify(pixels)
        canvas.image(np.array([*colours, _CLEAR], np.uint8)[in_view])
        entries = [(entry.label, class_symbol("fill", entry)) for entry in self.legend.between(in_view)]
        entries += [_NO_DATA] * bool(np.isnan(pixels).any())
        return Key(self.legend.title, self.subject, tuple(entries))


@dataclass(frozen=True)
class Features:
    """Geometries in longitude and latitude.

    Attributes:
        subject: What they are: the legend's second line, or its only one.
        geometries: None of them missing or empty.
        legend: Without one, all are drawn with `plain`.
        classes: Each feature's position in the legend, -1 for unknown.
        labels: Text to put beside the features; the first get the best places.
        colour: For a layer with no legend.
        boldness: Multiplies the width of a plain layer's lines and markers.
        record: The provenance of an icegis output.
        is_evidence: Whether they only back up another layer, as reports do, and so set neither title nor extent.
        most_labels: How many of the features in view are labelled, if not all.
    """

    subject: str
    geometries: Geometries
    legend: Legend | None = None
    classes: NDArray[np.intp] | None = None
    labels: NDArray[np.object_] | None = None
    colour: str = palettes.ACCENT
    boldness: float = 1.0
    record: dict[str, Any] = field(default_factory=dict)
    is_evidence: bool = False
    most_labels: int | None = None

    @property
    def level(self) -> int:
        """1 for coloured areas, which go under the boundaries; then outlines, lines and points."""
        dimension = int(dimensions(self.geometries).max(initial=0))
        return 1 if dimension == 2 and self.legend else 4 - dimension

    @property
    def is_field(self) -> bool:
        """Whether it is a footprint of ice, beyond which the ice is unknown."""
        is_footprint = self.record.get("tool") == "footprint"
        return is_footprint and self.legend is not None and self.legend.field != "storms_struck"

    def extent(self) -> Geometries:
        """The features that have a value, or all of them if none has."""
        if self.classes is None or (self.classes < 0).all():
            return self.geometries
        return self.geometries[self.classes >= 0]

    def sample(self) -> Geometries:
        """Points on some of the features that have a value. A footprint's are spread over the ground that had ice."""
        known = self.extent()
        if self.record.get("tool") == "footprint" and len(known):
            if self.legend and self.classes is not None:
                iced = np.isin(
                    self.classes, [index for index, each in enumerate(self.legend.classes) if not each.empty]
                )
                known = self.geometries[iced] if iced.any() else known
            west, south, east, north = shapely.total_bounds(known)
            across = np.linspace(0, 1, math.isqrt(SAMPLE_POINTS))
            lattice = shapely.points(
                *np.meshgrid(west + across * (east - west), south + across * (north - south))
            ).ravel()
            if len(inside := np.unique(shapely.STRtree(lattice).query(known, predicate="intersects")[1])):
                return lattice[inside]
        return shapely.point_on_surface(known[:: max(1, len(known) // SAMPLE_POINTS)])

    def covers(self, areas: Geometries) -> NDArray[np.bool_]:
        """Which areas hold some part of a feature that has a value. To touch one is not enough."""
        shrunk = shapely.buffer(areas, -1e-4, quad_segs=1)
        found, _ = shapely.STRtree(self.extent()).query(shrunk, predicate="intersects")
        return np.isin(np.arange(len(areas)), found)

    def draw(self, canvas: Canvas, view: View, dpi: int) -> Key:
        """Draw class by class, so that the worst lies on top."""
        rows, shapes = view.project(self.geometries)
        shapes = self._visible_at_scale(shapes)
        classes = np.zeros(len(rows), int) if self.classes is None else self.classes[rows]
        canvas.protect(shapes[dimensions(shapes) < 2])
        counts = np.zeros(3)
        for dimension in (2, 1, 0):
            parts, owner = geodesy.single_parts(shapes, dimension)
            counts[dimension] = len(np.unique(owner))
            for position in np.unique(classes[owner]):
                symbol = self._symbol(KINDS[dimension], position, classes)
                if symbol.kind == "line" and len(rows) <= _MOST_CASED_LINES:
                    canvas.symbol(parts[classes[owner] == position], Symbol("line", "#ffffff", symbol.size_mm + 0.2))
                canvas.symbol(parts[classes[owner] == position], symbol, self._marker)
        commonest = counts.argmax() if len(rows) else dimensions(self.geometries).max(initial=0)
        key = self._key(KINDS[commonest], classes)
        return replace(key, entries=(*key.entries, _NO_DATA)) if self.is_field and _leave_gaps(shapes, view) else key

    def draw_labels(self, canvas: Canvas, view: View) -> None:
        """Name as many features as there is room for."""
        if self.labels is None:
            return
        rows, shapes = view.project(self.geometries)
        rows, shapes = rows[: self.most_labels], shapes[: self.most_labels]
        anchors = shapely.get_coordinates(shapely.point_on_surface(shapes))
        for text, (x, y), dimension in zip(self.labels[rows], anchors, dimensions(shapes), strict=True):
            if text:
                canvas.label(x, y, text, 7, gap_in=None if dimension == 2 else 0.09, weight="bold")

    def _visible_at_scale(self, shapes: Geometries) -> Geometries:
        left, bottom, right, top = shapely.bounds(shapes).T
        tiny = np.hypot(right - left, top - bottom) < SMALLEST_SHAPE_IN
        is_area = dimensions(shapes) == 2
        mosaic = (is_area & ~tiny).any() and bool(self.legend)
        as_marker = tiny & np.where(is_area, not mosaic, len(self.geometries) <= MOST_SEPARATE_LINES)
        return np.where(as_marker, shapely.centroid(shapes), shapes)

    def _symbol(self, kind: Kind, position: int, in_view: NDArray[np.intp]) -> Symbol:
        """Symbols are finer the more of their kind are in view, so an atlas's pages are bolder than its overview."""
        if self.legend is None:
            return plain_symbol(kind, self.colour, self.boldness)
        if position < 0:
            return unknown_symbol(kind, int((in_view < 0).sum()))
        return class_symbol(kind, self.legend.classes[position], int((in_view >= 0).sum()))

    def _key(self, kind: Kind, in_view: NDArray[np.intp]) -> Key:
        if self.legend is None or self.classes is None:
            return Key("", "", ((self.subject, self._symbol(kind, 0, in_view)),))
        shown = self.legend.between(in_view)
        entries = [(entry.label, class_symbol(kind, entry, int((in_view >= 0).sum()))) for entry in shown]
        if (in_view < 0).any():
            entries.append((self.legend.missing, self._symbol(kind, -1, in_view)))
        return Key(self.legend.title, self.subject, tuple(entries), self._marker)

    @property
    def _marker(self) -> str:
        """Evidence is drawn as diamonds, so that it is not taken for assets."""
        return "D" if self.is_evidence else "o"


def _leave_gaps(shapes: Geometries, view: View) -> bool:
    """Whether any of the frame lies outside all the shapes, judged at a lattice of points."""
    x, y = np.meshgrid(np.linspace(0, view.width_in, 60), np.linspace(0, view.height_in, 60))
    _, covered = shapely.STRtree(shapely.points(x.ravel(), y.ravel())).query(shapes, predicate="intersects")
    return len(np.unique(covered)) < x.size


MapLayer = Surface | Features


def main_layers(layers: Sequence[MapLayer]) -> list[MapLayer]:
    """What a map is about: its coloured lines and points, or else its coloured areas, or else everything."""
    layers = [layer for layer in layers if not layer.is_evidence]
    filled = [layer for layer in layers if len(layer.extent())] or list(layers)
    coloured = [layer for layer in filled if layer.legend]
    return [layer for layer in coloured if layer.level > 2] or coloured or filled


def main_extent(layers: Sequence[MapLayer]) -> Geometries:
    """The geometries that a map must show."""
    return np.concatenate([layer.extent() for layer in main_layers(layers)])
