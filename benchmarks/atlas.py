"""Oklahoma's county atlas against release 0.2.0 and against QGIS's own atlas export, and its memory as pages grow.

Each draws the likelihood map under HIFLD's lines, to one PDF at 200 dots an inch. Times are by the clock, and include
starting Python. QGIS draws the same two layers, the map in icegis's style, with a title, a legend and a scale bar. Its
pages have no findings, base map or inset.
"""

import os
import subprocess
import tempfile
import warnings
from pathlib import Path

import icegis
from benchmarks.measure import ROOT, best_of, real_file, released, show, with_source
from icegis.analysis.workers import cores
from icegis.errors import IcegisWarning

RELEASE = "fba9c25"
QGIS_PYTHON = os.environ.get("ICEGIS_QGIS_PYTHON", "/usr/bin/python3")

_ON_ONE_CORE = "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])\n"
_ATLAS = """
icegis.map({layers!r}, atlas={places!r}, output="atlas.pdf")
result = pathlib.Path("atlas.pdf").read_bytes().count(b"/MediaBox")
"""


def inputs(folder: Path, area: str) -> tuple[list[str], str]:
    """The layers of an area's atlas, and its counties."""
    states, name = area.split(","), area.replace(",", "_")
    counties = icegis.catalog_export("counties")
    counties = counties[counties["state"].isin(states)]
    counties.to_file(places := folder / f"{name}_counties.gpkg")
    icegis.spia(area=area, output=(raster := folder / f"{name}.tif"))
    return [str(raster), str(real_file("lines/hifld_tx_ok.gpkg"))], str(places)


def main() -> None:
    """Print the figures."""
    warnings.simplefilter("ignore", IcegisWarning)
    with tempfile.TemporaryDirectory() as name, released(RELEASE) as earlier:
        folder = Path(name)
        layers, places = inputs(folder, "OK")
        code = _ATLAS.format(layers=layers, places=places)
        before, now = (best_of(lambda source=source: with_source(source, code), 2) for source in (earlier, ROOT))
        ratio = before.seconds / now.seconds
        show(
            f"Oklahoma's county atlas ({now.result.result} pages) on {cores()} cores, against 0.2.0",
            f"{now.seconds:.1f} s against {before.seconds:.1f} s, {ratio:.1f}× as fast",
            "at least 1.7×",
            ratio >= 1.7 and now.result.result == before.result.result,
        )

        command = [QGIS_PYTHON, Path(__file__).with_name("_qgis_atlas.py"), *layers, places, folder / "qgis.pdf"]
        offscreen = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
        qgis = best_of(lambda: subprocess.run(command, env=offscreen, check=True, capture_output=True, text=True), 2)
        show(
            f"The same, against the atlas export of QGIS {qgis.result.stdout.strip()}",
            f"{now.seconds:.1f} s against {qgis.seconds:.1f} s, {qgis.seconds / now.seconds:.1f}× as fast",
        )

        layers, many = inputs(folder, "OK,TX")
        few, all_of_them = (
            with_source(ROOT, _ON_ONE_CORE + _ATLAS.format(layers=layers, places=each)) for each in (places, many)
        )
        show(
            f"Peak memory in one process, for {all_of_them.result} pages against {few.result}",
            f"{all_of_them.peak_mb:.0f} MB against {few.peak_mb:.0f} MB",
            "within 10%",
            all_of_them.peak_mb < 1.1 * few.peak_mb,
        )


if __name__ == "__main__":
    main()
