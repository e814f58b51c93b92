"""A map for each county, state or feature, all in the same colours, and each with its own figures."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from icegis import journal, wording
from icegis.errors import InputError, LimitError
from icegis.io import catalog
from icegis.io.files import sources
from icegis.io.formats import columns, vectors
from icegis.io.places.names import county_title
from icegis.maps.findings import Rows, Subject
from icegis.maps.layers import Geometries
from icegis.spatial.grid import LONLAT

#: Enough for every county in the country.
MOST_PAGES = 3500

_AREAS = ("counties", "county", "states", "state")
_OWN_ROWS = ("assets", "asset", "projects", "project", "sites", "facilities", "features")


@dataclass(frozen=True)
class AtlasPlace:
    """What one page is about: its name, its geometry in degrees, and the result's rows if it is one of them."""

    name: str
    shape: shapely.Geometry
    rows: Rows | None = None


def places(
    atlas: Any, subject: Subject, *, name_field: str | None, area: Geometries | None, input_crs: Any
) -> list[AtlasPlace]:
    """The counties, states or features that hold some of the map's subject; with `area`, only those in it."""
    word = atlas.strip().lower() if isinstance(atlas, str) else None
    if word in _AREAS:
        found = _areas(subject, counties=word.startswith("c"))
    elif word in _OWN_ROWS:
        found = _own_rows(subject, word, name_field)
    elif sources.holds_data(atlas):
        found = _features(atlas, subject, name_field, input_crs)
    else:
        raise InputError(f"--atlas must be projects, counties, states or a layer, and there is no file {atlas}.")
    if area is not None:
        inner = shapely.buffer(shapely.union_all(area), -1e-4, quad_segs=1)
        shapely.prepare(inner)
        found = [place for place in found if inner.intersects(place.shape)]
    if not found:
        raise InputError("--atlas would have no pages: none of its places holds data on this map. Check --area too.")
    if len(found) > MOST_PAGES:
        raise LimitError(
            f"--atlas would have {len(found):,} pages; the limit is {MOST_PAGES:,}. Narrow it with --area."
        )
    return found


def _areas(subject: Subject, *, counties: bool) -> list[AtlasPlace]:
    areas = (catalog.counties() if counties else catalog.states()).sort_values(["state", "name"])
    areas = areas[subject.covers(areas.geometry.to_numpy())]
    names = map(county_title, areas["name"], areas["state"], areas["fips"]) if counties else areas["name"]
    return list(map(AtlasPlace, names, areas.geometry))


def _own_rows(subject: Subject, word: str, name_field: str | None) -> list[AtlasPlace]:
    if not len(subject.geometries):
        raise InputError(f"--atlas {word} needs a layer on the map. Add it, or give --atlas counties.")
    names = _names(subject.frame, name_field) if name_field else subject.names
    return _located([AtlasPlace(name, subject.geometries[row], np.array([row])) for row, name in enumerate(names)])


def _features(source: Any, subject: Subject, name_field: str | None, input_crs: Any) -> list[AtlasPlace]:
    """A feature that is one of the result's rows gets that row's page. Any other is an area to report on."""
    frame = vectors.read_layer(source, input_crs=input_crs)
    if name_field is None and subject.name_column in frame:
        name_field = subject.name_column
    shapes = vectors.working_geometry(frame, LONLAT)
    with journal.muted():
        areas = vectors.working_geometry(vectors.with_true_edges(frame), LONLAT)
    found = []
    for position, (name, shape) in enumerate(zip(_names(frame, name_field), shapes, strict=True)):
        rows = subject.rows_like(shape, name, position) if shape is not None else np.empty(0, int)
        found.append(AtlasPlace(name, shape, rows) if len(rows) else AtlasPlace(name, areas[position]))
    found = _located(found)
    held = [
        place
        for place in found
        if not subject.has_assets or place.rows is not None or len(subject.rows_in(place.shape))
    ]
    if empty := len(found) - len(held):
        journal.note(f"No page is made for {wording.count(empty, 'place')} with no {subject.noun}.")
    return held


def _names(frame: Any, name_field: str | None) -> np.ndarray:
    column = columns.require(frame, name_field) if name_field else columns.name_column(frame)
    numbered = np.array([f"Feature {row + 1}" for row in range(len(frame))], object)
    if column is None:
        journal.note("The atlas pages are numbered. To name them, give a field with --atlas-name.")
    return numbered if column is None else columns.texts(frame, column, default=numbered)


def _located(found: Sequence[AtlasPlace]) -> list[AtlasPlace]:
    located = [place for place in found if place.shape is not None]
    if lost := len(found) - len(located):
        journal.note(f"No page is made for {wording.count(lost, 'row')} with no location.")
    return located


def file_suffixes(found: Sequence[AtlasPlace]) -> list[str]:
    """What tells the pages' files apart: `lancaster-county-ne`. Safe on every system, and never repeated."""
    suffixes: dict[str, None] = {}
    for place in found:
        plain = re.sub(r"[\W_]+", "-", place.name.lower()).strip("-")[:60] or "page"
        suffixes[columns.free_name(plain, suffixes)] = None
    return list(suffixes)
