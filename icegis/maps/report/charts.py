"""The report's charts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from icegis.io import columns, units
from icegis.io.results import Result, name_column
from icegis.maps import grid_charts, palettes, wording
from icegis.maps.figures import chart, house_style, shorten
from icegis.maps.styles import drawn_field, layer_legend, numeric

Charts = dict[str, Figure]
"""Each figure under a description that holds its numbers."""

MOST_PROJECTS = 12

_WIDTH_IN = 7.0
_LABEL_IN = 2.6
_GRID_TABLES = ("exceedance", "hourly", "hardening", "timeline", "days", "curve")


@house_style()
def charts_of(result: Result) -> Charts:
    """The charts that suit a result; none for most rasters and for data from elsewhere."""
    if result.is_raster:
        return {}
    own = _CHARTS[result.tool](result) if result.tool in _CHARTS else {}
    return own | grid_charts.charts({name: result.frame(name) for name in _GRID_TABLES if name in result.parts})


def _metric(result: Result, name: str) -> pd.DataFrame:
    return units.to_metric(result.frame(name))


def _footprint(result: Result) -> Charts:
    frame = _metric(result, result.main)
    if "storm" in frame and frame["storm"].nunique() > 1:
        return {}
    return _by_class("Area", "footprint", frame, "area_km2", wording.AREA)


def _exposure(result: Result) -> Charts:
    charts: Charts = {}
    if "segments" in result.parts:
        charts |= _by_class("Length of line", "segments", _metric(result, "segments"), "length_km", wording.LENGTH)
    if "assets" in result.parts and "sites" in (assets := _metric(result, "assets")):
        charts |= _by_class("Number of sites", "assets", assets, "sites", wording.NUMBER)
    return charts


def _risk(result: Result) -> Charts:
    return _by_class("Number of facilities", "risk", _metric(result, result.main).assign(one=1), "one", wording.NUMBER)


def _by_class(what: str, layer: str, frame: pd.DataFrame, amount: str, quantity: wording.Quantity) -> Charts:
    """Total `amount` in each class of the map's legend, in the map's colours."""
    field = drawn_field(layer, frame)
    if field is None:
        return {}
    legend = layer_legend(frame, field)
    positions = legend.classify(numeric(frame[field]))
    unknown, *totals = np.bincount(positions + 1, np.nan_to_num(numeric(frame[amount])), len(legend.classes) + 1)
    shown = legend.between(positions)
    bars = [(entry.label, totals[legend.classes.index(entry)], entry.colour) for entry in shown]
    bars += [("Unknown", unknown, palettes.UNKNOWN)] * bool(unknown)
    if len(bars) < 2:
        return {}
    labels, amounts, colours = zip(*bars, strict=True)
    title = f"{what} by {wording.in_a_sentence(legend.title)}"
    figure, axes = _bar_chart(title, labels, row_in=0.27)
    _draw_bars(axes, np.arange(len(bars)), amounts, quantity, height=0.72, color=colours)
    words = "; ".join(f"{label}: {quantity.text(total)}" for label, total in zip(labels, amounts, strict=True))
    return {f"Chart. {title}. {words}.": figure}


def _cost_against(benefit: str, benefit_words: str) -> Callable[[Result], Charts]:
    def draw(result: Result) -> Charts:
        frame = result.frame(result.main)
        if not {benefit, "investment_usd"} <= set(frame.columns):
            return {}
        top = frame.dropna(subset=[benefit, "investment_usd"]).nlargest(MOST_PROJECTS, benefit)
        if top.empty:
            return {}
        numbered = np.array([f"Row {row + 1}" for row in top.index], object)
        names = columns.texts(top, name, default=numbered) if (name := name_column(top)) else numbered
        title = f"{benefit_words} against cost" + f", the {len(top)} greatest" * (len(frame) > MOST_PROJECTS)
        figure, axes = _bar_chart(title, names, row_in=0.5)
        rows, style = np.arange(len(top)), {"quantity": wording.DOLLARS, "height": 0.38}
        _draw_bars(axes, rows - 0.2, top[benefit], color=palettes.ACCENT, label=benefit_words, **style)
        _draw_bars(axes, rows + 0.2, top["investment_usd"], color=palettes.NEUTRAL[1], label="Cost", **style)
        figure.legend(loc="outside lower right", ncols=2)
        return {f"Chart. {title}. The table above gives the figures.": figure}

    return draw


def _bar_chart(title: str, labels: Sequence[str], row_in: float) -> tuple[Figure, Axes]:
    """Rows from the top down, with no value axis: each bar carries its own number."""
    figure, axes = chart("", (_WIDTH_IN, 0.6 + row_in * len(labels)))
    figure.suptitle(shorten(title, _WIDTH_IN - 0.2, 10, bold=True), x=0.005, ha="left", size=10, weight="bold")
    axes.set_yticks(range(len(labels)), [shorten(label, _LABEL_IN, 9) for label in labels], color=palettes.INK)
    axes.tick_params(length=0)
    axes.set_xticks([])
    axes.grid(visible=False)
    axes.spines["bottom"].set_visible(False)
    axes.margins(x=0.18, y=0.03)
    axes.invert_yaxis()
    return figure, axes


def _draw_bars(
    axes: Axes, rows: np.ndarray, amounts: Sequence[float], quantity: wording.Quantity, **style: Any
) -> None:
    bars = axes.barh(rows, amounts, edgecolor=(palettes.MUTED, 0.6), linewidth=0.4, **style)
    axes.bar_label(bars, [quantity.text(amount) for amount in amounts], padding=4, fontsize=8.5)


_CHARTS: dict[str, Callable[[Result], Charts]] = {
    "footprint": _footprint,
    "exposure": _exposure,
    "risk": _risk,
    "loss_avoidance": _cost_against("avoided_usd", "Losses avoided"),
    "benefit_cost": _cost_against("benefit_usd", "Lifetime benefit"),
}
