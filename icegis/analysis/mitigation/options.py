"""Options that the mitigation tools share. A project's own column of the same name comes before the option."""

from dataclasses import dataclass, field, fields
from typing import Annotated, Any, Literal

from icegis import journal
from icegis.analysis.mitigation.measures import DesignOptions, Grade
from icegis.analysis.mitigation.tables import FIRST_YEAR, LAST_YEAR
from icegis.kinds import ADVANCED, Files, Hazard, Label, Range, TextOrFile
from icegis.models.mitigation import ranking

YEARS = Range(FIRST_YEAR, LAST_YEAR)
Setting = Literal["rural", "urban"]
Restoration = Literal["all-or-nothing", "non-redundant", "redundant"]

GRADE = Label(
    "Construction grade without the project",
    {"N": "N: the weakest, usual on older lines", "C": "C: stronger", "B": "B: the strongest"},
)
SETTING = Label("Rural or urban", {"rural": "Rural", "urban": "Urban"})
TREE_LEVEL = Label(
    "Trees within 10 ft of the line",
    {0: "None", 1: "On 1 to 4 spans a mile", 2: "On 5 to 10 spans a mile", 3: "On 11 to 20 spans a mile"},
)
RESTORATION = Label(
    "How power comes back",
    {
        "all-or-nothing": "To everyone at the end, as on a transmission line",
        "non-redundant": "Step by step, on a circuit with one feed",
        "redundant": "Step by step, on a circuit with two feeds",
    },
)
COST_YEAR = Label("Year of the dollars in your costs")


def flag(name: str) -> str:
    """An option's name as messages write it."""
    return "--" + name.replace("_", "-")


def give(name: str) -> str:
    """How to set a value: by its option or, in a tool that takes a table of projects, by a column."""
    return f"Give {flag(name)}{'' if journal.offers('--at') else f', or a column {name}'}."


def changes(given: Any) -> dict[str, Any]:
    """The options of a group that differ from its built-in values, which a reader would otherwise take for granted."""
    values = ((each, getattr(given, each.name)) for each in fields(given))
    return {
        each.name: value
        for each, value in values
        if value is not None and (each.default is None or value != each.default)
    }


@dataclass(frozen=True)
class LineOptions:
    """The line without the project, and what a project changes.

    Attributes:
        grade: Construction grade without the project, where a project has no `grade`. By default N, as on most older
            lines.
        setting: Rural, the default, or urban, where a project has no `setting`.
        tree_level: Spans a mile within 10 ft of trees, where a project has no `tree_level`: 0 for none, the default; 1
            for 1 to 4; 2 for 5 to 10; 3 for 11 to 20.
        restoration: How power comes back, where a project has no `restoration`: to everyone at the end, as on a
            transmission line, or step by step on a distribution circuit with one feed or two. Losses avoided and the
            published valuation take the first by default. A new project is a circuit with one feed, unless its voltage
            marks it as transmission.
        population: People served, where a project has no `population`.
        linemen: The utility's own linemen. By default they follow from the population.
        whole_circuit: Take it that any damage cuts off everyone on a distribution circuit, in place of the service
            ratio. That always holds for all-or-nothing restoration.
    """

    grade: Annotated[Grade | None, GRADE] = None
    setting: Annotated[Setting | None, SETTING] = None
    tree_level: Annotated[int | None, Range(0, 3), TREE_LEVEL] = None
    restoration: Annotated[Restoration | None, RESTORATION, ADVANCED] = None
    population: Annotated[float | None, Range(0), ADVANCED] = None
    linemen: Annotated[float | None, Range(0, exclusive=True), ADVANCED] = None
    whole_circuit: Annotated[bool, ADVANCED] = False
    design: Annotated[DesignOptions, ADVANCED] = field(default_factory=DesignOptions)


@dataclass(frozen=True)
class DollarOptions:
    """Dollar values and their years.

    Attributes:
        cost_year: The year of the dollars in your costs, where a project has no `cost_year`.
        dollar_year: The year of the dollars in the results. By default it is the latest year among the inputs.
        price_index: Your own price levels by year, in place of the built-in consumer price index: a table with the
            columns `year` and `index`, or pairs written as YEAR=INDEX,YEAR=INDEX.
        inflation_percent: Your own assumption of a steady yearly rise in prices, in place of a price index.
        pole_cost_usd: Cost of all the repairs that go with one failed pole. By default it is FEMA's $6,099 of 2007.
        pole_cost_year: The year of the dollars in your own pole cost.
        person_day_usd: Cost of one person's day without the service. For power it is by default FEMA's: $213 of 2023
            for a new project, and the study's $220 of 2007 for losses avoided.
        person_day_year: The year of the dollars in your own cost of a person-day.
    """

    cost_year: Annotated[int | None, YEARS, COST_YEAR] = None
    dollar_year: Annotated[int | None, YEARS, Label("Year of the dollars in the results"), ADVANCED] = None
    price_index: Annotated[TextOrFile | None, ADVANCED] = None
    inflation_percent: Annotated[float | None, Range(-10, 50), ADVANCED] = None
    pole_cost_usd: Annotated[float | None, Range(0), ADVANCED] = None
    pole_cost_year: Annotated[int | None, YEARS, ADVANCED] = None
    person_day_usd: Annotated[float | None, Range(0), ADVANCED] = None
    person_day_year: Annotated[int | None, YEARS, ADVANCED] = None


@dataclass(frozen=True)
class StormOptions:
    """The storms that test the projects.

    Attributes:
        hazard: An ice field, storm reports, or footprints of one storm or several. Without it, the ice comes from the
            projects' column `radial_ice_in` or `radial_ice_mm`.
        storm_dates: The date of each storm, as 2006-12-29, if the hazard or the column `storm_date` does not give it.
            A project whose `completed` date is later is not credited.
        more_hazards: Fields or footprints of further storms.
        ice_columns: The projects' columns that hold the ice, one for each storm.
    """

    hazard: Annotated[Hazard | None, Label("Storm (ice field, reports or footprints)")] = None
    storm_dates: tuple[str, ...] | None = None
    more_hazards: Annotated[Files | None, ADVANCED] = None
    ice_columns: Annotated[tuple[str, ...] | None, ADVANCED] = None


@dataclass(frozen=True)
class Scoring:
    """The points that rest on the planner's judgement, and the most that each criterion can earn.

    Attributes:
        innovation_points: Points for a new or proven measure, where a project has no `innovation_points`.
        service_area_points: Points for knowing who is served, where a project has no `service_area_points`.
        information_points: Points for records that are easy to get, where a project has no `information_points`.
        max_innovation_points: The most points for innovation.
        max_bcr_points: The points of the best benefit-cost ratio in the list.
        max_service_area_points: The most points for the service area.
        max_information_points: The most points for records.
    """

    innovation_points: Annotated[float | None, Range(0)] = None
    service_area_points: Annotated[float | None, Range(0)] = None
    information_points: Annotated[float | None, Range(0)] = None
    max_innovation_points: Annotated[float, Range(0), ADVANCED] = ranking.MAX_INNOVATION_POINTS
    max_bcr_points: Annotated[float, Range(0), ADVANCED] = ranking.MAX_BCR_POINTS
    max_service_area_points: Annotated[float, Range(0), ADVANCED] = ranking.MAX_SERVICE_AREA_POINTS
    max_information_points: Annotated[float, Range(0), ADVANCED] = ranking.MAX_INFORMATION_POINTS
