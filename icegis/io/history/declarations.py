"""Reads OpenFEMA's disaster declarations, and tells which of them are for the same storm."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from functools import cache

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

from icegis import journal
from icegis.io import catalog
from icegis.io.formats import columns, dates
from icegis.io.history import tribes
from icegis.io.history.entries import GAP, Declaration
from icegis.io.places import county_codes, names
from icegis.phrases import listing

NAME_COLUMNS = ("fema_declaration_string", "disaster_number")
BEGIN_COLUMN = "incident_begin_date"
#: Marks the rows of a download that are neither for ice nor for a winter storm.
OTHER_COLUMN = "other_winter_incident"

#: An incident period can run on for months after the weather, so only this much of it ties two declarations together.
LONGEST_STORM = np.timedelta64(14, "D")

_FEWEST_STATES_IN_NATIONAL_FILE = 10
_WHOLE_STATE = 0.98  # of its counties, a few of which have changed
_ICE = re.compile(r"\b(ice|icing)\b(?! ?jam)|freezing rain", re.IGNORECASE)
_WINTER = re.compile(r"winter (storm|weather)", re.IGNORECASE)
_SNOW = re.compile(r"snow|blizzard", re.IGNORECASE)
_WINTRY = re.compile(r"snow|blizzard|winter|freez", re.IGNORECASE)
_WINTER_MONTHS = (11, 12, 1, 2, 3)
_NEVER_ICE = re.compile(
    r"\b(biological|covid|chemical|toxic|terrorist|human cause|fishing|(wild)?fires?|drought|earthquake|tsunami|"
    r"volcan\w+|hurricane|typhoon|tropical|shuttle|inauguration)\b",
    re.IGNORECASE,
)


def is_declarations(table: pd.DataFrame) -> bool:
    """Whether a table has the columns of OpenFEMA's declarations."""
    return bool(columns.find(table, *NAME_COLUMNS) and columns.find(table, BEGIN_COLUMN))


def storm_names(table: pd.DataFrame) -> NDArray[np.object_]:
    """A name for each row's storm, which the declarations of one storm share."""
    return _storms(_rows(table)).to_numpy(object)


def area_codes(table: pd.DataFrame) -> NDArray[np.object_]:
    """As `county_codes.read_codes`, but county 000 is the whole state only where the row says Statewide."""
    codes = county_codes.read_codes(table)
    is_unsure = columns.texts(table, *county_codes.COUNTY_COLUMNS, default="") == ""
    is_tribal = np.isin(np.char.lower(columns.texts(table, "tribal_request", default="").astype(str)), ("1", "true"))
    is_whole = np.array([code.endswith(county_codes.STATEWIDE) for code in codes], bool)
    if unsure := int((is_whole & is_unsure).sum()):
        journal.warn(
            "declared_area_unnamed",
            f"{columns.label(table)}: county 000 may be a whole state or a tribal area, so the rows that have it and "
            f"name no area are left out: {unsure:,} in all.",
            advice="Keep OpenFEMA's column designatedArea in the file.",
        )
    return np.where(is_whole & (is_unsure | is_tribal), np.array([f"{code[:2]}000" for code in codes], object), codes)


def ice_rows(table: pd.DataFrame) -> pd.DataFrame:
    """A table's rows in our own columns.

    `wanted` marks those for an ice storm, or a winter storm that may be one. `is_other` marks any other weather in
    winter, under which FEMA has filed ice storms too.
    """
    title = pd.Series(columns.texts(table, "declaration_title", default=""), table.index, dtype=object)
    words = columns.texts(table, "incident_type", default="") + " " + title

    def says(pattern: re.Pattern[str]) -> pd.Series:
        return words.map({text: bool(pattern.search(text)) for text in words.unique()}).astype(bool)

    rows = _rows(table).assign(title=title, is_ice=says(_ICE))
    rows["wanted"] = rows["is_ice"] | (says(_WINTER) & ~says(_SNOW)) | (words == " ")
    in_winter = rows["begin"].dt.month.isin(_WINTER_MONTHS) | rows["end"].dt.month.isin(_WINTER_MONTHS)
    rows["is_other"] = (in_winter | says(_WINTRY)) & ~says(_NEVER_ICE) & ~rows["wanted"] & rows["begin"].notna()
    problem = "is missing a date. Fill it in."
    columns.refuse(table, rows["wanted"] & rows["begin"].isna(), columns.require(table, BEGIN_COLUMN), problem)
    if others := int((~rows["wanted"] & ~rows["is_other"]).sum()):
        journal.note(f"{columns.label(table)}: {others:,} rows are for other kinds of disaster and are left out.")
    return rows.assign(area=columns.texts(table, *county_codes.COUNTY_COLUMNS, default=rows["code"].to_numpy()))


def declarations_in(
    files: Sequence[pd.DataFrame], counties: Collection[str], own_names: Sequence[str]
) -> tuple[list[Declaration], tuple[int, int] | None]:
    """The declarations of an area's states in what `ice_rows` gave, and the first and last year of all the rows.

    A declaration for a tribe that is one of the area's `own_names` covers all the area's `counties`.
    """
    rows = pd.concat(files, ignore_index=True)
    states = {names.counties()[fips].state for fips in counties}
    # With no row for these states, a national file of every kind says that they had none. Any other says nothing.
    is_national = rows["state"].nunique() >= _FEWEST_STATES_IN_NATIONAL_FILE and not rows["wanted"].all()
    if not (rows["state"].isin(states).any() or is_national):
        journal.warn("declarations_elsewhere", "The declarations that were supplied hold nothing for this state.")
        return [], None
    years = rows["begin"].dropna().dt.year
    storms = _storms(rows[rows["wanted"]])
    rows = rows[(rows["wanted"] | rows["is_other"]) & rows["state"].isin(states)]
    covered = {code: county_codes.counties_of(code) for code in set(rows["code"])}
    own = _own_tribal_areas(rows[[not covered[code] for code in rows["code"]]], own_names) if len(rows) else set()
    sizes = names.counties_in_state()
    found = []
    for name, members in rows.groupby("name"):
        named, state = frozenset[str]().union(*members["code"].map(covered)), members["state"].iloc[0]
        through_tribe = frozenset(counties if own & set(members["area"]) else ()) - named
        found.append(
            Declaration(
                str(name),
                members["title"].iloc[0],
                state,
                named | through_tribe,
                members["begin"].min().date(),
                members["end"].max().date(),
                bool(members["is_ice"].any()),
                storms.get(members.index[0]),
                len(named) >= _WHOLE_STATE * sizes[state],
                through_tribe,
            )
        )
    return found, (int(years.min()), int(years.max())) if len(years) else None


def is_selection(files: Sequence[pd.DataFrame], states: Collection[str]) -> bool:
    """Whether what `ice_rows` gave was picked by kind, with a warning. States have other weather in winter too."""
    rows = pd.concat(files)
    is_of_other_kinds = not rows["wanted"].all()
    if not (lacking := sorted(set(states) - set(rows["state"] if is_of_other_kinds else ()))):
        return False
    journal.warn(
        "declarations_selected",
        "The declarations that were supplied are only a selection of FEMA's for "
        f"{listing([names.state_names()[state] for state in lacking])}. FEMA has filed ice storms under other types, "
        "such as snowstorm or severe storm, and those may be missing.",
        advice="Download them all with `icegis catalog fetch fema-declarations`.",
    )
    return True


def _own_tribal_areas(unplaced: pd.DataFrame, own_names: Sequence[str]) -> set[str]:
    """Of the declared areas that are not counties, those that the planning area is named for."""
    own = {area for area in set(unplaced["area"]) if any(tribes.is_same(name, area) for name in own_names)}
    if own:
        text = f"Declarations for {listing(sorted(own))} count as this area's own, beside its counties'."
        journal.assume("tribal_declarations", text, severity="caution")
    if lost := sorted(set(unplaced["area"][unplaced["wanted"]]) - own):
        journal.warn(
            "declared_areas_unplaced",
            "These declared areas are not counties, so their declarations count only where a county is named too: "
            f"{'; '.join(lost)}.",
            advice="If the plan is for one of them, give that name with --name.",
            severity="caution" if not own and any(map(tribes.is_tribal, own_names)) else "detail",
        )
    return own


def _storms(rows: pd.DataFrame) -> pd.Series:
    """Declarations are for one storm if their incident periods overlap and their states are the same or neighbours."""
    if rows.empty:
        return rows["name"]
    each = rows.groupby("name").agg(state=("state", "first"), begin=("begin", "min"), end=("end", "max"))
    begin = each["begin"].to_numpy()
    end = np.minimum(each["end"].to_numpy(), begin + LONGEST_STORM) + np.timedelta64(GAP)
    state = pd.Index(list(names.state_names())).get_indexer(each["state"])
    linked = (begin[:, None] <= end) & (begin <= end[:, None]) & _neighbours()[np.ix_(state, state)]
    storms: dict[str, str] = {}
    for _, members in each.groupby(connected_components(linked, directed=False)[1]):
        name = " / ".join(members.index)
        if len(members) > 2:
            states = ", ".join(sorted(set(members["state"])))
            name = columns.free_name(f"{members['begin'].min():%B %Y} ({states})", storms.values())
        storms |= dict.fromkeys(members.index, name)
    return rows["name"].map(storms)


def _rows(table: pd.DataFrame) -> pd.DataFrame:
    codes = pd.Series(area_codes(table), table.index, dtype=object)
    state = codes.str[:2].map(names.state_spellings())
    begin = dates.read(table, BEGIN_COLUMN, default=None).dt.normalize()
    end = dates.read(table, "incident_end_date", default=None).dt.normalize()
    name = pd.Series(columns.texts(table, *NAME_COLUMNS, default="unnamed"), table.index, dtype=object)
    kind = columns.texts(table, "declaration_type", default=None)
    name[:] = [
        f"{prefix}-{number}-{code}" if prefix and number.isdigit() and isinstance(code, str) else number
        for prefix, number, code in zip(kind, name, state, strict=True)
    ]
    return pd.DataFrame(
        {"name": name, "code": codes, "state": state, "begin": begin, "end": end.where(end >= begin, begin)}
    )


@cache
def _neighbours() -> NDArray[np.bool_]:
    """Which states touch. The last row and column, for a row with no known state, are false."""
    shapes = catalog.states().geometry.to_numpy()
    touching = np.zeros((len(shapes) + 1,) * 2, bool)
    touching[tuple(shapely.STRtree(shapes).query(shapes, predicate="intersects"))] = True
    return touching
