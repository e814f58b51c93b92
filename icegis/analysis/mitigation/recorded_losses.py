"""Puts the losses in the applicant's own past outages in place of the model's, for the projects that have some."""

from __future__ import annotations

import numpy as np
import pandas as pd

from icegis import journal
from icegis.analysis.mitigation.past_outages import OutageRecord
from icegis.analysis.mitigation.prices import Dollars
from icegis.analysis.mitigation.projects import Projects
from icegis.analysis.mitigation.tables import PastOutages
from icegis.io.formats import columns
from icegis.models.mitigation.damage import Flags
from icegis.models.mitigation.record import recorded_days_down, recurrence_years, total_range

RECORD, MODEL = "record", "model"
"""The values of the field `loss_basis`."""
LOSSES = [
    "outage_days",
    "damage_usd",
    "service_loss_usd",
    "with_outage_days",
    "with_damage_usd",
    "with_service_loss_usd",
]

_OF_THE_SITE = ["population", "usd_per_person_day", "backup_days", "recovery_days", "income_usd", "day_down_usd"]
_OF_THE_MEASURE = ["project", "with_backup_days", "repairs_left", "outage_left"]


def replay(record: OutageRecord, sites: pd.DataFrame, measures: pd.DataFrame, dollars: Dollars) -> pd.DataFrame:
    """Each outage without and with each measure of its project, the longest first, by the measure's index."""
    outages = record.outages
    damage = dollars.convert(outages["damage_usd"], outages["damage_year"].to_numpy(), "an outage's damage", "")
    outages = outages.assign(damage_usd=damage).join(sites.reindex(columns=_OF_THE_SITE), on="project")
    if (too_many := outages["people"] > outages["population"]).any():
        problem = "is more than all the people that the project serves. Count only those, or correct its population."
        rows = record.source.index.isin(outages.index[too_many])
        columns.refuse(record.source, rows, columns.require(record.source, PastOutages.population), problem)
    if (outages["people"].notna() & outages["population"].isna()).any():
        journal.warn(
            "people_not_used",
            "The past outages count people, but the number served is not given, so each is taken to have stopped the "
            "whole facility.",
            advice="Give --population.",
            severity="major",
        )
    pairs = measures.reindex(columns=_OF_THE_MEASURE).join(outages.set_index("project"), on="project", how="inner")

    is_line = pairs["backup_days"].isna()
    days, backup, recovery = pairs["days"], pairs["backup_days"].fillna(0), pairs["recovery_days"].fillna(0)
    share_out = (pairs["people"] / pairs["population"]).fillna(1)
    before = recorded_days_down(days, backup, recovery) * share_out
    with_backup = recorded_days_down(days, pairs["with_backup_days"], recovery) * share_out
    after = np.where(is_line, before * pairs["outage_left"], with_backup)
    newly_covered = (np.minimum(days, pairs["with_backup_days"]) - np.minimum(days, backup)) / days
    covers_a_flicker = (backup == 0) & (pairs["with_backup_days"] > 0)  # the limit, for an outage of no length
    damage_left = np.where(is_line, pairs["repairs_left"], 1 - newly_covered.fillna(covers_a_flicker.astype(float)))

    income_usd = pairs["income_usd"].mask(is_line, 0)
    service_usd = (pairs["day_down_usd"] - income_usd).mask(is_line, pairs["population"] * pairs["usd_per_person_day"])
    losses = (
        *(before, pairs["damage_usd"] + before * income_usd, before * service_usd),
        *(after, pairs["damage_usd"] * damage_left + after * income_usd, after * service_usd),
    )
    events = pairs[["project", "date", "days"]].assign(**dict(zip(LOSSES, losses, strict=True)))
    events = events.sort_values(["outage_days", "days", "damage_usd", "date"], ascending=False)
    return events.assign(recurrence_years=recurrence_years(events.groupby(level=0).cumcount() + 1, record.years))


def measures_on_record(modelled: pd.DataFrame, events: pd.DataFrame, years: float) -> pd.DataFrame:
    """The valued measures with the record's yearly losses and range, ready to be valued again."""
    before = events["damage_usd"] + events["service_loss_usd"]
    after = events["with_damage_usd"] + events["with_service_loss_usd"]
    prevented = (before - after).abs()
    total, squares, largest = _sums(prevented), _sums(prevented**2), prevented.groupby(level=0).max()
    low, high = total_range(total.to_numpy(), squares.to_numpy(), largest.to_numpy())
    loss, with_loss = _sums(before) / years, _sums(after) / years

    table = modelled.assign(
        loss_basis=MODEL,
        model_bcr=modelled["bcr"],
        model_bcr_low=modelled["bcr_low"],
        model_bcr_high=modelled["bcr_high"],
        model_annual_loss_usd=modelled["annual_loss_usd"],
    )
    ours = {"loss_basis": RECORD, "annual_loss_usd": loss, "with_annual_loss_usd": with_loss}
    ours |= {"rate_low": low, "rate_high": high, "own_range": True}
    ours |= {"milder_usd": loss - with_loss, "harsher_usd": loss - with_loss, "upper_usd": np.nan}
    return _replaced(table, pd.DataFrame(ours))


def sites_on_record(sites: pd.DataFrame, events: pd.DataFrame, years: float) -> pd.DataFrame:
    """The sites with the record's yearly losses. `events` holds one measure of each project."""
    events = events.set_index("project")
    damage, service, days = (_sums(events[name]) / years for name in ("damage_usd", "service_loss_usd", "outage_days"))
    is_line = sites.reindex(columns=["backup_days"]).loc[damage.index, "backup_days"].isna()
    ours = {"annual_loss_usd": damage + service, "annual_loss_upper_usd": np.nan}
    ours |= {"annual_physical_usd": damage.where(is_line), "annual_function_usd": service.where(is_line)}
    ours |= {"annual_down_days": days.mask(is_line)}
    counts = events.groupby(level=0).size()
    return _replaced(sites, pd.DataFrame(ours)).assign(past_outages=counts.reindex(sites.index, fill_value=0))


def _sums(values: pd.Series) -> pd.Series:
    return values.groupby(level=0).sum(min_count=1)


def _replaced(table: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    table = table.copy()
    for name in rows.columns.intersection(table.columns):
        table.loc[rows.index, name] = rows[name]
    return table


def declare(record: OutageRecord, projects: Projects, facilities: Flags, events: pd.DataFrame) -> None:
    """State what is taken from the record, and what it cannot show."""
    covered = record.covers(len(projects))
    journal.assume(
        "outage_record",
        f"{projects.listed(covered)}: the losses are those of the outages in {columns.label(record.source)}, spread "
        f"over {record.years:g} years, and are taken to go on at that rate. Damage is in dollars of its outage's year "
        "unless another is given. Deaths and injuries are not counted. The range takes the 90% range of so few "
        "outages in place of the storms and the ice.",
    )
    if (lines := covered & ~facilities).any():
        journal.assume(
            "share_prevented",
            f"{projects.listed(lines)}: the record sets the loss, and the model of ice sets only the shares of it that "
            "the project prevents. The line's make-up and climate matter only through those shares. They may be too "
            "high for an outage that began elsewhere on the grid, or from a cause that the project does not guard "
            "against.",
            advice="List only outages that began on this line.",
            severity="caution",
        )
    if (
        unknown := lines & np.isin(np.arange(len(projects)), events["project"][events["with_outage_days"].isna()])
    ).any():
        journal.warn(
            "share_unknown",
            f"{projects.listed(unknown)}: the model has no ice loss on the line, so the share of the outages that the "
            "project would prevent is unknown, and there is no ratio.",
            advice="Give a --storm-rate above 0.",
            severity="major",
        )
