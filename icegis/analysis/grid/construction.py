"""How each line is built: its span, the grade of its poles, and whether the lines stand on poles or on towers.

What a row or an option does not say follows from the line's voltage.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from icegis import journal
from icegis.analysis.grid.options import FragilityModel, LineStrength
from icegis.io.formats import columns, coordinates, headings, matching
from icegis.io.grid import line_voltage
from icegis.io.grid.tables import CorridorLines
from icegis.models.grid.fragility import POLE_SPAN_M, SPAN_M, Fragility, PoleTable
from icegis.wording import LENGTH, SPAN

_FEW_SPANS = 2
_MANY_ROWS = 10
_MUCH = 0.1
_LONGEST_DISTRIBUTION_SPAN_M = 120
_IN_US_UNITS = {"span_m": ("span_ft", "metres"), "design_ice_mm": ("design_ice_in", "millimetres")}
_TOWER_COLUMNS = (CorridorLines.tower_design_mm, CorridorLines.line_design_mm)


@dataclass(frozen=True)
class Construction:
    """One value for each row.

    Attributes:
        overhead_km: The length that can ice.
        is_distribution: Whether its voltage is one of distribution.
        stated_span_m: The span that its column, the option or its two surveyed ends give; NaN if none does.
        is_surveyed: Whether it is taken for one span, between those ends.
    """

    overhead_km: np.ndarray
    is_distribution: np.ndarray
    stated_span_m: np.ndarray
    is_surveyed: np.ndarray

    @classmethod
    def of(cls, lines: pd.DataFrame, overhead_km: np.ndarray, strength: LineStrength) -> Construction:
        """Read the lines."""
        length_m = 1000 * overhead_km
        is_one_span = coordinates.has_far_ends(lines) & (length_m > 0) & (length_m < SPAN_M)
        surveyed_m = np.where(is_one_span, length_m, np.nan)
        span_m = columns.numbers(lines, CorridorLines.span_m, default=strength.span_m or surveyed_m)
        _name_unread(lines)
        own_m = span_m[~np.isnan(span_m)]
        are_poles = bool(len(own_m) and np.median(own_m) < _LONGEST_DISTRIBUTION_SPAN_M)
        return cls(overhead_km, _is_distribution(lines, overhead_km, usually=are_poles), span_m, span_m == surveyed_m)

    @property
    def span_m(self) -> np.ndarray:
        """The greatest distance between supports."""
        usual_m = np.where(self.is_distribution, POLE_SPAN_M, SPAN_M)
        return np.where(np.isnan(self.stated_span_m), usual_m, self.stated_span_m)

    @property
    def pole_span_m(self) -> np.ndarray:
        """The distance between poles, were the line on poles. No wood pole line has the spans of towers."""
        return np.where(self.stated_span_m < SPAN_M, self.stated_span_m, POLE_SPAN_M)

    def span_in(self, model: Fragility) -> np.ndarray:
        """The span that a model counts failures in: from pole to pole, or else from tower to tower."""
        return self.pole_span_m if isinstance(model, PoleTable) else self.span_m

    @property
    def usual_grade(self) -> np.ndarray:
        """The grade of a line that states none, as in `appraise`: N for distribution. Else it is B."""
        return np.where(self.is_distribution, "N", "B").astype(object)

    def default_model(self, lines: pd.DataFrame, strength: LineStrength) -> FragilityModel:
        """Wood poles for lines that are mostly distribution, unless the tower-span model's own values are given."""
        distribution_km = self.overhead_km[self.is_distribution].sum()
        other_km = self.overhead_km[~self.is_distribution].sum()
        has_design = strength.tower_design_mm or strength.line_design_mm or columns.find(lines, *_TOWER_COLUMNS)
        if distribution_km > other_km and not has_design:
            if other_km:
                journal.warn(
                    "towers_as_poles",
                    f"Most of the line is distribution, so the other {LENGTH.text(other_km)} is taken to be on wood "
                    "poles too.",
                    advice="Give the lines on steel a run of their own, with --fragility-model tower-span.",
                    severity="major",
                )
            if name := matching.answering(lines, CorridorLines.design_ice_mm, columns.label(lines)):
                journal.assume(
                    "design_not_for_poles",
                    f"Poles fail by their grade, so the design ice in {next(iter(name))!r} changes no failure.",
                    advice="To go by it, as for towers, add --fragility-model tower-span.",
                    severity="caution",
                )
            return "fema-poles"
        if distribution_km:
            journal.warn(
                "distribution_as_towers",
                f"{LENGTH.text(distribution_km)} of the overhead line is at a distribution voltage, but fails by a "
                "model of transmission towers.",
                advice="Give the lines on wood poles a run of their own, with --fragility-model fema-poles.",
                severity="major" if distribution_km > _MUCH * other_km else "caution",
            )
        return "tower-span"

    def declare_spans(self, model: Fragility) -> None:
        """State the spans that the chosen model counts in, and warn where the rows suggest others."""
        is_overhead = self.overhead_km > 0
        is_assumed = np.isnan(self.stated_span_m)[is_overhead]
        span_m = self.span_in(model)[is_overhead]
        spans = SPAN.between(span_m.min(), span_m.max())
        journal.assume(
            "towers",
            f"Supports stand evenly along each route, at most {spans} apart.",
            advice="Give your own spans in a column span_ft or span_m." * bool(is_assumed.any()),
        )
        if self.is_surveyed.any():
            journal.assume(
                "surveyed_spans",
                f"Each row whose two ends are under {SPAN.text(SPAN_M)} apart is taken for one span, with one support.",
                advice="If the rows are only pieces of lines, give the true span with --span-m.",
                severity="caution",
            )
        if self.has_short_rows(model) and is_assumed.mean() > 0.5:
            journal.warn(
                "short_rows",
                f"Most rows are only a span or two long. Failures are counted by length, in spans of {spans}, and are "
                "too few if yours are shorter.",
                advice="If each row is one span, copy its length to a column span_ft or span_m.",
                severity="major",
            )

    def has_short_rows(self, model: Fragility) -> bool:
        """Whether most rows are too short to stand for lines."""
        is_overhead = self.overhead_km > 0
        is_short = is_overhead & (1000 * self.overhead_km < _FEW_SPANS * self.span_in(model))
        return bool(is_short.sum() >= max(_MANY_ROWS, is_overhead.sum() / 2))


def _is_distribution(lines: pd.DataFrame, overhead_km: np.ndarray, *, usually: bool) -> np.ndarray:
    """By each line's voltage. One that has none goes with most of those that have, and if none has, as `usually`."""
    kv = line_voltage.voltage_kv(lines)
    is_low, is_blank = kv <= line_voltage.HIGHEST_DISTRIBUTION_KV, np.isnan(kv)
    if is_blank.all() and usually:
        text = "The lines have no voltage, and their spans are short, so they are taken for distribution lines."
        journal.assume("blank_voltage", text, advice="Give the voltage in a column voltage_kv.", severity="caution")
        return is_blank
    is_mostly_low = overhead_km[is_low].sum() > overhead_km[~is_low & ~is_blank].sum()
    if overhead_km[is_low].any() and (blank_km := overhead_km[is_blank].sum()):
        journal.warn(
            "blank_voltage",
            f"{LENGTH.text(blank_km)} of overhead line has no voltage, and is taken for "
            f"{'distribution' if is_mostly_low else 'transmission'}, like most of the rest. That sets its span and "
            "grade where none is given.",
            advice=f"The first is {columns.place(lines, int((is_blank * overhead_km > 0).argmax()))}. Fill it in.",
        )
    return is_low | (is_blank & is_mostly_low)


def _name_unread(lines: pd.DataFrame) -> None:
    """Point out a column such as `POLE_GRADE` or `SPAN`, where the default would otherwise pass for it."""
    for field, pattern in (
        (CorridorLines.grade, r".*\bgrade\b.*"),
        (CorridorLines.design_ice_mm, r".*\bice (load|rating|design)\b.*|.+ design ice\b.*"),
        (CorridorLines.span_m, r".*span.* (ft|m)|(ruling|avg|average|mean|max|typical)? ?span( len(gth)?)?"),
    ):
        for name in lines.columns if columns.find(lines, field) is None else ():
            if re.fullmatch(pattern, headings.words(name)):
                advice = f"To use it, add {matching.option(**{field.name: name})}."
                if field.name in _IN_US_UNITS and headings.unit(name) is None:
                    usual, metric = _IN_US_UNITS[field.name]
                    advice = f"To use it, add {matching.option(**{usual: name})}, or {field.name} if it is in {metric}."
                text = f"{columns.label(lines)}: the column {name!r} is not read."
                journal.warn("unrecognised_column", text, advice=advice, severity="major")
