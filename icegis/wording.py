"""Numbers, dollars, dates and return periods in a planner's words, US units first. No other module formats them."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from icegis import units

UNKNOWN = "unknown"
#: The records behind the climate are decades long, so rarer events than this get no figure.
RAREST_YEARS = 1000

#: A quarter inch is stored a hair under 6.35 mm, and should still round up.
_NUDGE = 1 + 1e-9
_MOST_YEARS = 0.95
_ON_A_MARK = 1e-6


def number(value: float, digits: int = 3) -> str:
    """A number to `digits` significant figures with thousands separators; whole digits are never rounded away."""
    if not math.isfinite(value):
        return UNKNOWN
    if value == 0:
        return "0"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def rounded(value: float, digits: int = 2) -> str:
    """A number to so many significant figures: `22,000`."""
    return number(float(f"{value:.{digits}g}"), digits)


def count(amount: float, one: str, many: str = "") -> str:
    """`1 storm` or `7 storms`."""
    return f"{amount:,.0f} {one if amount == 1 else many or plural(one)}"


def plural(noun: str) -> str:
    """The plural of a regular noun."""
    return re.sub(r"(?<=[^aeiou])y$", "ie", re.sub(r"s$", "se", noun)) + "s"


def dollars(usd: float, digits: int | None = None, *, cents: bool = False, down: bool = False) -> str:
    """`$1,310,071`, or `$1.3 million` to two `digits`. An amount under $100 keeps its cents, as any does on request.

    With `down` it is rounded down, to whole dollars or coarser, as a limit that must not be passed is.
    """
    if not math.isfinite(usd):
        return UNKNOWN
    if down:
        step = 10 ** max(len(str(int(abs(usd)))) - digits, 0) if digits else 1
        usd = usd // step * step
    amount = abs(usd if digits is None else float(f"{usd:.{digits}g}"))
    if digits and amount >= 1e6:
        size, word = max(each for each in ((1e6, "million"), (1e9, "billion"), (1e12, "trillion")) if each[0] <= amount)
        text = f"{rounded(amount / size, digits)} {word}"
    elif 0 < amount < 1:
        text = number(amount).ljust(4, "0") if amount < 0.9995 else "1"
    else:
        text = f"{amount:,.2f}" if cents or (amount < 100 and round(amount, 2) % 1) else f"{amount:,.0f}"
    return f"{'−' * bool(usd < 0)}${text}"


def chance(share: float) -> str:
    """`6.1%`, or `under 0.1%`."""
    if math.isnan(share):
        return UNKNOWN
    return "under 0.1%" if share < 0.001 else "over 99%" if share > 0.99 else f"{rounded(100 * share)}%"


def chance_within(per_year: float, span_years: float = 1) -> str:
    """The chance of at least one event in so many years."""
    return chance(-math.expm1(-per_year * span_years))


def years(per_year: float) -> str:
    """The mean years between events: `16`, or `over 1,000`."""
    if math.isnan(per_year):
        return UNKNOWN
    return f"over {RAREST_YEARS:,}" if per_year * RAREST_YEARS * _NUDGE < 1 else rounded(1 / per_year)


def how_often(per_year: float, *, about: bool = False) -> str:
    """A yearly rate in plain words, such as `once in 22 years`. With `about`, a figure begins with that word."""
    if not math.isfinite(per_year):
        return UNKNOWN
    if per_year <= 0:
        return "never"
    if per_year * RAREST_YEARS * _NUDGE < 1:
        return f"less than once in {RAREST_YEARS:,} years"
    figure = f"{per_year:.1f} times a year" if per_year >= _MOST_YEARS else f"once in {years(per_year)} years"
    return "about " * about + figure


def how_often_between(low_per_year: float, high_per_year: float) -> str:
    """A range of yearly rates, the commoner end first: `once in 5.2 to 54 years`."""
    commoner, rarer = how_often(high_per_year), how_often(low_per_year)
    if commoner == rarer:
        return rarer
    if low_per_year > 0 and high_per_year < _MOST_YEARS:
        return f"once in {years(high_per_year)} to {years(low_per_year)} years"
    return f"{commoner} to {rarer}"


def day(date: datetime.date, month: str = "%B") -> str:
    """`December 8, 2007`. `month` is the format of its name."""
    return f"{date:{month}} {date.day}, {date.year}"


def period(first: datetime.date, last: datetime.date, month: str = "%B") -> str:
    """`December 8–11, 2007`, with no part written twice."""
    if first.year != last.year:
        return f"{day(first, month)} – {day(last, month)}"
    if first.month != last.month:
        return f"{first:{month}} {first.day} – {day(last, month)}"
    return day(first, month) if first.day == last.day else f"{first:{month}} {first.day}–{last.day}, {first.year}"


def during(days: Sequence[datetime.date]) -> str:
    """The end of a sentence, for days in order: ` on December 29, 2025`. Empty for none."""
    if not days:
        return ""
    return f" {'on' if days[0] == days[-1] else 'during'} {period(days[0], days[-1])}"


def utc_span(first: datetime.datetime, last: datetime.datetime) -> str:
    """`from 2025-12-29 06:00 to 2025-12-30 00:00 UTC`, in the form that options take."""
    return f"from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} UTC"


def capital(text: str) -> str:
    """Text with its first letter raised and the rest left alone."""
    return text[:1].upper() + text[1:]


def in_a_sentence(heading: str) -> str:
    """A heading without its capital, unless that begins an acronym."""
    return heading if heading[1:2].isupper() else heading[:1].lower() + heading[1:]


@dataclass(frozen=True)
class Quantity:
    """The unit in which metric values of one kind are shown, and their rounding.

    Attributes:
        unit: Text after the number shown.
        per_unit: Metric units in one unit shown.
        metric_unit: The metric unit, where it is given in brackets as well.
        decimals: A fixed number of decimals, in place of three significant figures.
        least_step: The narrowest class of a legend, as a share of the greatest value. Legends print three figures,
            so under 0.01 two classes would share a label.
        floor: A metric value below which a model says only that it is below.
        marks: Metric values, such as thresholds, that a lesser value must not be rounded up to.
    """

    unit: str = ""
    per_unit: float = 1.0
    metric_unit: str = ""
    decimals: int | None = None
    least_step: float = 0.01
    floor: float = -math.inf
    marks: tuple[float, ...] = field(default=(), compare=False)

    def bare(self, value: float) -> str:
        """A metric value in the unit shown, without the unit's name."""
        if not math.isfinite(value):
            return UNKNOWN
        if value * _NUDGE < self.floor:
            return f"under {self.bare(self.floor)}"
        shown = abs(value) / self.per_unit
        if self.decimals is None:
            return "−" * bool(value < 0) + number(shown)
        if any(0 < (mark - value) / self.per_unit - _ON_A_MARK < 0.5 / 10**self.decimals for mark in self.marks):
            return f"{math.floor(shown * 10 ** (self.decimals + 1)) / 10 ** (self.decimals + 1):,.{self.decimals + 1}f}"
        return "−" * bool(value < 0) + f"{shown:,.{self.decimals}f}"

    def text(self, value: float) -> str:
        """A metric value with the unit shown, such as `0.50 in`."""
        words = self.bare(value) + (self.unit if math.isfinite(value) else "")
        return "1 day" if words == "1 days" else words

    def between(self, low: float, high: float) -> str:
        """`0.46 to 0.63 in`, or one value where the two read alike."""
        return self.text(high) if self.bare(low) == self.bare(high) else f"{self.bare(low)} to {self.text(high)}"

    def column(self, values: Iterable[float]) -> list[str]:
        """Texts with equal decimals, so that they line up; unless that would round one of them to nothing."""
        values = list(values)
        shown = [abs(value) / self.per_unit for value in values if math.isfinite(value) and value]
        if self.decimals is None and shown and max(shown) < 100 * min(shown):
            decimals = max(len(number(value).partition(".")[2]) for value in shown)
            enough = max(2 - math.floor(math.log10(max(shown))), 1 - math.floor(math.log10(min(shown))), 0)
            return list(map(replace(self, decimals=min(decimals, enough)).text, values))
        return list(map(self.text, values))

    def span(self, lower: float, upper: float) -> str:
        """The label of the class from `lower` up to `upper`, in metric values; either may be infinite."""
        ends = [end for end in (lower, upper) if math.isfinite(end)]
        if not ends:
            return "Any amount"
        words = " – ".join(map(self.bare, ends)) + self.unit
        if lower == -math.inf:
            words = f"Under {words}"
        elif upper == math.inf:
            words = f"{words} or more"
        if not self.metric_unit:
            return words
        return f"{words} ({'–'.join(number(end * _NUDGE, 2) for end in ends)}{self.metric_unit})"


class _Dollars(Quantity):
    def bare(self, value: float) -> str:
        return dollars(value)


class _Rate(Quantity):
    """Events a year, read as once in so many years."""

    def bare(self, value: float) -> str:
        return how_often(value)

    def between(self, low: float, high: float) -> str:
        return how_often_between(low, high)

    def span(self, lower: float, upper: float) -> str:
        if lower <= 0:
            return f"Less than once in {number(1 / upper)} years"
        if upper == math.inf:
            return f"Once in {number(1 / lower)} years or more often"
        return f"Once in {number(1 / upper)} – {number(1 / lower)} years"


class _ReturnPeriod(Quantity):
    """Years between events, which read as their rate does."""

    def bare(self, value: float) -> str:
        return how_often(1 / value) if value else UNKNOWN

    def between(self, low: float, high: float) -> str:
        return how_often_between(1 / high, 1 / low)

    def span(self, lower: float, upper: float) -> str:
        return RATE.span(1 / upper, 1 / lower if lower > 0 else math.inf)


class _Verbatim(Quantity):
    def bare(self, value: float) -> str:
        return f"{value:.0f}" if math.isfinite(value) else "–"


class _YesOrNo(Quantity):
    def bare(self, value: float) -> str:
        return UNKNOWN if math.isnan(value) else "yes" if value else "no"


NUMBER = Quantity()
#: For years, ranks and levels, which are shown digit for digit.
VERBATIM = _Verbatim()
YES_OR_NO = _YesOrNo()
RATE = _Rate()
RETURN_PERIOD = _ReturnPeriod()
PERCENT = Quantity("%", 0.01)
# Modelled losses that differ by a few percent must not be painted as far apart.
DOLLARS = _Dollars(least_step=0.05)
RATIO = Quantity(decimals=2)
ICE = Quantity(" in", units.MM_PER_INCH, " mm", decimals=2)
FINE_ICE = Quantity(" in", units.MM_PER_INCH, " mm")
RAIN = Quantity(" in/h", units.MM_PER_INCH, " mm/h")
WIND = Quantity(" mph", units.MS_PER_MPH, " m/s")
SPAN = Quantity(" ft", units.M_PER_FOOT, " m")
LENGTH = Quantity(" mi", units.KM_PER_MILE, " km")
AREA = Quantity(" sq mi", units.KM_PER_MILE**2, " km²")
HOURS = Quantity(" h")

_BY_SUFFIX = {
    "_kg_m": Quantity(" lb/ft", units.KG_PER_POUND / units.M_PER_FOOT, " kg/m"),
    "_mm_h": RAIN,
    "_km2": AREA,
    "_km": LENGTH,
    "_mm": FINE_ICE,
    "_ms": WIND,
    "_m": SPAN,
    "_usd": DOLLARS,
    "_point_h": Quantity(" point-hours"),
    "_mwh": Quantity(" MWh"),
    "_mw": Quantity(" MW"),
    "_kv": Quantity(" kV"),
    "_deg_h": Quantity("° an hour"),
    "_h": HOURS,
    "_person_days": Quantity(" person-days"),
    "_days": Quantity(" days"),
}


def ice_in_both_units(ice_mm: float, quantity: Quantity = ICE) -> str:
    """Such as `0.50 in (12.7 mm)`."""
    return f"{quantity.text(ice_mm)} ({ice_mm:.1f} mm)"


def describe_field(name: str) -> tuple[str, Quantity]:
    """A title and a quantity from a metric field name: `unknown_km` is "Unknown", a length."""
    if name.endswith("_per_year") and (stem := name.removesuffix("_per_year")):
        words, quantity = describe_field(stem)
        return f"{words} a year", quantity
    if name.endswith("_per_km") and (stem := name.removesuffix("_per_km")):
        words, quantity = describe_field(stem)
        return f"{words} a mile", Quantity(quantity.unit, quantity.per_unit / units.KM_PER_MILE)
    suffix = "" if "_per_" in name else next((suffix for suffix in _BY_SUFFIX if name.endswith(suffix)), "")
    return capital(name.removesuffix(suffix).replace("_", " ").strip()), _BY_SUFFIX.get(suffix, NUMBER)
