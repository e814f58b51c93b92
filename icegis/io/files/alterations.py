"""Tells whether a result is still what its tool made, for its record's findings describe only that."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from geopandas import GeoDataFrame, GeoSeries
from numpy.typing import NDArray

#: The field by which a layer's rows lead back to those of the main layer, counted from 1.
OWNER = "asset_row"
#: Another projection bends a shape by less than this share of its size.
_SAME_SIZE = 1e-3


@dataclass(frozen=True)
class Alteration:
    """What has been done to a result since its run.

    Attributes:
        is_part: Whether rows, cells or fields have been left out.
        changed: The fields that hold other figures.
        is_merged: Whether its rows are no longer those of the run, as after totalling them.
        is_reshaped: Whether a line or a polygon has been cut or redrawn, while its figures stayed.
        layers: The run's other layers that still describe it.
    """

    is_part: bool = False
    changed: tuple[str, ...] = ()
    is_merged: bool = False
    is_reshaped: bool = False
    layers: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return self.is_part or bool(self.changed) or self.is_merged or self.is_reshaped

    @property
    def keeps_figures(self) -> bool:
        """Whether each row's fields still agree with one another, so that any of them may speak for the rest."""
        return not (self.changed or self.is_merged)


def of_raster(raster: xr.Dataset, returned: xr.Dataset) -> Alteration:
    """Compare a raster with the one that the tool returned."""
    if is_cut := raster.sizes != returned.sizes:
        try:
            returned = returned.sel({name: raster[name] for name in returned.indexes})
        except KeyError:  # resampled, so its cells are no longer the run's
            return Alteration(is_part=True)
    shared = [name for name in raster.data_vars if name in returned]
    differing = [name for name in shared if not raster[name].variable.broadcast_equals(returned[name].variable)]
    changed = (name for name in differing if not _is_only_masked(raster[name], returned[name]))
    return Alteration(is_part=is_cut or bool(differing), changed=tuple(map(str, changed)))


def _is_only_masked(band: xr.DataArray, returned: xr.DataArray) -> bool:
    return bool(((band == returned) | band.isnull()).all())


def of_layer(frame: pd.DataFrame, name: str, returned: Mapping[str, pd.DataFrame]) -> Alteration:
    """Compare a frame with the layer of that name among those that the tool returned. Sorting alters nothing."""
    before, others = returned[name], {key: layer for key, layer in returned.items() if key != name}
    figures = before.select_dtypes("number").columns
    kept = [each for each in figures if each in frame and pd.api.types.is_numeric_dtype(frame[each])]
    now, then = (_figures(each, kept) for each in (frame, before))
    origin = _keys(then).get_indexer(_keys(now))
    if (origin < 0).any():
        changed = tuple(each for each in kept if not now[each].isin(then[each]).all())
        return Alteration(
            is_part=True, changed=changed, is_merged=bool(changed) and not _has_same_shapes(frame, before)
        )
    if _is_reshaped(frame, before.iloc[origin]):
        return Alteration(is_reshaped=True)
    is_part = len(frame) < len(before) or len(kept) < len(figures)
    layers = {
        key: _of_rows(layer, origin) if OWNER in layer and OWNER not in before else layer
        for key, layer in others.items()
        if not is_part or (OWNER in layer and OWNER not in before) or key == "report_sites"
    }
    return Alteration(is_part=is_part, layers=layers)


def repeats(frame: pd.DataFrame, returned: pd.DataFrame) -> NDArray[np.bool_]:
    """The rows that repeat others in every column of the run, more often than they did in it."""
    shared = [name for name in returned if name in frame and not isinstance(returned[name], GeoSeries)]
    now, then = (
        pd.util.hash_pandas_object(each[shared].astype(str).assign(_=0), index=False) for each in (frame, returned)
    )
    allowed = then.value_counts().reindex(now).to_numpy()
    return now.groupby(now.to_numpy()).cumcount().to_numpy() >= allowed


def _figures(frame: pd.DataFrame, names: list[Any]) -> pd.DataFrame:
    return pd.DataFrame(frame[names].to_numpy(float, na_value=np.nan), columns=names)


def _keys(figures: pd.DataFrame) -> pd.MultiIndex:
    """What tells a row from the others: its figures, and its turn among the rows that share them."""
    hashes = pd.util.hash_pandas_object(figures.assign(any_column=0), index=False)
    return pd.MultiIndex.from_arrays([hashes, hashes.groupby(hashes).cumcount()])


def _has_same_shapes(frame: pd.DataFrame, before: pd.DataFrame) -> bool:
    if not (isinstance(frame, GeoDataFrame) and isinstance(before, GeoDataFrame)):
        return len(frame) == len(before)
    counts = (set(shapely.get_num_coordinates(each.geometry.to_numpy())) for each in (frame, before))
    return next(counts) <= next(counts)


def _is_reshaped(frame: pd.DataFrame, before: pd.DataFrame) -> bool:
    """A point that stands for a shape, such as its centre, claims nothing of its size."""
    if not (isinstance(frame, GeoDataFrame) and isinstance(before, GeoDataFrame) and frame.crs and before.crs):
        return False
    now, then = (shapely.length(each.geometry.to_crs(before.crs).to_numpy()) for each in (frame, before))
    is_sized = (now > 0) & (then > 0)
    return not np.allclose(np.sort(now[is_sized]), np.sort(then[is_sized]), rtol=_SAME_SIZE, atol=0)


def _of_rows(layer: pd.DataFrame, origin: NDArray[np.intp]) -> pd.DataFrame:
    """The rows of a layer that belong to the main rows kept, under the numbers that those have now."""
    owner = pd.Index(origin).get_indexer(layer[OWNER] - 1) + 1
    return layer.assign(**{OWNER: owner})[owner > 0]
