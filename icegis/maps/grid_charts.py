"""Charts of the tables that `resilience`, `fragility` and `sri` write."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator

from icegis import palettes
from icegis.maps.figures import chart, house_style, shorten
from icegis.units import KM_PER_MILE, to_metric
from icegis.wording import PERCENT, number

MOST_BARS = 10
MOST_CURVES = 6
LONGEST_YEARS = 2000
"""Rarer losses than this rest on too few storms, and too little record, to draw."""

_UNITS = {"_mwh": "MWh", "_point_h": "load-point hours", "_mw": "MW", "_points": "load points"}
_NAME_WIDTH_IN = 1.9
_AS_NUMBER = FuncFormatter(lambda value, _: number(value))
_AS_PERCENT = FuncFormatter(lambda value, _: PERCENT.text(value))


def charts(layers: Mapping[str, pd.DataFrame]) -> dict[str, Figure]:
    """A figure, under its title, for each table of a grid result that has something to show."""
    figures = {title: table_chart(name, layers[name]) for name, (title, _, _) in CHARTS.items() if name in layers}
    return {title: figure for title, figure in figures.items() if figure is not None}


@house_style()
def table_chart(name: str, table: pd.DataFrame, footnote: str = "") -> Figure | None:
    """The figure of one table named in `CHARTS`, or None if the table has nothing to show."""
    title, needed, draw = CHARTS[name]
    if needed not in table or table[needed].isna().all():
        return None
    figure, axes = chart(title)
    draw(axes, table)
    if footnote:
        figure.supxlabel(footnote, x=0.01, ha="left", fontsize=7, color=palettes.MUTED)
    return figure


def _unit(table: pd.DataFrame, stem: str) -> tuple[str, str]:
    """The suffix that a field has in this table, and the unit that it stands for."""
    return next((suffix, unit) for suffix, unit in _UNITS.items() if stem + suffix in table)


def _exceedance(axes: Axes, table: pd.DataFrame) -> None:
    suffix, unit = _unit(table, "ens")
    _chance_of_more(axes, table["ens" + suffix], table, "lose this much or more")
    axes.set(xlabel=f"Loss in one storm ({unit})")


def _severity(axes: Axes, table: pd.DataFrame) -> None:
    _chance_of_more(axes, table["sri_index"], table, "are this severe or worse")
    axes.set(xlabel="Severity risk index of one storm (0 to 1,000)")


def _chance_of_more(axes: Axes, levels: pd.Series, table: pd.DataFrame, reach: str) -> None:
    if "return_years" in table and (shown := table["return_years"] <= LONGEST_YEARS).any():
        axes.step(np.r_[0, levels[shown]], table["return_years"][shown].iloc[np.r_[0, : shown.sum()]], where="pre")
        axes.set(yscale="log", xlim=(0, None), ylabel=f"Years between storms that\n{reach}")
        axes.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter=_AS_NUMBER)
        axes.minorticks_off()
        axes.xaxis.set_major_formatter(_AS_NUMBER)
        return
    chance = table["p_exceed"].to_numpy()
    axes.set_ylabel(f"Storms that {reach}")
    axes.step(np.r_[0, levels], np.r_[chance[0], chance], where="pre")
    if chance[0] > 20 * chance[-1]:
        axes.set_yscale("log")
        axes.minorticks_off()
    else:
        axes.set_ylim(bottom=0)
    axes.set_xlim(left=0)
    axes.xaxis.set_major_formatter(_AS_NUMBER)
    axes.yaxis.set_major_formatter(_AS_PERCENT)


def _hourly(axes: Axes, table: pd.DataFrame) -> None:
    suffix, unit = _unit(table, "shed")
    low, high = table["shed_low" + suffix], table["shed_high" + suffix]
    axes.plot(table["hour"], table["shed" + suffix], label="Mean over all storms")
    axes.fill_between(table["hour"], low, high, alpha=0.2, linewidth=0, label="95% sampling interval")
    axes.set(xlabel="Hour of the storm", ylabel=f"Load shed ({unit})", ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(_AS_NUMBER)
    axes.legend(loc="upper left")


def _hardening(axes: Axes, table: pd.DataFrame) -> None:
    """The corridors that save the most, and below them those that save the most per mile."""
    suffix, unit = _unit(table, "saved")
    period = "year" if f"saved{suffix}_per_year" in table else "storm"
    suffix += "_per_year" * (period == "year")
    saved = table.set_index("corridor")[[f"saved{end}{suffix}" for end in ("", "_low", "_high")]]
    _bars(axes, saved.head(MOST_BARS), f"Saved per {period} by hardening this corridor alone ({unit})")
    length_km = to_metric(table)["length_km"].to_numpy()
    per_mile = saved.div(np.where(length_km > 0, length_km / KM_PER_MILE, np.nan), axis="index").dropna(how="all")
    figure = axes.figure
    assert isinstance(figure, Figure)
    figure.set_figheight(1.6 * figure.get_figheight())
    rows = figure.add_gridspec(2)
    axes.set_subplotspec(rows[0])
    top = per_mile.nlargest(MOST_BARS, per_mile.columns[0])
    _bars(figure.add_subplot(rows[1]), top, f"Saved per {period} for each mile hardened ({unit})")


def _bars(axes: Axes, estimates: pd.DataFrame, label: str) -> None:
    mean, low, high = estimates.to_numpy().T
    margins = np.nan_to_num([mean - low, high - mean])
    axes.barh(range(len(mean)), mean, xerr=margins, error_kw={"ecolor": palettes.INK, "elinewidth": 0.8})
    axes.set_yticks(range(len(mean)), [shorten(str(name), _NAME_WIDTH_IN, 9) for name in estimates.index])
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    axes.grid(axis="x")
    axes.set(xlabel=f"{label}, with 95% interval", xlim=(0, None))
    axes.xaxis.set_major_formatter(_AS_NUMBER)


def _timeline(axes: Axes, table: pd.DataFrame) -> None:
    # Many corridors may end certain to fail, so those that get there first are shown.
    for name in table.groupby("corridor", sort=False)["p_fail"].sum().nlargest(MOST_CURVES).index:
        rows = table[table["corridor"] == name]
        axes.plot(rows["hour"], rows["p_fail"], label=" " + shorten(str(name), _NAME_WIDTH_IN, 9))
    axes.set(xlabel="Hours since the start", ylabel="Chance of having failed", xlim=(0, None), ylim=(0, None))
    axes.yaxis.set_major_formatter(_AS_PERCENT)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _least(table: pd.DataFrame) -> tuple[str, str]:
    """The suffix of the fields to draw, and the axis's label. Days with unknown losses are drawn at their least."""
    if "sri_index_min" in table and table["sri_index"].isna().any():
        return "_min", "Severity risk index, at least"
    return "", "Severity risk index"


def _days(axes: Axes, table: pd.DataFrame) -> None:
    date, flagged = pd.to_datetime(table["date"]), table["six_sigma"].astype(bool)
    least, label = _least(table)
    axes.vlines(date, 0, table["sri_index" + least], color=palettes.MUTED, linewidth=0.8, label="Each day")
    if table["rolling_index" + least].notna().any():
        axes.plot(date, table["rolling_index" + least], label="Rolling mean")
    if flagged.any():
        axes.plot(
            date[flagged], table["sri_index" + least][flagged], "o", color=palettes.HARM[3], label="Flagged as extreme"
        )
    locator = AutoDateLocator(minticks=2)
    axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    axes.set(ylabel=label, ylim=(0, None))
    axes.legend(loc="upper left", bbox_to_anchor=(0, -0.1), ncols=3)


def _curve(axes: Axes, table: pd.DataFrame) -> None:
    least, label = _least(table)
    for year, rows in list(table.groupby("year"))[-MOST_CURVES:]:
        axes.plot(rows["rank"], rows["sri_index" + least], marker=".", markersize=3, label=str(year))
    axes.set(xlabel="Days of the year, worst first", ylabel=label, ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend()


CHARTS: dict[str, tuple[str, str, Callable[[Axes, pd.DataFrame], None]]] = {
    "exceedance": ("How often a storm causes a given loss", "p_exceed", _exceedance),
    "hourly": ("Load shed through the storm", "hour", _hourly),
    "hardening": ("What to harden first", "hardening_rank", _hardening),
    "severity": ("How often a storm reaches a given severity", "p_exceed", _severity),
    "timeline": ("The corridors most likely to fail", "p_fail", _timeline),
    "days": ("Severity risk index by day", "sri_index", _days),
    "curve": ("Severity risk curves", "sri_index", _curve),
}
"""For each table: the title, a field that it must have, and the function that draws it."""
