"""Options that the grid tools share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Literal

from icegis.io.grid.tables import ZonePoints
from icegis.kinds import ADVANCED, File, Label, Range

LOST_LOAD_USD_PER_MWH = 10_000.0
"""The value of lost load in MISO's market from 30 September 2025 (second-hand)."""
YEARLY_REPAIR_HOURS = 24
"""With the rest of its storm, a failed line is then out for about the 48 hours that ice storms' outages average."""

FragilityModel = Literal["tower-span", "zones", "fema-poles"]
_MODELS = {
    "tower-span": "Towers and spans, by their design ice",
    "fema-poles": "Wood poles, by FEMA's table",
    "zones": "Ice and wind together, by load zones",
}
_Positive = Annotated[float, Range(0, exclusive=True)]


@dataclass(frozen=True)
class LineStrength:
    """How lines fail. A column named like a number here overrides it for that line.

    Attributes:
        fragility_model: tower-span: towers and spans fail as ice passes their design value. fema-poles: wood
            poles fail as in FEMA's table. zones: ice and gusts across the line act together. If left out, it
            is zones with zone curves, fema-poles for lines that are mostly distribution, unless towers or spans are
            given a design ice, and otherwise tower-span.
        tower_design_mm: Radial ice that towers are designed for (tower-span model). If left out, 15 mm. A column of
            this name overrides it.
        line_design_mm: Radial ice that spans are designed for (tower-span model). If left out, 15 mm. A column of this
            name overrides it.
        span_m: Greatest distance between towers or poles. If left out, 500 m for towers, and 18 a mile for poles and
            at a distribution voltage. A column of this name overrides it.
        zone_curves: Table of the loads at which zones 2 to 4 begin, with columns zone, ice_mm, gust_ms and
            optionally rate_per_km_h. Without it the zones model uses curves that are only illustrative.
        critical_ice_mm: Ice that starts failures with no wind (zones model); the curves stretch to fit it. A column
            of this name overrides it.
        critical_gust_ms: Gust that starts failures with no ice (zones model); the curves stretch to fit it. A column
            of this name overrides it.
        grade: Construction grade (fema-poles model). If left out, N, the weakest, at a distribution voltage, and
            otherwise B, the strongest. A column of this name overrides it, and a column tree_level adds trees.
    """

    fragility_model: Annotated[FragilityModel | None, Label("How lines fail", _MODELS)] = None
    line_design_mm: Annotated[_Positive | None, Label("Design ice of spans")] = None
    tower_design_mm: Annotated[_Positive | None, Label("Design ice of towers")] = None
    span_m: Annotated[float | None, Range(10, 50_000), Label("Span"), ADVANCED] = None
    zone_curves: Annotated[File | None, ZonePoints, ADVANCED] = None
    critical_ice_mm: Annotated[_Positive | None, ADVANCED] = None
    critical_gust_ms: Annotated[_Positive | None, ADVANCED] = None
    grade: Annotated[Literal["N", "C", "B"] | None, Label("Construction grade of poles"), ADVANCED] = None


@dataclass(frozen=True)
class Experiment:
    """How many storms to run, and what to measure.

    Attributes:
        scenarios: Number of storms to simulate.
        seed: Seed of the random draws. The same seed gives the same numbers with any number of workers.
        sampling: enumerate: every combination of parameter levels. lhs: a Latin hypercube. importance: favour
            damaging storms and weight them back, for rare outages. auto: importance for yearly results; else enumerate
            if every parameter can have ten levels; else lhs.
        repair_hours: Hours after the end of the storm for which failed corridors stay out. If left out, 24 for
            yearly results, which makes about two days in all, and otherwise 0.
        hardening_factor: Rank corridors by the energy saved if their design values were multiplied by this.
            Without it, a hardened corridor never fails.
        hardening_candidates: How many corridors to rank, taking those that could save the most. 0 skips the ranking.
        lost_load_usd_per_mwh: The value of energy not served, for yearly results. If left out, $10,000, which is
            MISO's of 2025.
    """

    scenarios: Annotated[int, Range(1), Label("Number of storms")] = 1000
    seed: Annotated[int, Range(0), Label("Random seed"), ADVANCED] = 0
    sampling: Annotated[Literal["auto", "enumerate", "lhs", "importance"], ADVANCED] = "auto"
    repair_hours: Annotated[int | None, Range(0, 8760), Label("Wait for repairs after the storm")] = None
    hardening_factor: Annotated[float | None, Range(1, exclusive=True), ADVANCED] = None
    hardening_candidates: Annotated[int, Range(0), ADVANCED] = 50
    lost_load_usd_per_mwh: Annotated[_Positive | None, Label("Value of a lost MWh, in US dollars"), ADVANCED] = None


@dataclass(frozen=True)
class SystemSize:
    """The whole system, of which an event's losses are a share. Give the totals for the losses that the table has.

    Attributes:
        peak_load_mw: The system's peak load on the day. A column of this name overrides it.
        capacity_mw: The system's generating capacity. A column of this name overrides it.
        circuits: The system's numbers of AC circuits at 230, 345, 500 and 765 kV, such as 2708,1078,344,33.
        total_line_mva: The summed ratings of the system's lines, in place of the numbers of circuits.
    """

    peak_load_mw: Annotated[_Positive | None, Label("Peak load of the system")] = None
    capacity_mw: Annotated[_Positive | None, Label("Generating capacity of the system")] = None
    circuits: Annotated[tuple[int, ...] | None, Range(0), Label("Circuits at 230, 345, 500 and 765 kV")] = None
    total_line_mva: Annotated[_Positive | None, Label("Summed rating of all lines")] = None
