"""Brings every amount into the dollars of one year, and says how. Amounts of different years are never just added."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from icegis import journal, wording
from icegis.analysis.mitigation.options import DollarOptions, flag, give
from icegis.analysis.mitigation.tables import FIRST_YEAR, LAST_YEAR, FinishedProjects, LineColumns, PriceIndex
from icegis.errors import InputError
from icegis.io import consumer_prices
from icegis.io.files import sources
from icegis.io.formats import columns, tables
from icegis.models.mitigation import dollars as fema
from icegis.models.mitigation.damage import Floats
from icegis.models.mitigation.dollars import STUDY_PRICES, STUDY_YEAR
from icegis.schema import Column

_RECENT_YEARS = 3
"""An undated value is likely to be of these last years, so taking it as older inflates it."""
_PAIR = re.compile(r"\s*(\d{4})\s*=\s*(\d+\.?\d*)\s*")


@dataclass(frozen=True)
class Standard:
    """A value of FEMA's, with the year of its dollars, what it is the cost of and where it comes from."""

    usd: float
    year: int
    thing: str
    source: str

    @classmethod
    def of_service(cls, service: str) -> Standard:
        """Today's value of one person's day without a service."""
        thing = f"a person-day without {service} service"
        return cls(fema.SERVICE_DAY_USD[service], fema.SERVICE_YEAR, thing, fema.SERVICE_SOURCE)


@dataclass(frozen=True)
class UnitValue:
    """A value that the user may give in place of FEMA's, in a column or in the option of the same name.

    Attributes:
        code: The code of the assumption that states FEMA's value.
        amount: The column of the user's value.
        year: The column of its year.
        in_study: The value in FEMA's study.
        today: FEMA's value for a new project on a line.
    """

    code: str
    amount: Column
    year: Column
    in_study: Standard
    today: Standard

    def read(self, frame: pd.DataFrame, options: DollarOptions) -> tuple[Floats, Floats]:
        """Each row's own value and its year; NaN where there is none."""
        own = columns.numbers(frame, self.amount, default=getattr(options, self.amount.name))
        year = getattr(options, self.year.name)
        if year is not None and np.isnan(own).all():
            text = f"A year is given for your own cost of {self.in_study.thing}, but no cost, so it has no effect."
            journal.warn("unused_option", text, advice=f"Add {flag(self.amount.name)}.")
        return own, read_years(frame, self.year, year)


_POLE = Standard(fema.POLE_COST_USD, STUDY_YEAR, "a failed pole", fema.STUDY_SOURCE)
POLE_COST = UnitValue("pole_cost", LineColumns.pole_cost_usd, LineColumns.pole_cost_year, _POLE, _POLE)
PERSON_DAY = UnitValue(
    "person_day",
    LineColumns.person_day_usd,
    LineColumns.person_day_year,
    Standard(fema.PERSON_DAY_USD, STUDY_YEAR, "a person-day of outage", fema.STUDY_SOURCE),
    Standard.of_service("electric"),
)


@dataclass(frozen=True)
class Dollars:
    """The dollars of a run.

    Attributes:
        year: Their year; None if no amount has one.
        options: The user's choices.
        levels: The user's own price levels by year.
        current: Whether FEMA's values are today's, and undated costs too. Otherwise they are the study's.
    """

    year: int | None
    options: DollarOptions
    levels: dict[int, float]
    current: bool = False

    @classmethod
    def settle(
        cls, frame: pd.DataFrame, options: DollarOptions, *, for_lines: bool = True, current: bool = False
    ) -> Dollars:
        """Take the year that the user chose, or else the latest year of the costs or, as in the study, any amount."""
        years = [read_years(frame, LineColumns.cost_year, options.cost_year)]
        if current:
            years = [np.nan_to_num(years[0], nan=consumer_prices.latest_year())]
        else:
            years.append(read_years(frame, FinishedProjects.damage_year))
            for value in (POLE_COST, PERSON_DAY) if for_lines else ():
                own, own_years = value.read(frame, options)
                years.append(np.where(np.isnan(own), STUDY_YEAR, own_years))
        latest = int(np.nanmax(np.concatenate(years), initial=0))
        dollars = cls(options.dollar_year or latest or None, options, _levels(options), current)
        if dollars.year:
            journal.assume("dollar_year", f"All results are in {dollars.year} dollars.")
        return dollars

    @property
    def words(self) -> str:
        """Such as `2007 dollars`."""
        return f"{self.year} dollars" if self.year else "dollars of no stated year"

    def year_field(self, rows: int) -> Any:
        """The year as an output field."""
        return pd.array(np.full(rows, self.year or np.nan), dtype="Int64")

    def costs(self, frame: pd.DataFrame, values: Floats) -> Floats:
        """Amounts of each project's `cost_year`, in the run's dollars."""
        years = read_years(frame, LineColumns.cost_year, self.options.cost_year)
        undated = consumer_prices.latest_year() if self.current else None
        return self.convert(values, years, "the costs", give("cost_year"), undated)

    def unit_value(self, frame: pd.DataFrame, value: UnitValue) -> Floats:
        """Each line's value in the run's dollars: the user's, or else FEMA's."""
        own = self.own_value(frame, value)
        if not np.isnan(own).any():
            return own
        return np.where(np.isnan(own), self.standard(value.today if self.current else value.in_study, value.code), own)

    def own_value(self, frame: pd.DataFrame, value: UnitValue) -> Floats:
        """The user's own value in the run's dollars; NaN where there is none."""
        what, advice = f"the cost of {value.in_study.thing}", f"Give {flag(value.year.name)}."
        return self.convert(*value.read(frame, self.options), what, advice)

    def standard(self, value: Standard, code: str) -> float:
        """One of FEMA's values in the run's dollars."""
        amount = f"{wording.dollars(value.usd)} in {value.year} dollars"
        journal.assume(code, f"The cost of {value.thing} is {amount} ({value.source}).")
        return value.usd * self.factor(value.year, f"the cost of {value.thing}")

    def convert(self, values: Any, years: Floats, what: str, advice: str, undated: int | None = None) -> Floats:
        """Amounts of the given years in the run's dollars. One with no year is of `undated`, or else of the run's."""
        converted = np.array(values, float)
        matters = converted > 0
        if (matters & np.isnan(years)).any():
            year = undated or self.year
            taken = f"it is taken as {year}" if year else "all amounts are taken to be of the same year"
            text = f"No dollar year is given for {what}, so {taken}."
            if self.current:
                is_old = (year or 0) < consumer_prices.latest_year() - _RECENT_YEARS
                journal.assume("no_dollar_year", text, advice=advice, severity="caution" if is_old else "detail")
            else:
                journal.warn("no_dollar_year", text, advice=advice)
            years = np.nan_to_num(years, nan=year or np.nan)
        for year in np.unique(years[matters & ~np.isnan(years)]).astype(int).tolist():
            converted[years == year] *= self.factor(year, what)
        return converted

    def factor(self, year: int, what: str) -> float:
        """What a dollar of `year`, the year of `what`, is in the run's dollars."""
        if self.year is None or year == self.year:
            return 1.0
        factor, source = self._link(year, self.year, what)
        journal.assume(f"prices_{year}", f"$1 of {year} is ${factor:.4f} of {self.year}, {source}.")
        return factor

    def _link(self, start: int, end: int, what: str) -> tuple[float, str]:
        pair = {start, end}
        if self.options.price_index is not None and pair <= self.levels.keys():
            source = "by your price index, with FEMA's 2008 study for any of 2001 to 2006 that it lacks"
            return self.levels[end] / self.levels[start], source
        if pair <= STUDY_PRICES.keys():
            source = "as implied by amounts that FEMA's 2008 study gives in both years' dollars"
            return STUDY_PRICES[end] / STUDY_PRICES[start], source
        if (percent := self.options.inflation_percent) is not None:
            return self.levels[end] / self.levels[start], f"on your assumption that prices rise {percent:g}% a year"
        takes_index = journal.offers("--price-index")
        if not all(map(consumer_prices.covers, pair)):
            own_index = f"give --price-index {start}=INDEX,{end}=INDEX, or assume a rate with --inflation-percent"
            raise InputError(
                f"The results are in {end} dollars and the year of {what} is {start}, but the built-in price index "
                f"does not link the two. Correct the year, {own_index if takes_index else 'or restate the amount'}."
            )
        if max(pair) > (latest := consumer_prices.latest_year()):
            journal.assume(
                "prices_held",
                f"The price index ends in {latest}, so prices are taken not to rise after that.",
                advice="Give --price-index or --inflation-percent for later years."
                if takes_index
                else f"Give the amounts in {latest} dollars, if you have them.",
                severity="caution",
            )
        return consumer_prices.factor(start, end), f"by {consumer_prices.SOURCE}"


def read_years(frame: pd.DataFrame, column: Column, default: Any = None) -> Floats:
    """A column of years; NaN where there is none."""
    years = columns.numbers(frame, column, default=default)
    if found := columns.find(frame, column):
        columns.refuse(frame, years % 1 > 0, found, "is not a year. Write it like 2007.")
    return years


def _levels(options: DollarOptions) -> dict[int, float]:
    if options.price_index is not None and options.inflation_percent is not None:
        raise InputError("--price-index and --inflation-percent do the same job. Leave one out.")
    if options.inflation_percent is not None:
        growth = 1 + options.inflation_percent / 100
        return {year: growth ** (year - STUDY_YEAR) for year in range(FIRST_YEAR, LAST_YEAR + 1)} | STUDY_PRICES
    index = {} if options.price_index is None else _read_index(options.price_index)
    if STUDY_YEAR not in index:
        return index
    return {year: level * index[STUDY_YEAR] for year, level in STUDY_PRICES.items()} | index


def _read_index(source: Any) -> dict[int, float]:
    if isinstance(source, dict):
        source = ",".join(f"{year}={level}" for year, level in source.items())
    if sources.holds_data(source):
        table = tables.read_table(source, PriceIndex)
    else:
        pairs = [_PAIR.fullmatch(pair) for pair in re.split("[,;]", str(source))]
        if not all(pairs):
            raise InputError(
                f"--price-index: {source!r} is neither a file nor a list of years and price levels. "
                "Write it as YEAR=INDEX,YEAR=INDEX."
            )
        table = pd.DataFrame([pair.groups() for pair in pairs if pair], columns=["year", "index"])
        columns.from_source(table, "--price-index")
    year_column, level_column = columns.require(table, PriceIndex.year), columns.require(table, PriceIndex.index)
    years, levels = read_years(table, PriceIndex.year), columns.numbers(table, PriceIndex.index)
    columns.refuse(table, np.isnan(years), year_column, "is missing a year. Fill it in.")
    columns.refuse(table, pd.Series(years).duplicated(), year_column, "is given twice. Keep one row for each year.")
    columns.refuse(table, levels <= 0, level_column, "is not a price level, which is above 0. Correct it.")
    return dict(zip(years.astype(int).tolist(), levels.tolist(), strict=True))
