"""Sets a caller's index and geometry name aside while a tool works, and gives them back for the result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

_KEY = "icegis_index"
_GEOMETRY_KEY = "icegis_geometry_name"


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


def with_plain_geometry_name(layer: Any) -> Any:
    """The layer with its geometry column called `geometry`, and the caller's name for it noted."""
    renamed = layer.rename_geometry("geometry")
    renamed.attrs = {**layer.attrs, _GEOMETRY_KEY: layer.active_geometry_name}
    return renamed


def pass_on_geometry_name(rows: pd.DataFrame, result: Any) -> Any:
    """Note on a result the caller's name for the geometry of the rows that it was made from."""
    if _GEOMETRY_KEY in rows.attrs:
        result.attrs = {**result.attrs, _GEOMETRY_KEY: rows.attrs[_GEOMETRY_KEY]}
    return result


def with_callers_geometry_name(result: Any) -> Any:
    """The result with its geometry column called what the caller called it, unless a field has that name."""
    name = result.attrs.get(_GEOMETRY_KEY)
    has_geometry = getattr(result, "active_geometry_name", None) is not None
    return result.rename_geometry(name) if name is not None and has_geometry and name not in result else result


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
