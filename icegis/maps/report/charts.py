"""The report's charts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from icegis import palettes, units, wording
from icegis.io.files.results import Output, row_names
from icegis.io.formats import columns
from icegis.maps import grid_charts, uncertain_ice
from icegis.maps.compose import drawn_parts
from icegis.maps.figures import chart, house_style, shorten
from icegis.maps.legends import Legend, legend_for
from icegis.maps.styles import drawn_field, layer_legend, numeric
from icegis.models import hazard_classes, spia
from icegis.schema import Result

Charts = dict[str, Figure]
"""Each figure under a description that holds its numbers."""

MOST_PROJECTS = 12

_WIDTH_IN = 7.0
_LABEL_IN = 2.6
_SIZES = {
    "km": ("Length of line", wording.LENGTH),
    "sites": ("Number of sites", wording.NUMBER),
    "km2": ("Area", wording.AREA),
}
_GRID_TABLES = ("exceedance", "hourly", "hardening", "timeline", "days", "curve")


@house_style()
def charts_of(result: Output) -> Charts:
    """The charts that suit a result; none for most rasters and for data from elsewhere."""
    if result.is_raster:
        return {}
    own = _CHARTS[result.tool](result) if result.tool in _CHARTS else {}
    return own | grid_charts.charts({name: result.frame(name) for name in _GRID_TABLES if name in result.parts})


def _metric(result: Output, name: str) -> pd.DataFrame:
    return units.to_metric(result.frame(name))


def _footprint(result: Output) -> Charts:
    frame = _metric(result, result.main)
    if "storm" in frame and frame["storm"].nunique() > 1:
        return {}
    return _by_class("Area", result, result.main, "area_km2", wording.AREA)


def _exposure(result: Output) -> Charts:
    """The tool's own totals by class, which are exact. Sorting whole assets by their worst ice would overstate it."""
    if (layer := next((name for name in ("assets", "summary") if name in result.parts), None)) is None:
        return {}
    frame = _metric(result, layer)
    frame = frame[result.table(layer).own(frame.columns)]
    is_climate = "t3plus" in frame and not {"ice_max_mm", "spia_max"} & set(frame)
    if is_climate or uncertain_ice.has_range(result, layer) or result.noun(layer) == "project":
        return _as_mapped(result)
    edges_in = result.record.get("parameters", {}).get("classes_in") or spia.ICE_EDGES_IN
    by_field = {"ice_max_mm": hazard_classes.ice_classes(edges_in), "spia_max": hazard_classes.level_classes()}
    charts: Charts = {}
    for unit, (what, quantity) in _SIZES.items():
        for field, classes in by_field.items():
            if (totals := _totals(frame, field, classes, unit)) is not None:
                charts |= _class_chart(
                    what, legend_for(field, [], _in_classes(result.result(layer, field), classes)), totals, quantity
                )
                break
    return charts


def _as_mapped(result: Output) -> Charts:
    """A network's length, or else the number of assets, in the classes of the map."""
    if result.main != "assets":
        return {}
    noun = result.noun("assets")
    if noun != "project" and drawn_parts(result) == ["segments"]:
        return _by_class("Length of line", result, "segments", "length_km", wording.LENGTH)
    return _by_class(f"Number of {wording.plural(noun)}", result, "assets")


def _totals(frame: pd.DataFrame, field: str, classes: hazard_classes.Classes, unit: str) -> np.ndarray | None:
    """The unknown amount, then each class's. Single points have no field for each class, as they lie in just one."""
    names = [f"{name}_{unit}" for name in ("unknown", *classes.names)]
    if set(names) <= set(frame.columns):
        return frame[names].sum().to_numpy(float)
    if unit in frame and field in frame and frame[field].notna().any() and frame[unit].max() == 1:
        return np.bincount(classes.of(numeric(frame[field])) + 1, np.nan_to_num(numeric(frame[unit])), len(names))
    return None


def _in_classes(result: Result, classes: hazard_classes.Classes) -> Result:
    if result.name == "spia_max":
        return result
    title = "Radial ice" if result.name == "ice_max_mm" else result.title
    return replace(result, title=title, scale=result.scale.with_edges(classes.edges))


def _risk(result: Output) -> Charts:
    return _by_class("Number of facilities", result, result.main)


def _by_class(
    what: str, result: Output, layer: str, amount: str = "", quantity: wording.Quantity = wording.NUMBER
) -> Charts:
    """The rows, or their total `amount`, in each class of the map's legend, in the map's colours."""
    frame = _metric(result, layer)
    field = drawn_field(result.table(layer), frame)
    if field is None:
        return {}
    if uncertain_ice.has_range(result, layer):
        legend, positions = uncertain_ice.exposure_classes(result, layer, frame)
    else:
        legend = layer_legend(frame, field, result.result(layer, field))
        positions = legend.classify(numeric(frame[field]))
    totals = np.bincount(
        positions + 1, np.nan_to_num(numeric(frame[amount])) if amount else None, len(legend.classes) + 1
    )
    return _class_chart(what, legend, totals, quantity)


def _class_chart(what: str, legend: Legend, totals: np.ndarray, quantity: wording.Quantity) -> Charts:
    """`totals` has the unknown amount first, and then one for each class."""
    unknown, known = totals[0], totals[1:]
    shown = legend.between(np.flatnonzero(known))
    bars = [(entry.label, known[legend.classes.index(entry)], entry.colour) for entry in shown]
    bars += [("Unknown", unknown, palettes.UNKNOWN)] * bool(unknown)
    if len(bars) < 2:
        return {}
    labels, amounts, colours = zip(*bars, strict=True)
    title = f"{what} by {wording.in_a_sentence(legend.title)}"
    figure, axes = _bar_chart(title, labels, row_in=0.27)
    _draw_bars(axes, np.arange(len(bars)), amounts, quantity, height=0.72, color=colours)
    words = "; ".join(f"{label}: {quantity.text(total)}" for label, total in zip(labels, amounts, strict=True))
    return {f"Chart. {title}. {words}.": figure}


def _cost_against(cost: str, benefit: str, benefit_words: str) -> Callable[[Output], Charts]:
    def draw(result: Output) -> Charts:
        frame = result.frame(result.main)
        if not {benefit, cost} <= set(frame.columns):
            return {}
        top = frame.dropna(subset=[benefit, cost]).nlargest(MOST_PROJECTS, benefit)
        if top.empty:
            return {}
        names = row_names(frame, columns.name_column(top))[top.index]
        title = f"{benefit_words} against cost" + f", the {len(top)} greatest" * (len(frame) > MOST_PROJECTS)
        figure, axes = _bar_chart(title, list(names), row_in=0.5)
        rows = np.arange(len(top))
        style: dict[str, Any] = {"quantity": wording.DOLLARS, "height": 0.38}
        _draw_bars(axes, rows - 0.2, top[benefit], color=palettes.ACCENT, label=benefit_words, **style)
        _draw_bars(axes, rows + 0.2, top[cost], color=palettes.NEUTRAL[1], label="Cost", **style)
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


_CHARTS: dict[str, Callable[[Output], Charts]] = {
    "footprint": _footprint,
    "exposure": _exposure,
    "risk": _risk,
    "loss_avoidance": _cost_against("investment_usd", "avoided_usd", "Losses avoided"),
    "benefit_cost": _cost_against("total_cost_usd", "benefit_usd", "Lifetime benefit"),
}
