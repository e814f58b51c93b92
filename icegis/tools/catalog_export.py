"""Write a built-in data set to a file."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from icegis import journal, palettes, scales, wording
from icegis.io import catalog
from icegis.io.climate.tables import BuiltInRegions, FittedClimate
from icegis.schema import Result, Scale, Table
from icegis.tools.framework import Destination, Writes, tool

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset

_SHADES = Scale(ramp=palettes.NEUTRAL, nothing=None)


class BuiltInSurfaces(Table):
    """Among the bands of ice-climate and winter-wind. The other bands are those of a climatology."""

    drawn_by = ("storms_per_year", "wind_50m_oct_mar_ms")

    storms_per_year = FittedClimate.storms_per_year.but("Storms a year of 0.10 in or more.")
    range_factor = Result("Range of the estimate", "The factor from it to either end.", _SHADES)
    station_weight = Result(
        "Nearness to the stations of the fit", "From 0 to 1.", replace(_SHADES, quantity=wording.PERCENT)
    )
    record_excess_z = Result(
        "Records against the fit", "Standard errors by which the region's records exceed the storm rate.", _SHADES
    )
    damaging_excess_z = Result("Damaging storms against the fit", "The same for nearby stations' level 3+.", _SHADES)
    damaging_ratio = Result("Damaging storms over the fit's", "Their ratio; 1 within a standard error.", _SHADES)
    record_storms = Result("Worth of those records", "The storms that they amount to.", _SHADES)
    wind_50m_oct_mar_ms = Result("Mean winter wind at 50 m", "From October to March.", scales.WIND)


class BuiltInLines(Table):
    """Among the fields of a sample network's lines."""

    drawn_by = ("voltage_kv",)

    voltage_kv = Result("Voltage", "The line's voltage.", scales.VOLTAGE)


class BuiltInBuses(Table):
    """Among those of its buses."""

    subject = "At each bus"
    drawn_by = ("load_mw",)

    load_mw = Result("Load", "The demand at the bus.", Scale(ramp=palettes.LIKELIHOOD))


@tool(
    title="Export built-in data",
    group="Data",
    writes=Writes(
        ("gpkg", "csv", "xlsx", "geojson", "tif"),
        units=False,
        tables={"bands": BuiltInSurfaces, "lines": BuiltInLines, "buses": BuiltInBuses, "ice_regions": BuiltInRegions},
    ),
)
def catalog_export(name: catalog.Name, *, out: Destination) -> DataFrame | Dataset:
    """Write a built-in data set to a file, to look at it, edit it or try the tools on it.

    In a GeoPackage or GeoJSON file, a table by state becomes polygons, as do the cells of the surfaces ice-climate and
    winter-wind, which can also go to a .tif file. To put in your own ice statistics, export
    ice-regions to a spreadsheet or CSV file, type them in, and give the file as the regions of another tool.

    Args:
        name: The data set.

    Returns:
        Its first layer or table, or its raster.
    """
    from icegis.analysis import built_in

    entry = catalog.entry(name)
    journal.note(f"{entry.title}. Source: {entry.source}. Licence: {entry.licence}.")
    if entry.synthetic:
        text = f"The sample data '{entry.name}' is synthetic: it describes nothing real."
        journal.assume("synthetic_data", text, severity="major", banner="synthetic data")
    if entry.name == "sample-projects":
        text = "The sample projects' routes are approximate sketches, not surveyed lines."
        journal.assume("approximate_routes", text, severity="caution")
    if entry.path.suffix == ".tif" and out.format in (None, "tif"):
        return out.raster(built_in.raster(entry))
    return out.layers(built_in.layers(entry, with_geometry=out.format not in ("csv", "xlsx")))
