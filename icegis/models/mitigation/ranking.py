"""The score by which FEMA's study chose the projects to examine (its section 3.3)."""

import numpy as np
from numpy.typing import ArrayLike

from icegis.models.mitigation.damage import Floats

MAX_INNOVATION_POINTS = 15.0
MAX_BCR_POINTS = 30.0
MAX_SERVICE_AREA_POINTS = 40.0
MAX_INFORMATION_POINTS = 15.0


def bcr_points(ratio: ArrayLike, most: float = MAX_BCR_POINTS) -> Floats:
    """Whole points in proportion to the best benefit-cost ratio of the list. A half rounds up.

    The study prints no formula; this one gives every row of its Table 3.1.
    """
    ratio = np.asarray(ratio, float)
    best = np.nanmax(ratio, initial=0.0) or 1.0
    return np.floor(np.round(most * ratio / best, 9) + 0.5)


def places(score: ArrayLike) -> Floats:
    """1 for the highest score. Equal scores share a place, and an unknown score has none."""
    score = np.asarray(score, float)
    known = np.sort(score[~np.isnan(score)])
    higher = len(known) - np.searchsorted(known, score, side="right")
    return np.where(np.isnan(score), np.nan, higher + 1.0)
