"""Choose what to draw of each result, and how to colour it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle, islice
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from icegis import journal, palettes, units, wording
from icegis.errors import InputError, LimitError
from icegis.io.files.alterations import OWNER
from icegis.io.files.results import Output
from icegis.io.formats import columns, vectors
from icegis.maps import outlines, uncertain_ice
from icegis.maps.captions import UNNAMED
from icegis.maps.layers import Features, Geometries, MapLayer, Surface
from icegis.maps.legends import Legend, LegendClass, categories, extremes, legend_for
from icegis.maps.styles import drawn_field, layer_legend, numeric
from icegis.maps.symbols import dimensions
from icegis.schema import Result, Scale
from icegis.spatial.grid import LONLAT, Grid

MOST_LAYERS = 8
MOST_FEATURES = 2_000_000

#: A network with no more buses than this has them named on the map.
MOST_NAMED_BUSES = 40

_OF_MEMBERS = {"radial_ice_mm": "Mean of the ensemble's members", "spia": "Median of the ensemble's members"}

_APART = (("buried_km", "Buried", "#b49fc0"), ("out_of_service_km", "Not in service", "#7fb8a4"))
_STORMS_STRUCK = Result(
    "Storms that struck",
    "How many of the footprints hold a place.",
    Scale(ramp=palettes.ICE, edges=(2, 3, 5, 8), names=("1", "2", "3 or 4", "5 to 7", "8 or more"), nothing=None),
)

_AREAS_AND_GROUPS = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOINT, shapely.GeometryType.MULTIPOLYGON)

#: For layers that are drawn in one colour.
_PLAIN_COLOURS = (palettes.MUTED, *(palettes.CATEGORIES[index] for index in (2, 0, 5, 1)))


def map_layers(results: Sequence[Output], fields: Sequence[str] = (), label: str | None = None) -> list[MapLayer]:
    """The layers to draw. Each is coloured by the first of `fields` that it has, or else as it declares."""
    layers: list[MapLayer] = []
    colours = cycle(_PLAIN_COLOURS)
    for result in results:
        if result.is_raster:
            layers.append(surface(result, fields))
            continue
        names = drawn_parts(result, [*fields, *filter(None, [label])])
        if not names:
            raise InputError(
                f"{result.label} is a table with no locations, so it cannot be mapped. Use `icegis report` for it, "
                "or add columns named longitude and latitude."
            )
        layers += [features(result, name, fields, label, next(colours)) for name in names]
    _check(layers, results, fields, label)
    # Results from one set of reports share them, so they are drawn once, and not at all over the user's own copy.
    shows_reports = any(result.tool == "interpolate" and not result.is_raster for result in results)
    evidence = [] if shows_reports else [layer for result in results for layer in uncertain_ice.report_layers(result)]
    return layers + list({tuple(shapely.to_wkb(layer.geometries)): layer for layer in evidence}.values())


def drawn_parts(result: Output, fields: Sequence[str] = ()) -> list[str]:
    """The layers of a vector result that its map shows: lines piece by piece, unless `fields` need them whole.

    Chances of failing are shown for whole lines, unless `fields` need the rows.
    """
    if result.tool == "exposure" and {"assets", "segments"} <= set(result.parts):
        assets, segments = result.frame("assets"), result.frame("segments")
        whole = any(_column(assets, field) and not _column(segments, field) for field in fields)
        return ["assets" if whole or np.isin(dimensions(assets.geometry.to_numpy()), (0, 2)).any() else "segments"]
    if result.tool == "fragility" and {"corridors", "whole_lines"} <= set(result.parts):
        return ["whole_lines" if all(_column(result.frame("whole_lines"), field) for field in fields) else "corridors"]
    spatial = (name for name in result.parts if isinstance(result.frame(name), GeoDataFrame))
    main = list(islice(spatial, 1))
    companions = (
        name for name in result.parts if name not in main and result.record and result.table(name).is_companion
    )
    return main + [name for name in companions if isinstance(result.frame(name), GeoDataFrame)]


def surface(result: Output, fields: Sequence[str] = ()) -> Surface:
    """One band of a raster result."""
    wanted = [spelling for name in (*fields, *result.table(result.main).drawn_by) for spelling in _spellings(name)]
    band, peak_of = result.band(wanted)
    if not result.record and not result.is_file and (known := result.result(result.main, str(band.name))).help:
        journal.assume(
            "band_by_name",
            f"The raster is read by its name, {band.name}, as: {wording.in_a_sentence(known.title)}.",
            advice="If you have converted its values, give it a new name and new units, such as ice_50yr_in and in.",
            severity="caution",
        )
    values = band.to_numpy()
    declared, unit = result.result(result.main, str(band.name)), band.attrs.get("units", "")
    if not declared.help and declared.scale.quantity is wording.NUMBER and unit not in ("", "1"):
        declared = replace(declared, title=f"{declared.title} ({unit})")
    legend = legend_for(str(band.name), extremes(values), declared)
    over = dict.fromkeys("at any time" if name == "time" else "in any storm or member" for name in peak_of)
    subject = f"Highest {', '.join(over)}" if over else "" if result.record or not result.is_file else result.label
    if result.tool == "accrete" and not over and "p_spia1" in result.band_names():
        subject = _OF_MEMBERS.get(units.metric_field(str(band.name))[0], "Among the ensemble's members")
    made = result.record
    return Surface(subject, legend, values, Grid.of(band), made, outlines.outline_of(made), outlines.is_smooth(made))


def features(
    result: Output, name: str, fields: Sequence[str] = (), label: str | None = None, colour: str = palettes.MUTED
) -> Features:
    """One layer of a vector result."""
    frame = result.frame(name)
    if len(frame) > MOST_FEATURES:
        raise LimitError(f"{result.label} has {len(frame):,} features; a map takes up to {MOST_FEATURES:,}. Split it.")
    if name == "summary" and result.record:  # its last row may total what lies in no area
        frame = frame[frame.geometry.notna()]
    chosen = next(filter(None, (_column(frame, wanted) for wanted in fields)), None)
    is_exposure = result.tool == "exposure" and not chosen
    may_have_gaps = result.tool in ("exposure", "fragility") and not chosen
    is_struck = (
        is_exposure
        and name in ("assets", "segments")
        and not label
        and _by_storm(result.table(name).own(frame.columns))
    )
    if is_struck and name == "assets":
        frame = _lines_by_segment(result)
    geometries = vectors.working_geometry(frame, LONLAT)
    placed = np.flatnonzero(dimensions(geometries) >= 0)
    field = chosen or drawn_field(result.table(name), frame)
    if field is None and label is None and result.tool == "footprint" and len(placed):
        return _storms_struck(geometries[placed], result.record)
    legend, classes = _classes(frame, field, result.result(name, field)) if field else (None, None)
    if chosen is None and uncertain_ice.has_range(result, name):
        legend, classes = uncertain_ice.exposure_classes(result, name, frame)
    if legend and classes is not None and chosen is None:
        # Lines that take no ice get classes of their own, below the rest, so that their places do not look spared.
        for words, shade, is_apart in _lines_apart(result, name, frame):
            legend = replace(legend, classes=(LegendClass(-np.inf, -np.inf, words, shade, 0.0), *legend.classes))
            classes = np.where(is_apart, 0, classes + (classes >= 0))
    if classes is not None:
        placed = placed[np.argsort(-classes[placed], kind="stable")]  # so that the worst are named first
    named_by = label or ("region" if name == "ice_regions" else None)
    labels = _labels(frame, named_by, automatic=name == "buses" and len(frame) <= MOST_NAMED_BUSES)
    return Features(
        f"The worst on each {result.noun(name)}" if is_struck and _has_wholes(frame) else _subject(result, name),
        geometries[placed],
        legend,
        None if classes is None else classes[placed],
        None if labels is None else labels[placed],
        colour,
        boldness=1.0 if len(frame) < 500 else 0.5,
        record=result.record,
        is_ground=result.table(name).is_ground,
        layer=name,
        is_usual=chosen is None,
        owners=frame[OWNER].to_numpy()[placed] if OWNER in frame and result.record else None,
        partly_unknown=_partly_unknown(frame, classes)[placed] if may_have_gaps and classes is not None else None,
    )


def _lines_apart(result: Output, name: str, frame: pd.DataFrame) -> Iterator[tuple[str, str, NDArray[np.bool_]]]:
    """The label, the colour and the rows of each kind of line that takes no ice."""
    if result.tool == "fragility" and "spans" in frame and (frame["spans"] == 0).any():
        yield "Buried or not in service", _APART[0][2], (frame["spans"] == 0).to_numpy(bool, na_value=False)
    if result.tool == "exposure" and name in ("assets", "segments") and "assets" in result.parts:
        assets = result.frame("assets")
        owner = frame[OWNER].to_numpy(int) - 1 if OWNER in frame else np.arange(len(frame))
        for field, words, shade in _APART:
            if (column := _column(assets, field)) in result.table("assets").own(assets.columns):
                yield words, shade, np.isin(owner, np.flatnonzero(numeric(assets[column]) > 0))


def _by_storm(fields: Sequence[str]) -> bool:
    return "t3plus" not in fields and "exposed" in fields


def _lines_by_segment(result: Output) -> pd.DataFrame:
    """The assets, with each line in its pieces, as a storm seldom treats the whole of one alike."""
    assets = result.frame("assets")
    if "segments" not in result.parts:
        return assets
    segments = result.frame("segments").to_crs(assets.crs)
    wholes = assets.assign(**{OWNER: np.arange(len(assets)) + 1})
    wholes = wholes[wholes.geometry.notna() & ~wholes[OWNER].isin(segments[OWNER])]
    return pd.concat([wholes, segments], ignore_index=True)


def _has_wholes(frame: pd.DataFrame) -> bool:
    """Whether some shapes take one colour, though their ice may vary."""
    return bool(np.isin(shapely.get_type_id(frame.geometry.to_numpy()), _AREAS_AND_GROUPS).any())


def _partly_unknown(frame: pd.DataFrame, classes: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Whole assets, or totals, that have a colour though the hazard misses some of them."""
    has_gap = np.zeros(len(frame), bool)
    for column in filter(None, (_column(frame, f"unknown_{unit}") for unit in ("km", "km2", "sites"))):
        has_gap |= numeric(frame[column]) > 0
    return (classes >= 0) & has_gap


def _storms_struck(footprints: Geometries, record: dict[str, Any]) -> Features:
    """Footprints with no ice, such as declared counties, as the number of storms at each place."""
    if len(footprints) == 1:
        return Features("Struck by the storm", footprints, colour=palettes.ICE[3], record=record)
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(shapely.boundary(footprints))]))
    _, struck = shapely.STRtree(shapely.point_on_surface(faces)).query(footprints, predicate="contains")
    counts = np.bincount(struck, minlength=len(faces))
    legend = legend_for("storms_struck", counts, _STORMS_STRUCK)
    faces, counts = faces[counts > 0], counts[counts > 0]
    return Features(f"Of {len(footprints):,} in all", faces, legend, legend.classify(counts), record=record)


def _spellings(field: str) -> tuple[str, ...]:
    """A field's name in both unit systems."""
    metric, _ = units.metric_field(field.lower())
    return field, metric, units.us_field(metric)[0]


def _column(frame: pd.DataFrame, field: str) -> str | None:
    return next(filter(None, (columns.find(frame, spelling) for spelling in _spellings(field))), None)


def _classes(frame: pd.DataFrame, field: str, result: Result) -> tuple[Legend, NDArray[np.intp]]:
    column, values = frame[field], numeric(frame[field])
    if pd.api.types.is_bool_dtype(column):
        return categories(field, result.title, column.map({True: "Yes", False: "No"}))
    if (np.isnan(values) & column.notna().to_numpy()).any():
        return categories(field, result.title, pd.Series(columns.texts(frame, field, default=None)))
    if not pd.api.types.is_numeric_dtype(column) or np.isin(values, columns.NO_DATA_CODES).any():
        values = columns.numbers(frame, field, default=np.nan)
    legend = layer_legend(frame, field, result, values)
    return legend, legend.classify(values)


def _labels(frame: pd.DataFrame, label: str | None, *, automatic: bool) -> NDArray[np.object_] | None:
    if not (label or automatic):
        return None
    column = columns.find(frame, label) if label else columns.name_column(frame)
    return columns.texts(frame, column, default="") if column else None


def _subject(result: Output, name: str) -> str:
    if name == "footprint" and "storm" in (frame := result.frame(name)) and frame["storm"].nunique() > 1:
        return f"Worst of {frame['storm'].nunique():,} storms"
    if name == "assets" and result.record:
        return f"At each {result.noun(name)}"
    if subject := result.table(name).subject:
        return subject
    if not result.is_file:
        return UNNAMED.capitalize() if name == result.label else name.replace("_", " ")
    return PurePath(name).stem.replace("_", " ") if name == result.label else name.replace("_", " ")


def _check(layers: list[MapLayer], results: Sequence[Output], fields: Sequence[str], label: str | None) -> None:
    if len(layers) > MOST_LAYERS:
        raise LimitError(
            f"These files hold {len(layers)} layers; a map takes up to {MOST_LAYERS}. Pick some with FILE.gpkg:LAYER."
        )
    wanted = [*fields, *filter(None, [label])]
    vector = [result for result in results if not result.is_raster]
    frames = [
        result.frame(name) for result in vector for name in dict.fromkeys([result.main, *drawn_parts(result, wanted)])
    ]
    drawn = {columns.key(layer.legend.field) for layer in layers if layer.legend}
    for field in fields:
        if not drawn & set(map(columns.key, _spellings(field))):
            raise InputError(f"--field: no layer is left to colour by {field!r}. {_choices(results, frames)}")
    if label and not any(columns.find(frame, label) for frame in frames):
        raise InputError(f"--label: no layer has a field {label!r}. {_choices(results, frames)}")
    if sum(layer.level <= 1 for layer in layers) > 1:
        journal.warn(
            "hidden_layer", "More than one layer fills areas with colour. Where they overlap, only the top one shows."
        )


def _choices(results: Sequence[Output], frames: list[pd.DataFrame]) -> str:
    names = [str(name) for frame in frames for name in frame.columns if name != "geometry"]
    names += [name for result in results if result.is_raster for name in result.band_names()]
    return f"Each layer takes one of: {', '.join(dict.fromkeys(names))}."
