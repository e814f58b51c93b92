"""Works out the time that each map of precipitation covers, and turns totals into rates that never overlap."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from icegis import journal
from icegis.errors import InputError
from icegis.io.weather.fields import DAY, HOUR, Field, clock, duration

Values = Callable[[Field], np.ndarray]
"""Reads a map, in our unit."""

FALL_TOLERANCE_MM = 0.5
"""Packing lets a running total fall by a little."""

_ECMWF_TOTALS = ("tp", "total_precipitation", "sf")
_ECMWF_MEANS = ("mtpr", "avg_tprate", "msr", "avg_tsrwe")
_LENGTH = re.compile(r"(\d*\.?\d+)\s*(min|minutes?|h|hr|hours?|d|days?)")
_SECONDS = {"m": 60, "h": HOUR, "d": DAY}
_PAIRS_SAMPLED = 72
_CHOICES = (
    "Say with --precip-window: a length such as 1h or 6h, step (since the time before), daily (running since 00 UTC) "
    "or run (running since the forecast began)."
)


class Rate(NamedTuple):
    """The mean rate over a window, in mm/h: the sum of some maps, each times a weight. The latest map is last."""

    start: int
    end: int
    terms: tuple[tuple[Field, float], ...]


def parse_window(text: str | None) -> int | str | None:
    """Read --precip-window as seconds, or as one of its words."""
    if text is None or (text := text.strip().lower()) in ("step", "daily", "run"):
        return text
    match = _LENGTH.fullmatch(text)
    if not match or not 60 <= (seconds := round(float(match[1]) * _SECONDS[match[2][0]])) <= 31 * DAY:
        raise InputError(f"--precip-window {text!r} is not understood. {_CHOICES}")
    return seconds


def decide(fields: Sequence[Field], given: int | str | None, values: Values) -> int | str | None:
    """The window of a variable's maps: seconds, `step`, `daily` or `run`, or None to go by what each map states."""
    variable = fields[0].variable
    is_stated = all(field.start is not None for field in fields)
    # ERA5-Land's GRIB and some conversions of it label each running total as one hour's.
    is_doubtful = _is_ecmwf_total(fields[0]) and _has_cells_of(fields[0], 0.1) and any(f.start != f.run for f in fields)
    if given is not None:
        if variable.conversion.is_rate and given in ("daily", "run"):
            raise InputError(f"{variable.place} is a rate ({variable.units}), not a running total. {_CHOICES}")
        if is_stated and not is_doubtful:
            journal.warn(f"{variable.place} states its own windows. --precip-window overrides them.")
        return given
    if is_stated and not is_doubtful:
        return None
    if variable.name.lower() in _ECMWF_MEANS and _has_cells_of(fields[0], 0.25) and _spacing(fields) < DAY:
        return HOUR
    if variable.conversion.is_rate:
        return "step"
    if _is_ecmwf_total(fields[0]) and (window := _reanalysis_window(fields, values)):
        product = "ERA5-Land, a running total since 00 UTC" if window == "daily" else "ERA5, the total of one hour"
        journal.assume("precip_window", f"{variable.name} is read as in {product}. --precip-window overrides this.")
        return window
    raise InputError(
        f"{variable.place} is a total ({variable.units}) that does not say what time it covers. {_CHOICES}"
    )


def _is_ecmwf_total(field: Field) -> bool:
    variable = field.variable
    return variable.name.lower() in _ECMWF_TOTALS and variable.conversion == (1000, 0, False)


def _has_cells_of(field: Field, degrees: float) -> bool:
    grid = field.variable.layout.grid
    return grid.crs.is_geographic and abs(grid.transform.a - degrees) < 1e-3


def _spacing(fields: Sequence[Field]) -> float:
    gaps = np.diff(np.unique([field.end for field in fields]))
    return float(gaps.min()) if gaps.size else 0.0


def _reanalysis_window(fields: Sequence[Field], values: Values) -> int | str | None:
    """ERA5 and ERA5-Land label `tp` alike. The values tell them apart, and failing that the size of the cells."""
    spacing = _spacing(fields)
    is_forecast = any(field.run is not None and field.end - field.run > DAY for field in fields)
    if spacing >= DAY or is_forecast:
        return None
    habit = _habit(sorted((f for f in fields if f.member == fields[0].member), key=lambda field: field.end), values)
    if habit == "falls":
        return HOUR if spacing == HOUR or _has_cells_of(fields[0], 0.25) else None
    if _has_cells_of(fields[0], 0.1):
        return None if habit == "climbs on" else "daily"
    if habit == "starts again":
        return "daily" if spacing == HOUR else None
    has_run = any(field.run is not None for field in fields)
    return HOUR if habit is None and not has_run and _has_cells_of(fields[0], 0.25) else None


def _habit(fields: Sequence[Field], values: Values) -> str | None:
    """Whether totals fall within a day, or only climb and then start again or climb on past 00 UTC. None if unclear."""
    climbs, restarts, carries, sampled = 0, 0, 0, 0
    for earlier, later in pairwise(fields):
        if not 0 < later.end - earlier.end < DAY:
            continue
        before = values(earlier)
        change = values(later) - before
        falls = bool((change < -0.02).any())
        if _day_start(earlier.end) == _day_start(later.end):
            if falls:
                return "falls"
            climbs += bool(((change > 0.02) & (before > 0.02)).any())
        elif (before > 0.1).any():
            restarts, carries = restarts + falls, carries + (not falls)
        if (sampled := sampled + bool((before > 0.02).any())) >= _PAIRS_SAMPLED:
            break
    if climbs < 3:
        return None
    return "starts again" if restarts else "climbs on" if carries else "climbs"


def _day_start(end: int) -> int:
    """The total at 00 UTC is that of the day before."""
    return (end - 1) // DAY * DAY


def with_windows(fields: Sequence[Field], window: int | str | None) -> list[Field]:
    """One member's maps, each with the start of its window."""
    if window is None:
        return list(fields)
    if isinstance(window, int):
        return [field._replace(start=field.end - window) for field in fields]
    if window == "daily":
        return [field._replace(start=_day_start(field.end), run=None) for field in fields]
    ends = sorted({field.end for field in fields})
    if len(ends) == 1 and (window == "step" or fields[0].run is None):
        raise InputError(
            f"{fields[0].variable.place} has one time only, so the length of its step is unknown. "
            "Give it with --precip-window, such as 1h."
        )
    if window == "run":
        # With no stated beginning, the first total can only be the base of the next.
        return [field._replace(start=ends[0] - 365 * DAY if field.run is None else field.run) for field in fields]
    lengths = dict(zip(ends, _step_lengths(np.diff(ends).tolist()), strict=True))
    return [field._replace(start=field.end - lengths[field.end]) for field in fields]


def _step_lengths(gaps: list[int]) -> list[int]:
    """The time since the map before, unless it is longer than the steps on both sides: then maps are missing."""
    lengths = [
        min(gap, max(gaps[max(at - 1, 0) : at] + gaps[at + 1 : at + 2], default=gap)) for at, gap in enumerate(gaps)
    ]
    return [lengths[0], *lengths]


def rates(fields: Sequence[Field]) -> list[Rate]:
    """Windows that follow one another, from maps whose windows may overlap. The newest forecast of a time is used."""
    by_end: dict[int, list[Field]] = defaultdict(list)
    for field in fields:
        if field.start is not None and field.start < field.end:
            by_end[field.end].append(field)
    ends = sorted(by_end)
    latest: dict[tuple[int | None, int | None], Field] = {}
    found: list[Rate] = []
    for end, following in zip(ends, [*ends[1:], None], strict=True):
        options = []
        for field in sorted(by_end[end], key=lambda field: -(field.run or 0)):
            options.append(_rate(None, field))
            if earlier := latest.get((field.start, field.run)):
                options.append(_rate(earlier, field))
        latest.update({(field.start, field.run): field for field in by_end[end]})
        options = [each for each in options if not found or each.start >= found[-1].end]
        if options and (chosen := _next_rate(options, found[-1].end if found else None, following)):
            found.append(chosen)
    return found


def _next_rate(options: list[Rate], covered: int | None, following: int | None) -> Rate | None:
    earliest = min(options, key=lambda each: each.start)
    if earliest.start == covered:
        return earliest
    # After a break, a total that reaches far back has no wind or temperature to go with it.
    end = earliest.end
    usual = (following or end) - end
    short = [each for each in options if len(each.terms) > 1 or end - each.start <= usual]
    if short:
        return min(short, key=lambda each: each.start)
    if following is None:
        return max(options, key=lambda each: each.start)
    journal.note(
        f"The total at {clock(end)} UTC reaches back before the weather given, so the rain is counted from then on."
    )
    return None


def _rate(earlier: Field | None, later: Field) -> Rate:
    start = earlier.end if earlier else later.start
    assert start is not None

    def weight(field: Field) -> float:
        assert field.start is not None
        return (field.end - field.start if field.variable.conversion.is_rate else HOUR) / (later.end - start)

    terms = ((earlier, -weight(earlier)),) if earlier else ()
    return Rate(start, later.end, (*terms, (later, weight(later))))


def describe(window: int | str | None, found: Sequence[Rate]) -> str:
    """What a variable's values were taken to be."""
    is_rate = found[0].terms[-1][0].variable.conversion.is_rate
    lengths = sorted({each.end - each.start for each in found})
    span = duration(lengths[0]) + (f" to {duration(lengths[-1])}" if len(lengths) > 1 else "")
    if any(len(each.terms) > 1 for each in found):
        return f"running {'means' if is_rate else 'totals'}{' since 00 UTC' * (window == 'daily')}, in steps of {span}"
    return f"{'rates' if is_rate else 'totals'} over {span}"
