"""The section on previous occurrences: the storms on record, and what the record lacks."""

from __future__ import annotations

import numpy as np
import pandas as pd

from icegis.analysis.profile.planning_area import PlanningArea
from icegis.analysis.profile.study import SHORTEST_RECORD_YEARS, Profile
from icegis.io.formats.document import Document
from icegis.io.history.entries import ICE_STORM, LEAST_ICE_IN, PastStorm
from icegis.io.history.reader import History
from icegis.io.history.storm_events import FIRST_YEAR
from icegis.io.places.names import counties_in_words
from icegis.phrases import listing
from icegis.wording import capital, count, dollars, how_often, period

_MOST_COUNTIES_LISTED = 3
#: A longer history than this is tabled without NOAA's narratives.
_MOST_NARRATED = 20


def summary(profile: Profile) -> str:
    """How many storms are on record, and what the record leaves out."""
    storms, core = profile.storms, profile.area.core_counties
    is_fringe = [
        bool(core and it.named_counties) and not (it.named_counties & core or it.is_tribes_own) for it in storms
    ]
    is_statewide = [storm.is_only_statewide and not profile.area.is_statewide for storm in storms]
    is_wider = [not told and each for told, each in zip(is_fringe, _are_unplaced(profile), strict=True)]
    is_unsure = all(map(any, zip(is_statewide, is_fringe, is_wider, strict=True)))
    doubts = {
        "a declaration for the whole state, which does not show that ice fell here": is_statewide,
        f"{profile.area.units} that the area barely enters": is_fringe,
        # Beside a storm that is known to have struck, the tables' marks are enough.
        "a forecast zone that takes in other counties too": is_wider if is_unsure else [],
    }
    listed = _listed_storms(profile, is_unsure=is_unsure)
    for source, number in ((source, sum(flags)) for source, flags in doubts.items() if any(flags)):
        which = f"Of them, {number:,} {'is' if number == 1 else 'are'}"
        listed += (
            f" {which if number < len(storms) else 'It is' if number == 1 else 'They are'} known only from {source}."
        )
    if profile.history and not profile.history.event_years:
        return f"{listed} Those records are federal declarations alone, and most ice storms bring none."
    years = len(profile.history.event_years_given) if profile.history else 0
    few = f" The NOAA records consulted cover no more than {count(years, 'year')}." * (
        0 < years < SHORTEST_RECORD_YEARS
    )
    return listed + _kinds(profile.storms) + few


def _where(profile: Profile) -> str:
    """The ground that the storms are on record for."""
    area, storms = profile.area, profile.storms
    name = area.county_words
    if area.fringe and storms and all(storm.named_counties & area.core_counties for storm in storms):
        chief = area.chief
        name = counties_in_words(chief) if len(chief) <= _MOST_COUNTIES_LISTED else name
        name = name.removesuffix(f", {area.state_names}")
    return name + " or on the tribe's own lands" * any(storm.is_tribes_own for storm in storms)


def _are_unplaced(profile: Profile) -> list[bool]:
    return [storm.is_only_in_wider_zones(profile.area.places_in_counties) for storm in profile.storms]


def _listed_storms(profile: Profile, *, is_unsure: bool) -> str:
    storms, name = profile.storms, _where(profile)
    if not storms:
        return f"The records consulted list no ice storm in {name}."
    declared = sum(bool(storm.declarations) for storm in storms)
    kind = "ice storm" if all(storm.is_ice_storm for storm in storms) else "ice or winter storm"
    text = (
        f"The records consulted list {count(len(storms), kind)} {'that may have reached' if is_unsure else 'in'} {name}"
    )
    if len(storms) == 1:
        return f"{text}, on {period(storms[0].begin, storms[0].end)}{', with a federal declaration' * declared}."
    share = "all" if declared == len(storms) else f"{declared:,} of them"
    first, last = (f"{storm.begin:%B %Y}" for storm in (storms[0], storms[-1]))
    text += f" in {first}" if first == last else f" from {first} to {last}"
    return f"{text}{f', {share} covered by a federal declaration' * bool(declared)}."


def _kinds(storms: list[PastStorm]) -> str:
    """What the count is made of, if not of ice storms alone."""
    parts = {
        "classed as an ice storm by NOAA or FEMA": sum(storm.is_ice_storm for storm in storms),
        "filed under another winter type, with a quarter inch of ice or more": sum(
            storm.is_ice and not storm.is_ice_storm for storm in storms
        ),
        "declared as a winter storm, with no word of ice": sum(not storm.is_ice for storm in storms),
    }
    if all(storm.is_ice_storm for storm in storms):
        return ""
    if len(storms) == 1:
        return f" It was {max(parts, key=parts.__getitem__)}."
    told = (f"{n:,} {'was' if n == 1 else 'were'} {words}" for words, n in parts.items() if n)
    return f" Among them, {'; '.join(told)}."


def occurrences(document: Document, profile: Profile) -> None:
    """The storms on record, and what the record lacks."""
    history = profile.history
    if history is None:
        document.to_add(
            "The ice storms on record, with their dates, damage and any federal or state declaration. No file that was "
            "supplied has a history of the area. FEMA's Disaster Declarations Summaries and NOAA's Storm Events "
            "Database list them by county; run the profile again with those files and it will fill in this section."
        )
        return
    consulted = [f"FEMA's disaster declarations for {_span(*span)}" for span in [history.declaration_years] if span]
    if years := sorted(history.event_years_given):
        runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
        days = [period(each.first, each.last) for each in history.cut_searches if each.zones]
        cut = "".join(f" (one search holds only {each}, where it breaks off)" for each in days)
        consulted.append(f"NOAA's Storm Events for {listing([_span(run[0], run[-1]) for run in runs])}{cut}")
    document.paragraph(
        summary(profile)
        + f" The sources are {', and '.join(consulted)}." * bool(consulted)
        + _worst(profile)
        + f" {document.next_table} lists each storm once, however many records it has." * bool(profile.storms)
    )
    document.paragraph(_what_is_counted(profile, history))
    if profile.storms:
        _storm_table(document, profile)
        _ice_table(document, profile)
    if not history.event_years:
        document.to_add(
            "Storms that brought no federal declaration, and the damage and casualties of each storm. NOAA's Storm "
            "Events Database lists them; run the profile again with it to fill them in."
        )
    if not history.declaration_years:
        document.to_add("Any federal declarations for ice storms here, from FEMA's Disaster Declarations Summaries.")
    latest = min(max(span) for span in (history.declaration_years, history.event_years_given) if span)
    first = min(history.event_years_given, default=FIRST_YEAR)
    before = f"before {first} and " * (first > FIRST_YEAR)
    document.to_add(
        f"Any storm that these records lack, especially {before}since {latest}; state declarations; and "
        "local accounts of how long the power was out, which shelters opened, and what cleanup cost."
    )


def _what_is_counted(profile: Profile, history: History) -> str:
    area = profile.area
    text = (
        f"Storms are recorded by {area.unit} or by forecast zone, not by town, so a recorded storm may have missed "
        + (
            f"parts of {area.name}."
            if area.is_whole_counties
            else f"{area.name}. Any casualties and damage are those of the whole {area.unit} or zone."
        )
    )
    if area.fringe:
        text += (
            f" The area barely enters {area.fringe_words}, where NOAA's records count only for a storm that has "
            "no others."
        )
    if not history.event_years:
        return f"{text} FEMA files some ice storms under other types, such as severe storm or snowstorm."
    if set(history.event_kinds) == {ICE_STORM}:
        return (
            f"{text} These NOAA records are of the type Ice Storm alone. Most icing is filed under Winter Storm or "
            "Winter Weather, and is not counted here."
        )
    return (
        f"{text} A NOAA record of the type Ice Storm is counted if its zone can be placed. One of another winter type "
        "is counted only if the zone's own narrative gives a quarter inch of ice or more. Many give no thickness, "
        "above all before 2007, so the list is incomplete and shows no trend."
    )


def frequency(profile: Profile) -> str:
    """How often storms come in one kind of record, and why that is not the model's figure."""
    history, area, in_each = profile.history, profile.area, profile.storms_by_county
    if history is None:
        return ""
    storms = [storm for own in in_each for storm in own]
    recorded = [storm for storm in storms if storm.events and history.spans(storm.begin)]
    where = area.county_words if len(in_each) == 1 else f"the average {area.unit}"

    def once_in(found: int) -> str:
        return how_often(found / len(in_each) / span, about=True)

    if history.event_years and recorded:
        (first, last), span, found = history.event_years, history.event_span_years, len(recorded)
        classed = sum(any(each.kind == ICE_STORM for each in storm.events) for storm in recorded)
        others = "winter storm with a quarter inch of ice or more"
        what = f"NOAA recorded {'an ice storm' if classed else f'a {others}'} in {where} {once_in(classed or found)}"
        what += f", and an ice storm or another {others} {once_in(found)}" * (0 < classed < found)
        why = "NOAA lists many storms that are lighter than level 3"
    elif history.declaration_years and history.has_all_declarations:
        first, last = history.declaration_years
        span, found = last - first + 1, sum(bool(it.declarations) and not it.is_only_statewide for it in storms)
        what = f"an ice or winter storm brought a federal declaration for {where} {once_in(found or 1)}"
        what += ", leaving aside those for the whole state" * any(it.is_only_statewide for it in storms)
        why = f"a declaration can take in a {area.unit} however lightly it was struck"
    else:
        return ""
    if span < SHORTEST_RECORD_YEARS or not found:
        return ""
    if found / len(in_each) / span < profile.outlook.area["t3plus"]:
        why = "not every damaging storm is recorded or declared, and a few decades hold only a few storms"
    elif (first, last) == (profile.storms[0].begin.year, profile.storms[-1].begin.year):
        why += ", and a period that begins and ends with a storm overstates their frequency"
    return f"By comparison, from {first} to {last} {what}. The record and the model differ: {why}."


def _span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first} to {last}"


def _worst(profile: Profile) -> str:
    past = profile.past
    if past["damage_today_usd"].count() < 2:
        return ""
    row = past["damage_today_usd"].idxmax()
    return (
        f" The costliest was in {profile.storms[row].begin:%B %Y}, with {dollars(past['damage_usd'][row], 3)} in "
        "reported damage."
    )


def _storm_table(document: Document, profile: Profile) -> None:
    storms, past, area = profile.storms, profile.past, profile.area
    has_events = any(storm.events for storm in storms)
    table: dict[str, tuple[float, list[str]]] = {"Dates": (1.5, [_dates(it, marked=has_events) for it in storms])}
    if len(area.counties) > 1:
        struck = [
            [
                county.full_name if county.is_city else county.name
                for county in area.counties
                if county.fips in it.named_counties
            ]
            for it in storms
        ]
        table[capital(area.units)] = (
            1.15,
            [_counties_cell(names, storm, area) for names, storm in zip(struck, storms, strict=True)],
        )
    if profile.history and profile.history.declaration_years:
        first, last = profile.history.declaration_years
        is_whole = profile.history.has_all_declarations
        absent = ["None found" if is_whole and first <= it.begin.year <= last else "Not checked" for it in storms]
        named = past["declarations"].astype(object) + [" (statewide)" * it.is_only_statewide for it in storms]
        table["Federal declaration"] = (1.35, list(named.where(named.notna(), absent)))
    if has_events:
        table["Deaths, injuries"] = (0.95, [_casualties(row) for _, row in past.iterrows()])
        table["Reported damage"] = (1.25, [_damage(row) for _, row in past.iterrows()])
    if not has_events:
        table["FEMA's title"] = (2.4, [_title(storm) for storm in storms])
    elif len(storms) <= _MOST_NARRATED:
        accounts = zip(past["account"].fillna(""), storms, strict=True)
        table["Account"] = (4.2, [f"“{text}”" if text else _title(storm) for text, storm in accounts])

    notes = []
    if "Not checked" in table.get("Federal declaration", (0, []))[1]:
        notes.append("Not checked: the declarations supplied do not reach that year, or are only a selection.")
    if len(area.counties) > 1 and any(
        not it.is_only_statewide and any(each.is_statewide for each in it.declarations) for it in storms
    ):
        notes.append(f"{capital(area.units)} that only a declaration for the whole state takes in are left out.")
    if not all(storm.events for storm in storms):
        dates = "* These are the dates of" if has_events else "The dates are"
        notes.append(f"{dates} FEMA's incident period, which can run on long after the ice.")
    if any(storm.declarations for storm in storms):
        notes.append("DR is a major disaster and EM an emergency. A declaration may also cover snow, cold or floods.")
    if others := dict.fromkeys(
        f"{it.name} (“{it.title.capitalize()}”)" for storm in storms for it in storm.declarations if not it.storm
    ):
        notes.append(f"FEMA's record of {listing(list(others))} names no ice; only the {area.unit} and dates match.")
    if has_events:
        notes.append("Damage is NOAA's rough estimate for property and crops, in dollars of the time.")
    if "Account" in table:
        notes.append("Quotations are from NOAA and may describe a wider region.")
    if past["wider_zone"].any():
        notes.append(f"† For a forecast zone that extends beyond {area.county_words}.")
    if any(it.is_ice and not it.is_ice_storm for it in storms):
        notes.append("§ Not classed as an ice storm, but listed for its reported ice. Its losses may be from snow too.")
    if not all(storm.is_ice for storm in storms):
        notes.append("‡ FEMA's record of this winter storm does not mention ice; check it against local accounts.")
    document.table(
        [list(table), *zip(*(cells for _, cells in table.values()), strict=True)],
        [width for width, _ in table.values()],
        header=True,
        right=[place for place, name in enumerate(table) if name in ("Deaths, injuries", "Reported damage")],
        caption=f"Storms on record in {'or near ' * any(_are_unplaced(profile))}{_where(profile)}",
        note=" ".join(notes),
    )


def _ice_table(document: Document, profile: Profile) -> None:
    """Each thickness beside the sentence that it was read from, for the planner to check."""
    told = [storm.ice_reports for storm in profile.storms if storm.thickest]
    reports = [(storm, *report) for storm in profile.storms for report in storm.ice_reports]
    if not reports:
        return
    storm, ice, zone = max(reports, key=lambda report: report[1].inches)
    heavy = sum(each[-1][0].inches >= LEAST_ICE_IN for each in told)
    document.intro(
        f"A zone's own narrative gives a thickness of ice for {count(len(told), 'storm')} ({document.next_table}). "
        f"Of those, {heavy or 'none'} had a quarter inch or more. The largest of these figures is "
        f"{ice.inches:.2f} in, in {storm.begin:%B %Y}, in the zone {zone.zone.title()}."
        + " The others have no such figure, and some may have been far heavier."
        * (len(told) < len(profile.storms))
    )
    rows = [
        (
            period(storm.begin, storm.end, "%b"),
            event.kind,
            event.zone.title() + " †" * bool(event.counties - storm.counties),
            f"{ice.inches:.2f} in",
            f"“{ice.sentence}”",
        )
        for storm, ice, event in reports
    ]
    document.table(
        [("Dates", "NOAA's type", "Zone", "Ice", "Report"), *rows],
        (1.5, 1.2, 1.3, 0.8, 4.2),
        header=True,
        right=(3,),
        caption=f"Thickest ice reported in each storm, in the forecast zones of {profile.area.county_words}",
        note="A program read each figure from the sentence beside it; check it before you cite it. A range gives its "
        "upper end. Most reports are of ice on a flat surface, which is thicker than the radial ice used elsewhere."
        + " Where a storm has several rows, the first is of the zone that is most nearly the area's own."
        * (len(told) < len(reports))
        + f" † This zone extends beyond {profile.area.county_words}."
        * any(event.counties - storm.counties for storm, _, event in reports),
    )


def _counties_cell(names: list[str], storm: PastStorm, area: PlanningArea) -> str:
    if storm.is_only_statewide:
        return "Statewide"
    cell = ", ".join(names) if len(names) <= _MOST_COUNTIES_LISTED else f"{len(names)} {area.units}"
    return "; ".join(filter(None, (cell, "Tribal lands" * storm.is_tribes_own))) or "Not known"


def _dates(storm: PastStorm, *, marked: bool) -> str:
    kind = "" if storm.is_ice_storm else " §" if storm.is_ice else " ‡"
    return period(storm.begin, storm.end, "%b") + "*" * (marked and not storm.events) + kind


def _title(storm: PastStorm) -> str:
    return next((each.title.capitalize() for each in storm.declarations), "")


def _casualties(row: pd.Series) -> str:
    if pd.isna(row["deaths"]):
        return "–"
    return f"{row['deaths']}, {row['injuries']}" + " †" * bool(row["wider_zone"] and row["deaths"] + row["injuries"])


def _damage(row: pd.Series) -> str:
    if pd.isna(row["damage_usd"]):
        return "–" if pd.isna(row["deaths"]) else "None given"
    return dollars(row["damage_usd"], 3) + " †" * bool(row["wider_zone"])
