"""What a summary is grouped by: counties, states or any polygons, and owner, voltage or any column."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from icegis import journal
from icegis.errors import InputError
from icegis.io import catalog
from icegis.io.files import sources
from icegis.io.formats import columns, vectors
from icegis.io.grid import line_attributes, line_voltage
from icegis.io.places.names import county_title
from icegis.spatial.overlay import Overlay

_BUILT_IN = {
    "county": catalog.counties,
    "counties": catalog.counties,
    "state": catalog.states,
    "states": catalog.states,
}
_NAME_COLUMNS = ("name", "namelsad", "area_name", "county", "district", "zone", "region", "label", "id")


@dataclass(frozen=True)
class Areas:
    """Polygons to summarise by.

    Attributes:
        frame: Their rows, as they go into the summary.
        overlay: Their shapes.
        places: What each is called.
        keep_empty: Whether an area with no asset keeps its row, as every row of a user's layer does.
    """

    frame: gpd.GeoDataFrame
    overlay: Overlay
    places: list[str]
    keep_empty: bool


@dataclass(frozen=True)
class Grouping:
    """Areas, if any, and the columns whose values group the assets, with a row for each asset."""

    areas: Areas | None
    keys: pd.DataFrame


def read_grouping(by: Any, group_by: Sequence[str], assets: gpd.GeoDataFrame, input_crs: Any) -> Grouping:
    """Understand `--by`, which may be a layer or a list of words, and `--group-by`, which lists columns."""
    areas, words = None, list(group_by)
    if isinstance(by, list | tuple) or (isinstance(by, str) and not _is_file(by, assets)):
        listed = [word.strip() for word in (by.split(",") if isinstance(by, str) else by) if word.strip()]
        places = [word.lower() for word in listed if word.lower() in _BUILT_IN]
        if len(places) > 1:
            raise InputError("--by takes county or state, not both. A summary by county names each county's state.")
        areas = _built_in_areas(places[0], assets) if places else None
        words = [word for word in listed if word.lower() not in _BUILT_IN] + words
    elif by is not None:
        areas = _users_areas(by, input_crs)
    return Grouping(areas, pd.DataFrame(dict(_key(word, assets) for word in words), index=assets.index))


def _is_file(text: str, assets: pd.DataFrame) -> bool:
    has_suffix = bool(sources.split(text)[0].suffix) and "," not in text
    return sources.holds_data(text) or (has_suffix and columns.find(assets, text) is None)


def _key(word: str, assets: pd.DataFrame) -> tuple[str, Any]:
    if word.lower() == "voltage":
        return "voltage_class", line_voltage.voltage_class(assets)
    if word.lower() == "owner":
        return "owner", line_attributes.owner(assets)
    column = columns.find(assets, word)
    if column is None or column == "geometry":
        present = ", ".join(str(name) for name in assets.columns[:30] if name != "geometry")
        raise InputError(
            f"Cannot summarise by {word!r}: {columns.label(assets)} has no such column. Use county, state, owner, "
            f"voltage, a polygon file, or one of: {present}."
        )
    return column, columns.texts(assets, column, default="Unknown")


def _built_in_areas(word: str, assets: pd.DataFrame) -> Areas:
    frame = _BUILT_IN[word]()
    is_county = word.startswith("count")
    journal.assume(
        "summary_boundaries",
        f"The summary uses simplified 2016 Census {'county' if is_county else 'state'} boundaries, so an asset close "
        "to a border or a shore may be counted on the wrong side of it.",
    )
    if own := columns.find(assets, "county" if is_county else "state"):
        journal.note(f"To group by the assets' own column instead, use --group-by {own}.")
    places = frame["name"] + ", " + frame["state"] if is_county else frame["name"]
    if is_county:  # Baltimore is a county and a city
        full = list(map(county_title, frame["name"], frame["state"], frame["fips"]))
        places = places.mask(places.duplicated(keep=False), pd.Series(full, frame.index))
    return Areas(frame, Overlay(frame.geometry.to_numpy(), frame.crs), places.tolist(), keep_empty=False)


def _users_areas(source: Any, input_crs: Any) -> Areas:
    frame = vectors.read_layer(source, input_crs=input_crs)
    polygons = vectors.working_geometry(frame)
    if not (shapely.get_dimensions(polygons) == 2).any():
        raise InputError(f"--by: {columns.label(frame)} has no polygons. Give a layer of areas, such as districts.")
    numbered = np.array([f"Area {number}" for number in range(1, len(frame) + 1)], dtype=object)
    column = columns.find(frame, *_NAME_COLUMNS)
    places = columns.texts(frame, column, default=numbered) if column else numbered
    return Areas(frame, Overlay(polygons, frame.crs), places.tolist(), keep_empty=True)
