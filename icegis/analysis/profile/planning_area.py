"""The ground that a profile is about, its people, and what to call it."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from icegis import journal
from icegis.analysis.profile import jurisdictions
from icegis.analysis.profile.jurisdictions import Jurisdiction
from icegis.errors import InputError
from icegis.io import catalog
from icegis.io.history import tribes
from icegis.io.places import names, points
from icegis.io.places.names import County
from icegis.phrases import listing
from icegis.spatial import geodesy
from icegis.spatial.geodesy import Geometries
from icegis.wording import capital

POPULATION_YEAR = 2019

_MOST_NAMED = 4
_UTILITY = re.compile(
    r"(?i)\b(electric|energy|co-?op(erative)?|utilit(y|ies)|public power|power (&|and|co\w*|district)"
    r"|\w*emco?|rec|pud)\b"
)
_GROUND_WORDS = {"the", "service", "territory", "area", "inc", "association", "company", "rural"}
#: An area barely enters a county if it has less there than this share both of the county and of its chief piece.
_MUCH_OF_IT = 0.1
#: A population given is queried if it exceeds the 2019 estimate for all the counties that hold it by this factor.
_MOST_GROWTH = 1.5


@dataclass(frozen=True)
class PlanningArea:
    """One jurisdiction or several.

    Attributes:
        parts: Those that make up the area, and then those that lie within them.
        given_name: What the user calls the whole, if anything.
        population_source: Where the number of residents comes from, for a reader.
    """

    parts: list[Jurisdiction]
    given_name: str = ""
    population_source: str = ""

    @cached_property
    def outer(self) -> list[Jurisdiction]:
        """The parts that add up to the whole."""
        return [part for part in self.parts if not part.is_inner]

    @cached_property
    def kind(self) -> str:
        """`counties`, `polygons`, or `towns` if any town lies outside the counties named."""
        kinds = {part.kind for part in self.outer}
        return "towns" if "town" in kinds else "polygons" if "polygon" in kinds else "counties"

    @cached_property
    def is_whole_counties(self) -> bool:
        """Whether figures by county are its own."""
        return all(part.is_whole for part in self.outer)

    @cached_property
    def table(self) -> gpd.GeoDataFrame:
        """The `fips`, `population` and polygon of each county that it lies in, in order of state and name."""
        table = catalog.counties()
        held = table["fips"].isin({fips for part in self.outer for fips in part.pieces})
        return table[held].sort_values(["state", "name", "fips"], ignore_index=True)

    @cached_property
    def counties(self) -> list[County]:
        """Their names and codes."""
        return [names.counties()[fips] for fips in self.table["fips"]]

    @cached_property
    def pieces(self) -> pd.DataFrame:
        """Each `part` cut by county, with the `shape` and `km2` of the piece and a weight for its `people`."""
        rows = [(row, *piece) for row, part in enumerate(self.parts) for piece in part.pieces.items()]
        pieces = pd.DataFrame(rows, columns=["part", "fips", "shape"])
        counties, shapes = catalog.counties().set_index("fips").loc[pieces["fips"]], pieces["shape"].to_numpy()
        km2 = np.where(shapely.get_dimensions(shapes) > 0, geodesy.area_km2(shapes), 1.0)
        density = counties["population"].to_numpy(float, na_value=1.0) / geodesy.area_km2(counties.geometry.to_numpy())
        return pieces.assign(km2=km2, people=km2 * density)

    @cached_property
    def shapes(self) -> Geometries:
        """The ground of each part."""
        return np.array([part.ground for part in self.parts])

    @cached_property
    def outline(self) -> shapely.Geometry:
        """All its ground."""
        union = shapely.coverage_union_all if self.kind == "counties" else shapely.union_all
        return union(self.shapes[: len(self.outer)])

    @cached_property
    def population(self) -> float:
        """Its residents; NaN if those of any part are unknown."""
        return sum(part.population for part in self.outer)

    @cached_property
    def states(self) -> list[str]:
        """Postal codes of the states that it is in."""
        return list(dict.fromkeys(county.state for county in self.counties))

    @cached_property
    def is_statewide(self) -> bool:
        """Whether it is made of whole states."""
        in_states = sum(county.state in self.states for county in names.counties().values())
        return self.is_whole_counties and in_states == len(self.table)

    @property
    def state_names(self) -> str:
        """`Kansas and Oklahoma`."""
        if len(self.states) > _MOST_NAMED:
            return f"{len(self.states)} states"
        return listing([names.state_names()[state] for state in self.states])

    @property
    def own_names(self) -> tuple[str, ...]:
        """The names that the user gave to it and to its polygons."""
        given = [self.given_name, *(part.name for part in self.parts if part.kind == "polygon")]
        return tuple(dict.fromkeys(filter(None, given)))

    @property
    def may_be_tribal(self) -> bool:
        """Whether the user drew or named it. Nothing says whose such an area is, unless its name is a utility's."""
        return (bool(self.given_name) or self.kind == "polygons") and not self.is_utility

    @property
    def is_utility(self) -> bool:
        """Whether it is named as an electric utility's territory."""
        name = self._own_name
        return bool(_UTILITY.search(name)) and not tribes.is_tribal(name)

    def is_called(self, owner: str) -> bool:
        """Whether an owner of lines is this utility, by the words of its name that are its own."""
        ours, theirs = (set(re.findall(r"\w+", name.lower())) for name in (_UTILITY.sub("", self._own_name), owner))
        return bool(ours := ours - _GROUND_WORDS) and ours <= theirs

    @cached_property
    def core_counties(self) -> frozenset[str]:
        """Of a drawn area that is not whole counties, the FIPS codes of those that it does not barely enter."""
        if self.kind != "polygons" or self.is_whole_counties:
            return frozenset()
        km2 = self.pieces[self.pieces["part"] < len(self.outer)].groupby("fips")["km2"].sum()
        county_km2 = geodesy.area_km2(self.table.set_index("fips").geometry[km2.index].to_numpy())
        parcels = shapely.get_parts(self.outline)  # each detached one is there on purpose
        holders = points.county_codes_at(shapely.point_on_surface(parcels)) if len(parcels) > 1 else ()
        return frozenset(km2.index[(km2 >= _MUCH_OF_IT * np.minimum(km2.max(), county_km2)) | km2.index.isin(holders)])

    @property
    def fringe(self) -> list[County]:
        """The counties that it barely enters."""
        return [county for county in self.counties if self.core_counties and county.fips not in self.core_counties]

    @property
    def chief(self) -> list[County]:
        """Its counties without the `fringe`."""
        fringe = self.fringe
        return [county for county in self.counties if county not in fringe]

    @property
    def fringe_words(self) -> str:
        """The `fringe` in a sentence; empty if there is none."""
        if len(self.fringe) > _MOST_NAMED:
            return f"{len(self.fringe)} {self.units}"
        return listing([county.full_name for county in self.fringe]) if self.fringe else ""

    @cached_property
    def towns(self) -> tuple[str, ...]:
        """The bare names of the towns that it is made of, or that lie in its polygons. Whole counties have none."""
        if self.kind == "polygons" and not self.is_whole_counties:
            return _towns_in(self.outline)
        return tuple(part.title.rpartition(", ")[0] for part in self.outer if part.kind == "town" and "," in part.title)

    @cached_property
    def places_in_counties(self) -> tuple[str, ...]:
        """The bare names of its counties and of the towns in them."""
        return (
            *(county.name for county in self.counties),
            *_towns_in(shapely.union_all(self.table.geometry.to_numpy())),
        )

    @property
    def _own_name(self) -> str:
        return self.given_name or (self.outer[0].name if len(self.outer) == 1 and self.kind != "counties" else "")

    @property
    def title(self) -> str:
        """For the head of the document: `Payne County, Oklahoma`."""
        if own := self._own_name:
            return capital(own.removeprefix("the ")) + f", {self.state_names}" * (
                "," not in own and not own.endswith(self.state_names)
            )
        if self.is_statewide:
            return self.state_names
        if self.kind == "towns" and len(self.outer) <= _MOST_NAMED and all(part.name for part in self.outer):
            return capital(f"{listing([part.name for part in self.outer])}, {self.state_names}")
        lead = "Planning area in " * (not self.is_whole_counties)
        if len(self.counties) > _MOST_NAMED:
            return f"{lead}{len(self.counties)} {self.units} {'of' if lead else 'in'} {self.state_names}"
        return lead + names.counties_in_words(self.counties)

    @property
    def name(self) -> str:
        """For the middle of a sentence: `Payne County`, `Stillwater`, `Oklahoma` or `the planning area`."""
        if (own := self._own_name) and self.kind == "polygons":
            is_ground = own.lower().endswith(("area", "territory", "reservation")) and "tribe" not in own.lower()
            return f"the {re.sub('^[Tt]he ', '', own)}{'' if is_ground else ' planning area'}"
        if own:
            return own
        if self.is_statewide and len(self.states) == 1:
            return "the District of Columbia" if self.states == ["DC"] else self.state_names
        if len(self.counties) > 1 or not self.is_whole_counties:
            return "the planning area"
        county = self.counties[0]
        return f"the City of {county.name}" if county.full_name.endswith(" city") else county.full_name

    @property
    def county_words(self) -> str:
        """What to call the ground that figures by county are for."""
        if self.is_whole_counties and (self.is_statewide or not self._own_name):
            return self.name
        if len(self.counties) > _MOST_NAMED:
            return f"the {len(self.counties)} {self.units} that cover the area"
        words = names.counties_in_words(self.counties)
        return words if len(self.states) > 1 else words.removesuffix(f", {self.state_names}")

    @property
    def units(self) -> str:
        """`counties` or `parishes`."""
        return "parishes" if self.states == ["LA"] else "counties"

    @property
    def unit(self) -> str:
        """`county` or `parish`."""
        return "parish" if self.states == ["LA"] else "county"

    def label(self, place: County | Jurisdiction) -> str:
        """The name of a county or a part, with its state if the area has several."""
        name = place.full_name if isinstance(place, County) else place.name
        return (place.title if len(self.states) > 1 else name) or place.title or self.name


def _towns_in(shape: shapely.Geometry) -> tuple[str, ...]:
    towns = catalog.table("towns")
    return tuple(towns["name"][shapely.contains_xy(shape, towns["longitude"], towns["latitude"])])


def read_planning_area(area: Any, name: str | None, population: int | None, input_crs: Any) -> PlanningArea:
    """The area, with a `name` and a `population` that are those of the whole."""
    parts, name = jurisdictions.read_jurisdictions(area, input_crs), " ".join((name or "").split())
    found = PlanningArea(parts, name)
    if population is not None and math.isnan(found.population) and len(found.outer) > 1:
        if found.kind != "polygons":
            raise InputError("--population cannot be shared among these places. Profile them one at a time.")
        parts = [
            jurisdictions.polygon(name, found.outline, is_alone=False),
            *(replace(part, is_inner=True) for part in parts),
        ]
    if name and sum(not part.is_inner for part in parts) == 1 and (parts[0].kind == "polygon" or not parts[0].name):
        parts[0] = replace(parts[0], name=parts[0].name or name, title=name)
    found = PlanningArea(parts, name)
    if population is not None:
        people = np.nan_to_num([part.population for part in found.outer]) + 1e-9
        shared = np.diff(np.round(np.cumsum([0, *people]) / people.sum() * population))
        parts[: len(shared)] = [replace(part, population=own) for part, own in zip(found.outer, shared, strict=True)]
    found = PlanningArea(parts, name, _population_source(found, population))
    _declare_limits(found)
    return found


def _population_source(area: PlanningArea, given: int | None) -> str:
    """Declare where the populations come from. `area` has them as they were before any was given."""
    census, said = f"the Census Bureau's estimate for {POPULATION_YEAR}", []
    parts = [part for part in area.parts if not math.isnan(part.population) and (given is None or part.is_inner)]
    if given is not None:
        is_shared = len(area.outer) > 1
        shared = " It is shared among the jurisdictions in proportion to their earlier figures." * is_shared
        journal.assume("given_population", f"The population of {given:,} is the planner's figure.{shared}")
        said.append("the planner's figure")
        if given > _MOST_GROWTH * (most := area.table["population"].sum()) > 0 and area.kind != "towns":
            journal.warn(
                "population_too_large",
                f"The population given, {given:,}, is far more than the {most:,.0f} of all of {area.county_words}.",
                advice="Check --population.",
                severity="major",
            )
    people = catalog.counties().set_index("fips")["population"].astype(float).to_dict()
    is_census = [part.is_whole and part.population == sum(map(people.get, part.pieces)) for part in parts]
    if any(is_census):
        journal.assume("county_population", f"The population of a {area.unit} is {census}.")
        said.append(census)
    if any(part.kind == "polygon" and not known for part, known in zip(parts, is_census, strict=True)):
        said.append("the figures in the boundary file")
    if towns := [part.name for part in parts if part.kind == "town"]:
        journal.assume(
            "town_population",
            f"The population of {listing(towns) if len(towns) <= _MOST_NAMED else 'each town'} is from the GeoNames "
            "gazetteer, which gives no year. Check it against the latest census: the loss is in proportion to it.",
            advice="Give --population to replace it." * (len(area.parts) == 1),
            severity="caution",
        )
        said.append("the GeoNames gazetteer")
    return listing(said) if said else ""


def _declare_limits(area: PlanningArea) -> None:
    if math.isnan(area.population):
        journal.warn(
            "no_population",
            f"The population of {area.name} is not known, so its loss is given for every 1,000 residents.",
            advice="Give --population: the number of people, not of meters or households.",
            severity="major",
        )
    if area.may_be_tribal and not any(map(tribes.is_tribal, area.own_names)):
        journal.note("For a utility's annex, put a word such as Electric or Co-op in --name.")
    if area.kind == "polygons" and area.is_whole_counties:
        journal.assume(
            "whole_counties",
            f"The boundary follows {area.unit} lines to within 5% of the ground, so figures by {area.unit} are taken "
            "as the area's own.",
        )
