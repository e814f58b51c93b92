"""Fits the observed ice climate. docs/methods/climate.md gives the method and the reason for each constant."""

import numpy as np
import pandas as pd
from scipy import special, stats

from data_catalog.rebuild.ice_climate_regional import fit_regional, storms_at
from data_catalog.rebuild.ice_climate_sources import GRID, REPORTED_IN, WIDE_KM, Fields, at, nearby_sums
from icegis.analysis.climate.local import CONFIDENCE
from icegis.io.climate.storm_rates import DAMAGING_STORMS_PER_DAY
from icegis.models import spia, storm_statistics
from icegis.models.storm_statistics import StormWind
from icegis.spatial.geodesy import Floats

STATION_KM = 100.0
"""The width of the Gaussian that says how near a place is to the stations."""
INDEX_YEARS = 68
THICKNESS_DOUBT = (0.25, 0.1)
"""Standard deviation of the logarithm of the mean ice above 0.10 in, far from the stations and among them."""
ACCRETION_FACTOR = 2.0
"""The national reports imply about half the storms that Jones's model does. The 90% range allows that, either way."""

_SPELL_HOURS = (2, 3, 4, 6, 8, 12, 18)


def fit(stations: pd.DataFrame, spells: pd.DataFrame, counties: pd.DataFrame, fields: Fields) -> dict[str, Floats]:
    """The bands of the catalogue's `ice-climate`, from these stations and counties alone."""
    spells = spells[spells["icao"].isin(stations.index)]
    gauged, storms = storms_at(stations, spells)
    regional = fit_regional(stations, spells, counties, fields)
    rate, ice = regional.storms_per_year, regional.ice
    wind, slope, wind_doubt_ms = _storm_wind(stations, storms, fields)

    weight = -np.expm1(-2 * nearby_sums(gauged, STATION_KM, 1)[0])  # a half about 150 km from a lone station
    counts = pd.Series(_storm_counts(stations, spells, storms), stations.index)
    scatter = np.mean(np.log(counts / stations["years"] / at(rate, stations)) ** 2 - 1 / counts)
    counting = 1 / (INDEX_YEARS * DAMAGING_STORMS_PER_DAY * regional.days + 0.5)
    damaging = storm_statistics.level_chances(ice, wind).sum(axis=-1)
    z = stats.norm.ppf((1 + CONFIDENCE) / 2)
    variance = (
        max(scatter - at(counting, stations).mean(), 0)
        + counting
        + storm_statistics.level_doubt(ice, wind, np.interp(weight, (0, 1), THICKNESS_DOUBT), wind_doubt_ms) ** 2
        + 1 / (len(storms) * damaging)
        + (np.log(ACCRETION_FACTOR) / z) ** 2
    )
    excess_z, record_storms = _against_records(rate, gauged.assign(storms=counts), counties, scatter)
    bands = {
        "storms_per_year": rate,
        "range_factor": np.exp(z * np.sqrt(variance)),
        "station_weight": weight,
        "mean_mm": ice.mean_mm,
        "sd_mm": ice.sd_mm,
        "storm_wind_ms": wind.mean_at(ice.mean_mm),
        "storm_wind_sd_ms": wind.sd_ms,
        "storm_wind_rise_ms": wind.rise_ms,
        "wind_slope": slope,
        "record_excess_z": excess_z,
        "record_storms": record_storms,
        **_against_damaging_storms(rate * damaging, gauged, storms),
    }
    return {name: np.broadcast_to(values, GRID.shape) for name, values in bands.items()}


def _storm_counts(stations: pd.DataFrame, spells: pd.DataFrame, storms: pd.DataFrame) -> Floats:
    """Each station's storms. At one with few amounts, a spell counts by how often one so long is a storm elsewhere."""
    length = np.digitize(spells["hours"], _SPELL_HOURS)
    gauged, is_storm = stations["gauged"][spells["icao"]].to_numpy(), spells.index.isin(storms.index)
    chance = (np.bincount(length[gauged], is_storm[gauged]) / np.bincount(length[gauged]))[length]
    counts = np.bincount(stations.index.get_indexer(spells["icao"]), np.where(gauged, is_storm, chance))
    return counts.astype(float)


def _against_records(
    rate: Floats, gauged: pd.DataFrame, counties: pd.DataFrame, scatter: float
) -> tuple[Floats, Floats]:
    """A local score test: the standard errors by which nearby records exceed the rate, and the storms they are worth.

    A count has a Poisson variance and `scatter`, that of the logarithm of one place's rate about its region's.
    """
    reported, pattern = counties[REPORTED_IN[0]], at(rate, counties)
    records = (
        (gauged, STATION_KM, gauged["storms"], at(rate, gauged) * gauged["years"].to_numpy()),
        (counties, WIDE_KM, reported, pattern * reported.sum() / pattern.sum()),
    )
    sums = np.zeros((3, *GRID.shape))
    for places, km, seen, expected in records:
        worth = 1 / (1 + scatter * expected)
        sums[:2] += nearby_sums(places, km, worth * (seen - expected), worth * expected)
        sums[2:] += nearby_sums(places, km / np.sqrt(2), worth * expected)  # the weights, squared
    excess, information, variance = sums
    return excess / np.sqrt(variance), information**2 / variance


def _against_damaging_storms(rate: Floats, gauged: pd.DataFrame, storms: pd.DataFrame) -> dict[str, Floats]:
    """Nearby stations' storms of level 3 or worse over the fit's, and the signed root deviance of so few."""
    is_damaging = spia.level(storms["ice_mm"], storms["wind_ms"].fillna(0)) >= 3
    counts = storms["icao"][is_damaging].value_counts().reindex(gauged.index, fill_value=0)
    seen, expected = nearby_sums(gauged, STATION_KM, counts, at(rate, gauged) * gauged["years"].to_numpy())
    z = np.sign(seen - expected) * np.sqrt(2 * special.kl_div(seen, expected).clip(0)).round(2)
    ratio = np.divide(seen, expected, out=np.ones_like(seen), where=np.abs(z) >= 1)  # 1 where there is little to go by
    return {"damaging_excess_z": z, "damaging_ratio": ratio.round(2)}


def _storm_wind(stations: pd.DataFrame, storms: pd.DataFrame, fields: Fields) -> tuple[StormWind, float, float]:
    """The wind of storms, its change for each m/s of winter wind, and the scatter (m/s) of stations about it."""
    terms = storm_statistics.storm_terms(storms["ice_mm"], storms["wind_ms"])
    pooled = StormWind.of(storm_statistics.fit_climate(terms.sum(axis=1), 1))
    line = stats.linregress(at(fields.cell_wind_ms, stations), stations["rain_wind_ms"])
    usual_ms = at(fields.wind_ms, stations.loc[storms["icao"]]).mean()
    slope = float(line.slope * pooled.mean_ms / (line.intercept + line.slope * usual_ms))
    wind = StormWind(pooled.mean_ms + slope * (fields.wind_ms - usual_ms), pooled.sd_ms, pooled.rise_ms, pooled.at_mm)

    by_station = storms.groupby("icao")["wind_ms"].agg(["mean", "sem"])
    missed_ms = by_station["mean"] - at(wind.mean_ms, stations.loc[by_station.index])
    return wind, slope, float(np.sqrt(missed_ms.var() - (by_station["sem"] ** 2).mean()))
