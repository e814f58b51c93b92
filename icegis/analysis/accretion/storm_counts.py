"""Counts the storms of every cell through a long record, a year at a time, here or on a cluster.

A storm is a spell of ice, as at a station. Storms and the time observed are both kept by calendar month, so a record
that has more of some months than of others still gives the rate of a whole year.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from icegis import journal
from icegis.analysis import workers
from icegis.analysis.accretion import tiles
from icegis.analysis.accretion.conditions import Block, Growth, Part
from icegis.analysis.accretion.wires import Wires, blocks
from icegis.io.stations.options import RecordRules
from icegis.io.weather.fields import HOUR
from icegis.io.weather.reader import Reader
from icegis.io.weather.timeline import Steps
from icegis.models import storm_statistics
from icegis.models.hazard_classes import reaches
from icegis.models.ice_load import Spells, runs_with


@dataclass(frozen=True)
class Census:
    """What every task shares.

    Attributes:
        job: The weather, and how it becomes ice.
        rules: What counts as a storm, and as a month that was observed.
        season: The months, 0 to 11, that are winter anywhere on the grid. In them every quantity is checked in every
            cell. In the others only what the precipitation calls for is read.
        first_month: The month, 0 to 11, with which each year of the record begins.
    """

    job: tiles.Job
    rules: RecordRules
    season: frozenset[int]
    first_month: int


class YearCount(NamedTuple):
    """One year of one tile.

    Attributes:
        coverage: For each calendar month and cell, the share observed, or zero if that is too little to count.
        storms: The storms of the months that count, with the calendar month of each as its `minute`.
    """

    coverage: np.ndarray
    storms: Spells


class RunningTotals:
    """The running totals of a tile. Arrays have the cells on their last axis.

    Attributes:
        sums: The sums of `storm_statistics.storm_terms`.
        storms: The storms of each calendar month.
        months: How many times each calendar month counted.
        years: The same, with each weighed by the share observed.
    """

    def __init__(self, cells: int) -> None:
        self.sums = np.zeros((storm_statistics.TERMS, cells))
        self.storms, self.months = np.zeros((2, 12, cells), np.uint16)
        self.years = np.zeros((12, cells), np.float32)

    def add(self, year: YearCount, min_ice_mm: float) -> None:
        """Take in a year."""
        storms = year.storms
        terms = storm_statistics.storm_terms(storms.radial_mm, storms.wind_ms, storms.level, min_ice_mm)
        for total, values in zip(self.sums, terms, strict=True):
            np.add.at(total, storms.cells, values)
        np.add.at(self.storms, (storms.minute, storms.cells), 1)
        self.months += year.coverage > 0
        self.years += year.coverage


def count(census: Census) -> Iterator[tuple[slice, RunningTotals]]:
    """Yield the rows of each tile with its totals. Years are counted apart, so the place of each changes nothing."""
    job, steps = census.job, census.job.weather.steps
    firsts = np.flatnonzero(np.diff((steps.months() - census.first_month) // 12)) + 1
    years = [slice(*ends) for ends in pairwise([0, *firsts.tolist(), len(steps)])]
    with (
        workers.pool(scheduler=job.scheduler) as map_tasks,
        journal.progress("Counting storms", len(job.bands) * len(years)) as advance,
    ):
        # Here a tile's years share a reader, since each begins in the chunk where the last one ended.
        spans = [[year] for year in years] if job.scheduler else [years]
        tasks = ((rows, span) for rows in job.bands for span in spans)
        counted = chain.from_iterable(map_tasks(_task if job.scheduler else _count_years, census, tasks))
        for rows in job.bands:
            totals = RunningTotals((rows.stop - rows.start) * job.weather.grid.width)
            for _ in years:
                totals.add(next(counted), census.rules.min_ice_mm)
                advance()
            yield rows, totals
        next(counted, None)  # lets the last reader close its files


def month_coverage(steps: Steps) -> tuple[np.ndarray, np.ndarray]:
    """The months that some steps fall in, counted from January 1970, and the share of each that they cover."""
    months, each = np.unique(steps.months(), return_inverse=True)
    return months, np.minimum(np.bincount(each, steps.end - steps.start) / _minutes_in(months), 1)


def _minutes_in(months: np.ndarray) -> np.ndarray:
    first = months.astype("datetime64[M]")
    return ((first + 1).astype("datetime64[m]") - first).astype(np.int64)


def _task(census: Census, task: tuple[slice, list[slice]]) -> list[YearCount]:
    with tiles.explaining_lost_files():
        return list(_count_years(census, task))


def _count_years(census: Census, task: tuple[slice, list[slice]]) -> Iterator[YearCount]:
    with Reader(census.job.weather.series, task[0]) as reader:
        for year in task[1]:
            yield _count_year(census, reader, year)


def _count_year(census: Census, reader: Reader, year: slice) -> YearCount:
    """Count the storms that begin in a year. The days before it show which ice is the last year's."""
    job, rows = census.job, reader.rows
    steps, hold_hours = job.weather.steps, job.recipe.icing.hours_held()
    cells = (rows.stop - rows.start) * job.weather.grid.width
    wires, observed = Wires(cells, hold_hours), np.zeros((12, cells), np.float32)
    found: list[Spells] = []

    def go_through(part: slice, *, is_own: bool = False) -> Iterator[Spells]:
        for block in blocks(job.weather, job.recipe, reader, steps[part]):
            blanks = _Blanks(block, cells)
            wires.advance(block, blanks.sieve)
            if is_own:
                month = block.steps[:1].months()
                minutes = blanks.observed_minutes(checks_all=month[0] % 12 in census.season)
                observed[month[0] % 12] += minutes / _minutes_in(month)
            yield from wires.ended()
        yield from wires.ended(finish=part.stop == len(steps))

    def keep(spells: Spells, chosen: np.ndarray) -> None:
        chosen = chosen & reaches(spells.radial_mm, census.rules.min_ice_mm)
        found.append(Spells(*(values[chosen] for values in spells)))

    lead_in = slice(int(steps.end.searchsorted(steps.start[year.start] - HOUR * hold_hours)), year.start)
    for _ in go_through(lead_in):
        pass
    is_inherited = wires.radial_mm() != 0
    for spells in go_through(year, is_own=True):
        keep(spells, ~_first_of_each(spells, is_inherited))
    is_going = (wires.radial_mm() != 0) & ~is_inherited
    for spells in go_through(slice(year.stop, len(steps))) if is_going.any() else ():
        keep(spells, _first_of_each(spells, is_going))
        if not is_going.any():
            break
    return _counted(found, observed, steps.end[year.stop - 1], census.rules.min_coverage)


def _first_of_each(spells: Spells, is_awaited: np.ndarray) -> np.ndarray:
    """Which spells are the first in the cells that are awaited. Those cells are then awaited no longer."""
    is_first, among = np.zeros(len(spells.cells), bool), np.flatnonzero(is_awaited[spells.cells])
    cells, firsts = np.unique(spells.cells[among], return_index=True)
    is_first[among[firsts]], is_awaited[cells] = True, False
    return is_first


def _counted(found: list[Spells], observed: np.ndarray, last_minute: int, min_coverage: float) -> YearCount:
    """A storm belongs to the month of its last freezing rain."""
    np.minimum(observed, 1, out=observed)
    observed[observed < max(min_coverage, 1e-4) - 1e-6] = 0
    none = Spells(*np.empty((5, 0), np.int32))
    storms = Spells(*map(np.concatenate, zip(*found or [none], strict=True)))
    months = np.minimum(storms.minute, last_minute).astype("datetime64[m]").astype("datetime64[M]").astype(int) % 12
    counts = observed[months, storms.cells] > 0
    return YearCount(observed, Spells(*(values[counts] for values in storms._replace(minute=months))))


class _Blanks:
    """Finds the steps and cells of a block in which the weather is unknown. No ice grows there."""

    def __init__(self, block: Block, cells: int) -> None:
        self._block = block
        self._is_blank = np.zeros((len(block.steps), cells), bool)

    def sieve(self, part: Part, growth: Growth) -> Growth | None:
        if not (is_blank := np.isnan(growth.radial_mm)).any():
            return growth
        steps, runs = np.divmod(growth.runs[:, None], part.runs)
        self._is_blank[steps, part.first + runs * part.length + np.arange(part.length)] = is_blank
        grows = growth.grows & ~is_blank
        kept = runs_with(grows)
        return Growth(growth.runs[kept], np.nan_to_num(growth.radial_mm[kept]), grows[kept]) if kept.size else None

    def observed_minutes(self, *, checks_all: bool) -> np.ndarray:
        """The time observed in each cell.

        A blank wind or temperature would otherwise be seen only in freezing rain, and its dry hours would count.
        """
        steps = self._block.steps
        for role in (*steps.water, *steps.maps) if checks_all else ():
            is_used = role != "wind_direction" or self._block.recipe.icing.wire_bearing is not None
            if is_used and (is_blank := self._block.stored(role).unknown()) is not None:
                self._is_blank |= is_blank
        minutes = (steps.end - steps.start).astype(np.float32)
        return minutes @ ~self._is_blank if self._is_blank.any() else minutes.sum(keepdims=True)
