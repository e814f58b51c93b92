"""What a map adds for ice that was estimated from reports: the assets that are possibly exposed, and the reports."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from geopandas import GeoDataFrame
from numpy.typing import NDArray
from pandas import DataFrame

from icegis import palettes, scales, units, wording
from icegis.io.files.results import Output
from icegis.io.formats import rasters
from icegis.io.hazards import stored_reports
from icegis.io.hazards.tables import ReportSites
from icegis.maps.layers import Features
from icegis.maps.legends import Legend, LegendClass, legend_for
from icegis.maps.styles import layer_legend, numeric
from icegis.spatial.geodesy import LONLAT

#: So many of the thickest reports in view have their amount written beside them.
LABELLED_REPORTS = 8

_SOME_ICE = "#3f7fbf"


def has_range(result: Output, name: str) -> bool:
    """Whether a layer of an exposure result says what is possibly exposed to ice."""
    is_ours = result.tool == "exposure" and name in ("assets", "segments")
    return is_ours and {"certainty", "verdict"} <= set(result.table(name).own(result.frame(name).columns))


def exposure_classes(result: Output, name: str, frame: DataFrame) -> tuple[Legend, NDArray[np.intp]]:
    """Assets by their estimated ice where that is over the threshold, and otherwise by whether it could be."""
    threshold_in = result.record["parameters"]["threshold_in"]
    metric = units.to_metric(frame)
    threshold_mm, ice_mm = threshold_in * units.MM_PER_INCH, numeric(metric["ice_max_mm"])
    usual = layer_legend(metric, "ice_max_mm", result.result(name, "ice_max_mm"))
    first = int(usual.classify(threshold_mm))
    over = usual.classes[first:]
    colours, weights = palettes.sample(palettes.HARM[2:], max(len(over), 4)), np.linspace(0.6, 1, len(over))
    amount = wording.ICE.text(threshold_mm)
    mild = (
        (f"Under {wording.ICE.text(scales.TRACE_MM)}", palettes.NONE_LINE, 0.0),
        (f"Some, but under {amount}", _SOME_ICE, 0.1),
        (f"Possibly {amount} or more", palettes.HARM[0], 0.35),
    )
    entries = [*mild, *zip((entry.label for entry in over), colours, weights, strict=False)]
    classes = tuple(LegendClass(index, index + 1, *entry) for index, entry in enumerate(entries))
    certainty = np.nan_to_num(numeric(frame["certainty"]), nan=-1)
    positions = np.select(
        [certainty < 0, certainty >= 2, certainty == 1, ice_mm >= scales.TRACE_MM],
        [-1, len(mild) + np.maximum(usual.classify(ice_mm) - first, 0), 2, 1],
        0,
    )
    return Legend("certainty", "Estimated radial ice", classes, "Unknown: no estimate here"), positions


def report_layers(result: Output) -> list[Features]:
    """The reports that a result rests on, as a layer to go over it; or nothing."""
    if result.is_raster:
        sites = stored_reports.from_tags(rasters.metadata(result.parts[result.main]))
    else:
        is_beside = stored_reports.SITES_LAYER in result.parts and result.main != stored_reports.SITES_LAYER
        sites = result.frame(stored_reports.SITES_LAYER) if is_beside else None
    if not isinstance(sites, GeoDataFrame):
        return []
    sites = units.to_metric(sites).sort_values("radial_ice_mm", ascending=False, kind="stable")
    ice_mm = sites["radial_ice_mm"].to_numpy()
    legend = legend_for("radial_ice_mm", ice_mm, ReportSites.field("radial_ice_mm"))
    none = replace(legend.classes[0], label="None or a trace")
    thin, *thick = legend.classes[1:]
    if result.tool == "exposure":  # with no field to be compared with, the thick reports can stand out
        colours = palettes.sample(palettes.ICE[3:], len(thick))
        thick = [replace(entry, colour=colour) for entry, colour in zip(thick, colours, strict=True)]
    legend = replace(legend, title="Reports", classes=(none, thin, *thick))
    labels = np.array(
        [scales.ICE_FIELD.quantity.text(each) if each >= scales.TRACE_MM else "" for each in ice_mm], dtype=object
    )
    points = sites.geometry.to_crs(LONLAT).to_numpy()
    subject = "Converted to radial ice" if "flat_to_radial" in result.record.get("assumptions", {}) else "Radial ice"
    layer = Features(subject, points, legend, legend.classify(ice_mm), labels, record=result.record)
    return [replace(layer, is_evidence=True, most_labels=LABELLED_REPORTS)]
