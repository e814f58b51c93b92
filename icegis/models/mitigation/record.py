"""What a short record of past outages says about the future: how often each recurs, and how sure its total is."""

import numpy as np
from numpy.typing import ArrayLike

from icegis.models.mitigation.damage import Floats


def days_down(outage_days: ArrayLike, backup_days: ArrayLike = 0.0, recovery_days: ArrayLike = 0.0) -> Floats:
    """The days out of service in one outage: those past the backup power and, if there are any, the recovery."""
    dark_days = np.subtract(outage_days, backup_days)
    return np.where(dark_days > 0, dark_days + recovery_days, 0.0)


def recorded_days_down(outage_days: ArrayLike, backup_days: ArrayLike, recovery_days: ArrayLike) -> Floats:
    """`days_down` for an outage of known length, where the recovery lasts no longer than the time without power.

    A whole recovery after a minute in the dark would make the loss jump where the backup just covers the outage.
    """
    dark_days = np.maximum(np.subtract(outage_days, backup_days), 0.0)
    return dark_days + np.minimum(dark_days, recovery_days)


def recurrence_years(rank: ArrayLike, record_years: float) -> Floats:
    """The mean years between outages as long as the k-th longest of Y years: Weibull's position, (Y + 1) / k."""
    return (record_years + 1) / np.asarray(rank, float)


def total_range(total: Floats, squares: Floats, largest: Floats, confidence: float = 0.9) -> tuple[Floats, Floats]:
    """The low and high factors on the total of some amounts whose number is Poisson.

    This is the gamma interval for a weighted sum of counts. The low end is that of a gamma distribution with the
    total's mean and variance. The high end is the same with one more amount like the largest, which a short record
    may have missed. For equal amounts it is the exact Poisson interval.

    Args:
        total: The sum of the amounts, none of which is negative.
        squares: The sum of their squares.
        largest: The largest of them.
        confidence: The chance that the range holds the true mean.

    Returns:
        The factors that give the two ends. Both are 1 where the total is 0.
    """
    from scipy.special import gammaincinv

    def end(mean: Floats, variance: Floats, chance: float) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(total > 0, gammaincinv(mean**2 / variance, chance) * variance / mean / total, 1.0)

    tail = (1 - confidence) / 2
    return end(total, squares, tail), end(total + largest, squares + largest**2, 1 - tail)
