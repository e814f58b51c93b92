"""The table of facilities, and the fields that `risk` writes."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from icegis import scales
from icegis.io.climate.tables import ClimateFields, OwnClimate
from icegis.schema import Column, Ranking, Result, Table

if TYPE_CHECKING:
    from pandas import DataFrame

_FIRST_RELEASE_INCOME_USD = 500_000

OUTAGE_CHANCES = {"p_outage_1day": 1, "p_outage_3days": 3, "p_outage_7days": 7}
"""The fields that hold the yearly chance of an outage, with the days that it must outlast."""


class RiskFigures(Table):
    """What ice storms cost a facility in a year: as recorded outages lead one to expect, then by the RAMCAP paper."""

    annual_outage_h = Result(
        "Expected time without power a year",
        "Hours without mains power in an average year.",
        scales.YEARLY_HOURS,
        heading="Hours out a year",
    )
    p_outage_1day = Result(
        "Yearly chance of an outage over 1 day",
        "Yearly chance of an outage longer than 1 day.",
        scales.OUTAGE_CHANCE,
        heading="Yearly chance of over a day out",
    )
    p_outage_3days = Result(
        "Yearly chance of an outage over 3 days", "Yearly chance of an outage longer than 3 days.", scales.OUTAGE_CHANCE
    )
    p_outage_7days = Result(
        "Yearly chance of an outage over 7 days", "Yearly chance of an outage longer than 7 days.", scales.OUTAGE_CHANCE
    )
    annual_unserved_h = Result(
        "Expected time a year beyond backup power",
        "The hours a year that outlast the facility's backup; all of them if none is given.",
        scales.YEARLY_HOURS,
        heading="Of those, beyond backup",
    )
    expected_loss_usd = Result(
        "Expected loss a year",
        "Income lost a year in those hours and in recovering. Blank if no income is given.",
        scales.LOSS,
        ends=("expected_loss_low_usd", "expected_loss_high_usd"),
        adds_up=True,
    )
    risk_usd = Result(
        "Loss a year by the RAMCAP paper",
        "Income lost a year by the paper's method.",
        scales.LOSS,
        heading="Loss a year, published method",
    )
    risk_life_usd = Result(
        "Loss a year by the RAMCAP paper, with lives and injuries", "The same with lives and injuries.", scales.LOSS
    )
    risk_upper_usd = Result(
        "Upper estimate of loss a year", "The paper's figure if each level always brings its full outage.", scales.LOSS
    )
    risk_life_upper_usd = Result(
        "Upper estimate of loss a year, with lives and injuries", "The same with lives and injuries.", scales.LOSS
    )


class RiskBands(RiskFigures):
    """The risk to one standard facility in each cell."""

    headline = "Ice-storm risk to a standard facility"
    drawn_by = ("expected_loss_usd", "annual_outage_h", "risk_usd")

    t3, t4, t5, t3plus = ClimateFields.t3, ClimateFields.t4, ClimateFields.t5, ClimateFields.t3plus


class FacilityRisk(ClimateFields, RiskFigures):
    """The facilities, each with its risk and every term of it."""

    headline = "Ice-storm risk to facilities"
    subject = "At each facility"
    noun = "facility"
    drawn_by = RiskBands.drawn_by
    rankings = (
        Ranking(
            "Facilities most at risk",
            ("expected_loss_usd", "annual_unserved_h", "risk_usd", "t3plus"),
            (
                "backup_counted_days",
                "annual_outage_h",
                "annual_unserved_h",
                "p_outage_1day",
                "expected_loss_usd",
                "risk_usd",
                "t3plus",
            ),
            is_placed=True,
        ),
    )

    expected_loss_low_usd = Result(
        "Expected loss a year, low estimate", "Low end of the 90% range of expected_loss_usd.", scales.LOSS
    )
    expected_loss_high_usd = Result("Expected loss a year, high estimate", "High end of that range.", scales.LOSS)
    income_basis = Result(
        "Source of the income", "`given`, or `example` where the paper's figures describe its example plant's income."
    )
    backup_counted_days = Result(
        "Backup power", "The days of backup power in the expected figures: 0 if none is given."
    )
    backup_used_days = Result("Backup power in the paper's figures", "The days of backup power in the paper's figures.")
    income_used_usd = Result("Daily income used", "The daily income in the paper's figures.")
    v = Result("Vulnerability at level {}", "Vulnerability V at level 3, 4 and 5.", like="v[345]")
    downtime = Result("Time down at level {}", "Days down, L.", like="l[345]_days")
    consequence = Result("Lost income at level {}", "Consequence C, as lost income.", scales.LOSS, like="c[345]_usd")
    consequence_life = Result(
        "Loss with lives and injuries at level {}",
        "Consequence with lives and injuries.",
        scales.LOSS,
        like="c[345]_life_usd",
    )
    level_risk = Result("Risk a year at level {}", "Risk T·V·C of each level.", scales.LOSS, like="r[345]_usd")
    needed = Result(
        "Backup needed at level {}",
        "Days of backup power that outlast the paper's outage at each level.",
        like="backup[345]_days",
    )
    extra = Result(
        "Backup lacking at level {}", "How many of those days the facility lacks.", like="extra_backup[345]_days"
    )

    @classmethod
    def for_readers(cls, rows: DataFrame) -> DataFrame:
        """Losses are shown only if none of them rests on the example plant's income."""
        if "income_basis" in rows:
            is_example = (rows["income_basis"] == "example").any()
        else:
            is_example = "income_used_usd" in rows and (rows["income_used_usd"] == _FIRST_RELEASE_INCOME_USD).any()
        return rows.drop(columns=["expected_loss_usd", "risk_usd"], errors="ignore") if is_example else rows


class Facilities(OwnClimate):
    """Facilities, one a row. A blank cell takes the option of the same name."""

    earlier = (FacilityRisk,)

    name = Column("What the facility is called.", "text")
    daily_income = Column("Dollars lost for each day out of service.", also=("daily_income_usd",), minimum=0)
    backup_days = Column("Days that it can run on its own power.", minimum=0)
    recovery_days = Column("Days from the return of power to full service.", minimum=0)
    recovery_days_3 = Column("The same at level 3 alone.", minimum=0)
    recovery_days_4 = Column("The same at level 4 alone.", minimum=0)
    recovery_days_5 = Column("The same at level 5 alone.", minimum=0)
    lives_lost = Column("Deaths caused by the loss of service.", minimum=0)
    lives_lost_3 = Column("Deaths at level 3 alone.", minimum=0)
    lives_lost_4 = Column("Deaths at level 4 alone.", minimum=0)
    lives_lost_5 = Column("Deaths at level 5 alone.", minimum=0)
    injuries = Column("Serious injuries caused by the loss of service.", minimum=0)
    injuries_3 = Column("Injuries at level 3 alone.", minimum=0)
    injuries_4 = Column("Injuries at level 4 alone.", minimum=0)
    injuries_5 = Column("Injuries at level 5 alone.", minimum=0)


class Sites(Facilities):
    """Facilities, one a row. A blank cell takes the option of the same name."""

    daily_income = replace(Facilities.daily_income, picker=True)
    backup_days = replace(Facilities.backup_days, picker=True)
