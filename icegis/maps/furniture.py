"""What stands around and on a map: the scale bar, the north arrow and the inset."""

from __future__ import annotations

import math
from collections import Counter
from itertools import product

import numpy as np
import shapely
from matplotlib.figure import Figure
from numpy.typing import NDArray
from shapely import affinity

from icegis import palettes
from icegis.io import catalog
from icegis.io.places import names
from icegis.io.places.nearby import spots_on_land
from icegis.maps import basemap
from icegis.maps.canvas import Box, Canvas
from icegis.maps.figures import shorten
from icegis.maps.view import View
from icegis.spatial.geodesy import single_parts
from icegis.units import KM_PER_MILE
from icegis.wording import number

#: On a wider map the scale varies too much for one bar.
WIDEST_WITH_SCALE_KM = 8000

_LONGEST_BAR_IN = 1.6
_PLACES_TRIED = 20
_ARROW = shapely.Polygon([(0, 0.11), (-0.06, -0.11), (0, -0.06), (0.06, -0.11)])


def round_distance(longest: float) -> float:
    """The greatest of 1, 2 or 5 times a power of ten that is no more than `longest`."""
    decade = 10.0 ** math.floor(math.log10(longest))
    return max(multiple * decade for multiple in (1, 2, 5) if multiple * decade <= longest * (1 + 1e-9))


def draw_scale_and_north(canvas: Canvas, view: View) -> None:
    """Miles above kilometres, true at the map's centre, with a north arrow, in a corner that is free of assets."""
    km_per_inch = view.km_per_inch()
    if not km_per_inch * view.width_in <= WIDEST_WITH_SCALE_KM:
        return
    bars = []
    for unit, km in (("mi", KM_PER_MILE), ("km", 1.0)):
        distance = round_distance(_LONGEST_BAR_IN * km_per_inch / km)
        bars.append((f"{number(distance)} {unit}", distance * km / km_per_inch))
    longest = max(length for _, length in bars)
    width, height = longest + 0.58, 0.44
    corners = product((0.08, canvas.height - height - 0.08), (0.08, canvas.width - width - 0.08))
    boxes = [(x, y, width, height) for y, x in corners]
    backing = next((box for box in boxes if not canvas.hides_data(box)), boxes[0])
    left, middle = backing[0] + 0.44, backing[1] + 0.22
    canvas.rectangle(backing, ("white", 0.85))
    canvas.reserve(backing)
    for (label, length), side in zip(bars, (1, -1), strict=True):
        ends = [(left, middle + side * 0.05), (left, middle), (left + length, middle)]
        bar = shapely.LineString([*ends, (left + length, middle + side * 0.05)])
        canvas.shapes(bar, stroke=palettes.INK, linewidth=0.8, joinstyle="miter", capstyle="butt", gid=f"scale {label}")
        canvas.text(left + length, middle + side * 0.125, label, 6.5, ha="right")
    arrow = affinity.rotate(_ARROW, -view.north_deg(), origin=(0, 0))
    canvas.shapes(affinity.translate(arrow, left - 0.25, middle - 0.05), palettes.INK)
    canvas.text(left - 0.25, middle + 0.135, "N", 6.5, ha="center", weight="bold")


def draw_inset(figure: Figure, view: View, subject: NDArray[np.object_], box: Box) -> None:
    """A small map of the state that holds most of the subject, with the view marked on it."""
    _, codes = spots_on_land(subject[:: max(len(subject) // _PLACES_TRIED, 1)])
    holders = Counter(names.counties()[code].state for code in codes if code)
    corners = view.on_earth([0, view.width_in, view.width_in, 0], [0, 0, view.height_in, view.height_in])
    if not (holders and np.isfinite(corners).all()):
        return
    state = catalog.states().set_index("state").loc[holders.most_common(1)[0][0]]
    left, bottom, width, height = box
    canvas = Canvas.on(figure, (left, bottom, width, height))
    wider = View.around([state.geometry, shapely.multipoints(np.column_stack(corners))], (width, height - 0.2))
    canvas.shapes(
        wider.project(single_parts(np.array([state.geometry]), 2)[0])[1], basemap.LAND, basemap.BOUNDARY, linewidth=0.6
    )
    frame = shapely.Polygon(np.column_stack(wider.on_paper(*corners)))
    canvas.shapes(frame, (palettes.HARM[3], 0.2), palettes.HARM[3], linewidth=1, joinstyle="miter")
    canvas.text(0, height - 0.1, shorten(f"Location in {state['name']}", width, 7.5), 7.5, color=palettes.MUTED)
