"""The measures that could be built on some projects, with their yearly losses and their costs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from icegis.analysis.mitigation.prices import Dollars
from icegis.analysis.mitigation.projects import Projects
from icegis.io.formats import columns
from icegis.models.mitigation.damage import Flags, Floats
from icegis.schema import Column


@dataclass(frozen=True)
class Candidates:
    """What an appraisal starts from.

    Attributes:
        sites: A row a project, indexed by its position: its inputs, its climate and `annual_loss_usd`. `rate_low`
            and `rate_high` multiply its storm rate at the ends of the climate's range. A facility also has its own
            `income_usd` a day and its `recovery_days`.
        measures: A row for each measure on each project. `project` is the position; `proposed` says whether it may be
            selected; `with_annual_loss_usd`, `investment_usd` and `yearly_upkeep_usd` are NaN where unknown; and
            `milder_usd` and `harsher_usd` are the yearly benefit at the ends of the range of a storm's ice or outages.
            On a line, `repairs_left` and `outage_left` are the shares of each loss that the measure leaves.
    """

    sites: pd.DataFrame
    measures: pd.DataFrame

    def among(self, wanted: Flags) -> Candidates:
        """Renumber projects that were the `wanted` rows of a longer table."""
        positions = np.flatnonzero(wanted)
        return Candidates(
            self.sites.set_axis(positions), self.measures.assign(project=positions[self.measures["project"]])
        )


def amounts(projects: Projects, dollars: Dollars, column: Column) -> Floats:
    """A column of costs in the run's dollars; NaN where there is none."""
    return dollars.costs(projects.frame, columns.numbers(projects.frame, column, default=None))


def first_known(*choices: Floats) -> Floats:
    """For each project, the first of the values that is not NaN."""
    result = choices[0]
    for choice in choices[1:]:
        result = np.where(np.isnan(result), choice, result)
    return result
