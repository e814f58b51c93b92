"""Lists what users' programs can depend on, as pairs of a subject and a name."""

import inspect
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import rasterio
import xarray as xr

import icegis
from icegis.tools import registry

FILE = Path(__file__).with_name("contract.txt")


def pinned():
    """Each line is a subject, a colon and its names. Returns the pairs of subject and name."""
    lines = (line.partition(": ") for line in FILE.read_text("utf-8").splitlines())
    return {(subject, name) for subject, _, names in lines for name in names.split()}


def as_lines(pairs):
    subjects = sorted({subject for subject, _ in pairs})
    return "".join(
        f"{each}: {' '.join(sorted(name for subject, name in pairs if subject == each))}\n" for each in subjects
    )


def interface():
    pairs = {("icegis", name) for name in dir(icegis)}
    plugin = json.loads((Path(__file__).parents[2] / "qgis_plugin" / "tools.json").read_text("utf-8"))
    pairs |= {("algorithms", f"icegis:{tool['name']}") for tool in plugin["tools"]}
    for name in registry.names():
        tool, command = registry.load(name), " ".join(registry.command(name))
        positions = [
            each.name for each in inspect.signature(tool.function).parameters.values() if each.kind < each.KEYWORD_ONLY
        ]
        pairs |= {(f"icegis {command}", f"{place}={each}") for place, each in enumerate(positions, 1)}
        for parameter in tool.parameters:
            if not parameter.positional:
                pairs |= {
                    (f"icegis {command}", parameter.flag),
                    *((f"icegis {command}", f"{parameter.flag}={choice}") for choice in parameter.choices),
                }
        pairs |= {(f"icegis {command}", f".{extension}") for extension in (tool.writes.formats if tool.writes else ())}
    return pairs


def fields(folder):
    """The layers' fields and the bands of the outputs in a folder."""
    pairs = set()
    for path in folder.glob("*.gpkg"):
        with closing(sqlite3.connect(path)) as database:
            for (layer,) in database.execute(
                "SELECT table_name FROM gpkg_contents WHERE table_name != 'layer_styles'"
            ).fetchall():
                names = database.execute("SELECT name FROM pragma_table_info(?)", (layer,))
                pairs |= {(f"{path.name} {layer}", name) for (name,) in names}
    for path in folder.glob("*.tif"):
        with rasterio.open(path) as file:
            pairs |= {(path.name, name) for name in file.descriptions}
    for path in folder.glob("*.nc"):
        with xr.open_dataset(path) as file:
            pairs |= {(path.name, name) for name in file.variables}
    return pairs
