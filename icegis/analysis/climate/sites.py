"""Chooses the climate that the options mean, and gives it at points."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from icegis import journal
from icegis.analysis.climate.base import Climate
from icegis.analysis.climate.local import LocalClimate
from icegis.analysis.climate.observed import ObservedClimate
from icegis.analysis.climate.paper import PaperClimate
from icegis.analysis.climate.recorded import RecordedClimate
from icegis.io.climate import regions
from icegis.io.climate.climatologies import has_storm_wind
from icegis.io.climate.options import OBSERVED, OWN_RATE, OWN_REGIONS, HazardOptions, Switch
from icegis.phrases import listing
from icegis.spatial.geodesy import Geometries
from icegis.spatial.lookup import NOWHERE, Lookup


def load_climate(options: HazardOptions, where: Geometries, *, need_wind: bool = True, paper: bool = False) -> Climate:
    """The climate of these points or polygons, in degrees. `paper` insists on the paper's method.

    A climatology that is given as the regions is read as a climate, so that it agrees with the storms that it counted.
    """
    if not (paper or options.is_paper):
        if options.climate is None or options.named == OBSERVED:
            return ObservedClimate(options, _covered(where, regions.read_regions(None, 0).lookup), need_wind=need_wind)
        return RecordedClimate(options, where, options.climate, need_wind=need_wind)
    frame = regions.read_frame(options.regions)
    if options.climate is None and set(options.switches) - {OWN_RATE} == {OWN_REGIONS} and has_storm_wind(frame):
        journal.warn(
            "recorded_climate",
            "The ice statistics given are a climatology, so they replace the whole observed climate: its storm rate, "
            "ice and wind.",
            advice="If you mean that, give the file as --climate. To keep the observed wind, add --climate observed.",
            severity="major",
        )
        return RecordedClimate(options, where, frame, need_wind=need_wind)
    if options.climate is None and not paper:
        _warn_of_switch(options.switches)
    ice = regions.read_regions(frame, options.station_reach_km)
    return PaperClimate(options, _covered(where, ice.lookup), ice, need_wind=need_wind)


def _warn_of_switch(switches: Sequence[Switch], scope: str = "") -> None:
    journal.warn(
        "paper_climate",
        f"Giving {listing([each.words for each in switches])} replaced the whole observed climate with the RAMCAP "
        f"paper's method{scope}. That method has its own ice, wind and storm rate wherever none is given, so the "
        "result can differ several times over for that reason alone.",
        advice=f"To change only what you gave, {listing(list(dict.fromkeys(each.alone for each in switches)))}. If "
        "you mean the paper's method, add --climate paper.",
        severity="major",
    )


def _covered(where: Geometries, lookup: Lookup) -> Geometries:
    """Leave out the points that have no ice, so that no wind is read or fetched for them."""
    if not len(where) or shapely.get_dimensions(where).max() > 0:
        return where
    return where[lookup.at(shapely.get_x(where), shapely.get_y(where)) != NOWHERE]


def climate_at(
    options: HazardOptions,
    lon: ArrayLike,
    lat: ArrayLike,
    own: pd.DataFrame | None = None,
    noun: str = "sites",
    *,
    need_wind: bool = True,
    require: bool = True,
) -> LocalClimate:
    """The climate at points, with its assumptions and gaps declared.

    Args:
        options: The user's choices.
        lon: Longitudes, NaN for a row that has no place.
        lat: Latitudes.
        own: What `read_own` gives, a row for each point. A figure there acts as the option of its kind does, so unless
            a climate was named its row takes the paper's method.
        noun: What the points are, for messages.
        need_wind: If false, only the storm rate and the ice are wanted.
        require: Whether to refuse when the climate is unknown at every point.
    """
    lon, lat = np.asarray(lon, float), np.asarray(lat, float)
    given = np.zeros(len(lon), bool) if own is None else own.notna().any(axis=1).to_numpy()
    switches = given & (options.climate is None and not options.is_paper)
    groups = [(np.flatnonzero(switches == paper), paper) for paper in (False, True)]
    climates, parts = [], []
    for rows, paper in [group for group in groups if len(group[0])] or groups[:1]:
        placed = np.isfinite(lon[rows])
        climate = load_climate(options, shapely.points(lon[rows], lat[rows])[placed], need_wind=need_wind, paper=paper)
        places = climate.places(lon[rows], lat[rows], None if own is None else own.iloc[rows])
        # A row with no location has been reported by its reader, and is not a gap in the climate.
        parts.append(climate.at(places, weights=(placed | ~np.isnan(places.given("mean_mm"))).astype(int)))
        climates.append(climate)
    any_known = any(climate.known for climate in climates)
    for climate in climates:
        climate.declare(noun, require=require and not any_known)
    if switches.any():
        scope = "" if switches.all() else " in those rows, which do not compare with the others"
        _warn_of_switch([Switch("a storm rate or ice in a column")], scope)
    return LocalClimate.joined(parts)[np.argsort(np.concatenate([rows for rows, _ in groups]))]
