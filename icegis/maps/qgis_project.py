"""Writes a QGIS project, without QGIS, that opens results in their styles. Its paths are relative."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, fromstring, indent, tostring

import pyproj
import shapely

from icegis.io.files import atomic, records, sources
from icegis.io.formats import rasters, vectors
from icegis.io.places import areas
from icegis.maps import basemap, qgis_about, qgis_base_map, qgis_layout, styles
from icegis.maps.legends import extremes
from icegis.maps.symbols import kinds_in
from icegis.maps.view import View
from icegis.schema import BANDS, Declared
from icegis.spatial.grid import LONLAT

#: An equal-area projection of the lower 48 states that every GIS knows.
PROJECT_CRS = "EPSG:5070"


@dataclass(frozen=True)
class ProjectLayer:
    """One entry in the project's list of layers.

    Attributes:
        name: What the list calls it.
        source: A GeoTIFF or `file.gpkg:layer`.
        visible: Whether it is switched on.
        qml: A style in place of the layer's usual one.
    """

    name: str
    source: str
    visible: bool = True
    qml: str | None = None


def write_project(
    path: Path,
    title: str,
    layers: Sequence[ProjectLayer],
    area: Any,
    base_map: Path,
    record: dict[str, Any],
    declared: Declared,
) -> None:
    """Write a project that opens on `area` and has a print layout of it. Boundaries and towns go into `base_map`."""
    shapes = areas.read_area(area).geometry.to_numpy()
    view = View.around(shapes, (4, 3), pyproj.CRS(PROJECT_CRS))
    towns, states, counties = (
        ProjectLayer(layer.name.title(), f"{base_map}:{layer.name}", qml=layer.qml)
        for layer in qgis_base_map.write(base_map, shapely.union_all(shapes), record)
    )
    filled = [layer for layer in layers if _fills_areas(layer)]
    stack = [towns, *(layer for layer in layers if layer not in filled), states, counties, *filled]
    with atomic.staged(path, overwrite=True) as temporary:
        temporary.write_text(_project_xml(path.parent, title, stack, view, declared), encoding="utf-8", newline="\n")


def _fills_areas(layer: ProjectLayer) -> bool:
    return rasters.is_raster(layer.source) or "fill" in kinds_in(vectors.read_layer(layer.source).geometry.to_numpy())


def _project_xml(folder: Path, title: str, layers: Sequence[ProjectLayer], view: View, declared: Declared) -> str:
    """The text of a .qgs file to be saved in `folder`. The first layer lies on top."""
    root = Element("qgis", version=styles.QGIS_VERSION, projectname=title)
    SubElement(root, "title").text = title
    SubElement(root, "projectCrs").append(_crs(view.crs))
    root.append(_transform_context(view.crs))
    tree = SubElement(root, "layer-tree-group")
    canvas = SubElement(root, "mapcanvas", name="theMapCanvas")
    canvas.append(_extent("extent", view.bounds))
    SubElement(canvas, "destinationsrs").append(_crs(view.crs))
    stored = SubElement(root, "projectlayers")
    results, legend = [], []
    for index, layer in enumerate(layers):
        identifier = f"icegis_layer_{index:03d}"
        element = _map_layer(identifier, layer, folder, declared)
        stored.append(element)
        about = _about(element)
        checked = "Qt::Checked" if layer.visible else "Qt::Unchecked"
        expanded = str(int(layer.visible and about is not None))
        node = SubElement(tree, "layer-tree-layer", id=identifier, name=layer.name, checked=checked, expanded=expanded)
        if about is None:
            continue
        rows = _class_rows(element)
        if element.get("type") == "raster":  # its legend would begin with "Band 4: t3plus"
            node.append(qgis_layout.custom_properties({"legend/label-0": about.legend_line() or about.name}))
        if layer.visible:
            results.append(about)
            legend.append(qgis_layout.LegendEntry(identifier, about.name, rows))
    page = qgis_layout.layout(title, title, results, legend, _crs(view.crs), view.bounds, basemap.CREDIT)
    SubElement(root, "Layouts").append(page)
    properties = SubElement(root, "properties")
    SubElement(SubElement(properties, "Paths"), "Absolute", type="bool").text = "false"
    SubElement(SubElement(properties, "SpatialRefSys"), "ProjectionsEnabled", type="int").text = "1"
    SubElement(SubElement(properties, "Measure"), "Ellipsoid", type="QString").text = "EPSG:7030"
    indent(root)
    return "<!DOCTYPE qgis>\n" + tostring(root, encoding="unicode") + "\n"


def _about(layer: Element) -> qgis_about.About | None:
    option = layer.find(f"customproperties/Option/Option[@name='{qgis_about.PROPERTY}']")
    return None if option is None else qgis_about.About(**json.loads(option.attrib["value"]))


def _class_rows(layer: Element) -> list[int]:
    """The rows of a layer's legend that have a colour. A raster's come after the name of its band."""
    if layer.get("type") == "raster":
        return [row for row, _ in enumerate(layer.iter("item"), 1)]
    return [row for row, rule in enumerate(layer.iter("rule")) if "symbol" in rule.attrib]


def _map_layer(identifier: str, layer: ProjectLayer, folder: Path, declared: Declared) -> Element:
    path, name = sources.split(layer.source)
    relative = "./" + Path(os.path.relpath(path, folder)).as_posix()
    record = records.read_record(layer.source) or {}
    if rasters.is_raster(layer.source):
        raster = rasters.read_raster(layer.source)
        ranges = {str(band): extremes(values.to_numpy()) for band, values in raster.data_vars.items()}
        kind, provider, datasource = "raster", "gdal", relative
        crs, qml = (
            pyproj.CRS.from_user_input(raster.rio.crs),
            styles.raster_qml(ranges, declared(record.get("tool", ""), BANDS), record),
        )
    else:
        frame = vectors.read_layer(layer.source, allow_empty=True)
        kind, provider, datasource = "vector", "ogr", f"{relative}|layername={name}"
        crs, qml = frame.crs, styles.layer_qml(str(record.get("layer", name)), frame, declared, record)
    element = Element("maplayer", type=kind)
    for tag, text in (("id", identifier), ("datasource", datasource), ("layername", layer.name)):
        SubElement(element, tag).text = text
    SubElement(element, "srs").append(_crs(crs))
    notes = [*record.get("findings", ()), *record.get("warnings", ()), *record.get("assumptions", {}).values()]
    SubElement(SubElement(element, "resourceMetadata"), "abstract").text = "\n".join(notes)
    SubElement(element, "provider", encoding="UTF-8").text = provider
    if style := layer.qml or qml:
        parsed = fromstring(style)
        element.attrib |= {name: value for name, value in parsed.items() if name not in ("version", "styleCategories")}
        element.extend(parsed)
    return element


def _transform_context(crs: pyproj.CRS) -> Element:
    """Take WGS 84 as the project's datum, a metre or two away. Otherwise QGIS opens with a question about it."""
    operation = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).to_proj4()
    context = Element("transformContext")
    pair = SubElement(context, "srcDest", coordinateOp=operation, allowFallback="1")
    SubElement(pair, "src").append(_crs(LONLAT))
    SubElement(pair, "dest").append(_crs(crs))
    return context


def _crs(crs: pyproj.CRS) -> Element:
    element = Element("spatialrefsys")
    SubElement(element, "wkt").text = crs.to_wkt()
    SubElement(element, "authid").text = ":".join(crs.to_authority(min_confidence=100) or ())
    return element


def _extent(tag: str, bounds: Sequence[float]) -> Element:
    element = Element(tag)
    for name, value in zip(("xmin", "ymin", "xmax", "ymax"), bounds, strict=True):
        SubElement(element, name).text = f"{value:.3f}"
    return element
