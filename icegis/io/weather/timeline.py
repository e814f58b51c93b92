"""Joins the variables into time steps: the rain of each, and the wind and temperature that go with it."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from icegis import journal
from icegis.errors import InputError
from icegis.io.weather.fields import DAY, HOUR, Field, clock, duration
from icegis.io.weather.windows import Rate

NEAREST_WITHIN = 3 * HOUR
"""A step with no map of its own takes the nearest one, if it is this close."""
LONG_STEP = 6 * HOUR
LONGEST_STEP = 4 * DAY


class Step(NamedTuple):
    """One stretch of time in which the weather is taken as steady."""

    start: int
    end: int
    rain: Rate
    snow: Rate | None
    fields: dict[str, Field]


class _Samples:
    """One variable's maps in order of time. Values at an instant are preferred to means."""

    def __init__(self, fields: Sequence[Field]) -> None:
        instants = [field for field in fields if field.start is None]
        self._fields = sorted(instants or fields, key=lambda field: (field.end, -(field.start or 0), -(field.run or 0)))
        self.ends = [field.end for field in self._fields]

    def inside(self, start: int, end: int) -> list[int]:
        return sorted(set(self.ends[bisect_right(self.ends, start) : bisect_right(self.ends, end)]))

    def during(self, start: int, end: int, run: int | None) -> Field:
        """The mean that covers a step, else the step's last map, else the nearest."""
        after = min(bisect_left(self.ends, end), len(self.ends) - 1)
        covering = self._fields[after]
        if covering.end == end or (covering.start is not None and covering.start < end <= covering.end):
            time = covering.end
        elif inside := self.inside(start, end):
            time = inside[-1]
        else:
            time = min(self.ends[max(after - 1, 0) : after + 1], key=lambda each: abs(each - end))
            self._check_near(time, start, end)
        same_time = self._fields[bisect_left(self.ends, time) : bisect_right(self.ends, time)]
        return next((field for field in same_time if field.run == run), same_time[0])

    def _check_near(self, time: int, start: int, end: int) -> None:
        variable = self._fields[0].variable
        if max(start - time, time - end) > NEAREST_WITHIN:
            raise InputError(
                f"{variable.place} has nothing near {clock(end)} UTC, when there is precipitation to go with it. It "
                f"runs from {clock(self.ends[0])} to {clock(self.ends[-1])}. Give the missing files, or keep to the "
                "times that all variables share with --start and --end."
            )
        journal.assume(
            "nearest_time",
            f"Steps with no {variable.name} of their own take the nearest, up to {duration(NEAREST_WITHIN)} away.",
        )


def steps(rain: Sequence[Rate], snow: Sequence[Rate] | None, others: Mapping[str, Sequence[Field]]) -> list[Step]:
    """One member's steps. A window of rain that spans several winds is split among them."""
    samples = {role: _Samples(fields) for role, fields in others.items()}
    wind = samples.get("wind_east") or samples["wind_speed"]
    snow_by_end = {each.end: each for each in snow or ()}
    found = []
    for rate in rain:
        latest = rate.terms[-1][0]
        if snow is not None and rate.end not in snow_by_end:
            raise InputError(
                f"{latest.variable.place} has no snowfall to go with it at {clock(rate.end)} UTC. Give both for the "
                "same times, or leave the snowfall out with --precip-type wet-bulb."
            )
        for start, end in pairwise([rate.start, *wind.inside(rate.start, rate.end)[:-1], rate.end]):
            fields = {role: each.during(start, end, latest.run) for role, each in samples.items()}
            found.append(Step(start, end, rate, snow_by_end.get(rate.end), fields))
    return found


def between(found: Sequence[Rate], start: int | None, end: int | None) -> list[Rate]:
    """The windows, or the parts of them, that lie in a period."""
    low, high = found[0].start if start is None else start, found[-1].end if end is None else end
    kept = [
        each._replace(start=max(each.start, low), end=min(each.end, high))
        for each in found
        if each.end > low and each.start < high
    ]
    if not kept:
        raise InputError(
            f"The weather runs from {clock(found[0].start)} to {clock(found[-1].end)} UTC, and none of it is between "
            "--start and --end. Change them or leave them out."
        )
    return kept


def filled(found: Sequence[Rate]) -> list[Rate]:
    """Let each window's rate stand for the gap before it too, unless the gap is a long one."""
    return [found[0]] + [
        later._replace(start=earlier.end) if later.end - earlier.end <= LONG_STEP else later
        for earlier, later in pairwise(found)
    ]


def check_coverage(found: Sequence[Rate], *, is_filled: bool) -> None:
    """Warn of time that no window covers."""
    gaps = [(earlier.end, later.start) for earlier, later in pairwise(found) if later.start > earlier.end]
    if gaps:
        whole = found[-1].end - found[0].start
        missing = sum(end - start for start, end in gaps)
        can_fill = not is_filled and any(end - start < LONG_STEP for start, end in gaps)
        journal.warn(
            f"The precipitation covers {duration(whole - missing)} of {duration(whole)} ({1 - missing / whole:.0%}); "
            f"the first gap is from {clock(gaps[0][0])} to {clock(gaps[0][1])} UTC. Gaps count as dry, so the ice may "
            f"be too thin. Give every time step{', or estimate the gaps with --gaps fill' if can_fill else ''}."
        )


def check_lengths(found: Sequence[Step]) -> None:
    """Refuse steps too long to hold a storm, and warn of those that blur one."""
    longest = max(found, key=lambda step: step.end - step.start)
    length, place = longest.end - longest.start, longest.rain.terms[-1][0].variable.place
    if length > LONGEST_STEP:
        raise InputError(
            f"{place} has a step of {duration(length)}, ending {clock(longest.end)} UTC. Ice needs hourly weather, or "
            f"at most steps of {duration(LONGEST_STEP)}."
        )
    if length > LONG_STEP:
        journal.warn(
            f"Steps last up to {duration(length)}, and one wind, temperature and kind of precipitation stands for all "
            "of each. The ice is only a rough guide: hourly weather is better."
        )
