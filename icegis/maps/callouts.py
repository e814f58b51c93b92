"""Names on a map: a few assets get their name and figure beside them, and more get numbers and an index."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from icegis import palettes
from icegis.io.places.nearby import middles
from icegis.maps.canvas import Box, Canvas, line_height_in
from icegis.maps.figures import shorten, text_width_in, wrap
from icegis.maps.view import View

#: Up to so many assets are named on the map itself, and up to so many in an index under it.
MOST_NAMED, MOST_INDEXED = 12, 60

_NAME_PT, _INDEX_PT = 7.5, 7
_LONGEST_NAME_IN = 1.7
_INDEX_COLUMN_IN = 3.2
_MARKER_IN = 0.075
#: How far from its asset a label may stand, nearest first. Beyond the first it gets a leader.
_REACHES_IN = (0.1, 0.22, 0.38, 0.58, 0.85, 1.2, 1.7)
_BEARINGS = np.radians([0, 180, 90, 270, 35, 145, 325, 215, 65, 115, 295, 245])


@dataclass(frozen=True)
class Callout:
    """One asset that a page names.

    Attributes:
        geometry: In degrees.
        name: What it is called.
        figure: Its value in words.
        number: Its row in the layer, from 1.
        is_aside: Whether it is only a neighbour of the page's subject, to be named quietly where there is room.
    """

    geometry: shapely.Geometry
    name: str
    figure: str
    number: int
    is_aside: bool = False


def are_indexed(callouts: Sequence[Callout]) -> bool:
    """Whether there are too many to name on the map."""
    return sum(not each.is_aside for each in callouts) > MOST_NAMED


def draw_callouts(canvas: Canvas, view: View, callouts: Sequence[Callout], *, numbered: bool) -> None:
    """Label the assets, the most crowded first, each as near as it can stand without hiding another."""
    seen, shapes = view.project(np.array([each.geometry for each in callouts], object))
    visible = shapely.clip_by_rect(shapes, 0.05, 0.05, view.width_in - 0.05, view.height_in - 0.05)
    seen, visible = seen[~shapely.is_empty(visible)], visible[~shapely.is_empty(visible)]
    anchors = shapely.get_coordinates(middles(visible))
    for x, y in anchors:
        canvas.reserve((x - _MARKER_IN, y - _MARKER_IN, 2 * _MARKER_IN, 2 * _MARKER_IN))
    crowding = (np.hypot(*(anchors[:, None] - anchors).T) < 0.6).sum(axis=0) if len(anchors) else []
    for index in sorted(range(len(seen)), key=lambda index: (callouts[seen[index]].is_aside, -crowding[index])):
        _draw(canvas, callouts[seen[index]], *anchors[index], numbered=numbered)


def _draw(canvas: Canvas, callout: Callout, x: float, y: float, *, numbered: bool) -> None:
    is_bold = not callout.is_aside
    name = (
        [str(callout.number)] if numbered else wrap(callout.name, _LONGEST_NAME_IN, _NAME_PT, bold=True, most_lines=3)
    )
    lines = [(line, is_bold) for line in name]
    lines += [(callout.figure, False)] * bool(callout.figure and is_bold and not numbered)
    step = line_height_in(_NAME_PT) * 0.92
    width = max((text_width_in(line, _NAME_PT, bold=bold) for line, bold in lines), default=0) + 0.07
    places = _places(canvas, x, y, (width, len(lines) * step + 0.04), _REACHES_IN if is_bold else _REACHES_IN[:2])
    if (best := min(places, key=lambda place: place[0], default=None)) is None:
        return
    _, box, leader = best
    canvas.reserve(box)
    if leader.length > _REACHES_IN[1] - 0.06:
        canvas.shapes(leader, stroke="white", linewidth=1.5)
        canvas.shapes(leader, stroke=palettes.INK, linewidth=0.55)
        canvas.protect(np.array([leader]))
    if is_bold:
        canvas.rectangle(box, ("white", 0.92), (palettes.INK, 0.5), linewidth=0.3)
    for row, (line, bold) in enumerate(lines):
        middle = box[1] + box[3] - 0.02 - (row + 0.5) * step
        canvas.text(box[0] + 0.035, middle, line, _NAME_PT, halo=not is_bold, weight="bold" if bold else "normal")


def _places(
    canvas: Canvas, x: float, y: float, size_in: tuple[float, float], reaches: Sequence[float]
) -> Iterator[tuple[int, Box, shapely.Geometry]]:
    """Free places for a label, nearest first, each with its faults and its leader. It ends at one with no fault."""
    width, height = size_in
    for reach in reaches:
        for bearing in _BEARINGS:
            east, north = math.cos(bearing), math.sin(bearing)
            end = x + reach * east, y + reach * north
            left, bottom = (np.clip(2 * each, -1, 1) for each in (east, north))
            box = (end[0] + (left - 1) * width / 2, end[1] + (bottom - 1) * height / 2, width, height)
            if canvas.is_free(box):
                leader = shapely.LineString([(x + 0.04 * east, y + 0.04 * north), end])
                faults = 2 * canvas.hides_data(box) + canvas.crosses_label(leader)
                yield faults, box, leader
                if not faults:
                    return


def index_height_in(callouts: Sequence[Callout], width_in: float) -> float:
    """The room that the index takes."""
    return _index_rows(callouts, width_in) * line_height_in(_INDEX_PT) + 0.1 if are_indexed(callouts) else 0


def _index_columns(width_in: float) -> int:
    return max(int(width_in // _INDEX_COLUMN_IN), 1)


def _index_rows(callouts: Sequence[Callout], width_in: float) -> int:
    return math.ceil(len(callouts) / _index_columns(width_in))


def draw_index(sheet: Canvas, callouts: Sequence[Callout], left: float, top: float, width_in: float) -> None:
    """Each asset's number, name and figure, in columns."""
    rows, column_in, step = (
        _index_rows(callouts, width_in),
        width_in / _index_columns(width_in),
        line_height_in(_INDEX_PT),
    )
    number_in = text_width_in(str(max(each.number for each in callouts)), _INDEX_PT, bold=True)
    for place, each in enumerate(sorted(callouts, key=lambda each: each.number)):
        x, y = left + place // rows * column_in, top - (place % rows + 0.5) * step
        right = x + column_in - 0.15
        if place % rows % 2 == 0:
            sheet.rectangle((x, y - step / 2, right - x, step), "#f1f3f5", linewidth=0)
        room = right - x - number_in - text_width_in(each.figure, _INDEX_PT) - 0.15
        sheet.text(x + number_in, y, str(each.number), _INDEX_PT, ha="right", weight="bold")
        sheet.text(x + number_in + 0.07, y, shorten(each.name, room, _INDEX_PT), _INDEX_PT)
        sheet.text(right, y, each.figure, _INDEX_PT, ha="right")
