"""What the inputs of an exposure run say besides their shapes: what the assets are, and what they cost."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from icegis import journal, phrases, units
from icegis.analysis.exposure.amounts import ASSET, BURIED, PROJECT, SECTION, SHAPES, UNUSED
from icegis.analysis.exposure.pieces import LINE, Assets
from icegis.analysis.exposure.tables import AssetColumns
from icegis.errors import InputError
from icegis.io.files import sources
from icegis.io.formats import columns, headings, matching, numerals
from icegis.io.grid import line_attributes, line_voltage
from icegis.io.hazards.options import HazardReading
from icegis.spatial.geodesy import Floats


def refuse_reading_with_no_hazard(reading: HazardReading) -> None:
    """Options that say how to read a hazard mean nothing in the climate."""
    given = [
        f"--{name.replace('_', '-')}" for name, value in vars(reading).items() if value != getattr(HazardReading, name)
    ]
    if "--storms" in given:
        raise InputError(
            "--storms picks among the storms of a file, and none is given. Give that file as HAZARD, such as FEMA's "
            "declarations from `icegis catalog fetch`. For the ice climate, leave out --storms."
        )
    if given:
        them = phrases.listing(given)
        raise InputError(
            f"No hazard is given for {them} to apply to. Give HAZARD, or for the ice climate leave out {them}."
        )


def refuse_own_hazard(assets: Any, hazard: Any) -> None:
    """A layer over itself, or over a copy of itself, is wholly exposed, which tells nothing."""
    if sources.is_path(assets) and sources.is_path(hazard):
        (path, layer), (other, other_layer) = sources.split(assets), sources.split(hazard)
        is_same = layer == other_layer and sources.checksum(path) == sources.checksum(other)
    else:
        is_same = isinstance(assets, pd.DataFrame) and isinstance(hazard, pd.DataFrame) and assets.equals(hazard)
    if is_same:
        raise InputError(
            f"{sources.label(assets)} is given both as the assets and as the hazard. To learn how often ice strikes "
            "them, leave HAZARD out. For one storm, give its ice field, reports or footprint."
        )


def read_costs(frame: pd.DataFrame) -> Floats | None:
    """Each asset's cost, if a column gives any. The exposure needs none, so a cell that is no amount stops nothing."""
    column = _cost_column(frame)
    for each in matching.answering(frame, AssetColumns.cost_usd, columns.label(frame)):
        matching.ledger().unread.pop((columns.label(frame), each), None)  # the choice among them has been told
    if column is None:
        return None
    cells = frame[column].astype(object)
    unread = np.array([isinstance(cell, str) and not _is_amount(cell) for cell in cells])
    costs = columns.numbers(frame.assign(**{column: cells.mask(unread)}), column, default=None, unit=units.DOLLARS)
    if (unread := unread | (costs < 0)).any():
        journal.warn(
            "unread_costs",
            f"{unread.sum():,} of the costs could not be read as dollars, and the totals leave them out.",
            advice=f"See {columns.label(frame)}, column {column!r}, {columns.rows_in_words(frame, unread, column)}. "
            "Write each as one number, like 1200000.",
        )
    costs = np.where(unread, np.nan, costs)
    return None if np.isnan(costs).all() else costs


def _cost_column(frame: pd.DataFrame) -> str | None:
    """The column of each project's whole cost. Any choice, and any cost that is passed over, is told."""
    label, field = columns.label(frame), AssetColumns.cost_usd
    declared = list(matching.answering(frame, field, label))
    if matching.is_given(frame, field):
        if not headings.is_other_measure(declared[0]):
            return declared[0]
        journal.warn(
            "no_cost_column",
            f"{label}: by its heading, {declared[0]!r} is not a whole cost in dollars, so it is not totalled.",
            advice="If it is, rename it cost_usd.",
        )
        return None
    others = [name for name in frame.columns if headings.mentions_cost(name) and _has_amounts(frame[name])]
    mentioned = list(dict.fromkeys(declared + others))
    if not (whole := [name for name in mentioned if headings.is_whole_cost(name)]):
        _say_none_is_taken(label, mentioned)
        return None
    best, *rest = sorted(
        whole, key=lambda name: (not _has_amounts(frame[name]), name != field.name, not _is_total(name))
    )
    if rest and best != field.name:
        journal.assume(
            "cost_column",
            f"{label}: the costs are those in {best!r}, not {phrases.listing([repr(name) for name in rest])}.",
            advice=f"For another, add {matching.option(cost_usd=rest[0])}.",
            severity="caution",
        )
    elif best not in declared:
        journal.note(f"{label}: the costs are those in {best!r}.")
    return best


def _say_none_is_taken(label: str, mentioned: list[str]) -> None:
    if not mentioned:
        return
    advice = "To total them, add a column cost_usd."
    if possible := [name for name in mentioned if not headings.is_other_measure(name)]:
        multiple = headings.multiple(possible[0])
        scaled = f", and it is multiplied by {multiple:,.0f}" * (multiple != 1)
        advice = f"If {possible[0]!r} is the whole cost, add {matching.option(cost_usd=possible[0])}{scaled}."
    journal.warn(
        "no_cost_column",
        f"{label}: no costs are totalled, as no column is plainly a project's whole cost in dollars. Passed over: "
        f"{phrases.some_of(map(repr, mentioned))}.",
        advice=advice,
    )


def _is_total(heading: str) -> bool:
    return not {"total", "tot"}.isdisjoint(headings.words(heading).split())


def _has_amounts(cells: pd.Series) -> bool:
    return any(numerals.is_number(str(cell)) for cell in cells.dropna())


def _is_amount(text: str) -> bool:
    return numerals.is_number(text) or text.strip().lower() in numerals.BLANKS


def find_apart(
    frame: pd.DataFrame, assets: Assets, *, are_projects: bool, in_climate: bool, include_buried: bool
) -> NDArray[np.object_]:
    """Why each asset takes no ice, which is declared as an assumption; empty for those that do take it."""
    apart, is_line = np.full(len(frame), "", object), assets.dimension == LINE
    if not is_line.any():
        return apart
    lines = frame[is_line]
    if are_projects:
        apart[is_line] = np.where(_buried_projects(lines, in_climate, include_buried), BURIED, "")
    else:
        buried, unused = line_attributes.set_apart(lines, assets.totals()[is_line], include_buried=include_buried)
        apart[is_line] = np.select([buried, unused], [BURIED, UNUSED], "")
    return apart


def _buried_projects(lines: pd.DataFrame, in_climate: bool, include_buried: bool) -> NDArray[np.bool_]:
    """A project's words may tell of its aim or progress, and the climate is asked how often ice comes to its place."""
    with journal.muted():
        unused = ~line_attributes.in_service(lines)
    if unused.any() and (line_voltage.has_voltage(lines) or columns.find(lines, AssetColumns.placement)):
        text = f"The rows are taken as projects, so the {unused.sum():,} that are not in service count like any other."
        advice = "If they are a network, put yes or no in a column named in_service."
        journal.assume("projects_not_in_service", text, advice=advice, severity="caution")
    buried, evidence = (
        (np.zeros_like(unused), []) if include_buried else line_attributes.burial(lines, are_projects=True)
    )
    if buried.any() and in_climate:
        journal.assume(
            "buried_projects", "A project that is marked as buried gets the figures of its place, like any other."
        )
        return np.zeros_like(buried)
    if count := int(buried.sum()):
        journal.assume(
            "buried_lines",
            f"{'1 line is' if count == 1 else f'{count:,} lines are'} marked as buried by {' or '.join(evidence)} and "
            f"take{'s' * (count == 1)} no ice. All others count as overhead.",
            advice=f"The first is {columns.place(lines, int(buried.argmax()))}. To count them, use --include-buried.",
            severity="caution",
        )
    return buried


def noun_of(frame: pd.DataFrame, assets: Assets, *, has_costs: bool) -> str:
    """What the findings call one of the assets: a project if it has a cost or the file says so, else by its shape.

    A network, which tells lines in service from the rest, is no list of projects whatever else it holds.
    """
    # A utility's lines may carry the number of the project that built them.
    telling = [columns.name_column(frame)] if line_voltage.has_voltage(frame) else frame.columns
    is_network = (assets.dimension == LINE).any() and line_attributes.is_network(frame)
    if not is_network and (has_costs or any(PROJECT in str(name).lower() for name in (columns.label(frame), *telling))):
        return PROJECT
    shapes = set(assets.dimension[assets.dimension >= 0].tolist())
    if (
        shapes == {LINE}
        and (feeder := line_attributes.feeder_column(frame))
        and frame[feeder].dropna().duplicated().any()
    ):
        return SECTION
    return SHAPES[shapes.pop()][2] if len(shapes) == 1 else ASSET
