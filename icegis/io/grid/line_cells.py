"""Reads a line layer's columns of words, and reports the cells that are not understood."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from icegis import journal
from icegis.io.formats import columns, matching, numerals
from icegis.phrases import some_of
from icegis.schema import Column

Rows = NDArray[np.bool_]
Texts = NDArray[np.object_]

NOT_STATED = {"notavailable", "unknown", "unk", "unset", "unspecified", *map(columns.key, numerals.BLANKS)}
MANY_ROWS = 0.25


def columns_for(frame: pd.DataFrame, field: Column, *others: str) -> list[str]:
    """Every column for a field, best first. One that the user has named stands alone."""
    found = list(matching.answering(frame, field, columns.label(frame)))
    more = () if matching.is_given(frame, field) else (columns.find(frame, name) for name in others)
    return list(dict.fromkeys(filter(None, (*found, *more))))


def read_each(texts: Texts, read: Callable[[str], Any]) -> Texts:
    """Read every distinct text once."""
    codes, distinct = pd.factorize(texts)
    return np.array([read(text) for text in distinct], dtype=object)[codes]


def report_unread(frame: pd.DataFrame, column: str, rows: Rows, code: str, outcome: str, advice: str) -> None:
    """Count and quote the cells of some rows that were not understood. One that says nothing is not among them."""
    texts = columns.texts(frame, column, default="") if rows.any() else np.full(len(frame), "", object)
    if (rows := rows & read_each(texts, lambda text: columns.key(text) not in NOT_STATED).astype(bool)).any():
        journal.warn(
            code,
            f"{columns.label(frame)}: the column {column!r} is not understood in {rows.sum():,} of {len(frame):,} rows "
            f"({some_of(repr(text[:60]) for text in pd.unique(texts[rows]))}), where {outcome}.",
            advice=f"The first is {columns.place(frame, int(rows.argmax()))}. {advice}",
            severity="major" if code != "unknown_voltage" and rows.mean() > MANY_ROWS else "caution",
        )
