"""How likely ice storms are in an area, its state and the nation, and what their outages cost."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from icegis import journal, units, wording
from icegis.analysis.climate.local import LocalClimate
from icegis.analysis.climate.sites import climate_at
from icegis.analysis.profile.planning_area import PlanningArea
from icegis.io import catalog, consumer_prices
from icegis.io.climate import likely_error
from icegis.io.climate.options import HazardOptions
from icegis.io.places import names
from icegis.models import outages
from icegis.models.mitigation import dollars
from icegis.models.mitigation.expectation import joint_range
from icegis.spatial.geodesy import Floats

ICE_STEPS_IN = (0.25, 0.5, 1.0)
RETURN_YEARS = (25, 50, 100)
SAMPLE_RESIDENTS = 1000

#: An area's ground in each county is sampled on a lattice of up to this many points a side; fewer if it has many.
_LATTICE, _MOST_POINTS = 9, 12_000
_SAMPLE = "points sampled in the area"
#: A state or the nation is compared only if the climate covers this share of it.
_LEAST_KNOWN = 0.9


@dataclass(frozen=True)
class Outlook:
    """The climate and the losses.

    Attributes:
        parts: A row for each part of the area, with the mean of each field of `rates` over it, and its losses.
        area: The mean of those fields over the area.
        others: The same for its state and the nation, by name, where the climate covers them.
        share_below: The share of the nation's counties where damaging storms are rarer, or NaN.
        extremes: The least and the greatest rate of damaging storms at any point in the area.
        runs_low: Whether the records show that the climate probably has too few storms anywhere in it.
        airports_ratio: Nearby airports' damaging storms over the climate's, where they plainly differ. Else NaN.
        rate_of_residents: The rate of damaging storms where the average resident lives.
        residents: Those for whom the climate is known, or `SAMPLE_RESIDENTS` if the population is not.
        loss_usd: Their expected loss a year, and the low and high ends of its range.
        person_day_usd: The value of a person's day without power, in dollars of `dollar_year`.
    """

    parts: pd.DataFrame
    area: pd.Series
    others: dict[str, pd.Series]
    share_below: float
    extremes: tuple[float, float]
    runs_low: bool
    airports_ratio: float
    rate_of_residents: float
    residents: float
    loss_usd: tuple[float, float, float]
    person_day_usd: float
    dollar_year: int


def rate_field(ice_in: float) -> str:
    """The name of the storms a year that leave this much radial ice."""
    return f"rate_{ice_in:.2f}in"


def rates(climate: LocalClimate) -> pd.DataFrame:
    """The fields that a profile quotes, for each place."""
    t3, t4, t5 = climate.levels.T
    fields = {name: values for name, values in climate.fields().items() if name.startswith(("t3plus", "ice_"))}
    fields |= {"t3": t3, "t4": t4, "t5": t5, "t4plus": t4 + t5}
    return pd.DataFrame(fields | {rate_field(it): climate.rate_above(it * units.MM_PER_INCH) for it in ICE_STEPS_IN})


def estimate(area: PlanningArea, hazard: HazardOptions, person_day_usd: float | None) -> Outlook:
    """The outlook of an area. `person_day_usd` replaces FEMA's value."""
    pieces, part = area.pieces, area.pieces["part"].to_numpy()
    lon, lat, piece = _lattice(pieces["shape"].to_numpy())
    with journal.muted():
        climate = climate_at(hazard, lon, lat, noun=_SAMPLE)
    points = rates(climate)
    means = points.groupby(piece).mean()
    parts = _means(means, pieces["km2"].to_numpy(), part)
    known = points["t3plus"].notna().to_numpy()
    even = _even_sample(area, piece, known)
    climate_at(hazard, lon[even], lat[even], noun=_SAMPLE)  # for its caveats, whose shares are of the whole area
    basis = pd.Series(np.asarray(climate.basis)[known]).groupby(part[piece][known])
    parts["basis"] = basis.agg(lambda words: "; ".join(sorted(set(words))))

    year = consumer_prices.latest_year()
    if person_day_usd is None:
        person_day_usd = round(dollars.SERVICE_DAY_USD["electric"] * consumer_prices.factor(dollars.SERVICE_YEAR))
        journal.assume(
            "person_day",
            f"A person's day without power is valued at {wording.dollars(person_day_usd)} in {year} dollars: FEMA's "
            f"{wording.dollars(dollars.SERVICE_DAY_USD['electric'])} of {dollars.SERVICE_YEAR}, raised by "
            "consumer prices.",
            advice="Give --person-day-usd to use another value.",
        )
    journal.assume(
        "recorded_outages",
        "Outages follow the average of 209 county outages in 14 US ice storms of 2015 to 2023, whatever the storm's "
        "level and the local grid.",
    )
    lived_in = means if hazard.climate is None or hazard.named else _where_people_live(means, pieces, hazard)
    each = _means(_per_resident(lived_in, person_day_usd), pieces["people"].to_numpy(), part)
    people, losses = np.array([it.population for it in area.parts]), each.filter(like="_usd")
    parts = parts.join(losses.mul(people, axis=0)).assign(annual_outage_h=each["annual_outage_h"])

    outer, is_outer = len(area.outer), part < len(area.outer)
    mean = _mean(means[is_outer], pieces["km2"].to_numpy()[is_outer], least_known=0)
    residents = people[:outer][each["t3plus"].notna()[:outer]].sum()
    weights = people if area.population > 0 else pieces["people"].groupby(part).sum().to_numpy()
    resident = _mean(each[:outer], weights[:outer], least_known=0)
    residents = SAMPLE_RESIDENTS if math.isnan(area.population) else residents
    others, share_below = _comparisons(area, beyond_the_area(hazard), mean["t3plus"])
    return Outlook(
        parts,
        mean,
        others,
        share_below,
        extremes=(points["t3plus"].min(), points["t3plus"].max()),
        runs_low="too few storms" in set(climate.likely_error),
        airports_ratio=likely_error.airports_ratio(lon[even], lat[even]) if any(climate.likely_error) else math.nan,
        rate_of_residents=resident["t3plus"],
        residents=residents,
        loss_usd=tuple(resident[losses.columns] * residents),
        person_day_usd=person_day_usd,
        dollar_year=year,
    )


def _where_people_live(means: pd.DataFrame, pieces: pd.DataFrame, hazard: HazardOptions) -> pd.DataFrame:
    """The pieces' means with each town's people at the town. A climate of stations can change within a county."""
    towns = catalog.table("towns")
    spots = shapely.points(towns[["longitude", "latitude"]].to_numpy())
    piece, town = shapely.STRtree(spots).query(pieces["shape"].to_numpy(), predicate="contains")
    if not len(town):
        return means
    with journal.muted():
        in_towns = rates(climate_at(hazard, *shapely.get_coordinates(spots[town]).T, require=False))
    people = towns["population"].to_numpy(float)[town]
    rural = np.maximum(pieces["people"].to_numpy() - np.bincount(piece, people, len(means)), 1)
    return _means(pd.concat([means, in_towns], ignore_index=True), np.r_[rural, people], np.r_[means.index, piece])


def _per_resident(climate: pd.DataFrame, person_day_usd: float) -> pd.DataFrame:
    rate = climate["t3plus"]
    hours = outages.outage_hours(rate.to_numpy())
    loss = hours / outages.HOURS_PER_DAY * person_day_usd
    ends = [(climate[f"t3plus_{end}"] / rate.where(rate > 0)).mask(rate == 0, 1.0) for end in ("low", "high")]
    low, high = joint_range((ends[0], ends[1]), outages.RECORDED.range_factors)
    return pd.DataFrame(
        {"t3plus": rate, "annual_outage_h": hours, "expected_loss_usd": loss}
        | {"expected_loss_low_usd": loss * low, "expected_loss_high_usd": loss * high}
    )


def _lattice(shapes: np.ndarray) -> tuple[Floats, Floats, np.ndarray]:
    """Points spread evenly over each polygon, with its position. One that none falls in gets a point inside it."""
    side = max(2, min(_LATTICE, math.isqrt(_MOST_POINTS // len(shapes))))
    across, up = (steps.ravel() for steps in np.meshgrid(*[(np.arange(side) + 0.5) / side] * 2))
    west, south, east, north = (edge[:, None] for edge in shapely.bounds(shapes).T)
    lon, lat = west + (east - west) * across, south + (north - south) * up
    inside = shapely.contains_xy(shapes[:, None], lon, lat)
    missed = ~inside.any(axis=1)
    lon[missed, 0], lat[missed, 0] = shapely.get_coordinates(shapely.point_on_surface(shapes[missed])).T
    inside[missed, 0] = True
    return lon[inside], lat[inside], np.nonzero(inside)[0]


def _even_sample(area: PlanningArea, piece: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Positions among the pieces' points, drawn in proportion to the land that each stands for. No gap is lost."""
    outer = np.flatnonzero(area.pieces["part"].to_numpy()[piece] < len(area.outer))
    km2 = np.cumsum((area.pieces["km2"].to_numpy() / np.bincount(piece))[piece[outer]])
    drawn = outer[np.searchsorted(km2, (np.arange(len(outer)) + 0.5) / len(outer) * km2[-1])]
    missed = [np.flatnonzero(known == state)[:1] for state in (True, False) if state not in known[drawn]]
    return np.concatenate([drawn, *missed])


def _means(fields: pd.DataFrame, weights: Floats, groups: np.ndarray) -> pd.DataFrame:
    """The weighted mean of each field in each group, over the rows where it is known."""
    known = fields.notna().mul(weights, axis=0).groupby(groups).sum()
    return fields.mul(weights, axis=0).groupby(groups).sum() / known.where(known > 0)


def _mean(fields: pd.DataFrame, weights: Floats, least_known: float) -> pd.Series:
    known = fields.notna().mul(weights, axis=0).sum()
    return (fields.mul(weights, axis=0).sum() / known).where((known > 0) & (known >= least_known * weights.sum()))


def _comparisons(area: PlanningArea, hazard: HazardOptions, own_rate: float) -> tuple[dict[str, pd.Series], float]:
    """The state and the lower 48, from a point in each county."""
    counties = catalog.counties()
    counties = counties[~counties["state"].isin(names.OUTSIDE_CONUS)].reset_index(drop=True)
    shapes = counties.geometry.to_numpy()
    lon, lat = shapely.get_coordinates(shapely.point_on_surface(shapes)).T
    with journal.muted():
        fields = rates(climate_at(hazard, lon, lat, require=False))
    sizes = shapely.area(shapes) * np.cos(np.radians(lat))
    others = {}
    in_state = counties["state"].isin(area.states).to_numpy()
    if not area.is_statewide and in_state.any():
        others[area.state_names] = _mean(fields[in_state], sizes[in_state], _LEAST_KNOWN)
    others["Lower 48 states"] = nation = _mean(fields, sizes, _LEAST_KNOWN)
    known = fields["t3plus"].dropna()
    is_even = len(known) and np.isclose(known, own_rate, rtol=0.02).mean() > 0.5
    share_below = math.nan if np.isnan(nation["t3plus"]) or is_even else float((known < own_rate).mean())
    return {name: mean for name, mean in others.items() if not np.isnan(mean["t3plus"])}, share_below


def beyond_the_area(hazard: HazardOptions) -> HazardOptions:
    """The options for the region and the nation. Wind is not downloaded for those: the built-in wind serves."""
    if not (isinstance(hazard.wind, str) and hazard.wind.strip().lower() == "nasa-power"):
        return hazard
    journal.assume("wind_elsewhere", "The map and the figures for the state and nation use the built-in wind.")
    return replace(hazard, wind=None)
