"""Accretion beside plain xarray, and its memory and time on a stack the size of HRRR."""

import tempfile
import warnings
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr

import icegis
from benchmarks.measure import best_of, in_own_process, show
from icegis.models import spia

HOURS, ROWS, COLUMNS, WET = 48, 700, 1000, 0.15
HRRR_ROWS, HRRR_COLUMNS = 1059, 1799
UNITS = {"precipitation": "mm h-1", "u10": "m s-1", "v10": "m s-1", "t2m": "degC"}


def hour_of_weather(hour: int, rows: int, columns: int) -> dict[str, np.ndarray]:
    """An oval of rain over 15% of the grid that crosses it in two days, in cold air and winds of up to 17 m/s."""
    y, x = np.linspace(0, 1, rows, dtype="f4")[:, None], np.linspace(0, 1, columns, dtype="f4")
    gone = hour % HOURS / HOURS
    reach = ((x - 0.2 - 0.6 * gone) / 0.19) ** 2 + ((y - 0.3 - 0.4 * gone) / (WET / np.pi / 0.19)) ** 2
    return {
        "precipitation": np.maximum(4 * (1 - reach), 0),
        "u10": 6 + 6 * np.sin(9 * y + hour / 5) * np.cos(5 * x),
        "v10": 12 * np.cos(7 * x - hour / 7) * np.sin(4 * y),
        "t2m": -6 + 5 * y * x,
    }


def stack(*, scattered: bool) -> xr.Dataset:
    """The weather in memory. Scattered rain falls on another random 15% of the cells each hour: the worst case."""
    hours = [hour_of_weather(hour, ROWS, COLUMNS) for hour in range(HOURS)]
    if scattered:
        random = np.random.default_rng(0)
        for hour in hours:
            hour["precipitation"] = random.permutation(hour["precipitation"].ravel()).reshape(ROWS, COLUMNS)
    return xr.Dataset(
        {
            name: (("time", "lat", "lon"), np.stack([hour[name] for hour in hours]), {"units": unit})
            for name, unit in UNITS.items()
        },
        {
            "time": pd.date_range("2025-01-01 01:00", periods=HOURS, freq="h"),
            "lat": 45 - 0.01 * np.arange(ROWS),
            "lon": -104 + 0.01 * np.arange(COLUMNS),
        },
    )


def _hourly(weather: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    rain, wind = weather["precipitation"].where(weather["t2m"] <= 0, 0), np.hypot(weather["u10"], weather["v10"])
    return np.sqrt(rain**2 + (3.6 * wind * 0.067 * rain**0.846) ** 2) / (0.9 * np.pi), wind


def plain_ice(weather: xr.Dataset) -> xr.DataArray:
    """Jones's equation summed over time: one of accrete's three bands."""
    return _hourly(weather)[0].sum("time")


def plain_bands(weather: xr.Dataset) -> xr.Dataset:
    """All three bands, though with no melting."""
    growth, wind = _hourly(weather)
    ice = growth.cumsum("time")
    ice_class = sum((ice >= edge).astype("i1") for edge in spia.ICE_EDGES_MM)
    wind_class = sum((wind >= edge).astype("i1") for edge in spia.WIND_EDGES_MS)
    level = (ice_class + wind_class - 1).clip(max=5).where(ice_class > 0, 0)
    bands = {"radial_ice_mm": ice, "wind_on_ice_ms": wind.where(ice > 0, 0), "spia": level}
    return xr.Dataset(bands).max("time")


def accrete(weather: object, **options: object) -> xr.Dataset:
    with warnings.catch_warnings(action="ignore"):
        return icegis.accrete(weather, **options)


def speed(*, scattered: bool) -> None:
    weather = stack(scattered=scattered)
    wet = float((weather["precipitation"] > 0).mean())
    ours = best_of(lambda: accrete(weather), repeats=5)
    what = f"accrete, {HOURS} × {ROWS} × {COLUMNS}, {wet:.0%} wet {'at random' if scattered else 'in one storm'}"
    for peer, words in ((plain_bands, "the same three bands"), (plain_ice, "the ice alone")):
        theirs = best_of(lambda peer=peer: peer(weather))
        ice = theirs.result["radial_ice_mm"] if peer is plain_bands else theirs.result
        np.testing.assert_allclose(ours.result["radial_ice_mm"], ice, rtol=1e-4, atol=1e-3)
        ratio = theirs.seconds / ours.seconds
        figure = f"{ours.seconds:.2f} s against {theirs.seconds:.2f} s: {ratio:.1f}× faster"
        show(f"{what}, against xarray for {words}", figure, "8×", ratio >= 8)


def write_days(path: Path, hours: list[dict[str, np.ndarray]]) -> None:
    """Two days on HRRR's grid, packed and compressed as archives are."""
    lambert = "+proj=lcc +lon_0=-97.5 +lat_0=38.5 +lat_1=38.5 +lat_2=38.5 +R=6371229"
    axes = {"y": -1_587_306.0 + 3000 * np.arange(HRRR_ROWS), "x": -2_697_520.0 + 3000 * np.arange(HRRR_COLUMNS)}
    times = pd.date_range("2025-01-01 01:00", periods=HOURS, freq="h")
    xr.Dataset(coords={"time": times, **axes}).rio.write_crs(lambert).to_netcdf(path)
    with netCDF4.Dataset(path, "a") as file:
        for name, unit in UNITS.items():
            variable = file.createVariable(
                name, "i2", ("time", "y", "x"), compression="zlib", complevel=1, chunksizes=(1, HRRR_ROWS, HRRR_COLUMNS)
            )
            variable.setncatts({"units": unit, "scale_factor": np.float32(0.01), "grid_mapping": "spatial_ref"})
            for at, hour in enumerate(hours):
                variable[at] = hour[name]


def _peak(paths: list[Path], output: Path) -> float:
    accrete(paths, output=output, overwrite=True)
    return output.stat().st_size


def scale(folder: Path) -> None:
    paths = [folder / f"hrrr-{number}.nc" for number in range(10)]
    write_days(paths[0], [hour_of_weather(hour, HRRR_ROWS, HRRR_COLUMNS) for hour in range(HOURS)])
    for number, path in enumerate(paths[1:], start=1):
        path.write_bytes(paths[0].read_bytes())
        with netCDF4.Dataset(path, "a") as file:
            file["time"][:] += number * HOURS
    short, long = (in_own_process(_peak, part, folder / "ice.tif") for part in (paths[:1], paths))
    whole = in_own_process(_peak, paths[:1], folder / "ice.nc")
    what = f"accrete, {HRRR_COLUMNS} × {HRRR_ROWS} from files"
    for run, words in ((short, "to GeoTIFF"), (whole, "to a NetCDF time stack")):
        show(f"{what}, {HOURS} h {words}", f"{run.peak_mb:.0f} MB, {run.seconds:.1f} s", "1 GB", run.peak_mb < 1000)
    memory, time = long.peak_mb / short.peak_mb, long.seconds / short.seconds
    show(f"{what}, {10 * HOURS} h: memory", f"{long.peak_mb:.0f} MB, {memory:.2f}× that of 48 h", "1.2×", memory <= 1.2)
    show(f"{what}, {10 * HOURS} h: time", f"{long.seconds:.1f} s, {time:.1f}× that of 48 h", "12×", time <= 12)


def main() -> None:
    speed(scattered=False)
    speed(scattered=True)
    with tempfile.TemporaryDirectory() as folder:
        scale(Path(folder))


if __name__ == "__main__":
    main()
