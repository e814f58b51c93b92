"""Reads the applicant's own table of past outages, and gives each outage to its project."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from icegis import journal
from icegis.analysis.mitigation.appraisal_options import RecordOptions
from icegis.analysis.mitigation.prices import read_years
from icegis.analysis.mitigation.projects import YEAR_OR_MONTH, Projects, period_ends
from icegis.analysis.mitigation.tables import PastOutages
from icegis.errors import InputError
from icegis.io.formats import columns, tables
from icegis.models.mitigation.damage import Flags, Floats, Indices
from icegis.models.outages import HOURS_PER_DAY
from icegis.phrases import some_of
from icegis.wording import count, number

FEWEST_OUTAGES, FEWEST_YEARS = 3, 10
"""A record with fewer of either earns a warning."""
_QUIET_ENDS = 0.25
"""A record's two ends are expected to hold two mean gaps between outages. Less than this many earns a warning."""
LONG_OUTAGE_DAYS = 21.0
"""An outage that is longer earns a warning. Under 1 in 500 of those in ice storms is."""
_DAYS_PER_YEAR = 365.25
_CUSTOMERS = ("customers", "customers_out", "customers_affected", "meters", "meters_out")


@dataclass(frozen=True)
class OutageRecord:
    """The applicant's past outages.

    Attributes:
        outages: A row each, with `project` (its position), `date` (as text), `days`, `people` (NaN for all that
            the project serves), `damage_usd` and `damage_year`.
        years: How many years they were collected over.
        source: The table as it was read, to name its rows. `outages` has its index.
    """

    outages: pd.DataFrame
    years: float
    source: pd.DataFrame

    @property
    def in_words(self) -> str:
        """Such as `3 outages in 20 years`."""
        return f"{count(len(self.outages), 'outage')} in {self.years:g} year{'s' * (self.years != 1)}"

    def covers(self, projects: int) -> Flags:
        """Which of so many projects have outages."""
        return np.isin(np.arange(projects), self.outages["project"])

    def for_copies(self, copies: int) -> OutageRecord:
        """The record of one project, for a table that repeats that project."""
        return replace(self, outages=pd.concat([self.outages.assign(project=copy) for copy in range(copies)]))


def read_record(options: RecordOptions, projects: Projects) -> OutageRecord | None:
    """The record that the options name, if they name one."""
    if options.outages is None or options.record_years is None:
        return None
    frame = tables.read_table(options.outages, PastOutages)
    dates = _dates(frame, options.record_years)
    outages = {
        "project": _owners(frame, projects),
        "date": _as_written(frame, dates),
        "days": _days(frame),
        "people": _people(frame),
        "damage_usd": columns.numbers(frame, PastOutages.damage_usd, default=0),
        "damage_year": read_years(frame, PastOutages.damage_year, dates.dt.year.to_numpy()),
    }
    record = OutageRecord(pd.DataFrame(outages), options.record_years, frame)
    _warn_of_weak_evidence(record, projects)
    return record


def _dates(frame: pd.DataFrame, record_years: float) -> pd.Series:
    column = columns.require(frame, PastOutages.date)
    dates = period_ends(frame, column)
    columns.refuse(frame, dates.isna(), column, "is missing a date. Fill it in; the year alone will do.")
    columns.refuse(frame, dates.dt.year > pd.Timestamp.now().year, column, "is in the future. List past outages only.")
    if (span := (dates.max() - dates.min()).days / _DAYS_PER_YEAR) > record_years + 1 / _DAYS_PER_YEAR:
        first, last = _as_written(frame, dates).iloc[[dates.argmin(), dates.argmax()]]
        raise InputError(
            f"--record-years is {record_years:g}, but the outages in {columns.label(frame)} span "
            f"{math.ceil(100 * span) / 100:g} years, from {first} to {last}. Give all the years that the record "
            "covers, quiet ones too."
        )
    if dates.nunique() > 1 and record_years - span < _QUIET_ENDS * span / (dates.nunique() - 1):
        journal.warn(
            "record_without_quiet_years",
            f"The record of {record_years:g} years barely outlasts the {span:.1f} from its first outage to its last. "
            "If it was cut to them, the ratio is too high.",
            advice="Count in --record-years the quiet years before the first and since the last.",
        )
    return dates


def _as_written(frame: pd.DataFrame, dates: pd.Series) -> pd.Series:
    """Dates as 2007-12-09, with no day made up for one that was given as a year or a month."""
    written = pd.Series(columns.texts(frame, PastOutages.date), dates.index)
    return written.where(written.str.fullmatch(YEAR_OR_MONTH), dates.dt.strftime("%Y-%m-%d"))


def _days(frame: pd.DataFrame) -> Floats:
    column = columns.require(frame, PastOutages.outage_days, PastOutages.outage_hours)
    from_hours = columns.numbers(frame, PastOutages.outage_hours, default=None) / HOURS_PER_DAY
    days = columns.numbers(frame, PastOutages.outage_days, default=from_hours)
    columns.refuse(frame, np.isnan(days), column, "is missing the outage's length. Give its days or its hours.")
    problem = "disagrees with the hours in its row. Give the whole length once, as days or as hours."
    columns.refuse(frame, np.abs(days - from_hours) > 0.05 * np.maximum(days, 1), column, problem)
    return days


def _people(frame: pd.DataFrame) -> Floats:
    if not columns.find(frame, PastOutages.population) and (customers := columns.find(frame, *_CUSTOMERS)):
        raise InputError(
            f"{columns.label(frame)} counts {customers!r}, but losses are valued by the person. Add a column "
            "population, with the people that those accounts serve."
        )
    return columns.numbers(frame, PastOutages.population, default=None)


def _owners(frame: pd.DataFrame, projects: Projects) -> Indices:
    """Each outage's project. A lone project takes them all, unless they name several."""
    keys = [columns.key(name) for name in columns.texts(frame, PastOutages.project, default="")]
    if len(projects) == 1 and len(set(keys) - {""}) <= 1:
        return np.zeros(len(frame), np.intp)
    column, names = columns.require(frame, PastOutages.project), pd.Index(map(columns.key, projects.names))
    problem = f"is not among the projects: {some_of(projects.names)}. Correct it, or take the row out."
    columns.refuse(frame, ~np.isin(keys, names), column, problem)
    problem = "is the name of more than one project. Give each project its own."
    columns.refuse(frame, np.isin(keys, names[names.duplicated()]), column, problem)
    return pd.Series(np.arange(len(names)), names).loc[keys].to_numpy()


def _warn_of_weak_evidence(record: OutageRecord, projects: Projects) -> None:
    counts = np.bincount(record.outages["project"], minlength=len(projects))
    if (short := (counts > 0) & ((counts < FEWEST_OUTAGES) | (record.years < FEWEST_YEARS))).any():
        journal.warn(
            "short_record",
            f"{projects.listed(short)}: a record of under {FEWEST_OUTAGES} outages or {FEWEST_YEARS} years is weak "
            "evidence. One outage more or less would change the ratio greatly.",
            advice="Ask the utility for a longer record.",
            severity="major",
        )
    if (counts == 0).any():
        journal.warn(
            "no_record",
            f"{projects.listed(counts == 0)}: no past outage is listed, so the ratio is the model's. It counts ice "
            "alone, and does not compare with the others.",
            severity="major",
        )
    outages = record.outages
    if outages["days"].max() > LONG_OUTAGE_DAYS:
        row = int(outages["days"].argmax())
        journal.warn(
            "long_outage",
            f"The outage of {outages['date'].iloc[row]} is given as {number(outages['days'].iloc[row])} days, which is "
            "very long. It is counted in full.",
            advice=f"Check in {columns.place(record.source, row)} that it is not in hours, and that everyone counted "
            "was out for so long.",
            severity="major",
        )
    if (repeated := outages.duplicated(["project", "date", "days", "people"])).any():
        row = int(repeated.argmax())
        journal.warn(
            "repeated_outage",
            f"The outage of {outages['date'].iloc[row]} is listed more than once, and is counted each time.",
            advice=f"If it is one outage, take out {columns.place(record.source, row)}.",
            severity="major",
        )
