"""One run of `climatology` on gridded weather, from the files to the bands of a local ice climate."""

from __future__ import annotations

import calendar
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from icegis import journal
from icegis.analysis.accretion import storm_counts, summary, tiles
from icegis.analysis.accretion.field import cells_in
from icegis.analysis.accretion.recipe import choose_recipe
from icegis.errors import InputError
from icegis.io.places import areas
from icegis.io.stations.options import RecordRules
from icegis.io.weather.fields import clock
from icegis.io.weather.icing import Icing
from icegis.io.weather.options import GridReading
from icegis.io.weather.stack import WeatherStack, open_weather
from icegis.models import storm_statistics
from icegis.spatial.grid import Grid
from icegis.wording import ICE, number

FURTHEST_EXTRAPOLATION = 3
"""A return period of more than this many record lengths is warned of."""

_CELLS_FITTED_AT_ONCE = 50_000


def grid_climate(
    given: Sequence[Any], area: Any, rules: RecordRules, icing: Icing, reading: GridReading, scheduler: str | None
) -> xr.Dataset:
    """The storm rate, ice and wind of each cell of the weather round an area."""
    outline = None if area is None else areas.read_area(area)
    with open_weather(
        given, reading, icing, None if outline is None else tuple(outline.total_bounds), "record"
    ) as weather:
        if len(weather.members) > 1:
            raise InputError(
                f"{weather.label} has {len(weather.members):,} ensemble members, which would count each storm many "
                "times. Give one member."
            )
        grid, inside = weather.grid, cells_in(outline, weather)
        is_south = grid.lonlat()[1] < 0
        seasons = _seasons(rules)
        season = np.logical_or.reduce(seasons.T[np.unique(is_south[inside]).astype(int)])
        _check_record(weather, season, rules)
        job = tiles.Job(weather, choose_recipe(weather, icing, reading.wind_height_m), scheduler)
        first_month = 0 if is_south[inside].mean() > 0.5 else 6  # midsummer, when no storm is cut in two
        census = storm_counts.Census(job, rules, frozenset(np.flatnonzero(season).tolist()), first_month)
        bands = {name: np.empty(grid.height * grid.width, np.float32) for name in _units(rules)}
        for rows, totals in storm_counts.count(census):
            south = is_south[rows].ravel()
            for first in range(0, south.size, _CELLS_FITTED_AT_ONCE):
                cells = slice(first, first + _CELLS_FITTED_AT_ONCE)
                years = _record_years(totals, cells, seasons[:, south[cells].astype(int)], rules)
                for name, values in _fitted(totals.sums[:, cells], years, rules).items():
                    bands[name].reshape(grid.shape)[rows].reshape(-1)[cells] = values
        maps = {name: values.reshape(grid.shape) for name, values in bands.items()}
        _state(maps, inside, weather, rules)
    return grid.dataset(maps, _units(rules))


def _seasons(rules: RecordRules) -> np.ndarray:
    """For each calendar month, whether it is winter north of the equator and whether it is south of it."""
    return np.column_stack([np.isin(np.arange(1, 13), rules.months_at(latitude)) for latitude in (1, -1)])


def _names(months: Iterable[int]) -> str:
    *others, last = (calendar.month_name[month + 1] for month in months)
    return f"{', '.join(others)} and {last}" if others else last


def _check_record(weather: WeatherStack, season: np.ndarray, rules: RecordRules) -> None:
    """Refuse weather that is too short before any of it is read, and say how the rest is counted."""
    months, coverage = storm_counts.month_coverage(weather.steps)
    counts = coverage >= rules.min_coverage - 1e-6
    times = np.bincount(months[counts] % 12, minlength=12)
    if (short := np.flatnonzero(season & (times < rules.min_winters))).size:
        whole = np.flatnonzero(season & (times >= rules.min_winters)) + 1
        remedy = "Add more years, or lower --min-winters."
        if whole.size and not times[short].any():
            remedy = f"Add them. If no storms come then, give --season-months {','.join(map(str, whole))}."
        elif np.median(coverage) < rules.min_coverage:
            remedy = f"It covers about {np.median(coverage):.0%} of each month: give every hour of every day."
        raise InputError(
            f"{weather.label} is too short for a climate. Each winter month is needed in {rules.min_winters} years, "
            f"and it has {_names(short)} in {'only ' * bool(times[short].max())}{times[short].max() or 'none'}"
            f"{' or fewer' * bool(np.ptp(times[short]))}. {remedy}"
        )
    journal.assume(
        "grid_storms",
        f"A storm is a spell of ice that reaches {ICE.text(rules.min_ice_mm)} radial. A month counts in a cell if "
        f"{rules.min_coverage:.0%} of it is known there, and the storms of each calendar month are divided by the "
        "time known in that month. The climate is taken to be steady.",
    )
    journal.assume(
        "modelled_climate",
        "The storms are worked out from gridded weather, not observed. A grid smooths out the heaviest rain, the "
        "strongest wind and the cold air of valleys, and this one has not been compared with any station.",
        advice="Run the record of an airport in the area too, and compare the two.",
        severity="caution",
    )
    if dropped := int((~counts & (coverage > 0.01)).sum()):
        journal.note(f"{dropped:,} months that the weather covers only in part are left out.")
    if (absent := np.flatnonzero(times < times[season].mean() / 2)).size:
        borders_season = (np.roll(season, 1) | np.roll(season, -1))[absent].any()
        journal.warn(
            "months_left_out",
            f"The weather has little or nothing of {_names(absent)}. The rate leaves out any storms that it lacks in "
            f"{'those months' if absent.size > 1 else 'that month'}.",
            advice="Add autumn and spring if freezing rain falls then.",
            severity="caution" if borders_season else "detail",
        )


def _record_years(
    totals: storm_counts.RunningTotals, cells: slice, season: np.ndarray, rules: RecordRules
) -> np.ndarray:
    """The length of a whole record that would give the same count and rate. NaN where there is too little."""
    storms, years = totals.storms[:, cells], totals.years[:, cells].astype(float)
    is_enough = ((totals.months[:, cells] >= rules.min_winters) | ~season).all(axis=0)
    usual = np.where(is_enough, (years * season).sum(axis=0) / season.sum(axis=0), np.nan)
    # One storm in a summer month that is there once or twice does not make a storm every year or two.
    rate = (storms / np.where(is_enough & (season | (years >= usual / 2)), years, usual)).sum(axis=0)
    return np.divide(storms.sum(axis=0), rate, out=usual, where=rate > 0)


def _units(rules: RecordRules) -> dict[str, str]:
    levels = {f"ice_{period}yr_mm": "mm" for period in rules.return_periods}
    return storm_statistics.FIELD_UNITS | levels | {"storms_per_year_low": "year-1", "storms_per_year_high": "year-1"}


def _fitted(sums: np.ndarray, years: np.ndarray, rules: RecordRules) -> dict[str, np.ndarray]:
    fields = storm_statistics.fit_climate(sums, years, rules.min_ice_mm, rules.min_storms)
    ice, rate, storms = storm_statistics.Thickness.of(fields), fields["storms_per_year"], fields["storms"]
    for period in rules.return_periods:
        fields[f"ice_{period}yr_mm"] = np.where(np.isnan(fields["mean_mm"]), np.nan, ice.return_level(rate, period))
    counts, each = np.unique(np.nan_to_num(storms), return_inverse=True)
    tail = (1 - rules.confidence) / 2  # the exact interval of a Poisson count
    fields["storms_per_year_low"] = np.nan_to_num(special.gammaincinv(counts, tail))[each] / years
    fields["storms_per_year_high"] = special.gammainccinv(counts + 1, tail)[each] / years
    return fields


def _state(maps: dict[str, np.ndarray], inside: np.ndarray, weather: WeatherStack, rules: RecordRules) -> None:
    rate, grid, steps = maps["storms_per_year"], weather.grid, weather.steps
    known = inside & ~np.isnan(rate)
    if not known.any():
        raise InputError(
            f"{weather.label}: no cell has {rules.min_coverage:.0%} of each winter month in {rules.min_winters} years, "
            "because values are blank or impossible. Check the units, add more years, or lower --min-winters."
        )
    if unknown := int(inside.sum() - known.sum()):
        journal.warn(
            "unknown_cells",
            f"The climate is unknown in {unknown:,} of {inside.sum():,} cells, where too much weather is missing.",
        )
    period = f"From {clock(steps.end[0])[:4]} to {clock(steps.start[-1])[:4]}"
    if not rate[known].any():
        journal.finding(f"{period} no cell had a storm with {ICE.text(rules.min_ice_mm)} of radial ice.")
        return
    journal.finding(
        f"{period} storms with {ICE.text(rules.min_ice_mm)} or more of radial ice came {number(rate[known].mean(), 2)} "
        f"times a year in the average cell, and up to {_highest(rate, known, grid, lambda top: number(top, 2))}."
    )
    fitted = known & ~np.isnan(maps["mean_mm"])
    if few := int((known & ~fitted & (rate > 0)).sum()):
        journal.warn(
            "too_few_storms",
            f"{few:,} of {known.sum():,} cells had storms, but fewer than the {rules.min_storms} needed to describe "
            "their ice and wind. They have a storm rate only.",
            advice="Add more years, or lower --min-storms.",
        )
    if fitted.any() and rules.return_periods:
        years = min(rules.return_periods, key=lambda years: abs(years - 50))
        journal.finding(f"The {years}-year ice is up to {_highest(maps[f'ice_{years}yr_mm'], fitted, grid, ICE.text)}.")
        length = round(float(np.median(maps["record_years"][fitted])))
        if max(rules.return_periods) > FURTHEST_EXTRAPOLATION * length:
            journal.warn(
                "extrapolated",
                f"Return periods over {FURTHEST_EXTRAPOLATION * length} years reach far beyond the {length} winters "
                "of the record, and one storm can change them much. Go by the pattern, not by single cells.",
            )


def _highest(values: np.ndarray, among: np.ndarray, grid: Grid, worded: Any) -> str:
    cell = np.unravel_index(np.argmax(np.where(among, values, -1)), values.shape)
    return f"{worded(float(values[cell]))}, {summary.place_of(grid, cell)}"
