"""The two things that a map can show: a raster band, and features coloured by a field."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from rasterio.features import geometry_mask
from rasterio.transform import from_bounds
from rasterio.warp import Resampling, reproject

from icegis import palettes
from icegis.maps.canvas import Canvas
from icegis.maps.keys import Key, KeyRow
from icegis.maps.legends import Legend
from icegis.maps.symbols import KINDS, NO_DATA, Kind, Symbol, class_symbol, dimensions, plain_symbol, unknown_symbol
from icegis.maps.view import View
from icegis.spatial import geodesy
from icegis.spatial.grid import LONLAT, Grid

Geometries = NDArray[np.object_]

#: A shape smaller than this on paper is drawn as a marker, unless it is a piece of a network or of a mosaic.
SMALLEST_SHAPE_IN = 0.12
#: Up to so many features are things in themselves, which a reader looks for one by one.
MOST_SEPARATE = 60
_FARTHEST_UNKNOWN_DEG = 10
_SHORTEST_DASHED_IN = 0.35
#: Among points or lines, a polygon that fills this share of the frame is drawn by its edge, so that it hides nothing.
_WIDE_SHARE = 0.12
_SMALLEST_TILE_IN = 0.05

SAMPLE_POINTS = 2000
#: An area of fewer cells is too coarse to say what share of it is known.
_FEWEST_CELLS = 20
_LATTICE = 60
#: So many of its points may fall between an outline and the last cell.
_SHORE_POINTS = 2

#: With more features than this in view, outlines would hide their colours.
_MOST_OUTLINED = {"marker": 1500, "line": 100, "fill": 300}

_CLEAR = (0, 0, 0, 0)
_NO_DATA = KeyRow("No data", (NO_DATA,))
_PARTLY_UNKNOWN = {
    1: ("Dashed in black: known only in part", Symbol("line", palettes.INK, 0.45, unknown=True)),
    2: ("Hatched: known only in part", Symbol("fill", palettes.INK, 0.1, unknown=True)),
}
_NOT_MAPPED = KeyRow("Outside the area mapped", (Symbol("fill", palettes.NO_DATA_LAND, 0.1),))


@dataclass(frozen=True)
class Surface:
    """One band of a raster, with NaN for unknown.

    Attributes:
        subject: The legend's second line.
        outline: The polygons, in degrees, that it was made for. It is cut to them.
        is_smooth: Whether its values may be blended between cells.
    """

    subject: str
    legend: Legend
    values: NDArray[np.floating[Any]]
    grid: Grid
    record: dict[str, Any] = field(default_factory=dict)
    outline: Geometries | None = None
    is_smooth: bool = False

    #: Surfaces lie under all features.
    level = 0
    is_field = True
    is_evidence = False
    is_ground = True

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

    @cached_property
    def cell_count(self) -> int:
        """The number of known cells in its outline."""
        return len(self.within(self.outline))

    def sample(self) -> Geometries:
        """Points spread evenly over the known cells, without those that lie beyond its outline."""
        step = max(1, math.isqrt(self.values.size // SAMPLE_POINTS))
        rows, columns = np.nonzero(np.isfinite(self.values[::step, ::step]))
        x, y = self.grid.x[columns * step], self.grid.y[rows * step]
        points = shapely.points(*geodesy.project(x, y, self.grid.crs, LONLAT))
        if self.outline is None:
            return points
        inside = np.unique(shapely.STRtree(points).query(self.outline, predicate="intersects")[1])
        return points[inside] if len(inside) else shapely.point_on_surface(self.outline)

    def covers(self, areas: Geometries) -> NDArray[np.bool_]:
        """Which areas have a known value at their middle. If none has, those that the known cells reach."""
        x, y = shapely.get_coordinates(shapely.point_on_surface(areas)).T
        rows, columns, inside = self.grid.cells(*geodesy.project(x, y, LONLAT, self.grid.crs))
        held = inside & np.isfinite(self.values[rows, columns])
        return held if held.any() else shapely.intersects(areas, shapely.multipoints(self.sample()))

    def within(self, areas: Geometries | None, *, by_centres: bool = False) -> NDArray[np.floating[Any]]:
        """The known values of the cells that some polygons touch, or of all.

        A smooth field is drawn between its cells' centres, so of that only those inside count, if there are any.
        `by_centres` asks the same of any field.
        """
        if areas is None:
            return self.values[np.isfinite(self.values)]
        shapes = geodesy.reproject(areas, LONLAT, self.grid.crs)
        bounds = shapely.total_bounds(shapes)
        if not np.isfinite(bounds).all():
            return np.zeros(0)
        window = self.grid.window_near(tuple(bounds))
        grid, values = self.grid.part(window), self.values[window.toslices()]
        for touched in (not (self.is_smooth or by_centres), True):
            inside = geometry_mask(shapes, grid.shape, grid.transform, all_touched=touched, invert=True)
            if (inside := inside & np.isfinite(values)).any():
                break
        return values[inside]

    def known_share(self, area: shapely.Geometry) -> float:
        """About how much of a polygon has values, from the known cells whose centres lie in it."""
        areas = np.array([area])
        cells = shapely.area(geodesy.reproject(areas, LONLAT, self.grid.crs)).item() / abs(
            self.grid.transform.determinant
        )
        return min(len(self.within(areas, by_centres=True)) / cells, 1) if cells > _FEWEST_CELLS else 1

    def along(self, area: shapely.Geometry) -> NDArray[np.floating[Any]]:
        """A smooth field's known values on an area's edge, where its extremes often lie between the cells' centres."""
        from scipy.ndimage import map_coordinates  # slow to import, and needed only for a page about an area

        if not self.is_smooth:
            return np.zeros(0)
        edge = geodesy.reproject(np.array([area]), LONLAT, self.grid.crs)
        x, y = shapely.get_coordinates(shapely.segmentize(edge, self.grid.transform.a)).T
        columns, rows = ~self.grid.transform * (x, y)
        values = map_coordinates(self.values, [rows - 0.5, columns - 0.5], order=1, cval=np.nan)
        return values[np.isfinite(values)]

    def draw(self, canvas: Canvas, view: View, dpi: int) -> Key:
        """Each place takes the class of its value, so no colour lies between two classes."""
        cell_pixels = self.grid.transform.a * geodesy.km_per_unit(self.grid.crs) / view.km_per_inch() * dpi
        step = int(np.clip(cell_pixels / 6, 1, 5)) if self.is_smooth else 1
        values = self._warped(view, dpi / step)
        in_view = self.legend.classify(values)
        shown = self.legend.between(in_view)
        outline = None if self.outline is None else view.project(self.outline)[1]
        inside = np.ones((_LATTICE, _LATTICE), bool) if outline is None else _covered(outline, view)
        rows, columns = (np.linspace(0, count - 1, _LATTICE).astype(int) for count in values.shape)
        gaps = (inside & (in_view[rows[::-1]][:, columns] < 0)).sum()
        has_gaps = bool(gaps > (0 if outline is None else _SHORE_POINTS))
        if outline is not None and gaps:
            canvas.symbol(outline, NO_DATA)
        if step > 1:  # smooth cells that span many pixels
            canvas.contours(values, [(entry.lower, entry.colour) for entry in shown], outline)
        else:
            colours = [(*palettes.rgb(entry.colour), 255) for entry in self.legend.classes]
            canvas.image(np.array([*colours, _CLEAR], np.uint8)[in_view], outline)
        entries = [KeyRow.of(self.legend, entry, class_symbol("fill", entry)) for entry in shown]
        entries += [_NO_DATA] * has_gaps + [_NOT_MAPPED] * (not inside.all())
        return Key(self.legend.title, self.subject, tuple(entries), legend=self.legend)

    def _warped(self, view: View, dpi: float) -> NDArray[np.floating[Any]]:
        """The value at each pixel."""
        pixels = np.full((round(view.height_in * dpi), round(view.width_in * dpi)), np.nan, self.values.dtype)
        reproject(
            self.values,
            pixels,
            src_transform=self.grid.transform,
            src_crs=self.grid.crs.to_wkt(),
            src_nodata=np.nan,
            dst_transform=from_bounds(*view.bounds, *pixels.shape[::-1]),
            dst_crs=view.crs.to_wkt(),
            dst_nodata=np.nan,
            resampling=Resampling.bilinear if self.is_smooth else Resampling.nearest,
        )
        return pixels


@dataclass(frozen=True)
class Features:
    """Geometries in longitude and latitude.

    Attributes:
        subject: What they are: the legend's second line, or its only one.
        geometries: None of them missing or empty.
        legend: Without one, all are drawn with `plain`.
        classes: Each feature's position in the legend, -1 for unknown.
        labels: Text to put beside the features, where there is room; the first get the best places.
        colour: For a layer with no legend.
        boldness: Multiplies the width of a plain layer's lines and markers.
        record: The provenance of an icegis output.
        is_evidence: Whether they only back up another layer, as reports do, and so set neither title nor extent.
        most_labels: How many of the features in view are labelled, if not all.
        is_ground: Whether its coloured polygons tile the ground, and are no assets that stand on it.
        layer: Its name in its result.
        is_usual: Whether it is coloured as its table declares, and not by a field that the user chose.
        owners: Where some geometries are pieces of lines, a number that those of one asset share.
        partly_unknown: Which have a value for only a part of themselves, or of the assets that they total.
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
    is_ground: bool = True
    layer: str = ""
    is_usual: bool = True
    owners: NDArray[np.intp] | None = None
    partly_unknown: NDArray[np.bool_] | None = None

    @property
    def level(self) -> int:
        """1 for coloured ground, which goes under the boundaries; then polygons, lines and points."""
        dimension = int(dimensions(self.geometries).max(initial=0))
        return 1 if dimension == 2 and self.legend and self.is_ground else 4 - dimension

    @property
    def is_field(self) -> bool:
        """Whether it is a footprint of ice, beyond which the ice is unknown."""
        is_footprint = self.record.get("tool") == "footprint"
        return is_footprint and self.legend is not None and self.legend.field != "storms_struck"

    def extent(self) -> Geometries:
        """What a map must show. Of many features, those with no value may lie far beyond a storm, and are left out."""
        known = self._known()
        count = len(self.geometries) if self.owners is None else len(np.unique(self.owners))
        if len(known) == len(self.geometries) or count > MOST_SEPARATE:
            return known
        around = shapely.box(*shapely.total_bounds(known))
        return self.geometries[shapely.dwithin(around, self.geometries, _FARTHEST_UNKNOWN_DEG)]

    def _known(self) -> Geometries:
        """The features that have a value, or all of them if none has."""
        if self.classes is None or (self.classes < 0).all():
            return self.geometries
        return self.geometries[self.classes >= 0]

    def sample(self) -> Geometries:
        """Points on some of the features that a map must show. A footprint's are spread over its iced ground."""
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
        found, _ = shapely.STRtree(self._known()).query(shrunk, predicate="intersects")
        return np.isin(np.arange(len(areas)), found)

    def draw(self, canvas: Canvas, view: View, dpi: int) -> Key:
        """Draw class by class, so that the worst lies on top."""
        rows, shapes = view.project(self.geometries)
        frame = shapely.box(0, 0, view.width_in, view.height_in)
        is_seen = shapely.intersects(frame, shapes)
        rows, shapes = rows[is_seen], self._visible_at_scale(rows, shapes)[is_seen]
        classes = np.zeros(len(rows), int) if self.classes is None else self.classes[rows]
        if self.level > 1:
            canvas.protect(np.where(dimensions(shapes) == 2, shapely.boundary(shapes), shapes))
        is_mixed = len(np.unique(dimensions(self.geometries[rows]))) > 1 and self.level > 1
        counts = np.zeros(3)
        for dimension in (2, 1, 0):
            parts, owner = geodesy.single_parts(shapes, dimension)
            counts[dimension] = len(np.unique(owner))
            for position in np.unique(classes[owner]):
                symbol = self._symbol(KINDS[dimension], position, classes)
                ours = parts[classes[owner] == position]
                if dimension == 2 and is_mixed and position >= 0:
                    is_wide = shapely.area(shapely.clip_by_rect(ours, *frame.bounds)) > _WIDE_SHARE * frame.area
                    canvas.symbol(shapely.boundary(ours[is_wide]), self._symbol("line", position, classes))
                    ours = ours[~is_wide]
                if dimension == 1 and position < 0:  # dashes begin anew on each piece, and short ones would look solid
                    ours = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(ours)))
                canvas.symbol(ours, symbol, self._marker)
        commonest = counts.argmax() if len(rows) else dimensions(self.geometries).max(initial=0)
        key = self._key(KINDS[0 if is_mixed else commonest], classes)
        is_doubted = False if self.partly_unknown is None else self.partly_unknown[rows]
        for dimension, (words, mark) in _PARTLY_UNKNOWN.items():
            if (doubted := shapes[is_doubted & (dimensions(shapes) == dimension)]).size:
                canvas.symbol(doubted, mark)
                key = replace(key, entries=(*key.entries, KeyRow(words, (mark,))))
        has_gaps = self.is_field and not _covered(shapes, view).all()
        return replace(key, entries=(*key.entries, _NO_DATA)) if has_gaps else key

    def draw_labels(self, canvas: Canvas, view: View) -> None:
        """Name as many features as there is room for."""
        if self.labels is None:
            return
        rows, shapes = view.project(self.geometries)
        rows, shapes = rows[: self.most_labels], shapes[: self.most_labels]
        anchors = shapely.get_coordinates(shapely.point_on_surface(shapes))
        for x, y in anchors[dimensions(shapes) == 0] if len(rows) <= MOST_SEPARATE else ():
            canvas.reserve((x - 0.04, y - 0.04, 0.08, 0.08))  # a label over another marker would seem to name it
        for text, (x, y), dimension in zip(self.labels[rows], anchors, dimensions(shapes), strict=True):
            if text:
                canvas.label(x, y, text, 7, gap_in=None if dimension == 2 else 0.09, weight="bold")

    def _visible_at_scale(self, rows: NDArray[np.intp], shapes: Geometries) -> Geometries:
        left, bottom, right, top = shapely.bounds(shapes).T
        if self.owners is not None and self._are_separate:
            sides = pd.DataFrame({"left": -left, "bottom": -bottom, "right": right, "top": top})
            left, bottom, right, top = (sides.groupby(self.owners[rows]).transform("max") * [-1, -1, 1, 1]).to_numpy().T
        size = np.hypot(right - left, top - bottom)
        is_dashed = False if self.classes is None else (self.classes[rows] < 0) & (dimensions(shapes) == 1)
        tiny = size < np.where(is_dashed, _SHORTEST_DASHED_IN, SMALLEST_SHAPE_IN)
        is_area = dimensions(shapes) == 2
        mosaic = self.level == 1 and (is_area & (size >= _SMALLEST_TILE_IN)).any()
        as_marker = tiny & np.where(is_area, not mosaic, self._are_separate)
        return np.where(as_marker, shapely.centroid(shapes), shapes)

    @cached_property
    def _are_separate(self) -> bool:
        """Whether its lines are things in themselves, and not the pieces of a network."""
        is_line = dimensions(self.geometries) == 1
        lines = is_line.sum() if self.owners is None else len(np.unique(self.owners[is_line]))
        return bool(lines <= MOST_SEPARATE) and self.layer not in ("corridors", "whole_lines")

    def _symbol(self, kind: Kind, position: int, in_view: NDArray[np.intp]) -> Symbol:
        """Symbols are finer the more of their kind are in view, so an atlas's pages are bolder than its overview."""
        if self.legend is None:
            symbol = plain_symbol(kind, self.colour, self.boldness)
        elif position < 0:
            symbol = unknown_symbol(kind, int((in_view < 0).sum()))
        else:
            symbol = class_symbol(kind, self.legend.classes[position], int((in_view >= 0).sum()))
        stands_out = not (self.is_evidence or (kind == "fill" and (self.level == 1 or symbol.see_through)))
        return replace(symbol, outlined=stands_out and len(in_view) <= _MOST_OUTLINED[kind])

    def _key(self, kind: Kind, in_view: NDArray[np.intp]) -> Key:
        if self.legend is None or self.classes is None:
            return Key("", "", (KeyRow(self.subject, (self._symbol(kind, 0, in_view),)),))
        entries = [
            KeyRow.of(self.legend, self.legend.classes[position], self._symbol(kind, position, in_view))
            for position in np.unique(in_view[in_view >= 0])
        ]
        if (in_view < 0).any():
            entries.append(KeyRow(self.legend.missing, (self._symbol(kind, -1, in_view),)))
        return Key(self.legend.title, self.subject, tuple(entries), self._marker, self.legend)

    @property
    def _marker(self) -> str:
        """Evidence is drawn as diamonds, so that it is not taken for assets."""
        return "D" if self.is_evidence else "o"


def _covered(shapes: Geometries, view: View) -> NDArray[np.bool_]:
    """Which points of a lattice over the frame lie in some shape, in rows from the bottom up."""
    x, y = np.meshgrid(np.linspace(0, view.width_in, _LATTICE), np.linspace(0, view.height_in, _LATTICE))
    _, covered = shapely.STRtree(shapely.points(x.ravel(), y.ravel())).query(shapes, predicate="intersects")
    return np.isin(np.arange(x.size), covered).reshape(x.shape)


MapLayer = Surface | Features


def main_layers(layers: Sequence[MapLayer]) -> list[MapLayer]:
    """What a map is about: its coloured assets, or else its coloured ground, or else everything."""
    layers = [layer for layer in layers if not layer.is_evidence]
    filled = [layer for layer in layers if len(layer.extent())] or list(layers)
    coloured = [layer for layer in filled if layer.legend]
    return [layer for layer in coloured if layer.level > 1] or coloured or filled


def main_extent(layers: Sequence[MapLayer]) -> Geometries:
    """The geometries that a map must show."""
    return np.concatenate([layer.extent() for layer in main_layers(layers)])
