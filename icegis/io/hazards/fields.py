"""Reads a raster as a hazard: an ice field, SPIA levels or a likelihood map."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from icegis import journal, units
from icegis.errors import InputError
from icegis.io.files import records, sources
from icegis.io.formats import columns, rasters
from icegis.io.hazards import stored_reports, thickness
from icegis.io.hazards.options import IceReading
from icegis.io.hazards.storms import CLIMATE_EXTRAS, LIKELIHOODS, RANGES, HazardField

# Resampling leaves values a little under zero; anything lower, or as high as 9999, is a no-data code.
_LEAST_ICE, _FILL_FROM = -0.01, 9999.0


def read_field(
    source: Any, reading: IceReading, bounds: rasters.Bounds | None, input_crs: Any, label: str = ""
) -> HazardField:
    """Read the bands of a raster that describe the hazard, near `bounds` if they are given."""
    label = label or sources.label(source)
    raster = rasters.read_bands(source, input_crs=input_crs, bounds=bounds, label=label)
    every = list(raster.values)
    names = [_band_called(reading.ice_field, every, label)] if reading.ice_field else every
    known = {name.lower(): name for name in names if name.lower() in ("spia", *LIKELIHOODS)}

    values = {standard: raster.values[name] for standard, name in known.items()}
    if values.keys() & set(LIKELIHOODS):
        metric = {name: units.metric_field(name) for name in names}
        extras = {own: raster.values[name] * size for name, (own, size) in metric.items() if own in CLIMATE_EXTRAS}
        values |= {name: band for name, band in extras.items() if not np.isnan(band).all()}  # the paper's has no range
    ice = _ice_band([name for name in names if name not in known.values()], label, required=not known)
    if ice:
        place = f"{label} (band {ice!r})"
        factor = _mm_per_unit(raster, ice, place, reading)
        values["ice_mm"] = _radial_mm(raster.values[ice], factor, place)
        if ends := _range_bands(ice, every):
            low, high = (np.maximum(raster.values[name], 0) * factor for name in ends)
            ordered = np.fmin(low, values["ice_mm"]), np.fmax(high, values["ice_mm"])
            unknown = np.isnan(values["ice_mm"])
            values |= {name: np.where(unknown, np.nan, end) for name, end in zip(RANGES["ice"], ordered, strict=True)}
    if "spia" in values and ((values["spia"] < 0) | (values["spia"] > 5)).any():
        raise InputError(
            f"{label}: the band 'spia' has values outside 0 to 5. Declare its no-data value or, if "
            "arithmetic has changed it, give the band of ice alone."
        )
    return HazardField(raster.grid, with_t3plus(values, label), reports=stored_reports.from_tags(raster.metadata))


def with_t3plus(values: dict[str, NDArray[Any]], label: str) -> dict[str, NDArray[Any]]:
    """Complete a set of likelihoods with their sum, if it lacks it."""
    levels = [name for name in LIKELIHOODS if name in values]
    if not levels or "t3plus" in levels:
        return values
    if len(levels) < 3:
        raise InputError(f"{label} has {' and '.join(levels)} alone. A likelihood map needs t3plus, or t3, t4 and t5.")
    return values | {"t3plus": values["t3"] + values["t4"] + values["t5"]}


def _band_called(wanted: str, names: list[str], label: str) -> str:
    for number, name in enumerate(names, start=1):
        if columns.key(wanted) in (columns.key(name), str(number)):
            return name
    raise InputError(f"--ice-field: {label} has no band {wanted!r}. Its bands are: {', '.join(names)}.")


def _ice_band(names: list[str], label: str, *, required: bool) -> str | None:
    candidates = thickness.named_for_ice(names) or (names if required else [])
    if len(candidates) > 1:
        raise InputError(f"{label} has several bands: {', '.join(candidates)}. Name the one with ice in --ice-field.")
    return candidates[0] if candidates else None


def _range_bands(ice: str, names: list[str]) -> list[str]:
    """The bands named as `ice` is with `low` and with `high`, if both are there."""
    by_words = {frozenset(thickness.words(name)): name for name in names}
    ends = [by_words.get(frozenset([*thickness.words(ice), end]), ice) for end in ("low", "high")]
    return [] if ice in ends else ends


def _mm_per_unit(raster: rasters.Bands, name: str, place: str, reading: IceReading) -> float:
    """Radial millimetres in one unit of a band."""
    if not (thickness.mentions_ice(name) or name.startswith("band_") or reading.ice_field or reading.ice_units):
        raise InputError(f"{place} is not named as ice. If it does hold ice thickness, say so with --ice-field {name}.")
    unit = thickness.stated_unit(place, name, raster.attributes[name].get("units"))
    factor = thickness.mm_per_unit(place, unit, reading)
    kind = thickness.kind_in(name) or ("radial" if records.KEY in raster.metadata else None)
    return factor * thickness.radial_per_unit(place, kind, reading)


def _radial_mm(values: NDArray[Any], factor: float, place: str) -> NDArray[Any]:
    peak = np.fmax.reduce(values, axis=None)
    if peak >= _FILL_FROM or np.fmin.reduce(values, axis=None) < 0:
        is_fill = (values < _LEAST_ICE) | (values >= _FILL_FROM)
        if is_fill.any():
            journal.warn(
                "fill_cells",
                f"{place}: {is_fill.sum():,} cells with values such as {values[is_fill][0]:g} are unknown.",
            )
        values = np.where(is_fill, np.nan, np.maximum(values, 0))
        peak = np.fmax.reduce(values, axis=None)
    thickness.check_plausible(place, peak * factor)
    return values if factor == 1 else values * factor
