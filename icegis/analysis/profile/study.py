"""Gathers everything that a profile says, and gives it as layers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.stats import poisson

from icegis import journal
from icegis.analysis.profile import assets, occurrences, outlook
from icegis.analysis.profile.assets import Inventory
from icegis.analysis.profile.outlook import Outlook
from icegis.analysis.profile.planning_area import PlanningArea
from icegis.analysis.profile.tables import ProfiledCounties
from icegis.io.climate.options import HazardOptions
from icegis.io.history.entries import LEAST_ICE_IN, PastStorm
from icegis.io.history.reader import History, read_history
from icegis.io.risk_index import RATINGS, RiskIndex, read_risk_index
from icegis.models.hazard_classes import FLAT_TO_RADIAL
from icegis.spatial.geodesy import LONLAT
from icegis.units import MM_PER_INCH

#: Where damaging storms are rarer than this in every county, and none is on record, the profile is a short one.
RARE_YEARS = 200
#: The high end of the range must be rarer than this too, since a plan may drop the hazard on the strength of it.
RARE_YEARS_AT_WORST = 100
SHORTEST_RECORD_YEARS = 10

_FEW_COUNTIES = 4


@dataclass(frozen=True)
class Profile:
    """The facts of one area. The last four are None without a file that covers it."""

    area: PlanningArea
    hazard: HazardOptions
    outlook: Outlook
    history: History | None
    facilities: Inventory | None
    lines: Inventory | None
    risk_index: RiskIndex | None

    @cached_property
    def storms(self) -> list[PastStorm]:
        """The area's past storms, earliest first."""
        storms = self.history.storms(self.area.table["fips"]) if self.history else []
        return [storm.as_of(self.area.towns, self.area.core_counties) for storm in storms]

    @cached_property
    def storms_by_county(self) -> list[list[PastStorm]]:
        """Each county's storms, as its own profile would list them."""
        return [self.history.storms([fips]) if self.history else [] for fips in self.area.table["fips"]]

    @cached_property
    def past(self) -> pd.DataFrame:
        """The layer `history`."""
        return occurrences.history_table(self.storms, self.area)

    @cached_property
    def parts(self) -> gpd.GeoDataFrame:
        """A row for each part of the area: the layer `summary`, and then the layer `jurisdictions`."""
        parts, index = self.area.parts, self.risk_index
        fields = self.outlook.parts.assign(
            fips=[next(iter(part.pieces)) if part.is_whole and len(part.pieces) == 1 else None for part in parts],
            name=[part.title or self.area.title for part in parts],
            population=np.round([part.population for part in parts]),
            storms=[len(self.history.storms(list(part.pieces))) for part in parts] if self.history else np.nan,
            dollar_year=self.outlook.dollar_year,
            facilities=np.nan if self.facilities is None else self.facilities.by_part,
            overhead_km=np.nan if self.lines is None else self.lines.by_part,
        ).join(pd.DataFrame([index.of(list(part.pieces)) if index and part.is_whole else {} for part in parts]))
        types = dict.fromkeys(("population", "storms", "facilities", "fema_dollar_year"), "Int64")
        fields = fields.reindex(columns=[it.name for it in ProfiledCounties.results()])
        fields = fields.astype(types | dict.fromkeys(("fema_rating", "social_vulnerability"), object))
        return gpd.GeoDataFrame(fields, geometry=[part.shape for part in parts], crs=LONLAT)

    @property
    def has_own_climate(self) -> bool:
        """Whether the climate is a file of the user's."""
        return self.hazard.climate is not None and not self.hazard.named

    @property
    def own_line_km(self) -> float:
        """The overhead line that the plan's maker could rebuild: of a utility, only what is listed under its name."""
        if self.lines is None:
            return 0.0
        if not (self.area.is_utility and "owner" in self.lines.facts):
            return self.lines.overhead_km.sum()
        return self.lines.overhead_km[self.lines.facts["owner"].map(self.area.is_called).astype(bool)].sum()

    @property
    def is_rare(self) -> bool:
        """Whether the hazard is too slight for a full section, and neither the record nor FEMA says otherwise."""
        parts = self.outlook.parts
        is_rare = (parts["t3plus"] < 1 / RARE_YEARS) & ~(parts["t3plus_high"] >= 1 / RARE_YEARS_AT_WORST)
        is_rated = self.risk_index and self.risk_index.counties["fema_rating"].isin(RATINGS[2:]).any()
        return bool(is_rare.all()) and not (self.storms or is_rated or self.outlook.runs_low)

    @property
    def event_span_years(self) -> float:
        """The length of NOAA's record; NaN if it is too short to give a frequency."""
        span = self.history.event_span_years if self.history else 0
        return span if span >= SHORTEST_RECORD_YEARS else np.nan

    @property
    def yearly_damage_usd(self) -> float:
        """The mean of the reported damage over NOAA's record, in today's dollars; NaN if there is none."""
        within = [bool(self.history and self.history.spans(storm.begin)) for storm in self.storms]
        return float(self.past["damage_today_usd"].loc[within].sum(min_count=1)) / self.event_span_years


def gather(
    area: PlanningArea,
    hazard: HazardOptions,
    *,
    history: Sequence[Any] | None,
    zones: Any,
    facilities: Any,
    lines: Any,
    risk_index: Any,
    person_day_usd: float | None,
    input_crs: Any,
) -> Profile:
    """Read the files and work out the figures."""
    if zones is not None and not history:
        journal.warn("zones_unused", "The zone file has no effect without a history.", advice="Give --history too.")
    record = read_history(history, list(area.table["fips"]), zones, area.own_names) if history else None
    profile = Profile(
        area,
        hazard,
        outlook.estimate(area, hazard, person_day_usd),
        record if record and (record.declaration_years or record.event_years) else None,
        None if facilities is None else assets.read_facilities(facilities, area, hazard, input_crs),
        None if lines is None else assets.read_lines(lines, area, hazard, input_crs),
        None if risk_index is None else read_risk_index(risk_index, list(area.table["fips"])),
    )
    if hazard.is_paper and hazard.storm_rate is None and hazard.regions is None and not profile.is_rare:
        journal.assume(
            "assumed_storm_rate",
            "These figures assume one ice storm a year, as the RAMCAP paper does. That gives damaging storms several "
            "times as often as weather stations have recorded them, so the probability and the losses run high.",
            advice="Leave out --climate for the observed climate, or give --storm-rate.",
            severity="major",
        )
    if unsure := sum(not storm.is_ice for storm in profile.storms):
        journal.warn(
            "winter_storms_counted",
            "The history counts federal declarations for winter storms in which FEMA's record does not mention ice: "
            f"{unsure:,} of its {len(profile.storms):,} storms. FEMA lists some ice storms so, but these may have "
            "been snow.",
        )
    _warn_of_heavier_record(profile)
    return profile


def _warn_of_heavier_record(profile: Profile) -> None:
    """Where a small area's own reports pass the 100-year ice, or reach the 25-year ice oftener than chance allows."""
    area, mean = profile.area, profile.outlook.area
    flat_25_in, flat_100_in = (
        max(mean[f"ice_{span}yr_mm"] / FLAT_TO_RADIAL / MM_PER_INCH, LEAST_ICE_IN) for span in (25, 100)
    )
    reported_in = [storm.ice_reports[-1][0].inches for storm in profile.storms if storm.thickest]
    heavy = sum(inches >= flat_25_in for inches in reported_in)
    years = len(profile.history.event_years_given) if profile.history else 0
    if not heavy or len(area.chief) > _FEW_COUNTIES:
        return
    found = []
    if heavy > 1 and poisson.sf(heavy - 1, years / 25) < 0.05:
        found.append(f"{heavy} storms reached the ice that it expects at one place once in 25 years")
    if max(reported_in) > flat_100_in:
        found.append(
            f"a storm left {max(reported_in):.2f} in, more than the {flat_100_in:.2f} in on a flat surface that it "
            "expects at one place once in 100 years"
        )
    if not found:
        return
    journal.warn(
        "heavier_record",
        f"However many storms come, their ice may be heavier here than the model has it. In the NOAA records "
        f"consulted for the forecast zones of {area.county_words}, {', and '.join(found)}, though a report is "
        "of a zone's worst spot.",
    )
