"""The maps of a storm's worst, gathered tile by tile and member by member, and the findings drawn from them."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from rasterio.windows import Window

from icegis import journal, wording
from icegis.errors import InputError
from icegis.io.hazards import thickness
from icegis.io.places.points import county_at
from icegis.io.weather.stack import WeatherStack
from icegis.io.weather.timeline import Steps
from icegis.models import accretion, spia
from icegis.models.hazard_classes import reaches
from icegis.spatial import geodesy
from icegis.spatial.grid import Grid

_LEVELS = range(1, len(spia.LEVEL_NAMES))
_ICE_CHANCES = {
    f"p_ice_{inches:.2f}in".replace(".", "p"): mm
    for inches, mm in zip(spia.ICE_EDGES_IN, spia.ICE_EDGES_MM, strict=True)
}
_UNITS = {"radial_ice_mm": "mm", "wind_on_ice_ms": "m s-1", "ice_weight_kg_m": "kg m-1", "radial_ice_max_mm": "mm"}


class Summary:
    """Adds up the members' peaks. A cell that is unknown in one member is unknown in the summary.

    Args:
        grid: The cells.
        members: How many members will be added.
        conductor_mm: The diameter for which to give the weight of ice, if any.
    """

    def __init__(self, grid: Grid, members: int, conductor_mm: float | None) -> None:
        self._grid, self._members, self._conductor_mm = grid, members, conductor_mm
        self._sums: dict[str, np.ndarray] = {}

    def add(self, rows: slice, peaks: np.ndarray) -> None:
        """Take one member's thickest ice, strongest wind on ice and highest level in a band of rows."""
        ice, wind, level = peaks
        terms = {"radial_ice_mm": ice, "wind_on_ice_ms": wind, "spia": level}
        if self._conductor_mm:
            terms["ice_weight_kg_m"] = accretion.ice_weight_kg_m(ice, self._conductor_mm)
        if self._members > 1:
            terms |= {"iced": ice > 0, "radial_ice_max_mm": ice}
            terms |= {name: reaches(ice, edge) + 0 * ice for name, edge in _ICE_CHANCES.items()}
            terms |= {f"p_spia{each}": (level >= each) + 0 * level for each in _LEVELS}
        for name, values in terms.items():
            if name not in self._sums:
                self._sums[name] = np.zeros(self._grid.shape, np.float32)
            total = self._sums[name][rows]
            (np.maximum if name == "radial_ice_max_mm" else np.add)(total, values, out=total)

    def maps(self) -> xr.Dataset:
        """The bands of the result."""
        bands = dict(self._sums)
        if self._members > 1:
            journal.assume(
                "ensemble",
                f"The {self._members:,} members are equally likely. The ice is the mean of their peaks, which is "
                "thinner and wider than any one storm's; the wind is the mean of those with ice; the SPIA level is "
                "the highest that at least half reach.",
                advice="For one storm, give one member. A .nc output keeps every member.",
                severity="major",
            )
            counts = {"wind_on_ice_ms": np.maximum(bands.pop("iced"), 1), "radial_ice_max_mm": 1}
            bands = {name: total / counts.get(name, self._members) for name, total in bands.items()}
            bands["spia"] = sum((bands[f"p_spia{each}"] >= 0.5 for each in _LEVELS), 0 * bands["spia"])
        return self._grid.dataset(bands, _UNITS)


def state_findings(maps: xr.Dataset, inside: np.ndarray, weather: WeatherStack) -> None:
    """Say how bad it got in the cells `inside` the study area, and warn of what is unknown."""
    ice = maps["radial_ice_mm"].to_numpy()
    known = inside & ~np.isnan(ice)
    if not known.any():
        raise InputError(
            f"{weather.label}: every cell lacks a value that the ice needs at some time, so the ice is unknown "
            "everywhere. Check the units, and leave out any blank maps with --start and --end."
        )
    if unknown := np.count_nonzero(inside) - np.count_nonzero(known):
        journal.warn(
            "unknown_cells",
            f"The ice is unknown in {unknown:,} of {inside.sum():,} cells, where the weather is missing or impossible.",
        )

    def within(name: str) -> np.ndarray:
        return maps[name].to_numpy() if known.all() else np.where(known, maps[name].to_numpy(), -1)

    cell, period = np.unravel_index(within("radial_ice_mm").argmax(), ice.shape), _period(weather.steps)
    if (thickest := float(ice[cell])) == 0:
        journal.finding(f"No ice forms in the weather of {period}.")
        return
    thickness.check_plausible("The result", np.array(thickest))
    is_ensemble = "radial_ice_max_mm" in maps
    journal.finding(
        f"The {'members’ mean' if is_ensemble else 'thickest'} radial ice {'peaks at' if is_ensemble else 'is'} "
        f"{wording.ice_in_both_units(thickest)}, {place_of(weather.grid, cell)}, in the weather of {period}."
    )
    if is_ensemble:
        chance = np.fmax.reduce(within("p_spia3"), axis=None, initial=0)
        journal.finding(f"The chance of SPIA level 3 or worse is up to {chance:.0%}.")
    elif level := int(np.fmax.reduce(within("spia"), axis=None, initial=0)):
        journal.finding(f"The highest SPIA level is {level}: {spia.LEVEL_NAMES[level].lower()}.")


def place_of(grid: Grid, cell: tuple[Any, ...]) -> str:
    """Where the cell of a row and a column is, with its county if it has one."""
    lon, lat = (each.item() for each in grid.lonlat(Window(cell[1], cell[0], 1, 1)))
    lon = float(geodesy.wrapped(lon))
    degrees = f"{abs(lat):.2f}° {'NS'[lat < 0]}, {abs(lon):.2f}° {'EW'[lon < 0]}"
    county = county_at(lon, lat) if lon < 0 < lat else None
    return f"in {county.title} ({degrees})" if county else f"near {degrees}"


def _period(steps: Steps) -> str:
    first, last = (np.datetime64(int(minute), "m").item() for minute in (steps.start[0], steps.end[-1] - 1))
    return wording.period(first, last)
