"""The options that say how often ice storms come, how much ice they leave and how hard the wind blows."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from icegis.errors import InputError
from icegis.io.climate.tables import IceRegions
from icegis.io.wind.declared import WindTable
from icegis.kinds import ADVANCED, Label, Layer, Range, TextOrFile
from icegis.models import heights, spia

OBSERVED, PAPER = "observed", "paper"
_CLIMATES = {OBSERVED: "Observed: fitted to weather records", PAPER: "The RAMCAP paper's statistics"}


@dataclass(frozen=True)
class Switch:
    """A figure whose giving changes the whole climate.

    Attributes:
        words: What was given.
        alone: How to give that one thing and keep the observed climate.
    """

    words: str
    alone: str = "add --climate observed"


OWN_RATE = Switch("a storm rate")
OWN_REGIONS = Switch("ice statistics")
ICE_CHANCES = Switch(
    "chances of the ice classes",
    "replace --ice-probabilities with the ice's mean and 75th percentile in --regions, and add --climate observed",
)
WIND_CHANCES = Switch("chances of the wind classes", "give one mean speed as --wind")


@dataclass(frozen=True)
class HazardOptions:
    """The ice-storm climate.

    Attributes:
        climate: The ice climate. The word observed is the built-in fit to weather records, for the lower 48 states.
            The word paper is the RAMCAP paper's method, which gives nearly one figure for the nation. A file from the
            climatology tool gives a local climate anywhere. If left out it is observed, or paper where you give
            your own ice statistics, storm rate or chances of the wind classes.
        wind: Winter wind. A NASA POWER file (CSV, JSON or NetCDF), the NASA SSE table, a raster of mean speeds, an
            hourly record, one mean speed, or the chances of the four wind classes, such as 0.698,0.258,0.035,0.008.
            The word nasa-power downloads NASA's grid. If left out, a built-in NASA mean is used.
        regions: Your own ice statistics, with the fields mean_mm, p75_mm and storms_per_year: a table by state or
            county, polygons, or stations. They choose the paper's method, unless the climate is given as observed.
        storm_rate: Ice storms a year, damaging or not: a number, a raster, or the county table of FEMA's National Risk
            Index, whose days are converted to storms. With any climate but the paper's, count all storms of 0.10 in or
            more. It chooses the paper's method, unless a climate is given.
        wind_units: The unit of wind speeds, for a source that does not state it.
        wind_height_m: The height of the wind above the ground, for a source that does not state it.
        shear_exponent: The exponent of the power law that converts wind at other heights to 50 m.
        weibull_shape: The spread of wind speeds about their mean. A smaller value means more strong winds.
        winter_months: The months whose wind counts, as numbers.
        station_reach_km: How far the values of a station or other single point reach. Beyond it they are unknown.
        ice_probabilities: The chances that one storm's radial ice falls in each of the six classes that begin at
            0.10, 0.25, 0.50, 0.75, 1.00 and 1.50 in. They replace the regions' ice statistics.
    """

    climate: Annotated[TextOrFile | None, Label("Ice climate", _CLIMATES)] = None
    wind: Annotated[TextOrFile | None, WindTable, Label("Winter wind"), ADVANCED] = None
    regions: Annotated[Layer | None, IceRegions, Label("Your own ice statistics"), ADVANCED] = None
    storm_rate: Annotated[TextOrFile | None, Label("Ice storms a year, damaging or not"), ADVANCED] = None
    wind_units: Annotated[Literal["m/s", "mph", "knots", "km/h"] | None, ADVANCED] = None
    wind_height_m: Annotated[float | None, Range(1, 300), ADVANCED] = None
    shear_exponent: Annotated[float, Range(0, 1), ADVANCED] = heights.SHEAR_EXPONENT
    weibull_shape: Annotated[float, Range(0.5, 10), ADVANCED] = spia.WEIBULL_SHAPE
    winter_months: Annotated[tuple[int, ...], Range(1, 12), ADVANCED] = spia.WINTER_MONTHS
    station_reach_km: Annotated[float, Range(0, 2000, exclusive=True), ADVANCED] = 100.0
    ice_probabilities: Annotated[tuple[float, ...] | None, Range(0, 1), ADVANCED] = None

    def __post_init__(self) -> None:
        if self.climate is None or self.named == PAPER:
            return
        if self.regions is not None and self.named != OBSERVED:
            raise InputError("--regions and a file in --climate both give the ice. Leave one of them out.")
        for figure in self.paper_only:
            raise InputError(
                f"Only the paper's method takes {figure.words}. For that method, give --climate paper. To keep the "
                f"observed climate, {figure.alone}."
            )

    @property
    def named(self) -> str | None:
        """`observed` or `paper`, if the climate was given as one of those words."""
        word = self.climate.strip().lower() if isinstance(self.climate, str) else None
        return word if word in (OBSERVED, PAPER) else None

    @property
    def is_paper(self) -> bool:
        """Whether the options ask for the paper's method, by name or by giving figures for it."""
        return bool(self.switches) if self.climate is None else self.named == PAPER

    @property
    def switches(self) -> list[Switch]:
        """The figures given that choose the paper's method, unless a climate is named."""
        given = {
            OWN_RATE: self.storm_rate is not None,
            OWN_REGIONS: self.regions is not None,
            ICE_CHANCES: self.ice_probabilities is not None,
            WIND_CHANCES: _is_four_numbers(self.wind),
        }
        return [switch for switch, is_given in given.items() if is_given]

    @property
    def paper_only(self) -> list[Switch]:
        """Those of them that no other climate takes."""
        return [switch for switch in self.switches if switch in (ICE_CHANCES, WIND_CHANCES)]


def _is_four_numbers(value: Any) -> bool:
    if hasattr(value, "attrs"):  # a table or a raster
        return False
    try:
        return len([float(each) for each in (value.split(",") if isinstance(value, str) else value)]) == 4
    except (TypeError, ValueError):
        return False
