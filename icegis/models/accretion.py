"""Ice that freezing rain leaves on a wire.

Rates are in millimetres an hour: of water for rain, and of thickness for ice. Arrays keep their precision, so 32-bit
weather gives 32-bit ice.

References:
    Jones (1998), A simple model for freezing rain ice loads, Atmospheric Research 46.
    Sanders and Barjenbruch (2016), Analysis of ice-to-liquid ratios during freezing rain and the development of an ice
    accumulation model, Weather and Forecasting 31.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from icegis.models.hazard_classes import FLAT_TO_RADIAL
from icegis.models.spia import SHEAR_EXPONENT

Floats = NDArray[np.floating[Any]]

GLAZE_DENSITY = 0.9
"""Of glaze ice, as a share of the density of water."""
MELT_ABOVE_C = 1.0
"""Ice falls off once the air is warmer than this."""
HOLD_HOURS = 72.0
"""Ice falls off after this long without freezing rain."""
STANDARD_PRESSURE_HPA = 1013.25

_MM_PER_INCH = 25.4
_KNOTS_PER_MS = 3600 / 1852
_PSYCHROMETER_PER_K = 6.6e-4
_MAGNUS_HPA, _MAGNUS_SLOPE, _MAGNUS_C = 6.112, 17.62, 243.12


def jones(rain_mm_h: ArrayLike, wind_ms: ArrayLike) -> Floats:
    """Radial ice (mm/h) from freezing rain (mm/h) and the wind across the wire (m/s). Every drop that hits freezes."""
    rain = np.asarray(rain_mm_h)
    with np.errstate(divide="ignore"):
        water_g_m3 = 0.067 * np.exp(0.846 * np.log(rain))  # twice as quick as a power
    blown_mm_h = 3.6 * water_g_m3 * np.asarray(wind_ms)
    return np.sqrt(rain * rain + blown_mm_h * blown_mm_h) / (GLAZE_DENSITY * np.pi)


def fram_ratio(rain_mm_h: ArrayLike, wet_bulb_c: ArrayLike, wind_ms: ArrayLike) -> Floats:
    """Flat ice per unit of freezing rain, by the Freezing Rain Accumulation Model.

    The fitted curves run away outside their data, so the rain is held at 0.02 in/h or more, the wet bulb at -7 °C or
    more, and the ratio at zero or more.
    """
    cold = np.maximum(wet_bulb_c, -7.0)
    knots = np.asarray(wind_ms) * _KNOTS_PER_MS
    by_rain = 0.1395 * np.maximum(np.asarray(rain_mm_h) / _MM_PER_INCH, 0.02) ** -0.541
    by_cold = ((-0.0071 * cold - 0.1039) * cold - 0.3904) * cold + 0.5545
    by_wind = (0.0014 * knots + 0.0027) * knots + 0.7574
    near_thaw = 0.70 * by_rain + 0.29 * by_cold + 0.01 * by_wind
    windy = 0.73 * by_rain + 0.01 * by_cold + 0.26 * by_wind
    calm = 0.79 * by_rain + 0.20 * by_cold + 0.01 * by_wind
    return np.maximum(np.where(cold > -0.35, near_thaw, np.where(knots > 12, windy, calm)), 0.0)


def fram_flat(rain_mm_h: ArrayLike, wet_bulb_c: ArrayLike, wind_ms: ArrayLike) -> Floats:
    """Ice on a flat surface (mm/h), by FRAM. The wind is the full speed at 10 m."""
    return fram_ratio(rain_mm_h, wet_bulb_c, wind_ms) * np.asarray(rain_mm_h)


def fram(
    rain_mm_h: ArrayLike, wet_bulb_c: ArrayLike, wind_ms: ArrayLike, flat_to_radial: float = FLAT_TO_RADIAL
) -> Floats:
    """Radial ice (mm/h), by FRAM."""
    return fram_flat(rain_mm_h, wet_bulb_c, wind_ms) * flat_to_radial


def across(east_ms: ArrayLike, north_ms: ArrayLike, bearing_deg: ArrayLike) -> Floats:
    """The speed of the wind across a wire that runs at this bearing, clockwise from north."""
    east = np.asarray(east_ms)
    bearing = np.radians(bearing_deg).astype(np.result_type(east, 1.0))
    return np.abs(east * np.cos(bearing) - north_ms * np.sin(bearing))


def height_factor(from_m: float, to_m: float, exponent: float = SHEAR_EXPONENT) -> float:
    """What the wind at one height is multiplied by to give that at another."""
    return float((to_m / from_m) ** exponent)


def ice_weight_kg_m(radial_mm: ArrayLike, conductor_mm: float) -> Floats:
    """The mass of a sleeve of glaze on one metre of a conductor of this diameter."""
    radial = np.asarray(radial_mm)
    return GLAZE_DENSITY * np.pi / 1000 * radial * (radial + conductor_mm)


def saturation_hpa(temperature_c: ArrayLike) -> Floats:
    """Saturation vapour pressure over liquid water, by the Magnus formula."""
    temperature = np.asarray(temperature_c)
    return _MAGNUS_HPA * np.exp(_MAGNUS_SLOPE * temperature / (_MAGNUS_C + temperature))


def dew_point(vapour_hpa: ArrayLike) -> Floats:
    """The temperature (°C) at which this vapour pressure saturates the air."""
    log = np.log(np.maximum(vapour_hpa, 1e-6) / _MAGNUS_HPA)
    return _MAGNUS_C * log / (_MAGNUS_SLOPE - log)


def vapour_hpa(specific_humidity: ArrayLike, pressure_hpa: ArrayLike = STANDARD_PRESSURE_HPA) -> Floats:
    """Vapour pressure from the specific humidity (kg/kg)."""
    humidity = np.asarray(specific_humidity)
    return humidity * pressure_hpa / (0.622 + 0.378 * humidity)


def wet_bulb(
    temperature_c: ArrayLike, dew_point_c: ArrayLike, pressure_hpa: ArrayLike = STANDARD_PRESSURE_HPA
) -> Floats:
    """The temperature (°C) of a wet, unfrozen bulb: the root of the psychrometer equation, by Newton's method."""
    air = np.asarray(temperature_c)
    dew = np.minimum(dew_point_c, air)
    vapour = saturation_hpa(dew)
    cooling_hpa_k = _PSYCHROMETER_PER_K * pressure_hpa  # type: ignore[operator]
    bulb = air - (air - dew) / 3
    for _ in range(3):
        saturated = saturation_hpa(bulb)
        slope = saturated * (_MAGNUS_SLOPE * _MAGNUS_C) / (_MAGNUS_C + bulb) ** 2
        bulb = bulb - (saturated - vapour - cooling_hpa_k * (air - bulb)) / (slope + cooling_hpa_k)
    return bulb
