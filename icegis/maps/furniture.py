"""What stands around and on a map: the legend, the scale bar, the north arrow and the inset."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from matplotlib.figure import Figure
from shapely import affinity

from icegis import palettes
from icegis.io import catalog
from icegis.maps import basemap
from icegis.maps.canvas import Box, Canvas, line_height_in
from icegis.maps.figures import shorten, wrap
from icegis.maps.symbols import Symbol
from icegis.maps.view import View
from icegis.spatial.geodesy import single_parts
from icegis.units import KM_PER_MILE
from icegis.wording import number

#: On a wider map the scale varies too much for one bar.
WIDEST_WITH_SCALE_KM = 8000

_LONGEST_BAR_IN = 1.6
_SWATCH_IN = 0.33
_ROW_GAP_IN = 0.04
_KEY_GAP_IN = 0.16


@dataclass(frozen=True)
class Key:
    """One layer's part of the legend."""

    title: str
    subject: str
    entries: tuple[tuple[str, Symbol], ...]
    marker: str = "o"


def draw_legend(sheet: Canvas, keys: Sequence[Key], box: Box) -> float:
    """Draw the keys from the top of a box, smaller if they would not fit. Returns where they end."""
    left, bottom, width, height = box
    needed = sum(_height_in(key, width) for key in keys)
    scale = min(1.0, height / needed) if needed else 1.0
    top = bottom + height
    for key in keys:
        top = sheet.lines(left, top, _title_lines(key, width), 8.5 * scale, weight="bold")
        top = sheet.lines(left, top, _subject_lines(key, width), 7.5 * scale, color=palettes.MUTED) - 0.04 * scale
        for label, symbol in key.entries:
            _draw_swatch(sheet, symbol, left, top - line_height_in(7.5 * scale) / 2, 0.13 * scale, key.marker)
            top = sheet.lines(left + _SWATCH_IN, top, _label_lines(label, width), 7.5 * scale) - _ROW_GAP_IN * scale
        top -= _KEY_GAP_IN * scale
    return top


def _title_lines(key: Key, width_in: float) -> list[str]:
    return wrap(key.title, width_in, 8.5, bold=True, most_lines=2)


def _subject_lines(key: Key, width_in: float) -> list[str]:
    return wrap(key.subject, width_in, 7.5, most_lines=2)


def _label_lines(label: str, width_in: float) -> list[str]:
    return wrap(label, width_in - _SWATCH_IN, 7.5, most_lines=2) or [""]


def _height_in(key: Key, width_in: float) -> float:
    heading = len(_title_lines(key, width_in)) * line_height_in(8.5)
    heading += len(_subject_lines(key, width_in)) * line_height_in(7.5)
    rows = (len(_label_lines(label, width_in)) * line_height_in(7.5) + _ROW_GAP_IN for label, _ in key.entries)
    return heading + 0.04 + sum(rows) + _KEY_GAP_IN


def _draw_swatch(sheet: Canvas, symbol: Symbol, left: float, middle: float, height: float, marker: str) -> None:
    if symbol.kind == "marker":
        sheet.symbol([shapely.Point(left + 0.125, middle)], symbol, marker)
    elif symbol.kind == "line":
        sheet.symbol([shapely.LineString([(left + 0.01, middle), (left + 0.24, middle)])], symbol)
    else:
        sheet.symbol([shapely.box(left, middle - height / 2, left + 0.25, middle + height / 2)], symbol)
        sheet.rectangle((left, middle - height / 2, 0.25, height), stroke=(palettes.MUTED, 0.6), linewidth=0.4)


def round_distance(longest: float) -> float:
    """The greatest of 1, 2 or 5 times a power of ten that is no more than `longest`."""
    decade = 10.0 ** math.floor(math.log10(longest))
    return max(multiple * decade for multiple in (1, 2, 5) if multiple * decade <= longest * (1 + 1e-9))


def draw_scale_and_north(canvas: Canvas, view: View) -> None:
    """Miles above kilometres, true at the map's centre, with a north arrow."""
    km_per_inch = view.km_per_inch()
    if not km_per_inch * view.width_in <= WIDEST_WITH_SCALE_KM:
        return
    left, middle = 0.52, 0.3
    bars = []
    for unit, km in (("mi", KM_PER_MILE), ("km", 1.0)):
        distance = round_distance(_LONGEST_BAR_IN * km_per_inch / km)
        bars.append((f"{number(distance)} {unit}", distance * km / km_per_inch))
    longest = max(length for _, length in bars)
    backing = (0.08, 0.08, left + longest + 0.06, 0.44)
    canvas.rectangle(backing, ("white", 0.85))
    canvas.reserve(backing)
    for (label, length), side in zip(bars, (1, -1), strict=True):
        corners = [(left, middle + side * 0.05), (left, middle), (left + length, middle)]
        bar = shapely.LineString([*corners, (left + length, middle + side * 0.05)])
        canvas.shapes(bar, stroke=palettes.INK, linewidth=0.8, joinstyle="miter", capstyle="butt", gid=f"scale {label}")
        canvas.text(left + length, middle + side * 0.125, label, 6.5, ha="right")
    arrow = shapely.Polygon([(0.27, 0.36), (0.21, 0.14), (0.27, 0.19), (0.33, 0.14)])
    canvas.shapes(affinity.rotate(arrow, -view.north_deg(), origin=(0.27, 0.25)), palettes.INK)
    canvas.text(0.27, 0.435, "N", 6.5, ha="center", weight="bold")


def draw_inset(figure: Figure, view: View, box: Box) -> None:
    """A small map of the state at the centre of the view, with the view marked on it."""
    states = catalog.states()
    centre = shapely.Point(view.on_earth(view.width_in / 2, view.height_in / 2))
    distances = shapely.distance(states.geometry.to_numpy(), centre)
    corners = view.on_earth([0, view.width_in, view.width_in, 0], [0, 0, view.height_in, view.height_in])
    if distances.min() > 1 or not np.isfinite(corners).all():
        return
    state = states.iloc[distances.argmin()]
    left, bottom, width, height = box
    canvas = Canvas(figure, (left, bottom, width, height))
    wider = View.around([state.geometry, shapely.multipoints(np.column_stack(corners))], (width, height - 0.2))
    canvas.shapes(
        wider.project(single_parts(np.array([state.geometry]), 2)[0])[1], basemap.LAND, basemap.BOUNDARY, linewidth=0.6
    )
    frame = shapely.Polygon(np.column_stack(wider.on_paper(*corners)))
    canvas.shapes(frame, (palettes.HARM[3], 0.2), palettes.HARM[3], linewidth=1, joinstyle="miter")
    canvas.text(0, height - 0.1, shorten(f"Location in {state['name']}", width, 7.5), 7.5, color=palettes.MUTED)
