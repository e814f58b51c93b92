"""The tables of projects that the mitigation tools read."""

from icegis.analysis.facilities.tables import Facilities
from icegis.analysis.mitigation.measures import MEASURES, CostColumns, DesignColumns
from icegis.io.grid.line_table import LineAttributes
from icegis.models.mitigation.dollars import SERVICE_DAY_USD
from icegis.models.mitigation.method import CURVES, GRADES, MAX_TREE_LEVEL
from icegis.schema import Column, Table

FIRST_YEAR, LAST_YEAR = 1900, 2200
SETTINGS = ("rural", "urban")
HOSPITAL = "hospital"
UNVALUED_SERVICES = (HOSPITAL, "shelter")
"""Services for which we have no value of FEMA's."""
ALTERNATIVES = {
    "no-action": "No action",
    "replacement": "Replacement: rebuild the utility where it stands",
    "relocation": "Relocation: move the utility",
    "combination": "Combination: some of each",
}


def _year(help: str) -> Column:
    return Column(help, minimum=FIRST_YEAR, maximum=LAST_YEAR)


class Named(Table):
    """What every table of projects may hold."""

    name = Column("What the project is called.", "text", also=("project", "project_name", "title"))
    project_code = Column("The funder's number for the project.", "text", also=("project_number",))
    project_id = Column("Stands for the name where there is no name or code.", "text", also=("id",))
    county_fips = Column("For a project that is not drawn: its counties' codes, like 31057;31029.", "text")
    route_accuracy = Column("`approximate` if the drawn route is only a sketch.", "text")


class Work(Table):
    """What is built, and on how much line."""

    measure = Column("What is built. Join several with +.", "text", also=("measures",), choices=tuple(MEASURES))
    length_km = Column("Length of the line. Needed unless you give poles or draw the route.", minimum=0)
    length_miles = Column("The same in miles.", also=("miles",), minimum=0)


class LineColumns(DesignColumns, Work, Named):
    """A power line, its project and its dollars."""

    population = Column(
        "People who lose the service when it fails. Needed for a line.",
        also=("population_served", "people"),
        minimum=0,
        picker=True,
    )
    cost_usd = Column(
        "The whole cost of the project, from all sources.",
        also=("cost", "project_cost", "project_cost_usd"),
        minimum=0,
        picker=True,
    )
    cost_year = _year("The year of the dollars in this row's costs.")
    poles = Column(
        "All the poles of the line. If blank, 18 a mile rural and 36 urban.", also=("pole_count",), minimum=0
    )
    grade = Column("Construction grade without the project. If blank, N.", "choice", choices=GRADES)
    setting = Column("If blank, rural.", "choice", choices=SETTINGS)
    tree_level = Column(
        "Spans a mile near trees: 0 none, 1 for 1-4, 2 for 5-10, 3 for 11-20. If blank, 0.",
        minimum=0,
        maximum=MAX_TREE_LEVEL,
    )
    restoration = Column(
        "How power comes back. If blank, all-or-nothing for losses avoided and on a transmission line, else "
        "non-redundant.",
        "choice",
        choices=CURVES,
    )
    whole_circuit = Column("Whether any damage cuts off everyone on a distribution circuit.", "flag")
    voltage_kv, volt_class = LineAttributes.voltage_kv, LineAttributes.volt_class
    buried, placement, power = LineAttributes.buried, LineAttributes.placement, LineAttributes.power
    linemen = Column("The utility's own linemen. If blank, 1.5 for each 1,000 people.", minimum=0)
    pole_cost_usd = Column("Cost of all the repairs that go with one failed pole.", minimum=0)
    pole_cost_year = _year("The year of those dollars.")
    person_day_usd = Column("Cost of one person's day without the service.", minimum=0)
    person_day_year = _year("The year of those dollars.")


class InAStorm(Named):
    """A finished project and the storm that it met."""

    completed = Column(
        "When it was finished, as 2006-10-31 or 2006.",
        "date",
        also=("completion_date", "date_completed", "completed_date", "finished"),
    )
    radial_ice_mm = Column("Ice in the storm. Needed unless you give a hazard.", also=("ice_mm",), minimum=0)
    ice_kind = Column("The kind of ice in a column whose name does not say.", "choice", choices=("radial", "flat"))
    storm_date = Column("When that storm began, as 2006-12-29.", "date")


class FinishedProjects(InAStorm, LineColumns):
    """Finished projects on power lines, one a row."""

    actual_damage_usd = Column(
        "The finished project's loss; 0 for none. If blank, it is modelled.",
        also=("actual_damage", "actual_damages"),
        minimum=0,
    )
    actual_outage_h = Column(
        "Hours that the average customer was without power in the storm.", also=("actual_outage_hours",), minimum=0
    )
    damage_year = _year("The year of the dollars in actual_damage_usd.")


class Proposals(LineColumns, CostColumns, Facilities):
    """Proposed projects, one a row: power lines, or facilities that would get backup power."""

    state = Column("For a project with no other location: its state.", "text")
    upkeep_usd = Column("Added cost each year.", minimum=0)
    life_years = Column("How long the measure lasts. If blank, 50 for a line.", minimum=1, maximum=200)
    new_backup_days = Column("A facility's days of backup power in all after the project.", minimum=0)
    service = Column(
        "What a facility supplies to its population, which selects FEMA's value of a person-day. A hospital or "
        "shelter has none, and needs daily_income or person_day_usd.",
        "choice",
        choices=(*SERVICE_DAY_USD, *UNVALUED_SERVICES),
    )


class PastOutages(Table):
    """The applicant's own past outages, of any cause, one a row."""

    is_placed = False

    date = Column(
        "When it began, as 2007-12-09. The year alone will do.",
        "date",
        also=("outage_date", "start_date", "start", "event_date", "year"),
    )
    outage_days = Column(
        "How long the mains power was off, on average for those who lost it. Give this or outage_hours.",
        also=("duration_days", "days_out", "days"),
        minimum=0,
        maximum=365,
    )
    outage_hours = Column(
        "The same in hours.", also=("outage_h", "duration_hours", "hours_out", "hours"), minimum=0, maximum=365 * 24
    )
    population = Column(
        "People, not meters, who lost the service. If blank, all that the project serves.",
        also=("people", "people_affected", "population_affected", "people_out"),
        minimum=0,
    )
    damage_usd = Column(
        "Repairs and other costs that it caused, besides lost service and income. If blank, none.",
        also=("damage", "damages", "damages_usd", "repair_cost", "repair_cost_usd", "repairs_usd"),
        minimum=0,
    )
    damage_year = _year("The year of those dollars. If blank, that of the outage.")
    project = Column("The name of its project. Needed where there are several.", "text", also=("project_name",))


class Contenders(InAStorm):
    """Projects to rank, one a row."""

    bcr = Column("The benefit-cost ratio.", also=("benefit_cost_ratio",), minimum=0, picker=True)
    innovation_points = Column("0 to 15, for a new or proven measure.", minimum=0)
    service_area_points = Column("0 to 40, for knowing who is served.", minimum=0)
    information_points = Column("0 to 15, for records that are easy to get.", minimum=0)


class ChecklistProjects(Work, Named):
    """Projects that need an environmental checklist, one a row."""

    best_measure = Column("The measure that benefit-cost chose. It comes before `measure`.", "text")
    applicant = Column("The utility or community.", "text", also=("utility", "owner"))
    description = Column("The work to be done.", "text", also=("project_description",))
    location = Column("Where it is, in words.", "text")
    disaster = Column("The disaster and its date.", "text")
    assessment = Column("The programmatic environmental assessment that applies.", "text")
    alternative = Column("The alternative chosen.", "choice", choices=tuple(ALTERNATIVES))


class PriceIndex(Table):
    """Price levels, a row a year."""

    is_placed = False

    year = _year("The year.")
    index = Column("Its price level, on any base.", also=("price_index", "cpi"))
