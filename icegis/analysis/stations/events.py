"""Gathers each station's hours into ice events, with the modelled ice beside any that was measured."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from icegis import journal
from icegis.analysis.accretion.recipe import declare_model
from icegis.analysis.stations import findings, gauge
from icegis.analysis.stations.growth import with_growth
from icegis.analysis.stations.hours import DURATIONS, whole_hours
from icegis.analysis.stations.station import Station
from icegis.errors import InputError
from icegis.io.places.areas import read_area
from icegis.io.stations.left_out import LeftOut
from icegis.io.stations.options import StationReading
from icegis.io.stations.records import read_reports
from icegis.io.stations.weather_codes import Intensity
from icegis.io.weather.icing import Icing
from icegis.models import accretion, spia
from icegis.spatial.grid import LONLAT

_NO_EVENT = -1
_HOUR_FIELDS = ["freezing_rain_mm", "temperature_c", "wet_bulb_c", "wind_ms", "jones_radial_mm", "fram_flat_mm"]


def accrete_stations(files: Sequence[Any], icing: Icing, options: StationReading, area: Any) -> dict[str, pd.DataFrame]:
    """The layers `events` and `hours`. The second holds the hours in which ice grew, so that sums can be followed."""
    stations = read_stations(files, icing, options, area)
    events = event_layer(stations)
    findings.of_events(events, stations)
    return {"events": events, "hours": pd.concat(map(_icing_hours, stations), ignore_index=True)}


def read_stations(files: Sequence[Any], icing: Icing, options: StationReading, area: Any = None) -> list[Station]:
    """Read records and find their events."""
    reports, places = read_reports(files, options)
    if area is not None:
        places = _within(places, area)
    if options.years() and not reports["sparse"].any():
        raise InputError(
            "--record-years is for tables of freezing-rain hours alone, and these records hold other hours too, which "
            "show what they cover. Leave it out."
        )
    declare_model(icing)
    hold_hours = icing.hours_held(is_sparse=reports["sparse"].all())
    journal.assume(
        "melting",
        f"An event ends when the air is above {icing.melt_above_c:g} °C, or after {hold_hours:g} h without "
        f"freezing rain. The wind is taken to be at 10 m, and a trace to be {options.trace_mm:g} mm of water.",
    )
    stations, left_out = [], LeftOut()
    with journal.progress("Finding events", len(places)) as advance:
        for station, rows in reports[reports["station"].isin(places.index)].groupby("station"):
            with left_out.trying(f"The station {station}"):
                stations.append(_station(places.loc[station], rows.reset_index(drop=True), icing, options))
            advance()
    left_out.report(anything_left=bool(stations))
    findings.of_records(stations)
    return stations


def _station(place: pd.Series, reports: pd.DataFrame, icing: Icing, options: StationReading) -> Station:
    station, is_sparse = str(place.name), bool(reports["sparse"].all())
    years = options.years() if is_sparse else None
    # A day's grace, for a table that was cut by local years.
    if years and not (times := reports["time"]).between(f"{years[0] - 1}-12-31", f"{years[-1] + 1}-01-02").all():
        raise InputError(
            f"{station} has hours from {times.min():%Y} to {times.max():%Y}, beyond --record-years "
            f"{options.record_years}. Give the years that the table covers."
        )
    hours = gauge.without_false_zeros(whole_hours(reports, options.trace_mm), is_sparse=is_sparse)
    rain_hours = sum(hours[name] for intensity, name in DURATIONS.items() if intensity != Intensity.DRIZZLE)
    hours = hours.assign(raining=rain_hours > 0, ungauged=(rain_hours > 0) & hours["precip_mm"].isna())
    if estimates := options.missing_rain == "estimate":
        hours = gauge.with_estimates(hours, options.trace_mm)
    hours = with_growth(station, hours, icing)
    hold_hours = icing.hours_held(is_sparse=is_sparse)
    hours["event"] = _number_events(hours, hold_hours)
    name = place["name"] if pd.notna(place["name"]) else None
    events = _events(hours, icing, is_sparse=is_sparse, gaps_are_dry=years is not None)
    return Station(station, name, place["geometry"], hours, events, estimates, hold_hours if is_sparse else None, years)


def _within(places: pd.DataFrame, area: Any) -> pd.DataFrame:
    inside = shapely.intersects(read_area(area).union_all(), places["geometry"].to_numpy())
    if not inside.any():
        raise InputError(f"None of the {len(places):,} stations is known to lie in --area. Check it, or leave it out.")
    journal.note(f"{inside.sum():,} of {len(places):,} stations lie in the area.")
    return places[inside]


def _number_events(hours: pd.DataFrame, hold_hours: float) -> pd.Series:
    """Each hour's event, named by its first hour. Ice that only the sensor saw makes an event of its own."""
    modelled = _spells(hours["freezing"], hours["thaws"], hold_hours)
    if (sensed := (hours["ice_flat_mm"] > 0) & modelled.isna()).any():
        modelled = modelled.fillna(_spells(sensed, hours["thaws"] | modelled.notna(), hold_hours))
    return modelled.fillna(_NO_EVENT).astype(int)


def _spells(grows: pd.Series, ends: pd.Series, hold_hours: float) -> pd.Series:
    """For each hour with ice on the wire, the hour in which that ice began. An hour that `ends` it is its last."""
    hour = grows.index.to_series()
    frost = ends.shift(fill_value=False).cumsum()
    last_growth = hour.where(grows).groupby(frost).ffill()
    begins = grows & ~(hour - last_growth.groupby(frost).shift() <= hold_hours)
    is_iced = grows | ((hour - last_growth < hold_hours) & ~ends)
    return hour.where(begins).ffill().where(is_iced)


def _events(hours: pd.DataFrame, icing: Icing, *, is_sparse: bool, gaps_are_dry: bool) -> pd.DataFrame:
    iced = hours[hours["event"] != _NO_EVENT].assign(fram_radial_mm=lambda h: h["fram_flat_mm"] * icing.flat_to_radial)
    event = iced["event"]
    growing = iced[iced["freezing"] | (iced["ice_flat_mm"] > 0)].groupby("event")
    raining = iced[iced["freezing"]].groupby("event")
    is_mostly_unknown = 2 * (iced["ungauged"] & ~iced["estimated"]).groupby(event).sum() > (
        iced["raining"].groupby(event).sum()
    )

    def total(column: str) -> pd.Series:
        """Unknown if most of the freezing rain has no amount; zero if there was no freezing rain."""
        return raining[column].sum(min_count=1).reindex(growing.size().index, fill_value=0).mask(is_mostly_unknown)

    radial = total(f"{icing.model}_radial_mm")
    so_far = iced[f"{icing.model}_radial_mm"].fillna(0).groupby(event).cumsum()
    # Freezing-rain hours alone lack the wind on the finished ice. The storm's highest stands in, as in the observed
    # climate.
    wind = iced["wind_ms"].groupby(event).transform("max") if is_sparse else iced["wind_ms"]
    level = pd.Series(spia.level(so_far.to_numpy(), wind.fillna(0).to_numpy()), index=iced.index)
    measured = iced["ice_flat_mm"].groupby(event).sum(min_count=1)
    events = pd.DataFrame(
        {
            "start_utc": growing["time"].min() - pd.Timedelta(hours=1),
            "end_utc": growing["time"].max(),
            "radial_ice_mm": radial,
            "wind_on_ice_ms": iced["wind_ms"].groupby(event).max(),
            "spia": level.groupby(event).max().where(radial.notna()).astype("Int64"),
            "jones_radial_mm": total("jones_radial_mm"),
            "fram_radial_mm": total("fram_radial_mm"),
            "fram_flat_mm": total("fram_flat_mm"),
            "measured_flat_mm": measured,
            "measured_radial_mm": measured * icing.flat_to_radial,
            "freezing_hours": iced["freezing"].groupby(event).sum(),
            "freezing_rain_mm": total("freezing_rain_mm"),
            "rain_max_mm_h": raining["freezing_rain_mm"].max(),
            "wind_mean_ms": raining["wind_ms"].mean(),
            "mixed": iced["mixed"].groupby(event).any(),
            "complete": _is_complete(hours, iced, gaps_are_dry),
            "ungauged_hours": iced["ungauged"].groupby(event).sum(),
            "estimated": iced["estimated"].groupby(event).any(),
        }
    )
    if icing.conductor_mm:
        events["ice_weight_kg_m"] = accretion.ice_weight_kg_m(events["radial_ice_mm"], icing.conductor_mm)
    return events.reset_index(drop=True)


def _is_complete(hours: pd.DataFrame, iced: pd.DataFrame, gaps_are_dry: bool) -> pd.Series:
    """Whether each event has all its rain and wind, and a report in the hour on either side of each wet one."""
    has_neighbours = gaps_are_dry | ((iced.index - 1).isin(hours.index) & (iced.index + 1).isin(hours.index))
    is_whole = ~iced["partial"] & iced["wind_ms"].notna() & iced["fram_flat_mm"].notna() & has_neighbours
    return (is_whole | ~iced["freezing"]).groupby(iced["event"]).all()


def located(table: pd.DataFrame, stations: Sequence[Station]) -> pd.DataFrame:
    """A table with the column `station`, as points if any station's place is known."""
    points = {station.id: station.point for station in stations}
    if not any(points.values()):
        return table
    return gpd.GeoDataFrame(table, geometry=[points[station] for station in table["station"]], crs=LONLAT)


def event_layer(stations: Sequence[Station]) -> pd.DataFrame:
    """All events, in order of station and time."""
    events = pd.concat([station.events for station in stations], ignore_index=True)
    counts = [len(station.events) for station in stations]
    events.insert(0, "station", np.repeat([station.id for station in stations], counts))
    events.insert(1, "name", np.repeat([station.name or station.id for station in stations], counts))
    return located(events, stations)


def _icing_hours(station: Station) -> pd.DataFrame:
    hours = station.hours[station.hours["freezing"] | (station.hours["ice_flat_mm"] > 0)]
    first = pd.DataFrame({"station": station.id, "end_utc": hours["time"]})
    return first.join(hours[[*_HOUR_FIELDS, "estimated"]]).assign(measured_flat_mm=hours["ice_flat_mm"])
