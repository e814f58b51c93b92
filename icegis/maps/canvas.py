"""A sheet of paper, or a frame on it, on which shapes and text are placed in inches."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, cast

import contourpy
import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import PathEffectRenderer, withStroke
from matplotlib.text import Text
from matplotlib.transforms import Transform
from numpy.typing import ArrayLike, NDArray

from icegis import palettes
from icegis.maps.figures import POINTS_PER_INCH, POINTS_PER_MM, text_width_in
from icegis.maps.symbols import Symbol
from icegis.spatial.geodesy import single_parts

Box = tuple[float, float, float, float]
"""Left, bottom, width and height, in inches."""

LINE_SPACING = 1.35
THIN_SPACE = "\u2009"
#: From the baseline to the middle of a capital, as a share of the font size.
_HALF_HEIGHT = 0.36

#: Detail finer than this is dropped, which keeps PDF and SVG files small.
_FINEST_IN = 0.001

#: Shapes are cut this far outside the frame, so that the cut is never seen.
_BLEED_IN = 0.1


class _Line(Text):
    """Text that starts at its position, on its baseline. Laying it out again would double the time to draw it."""

    def draw(self, renderer: Any) -> None:
        if not (self.get_visible() and self.get_text()):
            return
        x, y = self.get_transform().transform(self.get_position())
        if self.axes and not self.axes.bbox.padded(1).contains(x, y):  # a caller has zoomed in
            return
        if renderer.flipy():
            y = renderer.get_canvas_width_height()[1] - y
        pen = renderer.new_gc()
        pen.set_foreground(self.get_color())
        drawer = PathEffectRenderer(self.get_path_effects(), renderer) if self.get_path_effects() else renderer
        drawer.draw_text(pen, x, y, self.get_text(), self.get_fontproperties(), 0)
        pen.restore()


class Canvas:
    """What is drawn later lies on top. Coordinates run from the lower left corner."""

    def __init__(self, axes: Axes, size_in: tuple[float, float], to_data: Transform | None = None) -> None:
        """`to_data` takes inches to the coordinates of axes that are the caller's."""
        self.axes, (self.width, self.height) = axes, size_in
        self._transform = axes.transData if to_data is None else to_data + axes.transData
        self._level = 0.0
        self._taken = np.empty((0, 4))
        self._data: list[shapely.STRtree] = []

    @classmethod
    def on(cls, figure: Figure, box: Box) -> Canvas:
        """A new frame on a figure."""
        left, bottom, width, height = box
        across, up = figure.get_size_inches()
        axes = figure.add_axes((left / across, bottom / up, width / across, height / up))
        axes.set_xlim(0, width)
        axes.set_ylim(0, height)
        axes.set_axis_off()
        return cls(axes, (width, height))

    def _placed(self) -> dict[str, Any]:
        """Above all that is drawn so far, and under whatever a caller adds with matplotlib's usual order."""
        self._level += 1e-5
        return {"zorder": self._level, "transform": self._transform}

    def leave_ground(self) -> None:
        """Leave room, at a zorder of 0.5, for a caller's own layers between the ground and the assets."""
        self._level = 0.6

    def shapes(self, geometries: ArrayLike, fill: Any = "none", stroke: Any = "none", **style: Any) -> None:
        """Draw lines or polygons. `style` holds more of matplotlib's patch properties, such as `linewidth`."""
        if (path := self._path(geometries)) is not None:
            style = {"joinstyle": "round", "capstyle": "round"} | self._placed() | style
            self.axes.add_artist(PathPatch(path, facecolor=fill, edgecolor=stroke, **style))

    def _path(self, geometries: ArrayLike) -> Path | None:
        frame = (-_BLEED_IN, -_BLEED_IN, self.width + _BLEED_IN, self.height + _BLEED_IN)
        return _path(np.atleast_1d(np.asarray(geometries, dtype=object)), frame)

    def rectangle(self, box: Box, fill: Any = "none", stroke: Any = "none", **style: Any) -> None:
        """Draw a rectangle."""
        left, bottom, width, height = box
        corners = [(left, bottom), (left + width, bottom), (left + width, bottom + height), (left, bottom + height)]
        path, style = Path([*corners, corners[0]], closed=True), {"joinstyle": "miter"} | self._placed() | style
        self.axes.add_artist(PathPatch(path, facecolor=fill, edgecolor=stroke, **style))

    def dots(
        self, points: ArrayLike, size_mm: float, fill: str, stroke: str, linewidth: float, marker: str = "o"
    ) -> None:
        """Draw markers of one of matplotlib's shapes."""
        x, y = shapely.get_coordinates(points).T
        style: dict[str, Any] = {"mfc": fill, "mec": stroke, "mew": linewidth, **self._placed()}
        self.axes.add_artist(Line2D(x, y, linestyle="", marker=marker, markersize=size_mm * POINTS_PER_MM, **style))

    def symbol(self, geometries: ArrayLike, symbol: Symbol, marker: str = "o") -> None:
        """Draw geometries with a legend's symbol."""
        width = symbol.size_mm * POINTS_PER_MM
        if symbol.kind == "marker":
            marker, fill = ("X", "white") if symbol.unknown else (marker, symbol.colour)
            if symbol.outlined:
                self.dots(geometries, symbol.size_mm, "white", "white", 0.6 * symbol.size_mm, marker)
            self.dots(geometries, symbol.size_mm, fill, palettes.INK, 0.18 * symbol.size_mm, marker)
        elif symbol.kind == "line":
            if symbol.outlined:
                self.shapes(geometries, stroke="white", linewidth=width + 2.2)
            if symbol.outlined and not (symbol.unknown or symbol.see_through):
                self.shapes(geometries, stroke=palettes.INK, linewidth=width + 0.7)
            elif symbol.unknown and symbol.colour == palettes.INK:  # else it is lost on the darkest class
                self.shapes(geometries, stroke="white", linewidth=width)
            dashes = (0, (3, 3)) if symbol.unknown else "solid"
            self.shapes(geometries, stroke=symbol.colour, linewidth=width, linestyle=dashes)
        elif symbol.unknown:
            self.shapes(geometries, stroke=symbol.colour, linewidth=0, hatch="////")
        elif symbol.see_through:
            self.shapes(geometries, (symbol.colour, 0.15), symbol.colour, linewidth=width)
        else:
            self.shapes(geometries, (symbol.colour, 0.8 if symbol.outlined else 1), symbol.colour, linewidth=width)
        if symbol.kind == "fill" and symbol.outlined:
            self.shapes(geometries, stroke="white", linewidth=2.4)
            self.shapes(geometries, stroke=palettes.INK, linewidth=0.9)

    def image(self, rgba: NDArray[np.uint8], within: ArrayLike | None = None) -> None:
        """Fill the frame with a picture, or only some polygons."""
        image = AxesImage(self.axes, extent=(0, self.width, 0, self.height), interpolation="none", **self._placed())
        image.set_data(rgba)
        self.axes.add_image(image)
        self._clip(image, within)

    def contours(self, values: NDArray[Any], colours: Sequence[tuple[float, str]], within: ArrayLike | None) -> None:
        """Fill the frame from a picture of values, with each colour from its lower bound up. NaN stays clear."""
        x, y = np.linspace(0, self.width, values.shape[1]), np.linspace(self.height, 0, values.shape[0])
        traced = contourpy.contour_generator(x, y, values, fill_type="ChunkCombinedCode")
        for lower, colour in colours:
            (points,), (codes,) = cast(Any, traced.filled(lower, np.inf))
            if points is not None:
                patch = PathPatch(Path(points, codes), facecolor=colour, linewidth=0, **self._placed())
                self._clip(self.axes.add_artist(patch), within)

    def _clip(self, artist: Artist, within: ArrayLike | None) -> None:
        artist.set_clip_box(self.axes.bbox)
        if within is not None:
            artist.set_clip_path(self._path(within) or Path([(0, 0)]), self._transform)

    def text(
        self, x: float, y: float, text: str, size_pt: float, *, halo: bool = False, ha: str = "left", **style: Any
    ) -> None:
        """Draw one line of text, centred on `y`. `ha` says which part of it is at `x`."""
        effects = [withStroke(linewidth=size_pt / 3.2, foreground=(1, 1, 1, 0.9))] if halo else []
        printable = "".join(letter if letter.isprintable() or letter == THIN_SPACE else " " for letter in text)
        if ha != "left":
            x -= text_width_in(printable, size_pt, bold=style.get("weight") == "bold") / (2 if ha == "center" else 1)
        baseline = y - _HALF_HEIGHT * size_pt / POINTS_PER_INCH
        usual: dict[str, Any] = {"path_effects": effects, "clip_on": False} | self._placed()
        self.axes.add_artist(_Line(x, baseline, printable, fontsize=size_pt, **(usual | style)))

    def lines(self, x: float, top: float, lines: list[str], size_pt: float, **style: Any) -> float:
        """Draw lines of text downwards from `top`, and return where they end."""
        step = line_height_in(size_pt)
        for index, line in enumerate(lines):
            self.text(x, top - (index + 0.5) * step, line, size_pt, **style)
        return top - len(lines) * step

    def reserve(self, box: Box) -> None:
        """Keep labels out of a box."""
        self._taken = np.vstack([self._taken, box])

    def protect(self, geometries: NDArray[np.object_]) -> None:
        """Keep shy labels off these shapes."""
        self._data.append(shapely.STRtree(geometries))

    def hides_data(self, box: Box) -> bool:
        """Whether a box lies over a protected shape."""
        left, bottom, width, height = box
        around = shapely.box(left - 0.05, bottom - 0.04, left + width + 0.05, bottom + height + 0.04)
        return any(tree.query(around, predicate="intersects").size for tree in self._data)

    def is_free(self, box: Box) -> bool:
        """Whether a box lies inside the frame and clear of every label."""
        left, bottom, width, height = box
        if min(left, bottom, self.width - left - width, self.height - bottom - height) < 0.03:
            return False
        x, y, across, up = self._taken.T
        return not ((left < x + across) & (x < left + width) & (bottom < y + up) & (y < bottom + height)).any()

    def crosses_label(self, line: shapely.Geometry) -> bool:
        """Whether a line runs through anything reserved, other than what it starts in."""
        x, y, across, up = self._taken.T
        boxes = shapely.box(x, y, x + across, y + up)
        return bool((shapely.intersects(boxes, line) & ~shapely.intersects(boxes, shapely.get_point(line, 0))).any())

    def label(
        self, x: float, y: float, text: str, size_pt: float, *, gap_in: float | None, shy: bool = False, **style: Any
    ) -> bool:
        """Place a label `gap_in` beside a point, or on it if that is None. Returns False if there is no room.

        It goes where it hides no data if it can. A `shy` label goes nowhere else.
        """
        width = text_width_in(text, size_pt, bold=style.get("weight") == "bold")
        height = line_height_in(size_pt)
        corners = [(x - width / 2, y - height / 2)]
        if gap_in is not None:
            beside = [(x + gap_in, y - height / 2), (x - gap_in - width, y - height / 2)]
            corners = [*beside, (x - width / 2, y + gap_in), (x - width / 2, y - gap_in - height)]
        free = [box for corner in corners if self.is_free(box := (*corner, width, height))]
        best = next((box for box in free if not self.hides_data(box)), None if shy or not free else free[0])
        if best is not None:
            self.reserve(best)
            self.text(best[0], best[1] + height / 2, text, size_pt, halo=True, **style)
        return best is not None


def line_height_in(size_pt: float) -> float:
    """The distance from one line of text to the next."""
    return size_pt * LINE_SPACING / POINTS_PER_INCH


def _path(geometries: NDArray[np.object_], frame: tuple[float, float, float, float]) -> Path | None:
    """One compound path for all the geometries, which draws far faster than a patch for each."""
    polygons, _ = single_parts(geometries, dimension=2)
    lines, _ = single_parts(geometries, dimension=1)
    # Rings wound against each other make holes. Cutting them one by one copes with shapes that are not valid.
    rings = shapely.get_rings(shapely.orient_polygons(polygons))
    lines, _ = single_parts(shapely.clip_by_rect(lines, *frame), dimension=1)
    strands = shapely.simplify(np.concatenate([_cut_rings(rings, frame), lines]), _FINEST_IN)
    vertices, strand = shapely.get_coordinates(strands, return_index=True)
    if not len(vertices):
        return None
    codes = np.full(len(vertices), Path.LINETO)
    starts = np.flatnonzero(np.diff(strand, prepend=-1))
    codes[starts] = Path.MOVETO
    ends = np.append(starts[1:], len(vertices)) - 1
    codes[ends[shapely.get_type_id(strands[strand[ends]]) == shapely.GeometryType.LINEARRING]] = Path.CLOSEPOLY
    return Path(vertices, codes)


def _cut_rings(rings: NDArray[np.object_], frame: tuple[float, float, float, float]) -> NDArray[np.object_]:
    """The parts of rings inside the frame, each wound as before."""
    box = shapely.box(*frame)
    inside = shapely.contains(box, shapely.envelope(rings))
    crossing = rings[~inside]
    pieces, rows = single_parts(shapely.intersection(shapely.make_valid(shapely.polygons(crossing)), box), dimension=2)
    cut = shapely.get_exterior_ring(pieces)
    backwards = shapely.is_ccw(cut) != shapely.is_ccw(crossing[rows])
    return np.concatenate([rings[inside], np.where(backwards, shapely.reverse(cut), cut)])
