"""The report's tables: the worst or best rows of each result, in plain units."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from icegis import wording
from icegis.io.files.results import Output
from icegis.io.formats import columns, vectors
from icegis.io.places.nearby import whereabouts
from icegis.maps.callouts import are_numbered
from icegis.maps.styles import numeric
from icegis.schema import Ranking, Result
from icegis.spatial.grid import LONLAT

_MOST_COLUMNS = 8
_USUAL_ROWS = 10
_MOST_LISTED = 200


class _Column(NamedTuple):
    heading: str
    cells: list[str]
    is_number: bool = False


@dataclass(frozen=True)
class RankedRows:
    """A finished table. `numbers` are the positions of the columns that hold them."""

    heading: str
    headings: list[str]
    numbers: list[int]
    rows: list[list[str]]
    note: str


def tables_of(result: Output, rows: int | None) -> list[RankedRows]:
    """The ranked tables of a result, each with at most `rows` rows if that is given."""
    tables: list[RankedRows] = []
    for name in [] if result.is_raster else result.parts:
        if name == "corridors" and "whole_lines" in result.parts:  # which ranks the same lines, uncut
            continue
        candidates = (_table(result, name, ranking, rows) for ranking in result.table(name).rankings)
        tables += islice(filter(None, candidates), 1)
    return tables


def _table(result: Output, layer: str, ranking: Ranking, rows: int | None) -> RankedRows | None:
    excerpt = result.excerpt(layer)
    frame = excerpt.rows
    if not (order := _filled(frame, ranking.order)):
        return None
    # Single precision, so that rounding errors do not settle what the next field should.
    keys = pd.DataFrame({name: numeric(frame[name]).astype(np.float32) for name in order})
    are_projects = result.noun(layer) == "project"
    lists_all = ranking.keep_zero or (are_projects and ranking.is_placed)
    listed = keys if lists_all else keys[keys[order[0]] > 0]
    if (amounts := [name for name in order if name in ranking.any_of]) and not lists_all:
        listed = listed[listed[amounts].sum(axis=1) > 0]
    rows = rows or (len(listed) if lists_all and len(listed) <= _MOST_LISTED else _USUAL_ROWS)
    top = listed.sort_values(order, ascending=False, kind="stable").index[:rows].to_numpy()
    if not len(top):
        return None

    name = result.name_column(layer)
    table = [_Column(result.result(layer, name).heading if name else "Place in the list", list(excerpt.names[top]))]
    if ranking.is_placed and isinstance(frame, GeoDataFrame):
        towns = whereabouts(vectors.working_geometry(frame.iloc[top], LONLAT))
        table += [_Column("Where", [town or "–" for town in towns])] * any(towns)
    for field in _filled(frame.iloc[top], ranking.shown):
        if field != name and (not field.startswith("unknown_") or frame[field].iloc[top].any()):
            table += _columns(frame.iloc[top], field, result.result(layer, field))
    table = table[:_MOST_COLUMNS]
    if name and are_projects and ranking.is_placed and are_numbered(len(frame)):
        table.insert(0, _Column("No.", [str(row + 1) for row in top], is_number=True))

    note, unknown = "", int(keys[order[0]].isna().sum())
    if len(top) < len(listed):
        by = wording.in_a_sentence(result.result(layer, order[0]).title)
        iced = (frame["spans"] != 0).sum() if layer == "whole_lines" else len(frame)  # a buried part is no other line
        note = f"The first {len(top):,} of {iced:,}, by {by}."
    elif zeros := len(frame) - len(top) - unknown * (not lists_all):
        note = f"Not listed: {zeros:,} with none."
        if "certainty" in frame and (possible := (frame["certainty"] == 1).sum()):
            note += f" That is by the best estimate, and {possible:,} of them are possibly exposed."
    if unknown:
        note += f" No value is known for {wording.count(unknown, result.noun(layer))}. Unknown does not mean safe."
    is_unranked = ranking.any_of and (keys.loc[listed.index].nunique() <= 1).all() and len(listed) > 1
    return RankedRows(
        "Exposed assets" if is_unranked else ranking.heading,
        [column.heading for column in table],
        [place for place, column in enumerate(table) if column.is_number],
        [list(row) for row in zip(*(column.cells for column in table), strict=True)],
        note.strip(),
    )


def _filled(frame: pd.DataFrame, names: Sequence[str]) -> list[str]:
    found = (columns.find(frame, name) for name in names)
    return [name for name in found if name and frame[name].notna().any()]


def _columns(frame: pd.DataFrame, field: str, result: Result) -> list[_Column]:
    """A field's column, and one for its range if it has one."""
    quantity = result.scale.quantity
    if not pd.api.types.is_numeric_dtype(frame[field]) and quantity != wording.YES_OR_NO:
        return [_Column(result.heading, list(columns.texts(frame, field, default="–")))]
    cells = quantity.column(numeric(frame[field]))
    if result.part_of in frame:
        cells = [cell if whole else "–" for cell, whole in zip(cells, frame[result.part_of], strict=True)]
    if quantity != wording.RATE:
        return [_Column(result.heading, cells, is_number=quantity != wording.YES_OR_NO)]
    found = [_Column(result.heading, list(map(wording.capital, cells)))]
    if result.ends and len(_filled(frame, result.ends)) == 2:
        ends = zip(*(numeric(frame[end]) for end in result.ends), strict=True)
        found.append(_Column("90% range", [wording.capital(quantity.between(*each)) for each in ends]))
    return found
