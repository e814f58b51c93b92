"""The severity risk index of a table of outage events, and of the days on which they fell."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from icegis import journal
from icegis.analysis.grid.options import SystemSize
from icegis.errors import InputError
from icegis.io.formats import columns, dates, vectors
from icegis.io.grid.disturbances import read_disturbances
from icegis.io.grid.line_voltage import voltage_kv
from icegis.io.grid.tables import OutageEvents
from icegis.models.grid import severity
from icegis.schema import Column
from icegis.wording import number

_UNKNOWN = re.compile(r"unk(nown|onwn|n)?\.?|not (known|available|reported)|ongoing|tbd|\?", re.I)
_LINE_COUNT = re.compile(r"lines?(?:lost)?(\d+)(?:kv)?")


def read_events(source: Any) -> pd.DataFrame:
    """A table of events, or the Department of Energy's workbook of them."""
    if (published := read_disturbances(source)) is not None:
        source = published
    return vectors.read_layer(source, OutageEvents, need_geometry=False, prefer=("events",), expect=("lines_230kv",))


def event_days(events: pd.DataFrame) -> pd.Series | None:
    """The day on which each event began, as its time is written; None if the table has no dates."""
    if not columns.find(events, OutageEvents.date, OutageEvents.start):
        return None
    return dates.read(events, OutageEvents.date, OutageEvents.start, local=True).dt.normalize()


def event_fields(events: pd.DataFrame, system: SystemSize, weights: severity.SeverityWeights) -> pd.DataFrame:
    """Each event's three shares, its restoration promptness level and its index."""
    parts = {
        "load": _share(events, OutageEvents.load_lost_mw, OutageEvents.peak_load_mw, system.peak_load_mw),
        "line": _line_share(events, system),
        "generation": _share(events, OutageEvents.generation_lost_mw, OutageEvents.capacity_mw, system.capacity_mw),
    }
    absent = [name for name, share in parts.items() if share is None]
    if len(absent) == len(parts):
        raise InputError(
            f"{columns.label(events)} has no losses. Add any of the columns load_lost_mw, generation_lost_mw, and "
            "lines_230kv, lines_345kv, lines_500kv and lines_765kv."
        )
    if absent:
        journal.warn("losses_absent", f"The table has no {' or '.join(absent)} losses, so the index counts none.")
    load, line, generation = (np.zeros(len(events)) if share is None else share for share in parts.values())
    level = _promptness(events, load > 0, weights.promptness)
    sri = severity.severity(load, np.where(load > 0, level, 0), line, generation, weights)
    quickest = severity.promptness_level(0, weights.promptness)
    load_min, line_min, generation_min = map(np.nan_to_num, (load, line, generation))
    least = severity.severity(load_min, np.where(np.isnan(level), quickest, level), line_min, generation_min, weights)
    journal.assume(
        "severity_weights",
        f"The index weighs load {weights.load_weight:g}, lines {weights.line_weight:g} and generation "
        f"{weights.generation_weight:g}, with NERC's {weights.promptness} scale of restoration promptness. "
        "A blank loss is no loss.",
    )
    if unknown := int(np.isnan(sri).sum()):
        journal.warn(
            "unknown_losses",
            f"{unknown:,} of {len(events):,} events have a loss or a restoration time marked as unknown, so their "
            "index and their day's are blank. The field sri_index_min has the least that each can be.",
        )
    fields = {"load_share": load, "line_share": line, "generation_share": generation, "rpl": level, "sri": sri}
    return pd.DataFrame(
        {**fields, "sri_index": severity.INDEX_SCALE * sri, "sri_index_min": severity.INDEX_SCALE * least}
    )


def _as_missing(events: pd.DataFrame, column: str) -> pd.DataFrame:
    """The events with words such as Unknown in one column spelt as every reader of columns takes them."""
    if pd.api.types.is_numeric_dtype(events[column]) or pd.api.types.is_datetime64_any_dtype(events[column]):
        return events
    cells = events[column].astype(object)
    return events.assign(**{column: cells.mask(cells.astype(str).str.strip().str.fullmatch(_UNKNOWN), "n/a")})


def _loss(events: pd.DataFrame, column: str) -> np.ndarray:
    """A blank cell is no loss. A code such as -999, or a word such as Unknown or n/a, is an unknown one."""
    lost = columns.numbers(_as_missing(events, column), column, default=None, minimum=0)
    return np.where(events[column].isna(), 0.0, lost)


def _share(events: pd.DataFrame, loss: Column, whole: Column, total: float | None) -> np.ndarray | None:
    if (column := columns.find(events, loss)) is None:
        return None
    lost = _loss(events, column)
    totals = columns.numbers(events, whole, default=total)
    flag = "--" + whole.name.replace("_", "-")
    columns.refuse(events, (lost > 0) & np.isnan(totals), column, f"is a share of no known total. Give {flag}.")
    columns.refuse(events, lost > totals, column, f"is more than the whole system's {whole.name}. Check both.")
    return np.divide(lost, totals, out=lost.copy(), where=lost > 0)


def _line_share(events: pd.DataFrame, system: SystemSize) -> np.ndarray | None:
    groups = _lost_lines(events)
    if not groups:
        return None
    lost_mva = np.sum([np.nan_to_num(mva) * count for count, mva in groups], axis=0)
    if left_out := sum(np.nansum(count * np.isnan(mva)) for count, mva in groups):
        journal.warn(
            "sri_lines_left_out",
            f"{left_out:,.0f} lost lines are under 200 kV or of unknown voltage and are left out.",
            advice="To count them, list them with voltage_kv and rating_mva, and give --total-line-mva.",
        )
    share = lost_mva / _total_line_mva(system)
    if (share > 1).any():
        where = columns.place(events, int(np.argmax(share > 1)))
        raise InputError(f"{where} loses more lines than the system has. Check --circuits or --total-line-mva.")
    return share


def _lost_lines(events: pd.DataFrame) -> list[tuple[np.ndarray, np.ndarray]]:
    """Pairs of how many lines each event lost and what each of them weighs, in MVA."""
    groups = [
        (_loss(events, column), severity.line_mva(float(match[1])))
        for column in events.columns
        if (match := _LINE_COUNT.fullmatch(columns.key(column)))
    ]
    counted = columns.find(events, OutageEvents.lines_lost)
    if groups and counted:
        raise InputError(f"{columns.label(events)} has both {counted!r} and counts by voltage. Remove one of them.")
    if not groups and (counted or columns.find(events, OutageEvents.voltage_kv, OutageEvents.rating_mva)):
        kilovolts, rating = voltage_kv(events), columns.numbers(events, OutageEvents.rating_mva, default=None)
        count = _loss(events, counted) if counted else 1.0 * (np.isfinite(kilovolts) | np.isfinite(rating))
        if not counted:
            journal.assume("lines_lost", "With no column lines_lost, each row with a voltage or rating is one line.")
        groups = [(count, severity.line_mva(kilovolts, np.where(rating > 0, rating, np.nan)))]
    return groups


def _total_line_mva(system: SystemSize) -> float:
    if (system.circuits is None) == (system.total_line_mva is None):
        raise InputError(
            "The table has lost lines, so give either --total-line-mva or --circuits, the system's circuits at 230, "
            "345, 500 and 765 kV. NERC's example for the Eastern Interconnection is --circuits 2708,1078,344,33."
        )
    ratings = ", ".join(f"{mva:,.0f} MVA at {kv:g} kV" for kv, mva in severity.LINE_MVA.items())
    journal.assume("line_weights", f"A line with no rating of its own weighs NERC's average: {ratings}.")
    if system.circuits is None:
        return system.total_line_mva or np.nan
    if len(system.circuits) != len(severity.LINE_MVA) or not any(system.circuits):
        raise InputError("--circuits takes four counts, not all zero, for 230, 345, 500 and 765 kV, such as 40,12,0,0.")
    return float(np.dot(system.circuits, list(severity.LINE_MVA.values())))


def _promptness(events: pd.DataFrame, lost_load: np.ndarray, scale: str) -> np.ndarray:
    """The promptness level of each event that lost load. It is NaN for the others, and where the time is unknown."""
    hours, is_stated = np.full(len(events), np.nan), np.zeros(len(events), dtype=bool)
    if column := columns.find(events, OutageEvents.restoration_h):
        hours = columns.numbers(_as_missing(events, column), OutageEvents.restoration_h, default=None)
        is_stated |= events[column].notna().to_numpy()
    if (restored := columns.find(events, OutageEvents.restored)) and np.isnan(hours[lost_load]).any():
        ended = dates.read(_as_missing(events, restored), restored, default=None)
        elapsed = ended - dates.read(events, OutageEvents.start, OutageEvents.date)
        columns.refuse(events, elapsed < pd.Timedelta(0), restored, "is before the event began. Correct it.")
        hours = np.where(np.isnan(hours), elapsed / pd.Timedelta(hours=1), hours)
        is_stated |= events[restored].notna().to_numpy()
    if (untimed := lost_load & ~is_stated).any():
        where = columns.place(events, int(np.argmax(untimed)))
        raise InputError(
            f"{where} lost load but has no restoration time. Give it in a column restoration_h, or write Unknown there."
        )
    return np.where(lost_load, severity.promptness_level(hours, scale), np.nan)


def daily(day: pd.Series, events: pd.DataFrame, window_days: int, sigmas: float) -> pd.DataFrame:
    """One row for every day from the first event to the last, with the rolling mean and the six-sigma flag."""
    calendar = pd.date_range(day.min(), day.max())
    position = calendar.get_indexer(day)
    total, least, unknown = (
        pd.Series(np.bincount(position, values, len(calendar)))
        for values in (events["sri"], events["sri_index_min"], events["sri"].isna())
    )
    journal.assume(
        "quiet_days",
        f"The table is taken to be complete from {calendar[0]:%Y-%m-%d} to {calendar[-1]:%Y-%m-%d}: a day with no "
        "event has an index of 0, and a day's events add up.",
    )
    return pd.DataFrame(
        {
            "date": calendar.strftime("%Y-%m-%d"),
            "events": np.bincount(position, minlength=len(calendar)),
            "unknown_events": unknown.astype(int),
            "sri": total,
            "sri_index": severity.INDEX_SCALE * total,
            "sri_index_min": least,
            "rolling_index": (severity.INDEX_SCALE * total).rolling(window_days).mean(),
            "rolling_index_min": least.rolling(window_days).mean(),
            "six_sigma": extreme(least, sigmas),
        }
    )


def extreme(index: pd.Series, sigmas: float) -> pd.Series:
    """Flag the values that lie more than `sigmas` standard deviations above the mean. None is dropped."""
    known = index.dropna().to_numpy()
    # Samuelson's inequality: none of n values lies more than (n - 1) / √n deviations from their mean.
    if len(known) - 1 <= sigmas * np.sqrt(len(known)):
        journal.note(f"With only {len(known)} values, none can lie {sigmas:g} standard deviations above the mean.")
    return index > severity.sigma_threshold(known, sigmas)


def yearly_curves(days: pd.DataFrame) -> pd.DataFrame:
    """Each year's days, worst first."""
    curve = days.assign(year=days["date"].str[:4].astype(int))
    curve = curve.sort_values(["year", "sri_index_min"], ascending=[True, False], kind="stable")
    curve["rank"] = curve.groupby("year").cumcount() + 1
    return curve[["year", "rank", "date", "sri_index", "sri_index_min"]].reset_index(drop=True)


def report(rows: pd.DataFrame) -> None:
    """Journal the worst of the days, or of the events if they have no dates."""
    if rows["sri_index"].isna().all() and not rows["sri_index_min"].any():
        return
    worst = rows["sri_index_min"].idxmax()
    what, name = ("day", rows["date"][worst]) if "date" in rows else ("event", f"number {worst + 1}")
    known = " known" if rows["sri_index"].isna().any() else ""
    at_least = "at least " if np.isnan(rows["sri_index"][worst]) else ""
    index = at_least + number(rows["sri_index_min"][worst])
    journal.finding(
        f"The worst{known} {what}, {name}, has a severity risk index of {index} out of 1,000. "
        f"Flagged as extreme: {rows['six_sigma'].sum():,} of {len(rows):,} {what}s."
    )
