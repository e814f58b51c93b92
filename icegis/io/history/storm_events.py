"""Reads NOAA's Storm Events Database, in the layout of its yearly bulk files or of a search's download."""

from __future__ import annotations

import contextlib
import datetime
import itertools
import re
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from icegis import journal, units
from icegis.errors import InputError
from icegis.io.formats import columns, dates
from icegis.io.history import narratives, searches
from icegis.io.history.entries import ICE_STORM, LEAST_ICE_IN, ZoneEvent
from icegis.io.history.forecast_zones import Correlation
from icegis.io.places import names
from icegis.phrases import some_of

ZONE_COLUMNS = ("cz_name", "cz_name_str")
TYPE_COLUMN = "event_type"

#: Before this year the database holds only tornadoes, thunderstorm wind and hail.
FIRST_YEAR = 1996
_FULL_YEAR_DAYS = 30

_WINTER_TYPES = {
    columns.key(kind): kind
    for kind in (ICE_STORM, "Winter Storm", "Winter Weather", "Heavy Snow", "Blizzard", "Sleet", "Lake-Effect Snow")
}
_MAY_BE_ICE = re.compile(r"\b(?:ice|icing|glaze|freezing (?:rain|drizzle)|winter|wintry)\b", re.IGNORECASE)


@dataclass
class EventRecord:
    """What some files hold for some states.

    Attributes:
        events: The ice storms, and the other winter events that report enough ice, by NOAA's event number, so that one
            in two files counts once. Those whose zone could not be placed have no counties. Lesser events
            are among them if they have losses.
        mixed: The counties and the day of each other winter event that reports less ice, or only mentions it.
        kinds: The winter types among the rows of every state. They show what the files were chosen for.
        files: What each file covers, if it has a row for these states or was cut off.
    """

    events: dict[object, ZoneEvent] = field(default_factory=dict)
    mixed: dict[object, tuple[frozenset[str], datetime.date]] = field(default_factory=dict)
    kinds: set[str] = field(default_factory=set)
    files: list[searches.Coverage] = field(default_factory=list)


def is_storm_events(table: pd.DataFrame) -> bool:
    """Whether a table has the columns of either layout."""
    return bool(columns.find(table, *ZONE_COLUMNS) and columns.find(table, TYPE_COLUMN))


def read_events(table: pd.DataFrame, states: Collection[str], zones: Correlation, record: EventRecord) -> None:
    """Add a table's rows for these states to the record."""
    table = searches.realigned(table)
    typed = pd.Series(columns.texts(table, TYPE_COLUMN, default=""), table.index)
    kind = typed.map({word: _WINTER_TYPES.get(columns.key(word)) for word in typed.unique()})
    record.kinds.update(kind.dropna())
    column = columns.require(table, "state_abbr", "state", "state_fips")
    written = pd.Series(columns.texts(table, column, default=""), table.index)
    state = written.map({word: names.state_code(word) for word in written.unique()})
    is_here, is_cut = state.isin(states), searches.is_cut(table)
    odd_types = [word for word in typed[is_here & kind.isna()] if not word or _MAY_BE_ICE.search(word)]
    if unknown := [*written[state.isna() & kind.notna()], *odd_types]:
        journal.warn(
            "events_not_understood",
            f"{columns.label(table)}: rows whose state or event type is not one of NOAA's are left out, "
            f"{len(unknown):,} in all: {some_of(map(repr, unknown))}.",
            advice="Write the state's postal code, and a type such as Ice Storm or Winter Storm.",
        )
    if len(rows := table if is_cut else table[is_here]):
        days = _times(rows, "begin").dt.date
        places, here = list(zip(state[is_here], _zone_names(table[is_here]), strict=True)), days[is_here[rows.index]]
        latest = frozenset(itertools.compress(places, here == max(here, default=None)))
        years = _years_of_a_full_record(table) or frozenset(range(days.min().year, days.max().year + 1))
        record.files.append(
            searches.Coverage(columns.label(table), days.min(), days.max(), years, frozenset(places), latest, is_cut)
        )
    wanted = is_here & kind.notna()
    if wanted.any():
        _add_events(table[wanted], state[wanted].tolist(), kind[wanted].tolist(), zones, record)


def _years_of_a_full_record(table: pd.DataFrame) -> frozenset[int]:
    """The years of a file whose rows come so thickly that a year with none was left out of it. Else nothing."""
    with contextlib.suppress(InputError), journal.muted():
        days = _times(table, "begin").dt.normalize().drop_duplicates().dt.year.value_counts()
        return frozenset(days.index if days.median() >= _FULL_YEAR_DAYS else ())
    return frozenset()


def _add_events(
    table: pd.DataFrame, states: list[str], kinds: list[str], zones: Correlation, record: EventRecord
) -> None:
    begin = _times(table, "begin")
    end = _times(table, "end").fillna(begin)
    zone = _zone_names(table)
    counties = _counties(table, states, zone, zones)
    damage = _dollars(table, "property") + _dollars(table, "crops")
    deaths, injuries = _people(table, "deaths"), _people(table, "injuries")
    episode = [re.sub(r"\.0$", "", text) for text in columns.texts(table, "episode_id", default="")]
    own, shared = (columns.texts(table, f"{part}_narrative", default="") for part in ("event", "episode"))
    office = columns.texts(table, "wfo", default="")
    for row, number in enumerate(columns.texts(table, "event_id", default=None)):
        start = begin.iloc[row].to_pydatetime()
        key = number or (states[row], zone[row], start, kinds[row])
        if is_partly_placed := not counties[row]:
            counties[row] = narratives.counties_named(own[row], states[row])
        places = [names.counties()[fips].name for fips in counties[row] & names.counties().keys()]
        ice = narratives.thickest_ice(own[row], " ".join([zone[row], *places, names.state_names()[states[row]]]))
        account = f"{own[row]} {shared[row]}"
        counts = kinds[row] == ICE_STORM or bool(ice and ice.inches >= LEAST_ICE_IN)
        if counts or (damage[row] + deaths[row] + injuries[row] and narratives.ICING.search(own[row])):
            record.events[key] = ZoneEvent(
                episode[row],
                states[row],
                zone[row],
                counties[row],
                start,
                max(start, end.iloc[row].to_pydatetime()),
                float(damage[row]),
                int(deaths[row]),
                int(injuries[row]),
                " ".join(narratives.sentences(account)),
                kinds[row],
                ice,
                " ".join(narratives.sentences(own[row])),
                office[row].upper(),
                is_partly_placed,
                is_lesser=not counts,
            )
        if not counts and (narratives.ICING.search(own[row]) or "freezing rain" in account.lower()):
            record.mixed[key] = counties[row], start.date()


def _zone_names(table: pd.DataFrame) -> list[str]:
    return [re.sub(r"(?i)\s*\(zone\)$| co\.$| (?= )", "", name) for name in columns.texts(table, *ZONE_COLUMNS)]


def _people(table: pd.DataFrame, harm: str) -> NDArray[np.float64]:
    """Direct and indirect casualties together."""
    found = filter(None, (columns.find(table, f"{harm}_{how}") for how in ("direct", "indirect")))
    return sum((columns.numbers(table, column, default=0, minimum=0) for column in found), np.zeros(len(table)))


def _times(table: pd.DataFrame, edge: str) -> pd.Series:
    """When the events begin or end, by the local clock. Only a beginning is required."""
    default = columns.REQUIRED if edge == "begin" else None
    if month := columns.find(table, f"{edge}_yearmonth"):
        digits = 100 * columns.numbers(table, month, default=default)
        digits += columns.numbers(table, f"{edge}_day", default=default, minimum=1, maximum=31)
        text = pd.Series(digits, table.index).map("{:.0f}".format)
        days = pd.to_datetime(text, format="%Y%m%d", errors="coerce")
        columns.refuse(table, days.isna() & ~np.isnan(digits), month, "and its day are not a date. Correct them.")
    elif columns.find(table, f"{edge}_date"):
        days = dates.read(table, f"{edge}_date", default=default, day_first=False).dt.normalize()
    else:
        return dates.read(table, f"{edge}_date_time", default=default, day_first=False)
    clock = columns.numbers(table, f"{edge}_time", default=0, minimum=0, maximum=2400)
    return days + pd.to_timedelta(clock // 100 * 60 + clock % 100, "min")


def _counties(table: pd.DataFrame, states: list[str], zone: list[str], zones: Correlation) -> list[frozenset[str]]:
    """CZ_FIPS is a county's code only where CZ_TYPE is C. For a zone it is the zone's number."""
    numbers = [None if np.isnan(each) else int(each) for each in columns.numbers(table, "cz_fips", default=None)]
    keys = list(zip(states, numbers, zone, columns.texts(table, "cz_type", default="Z"), strict=True))
    by_number = {(county.state, int(county.fips[2:])): county for county in names.counties().values()}
    found = {}
    for state, number, name, kind in set(keys):
        counties = zones.counties(state, number if kind != "C" else None, name)
        if kind == "C" and not counties and (state, number) in by_number:
            counties = frozenset([by_number[state, number or 0].fips])
        found[state, number, name, kind] = counties
    return [found[key] for key in keys]


def _dollars(table: pd.DataFrame, what: str) -> NDArray[np.float64]:
    """Amounts such as `2.50M` or `25000`."""
    if (column := columns.find(table, f"damage_{what}_num", f"damage_{what}")) is None:
        return np.zeros(len(table))
    # NOAA also writes H for hundreds, and a bare K for nothing.
    cells = table[column].astype(object).replace({r"^[KMB]$": "0", r"^(\d+)[Hh]$": r"\g<1>00"}, regex=True)
    return columns.numbers(table.assign(**{column: cells}), column, default=0, minimum=0, unit=units.DOLLARS)
