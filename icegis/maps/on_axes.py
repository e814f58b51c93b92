"""A map on a Python caller's own matplotlib axes, in coordinates that their own layers can be plotted in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pyproj
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import Bbox, BboxTransform

from icegis import palettes
from icegis.errors import InputError
from icegis.maps.callouts import are_indexed
from icegis.maps.canvas import Canvas
from icegis.maps.figures import POINTS_PER_MM, house_style
from icegis.maps.keys import Key
from icegis.maps.layers import MapLayer, main_extent
from icegis.maps.page import Page, draw_map
from icegis.maps.symbols import Symbol
from icegis.maps.view import View
from icegis.spatial.grid import parse_crs


@house_style()
def draw_on_axes(axes: Any, layers: Sequence[MapLayer], page: Page, crs: Any) -> Axes:
    """Draw the map frame, its title and its legend. The findings and the caveats are the caller's to place."""
    if not isinstance(axes, Axes):
        raise InputError(f"ax must be one matplotlib Axes, as plt.subplots() gives, not a {type(axes).__name__}.")
    extent, crs = main_extent(layers) if page.extent is None else page.extent, parse_crs(crs)
    frame, paper, dpi = axes.get_position(original=True), axes.figure.bbox, axes.figure.dpi
    size_in = frame.width * paper.width / dpi, frame.height * paper.height / dpi
    if crs.is_geographic:  # degrees, stretched so that shapes are true at the middle, as geopandas draws them
        middle = shapely.total_bounds(extent)[1::2].mean()
        view = View.around(extent, size_in, pyproj.CRS(f"+proj=eqc +lat_ts={middle:.2f} +datum=WGS84"))
        (west, east), (south, north) = view.on_earth([0, view.width_in], [0, view.height_in])
    else:
        view = View.around(extent, size_in, crs)
        west, south, east, north = view.bounds
    axes.set(xlim=(west, east), ylim=(south, north), aspect=(east - west) / (north - south) * size_in[1] / size_in[0])
    axes.set_axis_off()
    to_data = BboxTransform(Bbox.from_bounds(0, 0, *size_in), Bbox.from_extents(west, south, east, north))
    named = () if are_indexed(page.callouts) else page.callouts
    keys = draw_map(Canvas(axes, size_in, to_data), view, layers, replace(page, callouts=named))
    axes.set_title("\n".join(filter(None, (page.title, page.notice))), loc="center", size=10)
    _add_legend(axes, keys)
    return axes


def _add_legend(axes: Axes, keys: Sequence[Key]) -> None:
    """One of matplotlib's own, which the caller can move or remove. An asset's symbol lies on the ground's colour."""
    rows: list[tuple[Any, str]] = []
    for key in keys:
        rows += [(Patch(visible=False), key.title)] * bool(key.title and key is not keys[0])
        rows += [
            (tuple(_handle(symbol, key.marker) for symbol in entry.symbols if symbol), entry.label)
            for entry in key.entries
        ]
    if rows:
        handles, labels = zip(*rows, strict=True)
        style: dict[str, Any] = {"fontsize": 7, "title_fontsize": 7.5, "frameon": True, "alignment": "left"}
        axes.legend(handles, labels, title=keys[0].title, loc="upper left", bbox_to_anchor=(1, 1), **style)


def _handle(symbol: Symbol, marker: str) -> Artist:
    size = symbol.size_mm * POINTS_PER_MM
    if symbol.kind == "marker":
        marker, fill = ("X", "white") if symbol.unknown else (marker, symbol.colour)
        return Line2D(
            [], [], linestyle="", marker=marker, markersize=min(size, 6), color=fill, mec=palettes.INK, mew=0.5
        )
    if symbol.kind == "line":
        return Line2D([], [], color=symbol.colour, linewidth=size, linestyle="--" if symbol.unknown else "-")
    if symbol.unknown:
        return Patch(facecolor="none", edgecolor=symbol.colour, hatch="////")
    return Patch(facecolor=symbol.colour, edgecolor=palettes.INK if symbol.outlined else "none")
