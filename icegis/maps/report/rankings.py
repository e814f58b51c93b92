"""The report's tables: the worst or best rows of each result, in plain units."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from icegis import units, wording
from icegis.io.files.results import Output, name_column
from icegis.io.formats import columns
from icegis.maps.styles import numeric
from icegis.schema import Ranking, Result

_MOST_COLUMNS = 8


@dataclass(frozen=True)
class RankedRows:
    """A finished table. `numbers` are the positions of the columns that hold them."""

    heading: str
    headings: list[str]
    numbers: list[int]
    rows: list[list[str]]
    note: str


def tables_of(result: Output, rows: int) -> list[RankedRows]:
    """The ranked tables of a result, each with at most `rows` rows."""
    tables: list[RankedRows] = []
    for name in [] if result.is_raster else result.parts:
        candidates = (_table(result, name, ranking, rows) for ranking in result.table(name).rankings)
        tables += islice(filter(None, candidates), 1)
    return tables


def _table(result: Output, layer: str, ranking: Ranking, rows: int) -> RankedRows | None:
    frame = result.table(layer).for_readers(units.to_metric(result.frame(layer))).reset_index(drop=True)
    if not (order := _filled(frame, ranking.order)):
        return None
    # Single precision, so that rounding errors do not settle what the next field should.
    keys = pd.DataFrame({name: numeric(frame[name]).astype(np.float32) for name in order})
    unknown = int(keys[order[0]].isna().sum())
    listed = keys if ranking.keep_zero else keys[keys[order[0]] > 0]
    if amounts := [name for name in order if name in ranking.any_of]:
        listed = listed[listed[amounts].sum(axis=1) > 0]
    top = listed.sort_values(order, ascending=False, kind="stable").index[:rows].to_numpy()
    if not len(top):
        return None

    name = _row_name(layer, frame)
    names = np.array([f"Row {row + 1}" for row in top], object)
    if name:
        names = columns.texts(frame.iloc[top], name, default=names)
    fields = [field for field in _filled(frame.iloc[top], ranking.shown) if field != name][: _MOST_COLUMNS - 1]
    fields = [field for field in fields if field != "unknown_km" or frame[field].iloc[top].any()]
    declared = {field: result.result(layer, field) for field in [*order, *fields, *filter(None, [name])]}
    headings = [declared[name].heading if name else "Row in the file", *(declared[each].heading for each in fields)]
    numbers = [place for place, field in enumerate(fields, start=1) if _is_number(frame[field], declared[field])]
    cells = [names, *(_cells(frame.iloc[top], field, declared[field]) for field in fields)]
    note = ""
    if len(top) < len(listed):
        note = f"The first {len(top):,} of {len(frame):,}, by {wording.in_a_sentence(declared[order[0]].heading)}."
    elif zeros := len(frame) - len(top) - unknown * (not ranking.keep_zero):
        note = f"Not listed: {zeros:,} with none."
    if unknown:
        note += f" No value is known for {unknown:,}, which does not mean that they are safe."
    is_unranked = ranking.any_of and (keys.loc[listed.index].nunique() <= 1).all() and len(listed) > 1
    return RankedRows(
        "Exposed assets" if is_unranked else ranking.heading,
        headings,
        numbers,
        [list(row) for row in zip(*cells, strict=True)],
        note.strip(),
    )


def _filled(frame: pd.DataFrame, names: Sequence[str]) -> list[str]:
    found = (columns.find(frame, name) for name in names)
    return [name for name in found if name and frame[name].notna().any()]


def _row_name(layer: str, frame: pd.DataFrame) -> str | None:
    if layer in ("summary", "storms", "days"):
        return next((name for name in ("place", "name") if name in frame), str(frame.columns[0]))
    return name_column(frame)


def _is_number(column: pd.Series, result: Result) -> bool:
    return pd.api.types.is_numeric_dtype(column) and result.scale.quantity is not wording.YES_OR_NO


def _cells(frame: pd.DataFrame, field: str, result: Result) -> Sequence[str]:
    if not pd.api.types.is_numeric_dtype(frame[field]) and result.scale.quantity is not wording.YES_OR_NO:
        return list(columns.texts(frame, field, default="–"))
    texts = result.scale.quantity.column(numeric(frame[field]))
    return list(map(wording.capital, texts)) if result.scale.quantity is wording.RATE else texts
