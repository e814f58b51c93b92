"""Maps and charts at the size of a document's page."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from matplotlib.figure import Figure

from icegis.maps.callouts import index_height_in
from icegis.maps.figures import figure_bytes
from icegis.maps.layers import MapLayer
from icegis.maps.page import Page, draw_page

_MAP_PAGE = Page(size_in=(8.2, 4.7), margin_in=0.03, dpi=170)


def map_png(layers: Sequence[MapLayer], **page: Any) -> bytes:
    """A map with its legend and no title. `page` holds fields of `Page`."""
    width, height = _MAP_PAGE.size_in
    size_in = width, height + index_height_in(page.get("callouts", ()), width)
    return chart_png(draw_page(layers, replace(_MAP_PAGE, size_in=size_in, **page)))


def chart_png(figure: Figure) -> bytes:
    """Any figure as a picture."""
    return figure_bytes(figure, "png", dpi=_MAP_PAGE.dpi)
