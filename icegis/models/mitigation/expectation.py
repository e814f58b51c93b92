"""The loss to be expected from a storm of unknown size, and what a yearly loss is worth today."""

import numpy as np
from numpy.typing import ArrayLike

from icegis.models.mitigation.damage import Floats, Lines, aid_breaks_days, damage, uniform_damage
from icegis.models.mitigation.method import STUDY, Method

DISCOUNT_PERCENT = 7.0
LIFE_YEARS = 50.0

_LINES_AT_ONCE = 512  # keeps the working arrays in the processor's cache


def expected_loss(mean_mm: Floats, spread_mm: Floats, lines: Lines, method: Method = STUDY) -> tuple[Floats, Floats]:
    """Mean physical damage and mean loss of function in one storm whose radial ice is normally distributed.

    The result is exact. Between a few thicknesses the loss is a straight line in ice, and the mean of a straight line
    is its value at the mean ice of that interval. Ice below zero is no ice. `mean_mm` and `spread_mm` have a value a
    line on their last axis, and may hold several climates before it.
    """
    physical, function = np.empty(np.shape(mean_mm)), np.empty(np.shape(mean_mm))
    for start in range(0, len(lines), _LINES_AT_ONCE):
        some = slice(start, start + _LINES_AT_ONCE)
        breaks_mm = _breaks_mm(lines[some], method)
        chance, ice_mm = _intervals(breaks_mm, mean_mm[..., None, some], spread_mm[..., None, some])
        losses = uniform_damage(ice_mm, lines[some], method)
        physical[..., some] = (chance * losses.physical_usd).sum(axis=-2)
        function[..., some] = (chance * losses.function_usd).sum(axis=-2)
    return physical, function


def _breaks_mm(lines: Lines, method: Method) -> Floats:
    """Every thickness (rows, rising) at which a line's (column) loss bends or jumps."""
    days_if_all_fail = damage(np.ones(len(lines)), 1.0, lines, method).unaided_days
    fixed = method.table_ice_mm
    with np.errstate(divide="ignore", invalid="ignore"):
        p_pole = aid_breaks_days(method)[:, None] / days_if_all_fail
        if not lines.whole_circuit.all():
            fixed = np.append(fixed, method.iced_above_mm)
            p_pole = np.vstack([p_pole, np.tile(np.array(method.service_limits)[:, None], len(lines))])
        clear = np.nan_to_num(p_pole / lines.failure_factor)
    moving = np.empty_like(clear)
    for grade, chances in enumerate(method.failure_table):
        same = lines.grade == grade
        moving[:, same] = np.interp(clear[:, same], chances, method.table_ice_mm)
    return np.sort(np.vstack([np.tile(fixed[:, None], len(lines)), moving]), axis=0)


def _intervals(breaks_mm: Floats, mean_mm: Floats, spread_mm: Floats) -> tuple[Floats, Floats]:
    """The chance of the interval above each break, and the mean ice within it."""
    from scipy.special import ndtr

    z = (breaks_mm - mean_mm) / spread_mm
    chance = -np.diff(ndtr(-z), axis=-2, append=0.0)
    density_fall = -np.diff(np.exp(-0.5 * z * z), axis=-2, append=0.0) / np.sqrt(2 * np.pi)
    ice_mm = mean_mm + spread_mm * density_fall / np.where(chance > 0, chance, 1.0)
    return chance, ice_mm


def annuity_factor(discount_percent: ArrayLike, life_years: ArrayLike) -> Floats:
    """Present value of one dollar at the end of each year."""
    rate, years = np.asarray(discount_percent, float) / 100, np.asarray(life_years, float)
    return np.where(rate == 0, years, -np.expm1(-years * np.log1p(rate)) / np.where(rate == 0, 1.0, rate))
