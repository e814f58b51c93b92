"""Finds the tools. Every other module in this folder is one, and holds a function of its own name."""

from __future__ import annotations

import ast
import importlib
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from icegis.tools.framework import Tool

_FOLDER = Path(__file__).parent
FAMILIES = {"catalog": "List, show, export and download data.", "qgis": "Set up the QGIS plugin."}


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
