"""The frames that tools return: ordinary ones that also lead to the run's other layers."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

import geopandas as gpd
import pandas as pd
import xarray as xr

from icegis.io.files import records
from icegis.io.formats import indexes
from icegis.schema import BANDS


class _Record(str):
    """A record's text, which rides in `attrs`. pandas and xarray hand those on to whatever is derived from a result.

    Attributes:
        layers: The frames of its run, which the caller may edit.
        returned: The same as they were returned, or the raster, to tell an altered result by.
    """

    layers: dict[str, pd.DataFrame]
    returned: Mapping[str, Any]

    def __deepcopy__(self, memo: Any) -> _Record:
        return self


class _ResultFrame(pd.DataFrame):
    """What both kinds of result share.

    A caller's named index is a column of the result too, as it is in a file. pandas would refuse to sort, merge or
    group by that name, and to reset the index; the last two methods allow it.
    """

    @property
    def layers(self) -> dict[str, pd.DataFrame]:
        """Every layer of the run by name, as the tool returned it."""
        if not isinstance(record := self.attrs.get(records.KEY), _Record):
            raise AttributeError(
                "This frame has no `layers`, because it no longer comes from one run of a tool. Take `layers` from "
                "the result before you combine it with others."
            )
        return record.layers

    def __finalize__(self, other: Any, method: str | None = None, **options: Any) -> Any:
        """Keep the record where the caller's own columns are joined on, as pandas would drop it."""
        result = super().__finalize__(other, method=method, **options)
        sides = [side for side in _joined(result, other, method) if records.read_record(side)]
        runs = [side for side in sides if (records.read_record(side) or {})["tool"] != "catalog_export"]
        if len(found := {side.attrs[records.KEY] for side in runs or sides}) == 1:
            result.attrs[records.KEY] = found.pop()
        return result

    def _check_label_or_level_ambiguity(self, key: Any, axis: int = 0) -> None:
        """Let a name mean the column."""

    def insert(self, loc: int, column: Any, value: Any, *others: Any, **options: Any) -> None:
        """Let `reset_index` replace the column that repeats the index."""
        if column in self.index.names and column in self and pd.Index(value).equals(pd.Index(self[column])):
            del self[column]
        super().insert(loc, column, value, *others, **options)


def _joined(result: pd.DataFrame, operation: Any, method: str | None) -> Sequence[pd.DataFrame]:
    """The frames that were put side by side to make the result: by a merge, or by the `concat` of a spatial join."""
    sides = getattr(operation, "input_objs", None) if method in ("merge", "concat") else ()  # None before pandas 3
    if method == "merge":
        return sides or (operation.left, operation.right)
    sides = operation.objs if sides is None else sides
    return sides if all(len(side) == len(result) for side in sides) else ()


class ResultTable(_ResultFrame):
    """A DataFrame with `layers`."""

    @property
    def _constructor(self) -> type[ResultTable]:
        return ResultTable


class ResultLayer(_ResultFrame, gpd.GeoDataFrame):
    """A GeoDataFrame with `layers`. Without its geometry it becomes a `ResultTable`."""

    def __getitem__(self, key: Any) -> Any:
        return _still_a_result(super().__getitem__(key))

    @classmethod
    def _geodataframe_constructor_with_fallback(cls, *arguments: Any, **options: Any) -> Any:
        return _still_a_result(super()._geodataframe_constructor_with_fallback(*arguments, **options))


def _still_a_result(derived: Any) -> Any:
    return ResultTable(derived).__finalize__(derived) if type(derived) is pd.DataFrame else derived


def linked(frames: Mapping[str, pd.DataFrame], record_texts: Mapping[str, str]) -> dict[str, pd.DataFrame]:
    """The frames of one run, each with its record and the way to the others."""
    layers: dict[str, pd.DataFrame] = {}
    for name, frame in frames.items():
        record = _Record(record_texts[name])
        record.layers, record.returned = layers, frames
        named = indexes.with_callers_geometry_name(frame.copy(deep=False))
        layers[name] = (ResultLayer if isinstance(frame, gpd.GeoDataFrame) else ResultTable)(named)
        layers[name].attrs = {records.KEY: record}
    return layers


def with_record(raster: xr.Dataset, record_text: str) -> xr.Dataset:
    """A raster with its record."""
    record = _Record(record_text)
    record.returned = {BANDS: raster}
    stamped, banners = raster.assign_attrs({records.KEY: record}), records.banners(json.loads(record_text))
    for band in stamped.data_vars.values():
        band.attrs.update(banners)
    return stamped
