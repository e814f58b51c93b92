"""Words the figures that carry a verdict, so that rounding never takes one across it."""

import math

from icegis.wording import dollars


def ratio(value: float) -> str:
    """A benefit-cost ratio. One under 1 never reads 1.00, and one that is unknown is blank."""
    if math.isnan(value):
        return ""
    short = 0.99 if 0.99 < value < 1 else round(value, 2) + 0.0  # adding 0.0 turns −0.00 into 0.00
    return f"{short:.2f}" if abs(short) < 10 else f"{value:,.1f}"


def share(value: float) -> str:
    """A percentage that reads 0% or 100% only for none or all."""
    value = round(value, 9) + 0.0
    return "over 99%" if 0.99 < value < 1 else "under 1%" if 0 < value < 0.01 else f"{value:.0%}"


def break_even(cost_usd: float, proposed_usd: float) -> str:
    """A cost that does break even, with figures enough to show which side of it the proposal is on."""
    is_close = proposed_usd <= cost_usd < 1.01 * proposed_usd
    return dollars(cost_usd, None if is_close else 3, down=True)
