"""Reads finished outputs back, run by run, for maps and reports."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from icegis import journal, units
from icegis.errors import InputError
from icegis.io.files import alterations, records, sources
from icegis.io.files.alterations import Alteration
from icegis.io.formats import attaching, columns, raster_axes, raster_files, rasters, vectors
from icegis.phrases import listing, some_of
from icegis.schema import BANDS, Declared, Excerpt, Result, Table
from icegis.spatial.grid import LONLAT, Grid, parse_crs

_NOT_DATA = (".png", ".pdf", ".svg", ".html", ".htm", ".docx", ".qml", ".qgs", ".qgz")
_PEAK_OF = "peak_of"
#: The fields of one word that mean the same in any table. Others, such as `score`, may well be the user's own.
_OUR_WORDS = ("bcr", "roi", "spia", "sri")


def _undeclared(tool: str, layer: str) -> type[Table]:
    return Table


@dataclass
class Output:
    """What one run of a tool wrote, or a layer or raster from elsewhere. Nothing is loaded until it is asked for.

    Attributes:
        label: A short name for messages and credits.
        record: Its provenance; empty for data that icegis did not make.
        parts: The source of each layer by the tool's own name for it, the main one first. A raster is one part.
        input_crs: The CRS of a source that states none.
        declared: Where the declarations of its layers are found.
        alteration: What has been done to it since. After any, its record's findings no longer describe it.
        is_backdrop: Whether it was not asked for, and only shows the hazard under another result.
    """

    label: str
    record: dict[str, Any]
    parts: dict[str, Any]
    input_crs: Any = None
    declared: Declared = _undeclared
    alteration: Alteration = field(default_factory=Alteration)
    is_backdrop: bool = False
    _frames: dict[str, pd.DataFrame] = field(default_factory=dict)
    _readable: dict[str, tuple[pd.DataFrame, pd.Series]] = field(default_factory=dict)

    @property
    def tool(self) -> str:
        """The tool that made it, or empty text."""
        return self.record.get("tool", "")

    @property
    def main(self) -> str:
        """The name of its main part."""
        return next(iter(self.parts))

    @property
    def is_file(self) -> bool:
        """Whether it is on disk, and not an object passed in Python."""
        return sources.is_path(self.parts[self.main])

    @property
    def is_raster(self) -> bool:
        """Whether it is a raster or a stack of them."""
        return rasters.is_raster(self.parts[self.main])

    @property
    def headline(self) -> str:
        """What its tool calls it. Empty for data from elsewhere."""
        return self.table(self.record.get("main_layer", self.main)).headline if self.record else ""

    def table(self, name: str) -> type[Table]:
        """The declaration of one layer, or of a raster's bands."""
        return self.declared(self.tool, BANDS if self.is_raster else name)

    def result(self, name: str, column: str) -> Result:
        """The declaration of a layer's column, which may be another tool's result or the user's own."""
        if own := self.table(name).result(column):
            return own
        is_word = column.isalpha() and column.lower() not in _OUR_WORDS
        return (Table if is_word else self.declared("", "")).field(column.lower())

    def excerpt(self, name: str, positions: Any = slice(None), area: Any = None) -> Excerpt:
        """Some rows of one layer, as a reader should see them. `area` is the polygon that they were picked by."""
        rows, names = self._for_readers(name)
        return Excerpt(rows.iloc[positions], names.iloc[positions], self.record, area, self._metric)

    def _for_readers(self, name: str) -> tuple[pd.DataFrame, pd.Series]:
        if name not in self._readable:
            rows = self.table(name).for_readers(units.to_metric(self.frame(name)).reset_index(drop=True))
            self._readable[name] = rows, row_names(self.frame(name), self.name_column(name))[: len(rows)]
        return self._readable[name]

    def _metric(self, name: str) -> pd.DataFrame | None:
        return self._for_readers(name)[0] if name in self.parts else None

    def noun(self, name: str) -> str:
        """What one row of a layer is called. The main layer's run may have had a better word than its table."""
        if self.alteration.is_merged:
            return Table.noun
        own = self.record.get("facts", {}).get("noun") if name == self.record.get("main_layer") else None
        return own or self.table(name).noun

    def name_column(self, name: str) -> str | None:
        """The column that names the rows of one layer."""
        frame, chosen = self.frame(name), self.record.get("facts", {}).get("name_column")
        if name in ("summary", "storms", "days") and self.record:
            return next((each for each in ("place", "name") if each in frame), str(frame.columns[0]))
        if chosen in frame.columns:
            return chosen
        index = getattr(self.parts[name], "index", None)
        labels = index.name if isinstance(index, pd.Index) and index.name in frame else None
        return columns.name_column(frame) or labels

    def frame(self, name: str) -> pd.DataFrame:
        """One layer or table."""
        if name not in self._frames:
            options = {"input_crs": self.input_crs, "need_geometry": False, "allow_empty": bool(self.record)}
            frame = vectors.read_layer(self.parts[name], **options)
            if self.record.get("parameters", {}).get("units") == "us":  # then the metric ones are not this run's
                with journal.muted():
                    frame = attaching.set_aside(frame, units.metric_twins(frame.columns))
            self._frames[name] = frame
        return self._frames[name]

    def band(self, wanted: Sequence[str]) -> tuple[xr.DataArray, list[str]]:
        """The first wanted band that is there, else the first; and for a stack, the dimensions it is the peak of."""
        source = self.parts[self.main]
        peak = _peak_of_stack(source, wanted, self.label)
        raster = rasters.read_raster(source if peak is None else peak, input_crs=self.input_crs, bands=wanted)
        return raster[_first(wanted, list(map(str, raster.data_vars)))], [] if peak is None else peak.attrs[_PEAK_OF]

    def band_names(self) -> list[str]:
        """The bands of a raster, for messages."""
        source = self.parts[self.main]
        if sources.is_path(source) and raster_files.is_netcdf(sources.split(source)[0]):
            with raster_files.open_netcdf(sources.split(source)[0], decode_coords="all") as dataset:
                return list(map(str, dataset.data_vars))
        return list(map(str, rasters.read_raster(source, input_crs=self.input_crs, bounds=(0, 0, 1, 1)).data_vars))


def read_results(given: Sequence[Any], input_crs: Any = None, declared: Declared = _undeclared) -> list[Output]:
    """The results in these files and objects, in order. A GeoPackage may hold those of several runs."""
    results = (result for source in given for result in _results_in(source, input_crs))
    return [_as_it_is(replace(result, declared=declared)) for result in results]


def _results_in(source: Any, input_crs: Any) -> list[Output]:
    label = sources.label(source)
    record = records.read_record(source) or {}
    name = record.get("layer", label)
    if not sources.is_path(source):
        return [Output(label, record, {name: source}, input_crs)]
    path, layer = sources.split(source)
    suffix = path.suffix.lower()
    if suffix in _NOT_DATA:
        raise InputError(f"{label} is a document, not data. Give the .tif or .gpkg file that it was made from.")
    if layer is None and suffix == ".gpkg":
        return _runs(path.name, {name: f"{path}:{name}" for name in vectors.layer_names(path)}, input_crs)
    return [Output(label, record, {name: source}, input_crs)]


def _as_it_is(result: Output) -> Output:
    """A result with what has been done to it since its run, and with only the layers that still describe it."""
    main, source = result.main, result.parts[result.main]
    if result.is_file:
        size = result.record.get("facts", {}).get("sizes", {}).get(BANDS if result.is_raster else main)
        if size is None or size == _stored_size(result):
            return result
        return replace(result, parts={main: source}, alteration=Alteration(is_part=True))
    returned = getattr(records.stored_text(source), "returned", {})
    if isinstance(source, xr.Dataset) and BANDS in returned:
        alteration = alterations.of_raster(source, returned[BANDS])
    elif isinstance(source, pd.DataFrame) and main in returned:
        if (repeats := alterations.repeats(source, returned[main])).any():
            journal.note(f"{repeats.sum():,} rows repeat others, as after a merge. Each is drawn and counted once.")
            source = source[~repeats]
        alteration = alterations.of_layer(source, main, returned)
    else:
        return result
    if alteration.changed and not alteration.is_merged:
        journal.warn(
            "changed_result",
            "Some figures were changed after the run that made them. Those worked out from them were not.",
            advice=f"They are in {some_of(alteration.changed, 3)}. To draw one of those, give --field.",
            severity="major",
        )
    others = alteration.layers if main == result.record.get("main_layer") else {}  # a side layer stands alone
    return replace(result, parts={main: source, **others}, alteration=alteration)


def _stored_size(result: Output) -> int:
    """The rows of a file's main layer, or the cells of a raster."""
    if not result.is_raster:
        return len(result.frame(result.main))
    return result.band(())[0].size


def _runs(file_name: str, layers: dict[str, str], input_crs: Any) -> list[Output]:
    """Group layers by the run that wrote them. Each layer from elsewhere stands alone."""
    if not layers:
        raise InputError(f"{file_name} is empty: it holds no vector layer.")
    runs: dict[str, list[tuple[str, dict[str, Any]]]] = {}
    for name, source in layers.items():
        record = records.read_record(source) or {}
        runs.setdefault(json.dumps(record | {"layer": None}) if record else name, []).append((name, record))
    whole = {key for key, members in runs.items() if any(it.get("layer") == it.get("main_layer") for _, it in members)}
    rerun = {runs[key][0][1].get("tool") for key in whole}
    for key in [key for key in runs if key not in whole and runs[key][0][1].get("tool") in rerun]:
        left = listing([repr(name) for name, _ in runs.pop(key)])
        journal.note(f"{file_name}: an earlier run that was replaced left {left}, which is not shown.")
    tools = Counter(members[0][1].get("tool") for members in runs.values())
    if repeated := next((tool for tool, count in tools.items() if tool and count > 1), None):
        journal.warn(
            "several_runs",
            f"{file_name} holds {tools[repeated]} runs of {repeated.replace('_', '-')}, and all are shown.",
            advice=f"For one alone, give {file_name}:LAYER.",
        )
    results = []
    for members in runs.values():
        members.sort(key=lambda member: member[1].get("layer") != member[1].get("main_layer"))
        parts = {record.get("layer", name): layers[name] for name, record in members}
        main, record = members[0]
        results.append(Output(file_name if len(runs) == 1 else f"{file_name}:{main}", record, parts, input_crs))
    return results


def _first(wanted: Sequence[str], names: list[str]) -> str:
    return next((name for name in wanted if name in names), names[0])


def _peak_of_stack(source: Any, wanted: Sequence[str], label: str) -> xr.Dataset | None:
    """The greatest value of each cell in a stack that icegis wrote, a time step at a time. None for other rasters."""
    if not records.read_record(source):
        return None
    if isinstance(source, xr.Dataset) and len(source.sizes) > 2:
        return _peak(source, wanted, label)
    if not sources.is_path(source) or not raster_files.is_netcdf(sources.split(source)[0]):
        return None
    path, band = sources.split(source)
    with raster_files.open_netcdf(path, decode_coords="all") as dataset:
        if band is not None and band not in dataset:
            raise InputError(f"{label}: there is no band {band!r}. The bands are: {', '.join(map(str, dataset))}.")
        return _peak(dataset, [band] if band else wanted, label)


def _peak(dataset: xr.Dataset, wanted: Sequence[str], label: str) -> xr.Dataset:
    regular, crs, transform = raster_axes.regular(dataset, label)
    stack = regular[_first(wanted, list(map(str, regular.data_vars)))].transpose(..., "y", "x")
    peak = np.full(stack.shape[-2:], np.nan, np.float32)
    for index in np.ndindex(stack.shape[:-2]):
        np.fmax(peak, stack.variable[index].to_numpy(), out=peak)
    grid = Grid(parse_crs(crs or LONLAT), transform, *peak.shape[::-1])
    flat = grid.dataset({str(stack.name): peak}, {str(stack.name): stack.attrs.get("units", "")})
    return flat.assign_attrs({_PEAK_OF: [str(name) for name in stack.dims[:-2] if stack.sizes[name] > 1]})


def row_names(frame: pd.DataFrame, column: str | None) -> pd.Series:
    """What each row is called: its text in the column, or else its number."""
    numbered = np.array([f"No. {row + 1}" for row in range(len(frame))], object)
    return pd.Series(columns.texts(frame[[column]], column, default=numbered) if column else numbered)
