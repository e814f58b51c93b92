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
from icegis.io.grid import line_attributes
from icegis.io.grid.tables import CorridorLines
from icegis.models.grid.fragility import POLE_SPAN_M, SPAN_M
from icegis.wording import LENGTH, SPAN

_FEW_SPANS = 2
_MANY_ROWS = 10
_TOWER_COLUMNS = (CorridorLines.tower_design_mm, CorridorLines.line_design_mm)


@dataclass(frozen=True)
class Construction:
    """One value for each row.

    Attributes:
        overhead_km: The length that can ice.
        is_distribution: Whether its voltage is one of distribution.
        stated_span_m: The span that its column, the option or its two surveyed ends give; NaN if none does.
    """

    overhead_km: np.ndarray
    is_distribution: np.ndarray
    stated_span_m: np.ndarray

    @classmethod
    def of(cls, lines: pd.DataFrame, overhead_km: np.ndarray, strength: LineStrength) -> Construction:
        """Read the lines, and declare the spans that they are taken to have."""
        with journal.muted():
            kv = line_attributes.voltage_kv(lines)
        length_m = 1000 * overhead_km
        is_one_span = coordinates.has_far_ends(lines) & (length_m > 0) & (length_m < SPAN_M)
        surveyed_m = np.where(is_one_span, length_m, np.nan)
        span_m = columns.numbers(lines, CorridorLines.span_m, default=strength.span_m or surveyed_m)
        built = cls(overhead_km, kv <= line_attributes.HIGHEST_DISTRIBUTION_KV, span_m)
        _name_unread(lines)
        built._declare_spans(is_surveyed=bool((span_m == surveyed_m).any()))
        return built

    @property
    def span_m(self) -> np.ndarray:
        """The greatest distance between supports."""
        usual_m = np.where(self.is_distribution, POLE_SPAN_M, SPAN_M)
        return np.where(np.isnan(self.stated_span_m), usual_m, self.stated_span_m)

    @property
    def pole_span_m(self) -> np.ndarray:
        """The distance between poles, were the line on poles. No wood pole line has the spans of towers."""
        return np.where(self.stated_span_m < SPAN_M, self.stated_span_m, POLE_SPAN_M)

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
                )
            return "fema-poles"
        if distribution_km:
            journal.warn(
                "distribution_as_towers",
                f"{LENGTH.text(distribution_km)} of the overhead line is at a distribution voltage, but fails by a "
                "model of transmission towers.",
                advice="Give the lines on wood poles a run of their own, with --fragility-model fema-poles.",
                severity="major" if distribution_km > other_km else "caution",
            )
        return "tower-span"

    def _declare_spans(self, *, is_surveyed: bool) -> None:
        is_overhead = self.overhead_km > 0
        is_assumed = is_overhead & np.isnan(self.stated_span_m)
        span_m, length_m = self.span_m[is_overhead], 1000 * self.overhead_km[is_overhead]
        if not is_overhead.any():
            return
        text = f"Supports stand evenly along each route, at most {SPAN.between(span_m.min(), span_m.max())} apart."
        if is_surveyed:
            text = f"A row with two surveyed ends under {SPAN.text(SPAN_M)} apart is one span. {text}"
        advice = "Give your own spans in a column span_ft or span_m." if is_assumed.any() else ""
        journal.assume("towers", text, advice=advice)
        is_short = length_m < _FEW_SPANS * span_m
        if is_short.sum() < max(_MANY_ROWS, is_overhead.sum() / 2):
            return
        text = (
            "Most rows are only a span or two long, and each chance of failure is for one such row and not for its "
            "whole line."
        )
        advice = "For each line's chance, dissolve the rows by line."
        if is_doubted := bool(is_assumed[is_overhead][is_short].any()):
            text += (
                f" Failures are counted by length, in spans of {SPAN.between(span_m.min(), span_m.max())}, and are "
                "too few if yours are shorter."
            )
            advice = f"If each row is one span, add --span-m {np.median(length_m):.0f}. {advice}"
        journal.warn("short_rows", text, advice=advice, severity="major" if is_doubted else "caution")


def _name_unread(lines: pd.DataFrame) -> None:
    """Point out a column such as `POLE_GRADE` or `SPAN`, where the default would otherwise pass for it."""
    for field, pattern in (
        (CorridorLines.grade, r".*\bgrade\b.*"),
        (CorridorLines.span_m, r".*span.* (ft|m)|(ruling|avg|average|mean|max|typical)? ?span( len(gth)?)?"),
    ):
        for name in lines.columns if columns.find(lines, field) is None else ():
            if re.fullmatch(pattern, headings.words(name)):
                advice = f"To use it, add {matching.option(**{field.name: name})}."
                if field is CorridorLines.span_m and headings.unit(name) is None:
                    advice = f"To use it, add {matching.option(span_ft=name)}, or span_m if it is in metres."
                text = f"{columns.label(lines)}: the column {name!r} is not read."
                journal.warn("unrecognised_column", text, advice=advice, severity="major")
