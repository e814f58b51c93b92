"""Options of the benefit-cost appraisal: money over time, prices of measures and the uncertain inputs."""

from dataclasses import dataclass
from typing import Annotated, Literal

from icegis.analysis.mitigation.measures import Price
from icegis.analysis.mitigation.tables import PastOutages
from icegis.errors import InputError
from icegis.kinds import ADVANCED, Label, Layer, Range
from icegis.models.mitigation.expectation import DISCOUNT_PERCENT
from icegis.models.mitigation.portfolio import SEARCH_SECONDS

Percent = Annotated[float, Range(0, 95)]
Service = Literal["water", "wastewater", "electric", "communications", "hospital", "shelter"]
Valuation = Literal["current", "published"]

USUAL_RANGE_PERCENT = 25.0
LIFE = Label("Life of the measure")
DISCOUNT = Label("Discount rate (%)")
SERVICE = Label(
    "Service that the facility supplies",
    {
        "water": "Drinking water",
        "wastewater": "Wastewater",
        "electric": "Electricity",
        "communications": "Communications",
        "hospital": "A hospital (give your own value)",
        "shelter": "A shelter (give your own value)",
    },
)
VALUE_OF_A_DAY = (
    "--daily-income (its yearly operating budget over 365 or, for a shelter, its running cost for a day when open), or "
    "your own --person-day-usd"
)
"""What to ask of a hospital or shelter."""


@dataclass(frozen=True)
class RecordOptions:
    """The applicant's own past outages.

    Attributes:
        outages: A table of past outages of any cause, with `date`, `outage_days` or `outage_hours`, and optionally
            `population` and `damage_usd`. The ratio then comes from them, with the model's beside it.
        record_years: The years that the table covers, those with no outage too.
    """

    outages: Annotated[Layer | None, PastOutages, Label("Your own past outages")] = None
    record_years: Annotated[float | None, Range(1, 200), Label("Years that those outages cover")] = None

    def __post_init__(self) -> None:
        if self.outages is not None and self.record_years is None:
            raise InputError("--outages needs --record-years: all the years that the record covers, quiet ones too.")
        if self.outages is None and self.record_years is not None:
            raise InputError("--record-years is the length of a record of outages. Add --outages, or leave it out.")


@dataclass(frozen=True)
class Finance:
    """The budget, and how future dollars count today.

    Attributes:
        budget_usd: The most that can be invested, in the dollars of the results. The set of measures with the greatest
            net benefit within it is selected. Without it, every project whose benefit is above its cost is.
        discount_percent: The yearly discount rate, net of inflation.
        life_years: How long a measure lasts, where a project has no `life_years`. By default a measure on a line
            lasts 50 years. Backup power has no default.
        search_seconds: How long to search for the best set before settling for a nearly best one.
    """

    budget_usd: Annotated[float | None, Range(0)] = None
    life_years: Annotated[float | None, Range(1, 200), LIFE] = None
    discount_percent: Annotated[float, Range(0, 100), DISCOUNT] = DISCOUNT_PERCENT
    search_seconds: Annotated[float, Range(0, exclusive=True), ADVANCED] = SEARCH_SECONDS


@dataclass(frozen=True)
class BackupOptions:
    """Backup power for facilities.

    Attributes:
        new_backup_days: Days of backup power in all after the project, where a facility has no `new_backup_days`. By
            default the lengths that outlast a level 3, 4 and 5 outage are compared, and a stated cost buys backup for
            the whole outage.
        service: What a facility supplies to its `population`, where it has no `service`. It selects FEMA's value of a
            person-day in 2023 dollars: $150 for water, $71 wastewater, $213 electric, $151 communications. A hospital
            or shelter needs your own value.
        backup_usd_per_day: Cost of each added day of backup power, in dollars of the cost year.
        count_lives: Count deaths and injuries at facilities as well as lost income.
    """

    new_backup_days: Annotated[float | None, Range(0)] = None
    service: Annotated[Service | None, SERVICE] = None
    backup_usd_per_day: Price = None
    count_lives: bool = False


@dataclass(frozen=True)
class Uncertainty:
    """How far each input may be off, either way. The defaults are round placeholders, not measurements.

    Attributes:
        storm_rate_range_percent: How far the number of storms a year may be off. By default it is the climate's own
            90% range, or 25% for a climate that has none.
        ice_range_percent: How far the ice of a storm may be off.
        loss_range_percent: How far the dollar values of repairs and outages may be off.
        cost_range_percent: How far the costs of the measures may be off.
    """

    storm_rate_range_percent: Percent | None = None
    ice_range_percent: Percent = USUAL_RANGE_PERCENT
    loss_range_percent: Percent = USUAL_RANGE_PERCENT
    cost_range_percent: Percent = USUAL_RANGE_PERCENT
