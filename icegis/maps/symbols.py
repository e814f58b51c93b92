"""Line widths, marker sizes and outlines, so that a class looks the same in QGIS and on paper."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from icegis.maps import palettes
from icegis.maps.legends import LegendClass

Kind = Literal["fill", "line", "marker"]

#: By a geometry's dimension.
KINDS: tuple[Kind, ...] = ("marker", "line", "fill")


@dataclass(frozen=True)
class Symbol:
    """One entry of a legend as it is drawn.

    Attributes:
        kind: What it draws.
        colour: Of the fill, the line or the marker.
        size_mm: Width of a line or of a polygon's outline, or a marker's diameter.
        unknown: Drawn hatched, dashed or hollow, so that unknown never looks like none.
    """

    kind: Kind
    colour: str
    size_mm: float
    unknown: bool = False


def class_symbol(kind: Kind, entry: LegendClass) -> Symbol:
    """Worse classes are heavier as well as darker."""
    if kind == "fill":
        return Symbol(kind, entry.colour, 0.1)
    colour = palettes.NONE_STROKE if entry.empty else entry.colour
    return Symbol(kind, colour, 0.2 + 0.7 * entry.weight if kind == "line" else 1.2 + 2.2 * entry.weight)


def unknown_symbol(kind: Kind) -> Symbol:
    """For features with no value."""
    return Symbol(kind, palettes.UNKNOWN, {"fill": 0.1, "line": 0.25, "marker": 1.6}[kind], unknown=True)


def plain_symbol(kind: Kind, colour: str = palettes.ACCENT) -> Symbol:
    """For a layer that is drawn in one colour."""
    return Symbol(kind, colour, {"fill": 0.2, "line": 0.5, "marker": 2.2}[kind])


def dimensions(geometries: ArrayLike) -> NDArray[np.intp]:
    """Each geometry's position in `KINDS`; -1 where it is missing or empty."""
    return np.where(shapely.is_empty(geometries), -1, shapely.get_dimensions(geometries))


def kinds_in(geometries: ArrayLike) -> list[Kind]:
    """The kinds of symbol that these geometries need, in drawing order."""
    return [KINDS[dimension] for dimension in np.unique(dimensions(geometries))[::-1] if dimension >= 0]
