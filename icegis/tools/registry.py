"""Finds the tools. Every other module in this folder is one, and holds a function of its own name."""

from __future__ import annotations

import ast
import functools
import importlib
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from icegis.schema import Table
    from icegis.tools.framework import Tool

_FOLDER = Path(__file__).parent
FAMILIES = {"catalog": "List, show, export and download data.", "qgis": "Set up the QGIS plugin."}

#: Names that are ours wherever they occur, so that a layer from elsewhere is coloured by the first that it has.
_DRAWN_ANYWHERE = (
    *("peak_radial_ice_mm", "radial_ice_mm", "expected_loss_usd", "annual_outage_h", "risk_usd", "roi", "bcr"),
    *("avoided_usd", "p_fail", "p_outage", "ice_min_mm", "ice_max_mm", "ice_mean_mm", "t3plus", "t3", "t4", "t5"),
    *("spia", "spia_max", "wind_on_ice_ms", "freezing_rain", "storms_per_year"),
)
#: Where tools describe a field differently, data from elsewhere gets the description of the first of these.
_DESCRIBED_FIRST = ("spia", "accrete", "exposure")


def names() -> list[str]:
    """The tools' function names, which are also their Processing algorithm ids."""
    return sorted(path.stem for path in _FOLDER.glob("[a-z]*.py") if path.stem != "registry")


def command(name: str) -> list[str]:
    """The words that start a tool on the command line: `catalog list`, `loss-avoidance`."""
    family, _, rest = name.partition("_")
    return [family, rest] if family in FAMILIES else [name.replace("_", "-")]


def summary(name: str) -> str:
    """The first line of a tool module's docstring, read without importing it."""
    source = (_FOLDER / f"{name}.py").read_text(encoding="utf-8")
    return (ast.get_docstring(ast.parse(source)) or "").partition("\n")[0]


def load(name: str) -> Tool:
    """Import a tool and return its declaration."""
    return getattr(importlib.import_module(f"icegis.tools.{name}"), name).declaration


def table(tool: str, layer: str) -> type[Table]:
    """The declaration of a tool's layer, or of its `bands`. Any other data gets one with every field of every tool."""
    writes = load(tool).writes if tool in names() else None
    return writes.tables[layer] if writes and layer in writes.tables else _every_field()


@functools.cache
def _every_field() -> type[Table]:
    from icegis.schema import Table

    tools = [load(name) for name in dict.fromkeys([*_DESCRIBED_FIRST, *names()])]
    tables = [each for tool in tools if tool.writes for each in tool.writes.tables.values()]
    fields = {result.name: result for each in reversed(tables) for result in each.results()}
    return type("EveryField", (Table,), fields | {"drawn_by": _DRAWN_ANYWHERE, "is_ground": True})
