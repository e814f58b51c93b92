"""Write a built-in data set to a file."""

from __future__ import annotations

from typing import TYPE_CHECKING

from icegis import journal
from icegis.io import catalog
from icegis.tools.framework import Destination, Writes, tool

if TYPE_CHECKING:
    from pandas import DataFrame


@tool(title="Export built-in data", group="Data", writes=Writes(("gpkg", "csv", "xlsx", "geojson"), units=False))
def catalog_export(name: catalog.Name, *, out: Destination) -> DataFrame:
    """Write a built-in data set to a file, to look at it, edit it or try the tools on it.

    In a GeoPackage or GeoJSON file, a table by state becomes polygons. To put in your own ice statistics, export
    ice-regions to a spreadsheet or CSV file, type them in, and give the file as the regions of another tool.

    Args:
        name: The data set.

    Returns:
        Its first layer or table.
    """
    from icegis.analysis import built_in

    entry = catalog.entry(name)
    journal.note(f"{entry.title}. Source: {entry.source}. Licence: {entry.licence}.")
    if entry.synthetic:
        journal.assume("synthetic_data", f"The sample data '{entry.name}' is synthetic: it describes nothing real.")
    if entry.name == "sample-projects":
        journal.assume(
            "approximate_routes", "The sample projects' routes are approximate sketches, not surveyed lines."
        )
    return out.layers(built_in.layers(entry, with_geometry=out.format not in ("csv", "xlsx")))
