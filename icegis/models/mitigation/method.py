"""The constants of the damage analysis in FEMA's Nebraska and Kansas loss avoidance study (2008), appendix A."""

from dataclasses import dataclass, fields

import numpy as np

from icegis.errors import InputError
from icegis.units import MM_PER_INCH

GRADES = ("N", "C", "B")
"""Construction grades of the National Electrical Safety Code, the weakest first."""
CURVES = ("all-or-nothing", "non-redundant", "redundant")
"""How power comes back: to everyone at the end, or step by step on a circuit with one feed or with two."""
RESTORED_SHARES = (0.5, 0.75, 0.9)
"""The shares of customers at which a restoration curve is given."""
MAX_TREE_LEVEL = 3


@dataclass(frozen=True)
class Method:
    """Every constant from ice to days without power. The defaults are the study's.

    Attributes:
        table_ice_in: Radial ice at the rows of the pole failure table, starting at 0.
        failure_grade_n: Chance that a grade N pole clear of trees fails, at each row of the table.
        failure_grade_c: The same for grade C.
        failure_grade_b: The same for grade B.
        rural_poles_per_mile: Poles on a mile of rural line.
        urban_poles_per_mile: Poles on a mile of urban line.
        urban_failure_share: Urban pole failures as a share of those that the table gives.
        rural_wires_per_pole: Wires down for each failed rural pole.
        urban_wires_per_pole: Wires down for each failed urban pole.
        cross_arms_per_pole: Cross-arms broken for each failed pole.
        guys_per_pole: Guy wires broken for each failed pole.
        transformers_per_pole: Transformers damaged for each failed pole.
        pole_hours: Lineman-hours to repair a pole.
        wire_hours: Lineman-hours to repair a wire.
        cross_arm_hours: Lineman-hours to repair a cross-arm.
        guy_hours: Lineman-hours to repair a guy wire.
        transformer_hours: Lineman-hours to repair a transformer.
        linemen_per_person: Linemen for each person served. The study prints 0.015 but computes with 0.0015.
        shift_hours: Hours that a lineman works in a day.
        mutual_aid_days: Lengths of outage at which crews from other utilities double, then triple, the linemen.
        service_limits: Pole failure chances above which the service ratio steps down.
        service_ratios: Share of customers who keep power above each of those limits.
        iced_above_in: Radial ice above which a place counts as inside the storm, for the small-storm factor.
        small_storm_factor: Multiplies the share of a project inside the storm to give the share that can lose power.
        non_redundant_curve: Shares of the repair time at which 50, 75 and 90% of customers on one feed have power.
        redundant_curve: The same for customers with two feeds.
        burial_repair_factor: How many times as long a buried line takes to repair. The current valuation leaves it out.
    """

    table_ice_in: tuple[float, ...] = (0.0, 0.25, 0.5, 1.0, 3.0)
    failure_grade_n: tuple[float, ...] = (0.0, 0.00125, 0.00375, 0.01375, 0.08042)
    failure_grade_c: tuple[float, ...] = (0.0, 0.00013, 0.00038, 0.00163, 0.0083)
    failure_grade_b: tuple[float, ...] = (0.0, 0.00004, 0.00012, 0.00054, 0.00276)
    rural_poles_per_mile: float = 18.0
    urban_poles_per_mile: float = 36.0
    urban_failure_share: float = 0.25
    rural_wires_per_pole: float = 3.0
    urban_wires_per_pole: float = 6.0
    cross_arms_per_pole: float = 0.1
    guys_per_pole: float = 0.01
    transformers_per_pole: float = 0.2
    pole_hours: float = 8.0
    wire_hours: float = 2.0
    cross_arm_hours: float = 4.0
    guy_hours: float = 4.0
    transformer_hours: float = 2.0
    linemen_per_person: float = 0.0015
    shift_hours: float = 12.0
    mutual_aid_days: tuple[float, ...] = (2.0, 5.0)
    service_limits: tuple[float, ...] = (0.00001, 0.00005, 0.0002, 0.0015, 0.003, 0.005)
    service_ratios: tuple[float, ...] = (0.98, 0.95, 0.90, 0.50, 0.25, 0.05)
    iced_above_in: float = 0.1
    small_storm_factor: float = 1.25
    non_redundant_curve: tuple[float, ...] = (0.5, 0.75, 0.9)
    redundant_curve: tuple[float, ...] = (0.25, 0.5, 0.75)
    burial_repair_factor: float = 1.6

    def __post_init__(self) -> None:
        for field in fields(self):
            _require(np.all(np.asarray(getattr(self, field.name)) >= 0), field.name, "cannot be negative")
        _require(0 < self.shift_hours <= 24, "shift_hours", "must be above 0 and at most 24")
        _require(self.urban_failure_share <= 1, "urban_failure_share", "must be at most 1")
        rows = self.table_ice_in
        _require(len(rows) > 1 and rows[0] == 0 and np.all(np.diff(rows) > 0), "table_ice_in", "must rise from 0")
        for name in ("failure_grade_n", "failure_grade_c", "failure_grade_b"):
            self._check_series(name, len(rows), most=1 / (MAX_TREE_LEVEL + 1))
            _require(getattr(self, name)[0] == 0, name, "must start at 0, as no pole fails without ice")
        self._check_series("mutual_aid_days", 2)
        self._check_series("service_limits", len(self.service_limits), most=1)
        self._check_series("service_ratios", len(self.service_limits), most=1, falling=True)
        self._check_series("non_redundant_curve", len(RESTORED_SHARES), most=1)
        self._check_series("redundant_curve", len(RESTORED_SHARES), most=1)

    def _check_series(self, name: str, length: int, most: float = np.inf, *, falling: bool = False) -> None:
        values = np.asarray(getattr(self, name))
        steps = -np.diff(values) if falling else np.diff(values)
        _require(len(values) == length, name, f"needs {length} values, separated by commas")
        _require(np.all(steps >= 0), name, f"must run from {'high to low' if falling else 'low to high'}")
        _require(np.all(values <= most), name, f"cannot hold a value above {most:g}")

    @property
    def table_ice_mm(self) -> np.ndarray:
        """Radial ice at the rows of the pole failure table."""
        return np.multiply(self.table_ice_in, MM_PER_INCH)

    @property
    def iced_above_mm(self) -> float:
        """`iced_above_in`, with room for a value that was stored as a 32-bit float."""
        return self.iced_above_in * MM_PER_INCH * (1 + 1e-6)

    @property
    def failure_table(self) -> np.ndarray:
        """Chance of failure clear of trees, by grade (row) and ice (column)."""
        return np.array([self.failure_grade_n, self.failure_grade_c, self.failure_grade_b])

    @property
    def curve_table(self) -> np.ndarray:
        """Share of the repair time at which each of `RESTORED_SHARES` has power (column), by curve (row)."""
        return np.array([np.ones(len(RESTORED_SHARES)), self.non_redundant_curve, self.redundant_curve])


def _require(holds: bool | np.bool_, name: str, rule: str) -> None:
    if not holds:
        raise InputError(f"--{name.replace('_', '-')} {rule}. Correct it, or leave it out to use the study's value.")


STUDY = Method()
