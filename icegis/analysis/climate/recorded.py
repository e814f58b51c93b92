"""A local climate that `climatology` made from station records or a weather grid."""

from __future__ import annotations

import numpy as np
from scipy import special

from icegis import journal
from icegis.analysis.climate.base import CARRIED_OVER, Climate, Gap, Places, labels, with_own_ice
from icegis.analysis.climate.local import CONFIDENCE, LocalClimate
from icegis.io.climate import surfaces
from icegis.io.climate.climatologies import read_climatology
from icegis.io.climate.options import HazardOptions
from icegis.io.climate.storm_rates import DAMAGING_ICE_MM
from icegis.models.storm_statistics import STORM_ICE_MM, StormWind, Thickness, level_chances, level_doubt
from icegis.phrases import some_of
from icegis.spatial.geodesy import Floats, Geometries, Indices
from icegis.spatial.lookup import NOWHERE, pick

CARRIED_DOUBT = 0.6
"""Standard deviation of the logarithm of a storm's chance of level 3, where its ice or wind is carried over."""
MOST_DOUBT = 1.0
"""The same, at most, for a short record. A chance near zero would otherwise have a range without bound."""

_WIND = ("storm_wind_ms", "storm_wind_sd_ms", "storm_wind_rise_ms")


class RecordedClimate(Climate):
    """The climate of a file. What its record is too short to show is carried over from the observed climate."""

    def __init__(self, options: HazardOptions, where: Geometries, source: object, *, need_wind: bool) -> None:
        super().__init__(options, where, need_wind=need_wind)
        self._file = read_climatology(source, self.bounds, options.station_reach_km)
        self._least_mm = 0.0
        self._rows_used: set[int] = set()
        self.lookups["ice"] = self._file.lookup

    def _evaluate(self, places: Places) -> LocalClimate:
        row = places.rows["ice"]
        here = {name: pick(values, row) for name, values in self._file.fields.items()}
        known = ~np.isnan(here["storms_per_year"])
        carried = known & (np.isnan(here["sd_mm"]) | np.isnan(here["mean_mm"]) | np.isnan(sum(here[n] for n in _WIND)))
        _carry_over(here, known)
        self._least_mm = np.fmax.reduce(here["min_ice_mm"], initial=self._least_mm)

        wind = StormWind.of(here)
        basis = labels([self._file.basis, CARRIED_OVER], np.where(known, carried, -1))
        ice, basis = with_own_ice(places, Thickness.of(here), basis)
        with np.errstate(divide="ignore"):
            rate, is_given = self._given_rate(places, here["storms_per_year"], 1 / ice.survival(DAMAGING_ICE_MM))
            self._given_rates.compare(rate, here["storms_per_year"], is_given)
        storms = here["storms_per_year"] * here["record_years"]
        root = np.sqrt(np.maximum(storms, 1))
        spread = here["sd_mm"] / np.maximum(here["mean_mm"] - here["min_ice_mm"], here["sd_mm"] / 10 + 1e-9)
        doubt = np.fmin(level_doubt(Thickness.of(here), wind, spread / root, wind.sd_ms / root), MOST_DOUBT)
        doubt = np.where(carried, CARRIED_DOUBT, doubt)
        ends = _rate_range(storms, doubt) / here["record_years"][:, None]
        ends = np.where(is_given[:, None], rate[:, None] * np.exp(np.outer(doubt, _ENDS_Z)), ends)
        region = labels(self._file.regions, row if len(self._file.regions) > 1 else np.minimum(row, 0))
        no_wind_ms, no_verdict = np.full(len(row), np.nan), np.full(len(row), None)
        return LocalClimate(rate, ends, ice, wind, level_chances(ice, wind), no_wind_ms, region, basis, no_verdict)

    def _note_use(self, places: Places, local: LocalClimate, counts: Indices) -> None:
        super()._note_use(places, local, counts)
        if self._file.by_station:
            self._rows_used.update(np.unique(places.rows["ice"][counts > 0]).tolist())

    def _station(self, row: int) -> str:
        """A station's name, with what its climate rests on."""
        name = self._file.regions[min(row, len(self._file.regions) - 1)]
        winters, rate = (self._file.fields[field][row] for field in ("record_years", "storms_per_year"))
        return f"{name} ({winters * rate:.0f} storms in {winters:.0f} winters)" if winters * rate >= 0 else str(name)

    def _ice_gap(self) -> Gap:
        if self._file.by_station:
            reach = f"{self._file.label} has no usable station within {self.options.station_reach_km:g} km."
            farther = "Raise --station-reach-km, or give" if journal.offers("--station-reach-km") else "Give"
            return reach, f"{farther} a --climate that covers them, or leave --climate out."
        return f"{self._file.label} has no climate there.", "Give a --climate that covers them."

    def _declare_sources(self, noun: str) -> None:
        label = self._file.label
        journal.assume("climate", f"The ice climate comes from {label}. Levels are read with its storms' wind at 10 m.")
        if self._file.by_station:
            reach_km = self.options.station_reach_km
            stations = some_of(sorted(map(self._station, self._rows_used - {NOWHERE})))
            is_far = reach_km > HazardOptions.station_reach_km
            journal.assume(
                "station_reach",
                f"Each place takes the climate of its nearest station within {reach_km:g} km: {stations}. The "
                "terrain between the two is left out."
                + " One that far away may have a very different climate."
                * is_far,
                severity="major" if is_far else "detail",
            )
        if self._rate:
            journal.assume("storm_rate", self._rate.description)
        if self._bases[CARRIED_OVER]:
            journal.assume(
                "climate_carried_over",
                f"{label} has too few storms, or too few fields, to give the spread of the ice or the wind in storms "
                f"{self._share(CARRIED_OVER, noun)}. What it lacks is carried over from airports in the US Midwest and "
                "Northeast.",
                advice="Run `icegis climatology` again, on a longer record if there is one.",
                severity="caution",
            )
        if self._least_mm > STORM_ICE_MM * 1.01:
            journal.warn(
                "light_storms_missing",
                f"{label} counts only storms of {self._least_mm:.3g} mm or more. Lighter ice with a strong wind also "
                "reaches level 3, so the likelihood runs low.",
            )
        if self.options.wind is not None and self.need_wind:
            journal.warn(
                "unused_option",
                f"The winter wind given is not used, because {label} is read with the wind of storms.",
                advice="Leave --wind out.",
            )


_ENDS = np.array([1 - CONFIDENCE, 1 + CONFIDENCE]) / 2
_ENDS_Z = special.ndtri(_ENDS)


def _carry_over(here: dict[str, Floats], known: np.ndarray) -> None:
    """Fill what is missing from the typical storm of the observed climate, and blank the places that have no rate."""
    typical = surfaces.typical_storm()
    excess_mm = typical["mean_mm"] - STORM_ICE_MM
    floor_mm = np.fmin(np.nan_to_num(here["min_ice_mm"], nan=STORM_ICE_MM), here["mean_mm"])
    mean_mm = np.where(np.isnan(here["mean_mm"]), floor_mm + excess_mm, here["mean_mm"])
    standing_in = {name: typical[name] for name in _WIND} | {
        "sd_mm": (mean_mm - floor_mm) * typical["sd_mm"] / excess_mm
    }
    here |= {name: np.where(np.isnan(here[name]), value, here[name]) for name, value in standing_in.items()}
    here |= {"min_ice_mm": floor_mm, "mean_mm": mean_mm}
    here |= {name: np.where(known, values, np.nan) for name, values in here.items()}


def _rate_range(storms: Floats, doubt: Floats) -> Floats:
    """The exact interval of a Poisson count (two columns), widened by the doubt about each storm."""
    counted = special.gammaincinv(np.stack([np.maximum(storms, 1e-3), storms + 1], axis=1), _ENDS)
    about = np.maximum(storms, 0.5)[:, None]
    with np.errstate(divide="ignore"):
        return about * np.exp(np.sign(_ENDS_Z) * np.hypot(np.log(counted / about), np.outer(doubt, _ENDS_Z)))
