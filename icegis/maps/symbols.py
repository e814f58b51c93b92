"""Line widths, marker sizes and outlines, so that a class looks the same in QGIS and on paper."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from icegis import palettes
from icegis.maps.legends import LegendClass

Kind = Literal["fill", "line", "marker"]

#: By a geometry's dimension.
KINDS: tuple[Kind, ...] = ("marker", "line", "fill")

#: Thinner lines would pass for county boundaries.
_THINNEST_MM = 0.2


@dataclass(frozen=True)
class Symbol:
    """One entry of a legend as it is drawn.

    Attributes:
        kind: What it draws.
        colour: Of the fill, the line or the marker.
        size_mm: Width of a line or of a polygon's outline, or a marker's diameter.
        unknown: Drawn hatched, dashed or crossed, so that unknown never looks like none.
        see_through: A polygon is only tinted, so that what lies under it shows.
        outlined: It has a dark edge in a white one, which lifts it off any colour.
    """

    kind: Kind
    colour: str
    size_mm: float
    unknown: bool = False
    see_through: bool = False
    outlined: bool = False


NO_DATA = Symbol("fill", "#b4b1a8", 0.1, unknown=True)
"""The hatching of ground for which a field has no value."""


def class_symbol(kind: Kind, entry: LegendClass, features: int = 0) -> Symbol:
    """Worse classes are heavier as well as darker. A few features are drawn bold, and thousands fine."""
    if kind == "fill":
        return Symbol(kind, entry.colour, 0.1)
    none = palettes.NONE_LINE if kind == "line" else palettes.NONE_MARKER
    colour = none if entry.empty else entry.colour
    line_mm = 0.22 if entry.empty else 0.33 + 0.47 * entry.weight
    size_mm = line_mm if kind == "line" else 1.3 + 1.9 * entry.weight
    return Symbol(kind, colour, max(size_mm * _boldness(kind, features), _THINNEST_MM))


def unknown_symbol(kind: Kind, features: int = 0) -> Symbol:
    """For features with no value, of which there are `features`."""
    size_mm = {"fill": 0.1, "line": 0.3 * _boldness(kind, features), "marker": 2.0 * _boldness(kind, features)}[kind]
    return Symbol(kind, palettes.UNKNOWN, size_mm, unknown=True)


def _boldness(kind: Kind, features: int) -> float:
    factors = (2.0, 1.2, 0.6) if kind == "line" else (1.3, 0.8, 0.45)
    return float(np.interp(np.log10(max(features, 1)), [1, 2, 4], factors))


def plain_symbol(kind: Kind, colour: str = palettes.ACCENT, boldness: float = 1.0) -> Symbol:
    """For a layer that is drawn in one colour."""
    size_mm = {"fill": 0.3 * boldness, "line": 0.45 * boldness, "marker": 1.8 * boldness}[kind]
    return Symbol(kind, colour, size_mm, see_through=True)


def dimensions(geometries: ArrayLike) -> NDArray[np.intp]:
    """Each geometry's position in `KINDS`; -1 where it is missing or empty."""
    return np.where(shapely.is_empty(geometries), -1, shapely.get_dimensions(geometries))


def kinds_in(geometries: ArrayLike) -> list[Kind]:
    """The kinds of symbol that these geometries need, in drawing order."""
    return [KINDS[dimension] for dimension in np.unique(dimensions(geometries))[::-1] if dimension >= 0]
