"""Names on a map: a few assets get their name and figure beside them, and more get numbers and an index."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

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
_MARKER_IN, _PADDING_IN, _LINE_IN = 0.065, 0.025, 0.125
#: How far from its asset a label may stand, nearest first. Beyond the first it gets a leader.
_REACHES_IN = (0.1, 0.22, 0.38, 0.58, 0.85, 1.2, 1.7)
#: How much further a label would go than hide an asset, let its leader cross another, or stand beside another asset.
_HIDING_IN, _CROSSING_IN, _MISLEADING_IN = 1.0, 0.4, 0.35
#: And than let a leader run through a label.
_THROUGH_A_LABEL_IN = 3.0
_BESIDE_IN = 0.14
#: An asset in up to so many parts, this far apart, has a label at each.
_MOST_PARTS, _APART_IN = 6, 0.3
_BEARINGS = np.radians([0, 180, 90, 270, 35, 145, 325, 215, 65, 115, 295, 245])


@dataclass(frozen=True)
class Callout:
    """One asset that a page names.

    Attributes:
        geometry: In degrees. One that has none is only in the index.
        name: What it is called.
        figure: Its value in words.
        number: Its row in the layer, from 1.
        is_aside: Whether it is only a neighbour of the page's subject, to be named quietly where there is room.
    """

    geometry: shapely.Geometry | None
    name: str
    figure: str
    number: int
    is_aside: bool = False


def are_numbered(count: int) -> bool:
    """Whether a map of so many projects gives each a number, which their pages and their table must then give too."""
    return MOST_NAMED < count <= MOST_INDEXED


def are_indexed(callouts: Sequence[Callout]) -> bool:
    """Whether there are too many to name on the map."""
    return sum(not each.is_aside for each in callouts) > MOST_NAMED


def draw_callouts(canvas: Canvas, view: View, callouts: Sequence[Callout], *, numbered: bool) -> None:
    """Label the assets, the most crowded first, each as near as it can stand without hiding another."""
    seen, shapes = view.project(np.array([each.geometry for each in callouts], object))
    visible = shapely.clip_by_rect(shapes, 0.05, 0.05, view.width_in - 0.05, view.height_in - 0.05)
    seen, visible = seen[~shapely.is_empty(visible)], visible[~shapely.is_empty(visible)]
    owners, anchors = _anchors(visible)
    seen = seen[owners]
    for x, y in anchors:
        canvas.reserve((x - _MARKER_IN, y - _MARKER_IN, 2 * _MARKER_IN, 2 * _MARKER_IN))
    crowding = (np.hypot(*(anchors[:, None] - anchors).T) < 0.6).sum(axis=0) if len(anchors) else []
    order = sorted(range(len(seen)), key=lambda index: (callouts[seen[index]].is_aside, -crowding[index]))
    placed: list[_Label] = []
    for index in order:
        if label := _place(canvas, callouts[seen[index]], anchors[index], anchors, placed, numbered=numbered):
            placed.append(label)
    if numbered:  # a leader would strike a number out
        _draw_leaders(canvas, placed)
    for box, _, lines in placed:
        if is_boxed := lines[0][1]:
            canvas.rectangle(box, ("white", 0.92), (palettes.INK, 0.5), linewidth=0.3)
        for row, (line, bold) in enumerate(lines):
            middle = box[1] + box[3] - _PADDING_IN / 2 - (row + 0.5) * _LINE_IN
            weight = "bold" if bold else "normal"
            canvas.text(box[0] + _PADDING_IN, middle, line, _NAME_PT, halo=not is_boxed, weight=weight)
    if not numbered:  # one that ran under a name would seem to end there
        _draw_leaders(canvas, placed)


def _draw_leaders(canvas: Canvas, placed: Sequence[_Label]) -> None:
    leaders = [label.leader for label in placed if label.leader.length > _REACHES_IN[0]]
    canvas.shapes(leaders, stroke="white", linewidth=1.3)
    canvas.shapes(leaders, stroke=palettes.INK, linewidth=0.5)


def _anchors(shapes: NDArray[np.object_]) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Where labels point, and the shape of each: its middle, or each of its parts if a few lie well apart."""
    owners, points = [], []
    for owner, shape in enumerate(shapes):
        pieces = shapely.get_parts(shape)
        groups = shapely.get_parts(shapely.union_all(shapely.buffer(pieces, _APART_IN / 2, quad_segs=2)))
        groups = groups[shapely.intersects(groups, shape)]  # a buffer can leave a speck beside a sharp bend
        parts = [shape]
        if 1 < len(groups) <= _MOST_PARTS:
            parts = [pieces[shapely.intersects(group, pieces)][0] for group in groups]
        owners += [owner] * len(parts)
        points += parts
    return np.array(owners, np.intp), shapely.get_coordinates(middles(np.array(points, object)))


class _Label(NamedTuple):
    box: Box
    leader: shapely.Geometry
    lines: list[tuple[str, bool]]

    @property
    def shape(self) -> shapely.Geometry:
        left, bottom, width, height = self.box
        return shapely.box(left, bottom, left + width, bottom + height)


def _place(
    canvas: Canvas,
    callout: Callout,
    anchor: NDArray[np.float64],
    anchors: NDArray[np.float64],
    placed: Sequence[_Label],
    *,
    numbered: bool,
) -> _Label | None:
    """Take the free place that is nearest, hides and crosses least, and is not beside another of the `anchors`."""
    x, y = anchor
    others = anchors[np.hypot(*(anchors - anchor).T) > 0]
    is_bold = not callout.is_aside
    name = (
        [str(callout.number)] if numbered else wrap(callout.name, _LONGEST_NAME_IN, _NAME_PT, bold=True, most_lines=3)
    )
    lines = [(line, is_bold) for line in name] + [(callout.figure, False)] * (is_bold and not numbered)
    if not (lines := [line for line in lines if line[0]]):
        return None
    width = max(text_width_in(line, _NAME_PT, bold=bold) for line, bold in lines) + 2 * _PADDING_IN
    height = len(lines) * _LINE_IN + _PADDING_IN
    shapes = shapely.MultiPolygon([each.shape for each in placed])
    leaders = shapely.MultiLineString([each.leader for each in placed])
    best, least = None, math.inf
    for reach, bearing in product(_REACHES_IN if is_bold else _REACHES_IN[:2], _BEARINGS):
        if reach >= least:
            break
        east, north = math.cos(bearing), math.sin(bearing)
        end = x + reach * east, y + reach * north
        left, bottom = (min(max(2 * each, -1), 1) for each in (east, north))
        box = (end[0] + (left - 1) * width / 2, end[1] + (bottom - 1) * height / 2, width, height)
        if canvas.is_free(box):
            leader = shapely.LineString([(x + 0.02 * east, y + 0.02 * north), end])
            cost = reach + _HIDING_IN * canvas.hides_data(box) + _CROSSING_IN * canvas.crosses_label(leader)
            gaps = np.maximum(np.abs(others - np.add(box[:2], (width / 2, height / 2))) - (width / 2, height / 2), 0)
            cost += _MISLEADING_IN * bool((np.hypot(*gaps.T) < _BESIDE_IN).any())
            label = _Label(box, leader, lines)
            cost += _THROUGH_A_LABEL_IN * (leader.intersects(shapes) or label.shape.intersects(leaders))
            if cost < least:
                best, least = label, cost
    if best:
        canvas.reserve(best.box)
        canvas.protect(np.array([best.leader]))
    return best


def index_height_in(callouts: Sequence[Callout], width_in: float) -> float:
    """The room that the index takes."""
    return _index_rows(callouts, width_in) * line_height_in(_INDEX_PT) + 0.1 if are_indexed(callouts) else 0


def _index_columns(width_in: float) -> int:
    return max(int(width_in // _INDEX_COLUMN_IN), 1)


def _index_rows(callouts: Sequence[Callout], width_in: float) -> int:
    return math.ceil(len(callouts) / _index_columns(width_in))


def _fitted(name: str, width_in: float, uses: Counter[str]) -> str:
    """A long name first loses the words that most others use too. Then it keeps its last two, as in "phase 2"."""
    words = name.split()
    for place in sorted(range(len(words)), key=lambda place: -uses[words[place]]):
        if uses[words[place]] < 2 or text_width_in(name, _INDEX_PT) <= width_in:
            break
        words[place] = "…"
        name = re.sub("…( …)+", "…", " ".join(words))
    if text_width_in(name, _INDEX_PT) <= width_in:
        return name
    end = " " + " ".join(name.split()[-2:])
    end_in = text_width_in(end, _INDEX_PT)
    if len(name.split()) < 3 or end_in > width_in / 2:
        return shorten(name, width_in, _INDEX_PT)
    return shorten(name.removesuffix(end), width_in - end_in, _INDEX_PT) + end


def draw_index(sheet: Canvas, callouts: Sequence[Callout], left: float, top: float, width_in: float) -> None:
    """Each asset's number, name and figure, in columns."""
    rows, column_in, step = (
        _index_rows(callouts, width_in),
        width_in / _index_columns(width_in),
        line_height_in(_INDEX_PT),
    )
    number_in = text_width_in(str(max(each.number for each in callouts)), _INDEX_PT, bold=True)
    uses = Counter(word for name in {each.name for each in callouts} for word in set(name.split()))
    for place, each in enumerate(sorted(callouts, key=lambda each: each.number)):
        x, y = left + place // rows * column_in, top - (place % rows + 0.5) * step
        right = x + column_in - 0.15
        if place % rows % 2 == 0:
            sheet.rectangle((x, y - step / 2, right - x, step), "#f1f3f5", linewidth=0)
        room = right - x - number_in - text_width_in(each.figure, _INDEX_PT) - 0.15
        sheet.text(x + number_in, y, str(each.number), _INDEX_PT, ha="right", weight="bold")
        sheet.text(x + number_in + 0.07, y, _fitted(each.name, room, uses), _INDEX_PT)
        sheet.text(right, y, each.figure, _INDEX_PT, ha="right")
