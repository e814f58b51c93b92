"""The bands that gridded weather gives."""

from icegis import palettes, scales
from icegis.io.climate.tables import FittedClimate
from icegis.schema import Result, Scale, Table
from icegis.units import MM_PER_INCH


class StormBands(Table):
    """The worst of a storm in each cell. For an ensemble, a summary of its members."""

    headline = "Ice from the storm"
    drawn_by = ("peak_radial_ice_mm", "radial_ice_mm")

    radial_ice_mm = Result(
        "Radial ice",
        "The thickest radial ice at any time. For an ensemble, the mean of the members' peaks.",
        scales.ICE_FIELD,
    )
    wind_on_ice_ms = Result(
        "Highest wind on ice", "The strongest wind at 10 m while there was ice.", scales.WIND_ON_ICE
    )
    spia = Result(
        "SPIA level",
        "The highest SPIA level at any one time. For an ensemble, the highest that half the members reach.",
        scales.SPIA,
    )
    ice_weight_kg_m = Result(
        "Weight of ice on the wire",
        "The mass of the thickest ice on a metre of conductor, if its diameter was given.",
        Scale(ramp=palettes.ICE),
    )
    radial_ice_max_mm = Result(
        "Radial ice in the worst member", "The thickest ice of any member of an ensemble.", scales.ICE_FIELD
    )
    p_ice = Result(
        "Chance of {} of radial ice or more",
        "The share of the members that reach an ice class, as p_ice_0p50in.",
        scales.CHANCE,
        like="p_ice_*",
    )
    p_spia = Result(
        "Chance of reaching SPIA level {}",
        "The share of the members that reach a SPIA level, as p_spia3.",
        scales.CHANCE,
        like="p_spia*",
    )
    peak_radial_ice_mm = radial_ice_mm.but("The same map in a time stack, where radial_ice_mm is that of each step.")
    peak_spia = spia.but("The highest level, likewise.")
    peak_ice_weight_kg_m = ice_weight_kg_m.but("The greatest mass, likewise.")
    wind_ms = Result("Wind", "In a time stack, the wind at 10 m.", scales.WIND)


class SimulatedWeather(Table):
    """The weather of simulated storms, hour by hour. It also has wind and temperature, under ERA5's names."""

    headline = "Simulated storm weather"
    drawn_by = ("freezing_rain",)

    freezing_rain = Result(
        "Freezing rain",
        "Water that falls as freezing rain, in mm an hour.",
        scales.RAIN.with_edges(tuple(MM_PER_INCH * inches for inches in (0.01, 0.05, 0.1, 0.2, 0.3, 0.5))),
    )


class GridClimate(FittedClimate):
    """The ice climate of each cell of a long weather record."""

    ice_yr = Result(
        "Radial ice reached once in {} years",
        "Radial ice reached on average once in a return period, as ice_50yr_mm.",
        scales.RETURN_LEVEL,
        like="ice_*yr_mm",
    )
    storms_per_year_low = Result(
        "Ice storms a year, low estimate", "Low end of the confidence interval of the storm rate.", scales.STORM_RATE
    )
    storms_per_year_high = Result("Ice storms a year, high estimate", "High end of that interval.", scales.STORM_RATE)
