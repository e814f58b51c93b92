"""What the plugin asks of the engine besides tools: `python -m icegis.maps.qgis_requests NAME ARGUMENTS.json`.

It is private to the plugin, which is always of the same version. The answer is one line of JSON.
"""

from __future__ import annotations

import glob
import json
import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import fromstring, tostring

from icegis.errors import IcegisError
from icegis.maps import qgis_layout
from icegis.maps.qgis_about import About

#: The variable of a time stack that plays the storm, the likeliest first.
_PLAYED = ("radial_ice_mm", "radial_ice_in", "freezing_rain")


def base_map(path: str) -> None:
    """Write the boundaries and towns of the whole country."""
    from icegis.io.files.records import FORMAT_VERSION
    from icegis.maps import qgis_base_map

    qgis_base_map.write(Path(path), None, {"format_version": FORMAT_VERSION, "tool": "catalog_export"})


def gridded(path: str) -> bool:
    """Whether weather is grids, and not station records. The tool itself explains a file that is neither."""
    from icegis.io.weather.files import is_gridded

    try:
        return is_gridded(next(iter(sorted(glob.glob(path))), path))
    except (IcegisError, OSError):
        return True


def stack(path: str) -> dict[str, Any]:
    """Which variable of a NetCDF stack to show, in which classes, and how many values the file holds."""
    import netCDF4

    from icegis.io.files import records
    from icegis.io.weather.declared import SimulatedWeather, StormBands
    from icegis.maps.legends import legend_for

    with netCDF4.Dataset(path) as file:
        name = next((name for name in _PLAYED if name in file.variables), None)
        if name is None:
            return {}
        answer = {
            "variable": name,
            "long_name": getattr(file[name], "long_name", name),
            "peak": f"peak_{name}" if f"peak_{name}" in file.variables else None,
            "values": sum(math.prod(variable.shape) for variable in file.variables.values()),
        }
    table = SimulatedWeather if SimulatedWeather.result(name) else StormBands
    legend = legend_for(name, [], table.field(name))
    return answer | {
        "classes": [(min(entry.upper, 1e30), entry.colour, entry.label, entry.empty) for entry in legend.classes],
        "properties": About.of(legend.title, table.headline, records.read_record(path), legend.note).properties(),
    }


def layout(results: list[dict[str, Any]], legend: list[dict[str, Any]], crs: str, **more: Any) -> str:
    """A print layout, as a template."""
    abouts, entries = [About(**each) for each in results], [qgis_layout.LegendEntry(**each) for each in legend]
    return tostring(qgis_layout.layout(results=abouts, legend=entries, crs=fromstring(crs), **more), encoding="unicode")


_REQUESTS: dict[str, Callable[..., Any]] = {each.__name__: each for each in (base_map, gridded, stack, layout)}

if __name__ == "__main__":
    arguments = json.loads(Path(sys.argv[2]).read_text(encoding="utf-8"))
    print(json.dumps({"answer": _REQUESTS[sys.argv[1]](**arguments)}))
