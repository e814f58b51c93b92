"""Reads vector layers from any GIS file, table or frame, and makes their geometry safe to compute with."""

import warnings
import zipfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely
from numpy.typing import NDArray
from pyogrio.errors import DataLayerError, DataSourceError

from icegis import journal
from icegis.errors import InputError, LimitError
from icegis.io.files import records, sources
from icegis.io.formats import columns, coordinates, geopackage, headings, indexes, matching, tables
from icegis.io.formats.locations import Location
from icegis.phrases import some_of
from icegis.schema import Table
from icegis.spatial.grid import parse_crs

MAX_FEATURES = 10_000_000

_IN_ARCHIVES = (".shp", ".gpkg", ".geojson", ".kml", ".fgb", ".gml")
_CUT_NAMES = "icegis_cut_names"
_EDGE_STEP_M = 2000
_NULLABLE = {"bool": "boolean", "int16": "Int16", "int32": "Int32", "int64": "Int64"}


def read_layer(
    source: Any,
    table: type[Table] | None = None,
    *,
    input_crs: Any = None,
    need_geometry: bool = True,
    prefer: Sequence[str] = (),
    expect: Sequence[str] = (),
    allow_empty: bool = False,
) -> Any:
    """Read a layer with a plain index and a CRS. No row is dropped. Curves become short segments and M values go.

    Args:
        source: A GIS file (`file.gpkg:layer` picks a layer), a table with coordinates or WKT, or a frame.
        table: The declaration of its columns.
        input_crs: The CRS of a source that states none.
        need_geometry: If false, a table with no location comes back as a DataFrame.
        prefer: Layer names to pick, in order, from a file that holds several.
        expect: Column names that help to find a table's header row.
        allow_empty: Whether a layer with no rows will do.
    """
    label = sources.label(source)
    expect = (*expect, *(matching.expected_names(table) if table else ()))
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source.rename("geometry"))
        source.attrs = {sources.LABEL: label}
    if (
        isinstance(source, pd.DataFrame)
        and not isinstance(source, gpd.GeoDataFrame)
        and getattr(source.dtypes.get("geometry"), "name", "") == "geometry"
    ):
        source = gpd.GeoDataFrame(source).__finalize__(source)  # as `table.merge(layer)` leaves it
    if isinstance(source, pd.DataFrame):
        frame = tables.read_table(source, allow_empty=True)
    elif tables.is_table(source):
        frame = columns.typed(tables.read_table(source, expect=(*expect, *coordinates.NAMES), allow_empty=True))
    elif sources.is_path(source):
        sources.require(source)
        frame = columns.from_source(_read_gis_file(source, prefer), label)
    else:
        raise InputError(f"A layer must be a path, a GeoDataFrame or a DataFrame, not a {type(source).__name__}.")
    if len(frame) == 0 and not allow_empty:
        raise InputError(f"{label} is empty: it has no rows. Give a layer with at least one feature.")
    if table is not None:
        frame = matching.admit(frame, table, columns.label(frame), cut_names=frame.attrs.get(_CUT_NAMES, False))

    if isinstance(frame, gpd.GeoDataFrame) and frame.active_geometry_name is not None:
        if frame.active_geometry_name != "geometry" and "geometry" not in frame:
            frame = indexes.with_plain_geometry_name(frame)
        return coordinates.with_crs(_unmeasured(frame), parse_crs(input_crs, "--input-crs") if input_crs else None)
    located = coordinates.locate(frame if table is None else matching.admit(frame, Location, label), input_crs)
    if located is None and need_geometry:
        raise InputError(
            f"{label} has no locations. Add columns named longitude and latitude, X and Y, or WKT. "
            f"Its columns are: {', '.join(map(str, frame.columns[:30]))}."
        )
    return frame if located is None else _unmeasured(located)


def _unmeasured(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The layer without M values, which no output format of ours holds. Z stays."""
    geometry = np.array(frame.geometry.array, dtype=object)
    if not (measured := shapely.has_m(geometry)).any():
        return frame
    for has_z in (False, True):
        rows = measured & (shapely.has_z(geometry) == has_z)
        flat = geometry[rows] if has_z else shapely.force_2d(geometry[rows])
        geometry[rows] = shapely.from_wkb(shapely.to_wkb(flat, output_dimension=2 + has_z))
    return frame.assign(**{frame.geometry.name: gpd.GeoSeries(geometry, frame.index, frame.crs)})


def layer_names(source: Any) -> list[str]:
    """The layers of a GIS file, without its table of styles."""
    path = sources.split(source)[0]
    return list(_layers(path))


class _Address(NamedTuple):
    """Where GDAL finds a layer. It goes by number, as a file may repeat a name."""

    dataset: str
    number: int
    has_geometry: bool


def _layers(path: Path) -> dict[str, _Address]:
    """Each layer by its name. Where an archive repeats a name, the folder and file tell the layers apart."""
    try:
        with warnings.catch_warnings(action="ignore"):
            found = [
                (name, _Address(dataset, index, kind is not None))
                for dataset in _datasets(path)
                for index, (name, kind) in enumerate(pyogrio.list_layers(dataset))
                if name != geopackage.STYLES
            ]
    except (DataSourceError, DataLayerError, zipfile.BadZipFile) as error:
        raise _unreadable(path, error) from error
    counts = Counter(name.lower() for name, _ in found)
    layers: dict[str, _Address] = {}
    for name, stored in found:
        if counts[name.lower()] > 1 and (member := stored.dataset.partition("}/")[2]):
            name = member[:-4] if member.lower().endswith(".shp") else f"{member}/{name}"
        layers[columns.free_name(name, layers)] = stored
    return layers


def _datasets(path: Path) -> list[str]:
    if path.suffix.lower() not in (".zip", ".kmz"):
        return [sources.for_pyogrio(path)]
    with zipfile.ZipFile(path) as archive:
        members = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
    inside = {name for name in members if name.lower().endswith(_IN_ARCHIVES)}
    inside |= {name[: name.lower().index(".gdb/") + 4] for name in members if ".gdb/" in name.lower()}
    if repeated := [name for name in inside if members.count(name) > 1]:
        raise InputError(f"{path.name} holds two files called {repeated[0]}. Unpack it and give the right one.")
    if not inside:
        raise InputError(f"{path.name} holds no shapefile, geodatabase or other GIS file. Unpack it and give one file.")
    return [f"/vsizip/{{{path.absolute().as_posix()}}}/{name}" for name in sorted(inside)]


def _unreadable(path: Path, error: Exception) -> InputError:
    cause = str(error).split("; It might help")[0].replace(str(path), path.name).rstrip(".")[:200]
    if ".shx" in cause.lower():
        return InputError(f"{path.name} lacks its .shx file. Keep all the files of a shapefile together, or zip them.")
    return InputError(
        f"{path.name} cannot be read as a layer ({cause}). It may be cut short, damaged or not a vector file: "
        "download or export it again."
    )


def _read_gis_file(source: Any, prefer: Sequence[str]) -> pd.DataFrame:
    path, wanted = sources.split(source)
    layers = _layers(path)
    if wanted is None and path.suffix.lower() in (".kml", ".kmz") and layers:
        # Each folder of a KML file is a layer to GDAL, but to its author they are one map.
        return pd.concat([_read(path, stored) for stored in layers.values()], ignore_index=True)
    if wanted and "+" in wanted and wanted.lower() not in map(str.lower, layers):
        chosen = dict.fromkeys(_choose(path, layers, each.strip(), ()) for each in wanted.split("+"))
        return _as_one(path, {name: _read(path, layers[name]) for name in chosen})
    return _read(path, layers[_choose(path, layers, wanted, prefer)])


def _as_one(path: Path, layers: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Several layers end to end, in the first one's CRS. Columns that mean the same take the earliest heading."""
    if lacking := [name for name, layer in layers.items() if getattr(layer, "crs", None) is None]:
        raise InputError(f"{path.name}: {lacking[0]!r} states no coordinate system, so it cannot be joined to others.")
    crs, headed = next(iter(layers.values())).crs, dict[Any, str]()
    frames = []
    for name, layer in layers.items():
        shared = {column: headed.setdefault(meaning, column) for column, meaning in _meanings(layer).items()}
        renamed = {column: heading for column, heading in shared.items() if heading not in layer}
        for column, heading in renamed.items():
            journal.note(f"{path.name}:{name}: the column {column!r} is read as {heading!r}.")
        frames.append(layer.rename(columns=renamed).to_crs(crs))
    whole = pd.concat(frames, ignore_index=True)
    if partial := [name for name in whole if not all(name in frame for frame in frames)]:
        journal.note(
            f"{path.name}: these columns are not in every layer, and are blank in the others: {some_of(partial)}."
        )
    whole.attrs[_CUT_NAMES] = any(layer.attrs.get(_CUT_NAMES) for layer in layers.values())
    return whole


def _meanings(layer: pd.DataFrame) -> dict[str, Any]:
    """What each column is matched by among layers: its heading, or being the layer's name or its one whole cost."""
    meanings: dict[str, Any] = {column: columns.key(column) for column in layer}
    costs = [column for column in layer if headings.mentions_cost(column) and headings.is_whole_cost(column)]
    if len(costs) == 1:
        meanings[costs[0]] = ("cost", headings.multiple(costs[0]))
    if name := columns.name_column(layer):
        meanings[name] = ("name",)
    return meanings


def _choose(path: Path, layers: dict[str, _Address], wanted: str | None, prefer: Sequence[str]) -> str:
    by_case = {name.lower(): name for name in layers}
    listing = ", ".join(layers) or "none"
    if wanted is not None:
        if wanted.lower() not in by_case:
            raise InputError(f"{path.name} has no layer {wanted!r}. Its layers are: {listing}.")
        return by_case[wanted.lower()]
    if not layers:
        raise InputError(f"{path.name} is empty: it holds no vector layer.")
    if len(layers) == 1:
        return next(iter(layers))
    candidates = [by_case[name] for name in prefer if name in by_case][:1] or _main_layers(path, layers)
    if len(candidates) != 1:
        raise InputError(
            f"{path.name} holds several layers: {listing}. Pick one with {path.name}:LAYER, or take several as one "
            f"with {path.name}:{'+'.join(list(layers)[:3])}."
        )
    journal.note(f"{path.name}: reading the layer {candidates[0]!r}. Pick another with {path.name}:LAYER.")
    return candidates[0]


def _main_layers(path: Path, layers: dict[str, _Address]) -> list[str]:
    """The layers that have geometry, less the side layers of icegis results."""
    spatial = [name for name, stored in layers.items() if stored.has_geometry]
    made = {name: records.read_record(f"{path}:{name}") or {} for name in spatial}
    return [name for name, record in made.items() if record.get("layer") == record.get("main_layer")]


def _read(path: Path, stored: _Address) -> pd.DataFrame:
    dataset, layer, _ = stored
    try:
        with warnings.catch_warnings(action="ignore"):
            info = pyogrio.read_info(dataset, layer=layer)
            if info["features"] > MAX_FEATURES:
                raise LimitError(
                    f"{path.name} has {info['features']:,} features; the limit is {MAX_FEATURES:,}. Split it."
                )
            frame = pyogrio.read_dataframe(dataset, layer=layer, on_invalid="fix")
    except (DataSourceError, DataLayerError, UnicodeDecodeError) as error:
        raise _unreadable(path, error) from error
    if len(frame) < info["features"] or _is_cut_shapefile(path):
        raise _unreadable(path, ValueError("it ends before its last feature"))
    for name, kind in zip(info["fields"], info["dtypes"], strict=True):
        if kind in _NULLABLE and name in frame and frame[name].dtype.kind == "f":  # whole numbers with blanks
            frame[name] = frame[name].astype(_NULLABLE[kind])
    frame.attrs[_CUT_NAMES] = info["driver"] == "ESRI Shapefile"
    return frame


def _is_cut_shapefile(path: Path) -> bool:
    """GDAL gives the lost features of a cut .shp as having no geometry. Its header holds its length in words."""
    if path.suffix.lower() != ".shp":
        return False
    with path.open("rb") as file:
        return 2 * int.from_bytes(file.read(28)[24:], "big") > path.stat().st_size


def with_true_edges(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """A projected layer with vertices enough for its straight edges to keep their course in degrees."""
    if not frame.crs.is_projected:
        return frame
    step = _EDGE_STEP_M / frame.crs.axis_info[0].unit_conversion_factor
    return frame.set_geometry(frame.geometry.segmentize(step))


def working_geometry(frame: gpd.GeoDataFrame, crs: Any = None) -> NDArray[np.object_]:
    """Each row's geometry in two dimensions, valid, and in `crs`; None where it has none. Repairs are counted."""
    geometry = np.array(frame.geometry.array, dtype=object)
    geometry[shapely.is_empty(geometry)] = None
    raised = shapely.has_z(geometry) | shapely.has_m(geometry)
    geometry[raised] = shapely.force_2d(geometry[raised])
    if crs is not None and not frame.crs.equals(crs, ignore_axis_order=True):
        transformer = pyproj.Transformer.from_crs(frame.crs, crs, always_xy=True)
        geometry = shapely.transform(geometry, transformer.transform, interleaved=False)
    points, owners = shapely.get_coordinates(geometry, return_index=True)
    geometry[owners[~np.isfinite(points).all(axis=1)]] = None

    broken = shapely.get_dimensions(geometry) == 2
    broken[broken] = ~shapely.is_valid(geometry[broken])
    geometry[broken] = shapely.make_valid(geometry[broken], method="structure")
    label = columns.label(frame)
    if broken.any():
        journal.warn(
            "repaired_polygons", f"{label}: {broken.sum():,} invalid polygons were repaired for the calculation."
        )
    if (missing := shapely.is_missing(geometry)).any():
        journal.warn(
            "no_location",
            f"{label}: {missing.sum():,} of {len(frame):,} rows have no usable location. "
            f"{coordinates.why_unplaced(frame, missing)}",
            advice="Give each a longitude and latitude, such as -96.70 and 40.81, or a shape.",
        )
    return geometry
