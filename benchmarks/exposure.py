"""Line exposure against exactextract, and its growth with ten times the lines.

The lines are HIFLD's for Texas and Oklahoma, already in memory. The ice field is synthetic. Both sides get it first
as a GeoTIFF, as a user would give it, and then as an array, which is exactextract's fastest form.
"""

import tempfile
import warnings
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from affine import Affine
from exactextract import exact_extract
from exactextract.raster import NumPyRasterSource
from scipy.ndimage import gaussian_filter

import icegis
from benchmarks.measure import Measured, best_of, real_file, show
from icegis.analysis.pieces import Assets
from icegis.errors import IcegisWarning
from icegis.io.hazards import Field
from icegis.spatial.grid import LONLAT, Grid

GRID = Grid(LONLAT, Affine(0.01, 0, -107.5, 0, -0.01, 37.5), 1500, 1200)


def synthetic_field() -> xr.Dataset:
    """A diagonal band of up to about 35 mm of ice, patchy on a scale of 10 km, on 0.01° cells."""
    lon, lat = GRID.lonlat()
    band = 22 * np.exp(-(((lat - 33 - 0.35 * (lon + 99)) / 2.2) ** 2))
    patches = gaussian_filter(np.random.default_rng(0).standard_normal(GRID.shape), 10)
    ice_mm = band * np.exp(0.18 * patches / patches.std())
    return GRID.dataset({"radial_ice_mm": ice_mm.astype(np.float32)}, {"radial_ice_mm": "mm"})


def mean_and_max(lines: gpd.GeoDataFrame, field: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Only what exactextract is asked for, from icegis's cutting."""
    pieces = Assets.of(lines).pieces(Field(GRID, {"ice_mm": field["radial_ice_mm"].to_numpy()}))
    ice_mm, peak = pieces.values["ice_mm"], np.zeros(len(lines))
    np.maximum.at(peak, pieces.row, ice_mm)
    with np.errstate(invalid="ignore"):
        return np.bincount(pieces.row, ice_mm * pieces.size) / np.bincount(pieces.row, pieces.size), peak


def tenfold(lines: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Ten copies of the lines, each moved a few cells so that no two cross the same ones."""
    copies = [lines.set_geometry(lines.translate(0.037 * step, 0.029 * step)) for step in range(10)]
    return pd.concat(copies, ignore_index=True)


def time_peer(lines: gpd.GeoDataFrame, raster: Any) -> Measured:
    """exactextract's mean and max, by the faster of its two strategies."""
    shapes = lines[["geometry"]]
    runs = [
        best_of(lambda how=how: exact_extract(raster, shapes, ["mean", "max"], output="pandas", strategy=how), 2)
        for how in ("feature-sequential", "raster-sequential")
    ]
    return min(runs, key=lambda run: run.seconds)


def time_ours(lines: gpd.GeoDataFrame, raster: Any, repeats: int = 7) -> Measured:
    """The whole public call. exactextract knows nothing of burial, so buried lines count on both sides."""
    return best_of(lambda: icegis.exposure(lines, raster, include_buried=True), repeats)


def compare(what: str, ours: Measured, peer: Measured) -> None:
    """Print a pair of times beside the target."""
    ratio = peer.seconds / ours.seconds
    figure = f"{ours.seconds:.3f} s against {peer.seconds:.2f} s, {ratio:.1f}× faster"
    show(what, figure, "at least 10×", ratio >= 10)


def main() -> None:
    warnings.simplefilter("ignore", IcegisWarning)
    lines, field = gpd.read_file(real_file("lines/hifld_tx_ok.gpkg")), synthetic_field()
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "ice.tif")
        field["radial_ice_mm"].rio.to_raster(path)
        what = f"`exposure` of {len(lines):,} lines, with classes, segments and summary, against exactextract"
        compare(f"{what}: GeoTIFF", time_ours(lines, path), time_peer(lines, path))

    peer = time_peer(lines, NumPyRasterSource(field["radial_ice_mm"].to_numpy(), *GRID.bounds))
    ours, kernel = time_ours(lines, field), best_of(lambda: mean_and_max(lines, field), repeats=7)
    compare("The same, array in memory", ours, peer)
    compare("Mean and max only, as exactextract gives, array in memory", kernel, peer)

    iced = peer.result["mean"] > 1
    np.testing.assert_allclose(kernel.result[0][iced], ours.result["ice_mean_mm"][iced])
    gap = (ours.result["ice_mean_mm"] / peer.result["mean"] - 1)[iced].abs().max()
    show("Largest difference from exactextract in a line's mean above 1 mm", f"{gap:.2%}", "at most 2%", gap <= 0.02)

    large = time_ours(tenfold(lines), field, repeats=3)
    growth = large.seconds / ours.seconds
    show("Ten times the lines", f"{large.seconds:.2f} s, {growth:.1f}× as long", "at most 12×", growth <= 12)


if __name__ == "__main__":
    main()
