"""The tables that the grid tools read."""

from icegis.io.grid.line_table import LineAttributes
from icegis.models.mitigation.method import GRADES, MAX_TREE_LEVEL
from icegis.schema import Column, Table

_LEAST_DESIGN = 0.1


class CorridorLines(LineAttributes):
    """Power lines, one corridor a row. A blank design value takes the option of the same name."""

    corridor = Column("What to call the line in the results.", "text", ("name", "id"))
    from_bus = Column("The bus at one end.", "text", ("fbus",))
    to_bus = Column("The bus at the other end.", "text", ("tbus",))
    kind = Column("What the branch is.", "choice", choices=("overhead", "buried", "transformer", "dc"))
    span_m = Column(
        "Greatest distance between towers or poles.", also=("span_length_m", "ruling_span_m", "avg_span_m"), minimum=3
    )
    design_ice_mm = Column("Radial ice that both towers and spans are designed for.", minimum=_LEAST_DESIGN)
    tower_design_mm = Column("Radial ice that the towers are designed for.", minimum=_LEAST_DESIGN)
    line_design_mm = Column("Radial ice that the spans are designed for.", minimum=_LEAST_DESIGN)
    critical_ice_mm = Column("Zones model: ice that starts failures with no wind.", minimum=_LEAST_DESIGN)
    critical_gust_ms = Column("Zones model: gust that starts failures with no ice.", minimum=_LEAST_DESIGN)
    grade = Column("FEMA's pole table: the construction grade.", "choice", ("nesc_grade",), choices=GRADES)
    tree_level = Column("FEMA's pole table: exposure to trees, from 0 to 3.", minimum=0, maximum=MAX_TREE_LEVEL)


class NetworkLines(CorridorLines):
    """A network's branches. Without from_bus and to_bus they are joined where their routes end."""

    x_pu = Column("Series reactance, on any one base. Without it there is no power flow.", also=("reactance_pu",))
    rating_mw = Column("Flow limit. Blank or 0 is unlimited.", also=("rating_mva", "rate_a"), minimum=0)


class NetworkBuses(Table):
    """A network's buses or substations."""

    bus = Column("The name or number that the lines use.", "text", ("bus_id", "bus_i", "bus_number", "id", "name"))
    load_mw = Column("Demand. Without it each bus counts as one load point.", also=("demand_mw", "pd"), minimum=0)
    generation_mw = Column("Generating capacity.", also=("capacity_mw", "pmax"), minimum=0)
    is_source = Column("Whether the bus has an unlimited supply.", "flag")


class ZonePoints(Table):
    """The curves at which load zones 2 to 4 begin, one point a row."""

    is_placed = False

    zone = Column("The zone that begins at this curve.", minimum=2)
    ice_mm = Column("Radial ice.", minimum=0)
    gust_ms = Column("Gust across the line.", minimum=0)
    rate_per_km_h = Column("Failures for each km and hour in the zone. Blank takes the published rate.", minimum=0)


class StormDistributions(Table):
    """Distributions of storm parameters: a row for each parameter, or several for a mixture."""

    is_placed = False

    parameter = Column("The parameter, such as speed_ms, or share for a kind of storm.", "text")
    distribution = Column("Its family.", "choice", choices=("fixed", "uniform", "normal", "lognormal", "weibull"))
    value = Column("The value of a fixed parameter.")
    min = Column("The least value.")
    max = Column("The greatest value.")
    mean = Column("A normal's mean, before truncation.")
    sd = Column("A normal's standard deviation, before truncation.")
    log_mean = Column("A lognormal's mean natural logarithm.")
    log_sd = Column("The standard deviation of that logarithm.")
    shape = Column("A Weibull's shape.")
    scale = Column("A Weibull's scale.")
    weight = Column("The row's weight in a mixture.", minimum=0)
    kind = Column("The kind of storm that the row is for. Blank is every kind.", "text")


class StationStorms(Table):
    """Station events, as accrete writes them."""

    is_placed = False

    rain_max_mm_h = Column("Freezing rain in the heaviest hour.", minimum=0)
    wind_mean_ms = Column("Mean wind during freezing rain, for pressure-radius storms.", minimum=0)
    wind_on_ice_ms = Column("Highest wind on ice, for moving lows.", minimum=0)


class OutageEvents(Table):
    """Outage events, one a row. A blank loss is none, and a word such as Unknown is an unknown one.

    Lost lines may also be counted by voltage, in columns such as lines_230kv and lines_345kv.
    """

    is_placed = False

    date = Column("The day or time at which the event began.", "date", ("event_date",), picker=True)
    start = Column("The time at which it began, if date holds only the day.", "date", ("start_time",))
    restored = Column("The time at which load was restored.", "date", ("end", "end_time"))
    restoration_h = Column("Hours until load was restored.", also=("restoration_hours", "duration_h"), minimum=0)
    load_lost_mw = Column("Load lost.", also=("load_loss_mw", "demand_loss_mw"), minimum=0, picker=True)
    generation_lost_mw = Column("Generation lost.", also=("generation_loss_mw",), minimum=0)
    lines_lost = Column("Lines lost, all of the row's voltage or rating.", minimum=0)
    voltage_kv = LineAttributes.voltage_kv
    rating_mva = Column("The rating of each lost line.", minimum=0)
    peak_load_mw = Column("The system's peak load on the day.", minimum=0)
    capacity_mw = Column("The system's generating capacity.", minimum=0)
