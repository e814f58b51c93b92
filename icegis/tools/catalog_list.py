"""List the built-in data."""

from __future__ import annotations

from icegis import journal
from icegis.io import catalog
from icegis.tools.framework import tool


@tool(title="List built-in data", group="Data")
def catalog_list() -> list[catalog.Entry]:
    """List the data that ships with icegis.

    Show an entry for its source, licence and units, or export it to use it as an input.

    Returns:
        The entries.
    """
    entries = list(catalog.entries().values())
    width = max(len(entry.name) for entry in entries)
    for entry in entries:
        journal.finding(f"{entry.name:<{width}}  {entry.title}")
    return entries
