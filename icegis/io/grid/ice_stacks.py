"""Reads the ice and wind of one storm at given places, a time step at a time."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from icegis import journal, units
from icegis.errors import InputError, LimitError
from icegis.io.files import sources
from icegis.io.formats import raster_axes, raster_cells, raster_files, rasters
from icegis.io.grid.options import StormReading
from icegis.io.hazards import thickness
from icegis.io.hazards.fields import radial_mm_per_unit, read_field
from icegis.io.hazards.storms import RANGES, Hazard
from icegis.io.weather.files import is_gridded
from icegis.io.weather.layout import Layouts
from icegis.models.grid.fragility import GUST_FACTOR
from icegis.spatial import geodesy

MOST_HOURS = 2160
"""Ninety days."""

_WIND_NAMES = {"wind": "wind_ms", "east": "wind_east_ms", "north": "wind_north_ms"}
_MEMBER = ("realization", "member", "number", "ensemble")
_PLANE = ("x", "y", "lon", "lat", "longitude", "latitude")
_LEAST_ICE, _FILL_FROM = -0.01, 9999.0
_HOUR = np.timedelta64(1, "h")

Loads = dict[str, np.ndarray]
"""`ice` in mm and any of `wind`, `east` and `north` in m/s. Each is shaped (members, places), with NaN for unknown."""


@dataclass(frozen=True)
class StormLoads:
    """One storm, or the equally likely members of an ensemble, at fixed places.

    Attributes:
        label: The name of the source.
        ends_h: Hours from the start to the end of each step.
        members: 1, or the size of the ensemble.
        winds: The keys of `Loads` other than `ice` that it has.
        read: Gives the named loads at the end of a step.
        gust_factor: Each member's mean wind over its gust, shaped (members, 1).
        start: When the first step begins; None for a single map, whose ice is there from the start.
        range_mm: For a single map that has one, the low and high ends of the ice, shaped (places, 2).
        days: The days of the reports that a single map was made from.
    """

    label: str
    ends_h: np.ndarray
    members: int
    winds: tuple[str, ...]
    read: Callable[[int, tuple[str, ...]], Loads]
    gust_factor: np.ndarray
    start: np.datetime64 | None = None
    range_mm: np.ndarray | None = None
    days: Sequence[datetime.date] = ()

    @property
    def hours(self) -> int:
        return int(np.ceil(self.ends_h[-1]))


def is_weather(source: Any, reading: StormReading) -> bool:
    """Whether a source has yet to be turned into ice."""
    if not is_gridded(source):
        raise InputError(
            f"{sources.label(source)} is not a grid of weather or ice. Make one from storm reports with `icegis "
            "interpolate` and a .tif output, from weather with `icegis accrete`, or with `icegis storm`."
        )
    if not rasters.is_raster(source):
        return True
    with _opened(source) as dataset:
        if dataset is None or reading.ice_field or reading.ice_units:
            return False
        return bool(_time_of(dataset)) and not thickness.named_for_ice(map(str, dataset.data_vars))


@contextmanager
def open_ice(
    source: Any,
    reading: StormReading,
    lon: np.ndarray,
    lat: np.ndarray,
    label: str,
    input_crs: Any = None,
    usual_hours: int | None = None,
) -> Iterator[StormLoads]:
    """Open a stack of ice over time, or a single map of it, at places given in degrees.

    `usual_hours` is how long a single map's ice stays if the user does not say.
    """
    with _opened(source) as dataset:
        name = None if dataset is None else _stacked_ice(dataset, reading, label)
        if dataset is None or name is None:
            yield _single_map(
                source, replace(reading, ice_hours=reading.ice_hours or usual_hours), lon, lat, label, input_crs
            )
        elif reading.ice_hours is not None:
            raise InputError(f"{label} has its own time steps, and --ice-hours is for a single map. Leave it out.")
        else:
            yield _stack(dataset, name, reading, lon, lat, label, input_crs)


@contextmanager
def _opened(source: Any) -> Iterator[xr.Dataset | None]:
    """The source as a dataset, or None if it is of a kind that holds no time steps."""
    if isinstance(source, xr.Dataset | xr.DataArray):
        yield source if isinstance(source, xr.Dataset) else source.to_dataset(name=source.name or "band_1")
    elif sources.is_path(source) and raster_files.is_netcdf(sources.split(source)[0]):
        path, variable = sources.split(source)
        if variable:
            raise InputError(f"{sources.label(source)}: give the file alone, and name the variable with --ice-field.")
        try:
            dataset = raster_files.open_netcdf(path, decode_coords="all")
        except (OSError, RuntimeError, ValueError) as error:
            raise raster_files.unreadable(path.name, "NetCDF", error) from error
        with dataset:
            yield _with_dates(dataset)
    else:
        yield None


def _with_dates(dataset: xr.Dataset) -> xr.Dataset:
    """Times that are no dates, such as months since a year, stay numbers. Such a file can still hold one map."""
    for time in dataset.variables.values():
        if time.encoding.get("bounds") in dataset.variables:
            edges = dataset.variables[time.encoding["bounds"]]
            edges.attrs = {key: time.attrs[key] for key in ("units", "calendar") if key in time.attrs} | edges.attrs
    with suppress(ValueError, OverflowError):
        dataset = xr.decode_cf(dataset, mask_and_scale=False, decode_coords=False, decode_timedelta=False)
    return dataset


def _time_of(data: xr.Dataset | xr.DataArray) -> str | None:
    return next((str(dim) for dim in data.dims if dim in data.coords and data[dim].dtype.kind == "M"), None)


def _stacked_ice(dataset: xr.Dataset, reading: StormReading, label: str) -> str | None:
    """The variable that holds ice at several times, if there is one."""
    stacked = [str(name) for name, field in dataset.data_vars.items() if field.ndim > 2 and _time_of(field)]
    stacked = [name for name in stacked if _has_length(dataset, str(_time_of(dataset[name])), reading)]
    if reading.ice_field:
        return next((name for name in stacked if name.lower() == reading.ice_field.lower()), None)
    names = thickness.named_for_ice(stacked) or (stacked if reading.ice_units else [])
    if len(names) > 1:
        raise InputError(f"{label} has several variables: {', '.join(names)}. Name the one with ice in --ice-field.")
    return names[0] if names else None


def _has_length(dataset: xr.Dataset, time: str, reading: StormReading) -> bool:
    """One step is a stack only if the file says when it began, and the user does not say how long it lasts."""
    return dataset.sizes[time] > 1 or (_start(dataset, time) is not None and reading.ice_hours is None)


def _start(dataset: xr.Dataset, time: str) -> np.datetime64 | None:
    bounds = dataset[time].attrs.get("bounds") or dataset[time].encoding.get("bounds")
    if bounds not in dataset.variables or dataset[bounds].dtype.kind != "M":
        return None
    start = dataset[bounds].values.min()
    return start if start < dataset[time].values.min() else None


def _single_map(
    source: Any, reading: StormReading, lon: np.ndarray, lat: np.ndarray, label: str, input_crs: Any
) -> StormLoads:
    field = read_field(source, reading, _bounds(lon, lat), input_crs)
    if "ice_mm" not in field.values:
        raise InputError(
            f"{label} holds no ice thickness. Give the output of `icegis accrete` or `icegis interpolate`."
        )
    _check_one_storm(source, reading, _bounds(lon, lat), label, input_crs)
    if reading.ice_hours is None:
        raise InputError(
            f"{label} is one map with no time steps, and the chance of failure grows for as long as ice stays. "
            "Say how long that is with --ice-hours, or give the .nc output of `icegis accrete`."
        )
    journal.assume("ice_hours", f"The ice of {label} stays on the lines, unchanged, for {reading.ice_hours:,} hours.")
    rows, across, inside = field.grid.cells(*geodesy.project(lon, lat, geodesy.LONLAT, field.grid.crs))
    ice_mm = np.where(inside, field.values["ice_mm"][rows, across], np.nan).astype(float)[np.newaxis]
    ends = [field.values[name][rows, across].astype(float) for name in RANGES["ice"] if name in field.values]
    return StormLoads(
        label,
        np.array([float(reading.ice_hours)]),
        1,
        (),
        lambda step, names: {"ice": ice_mm},
        np.full((1, 1), GUST_FACTOR),
        range_mm=np.nan_to_num(np.stack(ends, axis=1)) * inside[:, None] if ends else None,
        days=Hazard(label, (field,), field, field.reports).days,
    )


def _check_one_storm(source: Any, reading: StormReading, bounds: rasters.Bounds, label: str, input_crs: Any) -> None:
    """Failure rises so steeply with ice that an ensemble's mean says nothing of its members' chances."""
    bands = rasters.read_raster(source, input_crs=input_crs, bounds=bounds).data_vars
    if not any(units.metric_field(str(name))[0] == "radial_ice_max_mm" for name in bands):
        return
    problem = f"{label} sums up an ensemble, and no single storm left that ice."
    remedy = "Run `icegis accrete` with a .nc output, which keeps every member, and give that."
    if not reading.ice_field:
        raise InputError(f"{problem} {remedy} To use one band all the same, name it with --ice-field.")
    journal.warn(
        "ensemble_as_storm", f"{problem} These are not the ensemble's chances.", advice=remedy, severity="major"
    )


def _bounds(lon: np.ndarray, lat: np.ndarray) -> rasters.Bounds:
    return lon.min(), lat.min(), lon.max(), lat.max()


def _stack(
    dataset: xr.Dataset, name: str, reading: StormReading, lon: np.ndarray, lat: np.ndarray, label: str, input_crs: Any
) -> StormLoads:
    time = str(_time_of(dataset[name]))
    single = [dim for dim in dataset[name].dims if dataset.sizes[dim] == 1 and dim not in (time, *_PLANE)]
    dataset = dataset.squeeze(single)
    order, ends_h, start = _steps(dataset, time, label)
    others = [dim for dim in dataset[name].dims if dim != time]
    member = [dim for dim in others if str(dim).lower() in _MEMBER]
    plane = [dim for dim in others if dim not in member]
    if len(plane) != 2 or len(member) > 1:
        raise InputError(
            f"{label}: {name} lies along {', '.join(map(str, dataset[name].dims))}. It must be a grid over time, "
            "with at most a dimension named realization besides."
        )
    window, rows, across, inside = _cells(dataset, name, plane, lon, lat, label, input_crs)

    place = f"{label} ({name})"
    stated = rasters.described(dataset[name], dataset)
    if "legend" in stated or raster_axes.time_method(dataset[name].attrs) == "sum":
        held = "the codes of classes" if "legend" in stated else "what each step adds (time: sum)"
        raise InputError(f"{place} holds {held}. Give the thickness that is on the wire at each time.")
    fields = {"ice": (name, radial_mm_per_unit(name, stated, place, reading))}
    for key, metric in _WIND_NAMES.items():
        for spelling, size in ((metric, 1.0), units.us_field(metric)[:2]):
            if spelling in dataset and set(dataset[spelling].dims) == set(dataset[name].dims):
                fields.setdefault(key, (spelling, size))

    marks = {variable: raster_cells.with_limits_unpacked(dataset[variable]).attrs for variable, _ in fields.values()}

    def read(step: int, winds: tuple[str, ...]) -> Loads:
        loads = {}
        for key in ("ice", *winds):
            variable, factor = fields[key]
            try:
                block = dataset[variable].variable.isel({time: order[step], **window}).transpose(*member, *plane).values
            except (OSError, RuntimeError) as error:
                raise raster_files.unreadable(label, "NetCDF", error) from error
            values = raster_cells.unpacked(block.reshape(-1, *block.shape[-2:])[:, rows, across], marks[variable])
            values = values.astype(float)
            is_code = (values < _LEAST_ICE) | (values >= _FILL_FROM) if key == "ice" else np.abs(values) >= 999
            loads[key] = np.where(inside & ~is_code, values * factor, np.nan)
        loads["ice"] = np.maximum(loads["ice"], 0)
        return loads

    members = dataset.sizes[member[0]] if member else 1
    return StormLoads(label, ends_h, members, tuple(fields)[1:], read, _gust_factor(dataset, member, label), start)


def _gust_factor(dataset: xr.Dataset, member: list[Any], label: str) -> np.ndarray:
    if "gust_factor" not in dataset.variables:
        return np.full((1, 1), GUST_FACTOR)
    factor = dataset["gust_factor"]
    if not set(factor.dims) <= set(member) or not ((factor > 0) & (factor <= 1)).all():
        raise InputError(f"{label}: gust_factor must be one number a storm, above 0 and at most 1. Correct or drop it.")
    return factor.to_numpy().astype(float).reshape(-1, 1)


def _steps(dataset: xr.Dataset, time: str, label: str) -> tuple[np.ndarray, np.ndarray, np.datetime64]:
    """The steps in order of time, the hour at which each ends, and when the first begins."""
    order = np.argsort(dataset[time].values)
    ends = dataset[time].values[order]
    lengths = np.diff(ends) / _HOUR
    if not (lengths > 0).all():
        raise InputError(f"{label} has a repeated or missing time. Keep one step for each time.")
    if (start := _start(dataset, time)) is None:
        start = ends[0] - (ends[1] - ends[0])
    if lengths.size and lengths.max() > 1.5 * np.median(lengths):
        journal.warn(
            "long_steps", f"{label} has steps of up to {lengths.max():,.4g} hours. The ice changes evenly across each."
        )
    ends_h = ((ends - start) / _HOUR).round(6)
    if ends_h[-1] > MOST_HOURS:
        raise LimitError(f"{label} spans {ends_h[-1]:,.0f} hours, and the limit is {MOST_HOURS:,}. Cut out one storm.")
    return order, ends_h, start


def _cells(
    dataset: xr.Dataset, name: str, plane: list[Any], lon: np.ndarray, lat: np.ndarray, label: str, input_crs: Any
) -> tuple[dict[Any, slice], np.ndarray, np.ndarray, np.ndarray]:
    """The stored window that holds the places, their rows and columns in it, and whether they are on the grid."""
    flat = dataset.drop_dims([dim for dim in dataset[name].dims if dim not in plane])
    sizes = {dim: dataset.sizes[dim] for dim in plane}
    layout = Layouts(_bounds(lon, lat), input_crs).of(name, sizes, lambda: flat, label)
    grid = layout.grid
    down, along, inside = grid.cells(*geodesy.project(lon, lat, geodesy.LONLAT, grid.crs))
    if layout.outside is not None:
        inside &= ~layout.outside[down, along]
    rows, across = (np.broadcast_to(index, grid.shape)[down, along] for index in (layout.rows, layout.columns))
    window = {dim: slice(index.min(), index.max() + 1) for dim, index in zip(plane, (rows, across), strict=True)}
    return window, rows - rows.min(), across - across.min(), inside
