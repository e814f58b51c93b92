"""One project's modelled losses by recurrence interval, as FEMA's BCA Toolkit takes them."""

import numpy as np
import pandas as pd

from icegis.analysis.climate.local import LocalClimate
from icegis.analysis.mitigation.form import ProjectForm
from icegis.analysis.mitigation.lines import LineProjects
from icegis.analysis.mitigation.recorded_losses import LOSSES
from icegis.analysis.mitigation.tables import UNVALUED_SERVICES
from icegis.models import outages
from icegis.models.mitigation.damage import Floats, uniform_damage
from icegis.models.mitigation.measures import with_measures
from icegis.models.mitigation.method import Method
from icegis.models.mitigation.record import days_down

RECURRENCE_YEARS = np.array([1.0, 2, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000])
DAYS_PAST_BACKUP = np.array([0.05, 0.5, 1, 2, 4, 7, 14])
MOST_ROWS = 7


def of_a_line(plan: LineProjects, climate: LocalClimate, method: Method) -> pd.DataFrame:
    """The storms of the usual intervals that do any harm."""
    comes = RECURRENCE_YEARS * climate.storms_per_year >= 1
    ice_mm = np.where(comes, climate.return_level(RECURRENCE_YEARS), 0.0)
    losses: list[Floats] = []
    for lines in (plan.lines, with_measures(plan.lines, plan.design, plan.built, method)):
        loss = uniform_damage(ice_mm, lines, method)
        losses += [loss.outage_person_days / lines.population, loss.physical_usd, loss.function_usd]
    table = _table({"recurrence_years": RECURRENCE_YEARS, "radial_ice_mm": ice_mm}, losses)
    return table[table["outage_days"] + table["damage_usd"] > 0].head(MOST_ROWS).reset_index(drop=True)


def of_a_facility(form: ProjectForm, row: pd.Series) -> pd.DataFrame:
    """Outages of set lengths, each with its own interval. The usual intervals would skip the commonest outages."""
    mains_days = row["backup_days"] + DAYS_PAST_BACKUP
    per_year = outages.outages_per_year(row["t3"] + row["t4"] + row["t5"], mains_days)
    comes = per_year >= 1 / RECURRENCE_YEARS[-1]
    income_usd = 0 if form.service in UNVALUED_SERVICES else form.daily_income or 0
    losses: list[Floats] = []
    for backup_days in (row["backup_days"], row["with_backup_days"]):
        days = days_down(mains_days[comes], backup_days, form.recovery_days or 0)
        losses += [days, days * income_usd, days * (row["day_down_usd"] - income_usd)]
    return _table({"recurrence_years": 1 / per_year[comes]}, losses)


def _table(events: dict[str, Floats], losses: list[Floats]) -> pd.DataFrame:
    return pd.DataFrame(events | dict(zip(LOSSES, losses, strict=True)))
