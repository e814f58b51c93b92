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
_SAME_PLACE_DEG, _METRES_PER_DEGREE = 1e-4, 111_000


@dataclass(frozen=True)
class Alteration:
    """What has been done to a result since its run.

    Attributes:
        is_part: Whether rows, cells or fields have been left out.
        changed: The fields that hold other figures.
        is_merged: Whether its rows are no longer those of the run, as after totalling them.
        is_reshaped: Whether shapes have been cut, joined or moved, while its figures stayed.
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
    changed = tuple(each for each in kept if not now[each].isin(then[each]).all())
    has_same_shapes = _has_same_shapes(frame, before)
    is_in_pieces = (origin < 0).any() and _hashes(now).isin(_hashes(then)).all()
    if isinstance(frame, GeoDataFrame) and not changed and (is_in_pieces or not has_same_shapes):
        return Alteration(is_reshaped=True)
    if (origin < 0).any():
        changed = changed or tuple(each for each in kept if _has_more_of_any(now[each], then[each]))
        return Alteration(is_part=True, changed=changed, is_merged=bool(changed) and not has_same_shapes)
    is_part = len(frame) < len(before) or len(kept) < len(figures)
    layers = {
        key: _of_rows(layer, origin) if OWNER in layer and OWNER not in before else layer
        for key, layer in others.items()
        if not is_part or (OWNER in layer and OWNER not in before) or key == "report_sites"
    }
    return Alteration(is_part=is_part, layers=layers)


def repeats(frame: pd.DataFrame, returned: pd.DataFrame) -> NDArray[np.bool_]:
    """The rows that repeat others in shape and in every column of the run, more often than they did in it."""
    shared = [name for name in returned if name in frame and not isinstance(returned[name], GeoSeries)]
    now, then = (
        pd.util.hash_pandas_object(each[shared].astype(str).assign(_=0), index=False) for each in (frame, returned)
    )
    allowed = then.value_counts().reindex(now).to_numpy()
    shapes = frame.geometry.to_wkb() if isinstance(frame, GeoDataFrame) else now
    return now.groupby([now.to_numpy(), shapes.to_numpy()], dropna=False).cumcount().to_numpy() >= allowed


def _figures(frame: pd.DataFrame, names: list[Any]) -> pd.DataFrame:
    return pd.DataFrame(frame[names].to_numpy(float, na_value=np.nan), columns=names)


def _keys(figures: pd.DataFrame) -> pd.MultiIndex:
    """What tells a row from the others: its figures, and its turn among the rows that share them."""
    hashes = _hashes(figures)
    return pd.MultiIndex.from_arrays([hashes, hashes.groupby(hashes).cumcount()])


def _hashes(figures: pd.DataFrame) -> pd.Series:
    return pd.util.hash_pandas_object(figures.assign(any_column=0), index=False)


def _has_more_of_any(now: pd.Series, then: pd.Series) -> bool:
    """Whether some value has become commoner, as zero does when blanks are filled with it."""
    return bool(now.value_counts().sub(then.value_counts(), fill_value=0).gt(0).any())


def _has_same_shapes(frame: pd.DataFrame, before: pd.DataFrame) -> bool:
    """Whether each shape is one of the run's."""
    from scipy.spatial import KDTree  # slow to import, and needed only for a result given in Python

    if not (isinstance(frame, GeoDataFrame) and isinstance(before, GeoDataFrame) and frame.crs and before.crs):
        return len(frame) == len(before)
    now, then = (each.geometry.to_crs(before.crs).dropna().to_numpy() for each in (frame, before))
    now, then = now[~shapely.is_empty(now)], then[~shapely.is_empty(then)]
    if not (len(now) and len(then)):
        return True
    nearly = _SAME_PLACE_DEG if before.crs.is_geographic else _SAME_PLACE_DEG * _METRES_PER_DEGREE
    gaps, _ = KDTree(_outlines(then)).query(_outlines(now), p=np.inf)
    return bool((gaps <= nearly + _SAME_SIZE * shapely.length(now)).all())


def _outlines(shapes: NDArray[np.object_]) -> NDArray[np.float64]:
    """Each shape's bounds and length."""
    return np.column_stack([shapely.bounds(shapes), shapely.length(shapes)])


def _of_rows(layer: pd.DataFrame, origin: NDArray[np.intp]) -> pd.DataFrame:
    """The rows of a layer that belong to the main rows kept, under the numbers that those have now."""
    owner = pd.Index(origin).get_indexer(layer[OWNER] - 1) + 1
    return layer.assign(**{OWNER: owner})[owner > 0]
