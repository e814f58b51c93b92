"""How a tool is declared. One signature and docstring give the function, command, study step, dialog and reference."""

from icegis.tools.framework.declaration import Tool, tool
from icegis.tools.framework.destination import Destination, WithInput, Writes
from icegis.tools.framework.kinds import (
    ADVANCED,
    Area,
    Crs,
    Field,
    File,
    Files,
    Hazard,
    Layer,
    Range,
    Raster,
    TextOrFile,
)
from icegis.tools.framework.parameter import Parameter

__all__ = [
    "ADVANCED",
    "Area",
    "Crs",
    "Destination",
    "Field",
    "File",
    "Files",
    "Hazard",
    "Layer",
    "Parameter",
    "Range",
    "Raster",
    "TextOrFile",
    "Tool",
    "WithInput",
    "Writes",
    "tool",
]
