"""A sheet of paper, or a frame on it, on which shapes and text are placed in inches."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from numpy.typing import ArrayLike, NDArray

from icegis import palettes
from icegis.maps.figures import POINTS_PER_INCH, POINTS_PER_MM, text_width_in
from icegis.maps.symbols import Symbol
from icegis.spatial.geodesy import single_parts

Box = tuple[float, float, float, float]
"""Left, bottom, width and height, in inches."""

LINE_SPACING = 1.35

#: Detail finer than this is dropped, which keeps PDF and SVG files small.
_FINEST_IN = 0.001

#: Shapes are cut this far outside the frame, so that the cut is never seen.
_BLEED_IN = 0.1


class Canvas:
    """What is drawn later lies on top. Coordinates run from the lower left corner."""

    def __init__(self, figure: Figure, box: Box) -> None:
        left, bottom, self.width, self.height = box
        across, up = figure.get_size_inches()
        self.axes = figure.add_axes((left / across, bottom / up, self.width / across, self.height / up))
        self.axes.set(xlim=(0, self.width), ylim=(0, self.height), autoscale_on=False)
        self.axes.set_axis_off()
        self._level = 0
        self._taken: list[Box] = []
        self._data: list[shapely.STRtree] = []

    def _above(self) -> int:
        self._level += 1
        return self._level

    def shapes(self, geometries: ArrayLike, fill: Any = "none", stroke: Any = "none", **style: Any) -> None:
        """Draw lines or polygons. `style` holds more of matplotlib's patch properties, such as `linewidth`."""
        frame = (-_BLEED_IN, -_BLEED_IN, self.width + _BLEED_IN, self.height + _BLEED_IN)
        path = _path(np.atleast_1d(np.asarray(geometries, dtype=object)), frame)
        if path is not None:
            style = {"joinstyle": "round", "capstyle": "round", "zorder": self._above()} | style
            self.axes.add_artist(PathPatch(path, facecolor=fill, edgecolor=stroke, **style))

    def rectangle(self, box: Box, fill: Any = "none", stroke: Any = "none", **style: Any) -> None:
        """Draw a rectangle."""
        left, bottom, width, height = box
        self.shapes(shapely.box(left, bottom, left + width, bottom + height), fill, stroke, joinstyle="miter", **style)

    def dots(
        self, points: ArrayLike, size_mm: float, fill: str, stroke: str, linewidth: float, marker: str = "o"
    ) -> None:
        """Draw markers of one of matplotlib's shapes."""
        x, y = shapely.get_coordinates(points).T
        area = (size_mm * POINTS_PER_MM) ** 2
        style: dict[str, Any] = {"facecolors": fill, "edgecolors": stroke, "linewidths": linewidth}
        self.axes.scatter(x, y, area, marker=marker, zorder=self._above(), **style)

    def symbol(self, geometries: ArrayLike, symbol: Symbol, marker: str = "o") -> None:
        """Draw geometries with a legend's symbol."""
        width = symbol.size_mm * POINTS_PER_MM
        if symbol.kind == "marker":
            fill, stroke = ("white", symbol.colour) if symbol.unknown else (symbol.colour, palettes.INK)
            self.dots(geometries, symbol.size_mm, fill, stroke, 0.16 * symbol.size_mm + 0.3 * symbol.unknown, marker)
        elif symbol.kind == "line":
            dashes = (0, (3, 3)) if symbol.unknown else "solid"
            self.shapes(geometries, stroke=symbol.colour, linewidth=width, linestyle=dashes)
        elif symbol.unknown:
            self.shapes(geometries, stroke=symbol.colour, linewidth=width, hatch="/////")
        elif symbol.see_through:
            self.shapes(geometries, (symbol.colour, 0.15), symbol.colour, linewidth=width)
        else:
            self.shapes(geometries, symbol.colour, symbol.colour, linewidth=width)

    def image(self, rgba: NDArray[np.uint8]) -> None:
        """Fill the frame with a picture."""
        extent = (0, self.width, 0, self.height)
        self.axes.imshow(rgba, extent=extent, aspect="auto", interpolation="none", zorder=self._above())

    def text(self, x: float, y: float, text: str, size_pt: float, *, halo: bool = False, **style: Any) -> None:
        """Draw one line of text, centred on `y`."""
        effects = [withStroke(linewidth=size_pt / 3.2, foreground=(1, 1, 1, 0.9))] if halo else []
        printable = "".join(letter if letter.isprintable() else " " for letter in text)
        usual: dict[str, Any] = {"va": "center_baseline", "path_effects": effects, "zorder": self._above()}
        self.axes.text(x, y, printable, fontsize=size_pt, **(usual | style))

    def lines(self, x: float, top: float, lines: list[str], size_pt: float, **style: Any) -> float:
        """Draw lines of text downwards from `top`, and return where they end."""
        step = line_height_in(size_pt)
        for index, line in enumerate(lines):
            self.text(x, top - (index + 0.5) * step, line, size_pt, **style)
        return top - len(lines) * step

    def reserve(self, box: Box) -> None:
        """Keep labels out of a box."""
        self._taken.append(box)

    def protect(self, geometries: NDArray[np.object_]) -> None:
        """Keep shy labels off these shapes."""
        self._data.append(shapely.STRtree(geometries))

    def _hides_data(self, box: Box) -> bool:
        left, bottom, width, height = box
        around = shapely.box(left - 0.03, bottom - 0.02, left + width + 0.03, bottom + height + 0.02)
        return any(tree.query(around, predicate="intersects").size for tree in self._data)

    def is_free(self, box: Box) -> bool:
        """Whether a box lies inside the frame and clear of every label."""
        left, bottom, width, height = box
        if min(left, bottom, self.width - left - width, self.height - bottom - height) < 0.03:
            return False
        return not any(
            left < x + across and x < left + width and bottom < y + up and y < bottom + height
            for x, y, across, up in self._taken
        )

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
        best = next((box for box in free if not self._hides_data(box)), None if shy or not free else free[0])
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
