"""Ice that freezing rain leaves on a wire.

Rates are in millimetres an hour: of water for rain, and of thickness for ice. Arrays keep their precision, so 32-bit
weather gives 32-bit ice. xarray and pandas objects keep their labels. NaN stays NaN, and a value that cannot be real
is refused with InputError.

References:
    Jones (1998), A simple model for freezing rain ice loads, Atmospheric Research 46.
    Sanders and Barjenbruch (2016), Analysis of ice-to-liquid ratios during freezing rain and the development of an ice
    accumulation model, Weather and Forecasting 31.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from icegis.errors import InputError
from icegis.models.hazard_classes import FLAT_TO_RADIAL
from icegis.models.heights import SHEAR_EXPONENT as SHEAR_EXPONENT
from icegis.models.heights import height_factor as height_factor
from icegis.models.labels import labelled

Floats = NDArray[np.floating[Any]]

GLAZE_DENSITY = 0.9
"""Of glaze ice, as a share of the density of water."""
BLOWN_POWER = 0.846
"""The water in the air, which the wind blows onto a wire, goes as this power of the rain (Jones, 1998)."""
MELT_ABOVE_C = 1.0
"""Ice falls off once the air is warmer than this."""
HOLD_HOURS = 72.0
"""Ice falls off after this long without freezing rain."""
STANDARD_PRESSURE_HPA = 1013.25

_MM_PER_INCH = 25.4
_KNOTS_PER_MS = 3600 / 1852
_PSYCHROMETER_PER_K = 6.6e-4
_MAGNUS_HPA, _MAGNUS_SLOPE, _MAGNUS_C = 6.112, 17.62, 243.12
_CELSIUS = -150.0, 100.0  # a temperature in kelvin lies above
_HECTOPASCALS = 100.0, 1200.0


def _checked(values: ArrayLike, name: str, low: float = 0.0, high: float = np.inf) -> Floats:
    array = np.asarray(values)
    if array.size:
        least = np.fmin.reduce(array, axis=None)
        most = np.fmax.reduce(array, axis=None) if high < np.inf else least
        if least < low or most > high:
            allowed = f"from {low:g} to {high:g}" if high < np.inf else f"{low:g} or more"
            raise InputError(f"{name} must be {allowed}, not {least if least < low else most:g}. Check its unit.")
    return array


@labelled
def jones(rain_mm_h: ArrayLike, wind_ms: ArrayLike) -> Floats:
    """Radial ice (mm/h) from freezing rain (mm/h) and the wind across the wire (m/s). Every drop that hits freezes.

    This is the simple model of Jones (1998).
    """
    rain, wind = _checked(rain_mm_h, "rain_mm_h"), _checked(wind_ms, "wind_ms")
    with np.errstate(divide="ignore"):
        power = np.log(rain)
    power *= BLOWN_POWER  # in place and by logarithms, as this is most of the time that a storm takes
    squared = np.exp(power) * wind
    squared *= 3.6 * 0.067  # the rain that the wind blows onto the wire, in mm/h
    squared *= squared
    squared += rain * rain
    return np.sqrt(squared) * (1 / (GLAZE_DENSITY * np.pi))


@labelled
def fram_ratio(rain_mm_h: ArrayLike, wet_bulb_c: ArrayLike, wind_ms: ArrayLike) -> Floats:
    """Flat ice per unit of freezing rain, by the Freezing Rain Accumulation Model of Sanders and Barjenbruch (2016).

    The rain is in mm/h, the wet bulb in °C and the wind at 10 m in m/s.
    The fitted curves run away outside their data, so the rain is held at 0.02 in/h or more, the wet bulb at -7 °C or
    more, and the ratio at zero or more.
    """
    cold = np.maximum(_checked(wet_bulb_c, "wet_bulb_c", *_CELSIUS), -7.0)
    knots = _checked(wind_ms, "wind_ms") * _KNOTS_PER_MS
    by_rain = 0.1395 * np.maximum(_checked(rain_mm_h, "rain_mm_h") / _MM_PER_INCH, 0.02) ** -0.541
    by_cold = ((-0.0071 * cold - 0.1039) * cold - 0.3904) * cold + 0.5545
    by_wind = (0.0014 * knots + 0.0027) * knots + 0.7574
    near_thaw = 0.70 * by_rain + 0.29 * by_cold + 0.01 * by_wind
    windy = 0.73 * by_rain + 0.01 * by_cold + 0.26 * by_wind
    calm = 0.79 * by_rain + 0.20 * by_cold + 0.01 * by_wind
    return np.maximum(np.where(cold > -0.35, near_thaw, np.where(knots > 12, windy, calm)), 0.0)


@labelled
def fram_flat(rain_mm_h: ArrayLike, wet_bulb_c: ArrayLike, wind_ms: ArrayLike) -> Floats:
    """Ice on a flat surface (mm/h), by FRAM, from rain (mm/h), the wet bulb (°C) and the full 10 m wind (m/s)."""
    return fram_ratio(rain_mm_h, wet_bulb_c, wind_ms) * np.asarray(rain_mm_h)


@labelled
def fram(
    rain_mm_h: ArrayLike, wet_bulb_c: ArrayLike, wind_ms: ArrayLike, flat_to_radial: float = FLAT_TO_RADIAL
) -> Floats:
    """Radial ice (mm/h), by FRAM: `fram_flat` times the radial ice per unit of flat ice."""
    _checked(flat_to_radial, "flat_to_radial", high=1)
    return fram_flat(rain_mm_h, wet_bulb_c, wind_ms) * flat_to_radial


@labelled
def across(east_ms: ArrayLike, north_ms: ArrayLike, bearing_deg: ArrayLike) -> Floats:
    """The speed (m/s) of the wind across a wire that runs at this bearing, in degrees clockwise from north."""
    east = np.asarray(east_ms)
    bearing = np.radians(bearing_deg).astype(np.result_type(east, 1.0))
    return np.abs(east * np.cos(bearing) - north_ms * np.sin(bearing))


@labelled
def ice_weight_kg_m(radial_mm: ArrayLike, conductor_mm: float) -> Floats:
    """The mass (kg) of a sleeve of glaze (mm) on one metre of a conductor of this diameter (mm)."""
    radial = _checked(radial_mm, "radial_mm")
    _checked(conductor_mm, "conductor_mm")
    return GLAZE_DENSITY * np.pi / 1000 * radial * (radial + conductor_mm)


@labelled
def saturation_hpa(temperature_c: ArrayLike) -> Floats:
    """Saturation vapour pressure (hPa) over liquid water at this temperature (°C), by the Magnus formula."""
    return _magnus_hpa(_checked(temperature_c, "temperature_c", *_CELSIUS))


def _magnus_hpa(temperature: Floats) -> Floats:
    return _MAGNUS_HPA * np.exp(_MAGNUS_SLOPE * temperature / (_MAGNUS_C + temperature))


@labelled
def dew_point(vapour_hpa: ArrayLike) -> Floats:
    """The temperature (°C) at which this vapour pressure (hPa) saturates the air."""
    log = np.log(np.maximum(_checked(vapour_hpa, "vapour_hpa"), 1e-6) / _MAGNUS_HPA)
    return _MAGNUS_C * log / (_MAGNUS_SLOPE - log)


@labelled
def vapour_hpa(specific_humidity: ArrayLike, pressure_hpa: ArrayLike = STANDARD_PRESSURE_HPA) -> Floats:
    """Vapour pressure (hPa) from the specific humidity (kg/kg) and the air's pressure (hPa)."""
    humidity = _checked(specific_humidity, "specific_humidity", high=1)
    pressure = _checked(pressure_hpa, "pressure_hpa", *_HECTOPASCALS)
    return humidity * pressure.astype(np.result_type(humidity, 1.0), copy=False) / (0.622 + 0.378 * humidity)


@labelled
def wet_bulb(
    temperature_c: ArrayLike, dew_point_c: ArrayLike, pressure_hpa: ArrayLike = STANDARD_PRESSURE_HPA
) -> Floats:
    """The temperature (°C) of a wet, unfrozen bulb: the root of the psychrometer equation, by Newton's method.

    The air temperature and the dew point are in °C, and the pressure in hPa.
    """
    air = _checked(temperature_c, "temperature_c", *_CELSIUS)
    dew = np.minimum(_checked(dew_point_c, "dew_point_c", *_CELSIUS), air)
    _checked(pressure_hpa, "pressure_hpa", *_HECTOPASCALS)
    vapour = _magnus_hpa(dew)
    cooling_hpa_k = _PSYCHROMETER_PER_K * pressure_hpa  # type: ignore[operator]
    bulb = air - (air - dew) / 3
    for _ in range(3):
        saturated = _magnus_hpa(bulb)
        slope = saturated * (_MAGNUS_SLOPE * _MAGNUS_C) / (_MAGNUS_C + bulb) ** 2
        bulb = bulb - (saturated - vapour - cooling_hpa_k * (air - bulb)) / (slope + cooling_hpa_k)
    return bulb
