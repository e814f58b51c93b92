"""The short form that describes one project, and what it must hold for each kind of measure."""

from dataclasses import dataclass, field
from typing import Annotated, Any

from icegis.analysis.mitigation import options
from icegis.analysis.mitigation.appraisal_options import DISCOUNT, LIFE, SERVICE, VALUE_OF_A_DAY, Service
from icegis.analysis.mitigation.measures import LINE_MEASURES, MEASURES, TITLES, DesignOptions, Grade, MeasureName
from icegis.analysis.mitigation.options import YEARS, Restoration, Setting, flag
from icegis.errors import InputError
from icegis.io import consumer_prices
from icegis.kinds import ADVANCED, Label, Place, Range
from icegis.models.mitigation.dollars import SERVICE_DAY_USD

_ABOVE_ZERO = Range(0, exclusive=True)
_OF_LINES = ("length_mi", "linemen", "poles", "grade", "setting", "tree_level", "restoration")
_OF_POLES = ("pole_cost_usd", "pole_cost_year")


def takes(measure: str, name: str) -> bool:
    """Whether a field of the form has a bearing on a measure."""
    if name in (*_OF_LINES, *_OF_POLES):
        return measure in LINE_MEASURES
    return name in MEASURES[measure].inputs or not any(name in each.inputs for each in MEASURES.values())


@dataclass(frozen=True)
class ProjectForm:
    """One project.

    Attributes:
        at: Where it is: a town (Stillwater, OK), a county (Payne County, OK) or longitude,latitude.
        measure: What would be built.
        cost_usd: The whole cost of building it, from all sources.
        cost_year: The year of those dollars, and of the results. By default it is the price index's latest year.
        population: People who lose the service when the line or facility is down.
        length_mi: For a line: the miles that the project treats.
        linemen: For a line: the linemen who would repair it. By default 1.5 for each 1,000 people served.
        service: For backup power: what the facility supplies. It selects FEMA's value of a person-day in 2023
            dollars: $150 for water, $71 wastewater, $213 electric, $151 communications. A hospital or shelter needs
            your own value.
        life_years: How long the measure lasts. Backup power needs it, as does trimming with no upkeep. Other measures
            last 50 years by default.
        name: A title for the memo.
        upkeep_usd: Added cost each year.
        discount_percent: The yearly discount rate, net of inflation. By default 7.
        person_day_usd: Your own cost of one person's day without the service.
        person_day_year: The year of those dollars. By default it is the cost year.
        poles: The line's poles. By default 18 a mile, or 36 in towns.
        grade: Its construction grade today. By default N, as on most older lines.
        setting: Rural, the default, or urban.
        tree_level: Its spans a mile within 10 ft of trees: 0 for none, the default; 1 for 1 to 4; 2 for 5 to 10; 3 for
            11 to 20.
        restoration: How power comes back. By default step by step, as on a distribution circuit with one feed. On a
            transmission line it comes back to everyone at the end.
        new_length_mi: The miles of a new route.
        pole_cost_usd: Your own cost of all the repairs that go with one failed pole.
        pole_cost_year: The year of those dollars. By default it is the cost year.
        daily_income: Dollars that the facility itself loses for each day it is down. For a hospital or shelter, the
            value of a day of its service.
        backup_days: Days that it can run on its own power today. By default none.
        new_backup_days: Days in all after the project. By default it is refuelled through the whole outage.
        recovery_days: Days from the return of power to full service. By default none.
    """

    at: Annotated[Place, Label("Town, county, or longitude,latitude")]
    measure: Annotated[MeasureName, Label("What is proposed", TITLES)]
    cost_usd: Annotated[float, Range(0)]
    cost_year: Annotated[int | None, YEARS, options.COST_YEAR, ADVANCED] = None
    population: Annotated[float | None, _ABOVE_ZERO, Label("People served")] = None
    length_mi: Annotated[float | None, _ABOVE_ZERO, Label("Length of line")] = None
    linemen: Annotated[float | None, _ABOVE_ZERO, Label("Linemen who would repair the line"), ADVANCED] = None
    service: Annotated[Service | None, SERVICE] = None
    life_years: Annotated[float | None, Range(1, 200), LIFE] = None
    name: Annotated[str | None, Label("Name of the project"), ADVANCED] = None
    upkeep_usd: Annotated[float | None, Range(0), Label("Upkeep each year"), ADVANCED] = None
    discount_percent: Annotated[float | None, Range(0, 100), DISCOUNT, ADVANCED] = None
    person_day_usd: Annotated[float | None, Range(0), Label("Your own value of a person-day"), ADVANCED] = None
    person_day_year: Annotated[int | None, YEARS, ADVANCED] = None
    poles: Annotated[float | None, _ABOVE_ZERO, ADVANCED] = None
    grade: Annotated[Grade | None, options.GRADE, ADVANCED] = None
    setting: Annotated[Setting | None, options.SETTING, ADVANCED] = None
    tree_level: Annotated[int | None, Range(0, 3), options.TREE_LEVEL, ADVANCED] = None
    restoration: Annotated[Restoration | None, options.RESTORATION, ADVANCED] = None
    design: Annotated[DesignOptions, ADVANCED] = field(default_factory=DesignOptions)
    new_length_mi: Annotated[float | None, _ABOVE_ZERO, ADVANCED] = None
    pole_cost_usd: Annotated[float | None, Range(0), ADVANCED] = None
    pole_cost_year: Annotated[int | None, YEARS, ADVANCED] = None
    daily_income: Annotated[float | None, Range(0), ADVANCED] = None
    backup_days: Annotated[float | None, Range(0), Label("Backup power today"), ADVANCED] = None
    new_backup_days: Annotated[float | None, _ABOVE_ZERO, Label("Backup power after the project"), ADVANCED] = None
    recovery_days: Annotated[float | None, Range(0), ADVANCED] = None

    def __post_init__(self) -> None:
        for name in self.given:
            if not takes(self.measure, name):
                raise InputError(f"{flag(name)} has no bearing on {self.measure}. Leave it out, or change --measure.")
        wanted = [words for words, lacks in MEASURES[self.measure].needs.items() if lacks(self)]
        wanted += self._wanted_for_a_line() if self.is_line else self._wanted_for_a_facility()
        wanted += self._wanted_dollars()
        if wanted:
            raise InputError(f"To appraise {self.measure}, give {'; and '.join(wanted)}.")

    @property
    def is_line(self) -> bool:
        """Whether the measure is on a power line, and not at a facility."""
        return self.measure in LINE_MEASURES

    @property
    def given(self) -> dict[str, Any]:
        """What was filled in."""
        values = vars(self) | vars(self.design)
        return {name: value for name, value in values.items() if value is not None and name != "design"}

    def cells(self) -> dict[str, Any]:
        """What was filled in, as the cells of a row of proposals."""
        return {name: value for name, value in self.given.items() if name not in ("at", "discount_percent")}

    def _wanted_for_a_line(self) -> list[str]:
        wanted = []
        if self.population is None:
            wanted.append("the people who lose power when the line fails, as --population")
        if self.length_mi is None and self.poles is None:
            wanted.append("the miles of line, as --length-mi, or its --poles")
        return wanted

    def _wanted_for_a_facility(self) -> list[str]:
        per_person = self.service in SERVICE_DAY_USD or self.person_day_usd is not None
        wanted = []
        if not (per_person or self.daily_income):
            wanted.append(
                f"what a day without the {self.service} costs, for which we have no FEMA value: {VALUE_OF_A_DAY}"
                if self.service
                else f"what a day out of service costs: --service ({', '.join(SERVICE_DAY_USD)}) for FEMA's value for "
                f"each person or, for any other facility, {VALUE_OF_A_DAY}"
            )
        if per_person and self.population is None:
            wanted.append("the people who rely on the facility, as --population")
        return wanted

    def _wanted_dollars(self) -> list[str]:
        wanted = []
        if not (self.cost_usd or self.upkeep_usd):
            wanted.append("a cost above 0, as --cost-usd or a yearly --upkeep-usd")
        years = {"cost_year": "cost_usd", "person_day_year": "person_day_usd", "pole_cost_year": "pole_cost_usd"}
        for name, amount in years.items():
            if (year := self.given.get(name)) is None:
                continue
            if amount not in self.given:
                wanted.append(f"{flag(amount)}, whose year {flag(name)} is")
            if not consumer_prices.covers(year):
                latest = consumer_prices.latest_year()
                wanted.append(f"a {flag(name)} that the price index reaches, such as {latest}, not {year}")
        return wanted
