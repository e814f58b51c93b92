"""Works out the regular grid that an xarray object lies on, whatever its dimensions are called."""

from typing import Any

import numpy as np
import pyproj
import xarray as xr
from affine import Affine

from icegis import journal
from icegis.errors import InputError
from icegis.spatial import geodesy
from icegis.spatial.grid import LONLAT, rio

_LONGITUDE = ("longitude", "lon", "long", "xlong", "degrees_east", "degree_east")
_LATITUDE = ("latitude", "lat", "xlat", "degrees_north", "degree_north")
_X = ("x", "easting", "projection_x_coordinate")
_Y = ("y", "northing", "projection_y_coordinate")
_PEAK_FIELDS = ("radial_ice", "wind_on_ice", "spia", "ice_weight")
_EVEN_WITHIN = 0.01  # of a cell; single-precision coordinates are a little uneven


def regular(source: xr.Dataset | xr.DataArray, label: str) -> tuple[xr.Dataset, Any, Affine]:
    """The fields of a source on dimensions y and x, with its CRS if it states one, and its transform."""
    dataset = _as_dataset(source)
    crs = _stated_crs(dataset)
    x, y = _axis(dataset, _X), _axis(dataset, _Y)
    lon, lat = _axis(dataset, _LONGITUDE), _axis(dataset, _LATITUDE)
    has_plane = x is not None and y is not None and x.ndim == y.ndim == 1
    if lon is not None and lat is not None and not (has_plane and crs):
        stated = pyproj.CRS.from_user_input(crs or LONLAT)
        crs = crs if crs and stated.is_geographic and not stated.is_derived else LONLAT  # not a rotated pole's
        if lon.ndim == 2:
            dataset, lon, lat = _from_2d(dataset, lon, lat, label)
        x, y = lon, lat
    if x is None or y is None or x.ndim != 1 or y.ndim != 1 or x.dims == y.dims:
        raise InputError(f"{label} is not a grid: it needs longitude and latitude, or x and y, as coordinates.")
    dims = (y.dims[0], x.dims[0])
    fields = {
        name: xr.Variable([{dims[0]: "y", dims[1]: "x"}.get(dim, dim) for dim in field.dims], field._data, field.attrs)
        for name, field in dataset.data_vars.variables.items()
        if set(dims) <= set(field.dims) and field.dtype.kind in "fiub" and not _is(name, field, _LONGITUDE + _LATITUDE)
    }
    if not fields:
        raise InputError(f"{label} has no variable on its grid.")
    metres = 1000.0 if str(x.attrs.get("units", "")).lower() == "km" and crs and not _in_km(crs) else 1.0
    return xr.Dataset(fields), crs, _transform(dataset, x.values * metres, y.values * metres, label)


def _as_dataset(source: xr.Dataset | xr.DataArray) -> xr.Dataset:
    if isinstance(source, xr.Dataset):
        return source
    if "band" not in source.dims:
        return source.to_dataset(name=source.name or "band_1")
    count = source.sizes["band"]  # as rioxarray opens a GeoTIFF

    def each(key: str) -> list[Any]:
        value = source.attrs.get(key)
        return (
            list(value)
            if isinstance(value, tuple | list)
            else [value if count == 1 or key == "units" else None] * count
        )

    return xr.Dataset(
        {
            name or f"band_{index + 1}": source.isel(band=index, drop=True).assign_attrs(units=unit)
            for index, (name, unit) in enumerate(zip(each("long_name"), each("units"), strict=True))
        }
    )


def _stated_crs(dataset: xr.Dataset) -> Any:
    from rioxarray.exceptions import RioXarrayError

    mappings = {str(band.attrs.get("grid_mapping")) for band in dataset.data_vars.values()} | {"spatial_ref"}
    try:  # a plain `xr.open_dataset` leaves the grid mapping among the variables
        return dataset.set_coords(mappings & set(map(str, dataset.data_vars))).rio.crs
    except RioXarrayError:
        return None


def _in_km(crs: Any) -> bool:
    return pyproj.CRS.from_user_input(crs).axis_info[0].unit_conversion_factor == 1000


def _is(name: Any, variable: xr.Variable, names: tuple[str, ...]) -> bool:
    words = (name, variable.attrs.get("standard_name"), variable.attrs.get("units"))
    return any(str(word).lower() in names for word in words)


def _axis(dataset: xr.Dataset, names: tuple[str, ...]) -> xr.Variable | None:
    found = (v for name, v in dataset.variables.items() if v.ndim in (1, 2) and _is(name, v, names))
    return min(found, key=lambda variable: variable.ndim, default=None)


def _transform(dataset: xr.Dataset, x: Any, y: Any, label: str) -> Affine:
    x, y = np.asarray(x, float), np.asarray(y, float)
    if np.ptp(x) <= 360:
        x = np.unwrap(x, period=360) if np.ptp(np.diff(x, prepend=x[0])) > 180 and x.size > 2 else x
    steps = [(axis[-1] - axis[0]) / (axis.size - 1) if axis.size > 1 else None for axis in (x, y)]
    mapping = dataset.variables.get(rio(dataset).grid_mapping)
    if None in steps and mapping is not None and "GeoTransform" in mapping.attrs:
        stored = Affine.from_gdal(*map(float, mapping.attrs["GeoTransform"].split()))
        steps = [steps[0] or stored.a, steps[1] or stored.e]
    across, down = steps
    if not across or not down:
        raise InputError(f"{label} is one cell wide, so its cell size is unknown. Give at least two cells each way.")
    for axis, step in ((x, across), (y, down)):
        if not np.abs(axis - axis[0] - step * np.arange(axis.size)).max() <= _EVEN_WITHIN * abs(step):
            raise InputError(f"{label} has unevenly spaced cells. Resample it to a regular grid first.")
    return Affine(across, 0, x[0] - across / 2, 0, down, y[0] - down / 2)


def _from_2d(
    dataset: xr.Dataset, lon: xr.Variable, lat: xr.Variable, label: str
) -> tuple[xr.Dataset, xr.Variable, xr.Variable]:
    """Reduce 2-D longitudes and latitudes to axes, resampling by nearest cell where the grid is curved."""
    from scipy.spatial import KDTree

    for rows, across in (lon.dims, lon.dims[::-1]):
        if (
            np.ptp(lon.transpose(rows, across).values, 0).max() + np.ptp(lat.transpose(rows, across).values, 1).max()
            < 1e-5
        ):
            return dataset, lon.isel({rows: 0}), lat.isel({across: 0})
    lons, lats = geodesy.unbroken(lon.values), lat.transpose(*lon.dims).values
    squeeze = np.cos(np.radians(lats.mean()))
    spacings = [np.hypot(np.diff(lons, axis=axis) * squeeze, np.diff(lats, axis=axis)) for axis in (0, 1)]
    step = float(min(np.median(spacing) for spacing in spacings)) / 2
    x, y = np.arange(lons.min(), lons.max() + step, step), np.arange(lats.max(), lats.min() - step, -step)
    targets = np.stack(np.meshgrid(x * squeeze, y), axis=-1)
    distance, nearest = KDTree(np.column_stack([lons.ravel() * squeeze, lats.ravel()])).query(targets)
    dims = ("resampled_y", "resampled_x")
    picks = {
        dim: xr.Variable(dims, index) for dim, index in zip(lon.dims, np.unravel_index(nearest, lon.shape), strict=True)
    }
    reach = np.hypot(*(np.median(spacing) for spacing in spacings)) * 0.6
    fields = dataset[[name for name, field in dataset.data_vars.items() if set(lon.dims) <= set(field.dims)]]
    journal.note(
        f"{label} has a curved grid with no stated projection; it is resampled to {step:.3g}° by nearest cell."
    )
    return (
        fields.isel(picks).where(xr.Variable(dims, distance <= reach)),
        xr.Variable(dims[1], x),
        xr.Variable(dims[0], y),
    )


def stored_peaks(fields: xr.Dataset) -> xr.Dataset:
    """The maps that `accrete` keeps beside its time stack, under their plain names. Other fields stay as they are."""
    if not any(str(name).startswith("peak_radial_ice_") for name in fields):
        return fields
    return xr.Dataset({str(name).removeprefix("peak_"): field for name, field in fields.items() if field.ndim == 2})


def single_field(band: xr.DataArray, label: str) -> xr.DataArray:
    """Reduce a variable to rows and columns. A stack of ice over time gives its peak; other stacks are refused."""
    band = band.squeeze([dim for dim in band.dims if dim not in ("y", "x") and band.sizes[dim] == 1])
    extra = [str(dim) for dim in band.dims if dim not in ("y", "x")]
    if extra == ["time"] and str(band.name).startswith(_PEAK_FIELDS):
        journal.note(f"{label}: {band.name} is taken at its peak over {band.sizes['time']:,} time steps.")
        peak = band.isel(time=0).to_numpy()
        for step in range(1, band.sizes["time"]):
            peak = np.maximum(peak, band.isel(time=step).to_numpy())
        band = band.isel(time=0).copy(data=peak)
    elif extra:
        raise InputError(
            f"{label}: {band.name} is a stack along {' and '.join(extra)}, not one map. "
            "Pick one map of it, or take their peak or mean. If it is weather, turn it into an ice field with "
            "`icegis accrete` and a .tif output first."
        )
    return band.transpose("y", "x")
