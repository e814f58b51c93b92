"""Units and their conversion. Inside icegis everything is metric, and a field's name ends in its unit."""

from __future__ import annotations

import re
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

DOLLARS = "US dollars"
COUNTED = (DOLLARS, "people")
"""The units that people count in thousands and millions."""
FOREIGN_MONEY = ("euros", "pounds sterling")

# For each quantity, its units: the size of one, and its other spellings. A final `+` allows a plural.
_QUANTITIES: dict[str, dict[str, tuple[float, str]]] = {
    "length": {
        "mm": (1, "millimeter+ millimetre+"),
        "cm": (10, "centimeter+ centimetre+"),
        "m": (1000, "meter+ metre+"),
        "km": (1e6, "kms kilometer+ kilometre+"),
        "in": (MM_PER_INCH, "ins inch inches \" '' ″ ” “ ’’ ′′"),
        "ft": (1000 * M_PER_FOOT, "foot feet lf ' ′ ’"),
        "mi": (1e6 * KM_PER_MILE, "mile+"),
    },
    "speed": {
        "m/s": (1, "ms-1 ms mps m/sec meters/second meterspersecond metrespersecond"),
        "km/h": (1 / 3.6, "kmh-1 kph kmh km/hr"),
        "mph": (MS_PER_MPH, "mi/h mih-1 milesperhour miles/hour"),
        "knots": (MS_PER_KNOT, "kt+ kn knot"),
    },
    "rate": {"mm/h": (1, "mm/hr mmh-1"), "in/h": (MM_PER_INCH, "in/hr inh-1")},
    "time": {
        "minutes": (1 / 60, "min+ minute"),
        "hours": (1, "h hr+ hour"),
        "days": (24, "d day"),
        "weeks": (168, "wk+ week"),
        "months": (730.5, "month"),
        "years": (8766, "yr+ year"),
    },
    "temperature": {"°C": (1, "c ℃ degc degreesc celsius"), "°F": (5 / 9, "f ℉ degf degreesf fahrenheit")},
    "angle": {"degrees": (1, "° deg degree dd decimaldegrees")},
    "voltage": {"V": (1e-3, "volt+"), "kV": (1, "kilovolt+")},
    "power": {"kW": (1e-3, "kilowatt+"), "MW": (1, "megawatt+ mva"), "GW": (1e3, "gigawatt+")},
    "share": {"%": (0.01, "pct percent"), "fraction": (1, "share")},
    "dollars": {DOLLARS: (1, "$ us$ usd dollar+")},
    "euros": {"euros": (1, "€ eur euro")},
    "pounds": {"pounds sterling": (1, "£ gbp")},
    "people": {"people": (1, "person+ residents population")},
    "poles": {"poles": (1, "pole")},
}
_SIZES = {unit: (quantity, size) for quantity, each in _QUANTITIES.items() for unit, (size, _) in each.items()}
_SPELLINGS = {
    spelling: unit
    for each in _QUANTITIES.values()
    for unit, (_, others) in each.items()
    for word in (unit.lower().replace(" ", ""), *others.split())
    for spelling in (word.rstrip("+"), word.replace("+", "s"))
}
_FREEZING = {"°F": 32}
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
    "usd": DOLLARS,
    "mw": "MW",
    "mva": "MVA",
    "kv": "kV",
}


def of_name(name: str) -> str | None:
    """The unit that a field's or an option's name ends in. A rate such as `usd_per_km` has none."""
    if "_per_" in name or name.endswith("grade_c"):
        return None
    return next((unit for suffix, unit in _BY_SUFFIX.items() if name.endswith(f"_{suffix}")), None)


def spelt(text: str) -> str | None:
    """The unit that a word or a mark stands for: `in` for `"` or `Inches`, `m/s` for `m s-1`."""
    return _SPELLINGS.get(re.sub(r"[\s*^._]", "", text.lower()).replace("º", "°"))


def fits(unit: str | None, other: str | None) -> bool:
    """Whether two units measure the same quantity."""
    return unit in _SIZES and other in _SIZES and _SIZES[unit][0] == _SIZES[other][0]


def convert(values: Any, unit: str, to: str) -> Any:
    """Values in another unit that fits theirs. Both are named as `spelt` names them."""
    if unit == to:
        return values
    return (values - _FREEZING.get(unit, 0)) * (_SIZES[unit][1] / _SIZES[to][1]) + _FREEZING.get(to, 0)


def ice_to_mm(values: Any, unit: str) -> Any:
    """Convert a thickness to millimetres."""
    return values * _size(unit, ("mm", "cm", "m", "in"), "thickness")


def speed_to_ms(values: Any, unit: str) -> Any:
    """Convert a speed to metres a second."""
    return values * _size(unit, tuple(_QUANTITIES["speed"]), "speed")


def _size(text: str, allowed: tuple[str, ...], quantity: str) -> float:
    if (unit := spelt(text)) not in allowed:
        raise InputError(f"{text!r} is not a known unit of {quantity}. Use {', '.join(allowed[:-1])} or {allowed[-1]}.")
    return float(_SIZES[unit][1])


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
