"""The annotations that say what a parameter is, beyond Python's own types."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, TypeAlias


@dataclass(frozen=True)
class Kind:
    """Marks a parameter as an input of some kind."""

    name: str


@dataclass(frozen=True)
class Range:
    """The values that a number may take. With `exclusive`, the minimum itself is refused."""

    minimum: float | None = None
    maximum: float | None = None
    exclusive: bool = False


@dataclass(frozen=True)
class Field:
    """Marks a text parameter as the name of a column in the layer parameter `parent`."""

    parent: str


@dataclass(frozen=True, eq=False)
class Label:
    """What a dialog calls a parameter, where its name will not do, and plain words for its choices."""

    text: str = ""
    choices: Mapping[Any, str] = field(default_factory=dict)


ADVANCED = "advanced"
"""Marks a parameter, or a whole group, that dialogs fold away."""

Layer: TypeAlias = Annotated[Any, Kind("layer")]
"""A vector layer or table: a path, `file.gpkg:layer`, a GeoDataFrame or a DataFrame.

`Annotated[Layer, Projects]` names the `schema.Table` that declares its columns.
"""

Raster: TypeAlias = Annotated[Any, Kind("raster")]
"""A raster: a path or an xarray object."""

Hazard: TypeAlias = Annotated[Any, Kind("hazard")]
"""A raster or a layer."""

File: TypeAlias = Annotated[Any, Kind("file")]
"""Any one file or folder, or the object that it would hold."""

Files: TypeAlias = Annotated[Any, Kind("files")]
"""One or more files or objects. The tool receives a list, with wildcards expanded."""

TextOrFile: TypeAlias = Annotated[Any, Kind("text_or_file")]
"""A word or number with a meaning of its own, or else a file or object. The tool tells them apart."""

Area: TypeAlias = Annotated[Any, Kind("area")]
"""States, counties by name or code, `conus`, `west,south,east,north` or a polygon layer."""

Place: TypeAlias = Annotated[Any, Kind("place")]
"""A town, a county or one point. The tool receives text, with a point as `longitude,latitude`."""

Crs: TypeAlias = Annotated[Any, Kind("crs")]
"""Anything that pyproj takes as a coordinate reference system."""

Axes: TypeAlias = Annotated[Any, Kind("axes")]
"""Matplotlib axes. Only Python callers are offered such a parameter, and no record holds it."""
