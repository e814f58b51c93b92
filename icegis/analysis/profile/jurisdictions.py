"""Reads the counties, towns or polygons that a plan covers."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
import shapely

from icegis import journal
from icegis.analysis.profile.tables import PlanningPolygons
from icegis.errors import InputError
from icegis.io import catalog
from icegis.io.files import sources
from icegis.io.formats import columns, vectors
from icegis.io.places import areas, named_areas, names, points
from icegis.phrases import listing
from icegis.spatial import geodesy
from icegis.spatial.geodesy import LONLAT
from icegis.units import KM_PER_MILE

#: Boundaries that differ by less than this share of a county are the same. The built-in ones are simplified.
_TOLERANCE = 0.05
#: A strip of a county that is narrower than twice this is put down to that simplifying.
_SLIVER_DEG = 0.005
#: A boundary in a few states is not in one that holds less than this share of it.
_GRAZED_STATE, _FEW_STATES = 0.02, 5
#: A town's surroundings reach as far as its people would at this density, and at least `_LEAST_MILES`.
_PEOPLE_PER_KM2, _LEAST_MILES = 1000, 2
_OTHER_FORMS = (
    ' A town needs its state, as in "Stillwater, OK". For one of under 1,000 people give its longitude,latitude, and '
    "for a tribal area or a territory its boundary file, each with --name and --population. For a joint "
    "plan, give a layer of polygons with the columns name and population."
)
_TOWN_OF = re.compile(r"(?:the )?(city|town|village|cities|towns|villages) of ", re.IGNORECASE)


@dataclass(frozen=True)
class Jurisdiction:
    """A county, a town or a polygon.

    Attributes:
        name: For a sentence: `Payne County` or `Stillwater`. Empty if it has none.
        title: With its state: `Stillwater, OK`.
        kind: Which of the three it is.
        shape: In degrees. A town is a point, since icegis has no town limits.
        population: NaN if it is unknown.
        pieces: Its ground in each county that it lies in, by FIPS code. A county that it only grazes is left out.
        is_whole: Whether it is all of those counties, so that figures by county are its own.
        is_inner: Whether it lies within another jurisdiction of the plan, and so adds nothing to the totals.
        radius_mi: How far from a town's middle its surroundings are taken to reach.
    """

    name: str
    title: str
    kind: Literal["county", "town", "polygon"]
    shape: shapely.Geometry
    population: float
    pieces: dict[str, shapely.Geometry]
    is_whole: bool = False
    is_inner: bool = False
    radius_mi: int = _LEAST_MILES

    @property
    def ground(self) -> shapely.Geometry:
        """Its polygon, or a circle of that radius."""
        if self.kind != "town":
            return self.shape
        circle = shapely.Point(0, 0).buffer(1000 * KM_PER_MILE * self.radius_mi)
        centred = f"+proj=aeqd +lon_0={self.shape.x} +lat_0={self.shape.y} +datum=WGS84"
        return geodesy.reproject(np.array([circle]), centred, LONLAT)[0]


def read_jurisdictions(area: Any, input_crs: Any) -> list[Jurisdiction]:
    """The jurisdictions of an `--area`. Those that lie within others come last."""
    is_layer = sources.holds_data(area) or isinstance(area, os.PathLike) or sources.looks_like_a_file(area)
    if is_layer and type(area) is not pd.Series:
        return _from_layer(area, input_crs)
    towns: list[Jurisdiction] = []
    try:
        given = areas.read_area(area, input_crs=input_crs)
    except InputError as error:
        if isinstance(area, shapely.Geometry):
            raise
        towns, given = _towns_and_counties(area, error)
    else:
        _mention_namesake(area)
    if "fips" not in given:
        return [polygon("", shapely.union_all(given.geometry.to_numpy()))]
    table = catalog.counties()
    table = table[table["fips"].isin(given["fips"]) | table["fips"].str[:2].isin(given["fips"])]
    table = table.sort_values(["state", "name", "fips"])
    found = []
    for fips, shape, people in zip(table["fips"], table.geometry, table["population"].astype(float), strict=True):
        county = names.counties()[fips]
        found.append(Jurisdiction(county.full_name, county.title, "county", shape, people, {fips: shape}, True))
    towns = [replace(town, is_inner=bool(town.pieces.keys() & set(table["fips"]))) for town in towns]
    return sorted(found + towns, key=lambda each: each.is_inner)


def polygon(name: str, shape: shapely.Geometry, population: float = math.nan, *, is_alone: bool = True) -> Jurisdiction:
    """A drawn area. Unless its population is given, that is known only if it is made of whole counties.

    One that `is_alone`, and so no part or union of several, loses any state that it only grazes.
    """
    table = catalog.counties()
    shapely.prepare(shape)
    table = table[shapely.intersects(shape, table.geometry.to_numpy())]
    pieces = shapely.intersection(table.geometry.to_numpy(), shape)
    size = shapely.area(pieces)
    if not size.any():
        raise InputError(
            f"--area {name + ' ' if name else ''}overlaps no US county. Check its coordinates, or name a county, such "
            'as "Payne County, OK".'
        )
    share = size / shapely.area(table.geometry.to_numpy())
    held = share >= 1 - _TOLERANCE
    is_whole = bool((share[~held] <= _TOLERANCE).all() and size[~held].sum() <= _TOLERANCE * size.sum())
    if not is_whole:
        is_wide = ~shapely.is_empty(shapely.buffer(pieces, -_SLIVER_DEG, quad_segs=2))
        held = is_wide | (share > _TOLERANCE) | (size >= _TOLERANCE * size.max())
        held &= not is_alone or ~_in_grazed_state(table["state"].to_numpy(), size, held)
    elif math.isnan(population):
        population = float(table["population"][held].astype(float).sum(skipna=False))
    by_county = dict(zip(table["fips"][held], pieces[held], strict=True))
    return Jurisdiction(name, name, "polygon", shape, population, by_county, is_whole)


def _in_grazed_state(states: np.ndarray, size: np.ndarray, held: np.ndarray) -> np.ndarray:
    """Which counties are in a state that a boundary barely enters, as a roughly drawn one does."""
    share = pd.Series(size / size.sum()).groupby(states).transform("sum").to_numpy()
    is_grazed = held & (share < _GRAZED_STATE)
    if not is_grazed.any() or len(set(states)) > _FEW_STATES:
        return np.zeros_like(held)
    journal.warn(
        "grazed_states",
        f"Under {_GRAZED_STATE:.0%} of the boundary's ground is "
        f"{listing([f'in {names.state_names()[state]}' for state in sorted(set(states[is_grazed]))])}. That is put "
        "down to its drawing, and the storms and declarations there are left out.",
        advice="If the area does reach there, make that part a named polygon of its own, and give the whole a --name.",
    )
    return is_grazed


def plain_town(name: str) -> str:
    """A town's name as it compares with an address: `City of Tulsa` and `TULSA, OK` are the same."""
    plain = names.plain(_TOWN_OF.sub("", name.partition(",")[0]))
    return {"newyorkcity": "newyork", "notavailable": "", "unknown": ""}.get(plain, plain)


def _from_layer(source: Any, input_crs: Any) -> list[Jurisdiction]:
    """One jurisdiction for each name. Pieces of one name have one population if they agree, and else their sum."""
    layer = vectors.read_layer(source, PlanningPolygons, input_crs=input_crs)
    shapes = areas.read_area(layer).geometry.to_numpy()
    layer = layer[shapely.get_dimensions(vectors.working_geometry(layer, LONLAT)) == 2]
    if layer.empty:
        return [polygon("", shapes[0])]
    rows = pd.DataFrame(
        {
            "name": columns.texts(layer, "namelsad", PlanningPolygons.name, default=""),
            "people": columns.numbers(layer, PlanningPolygons.population, default=None),
        }
    )
    found = []
    for name, own in rows.groupby("name", sort=False):
        people = own["people"].max() if own["people"].nunique() == 1 else own["people"].sum(skipna=False)
        called = str(name) or "Unnamed part" * (len(own) < len(rows))
        found.append(polygon(called, shapely.union_all(shapes[own.index]), people, is_alone=len(own) == len(rows)))
    shapes = np.array([each.shape for each in found])
    size, (inner, outer) = shapely.area(shapes), shapely.STRtree(shapes).query(shapes, predicate="intersects")
    is_larger = (size[outer] > size[inner]) | ((size[outer] == size[inner]) & (outer < inner))
    inner, outer = inner[is_larger], outer[is_larger]
    shared = np.bincount(inner, shapely.area(shapely.intersection(shapes[inner], shapes[outer])), len(found)) / size
    if partly := [each.name for each, part in zip(found, shared, strict=True) if _TOLERANCE < part < 1 - _TOLERANCE]:
        journal.warn(
            "overlapping_polygons",
            f"Part of {names.choices(partly)} lies in another of the areas, so residents there may be counted twice.",
        )
    found = [replace(each, is_inner=bool(part >= 1 - _TOLERANCE)) for each, part in zip(found, shared, strict=True)]
    return sorted(found, key=lambda each: each.is_inner)


def _mention_namesake(area: Any) -> None:
    """`Tulsa, OK` is the county and `Wyoming, MI` two states, though each is a town too."""
    name, _, state = area.rpartition(",") if isinstance(area, str) else ("", "", "")
    if (code := names.state_code(state)) and (towns := points.find_towns(name, code)):
        advice = f'For the town give --area "City of {towns[0].name}".'
        if names.state_code(name):
            journal.warn("area_read_as_states", f"{area} is taken as states, not as the town.", advice=advice)
        elif not any(county.is_city for county in names.find_counties(name, code)):
            journal.note(advice)


def _towns_and_counties(area: Any, error: InputError) -> tuple[list[Jurisdiction], pd.DataFrame]:
    """The towns in text that is more than counties, and the rest of it. `error` is why it is not counties."""
    items = list(area) if hasattr(area, "__iter__") and not isinstance(area, str) else [area]
    text = (";" if all(isinstance(item, str) for item in items) else ",").join(map(str, items))
    towns, rest = [], []
    for phrase in filter(None, map(str.strip, text.split(";"))):
        if re.fullmatch(r"[-−+\d.]+ ?[, ] ?[-−+\d.]+", phrase) and re.search(r"[-−.]", phrase):
            towns.append(_town(phrase))
        elif _are_counties(phrase) or not re.search(r"[^\W\d]", phrase):
            rest.append(phrase)
        else:
            for words, state in _groups(phrase):
                others = _take_towns(words, state, towns, is_address=" and " not in phrase)
                rest += [", ".join([*others, state])] * bool(others)
    try:
        if not (towns or any(map(_are_counties, rest))):
            raise error
        given = areas.read_area(rest) if rest else pd.DataFrame({"fips": []})
    except InputError as refusal:
        is_answered = re.search("Did you mean|Give one of them", str(refusal)) or not re.search("[A-Za-z]", text)
        raise InputError(f"{refusal}{'' if is_answered else _OTHER_FORMS}") from None
    return list({town.shape: town for town in towns}.values()), given


def _are_counties(phrase: str) -> bool:
    try:
        with journal.muted():
            return bool(named_areas.read_names([phrase]))
    except InputError:
        return False


def _groups(phrase: str) -> Iterator[tuple[list[str], str]]:
    """Each list of names with the state that ends it, which is empty if none does."""
    *words, last = [word for word in re.split(r"\s*(?:,|&|\band\b)\s*", phrase) if word] or [phrase]
    name, state = (last, None) if names.state_code(last) or points.find_towns(last, None) else names.split_state(last)
    waiting: list[str] = []
    final = state or names.state_code(name)
    for word in [*words, name, *filter(None, [state])]:
        is_local = final and word is not last and (names.find_counties(word, final) or points.find_towns(word, final))
        if waiting and (code := names.state_code(word)) and not is_local:
            yield waiting, code
            waiting = []
        else:
            waiting.append(word)
    if waiting:
        yield waiting, ""


def _take_towns(words: list[str], state: str, towns: list[Jurisdiction], *, is_address: bool) -> list[str]:
    """Add the towns among some names to `towns`, and give the other names. A name that a county has is the county."""
    if re.search(r"(counties|parishes)$", words[-1], re.IGNORECASE):
        return words
    if is_address and len(words) == 2 and not names.find_counties(words[0], state):
        holders = [town.county for town in points.find_towns(words[0], state)]
        if set(holders) & set(names.find_counties(words[1], state)):
            towns.append(_town(", ".join([*words, state])))
            return []
    others, all_are_towns = [], False
    for word in words:
        if prefix := _TOWN_OF.match(word):
            word, all_are_towns = word[prefix.end() :], prefix[1].endswith("s")
        counties, found = names.find_counties(word, state or None), points.find_towns(word, state or None)
        given = f"{word}, {state}" if state else word
        if (prefix or all_are_towns) and (cities := [county.full_name for county in counties if county.is_city]):
            others += cities
        elif prefix or all_are_towns or (found and not counties):
            town = _town(given)
            kind = prefix[1].capitalize() if prefix and not all_are_towns else "City"
            towns.append(replace(town, name=f"the {kind} of {town.name}") if counties else town)
        elif state and len(counties) == 1 and found and counties[0] not in [town.county for town in found]:
            raise InputError(
                f'--area: {given!r} could be a county or a town that lies elsewhere. Give "{counties[0].title}" or '
                f'"City of {found[0].name}".'
            )
        elif state and len(counties) == 1:
            others.append(counties[0].full_name)
            if found and not (names.says_its_kind(word) or counties[0].is_city):
                advice = f'For the town write "City of {word}".'
                journal.warn("area_read_as_county", f"{word} is taken as {counties[0].title}.", advice=advice)
        else:
            others.append(word)
    for word in others if state and not _are_counties(", ".join([*others, state])) else ():
        if not (names.says_its_kind(word) or names.find_counties(word, state)):
            _refuse_misspelt_town(f"{word}, {state}")
    return others


def _refuse_misspelt_town(text: str) -> None:
    try:
        points.read_place(text, "--area")
    except InputError as refusal:
        if "Did you mean" in str(refusal):
            raise


def _town(text: str) -> Jurisdiction:
    """A built-in town, or an unnamed one at `LON,LAT`."""
    place = points.read_place(text, "--area")
    if place.county is None or place.kind == "county":
        raise InputError(f'--area: {text!r} is no town in a US county. Give a town or a county ("Payne County, OK").')
    name, people, miles = "", math.nan, _LEAST_MILES
    if place.kind == "town":
        table, name = catalog.table("towns"), place.name.rpartition(", ")[0]
        is_it = (table["name"] == name) & (table["longitude"] == place.lon) & (table["latitude"] == place.lat)
        people = float(table["population"][is_it].iloc[0])
        if points.has_twin(table)[is_it].any():
            text = f"The gazetteer has two places called {place.name}, and may give one the other's population."
            journal.warn("twin_towns", text, advice="Check the county, and give --population.", severity="major")
        miles = max(miles, math.ceil(math.sqrt(people / _PEOPLE_PER_KM2 / math.pi) / KM_PER_MILE))
    spot, fips = shapely.Point(place.lon, place.lat), place.county.fips
    return Jurisdiction(name, place.name, "town", spot, people, {fips: spot}, radius_mi=miles)
