"""Lay out one map: title, map frame, legend, findings, and the caveats and sources under it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyproj
import shapely
from matplotlib.figure import Figure

from icegis import palettes, wording
from icegis.maps import basemap, furniture
from icegis.maps.canvas import Box, Canvas, line_height_in
from icegis.maps.figures import DPI, house_style, text_width_in, wrap
from icegis.maps.layers import Features, Geometries, MapLayer, Surface, main_extent, main_layers
from icegis.maps.legends import Legend
from icegis.maps.view import MARGIN, View
from icegis.units import metric_field

#: Width and height in landscape.
PAPERS_IN = {"letter": (11.0, 8.5), "tabloid": (17.0, 11.0), "a4": (11.69, 8.27), "a3": (16.54, 11.69)}

PANEL_IN = 2.3
_GUTTER_IN = 0.2
_INSET_IN = 1.45
_FOCUS_RING_IN = 0.11
_NOTE_PT = 6.5
_MOST_NOTE_ROWS = 9
_MOST_OF_A_RASTER = 0.5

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
        caveats: Sentences under the map, the weightiest first. Those that do not fit are counted.
        sources: The credit line, to which the base map's credit is added.
        extent: Geometries in longitude and latitude to fit in the frame; by default those of the layers.
        extent_margin: Room around them, as a share of their size.
        focus: Geometries to outline. The map is paler outside polygons.
        describes_focus: Whether a raster's values within the focus take the place of the findings.
        crs: The projection; by default an equal-area one centred on the extent.
        dpi: Pixels an inch of raster layers.
    """

    size_in: tuple[float, float] = PAPERS_IN["letter"]
    margin_in: float = 0.45
    title: str = ""
    subtitle: str = ""
    notice: str = ""
    findings: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()
    sources: str = ""
    extent: Geometries | None = None
    extent_margin: float = MARGIN
    focus: Geometries | None = None
    describes_focus: bool = False
    crs: pyproj.CRS | None = None
    dpi: int = DPI


@house_style()
def draw_page(layers: Sequence[MapLayer], page: Page) -> Figure:
    """Draw the layers: areas under lines under points, and otherwise the first at the bottom."""
    figure = Figure(figsize=page.size_in)
    sheet = Canvas(figure, (0, 0, *page.size_in))
    left, width = page.margin_in, page.size_in[0] - 2 * page.margin_in
    top = _draw_heading(sheet, page, left, width)
    extent = main_extent(layers) if page.extent is None else page.extent
    projection = View.around(extent, (1, 1), page.crs).projection_name()
    bottom = _draw_notes(sheet, page, projection, left, width)

    map_width = width - PANEL_IN - _GUTTER_IN
    view = View.around(extent, (map_width, top - bottom), page.crs, margin=page.extent_margin)
    keys = _draw_map(Canvas(figure, (left, bottom, map_width, top - bottom)), view, layers, page)

    panel_left = left + map_width + _GUTTER_IN
    if view.km_per_inch() <= INSET_KM_PER_INCH:
        furniture.draw_inset(figure, view, (panel_left, bottom, PANEL_IN, _INSET_IN))
        bottom += _INSET_IN + 0.1
    top = furniture.draw_legend(sheet, keys, (panel_left, bottom, PANEL_IN, top - bottom))
    _draw_findings(sheet, *_findings(layers, page), (panel_left, bottom, PANEL_IN, top - bottom))
    return figure


def _findings(layers: Sequence[MapLayer], page: Page) -> tuple[str, Sequence[str]]:
    """A heading and sentences. A raster's own findings would be read as those of the part of it that is outlined."""
    main = main_layers(layers)[-1] if layers else None
    if page.describes_focus and page.focus is not None and isinstance(main, Surface):
        values = main.within(page.focus)
        if len(values) < _MOST_OF_A_RASTER * np.isfinite(main.values).sum():
            return "In the outlined area", [_spread(main.legend, values)]
    return "Findings" if page.extent is None else "Findings for the whole result", page.findings


def _spread(legend: Legend, values: np.ndarray) -> str:
    if not len(values):
        return "There is no data here."
    _, to_metric = metric_field(legend.field)
    in_words = (legend.quantity or wording.NUMBER).text
    least, middle, greatest = (
        in_words(each * to_metric) for each in np.percentile(values, (0, 50, 100), method="lower")
    )
    if least == greatest:
        return f"{legend.title}: {least}."
    return f"{legend.title}: from {least} to {greatest}. At a typical place (the median), {middle}."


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
    """Draw the caveats in two columns over the credits, and return the height that they reach."""
    credits = wrap(f"{page.sources} {basemap.CREDIT} Projection: {projection}.", width, 6, most_lines=4)
    top = page.margin_in + len(credits) * line_height_in(6)
    sheet.lines(left, top, credits, 6, color=palettes.MUTED)
    if page.caveats:
        column_width = (width - _GUTTER_IN) / 2
        columns = _caveat_columns(page.caveats, column_width - 0.1)
        top += 0.06 + max(map(len, columns)) * line_height_in(_NOTE_PT)
        for index, rows in enumerate(columns):
            x = left + index * (column_width + _GUTTER_IN)
            sheet.lines(x, top, [bullet for bullet, _ in rows], _NOTE_PT)
            sheet.lines(x + 0.1, top, [line for _, line in rows], _NOTE_PT)
        sheet.text(left, top + 0.08, "Assumptions and caveats", 7, weight="bold")
        top += 0.17
    return top + 0.08


def _caveat_columns(caveats: Sequence[str], width_in: float) -> list[list[tuple[str, str]]]:
    """Two columns of (bullet, line), as even as they can be without breaking a caveat."""
    blocks = [wrap(text, width_in, _NOTE_PT, most_lines=_MOST_NOTE_ROWS - 1) for text in caveats]
    for shown in range(len(blocks), 0, -1):
        rest = [[f"And {len(blocks) - shown} more. The icegis report lists them all."]] * (shown < len(blocks))
        kept = blocks[:shown] + rest
        heights = [max(sum(map(len, kept[:cut])), sum(map(len, kept[cut:]))) for cut in range(len(kept), 0, -1)]
        if min(heights) <= _MOST_NOTE_ROWS:
            break
    cut = len(kept) - heights.index(min(heights))
    halves = (kept[:cut], kept[cut:])
    return [[("" if row else "•", line) for block in half for row, line in enumerate(block)] for half in halves]


def _draw_map(canvas: Canvas, view: View, layers: Sequence[MapLayer], page: Page) -> list[furniture.Key]:
    """Returns the legend's keys, the top layer's first and those of reports last."""
    ordered = sorted(layers, key=lambda layer: layer.level)
    above = [layer.legend for layer in ordered if layer.legend and layer.level > 2 and not layer.is_evidence]
    ordered = [_as_backdrop(layer, above) if layer.level <= 1 else layer for layer in ordered]
    ground = basemap.Basemap(canvas, view)
    ground.draw_land(under_field=any(layer.is_field for layer in ordered))
    keys = [layer.draw(canvas, view, page.dpi) for layer in ordered if layer.level <= 1]
    over_colour = any(layer.level <= 1 for layer in ordered)
    ground.draw_boundaries(under_lines=any(layer.level == 3 for layer in ordered), over_colour=over_colour)
    keys += [layer.draw(canvas, view, page.dpi) for layer in ordered if layer.level > 1]
    if page.focus is not None:
        _draw_focus(canvas, view, page.focus)
    furniture.draw_scale_and_north(canvas, view)
    for layer in reversed(ordered):
        if isinstance(layer, Features):
            layer.draw_labels(canvas, view)
    ground.draw_names()
    canvas.rectangle((0, 0, canvas.width, canvas.height), stroke=palettes.MUTED, linewidth=0.6, clip_on=False)
    return [
        key
        for _, key in sorted(zip(ordered[::-1], keys[::-1], strict=True), key=lambda pair: pair[0].is_evidence)
        if key.entries
    ]


def _as_backdrop(layer: MapLayer, above: Sequence[Legend]) -> MapLayer:
    """Paler under coloured lines and points, unless they share its classes and are there to be compared with it."""
    if layer.legend is None or all(legend.classes == layer.legend.classes for legend in above):
        return layer
    return replace(layer, legend=layer.legend.paler())


def _draw_focus(canvas: Canvas, view: View, focus: Geometries) -> None:
    shapes = shapely.make_valid(view.project(focus)[1])
    is_area = shapely.area(shapes) > _FOCUS_RING_IN**2
    outline = shapely.union_all([*shapes[is_area], *shapely.buffer(shapes[~is_area], _FOCUS_RING_IN)])
    canvas.shapes(shapely.box(0, 0, canvas.width, canvas.height).difference(outline), ("white", 0.45 * is_area.any()))
    canvas.shapes(outline, stroke=palettes.INK, linewidth=1.2)


def _draw_findings(sheet: Canvas, heading: str, findings: Sequence[str], box: Box) -> None:
    left, bottom, width, height = box
    top = bottom + height - 0.28
    for count, finding in enumerate(findings):
        lines = wrap(finding, width, 7.5)
        if top - len(lines) * line_height_in(7.5) < bottom:
            return
        if count == 0:
            rule = shapely.LineString([(left, top + 0.29), (left + width, top + 0.29)])
            sheet.shapes(rule, stroke=palettes.NONE_STROKE, linewidth=0.5)
            sheet.text(left, top + 0.12, heading, 8.5, weight="bold")
        top = sheet.lines(left, top, lines, 7.5) - 0.08
