"""Sets a caller's index aside while a tool works by row position, and gives it back for the result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

_KEY = "icegis_index"


@dataclass(frozen=True, eq=False)
class _SetAside:
    """It rides in `attrs`, which pandas would otherwise copy at every step."""

    index: pd.Index

    def __deepcopy__(self, memo: Any) -> _SetAside:
        return self


def by_position(frame: pd.DataFrame) -> Any:
    """The frame with its rows numbered from 0. A named index becomes columns too, so that it is read and written."""
    names = frame.index.names
    levels = [level for level, name in enumerate(names) if name not in frame.columns]
    has_new_name = any(names[level] is not None for level in levels)
    plain = (frame.reset_index(levels) if has_new_name else frame).reset_index(drop=True)
    return set_aside(plain, frame.index)


def set_aside(frame: Any, index: pd.Index) -> Any:
    """Note the caller's label for each row of a frame whose rows are numbered from 0."""
    frame.attrs = {**frame.attrs, _KEY: _SetAside(index)}
    return frame


def of_caller(rows: pd.DataFrame) -> pd.Index:
    """The caller's labels for rows that were picked from their frame. Rows from a file are numbered afresh.

    The row just past the frame's end is not the caller's, and gets a label that none of theirs has.
    """
    if _KEY not in rows.attrs:
        return pd.RangeIndex(len(rows))
    index = rows.attrs[_KEY].index
    if rows.index.equals(pd.RangeIndex(len(index))):
        return index
    if index.equals(pd.RangeIndex(len(index))):
        return rows.index.set_names(index.names)
    if (rows.index >= len(index)).any():
        index = index.insert(len(index), (None,) * index.nlevels if index.nlevels > 1 else None)
    return index.take(rows.index)
