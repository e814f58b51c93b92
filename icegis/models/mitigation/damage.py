"""From radial ice to failed poles, repair hours, days without power and dollars, for one storm.

The steps are those of appendix A of FEMA's loss avoidance study. Every array has one value a line on its last axis.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from icegis.errors import InputError
from icegis.models.labels import labelled
from icegis.models.mitigation.method import RESTORED_SHARES, STUDY, Method

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Lines:
    """Power lines and the people who depend on them.

    Attributes:
        poles: Number of poles.
        grade: Position in `GRADES`.
        tree_level: 0 (clear of trees) to 3 (11 to 20 spans a mile near trees).
        urban: Whether the setting is urban.
        population: People served.
        linemen: The utility's own linemen.
        curve: Position in `CURVES`.
        whole_circuit: Whether any damage cuts everyone off. If not, the service ratio says who keeps power.
        pole_cost_usd: Cost of all the repairs that go with one failed pole.
        person_day_usd: Cost of one person's day without power.
        failure_share: Share of the failures that dead-ends or burial leave.
        repair_factor: Multiplies the repair hours.
    """

    poles: Floats
    grade: Indices
    tree_level: Floats
    urban: Flags
    population: Floats
    linemen: Floats
    curve: Indices
    whole_circuit: Flags
    pole_cost_usd: Floats
    person_day_usd: Floats
    failure_share: Floats
    repair_factor: Floats

    def __len__(self) -> int:
        return len(self.poles)

    def __getitem__(self, which: Indices | Flags | slice) -> Lines:
        return Lines(*(column[which] for column in vars(self).values()))

    @property
    def failure_factor(self) -> Floats:
        """Multiplies the table's chance of failure for a pole clear of trees."""
        return (self.tree_level + 1) * self.failure_share


@dataclass(frozen=True)
class Damage:
    """Each step from the chance that a pole fails to the loss. Counts are expected values, so they are not whole."""

    p_pole: Floats
    poles_failed: Floats
    wires_failed: Floats
    cross_arms_failed: Floats
    guys_failed: Floats
    transformers_failed: Floats
    repair_h: Floats
    unaided_days: Floats
    mutual_aid_linemen: Floats
    restore_days: Floats
    service_ratio: Floats
    out_share: Floats
    outage_person_days: Floats
    physical_usd: Floats
    function_usd: Floats

    @property
    def loss_usd(self) -> Floats:
        """Physical damage and loss of function together."""
        return self.physical_usd + self.function_usd


@labelled
def clear_pole_failure(ice_mm: ArrayLike, grade: ArrayLike, method: Method = STUDY) -> Floats:
    """Chance that a pole clear of trees fails: Table A.2, linear between its rows and held above the last.

    `ice_mm` is radial, and ice below zero is none. `grade` is the position in `GRADES`: 0 for N, 1 for C, 2 for B.
    """
    if not np.isin(grade, range(len(method.failure_table))).all():
        raise InputError("A grade is 0 for N, 1 for C or 2 for B.")
    rows_mm = method.table_ice_mm
    # The grades' tables are laid end to end, so that one interpolation serves them all.
    stride = 2 * rows_mm[-1]
    ends = rows_mm + stride * np.arange(len(method.failure_table))[:, None]
    place = np.clip(ice_mm, 0, rows_mm[-1]) + stride * np.asarray(grade)
    return np.interp(place, ends.ravel(), method.failure_table.ravel())


def route_failure(ice_mm: Floats, row: Indices, share: Floats, lines: Lines, method: Method = STUDY) -> Floats:
    """Mean chance of pole failure along each line, taken piece by piece and never from the mean ice.

    Args:
        ice_mm: Radial ice on each piece.
        row: The line that each piece belongs to.
        share: Each piece's share of its line's poles.
        lines: The lines.
        method: The constants.
    """
    by_piece = clear_pole_failure(ice_mm, lines.grade[row], method)
    return np.bincount(row, by_piece * share, len(lines)) * lines.failure_factor


@labelled
def poles_along(length_mi: ArrayLike, urban: ArrayLike, method: Method = STUDY) -> Floats:
    """Poles on so many miles of line."""
    if np.any(np.less(length_mi, 0)):
        raise InputError("A line's length cannot be negative.")
    return np.asarray(length_mi) * np.where(urban, method.urban_poles_per_mile, method.rural_poles_per_mile)


@labelled
def usual_linemen(population: ArrayLike, method: Method = STUDY, *, whole: bool = True) -> Floats:
    """Linemen of a utility that serves so many people: at least one and, if `whole`, rounded up as in the study."""
    if np.any(np.less(population, 0)):
        raise InputError("A population cannot be negative.")
    # Without the rounding, binary fractions would push an exact 21 up to 22.
    linemen = np.round(np.multiply(population, method.linemen_per_person), 9)
    return np.maximum(np.ceil(linemen) if whole else linemen, 1.0)


@labelled
def aided_days(unaided_days: ArrayLike, method: Method = STUDY) -> Floats:
    """Days to restore everyone when mutual aid doubles, then triples, the linemen.

    The printed rule is circular and can let more damage end sooner. Here aid never brings an outage below the length
    that called for it.
    """
    days = np.asarray(unaided_days, float)
    doubled_from, tripled_from = method.mutual_aid_days
    doubled = np.minimum(days, np.maximum(doubled_from, days / 2))
    return np.minimum(doubled, np.maximum(tripled_from, days / 3))


def aid_breaks_days(method: Method = STUDY) -> Floats:
    """The unaided days between which `aided_days` is a straight line."""
    doubled_from, tripled_from = method.mutual_aid_days
    return np.array([doubled_from, 2 * doubled_from, 2 * tripled_from, 3 * tripled_from])


@labelled
def service_ratio(p_pole: ArrayLike, method: Method = STUDY) -> Floats:
    """Share of customers who keep power just after the storm. A chance on a limit takes the higher ratio."""
    limits = np.multiply(method.service_limits, 1 + 1e-9)
    ratio = np.array([1.0, *method.service_ratios])[np.searchsorted(limits, p_pole)]
    return np.where(np.isnan(p_pole), np.nan, ratio)


def mean_outage_share(method: Method = STUDY) -> Floats:
    """The average customer's time without power as a share of the whole repair time, for each of `CURVES`."""
    still_out = 1 - np.array([0.0, *RESTORED_SHARES, 1.0])
    stepwise = [np.trapezoid(still_out, [0.0, *times, 1.0]) for times in method.curve_table[1:]]
    return np.array([1.0, *stepwise])


def damage(p_pole: Floats, iced_share: ArrayLike, lines: Lines, method: Method = STUDY) -> Damage:
    """Follow one storm through to its cost.

    Args:
        p_pole: Mean chance of pole failure on each line, trees included.
        iced_share: Share of each line under more than `method.iced_above_in` of ice.
        lines: The lines.
        method: The constants.
    """
    poles = p_pole * (lines.poles * np.where(lines.urban, method.urban_failure_share, 1.0))
    wires = poles * np.where(lines.urban, method.urban_wires_per_pole, method.rural_wires_per_pole)
    cross_arms = poles * method.cross_arms_per_pole
    guys = poles * method.guys_per_pole
    transformers = poles * method.transformers_per_pole
    repair_h = lines.repair_factor * (
        poles * method.pole_hours
        + wires * method.wire_hours
        + cross_arms * method.cross_arm_hours
        + guys * method.guy_hours
        + transformers * method.transformer_hours
    )
    unaided_days = repair_h / (method.shift_hours * lines.linemen)
    restore_days = aided_days(unaided_days, method)
    aid_share = (unaided_days - restore_days) / np.maximum(restore_days, np.finfo(float).tiny)

    served = np.where(lines.whole_circuit, 1 - np.sign(poles), service_ratio(p_pole, method))
    storm_size = np.minimum(1.0, method.small_storm_factor * np.asarray(iced_share))
    out_share = (1 - served) * np.where(lines.whole_circuit, 1.0, storm_size)
    person_days = out_share * restore_days * (lines.population * mean_outage_share(method)[lines.curve])
    return Damage(
        p_pole=p_pole,
        poles_failed=poles,
        wires_failed=wires,
        cross_arms_failed=cross_arms,
        guys_failed=guys,
        transformers_failed=transformers,
        repair_h=repair_h,
        unaided_days=unaided_days,
        mutual_aid_linemen=aid_share * lines.linemen,
        restore_days=restore_days,
        service_ratio=served,
        out_share=out_share,
        outage_person_days=person_days,
        physical_usd=poles * lines.pole_cost_usd,
        function_usd=person_days * lines.person_day_usd,
    )


def uniform_damage(ice_mm: ArrayLike, lines: Lines, method: Method = STUDY) -> Damage:
    """The damage from the same radial ice along the whole of each line."""
    p_pole = clear_pole_failure(ice_mm, lines.grade, method) * lines.failure_factor
    return damage(p_pole, np.asarray(ice_mm) > method.iced_above_mm, lines, method)
