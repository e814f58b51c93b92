"""The voltage of power lines, as HIFLD, OpenStreetMap and utilities record it."""

import re
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from icegis import journal, units
from icegis.errors import InputError
from icegis.io.formats import columns, numerals
from icegis.io.grid.line_cells import Rows, columns_for, read_each, report_unread
from icegis.io.grid.line_table import LineAttributes
from icegis.phrases import some_of

KILOVOLT_COLUMNS = ("voltage_kv", "kv", "base_kv", "nominal_kv")
VOLTAGE_CLASSES = (
    (0.0, "Under 100 kV"),
    (100.0, "100 to 161 kV"),
    (200.0, "220 to 287 kV"),
    (300.0, "345 kV"),
    (450.0, "500 kV"),
    (700.0, "735 kV and above"),
)
"""HIFLD's classes, each with the least voltage that is put in it."""
HIGHEST_DISTRIBUTION_KV = 35.0
HIGHEST_KV = 1200.0
"""No line runs above this, so a larger number is in volts."""

_SERVICE_VOLTS = {120, 208, 240, 277, 480, 600}
_ONLY_VOLTS, _ONLY_KILOVOLTS = {208, 277, 480}, {138, 161, 345, 765}
_VOLTAGE_HEADING = re.compile(
    r"(op(er(ating)?)?|nom(inal)?|line|pri(mary)?|system|circuit|feeder|rated|design)?(volt(age|s)?|kv)"
    r"(rating|level)?(in)?(kv|v|(kilo)?volts)?"
)
_FIGURE = re.compile(r"(-?\d{1,3}(?:[, ]\d{3})+(?![\d.])|-?\d*[.,]?\d+)[\s-]*((?:kilo)?volts?|k?v)?")
_BETWEEN_FIGURES = re.compile(r"(?<=[\dv])\s*-\s*(?=\d)|,(?=(115|138|161|230|345)\b)")  # 69,138 is two; 4,160 is one
_BESIDE_FIGURES = re.compile(
    r"\b\d[ -]?(ph(ase)?|ø|wire|w)\b|\b[56]0 ?hz\b|\+/-|[ad]c\b|\bl-?[lng]\b|(gro?u?n?d(ed)?|gnd)? ?(wye|y)\b"
    r"|\b(delta|nominal|primary|secondary|distribution|transmission|and)\b"
)


def has_voltage(frame: pd.DataFrame) -> bool:
    """Whether any column gives the voltage or its class."""
    return bool(_voltage_columns(frame) or columns.find(frame, LineAttributes.volt_class))


def voltage_kv(frame: pd.DataFrame) -> NDArray[np.float64]:
    """Each row's highest voltage, NaN where unknown. Cells that are not understood are reported.

    A row takes it from the first column that gives one. HIFLD's class comes last, and only if it names one voltage, as
    `345` does and `100-161` does not.
    """
    kv = np.full(len(frame), np.nan)
    for column in _voltage_columns(frame):
        if (wanted := np.isnan(kv)).any():
            kv[wanted] = _column_kv(frame, column, wanted)[wanted]
    classes = columns.texts(frame, LineAttributes.volt_class, default="")
    return np.where(np.isnan(kv), read_each(classes, _single_kv).astype(float), kv)


def voltage_class(frame: pd.DataFrame) -> pd.Categorical:
    """Each row's voltage class in words, from its voltage or else from HIFLD's `VOLT_CLASS`."""
    if not has_voltage(frame):
        raise InputError(
            f"{columns.label(frame)} has no voltage. Add a column named voltage_kv, or name yours with "
            "--columns voltage_kv=COLUMN."
        )
    stated = columns.texts(frame, LineAttributes.volt_class, default="")
    kv = voltage_kv(frame)
    kv = np.where(np.isnan(kv), read_each(stated, _least_kv).astype(float), kv)
    edges, labels = zip(*VOLTAGE_CLASSES, strict=True)
    index = np.where(np.isnan(kv), len(labels) + 1, np.digitize(kv, edges) - 1)
    index[read_each(stated, columns.key) == "dc"] = len(labels)
    if column := columns.find(frame, LineAttributes.volt_class):
        report_unread(
            frame, column, index > len(labels), "unknown_voltage", "the voltage is unknown", "Write it like 138 kV."
        )
    return pd.Categorical.from_codes(index, [*labels, "DC", "Unknown"], ordered=True)


def _voltage_columns(frame: pd.DataFrame) -> list[str]:
    by_words = (name for name in frame.columns if _VOLTAGE_HEADING.fullmatch(columns.key(name)))
    return columns_for(frame, LineAttributes.voltage_kv, *by_words)


def _column_kv(frame: pd.DataFrame, column: str, wanted: Rows) -> NDArray[np.float64]:
    """A number's unit is the one in its cell, else in a column of units, else in its heading, else told by its size."""
    label, texts = columns.label(frame), columns.texts(frame, column, default="")
    figures = {text: _figures(text) for text in pd.unique(texts)}
    bare = {number for each in figures.values() for number, unit in each or () if not unit}
    heading = columns.key(column)
    headed = 1.0 if re.search("kv|kilovolt", heading) else 1e-3 if re.search("(volts|agev|inv)$", heading) else 0.0
    stated = columns.texts(frame, LineAttributes.voltage_unit, "unit", "units", "uom", default="")
    beside = read_each(stated, _in_kv).astype(float)
    if name := columns.find(frame, LineAttributes.voltage_unit):
        report_unread(
            frame, name, beside == 0, "unknown_voltage", "the unit is told by the number's size", "Write V or kV."
        )

    is_unitless = not (headed == 1 or beside.any())
    if is_unitless and all(each.is_integer() for each in bare) and 2 * sum(each <= 10 for each in bare) > len(bare):
        journal.warn(
            "coded_voltage",
            f"{label}: the column {column!r} holds {some_of(f'{each:g}' for each in sorted(bare))}, which look like "
            "codes, so those voltages are unknown.",
            advice="Export a geodatabase or a GeoPackage, which keeps what codes mean. If they are kilovolts, rename "
            "the column voltage_kv.",
        )
        return read_each(texts, lambda text: _highest_kv(figures[text], lambda number: np.nan)).astype(float)

    in_volts = {each for each in bare if each > HIGHEST_KV or each in _ONLY_VOLTS}
    in_volts |= {120, 240} if any(each == [(120, 0), (240, 0)] for each in figures.values()) else set()
    in_kv = {each for each in bare if each < 100 or each in _ONLY_KILOVOLTS}
    if headed == 1:
        in_volts = set()
    elif not in_kv and (in_volts or headed):
        in_volts = bare
    elif in_volts:
        in_volts |= _SERVICE_VOLTS
        if not beside.all():
            text = f"{label}: the column {column!r} mixes volts and kilovolts. Each number is told by its size."
            journal.warn("mixed_voltage_units", text, advice="To settle it, add a column voltage_unit of V or kV.")

    def read(unit_of: Callable[[float], float]) -> NDArray[np.float64]:
        return read_each(texts, lambda text: _highest_kv(figures[text], unit_of)).astype(float)

    kv = np.select(
        [beside == 1, beside > 0],
        [read(lambda number: 1), read(lambda number: 1e-3)],
        read(lambda number: 1e-3 if number in in_volts else 1),
    )
    unread = wanted & read_each(texts, lambda text: figures[text] is None).astype(bool)
    report_unread(
        frame, column, unread, "unknown_voltage", "the voltage is unknown", "Write it like 12.47 kV or 7200 V."
    )
    return kv


def _figures(text: str) -> list[tuple[float, float]] | None:
    """A cell's numbers above zero, each with its unit in kV, or 0 if it has none. None if it holds other words."""
    plain = _BESIDE_FIGURES.sub(";", _BETWEEN_FIGURES.sub(";", text.lower()))
    if re.search(r"[^\s;/,()±+&|]", _FIGURE.sub("", plain)) or not (found := _FIGURE.findall(plain)):
        return None
    figures, unit = [], 0.0
    for digits, written in reversed(found):  # in "345/138 kV" the last unit holds for both
        unit = _in_kv(written) or unit
        figures.append((numerals.amount(digits).value, unit))
    return [figure for figure in reversed(figures) if figure[0] > 0]


def _in_kv(unit: str) -> float:
    """The size of a unit of voltage; 0 for any other word."""
    return {"kV": 1.0, "V": 1e-3}.get(units.spelt(unit) or "", 0.0)


def _highest_kv(figures: Iterable[tuple[float, float]] | None, unit_of: Callable[[float], float]) -> float:
    kilovolts = (number * (1e-3 if number > HIGHEST_KV else unit or unit_of(number)) for number, unit in figures or ())
    return round(max(kilovolts, default=np.nan), 6)


def _single_kv(volt_class: str) -> float:
    return float(volt_class) if volt_class.isdigit() and int(volt_class) > 10 else np.nan


def _least_kv(volt_class: str) -> float:
    if re.match(r"(?i)(under|sub) ?100\b", volt_class):
        return 0.0
    least = min((number for number, _ in _figures(volt_class.lower().removesuffix("and above")) or ()), default=0)
    return least if least > 10 else np.nan  # a smaller number may be a code
