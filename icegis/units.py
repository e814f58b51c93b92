"""Units and their conversion. Inside icegis everything is metric, and a field's name ends in its unit."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from icegis.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

MM_PER_INCH = 25.4
KM_PER_MILE = 1.609344
M_PER_FOOT = 0.3048
MS_PER_MPH = 0.44704
MS_PER_KNOT = 1852 / 3600
KG_PER_POUND = 0.45359237

# Metric suffix: (US suffix, metric units in one US unit, US unit). Longer suffixes come first.
US_SUFFIXES = {
    "_kg_m": ("_lb_ft", KG_PER_POUND / M_PER_FOOT, "lb ft-1"),
    "_mm_h": ("_in_h", MM_PER_INCH, "in h-1"),
    "_km2": ("_mi2", KM_PER_MILE**2, "mi2"),
    "_mm": ("_in", MM_PER_INCH, "in"),
    "_km": ("_mi", KM_PER_MILE, "mi"),
    "_ms": ("_mph", MS_PER_MPH, "mph"),
    "_m": ("_ft", M_PER_FOOT, "ft"),
}

_MM_PER = {
    **dict.fromkeys(("mm", "millimeter", "millimeters", "millimetre", "millimetres"), 1.0),
    **dict.fromkeys(("cm", "centimeter", "centimeters", "centimetre", "centimetres"), 10.0),
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1000.0),
    **dict.fromkeys(("in", "inch", "inches", '"'), MM_PER_INCH),
}
_MS_PER = {
    **dict.fromkeys(("m/s", "ms-1", "ms", "mps", "m/sec", "meters/second", "meterspersecond", "metrespersecond"), 1.0),
    **dict.fromkeys(("km/h", "kmh-1", "kph", "kmh", "km/hr"), 1 / 3.6),
    **dict.fromkeys(("mph", "mi/h", "mih-1", "milesperhour"), MS_PER_MPH),
    **dict.fromkeys(("kt", "kts", "kn", "knot", "knots"), MS_PER_KNOT),
}
_BY_SUFFIX = {
    "kg_m": "kg/m",
    "mm_h": "mm/h",
    "km_h": "km/h",
    "mm": "mm",
    "in": "in",
    "m": "m",
    "km": "km",
    "km2": "km²",
    "mwh": "MWh",
    "mi": "mi",
    "ms": "m/s",
    "mph": "mph",
    "c": "°C",
    "deg": "degrees",
    "h": "hours",
    "hours": "hours",
    "days": "days",
    "years": "years",
    "usd": "US dollars",
    "mw": "MW",
    "mva": "MVA",
    "kv": "kV",
}


def of_name(name: str) -> str | None:
    """The unit that a field's or an option's name ends in. A rate such as `usd_per_km` has none."""
    if "_per_" in name:
        return None
    return next((unit for suffix, unit in _BY_SUFFIX.items() if name.endswith(f"_{suffix}")), None)


def ice_to_mm(values: Any, unit: str) -> Any:
    """Convert a thickness to millimetres."""
    return values * _factor(unit, _MM_PER, "thickness", "mm, cm, m or in")


def speed_to_ms(values: Any, unit: str) -> Any:
    """Convert a speed to metres a second."""
    return values * _factor(unit, _MS_PER, "speed", "m/s, km/h, mph or knots")


def _factor(unit: str, known: dict[str, float], quantity: str, allowed: str) -> float:
    spelling = "".join(letter for letter in unit.lower() if letter not in " *^._")
    if spelling not in known:
        raise InputError(f"{unit!r} is not a known unit of {quantity}. Use {allowed}.")
    return known[spelling]


def us_field(name: str) -> tuple[str, float, str | None]:
    """A metric field's US name, the number to divide it by, and its US unit. Other fields stay as they are."""
    for suffix, (us_suffix, size, unit) in US_SUFFIXES.items():
        if name.endswith(suffix):
            is_rate = name.endswith(f"_per{suffix}")
            return name.removesuffix(suffix) + us_suffix, 1 / size if is_rate else size, unit
    return name, 1.0, None


def metric_field(name: str) -> tuple[str, float]:
    """A US field's metric name and the number to multiply it by. Other fields stay as they are."""
    for suffix, (us_suffix, _, _) in US_SUFFIXES.items():
        if name.endswith(us_suffix):
            metric = name.removesuffix(us_suffix) + suffix
            return metric, us_field(metric)[1]
    return name, 1.0


def frame_in(frame: pd.DataFrame, system: str) -> pd.DataFrame:
    """A copy of our fields in `metric` or `us` units."""
    converted = frame.copy(deep=False)
    if system == "us":
        for name in frame.select_dtypes("number"):
            us_name, size, _ = us_field(str(name))
            if us_name != name and us_name not in frame:
                converted[name] = frame[name] / size
                converted = converted.rename(columns={name: us_name})
    return converted


def metric_twins(names: Collection[Any]) -> list[str]:
    """The metric fields that are also there in US units."""
    return [name for name in names if isinstance(name, str) and name != us_field(name)[0] in names]


def to_metric(frame: pd.DataFrame) -> pd.DataFrame:
    """A copy of a frame with its numeric US fields, such as `ice_min_in`, made metric."""
    converted = frame.copy(deep=False)
    for name in frame.select_dtypes("number"):
        metric, size = metric_field(str(name))
        if metric != name and metric not in frame:
            converted[name] = frame[name] * size
            converted = converted.rename(columns={name: metric})
    return converted
