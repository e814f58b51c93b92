"""Lay out one map: title, map frame, legend, findings, and the caveats and sources under it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pyproj
import shapely
from matplotlib.figure import Figure

from icegis import palettes
from icegis.maps import basemap, furniture
from icegis.maps.callouts import Callout, are_indexed, draw_callouts, draw_index, index_height_in
from icegis.maps.canvas import Box, Canvas, line_height_in
from icegis.maps.figures import DPI, house_style, text_width_in, wrap
from icegis.maps.keys import Key, draw_legend
from icegis.maps.layers import Features, Geometries, MapLayer, Surface, main_extent
from icegis.maps.legends import Legend
from icegis.maps.view import MARGIN, View

#: Width and height in landscape.
PAPERS_IN = {"letter": (11.0, 8.5), "tabloid": (17.0, 11.0), "a4": (11.69, 8.27), "a3": (16.54, 11.69)}

PANEL_IN = 2.5
_GUTTER_IN = 0.2
_INSET_IN = 1.45
_ROOM_FOR_NAMES = 0.09
_FOCUS_RING_IN = 0.11
_NOTE_PT = 7.5
_MOST_NOTE_ROWS = 4

#: Closer maps than this get an inset that says where they are.
INSET_KM_PER_INCH = 30


@dataclass(frozen=True)
class Page:
    """Everything about a map but its layers. Parts that are left empty take no room.

    Attributes:
        size_in: Width and height of the paper.
        margin_in: Blank paper on each side.
        title: The heading.
        subtitle: One line under it.
        notice: A warning that stands out above the map, whatever the title says.
        findings: Sentences beside the map, as many as fit.
        callouts: The assets to name.
        caveats: Sentences under the map, the weightiest first.
        sources: The credit line, to which the base map's credit is added.
        extent: Geometries in longitude and latitude to fit in the frame; by default those of the layers.
        extent_margin: Room around them, as a share of their size.
        focus: Geometries to outline.
        place: What the inset locates, if not the extent.
        crs: The projection; by default an equal-area one centred on the extent.
        dpi: Pixels an inch of raster layers.
    """

    size_in: tuple[float, float] = PAPERS_IN["letter"]
    margin_in: float = 0.45
    title: str = ""
    subtitle: str = ""
    notice: str = ""
    findings: tuple[str, ...] = ()
    callouts: tuple[Callout, ...] = ()
    caveats: tuple[str, ...] = ()
    sources: str = ""
    extent: Geometries | None = None
    extent_margin: float = MARGIN
    focus: Geometries | None = None
    place: Geometries | None = None
    crs: pyproj.CRS | None = None
    dpi: int = DPI


@house_style()
def draw_page(layers: Sequence[MapLayer], page: Page) -> Figure:
    """Draw the layers: areas under lines under points, and otherwise the first at the bottom."""
    figure = Figure(figsize=page.size_in)
    sheet = Canvas.on(figure, (0, 0, *page.size_in))
    left, width = page.margin_in, page.size_in[0] - 2 * page.margin_in
    top = _draw_heading(sheet, page, left, width)
    extent = main_extent(layers) if page.extent is None else page.extent
    projection = View.around(extent, (1, 1), page.crs).projection_name()
    bottom = _draw_notes(sheet, page, projection, left, width)
    if index_in := index_height_in(page.callouts, width):
        draw_index(sheet, page.callouts, left, bottom + index_in - 0.08, width)
        bottom += index_in

    map_width = width - PANEL_IN - _GUTTER_IN
    margin = max(page.extent_margin, _ROOM_FOR_NAMES * bool(page.callouts and page.extent is None))
    view = View.around(extent, (map_width, top - bottom), page.crs, margin=margin)
    keys = draw_map(Canvas.on(figure, (left, bottom, map_width, top - bottom)), view, layers, page)

    panel_left = left + map_width + _GUTTER_IN
    if view.km_per_inch() <= INSET_KM_PER_INCH and not index_in:
        place = extent if page.place is None else page.place
        furniture.draw_inset(figure, view, place, (panel_left, bottom, PANEL_IN, _INSET_IN))
        bottom += _INSET_IN + 0.1
    top = draw_legend(sheet, keys, (panel_left, bottom, PANEL_IN, top - bottom))
    _draw_findings(sheet, page.findings, (panel_left, bottom, PANEL_IN, top - bottom))
    return figure


def _draw_heading(sheet: Canvas, page: Page, left: float, width: float) -> float:
    top = sheet.height - page.margin_in
    top = sheet.lines(left, top, wrap(page.title, width, 17, bold=True, most_lines=2), 17, weight="bold")
    notice_width = text_width_in(page.notice, 8.5, bold=True) + 0.2 if page.notice else 0
    subtitle = wrap(page.subtitle, width - notice_width, 10, most_lines=2) or [""] * bool(page.notice)
    top = sheet.lines(left, top, subtitle, 10, color=palettes.MUTED)
    if page.notice:
        sheet.text(left + width, top + 0.09, page.notice, 8.5, ha="right", weight="bold", color=palettes.HARM[4])
    return top - (0.1 if page.title or subtitle else 0)


def _draw_notes(sheet: Canvas, page: Page, projection: str, left: float, width: float) -> float:
    """Draw the caveats over the credits, and return the height that they reach."""
    credits = wrap(f"{page.sources} {basemap.CREDIT} Projection: {projection}.", 0.95 * width, 6, most_lines=4)
    top = page.margin_in + len(credits) * line_height_in(6)
    sheet.lines(left, top, credits, 6, color=palettes.MUTED)
    for place, text in reversed(list(enumerate(page.caveats))):
        lines = wrap(text, width - 0.12, _NOTE_PT, most_lines=_MOST_NOTE_ROWS)
        top += 0.04 + len(lines) * line_height_in(_NOTE_PT)
        sheet.lines(left, top, ["•"], _NOTE_PT)
        sheet.lines(left + 0.12, top, lines, _NOTE_PT)
        if place == 0:
            sheet.text(left, top + 0.08, "Keep in mind", _NOTE_PT, weight="bold")
            top += 0.17
    return top + 0.08


def draw_map(canvas: Canvas, view: View, layers: Sequence[MapLayer], page: Page) -> list[Key]:
    """Draw the frame alone. Returns the legend's keys, the top layer's first and those of reports last."""
    ordered = sorted(layers, key=lambda layer: layer.level)
    above = [layer.legend for layer in ordered if layer.legend and layer.level > 1 and not layer.is_evidence]
    below = [_as_backdrop(layer, above) for layer in ordered if layer.level <= 1]
    upper = [layer for layer in ordered if isinstance(layer, Features) and layer.level > 1]
    ground = basemap.Basemap(canvas, view)
    fields = [layer for layer in below if layer.is_field]
    is_cut = any(isinstance(layer, Surface) and layer.outline is not None for layer in fields)
    ground.draw_land(under_field=bool(fields), hatched=bool(fields) and not is_cut)
    under = [layer.draw(canvas, view, page.dpi) for layer in below]
    ground.draw_boundaries(under_lines=any(layer.level == 3 for layer in upper), over_colour=bool(below and not above))
    canvas.leave_ground()
    beyond = None if page.focus is None else _draw_focus(canvas, view, page.focus)
    over = [layer.draw(canvas, view, page.dpi) for layer in upper]
    if beyond and not below:  # under a veil, one class of coloured ground would pass for the next
        canvas.shapes(beyond, ("white", 0.45))
    furniture.draw_scale_and_north(canvas, view)
    draw_callouts(canvas, view, page.callouts, numbered=are_indexed(page.callouts))
    for layer in reversed(ordered):
        if isinstance(layer, Features):
            layer.draw_labels(canvas, view)
    ground.draw_names()
    canvas.rectangle((0, 0, canvas.width, canvas.height), stroke=palettes.MUTED, linewidth=1.2)

    assets = [key for layer, key in zip(upper, over, strict=True) if not layer.is_evidence][::-1]
    evidence = [key for layer, key in zip(upper, over, strict=True) if layer.is_evidence][::-1]
    if under and (alike := next((key for key in assets if key.entries and key.can_join(under[-1])), None)):
        assets[assets.index(alike)] = alike.joined(under.pop())
    return [key for key in (*assets, *under[::-1], *evidence) if key.entries]


def _as_backdrop(layer: MapLayer, above: Sequence[Legend]) -> MapLayer:
    """Paler under coloured assets, unless they share its colours and are there to be compared with it."""
    if layer.legend is None or all(legend.classes == layer.legend.classes for legend in above):
        return layer
    return replace(layer, legend=layer.legend.paler())


def _draw_focus(canvas: Canvas, view: View, focus: Geometries) -> shapely.Geometry | None:
    """Outline areas and ring smaller shapes. Returns what lies beyond the outline, if it is an area's."""
    shapes = shapely.make_valid(view.project(focus)[1])
    is_area = shapely.area(shapes) > _FOCUS_RING_IN**2
    outline = shapely.union_all([*shapes[is_area], *shapely.buffer(shapes[~is_area], _FOCUS_RING_IN)])
    canvas.shapes(outline, stroke="white", linewidth=3.4)
    canvas.shapes(outline, stroke=palettes.INK, linewidth=1.6)
    frame = shapely.box(0, 0, canvas.width, canvas.height)
    return frame.difference(outline.buffer(0.012, quad_segs=1)) if is_area.any() else None


def _draw_findings(sheet: Canvas, findings: Sequence[str], box: Box) -> None:
    left, bottom, width, height = box
    top = bottom + height - 0.28
    for count, finding in enumerate(findings):
        lines = wrap(finding, width, 7.5)
        if top - len(lines) * line_height_in(7.5) < bottom:
            return
        if count == 0:
            rule = shapely.LineString([(left, top + 0.29), (left + width, top + 0.29)])
            sheet.shapes(rule, stroke=palettes.NONE_STROKE, linewidth=0.5)
            sheet.text(left, top + 0.12, "Findings", 8.5, weight="bold")
        top = sheet.lines(left, top, lines, 7.5) - 0.08
