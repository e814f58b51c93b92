"""The 1 km likelihood map of the lower 48 states, beside the time rasterio needs to write the same bands."""

import tempfile
from pathlib import Path

import numpy as np
import rasterio

import icegis
from benchmarks.measure import best_of, in_own_process, real_file, show

WIND = "wind/sse_wspd50m.txt"
MOST_TIMES_WRITING = 3
MOST_MB = 1000


def make_map(output: Path, resolution: str = "1km") -> None:
    """Everything that the command does: read the wind, compute, write the COG and its style."""
    icegis.spia(area="conus", wind=real_file(WIND), resolution=resolution, output=output, overwrite=True)


def write_with_rasterio(output: Path, bands: np.ndarray, place: dict) -> None:
    """Write finished bands from memory as a COG, with the settings that icegis uses."""
    settings = {"compress": "deflate", "level": 1, "resampling": "nearest", "num_threads": "all_cpus"}
    with rasterio.open(output, "w", driver="COG", **place, **settings) as file:
        file.write(bands)


def main() -> None:
    """Print the figures."""
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = Path(folder, "icegis.tif"), Path(folder, "rasterio.tif")
        whole = best_of(lambda: make_map(ours), 5)
        with rasterio.open(ours) as file:
            bands = file.read()
            place = {
                key: file.profile[key] for key in ("width", "height", "count", "dtype", "crs", "transform", "nodata")
            }
        writing = best_of(lambda: write_with_rasterio(theirs, bands, place), 5)
        with rasterio.open(theirs) as file:
            assert np.array_equal(file.read(), bands, equal_nan=True), "the two files differ"
        peak_mb = in_own_process(make_map, ours).peak_mb
        finer_mb = in_own_process(make_map, ours, "500m").peak_mb

    ratio = whole.seconds / writing.seconds
    show(
        f"`spia` on the lower 48 states at 1 km ({place['width']:,} × {place['height']:,} cells, 4 bands)",
        f"{whole.seconds:.2f} s, {ratio:.1f}× the {writing.seconds:.2f} s that rasterio needs to write the same COG",
        f"under {MOST_TIMES_WRITING}×",
        ratio < MOST_TIMES_WRITING,
    )
    show("Its peak memory", f"{peak_mb:.0f} MB; {finer_mb:.0f} MB at 500 m", "under 1 GB", peak_mb < MOST_MB)


if __name__ == "__main__":
    main()
