"""Yearly risk to a facility from the power cuts of ice storms, by the RAMCAP method: R = Σ T·V·C.

T is the likelihood of a level, V the facility's vulnerability to it and C the consequence. Values that differ by level
have levels 3, 4 and 5 on their last axis.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Values = Any
"""A number or a tuple for all facilities alike, or an array with a row for each."""


@dataclass(frozen=True)
class Facility:
    """One facility or many. The defaults are the water plant of the paper's worked example.

    Attributes:
        backup_days: Days that the facility can run on its own power.
        daily_income: Dollars lost for each day that it is down.
        recovery_days: Days from the return of power to full service, by level.
        lives_lost: Deaths caused by the loss of service, by level.
        injuries: Serious injuries caused by the loss of service, by level.
    """

    backup_days: Values = 4.0
    daily_income: Values = 500_000.0
    recovery_days: Values = (0.5, 3.0, 6.0)
    lives_lost: Values = (0.0, 1.0, 2.0)
    injuries: Values = (1.0, 2.0, 3.0)


@dataclass(frozen=True)
class Constants:
    """The method's constants, as the paper gives them.

    Attributes:
        outage_days: The longest power cut of each level.
        outage_probability: The chance of a power cut of that level's length, from NERC reports of 2003–2009.
        life_value_usd: Statistical value of a life.
        injury_value_usd: Statistical value of a serious injury. The paper lists 518,000 but computes with 518,700.
    """

    outage_days: tuple[float, ...] = (5.0, 10.0, 21.0)
    outage_probability: tuple[float, ...] = (0.874, 0.0349, 3.54e-7)
    life_value_usd: float = 9_100_000.0
    injury_value_usd: float = 518_700.0


EXAMPLE_PLANT = Facility()
PUBLISHED = Constants()


@dataclass(frozen=True)
class Assessment:
    """Each level's terms, and their sums in dollars a year.

    Attributes:
        vulnerability: V, by level.
        downtime_days: L, by level.
        consequence_usd: C as lost income, by level.
        consequence_life_usd: C with lives and injuries, by level.
        level_risk_usd: T·V·C as lost income, by level.
        backup_needed_days: The days of backup power that remove each level's risk; 0 where it never occurs.
        extra_backup_days: How many of those days the facility lacks.
        risk_usd: The published figure.
        risk_life_usd: The published figure with lives and injuries.
        risk_upper_usd: The risk if each level always causes its stated power cut. It is not in the paper.
        risk_life_upper_usd: The same with lives and injuries.
    """

    vulnerability: Floats
    downtime_days: Floats
    consequence_usd: Floats
    consequence_life_usd: Floats
    level_risk_usd: Floats
    backup_needed_days: Floats
    extra_backup_days: Floats
    risk_usd: Floats
    risk_life_usd: Floats
    risk_upper_usd: Floats
    risk_life_upper_usd: Floats


def assess(likelihood: ArrayLike, facility: Facility = EXAMPLE_PLANT, constants: Constants = PUBLISHED) -> Assessment:
    """The risk at sites with these storms a year at levels 3, 4 and 5. Unknown likelihood gives unknown risk."""
    likelihood = np.asarray(likelihood, float)
    outage_days = np.broadcast_to(np.asarray(constants.outage_days, float), likelihood.shape)
    backup_days = np.asarray(facility.backup_days, float)[..., None]

    dark_days = np.maximum(outage_days - backup_days, 0.0)
    goes_dark = np.sign(dark_days)
    dark_share = dark_days / outage_days
    vulnerability = dark_share * constants.outage_probability
    downtime_days = goes_dark * (dark_days + np.asarray(facility.recovery_days))

    lost_income = downtime_days * np.asarray(facility.daily_income, float)[..., None]
    deaths_usd = np.multiply(facility.lives_lost, constants.life_value_usd)
    injuries_usd = np.multiply(facility.injuries, constants.injury_value_usd)
    with_lives = lost_income + goes_dark * (deaths_usd + injuries_usd)

    occurs = np.sign(likelihood)
    level_risk = likelihood * vulnerability * lost_income
    return Assessment(
        vulnerability=vulnerability,
        downtime_days=downtime_days,
        consequence_usd=lost_income,
        consequence_life_usd=with_lives,
        level_risk_usd=level_risk,
        backup_needed_days=occurs * outage_days,
        extra_backup_days=occurs * dark_days,
        risk_usd=level_risk.sum(axis=-1),
        risk_life_usd=(likelihood * vulnerability * with_lives).sum(axis=-1),
        risk_upper_usd=(likelihood * dark_share * lost_income).sum(axis=-1),
        risk_life_upper_usd=(likelihood * dark_share * with_lives).sum(axis=-1),
    )
