"""Indexes and reads NetCDF files, Zarr stores and xarray objects."""

from __future__ import annotations

import hashlib
import itertools
import math
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from icegis.errors import InputError
from icegis.io.weather import quantities
from icegis.io.weather.fields import HOUR, Field, Index, Variable, unreadable
from icegis.io.weather.layout import Layout

_BLOCK_CELLS = 2_000_000
_TIMES = ("valid_time", "time", "times", "date", "datetime", "t")
_RUNS = ("forecast_reference_time", "reftime", "init_time")
_LEADS = ("forecast_period", "step", "lead_time", "prediction_timedelta")
_MEMBERS = ("realization", "number", "member", "member_id", "ensemble", "ensemble_member", "ens")
_VERSIONS = "expver"
_UPPER_AIR = re.compile(r"air_pressure|plev|isobaric.*|pressure_level|level|lev", re.I)
_ALONG_GRID = ("x_wind", "y_wind", "grid_eastward_wind", "grid_northward_wind")
_NETCDF_LOCK = threading.RLock()  # the library is not safe across the threads of a Dask worker


@dataclass(frozen=True, eq=False)
class ArrayStore:
    """A NetCDF file, a Zarr store or a dataset in memory."""

    source: Path | xr.Dataset
    label: str

    def open(self) -> _OpenArrays:
        return _OpenArrays(self)

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Take the lock, and turn the library's failures into ours."""
        try:
            with _NETCDF_LOCK:
                yield
        except InputError:
            raise
        except (OSError, RuntimeError, ValueError, KeyError, OverflowError) as error:
            is_folder = isinstance(self.source, Path) and self.source.is_dir()
            raise unreadable(self.label, "Zarr" if is_folder else "NetCDF", error) from error


@contextmanager
def _without_chunk_cache() -> Iterator[None]:
    """Each chunk is read once, so the library's 64 MB for each variable of each open file would be wasted."""
    usual = netCDF4.get_chunk_cache()
    netCDF4.set_chunk_cache(0)
    try:
        yield
    finally:
        netCDF4.set_chunk_cache(*usual)


class _OpenArrays:
    def __init__(self, store: ArrayStore) -> None:
        self._store = store
        self._blocks: dict[str, tuple[Any, np.ndarray]] = {}
        with store.guarded(), warnings.catch_warnings(action="ignore"):
            if isinstance(store.source, xr.Dataset):
                self.dataset = xr.decode_cf(store.source, decode_times=False, decode_timedelta=False)
            else:
                engine = "zarr" if store.source.is_dir() else "netcdf4"
                with _without_chunk_cache():
                    self.dataset = xr.open_dataset(
                        store.source, engine=engine, decode_times=False, decode_timedelta=False, cache=False
                    )

    def read(self, variable: Variable, key: Any, rows: slice, columns: slice) -> np.ndarray:
        """Reads many time steps at once, in whole chunks, and keeps them for the calls that follow."""
        (fixed, along, (down, across)), position = key
        cells = (rows.stop - rows.start) * (columns.stop - columns.start)
        length = variable.steps_together * max(_BLOCK_CELLS // (cells * variable.steps_together), 1)
        first = position - position % length
        wanted = fixed, first, rows, columns
        if self._blocks.get(variable.name, [None])[0] != wanted:
            self._blocks.pop(variable.name, None)
            picks = {**dict(fixed), down: rows, across: columns, along: slice(first, first + length)}
            with self._store.guarded():
                part = self.dataset.variables[variable.name].isel(picks, missing_dims="ignore")
                part = part.compute(scheduler="synchronous")
            if _VERSIONS in part.dims:  # final and preliminary ERA5, each blank where the other has values
                part = part.reduce(np.fmax.reduce, _VERSIONS)
            block = part.transpose(..., down, across).to_numpy()
            self._blocks[variable.name] = wanted, block if block.ndim == 3 else block[None]
        return self._blocks[variable.name][1][position - first]

    def close(self) -> None:
        if isinstance(self._store.source, Path):
            with _NETCDF_LOCK:
                self.dataset.close()


def scan(store: ArrayStore, index: Index) -> None:
    """Add the maps of a store's variables to the index."""
    opened = store.open()
    try:
        with store.guarded():
            _check_whole(store, opened.dataset)
            for name, array in opened.dataset.data_vars.items():
                role = index.role_of(str(name), str(array.attrs.get("standard_name", "")))
                if role and array.dtype.kind in "fiub":
                    try:
                        index.fields += _fields(store, opened.dataset, array, role, index)
                    except _UnusableError as reason:
                        index.unusable[role] = f"{store.label}: {name} {reason}"
    finally:
        opened.close()


class _UnusableError(Exception):
    """Says why a variable is passed over. Another may serve in its place."""


def _check_whole(store: ArrayStore, dataset: xr.Dataset) -> None:
    """The library reads zeros past the end of a classic NetCDF file that was cut short."""
    if isinstance(store.source, Path) and store.source.is_file():
        with store.source.open("rb") as file:
            is_classic = file.read(3) == b"CDF"
        sizes = (each.size * np.dtype(each.encoding.get("dtype", "i1")).itemsize for each in dataset.variables.values())
        if is_classic and store.source.stat().st_size < sum(sizes):
            raise unreadable(store.label, "NetCDF", "it is shorter than its header says")


def _fields(store: ArrayStore, dataset: xr.Dataset, array: xr.DataArray, role: str, index: Index) -> list[Field]:
    is_chosen = role in index.chosen
    if not is_chosen and re.search(r"time: (max|min)", str(array.attrs.get("cell_methods", ""))):
        raise _UnusableError("is a highest or lowest value, not a mean")
    ends, starts, runs = _times(store, dataset, array, role)
    level, height_m = _level(array, role, is_chosen=is_chosen)
    members = _members(array)
    known = {*ends.dims, *level, *members.dims, _VERSIONS}
    plane = [dim for dim in array.dims if dim not in known and array.sizes[dim] > 1]
    if len(plane) != 2:
        raise _UnusableError(
            f"lies along {', '.join(map(str, array.dims))}. It needs time, one level and at least 2 × 2 cells"
        )
    level |= {dim: 0 for dim in array.dims if dim not in known and dim not in plane}
    *outer, along = ends.dims or (None,)
    chunks = array.encoding.get("preferred_chunks", {}) | {dim: each[0] for dim, each in array.chunksizes.items()}
    standard_name = str(array.attrs.get("standard_name", ""))
    variable = Variable(
        store,
        str(array.name),
        role,
        str(array.attrs.get("units", array.attrs.get("unit", ""))),
        _layout(store, dataset, array, plane, index),
        standard_name,
        height_m,
        along_grid=standard_name in _ALONG_GRID or array.attrs.get("GRIB_uvRelativeToGrid") == 1,
        freezing_codes=_freezing_codes(array),
        steps_together=min(chunks.get(along, 1), array.sizes.get(along, 1)),
    )
    fields = []
    for (number, member), *places in itertools.product(
        enumerate(members.to_numpy().ravel().tolist()), *(range(array.sizes[dim]) for dim in outer)
    ):
        fixed = (*level.items(), *((dim, number) for dim in members.dims), *zip(outer, places, strict=True))
        where = fixed, along, tuple(plane)
        rows = (_seconds(each, ends, tuple(places)) for each in (ends, starts, runs))
        for position, (end, start, run) in enumerate(zip(*rows, strict=True)):
            if end is not None:
                start = _merra_start(variable, dataset, end) if start is None else start
                end += HOUR // 2 if starts is None and start is not None else 0
                fields.append(Field(variable, (where, position), end, start, member, run))
    return fields


def _merra_start(variable: Variable, dataset: xr.Dataset, stamp: int) -> int | None:
    """MERRA-2 stamps each hourly mean at its middle."""
    is_merra = variable.name in ("PRECTOT", "PRECTOTCORR", "PRECSNO") or "tavg1" in str(dataset.attrs.get("Filename"))
    return stamp - HOUR // 2 if is_merra and stamp % HOUR == HOUR // 2 else None


def _seconds(times: xr.Variable | None, like: xr.Variable, places: tuple[int, ...]) -> list[int | None]:
    if times is None:
        return [None] * (like.shape[-1] if like.ndim else 1)
    values = np.atleast_1d(times.set_dims(like.sizes).to_numpy()[places])
    # Times that were stored as fractions of a day are a little off.
    minutes = (values.astype("datetime64[s]").astype(np.int64) + 30) // 60
    return [None if blank else 60 * each for each, blank in zip(minutes.tolist(), np.isnat(values), strict=True)]


def _called(name: Any, variable: xr.Variable | xr.DataArray, names: tuple[str, ...]) -> bool:
    return str(name).lower() in names or variable.attrs.get("standard_name") in names


def _times(
    store: ArrayStore, dataset: xr.Dataset, array: xr.DataArray, role: str
) -> tuple[xr.Variable, xr.Variable | None, xr.Variable | None]:
    """The end of each map's window, its start if that is stated, and the start of its forecast."""
    dated = {
        str(name): coordinate.variable
        for name, coordinate in array.coords.items()
        if coordinate.dtype.kind == "M"
        or " since " in str(coordinate.attrs.get("units"))
        or (coordinate.dtype.kind == "O" and _called(name, coordinate, _TIMES))
    }
    if not dated:
        raise _UnusableError("has no time coordinate with units such as 'hours since 2023-01-01'")
    run_name = next((name for name, each in dated.items() if _called(name, each, _RUNS)), None)
    name = min(dated, key=lambda name: (name != "valid_time", name == run_name, -dated[name].ndim))
    ends = _dates(store, dated[name], dated[name])
    runs = _dates(store, dated[run_name], dated[run_name]) if run_name else None
    leads = [each.variable for lead, each in array.coords.items() if _called(lead, each, _LEADS)]
    if leads and name != "valid_time" and (name == run_name or not set(leads[0].dims) <= set(ends.dims)):
        lead = xr.decode_cf(xr.Dataset({"lead": leads[0].to_base_variable()}), decode_timedelta=True)["lead"].variable
        if lead.dtype.kind != "m":
            raise _UnusableError("has forecast steps with no unit of time")
        return ends + lead, None, ends
    if runs is not None and (name == run_name or not set(runs.dims) <= set(ends.dims)):
        runs = None

    bounds = dataset.variables.get(dated[name].attrs.get("bounds") or dated[name].encoding.get("bounds") or "")
    methods = str(array.attrs.get("cell_methods", ""))
    if bounds is None or ": point" in methods or not (role in quantities.WATER or ": mean" in methods):
        return ends, None, runs
    edges = _dates(store, bounds, dated[name])
    side = next(dim for dim in edges.dims if dim not in ends.dims)
    return edges.max([side]), edges.min([side]), runs


def _dates(store: ArrayStore, stored: xr.Variable, parent: xr.Variable) -> xr.Variable:
    values = stored.to_numpy()
    if values.dtype.kind in "fiu":
        labels = {
            key: value for key in ("units", "calendar") if (value := (parent.attrs | stored.attrs).get(key))
        } or parent.encoding
        with warnings.catch_warnings(action="ignore"):
            values = xr.decode_cf(xr.Dataset({"at": (stored.dims, values, labels)}))["at"].to_numpy()
    try:
        with warnings.catch_warnings(action="ignore"):  # numpy warns as it turns a time zone into UTC
            dates = values if values.dtype.kind == "M" else values.astype(str)
            return xr.Variable(stored.dims, dates.astype("datetime64[s]"))
    except ValueError as error:
        raise InputError(
            f"{store.label} has times that are not dates of the usual calendar ({error}). Convert them first."
        ) from error


def _level(array: xr.DataArray, role: str, *, is_chosen: bool) -> tuple[dict[Any, int], float | None]:
    """The level to read, and its height above ground."""
    named = quantities.height_in(str(array.name))
    for name, coordinate in array.coords.items():
        if _UPPER_AIR.fullmatch(str(name)) and coordinate.dims and not (is_chosen and coordinate.size == 1):
            raise _UnusableError("is on levels of the upper air, not near the ground")
        is_height = str(name).lower().startswith("height") and coordinate.attrs.get("units", "m") == "m"
        if is_height and coordinate.ndim == 1:
            heights = coordinate.to_numpy().astype(float)
            nearest = int(np.argmin(np.abs(heights - (10 if role.startswith("wind") else 2))))
            return {coordinate.dims[0]: nearest}, float(heights[nearest])
    # xarray hangs every scalar coordinate of a file on every variable, so only a variable's own list tells.
    listed = str(array.encoding.get("coordinates") or "").split()
    scalars = {str(name): each for name, each in array.coords.items() if each.ndim == 0 and name in listed}
    if named is None and not is_chosen and any(_UPPER_AIR.fullmatch(name) for name in scalars):
        raise _UnusableError("is on a level of the upper air, not near the ground")
    stated = [float(each) for name, each in scalars.items() if name.lower().startswith("height")]
    return {}, named or (stated[0] if len(stated) == 1 else None)


def _members(array: xr.DataArray) -> xr.Variable:
    for dim in array.dims:
        if _called(dim, array[dim], _MEMBERS):
            return array[dim].variable
    labels = (each.variable for name, each in array.coords.items() if each.ndim == 0 and _called(name, each, _MEMBERS))
    return next(labels, xr.Variable((), np.array(None)))


def _freezing_codes(array: xr.DataArray) -> tuple[int, ...] | None:
    meanings, codes = str(array.attrs.get("flag_meanings", "")).lower().split(), array.attrs.get("flag_values", ())
    codes = re.findall(r"\d+", codes) if isinstance(codes, str) else np.atleast_1d(codes)
    if not meanings or len(meanings) != len(codes):
        return None
    return tuple(
        int(code) for code, meaning in zip(codes, meanings, strict=True) if re.search("freezing.?(r|d)", meaning)
    )


def _layout(store: ArrayStore, dataset: xr.Dataset, array: xr.DataArray, plane: list[Any], index: Index) -> Layout:
    places = {
        name: each
        for name, each in dataset.variables.items()
        if each.dims
        and set(each.dims) <= set(plane)
        and (name in dataset.coords or re.match("x?(lat|lon)", str(name), re.I))
    }
    named = array.attrs.get("grid_mapping") or array.encoding.get("grid_mapping") or "spatial_ref"
    mapping = dataset.variables[named].attrs if named in dataset.variables else {}
    digest = hashlib.sha256(repr((plane, [array.sizes[dim] for dim in plane], mapping)).encode())
    for each in places.values():
        stride = max(math.isqrt(each.size) // 16, 1) if each.ndim == 2 else 1
        digest.update(each[(slice(None, None, stride),) * each.ndim].to_numpy().tobytes())

    def frame() -> xr.Dataset:
        return xr.Dataset(coords=places | ({"spatial_ref": xr.Variable((), 0, mapping)} if mapping else {}))

    return index.layouts.of(digest.digest(), {dim: array.sizes[dim] for dim in plane}, frame, store.label)
