"""QGIS styles (QML) for the rasters and layers that the tools write."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
import pandas as pd

from icegis import palettes, scales
from icegis.maps.legends import SMALLEST, Legend, LegendClass, legend_for
from icegis.maps.qgis_about import About
from icegis.maps.qgis_layout import custom_properties
from icegis.maps.symbols import Kind, Symbol, class_symbol, kinds_in, plain_symbol, unknown_symbol
from icegis.models import spia
from icegis.schema import Declared, Result, Scale, Table
from icegis.units import MM_PER_INCH, metric_field, to_metric

#: The oldest QGIS that the plugin supports; later ones read its styles unchanged.
QGIS_VERSION = "3.22.0"

#: Surfaces let a base map show through.
SURFACE_OPACITY = 0.85

#: The custom property by which the plugin knows a base map, and credits it in a layout.
_CREDIT = "icegis/credit"
_PALE_RAMPS = (palettes.ICE, palettes.ICE_FROM_TRACE, palettes.LIKELIHOOD, palettes.FREQUENCY)
_PREPOSITIONS = ("Along ", "At ", "For ", "In ", "On ")
_GEOMETRY_TYPES = {"marker": "Point", "line": "Line", "fill": "Polygon"}


def raster_qml(
    bands: Mapping[str, tuple[float, ...]], table: type[Table], record: dict[str, Any] | None = None
) -> str | None:
    """The style of a raster, from each band's name and range, in band order.

    A range is the least and greatest value. With the least value above zero between them, the classes fit better.
    """
    if not bands:
        return None
    band = next(iter(_drawn_fields(table, bands) or bands))
    values = bands[band]
    legend = legend_for(
        band, (*values, SMALLEST) if len(values) == 2 and values[0] == 0 < values[1] else values, table.field(band)
    )
    root = _described(About.of(legend.title, table.headline, record, legend.note))
    renderer = SubElement(
        SubElement(root, "pipe"),
        "rasterrenderer",
        type="singlebandpseudocolor",
        band=str(list(bands).index(band) + 1),
        opacity=str(SURFACE_OPACITY),
        alphaBand="-1",
    )
    shader = SubElement(SubElement(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE", clip="0")
    for entry in legend.classes:
        SubElement(shader, "item", value=repr(entry.upper), label=entry.label, color=entry.colour, alpha="255")
    return _document(root)


def layer_qml(name: str, frame: pd.DataFrame, declared: Declared, record: dict[str, Any]) -> str | None:
    """The style of the layer that a tool calls `name`; None for a table with no geometry."""
    kinds = _kinds(frame)
    if not kinds:
        return None
    tool = record.get("tool", "")
    table, headline = declared(tool, name), declared(tool, record.get("main_layer", name)).headline
    field = drawn_field(table, frame)
    if field is None:
        about = About.of(name.replace("_", " ").capitalize(), headline, record)
        root = _described(about)
        root.append(_renderer({kind: [(about.name, "", plain_symbol(kind))] for kind in kinds}, [about.legend_line()]))
        return _document(root)
    values = numeric(frame[field])
    legend = layer_legend(frame, field, table.field(field))
    about = About.of(_layer_name(table.subject, legend.title), headline, record, legend.note)
    root = _described(about)
    renderer = _renderer({kind: _rules(kind, legend, values) for kind in kinds}, [about.legend_line(), legend.title])
    renderer.set("enableorderby", "1")
    SubElement(SubElement(renderer, "orderby"), "orderByClause", asc="1", nullsFirst="1").text = _quoted(field)
    root.append(renderer)
    return _document(root)


def _layer_name(subject: str, shown: str) -> str:
    """Such as "Thickest radial ice along each line"."""
    return f"{shown} {subject[0].lower()}{subject[1:]}" if subject.startswith(_PREPOSITIONS) else subject or shown


def _described(about: About) -> Element:
    root = Element("qgis", version=QGIS_VERSION, styleCategories="Symbology|CustomProperties")
    root.append(custom_properties(about.properties()))
    return root


def outline_qml(colour: str, width_mm: float, credit: str, from_scale: int = 0) -> str:
    """The style of boundaries that lie over results. With `from_scale`, maps of larger regions leave them out."""
    root = Element("qgis", version=QGIS_VERSION, styleCategories="Symbology|Rendering|CustomProperties")
    root.append(custom_properties({_CREDIT: credit}))
    root.attrib |= {
        "hasScaleBasedVisibilityFlag": str(int(from_scale > 0)),
        "minScale": str(from_scale),
        "maxScale": "0",
    }
    symbols = SubElement(SubElement(root, "renderer-v2", type="singleSymbol"), "symbols")
    symbols.append(_symbol("0", Symbol("line", colour, width_mm), around_polygons=True))
    return _document(root)


def names_qml(field: str, condition: str, credit: str) -> str:
    """The style of towns: a dot and a name at each that meets the condition."""
    root = Element(
        "qgis", version=QGIS_VERSION, styleCategories="Symbology|Labeling|CustomProperties", labelsEnabled="1"
    )
    root.append(custom_properties({_CREDIT: credit}))
    root.append(_renderer({"marker": [("Town", condition, Symbol("marker", palettes.INK, 0.7))]}))
    settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
    text = SubElement(settings, "text-style", fieldName=field, fontSize="8", textColor=_rgba(palettes.INK))
    text.attrib |= {"textOpacity": "1", "fontWeight": "50"}
    SubElement(text, "text-buffer", bufferDraw="1", bufferSize="0.7", bufferColor="255,255,255,255", bufferOpacity="1")
    SubElement(settings, "placement", placement="0", dist="1", distUnits="MM")
    SubElement(settings, "rendering", drawLabels="1")
    return _document(root)


def _drawn_fields(table: type[Table], fields: Iterable[Any]) -> list[str]:
    """Those of the fields that may colour a layer, spelt as they are there, the likeliest first."""
    spelt = {metric_field(field)[0]: field for field in table.own(fields)}
    return [spelt[name] for name in table.drawn_by if name in spelt]


def drawn_field(table: type[Table], frame: pd.DataFrame) -> str | None:
    """The field that a layer is coloured by: the first declared for that with any value.

    Where none has a value, assets are drawn as unknown, and ground, such as a list of counties, in one colour.
    """
    fields = _drawn_fields(table, frame.columns)
    unknown = None if table.is_ground or not fields else fields[0]
    return next((field for field in fields if not np.isnan(numeric(frame[field])).all()), unknown)


def layer_legend(frame: pd.DataFrame, field: str, result: Result, values: np.ndarray | None = None) -> Legend:
    """The legend of a layer's field. `values` stands in for a column that is not stored as numbers."""
    values, scale = numeric(frame[field]) if values is None else values, result.scale
    if result.name == "ice_min_mm":
        scale = _with_own_ranges(scale, to_metric(frame))
    if result.name == "ice_max_mm" and "ice_class" in frame:
        scale = _with_own_classes(scale, frame["ice_class"])
    if scale.ramp in _PALE_RAMPS and _kinds(frame) == ["line"]:
        scale = scales.on_assets(scale)  # thin lines in pale blue would vanish
    return legend_for(field, values, replace(result, scale=scale))


def _with_own_ranges(scale: Scale, footprints: pd.DataFrame) -> Scale:
    """A scale for footprints whose classes are not the usual ones, which would misname them."""
    if not {"ice_min_mm", "ice_max_mm"} <= set(footprints.columns):
        return scale
    upper = pd.Series(numeric(footprints["ice_max_mm"])).fillna(math.inf)
    ranges = upper.groupby(numeric(footprints["ice_min_mm"]).round(4)).max().round(4)
    if set(ranges.items()) <= set(pairwise([0, *scale.edges, math.inf])):
        return scale
    names = [scale.quantity.span(lower or -math.inf, upper) for lower, upper in ranges.items()]
    nothing = names[0] if ranges.index[0] == 0 and len(names) > 1 else None
    edges = [edge - 1e-4 for edge in ranges.index[1:]]
    return replace(scale, edges=tuple(edges), names=tuple(names), nothing=nothing)


def _with_own_classes(scale: Scale, labels: pd.Series) -> Scale:
    """A scale with the edges that exposure was given. Lines were cut at those, so no others are true along them."""
    inches = {float(text) for label in labels.dropna().unique() for text in re.findall(r"\d+\.\d+", str(label))}
    if inches <= set(spia.ICE_EDGES_IN):
        return scale
    return scale.with_edges(tuple(edge * MM_PER_INCH for edge in sorted(inches)))


def _kinds(frame: pd.DataFrame) -> list[Kind]:
    geometry = getattr(frame, "active_geometry_name", None)
    return kinds_in(frame[geometry].to_numpy()) if geometry else []


def numeric(column: pd.Series) -> np.ndarray:
    """A column as floats, NaN where it holds no number."""
    return pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)


def _rules(kind: Kind, legend: Legend, values: np.ndarray) -> list[tuple[str, str, Symbol]]:
    """Label, filter and symbol of each class. Rules, unlike QGIS's graduated ranges, can show unknown values."""
    unknown = int(np.isnan(values).sum())
    known = len(values) - unknown
    rules = [(entry.label, _filter(legend.field, entry), class_symbol(kind, entry, known)) for entry in legend.classes]
    if unknown:
        rules.append((legend.missing, f"{_quoted(legend.field)} IS NULL", unknown_symbol(kind, unknown)))
    return rules


def _filter(field: str, entry: LegendClass) -> str:
    column = _quoted(field)
    ends = ((">=", entry.lower), ("<", entry.upper))
    tests = [f"{column} {comparison} {end!r}" for comparison, end in ends if math.isfinite(end)]
    return " AND ".join(tests) or f"{column} IS NOT NULL"


def _quoted(field: str) -> str:
    return '"' + field.replace('"', '""') + '"'


def _renderer(rules: Mapping[Kind, list[tuple[str, str, Symbol]]], headings: Sequence[str] = ()) -> Element:
    """A rule-based renderer. Its first rules, with no symbol, head the legend; a parent rule would fold away."""
    renderer = Element("renderer-v2", type="RuleRenderer")
    top = SubElement(renderer, "rules", key="top")
    symbols = SubElement(renderer, "symbols")
    for heading in filter(None, headings):
        SubElement(top, "rule", key=f"heading{len(top)}", label=heading, filter="FALSE")
    for kind, entries in rules.items():
        parent = top
        if len(rules) > 1:
            is_kind = f"geometry_type($geometry) = '{_GEOMETRY_TYPES[kind]}'"
            parent = SubElement(top, "rule", key=kind, label=f"{_GEOMETRY_TYPES[kind]}s", filter=is_kind)
        for label, condition, symbol in entries:
            key = str(len(symbols))
            SubElement(parent, "rule", key=key, symbol=key, label=label, filter=condition)
            symbols.append(_symbol(key, symbol))
    return renderer


def _symbol(key: str, symbol: Symbol, *, around_polygons: bool = False) -> Element:
    opacity = SURFACE_OPACITY if symbol.kind == "fill" else 1
    element = Element("symbol", name=key, type="fill" if around_polygons else symbol.kind, alpha=str(opacity))
    layer = SubElement(element, "layer", {"class": f"Simple{symbol.kind.title()}", "enabled": "1"})
    options = SubElement(layer, "Option", type="Map")
    for option, value in _symbol_options(symbol).items():
        SubElement(options, "Option", type="QString", name=option, value=value)
    return element


def _symbol_options(symbol: Symbol) -> dict[str, str]:
    """QGIS's properties for a symbol. Its default unit is the millimetre."""
    colour, size = _rgba(symbol.colour), f"{symbol.size_mm:.2f}"
    if symbol.kind == "line":
        dashes = "dash" if symbol.unknown else "solid"
        return {"line_color": colour, "line_width": size, "line_style": dashes, "capstyle": "round"}
    if symbol.kind == "marker":
        fill, outline = (_rgba("#ffffff"), colour) if symbol.unknown else (colour, _rgba(palettes.INK))
        return {"name": "circle", "color": fill, "size": size, "outline_color": outline, "outline_width": "0.15"}
    if symbol.see_through:
        return {"color": _rgba(symbol.colour, 40), "outline_color": colour, "outline_width": size}
    pattern = "b_diagonal" if symbol.unknown else "solid"
    return {"color": colour, "style": pattern, "outline_color": _rgba(palettes.MUTED, 110), "outline_width": size}


def _rgba(colour: str, alpha: int = 255) -> str:
    return ",".join(map(str, (*palettes.rgb(colour), alpha)))


def _document(root: Element) -> str:
    indent(root)
    return "<!DOCTYPE qgis>\n" + tostring(root, encoding="unicode") + "\n"
