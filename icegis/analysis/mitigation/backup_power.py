"""What more backup power would save at facilities: from recorded outages, or as the RAMCAP paper has it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from icegis import journal, wording
from icegis.analysis.facilities.facility import declare_outages, down_days, like_the_example, read_facility
from icegis.analysis.facilities.options import FacilityOptions
from icegis.analysis.mitigation.appraisal_options import VALUE_OF_A_DAY, BackupOptions
from icegis.analysis.mitigation.candidates import Candidates, amounts, first_known
from icegis.analysis.mitigation.measures import BACKUP_POWER
from icegis.analysis.mitigation.prices import PERSON_DAY, Dollars, Standard
from icegis.analysis.mitigation.project_climate import sample_climate
from icegis.analysis.mitigation.projects import Projects
from icegis.analysis.mitigation.tables import HOSPITAL, UNVALUED_SERVICES, Proposals
from icegis.errors import InputError
from icegis.io.climate.options import HazardOptions
from icegis.io.formats import columns
from icegis.models import outages, ramcap
from icegis.models.mitigation.damage import Flags, Floats
from icegis.models.mitigation.dollars import SERVICE_DAY_USD
from icegis.models.mitigation.measures import WHOLE_OUTAGE_DAYS
from icegis.models.spia import OUTAGE_LEVELS

PRE_CALCULATED = (
    "a hospital's generator may need no benefit-cost analysis. FEMA has pre-calculated benefits for those that meet "
    "its conditions (Hazard Mitigation Assistance guide, B.1.2, quoted second-hand), so check them first. A detailed "
    "cost estimate is still needed."
)


def are_facilities(projects: Projects) -> Flags:
    """The rows that name backup power, or that name no measure and have a facility's columns filled in."""
    built = projects.measures()
    backup = built.pop(BACKUP_POWER.name)
    on_lines = np.any(list(built.values()), axis=0)
    problem = "backup power is joined with a measure on a line. Give each a row."
    projects.refuse(backup & on_lines, Proposals.measure, problem)
    telling = (Proposals.backup_days, Proposals.new_backup_days, Proposals.daily_income)
    present = [column for column in telling if columns.find(projects.frame, column)]
    filled = [~np.isnan(columns.numbers(projects.frame, column, default=None)) for column in present]
    return np.any([backup, *filled], axis=0) & ~on_lines


@dataclass(frozen=True)
class _Losses:
    """Facilities whose yearly losses follow from their days of backup power.

    Attributes:
        levels: Storms a year of level 3, 4 and 5.
        facility: The facilities. Their `daily_income` is all that a day out of service costs, in the run's dollars.
        constants: The paper's constants.
        lives_factor: Brings lives and injuries into the run's dollars; 0 if they are not counted.
        recorded: Whether outages are as recorded, and not the paper's.
    """

    levels: Floats
    facility: ramcap.Facility
    constants: ramcap.Constants
    lives_factor: Floats
    recorded: bool

    def yearly(self, backup_days: Floats) -> tuple[Floats, Floats]:
        """The expected loss, and the loss if each level always brings its full outage."""
        risk = ramcap.assess(self.levels, replace(self.facility, backup_days=backup_days), self.constants)
        loss = self.down_days(backup_days) * self.facility.daily_income if self.recorded else risk.risk_usd
        lives, upper_lives = risk.risk_life_usd - risk.risk_usd, risk.risk_life_upper_usd - risk.risk_upper_usd
        return loss + lives * self.lives_factor, risk.risk_upper_usd + upper_lives * self.lives_factor

    def down_days(self, backup_days: Floats) -> Floats:
        """Expected days out of service a year, from recorded outages."""
        return down_days(self.levels, backup_days, self.facility.recovery_days)


def backup_candidates(
    projects: Projects,
    backup: BackupOptions,
    options: FacilityOptions,
    dollars: Dollars,
    hazard: HazardOptions,
    population: float | None,
    *,
    need_climate: bool = True,
) -> Candidates:
    """Each facility's proposed days of backup power or, if it proposes none, those that outlast each level."""
    frame = projects.frame
    people = columns.numbers(frame, Proposals.population, default=population)
    facility, per_person, income_usd = _facilities(projects, backup, options, dollars, people)
    days_now = facility.backup_days
    cost = first_known(dollars.costs(frame, projects.costs()), amounts(projects, dollars, BACKUP_POWER.cost))
    planned = _planned_days(projects, backup, days_now, ~np.isnan(cost), dollars.current)
    day_price = dollars.costs(frame, np.full(len(frame), backup.backup_usd_per_day, dtype=float))
    upkeep = np.nan_to_num(amounts(projects, dollars, Proposals.upkeep_usd))

    samples = sample_climate(projects, hazard, for_lines=False, required=need_climate)
    levels = np.stack([samples.mean(level) for level in samples.climate.levels.T], axis=-1)
    lives_factor = dollars.costs(frame, np.full(len(frame), float(backup.count_lives)))
    losses = _Losses(levels, facility, options.constants, lives_factor, dollars.current)
    loss, upper = losses.yearly(days_now)
    shorter, longer = outages.RECORDED.range_factors if losses.recorded else (1.0, 1.0)

    tables = []
    lengths = [np.where(np.isnan(planned) & (days_now < each), each, np.nan) for each in sorted({*options.outage_days})]
    for days in (np.maximum(planned, days_now), *lengths):
        with_loss, with_upper = losses.yearly(days)
        table = {"project": np.arange(len(frame)), "measure": BACKUP_POWER.name, "proposed": True}
        table |= {"with_backup_days": days}
        table |= {"with_annual_loss_usd": with_loss, "upper_usd": upper - with_upper}
        table |= {"milder_usd": (loss - with_loss) * shorter, "harsher_usd": (loss - with_loss) * longer}
        table |= {"investment_usd": first_known(cost, (days - days_now) * day_price), "yearly_upkeep_usd": upkeep}
        tables.append(pd.DataFrame(table)[~np.isnan(days)])
    _declare(backup, options, losses.recorded)

    sites = samples.labels() | samples.rate_range() | {f"t{n}": levels[:, i] for i, n in enumerate(OUTAGE_LEVELS)}
    sites |= {"backup_days": days_now, "usd_per_person_day": per_person, "day_down_usd": facility.daily_income}
    sites |= {"income_usd": income_usd, "storm_rate_per_year": samples.mean(samples.climate.storms_per_year)}
    sites |= {"recovery_days": np.asarray(facility.recovery_days)[:, 0]}
    sites |= {} if np.isnan(people).all() else {"population": people}
    sites |= {"annual_down_days": losses.down_days(days_now)} if losses.recorded else {}
    sites |= {"annual_loss_usd": loss, "annual_loss_upper_usd": upper}
    return Candidates(pd.DataFrame(sites), pd.concat([t for t in tables if len(t)] or tables[:1], ignore_index=True))


def _facilities(
    projects: Projects, backup: BackupOptions, options: FacilityOptions, dollars: Dollars, people: Floats
) -> tuple[ramcap.Facility, Floats, Floats]:
    """The facilities, with all that a day out of service costs as their income; a person-day; and the true income.

    A hospital's or shelter's daily figure is the value of its service, so it has no true income.
    """
    given = read_facility(projects.frame, options)
    per_person, services = _person_day(projects, backup, dollars, people > 0)
    service = people * per_person
    if (twice := np.isin(services, UNVALUED_SERVICES) & (given.daily_income > 0) & (service > 0)).any():
        raise InputError(
            f"{projects.listed(twice)}: for a hospital or a shelter, the daily income and the value of a person-day "
            "are two ways to value one service, and would count it twice. Give --daily-income or --person-day-usd "
            "alone."
        )
    unvalued = np.isnan(given.daily_income) & np.isnan(service)
    left_out = (people > 0) & np.isnan(service) & ~unvalued & ~np.isin(services, UNVALUED_SERVICES)
    _ask_for_values(projects, unvalued, left_out, dollars.current)
    if (hospitals := services == HOSPITAL).any():
        journal.assume("pre_calculated", f"{projects.listed(hospitals)}: {PRE_CALCULATED}", severity="caution")

    facility = replace(given, daily_income=np.where(unvalued, np.nan, np.nan_to_num(given.daily_income)))
    if not dollars.current:
        facility = like_the_example(facility)
    else:
        if (blank := np.isnan(given.backup_days)).any():
            text = f"{projects.listed(blank)}: the facility is taken to have no backup power today."
            journal.assume("no_backup", text, advice="If it has some, give --backup-days.", severity="caution")
        facility = replace(
            facility, backup_days=np.nan_to_num(given.backup_days), recovery_days=np.nan_to_num(given.recovery_days)
        )
        facility = like_the_example(facility, ("lives_lost", "injuries"), "major" if backup.count_lives else None)
    own_usd = dollars.costs(projects.frame, facility.daily_income)
    income_usd = own_usd * ~np.isin(services, UNVALUED_SERVICES)
    return replace(facility, daily_income=own_usd + np.nan_to_num(service)), per_person, income_usd


def _person_day(
    projects: Projects, backup: BackupOptions, dollars: Dollars, serves_people: Flags
) -> tuple[Floats, Any]:
    """A row's own value, else FEMA's for its service, else those of the options; and its service, if it has one."""
    own = dollars.own_value(projects.frame, PERSON_DAY)
    in_row = ~np.isnan(columns.numbers(projects.frame, Proposals.person_day_usd, default=None))
    services = columns.choices(projects.frame, Proposals.service, default=None)
    takes_femas = serves_people & ~in_row & (pd.notna(services) | np.isnan(own))
    services = np.where(pd.isna(services), backup.service, services)  # type: ignore[arg-type]
    for service in SERVICE_DAY_USD:
        if (supplies := (services == service) & takes_femas).any():
            own[supplies] = dollars.standard(Standard.of_service(service), f"{service}_day")
    return np.where(serves_people, own, np.nan), services


def _ask_for_values(projects: Projects, unvalued: Flags, people_left_out: Flags, current: bool) -> None:
    if unvalued.any():
        income = wording.dollars(float(ramcap.EXAMPLE_PLANT.daily_income))
        example = f"the RAMCAP paper's example plant, with an income of {income} a day"
        outcome = "there are no dollar figures" if current else f"the dollar figures describe {example}"
        journal.warn(
            "no_value" if current else "example_income",
            f"{projects.listed(unvalued)}: the cost of a day out of service is not given, so {outcome}.",
            advice=f"For a utility give the population served and --service. For any other facility give "
            f"{VALUE_OF_A_DAY}.",
            severity="major",
        )
    if people_left_out.any():
        text = f"{projects.listed(people_left_out)}: only income is counted, not the people who lose the service."
        advice = "Give --service (such as water or shelter), or your own --person-day-usd."
        journal.warn("people_not_valued", text, advice=advice, severity="major")


def _planned_days(projects: Projects, backup: BackupOptions, days_now: Floats, priced: Flags, current: bool) -> Floats:
    column = Proposals.new_backup_days
    problem = "it is below backup_days. Give the days in all after the project, not the days added."
    projects.refuse(columns.numbers(projects.frame, column, default=None) < days_now, column, problem)
    planned = columns.numbers(projects.frame, column, default=backup.new_backup_days)
    if (unstated := np.isnan(planned) & priced).any():
        problem = "there is a cost but no word of what it buys. Give the days of backup power in all after the project."
        projects.refuse(unstated & (not current), column, problem)
        journal.assume(
            "whole_outage",
            f"{projects.listed(unstated)}: the new backup power is taken to be refuelled through the whole outage.",
            advice="If its fuel is limited, give --new-backup-days.",
            severity="caution",
        )
    return np.where(unstated, WHOLE_OUTAGE_DAYS, planned)


def _declare(backup: BackupOptions, options: FacilityOptions, recorded: bool) -> None:
    counted = "lost income and service"
    if backup.count_lives:
        counted += (
            f", and in the paper's outages lives at {wording.dollars(options.life_value_usd)} and injuries at "
            f"{wording.dollars(options.injury_value_usd)} in dollars of the cost year"
        )
    if recorded:
        declare_outages()
        if options.outage_probability != ramcap.PUBLISHED.outage_probability and not backup.count_lives:
            text = "Outages are as recorded, so the chances given for the paper's outages have no effect."
            journal.warn("unused_option", text, advice="Give --valuation published to use them.")
    journal.assume(
        "backup_power",
        f"Backup power is taken never to fail. Its benefit is the fall in {'expected' if recorded else 'RAMCAP'} risk, "
        f"counting {counted}. bcr_upper has each storm level always bring its full outage.",
    )
