"""Reads any mix of declarations and Storm Events files as the history of an area."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from icegis import journal, wording
from icegis.errors import InputError
from icegis.io import catalog
from icegis.io.files import sources
from icegis.io.formats import columns, tables, vectors
from icegis.io.history import declarations, entries, openfema, searches, storm_events
from icegis.io.history.entries import ICE_STORM, Declaration, PastStorm, ZoneEvent
from icegis.io.history.forecast_zones import METRO, Correlation, read_correlation
from icegis.io.places import names
from icegis.phrases import some_of

_GIS_TABLES = (".gpkg", ".geojson", ".gdb")
_HEADER_WORDS = (*declarations.NAME_COLUMNS, *storm_events.ZONE_COLUMNS, storm_events.TYPE_COLUMN)


@dataclass
class History:
    """The entries for an area's states.

    Attributes:
        declaration_years: The first and last year in the files of declarations, if any were given.
        event_years: The same for the Storm Events of these states, up to any break.
        event_years_given: Every year that those files cover.
        event_span_years: The length of that record, without any years that it skips.
        events_end: The day on which that record breaks off, if a search was cut short.
        cut_searches: The searches that were.
        event_kinds: NOAA's winter types that the files hold.
        has_all_declarations: False if they are only some pages of OpenFEMA's reply, or a selection of its kinds.
    """

    events: list[ZoneEvent] = field(default_factory=list)
    declarations: list[Declaration] = field(default_factory=list)
    declaration_years: tuple[int, int] | None = None
    event_years: tuple[int, int] | None = None
    event_years_given: Collection[int] = ()
    event_span_years: float = 0.0
    events_end: datetime.date | None = None
    cut_searches: Sequence[searches.Coverage] = ()
    event_kinds: Collection[str] = ()
    has_all_declarations: bool = True

    def spans(self, day: datetime.date) -> bool:
        """Whether NOAA's record covers a day."""
        return day.year in self.event_years_given and day <= (self.events_end or day)

    def storms(self, counties: Collection[str]) -> list[PastStorm]:
        """The storms of some counties, earliest first."""
        whole = _whole_states(counties)  # which hold their zones, whatever the counties
        events = [
            replace(it, counties=it.counties or frozenset([it.state]), is_partly_placed=False)
            if it.state in whole
            else it
            for it in self.events
        ]
        return entries.merge(events, self.declarations, {*counties, *whole})


def _whole_states(counties: Collection[str]) -> set[str]:
    held = Counter(names.counties()[fips].state for fips in counties)
    return {state for state, count in held.items() if count == names.counties_in_state()[state]}


def read_history(
    given: Sequence[Any], counties: Collection[str], zones: Any = None, own_names: Sequence[str] = ()
) -> History:
    """Read the files for an area's counties (FIPS codes).

    `zones` is the NWS zone-county correlation file. `own_names` are the area's, for the declarations of a tribe.
    """
    states = {names.counties()[fips].state for fips in counties}
    zone_files = [source for source in given if sources.label(source).lower().endswith(".dbx")]
    zones = zones if zones is not None else next(iter(zone_files), None)
    correlation = Correlation() if zones is None else read_correlation(zones, states)
    history, record, has_events = History(), storm_events.EventRecord(), False
    declared: list[pd.DataFrame] = []
    with journal.progress("Reading the history", len(given)) as advance:
        for source in given:
            if all(source is not other for other in zone_files):
                table = _read(source)
                if storm_events.is_storm_events(table):
                    has_events = True
                    storm_events.read_events(table, states, correlation, record)
                else:
                    declared.append(table)
            advance()
    if has_events:
        _take_events(history, record)
        _warn_of_gaps(record, frozenset(counties), history.storms(counties), correlation)
    if declared:
        openfema.give_notice()
        is_part, rows = openfema.is_part(declared), list(map(declarations.ice_rows, declared))
        history.declarations, history.declaration_years = declarations.declarations_in(rows, counties, own_names)
        is_ours = any(columns.find(each, declarations.OTHER_COLUMN) for each in declared)  # which has every kind
        is_selection = (
            not (is_part or is_ours) and history.declaration_years and declarations.is_selection(rows, states)
        )
        history.has_all_declarations = not (is_part or is_selection)
        _warn_of_other_declarations(history, frozenset(counties))
    return history


def _read(source: Any) -> pd.DataFrame:
    table = None
    if sources.is_path(source):
        sources.require(source)
        path = sources.split(source)[0]
        if path.suffix.lower() in _GIS_TABLES:
            table = vectors.read_layer(source, need_geometry=False, allow_empty=True)
        elif path.is_file():
            table = openfema.read_reply(path) if path.suffix.lower() == ".json" else searches.read_as_served(path)
    if table is None:
        table = tables.read_table(source, expect=_HEADER_WORDS, allow_empty=True)
    if not (storm_events.is_storm_events(table) or declarations.is_declarations(table)):
        raise InputError(
            f"--history: {columns.label(table)} is neither OpenFEMA's Disaster Declarations Summaries (with "
            "disasterNumber and incidentBeginDate) nor NOAA's Storm Events details (with EVENT_TYPE and CZ_NAME). "
            f"Give either as it was downloaded. Its columns are: {', '.join(map(str, table.columns[:12]))}."
        )
    return table


def _take_events(history: History, record: storm_events.EventRecord) -> None:
    """Give the history the events, and the years that they are a record of."""
    history.events, history.event_kinds = list(record.events.values()), record.kinds
    history.cut_searches = searches.cut_off(record.files)
    end = history.events_end = min((each.last for each in history.cut_searches), default=None)
    files = [each for each in record.files if each.zones]
    if not files:
        journal.warn("events_elsewhere", "The Storm Events records that were supplied hold nothing for this state.")
    if not (files and record.kinds):
        return
    given = set[int]().union(*(each.years for each in files))
    given = history.event_years_given = {year for year in given if year >= min(storm_events.FIRST_YEAR, max(given))}
    first = min(given)
    last = max(first, min(max(given), end.year)) if end else max(given)
    years = {year for year in given if year <= last}
    if skipped := set(range(first, max(given))) - given:
        journal.warn(
            "event_years_skipped",
            f"The Storm Events records that were supplied skip {some_of(map(str, sorted(skipped)))}, so storms may be "
            "missing. Those years do not count towards any frequency.",
            advice="Give --history the file of every year.",
        )
    history.event_years = (first, last)
    history.event_span_years = len(years) - (max(1 - end.timetuple().tm_yday / 365, 0) if end else 0)


def _warn_of_other_declarations(history: History, area: frozenset[str]) -> None:
    listed = {each.name for storm in history.storms(area) for each in storm.declarations}
    others = [each for each in history.declarations if each.counties & area and each.name not in listed]
    others = [each for each in others if each.begin.year >= storm_events.FIRST_YEAR and not history.spans(each.begin)]
    if others:
        examples = some_of(f"{each.name} ({each.begin:%B %Y})" for each in sorted(others, key=lambda it: it.begin))
        journal.warn(
            "other_declarations_left_out",
            f"These declarations were for snow or other weather in winter, and are left out: {examples}. FEMA has "
            "filed ice storms so, and only NOAA's record of those dates would show it.",
            advice="Give --history NOAA's Storm Events for those years too.",
        )


def _is_beside(some: frozenset[str], area: frozenset[str]) -> bool:
    shapes = catalog.counties().set_index("fips").geometry
    return not some & area and shapes[list(area)].intersects(shapes[list(some)].union_all()).any()


def _warn_of_gaps(
    record: storm_events.EventRecord, area: frozenset[str], storms: list[PastStorm], correlation: Correlation
) -> None:
    search = "Search NOAA's database for the event types Ice Storm, Winter Storm and Winter Weather together."
    if record.kinds == {ICE_STORM}:
        text = "are all of the type Ice Storm. NOAA files most icing under Winter Storm or Winter Weather"
        journal.warn(
            "only_ice_storm_events", f"The winter records that were supplied {text}.", advice=search, severity="detail"
        )
    elif ICE_STORM not in record.kinds and record.files:
        text = (
            "have none of the type Ice Storm. If that type was left out, the worst storms are missing"
            if record.kinds
            else "are all for other kinds of weather, and are not used"
        )
        journal.warn("no_ice_storm_events", f"The Storm Events records that were supplied {text}.", advice=search)
    lost = [
        event
        for event in record.events.values()
        if (event.is_partly_placed and not event.counties & area)
        or (METRO.fullmatch(event.zone) and _is_beside(event.counties, area))
        if not event.is_lesser and correlation.may_serve(event.office, area)
    ]
    if lost := [event for event in lost if event.state not in _whole_states(area)]:
        zones = sorted({f"{event.zone.title()}, {event.state}" for event in lost})
        journal.warn(
            "unmatched_zones",
            f"{len(lost):,} Storm Events record{'s are' if len(lost) > 1 else ' is'} left out, as it is not known "
            "whether the forecast zone reaches this area. A storm, or some of its ice and damage, is missing if it is "
            f"one of these: {'; '.join(zones)}.",
            advice=f"Zones change. Give --zones the correlation file of {max(event.begin.year for event in lost)}, "
            "or add to yours a row for every county of each such zone."
            if correlation.zones
            else "Give the National Weather Service's zone-county correlation file with --zones.",
        )
    joined = {(event.begin.date(), event.counties) for storm in storms for event in storm.events if event.is_lesser}
    if mixed := sorted(day for held, day in record.mixed.values() if held & area and (day, held) not in joined):
        unlisted = [day for day in mixed if not any(storm.begin <= day <= storm.end for storm in storms)]
        dates = f" Read NOAA's narratives of {some_of(map(wording.day, unlisted), 12, '; ')}." * bool(unlisted)
        journal.warn(
            "mixed_storms_left_out",
            "Other winter records for the area, such as Winter Storm or Heavy Snow, are left out where the storm had "
            "icing somewhere but icegis finds no clear thickness of a quarter inch or more in the zone's own "
            f"narrative: {len(mixed):,} in all.{dates}",
        )
