"""The tables that describe an ice climate: those that users give, and the fields that tools write."""

from typing import ClassVar

from icegis import scales
from icegis.schema import Column, Ranking, Result, Table

MAX_STORMS_PER_YEAR = 50.0
MAX_ICE_MM = 200.0
MAX_WIND_MS = 100.0
"""Larger values than these are a wrong unit or a wrong column."""


class OwnClimate(Table):
    """A row's own ice climate, in place of the one at its location."""

    storms_per_year = Column(
        "Ice storms a year here, damaging or not. It acts as the storm rate option does.",
        minimum=0,
        maximum=MAX_STORMS_PER_YEAR,
    )
    mean_mm = Column("Mean radial ice of a storm here, taken to be normal.", minimum=0, maximum=MAX_ICE_MM)
    p75_mm = Column("75th percentile of that ice. It must be above the mean.", minimum=0, maximum=MAX_ICE_MM)


class StormRates(Table):
    """Storm rates by county, state, polygon or station."""

    storms_per_year = Column(
        "Ice storms a year, damaging or not.", also=("storm_rate",), minimum=0, maximum=MAX_STORMS_PER_YEAR
    )
    istm_afreq = Column(
        "Instead, the ice-storm days a year of FEMA's National Risk Index. They are converted to storms.",
        minimum=0,
        maximum=MAX_STORMS_PER_YEAR,
    )


class IceRegions(StormRates):
    """Ice statistics for the paper's method: by `state` or county `fips`, or as polygons or stations."""

    region = Column("The region's name.", "text", also=("name", "station"))
    mean_mm = Column("Mean radial ice of a storm.", also=("ice_mean_mm",))
    p75_mm = Column("75th percentile of that ice. It must be above the mean.", also=("ice_p75_mm",))
    mean_cm = Column("The mean in centimetres instead.", also=("ice_mean_cm",))
    p75_cm = Column("The 75th percentile in centimetres instead.", also=("ice_p75_cm",))
    basis = Column("`published`, `borrowed`, or a word of your own for where the figures came from.", "text")


class BuiltInRegions(Table):
    """Among the fields of ice-regions: the observed climate's regional means, beside the paper's figures."""

    subject = "The observed climate, by region"
    drawn_by = ("fitted_rate_per_year",)

    fitted_rate_per_year = Result("Ice storms a year", "Storms of 0.10 in or more.", scales.STORM_RATE)
    fitted_ice_mm = Result("Mean radial ice in a storm", "Their mean modelled ice.", scales.ICE)
    fitted_from = Result("Ice modelled at", "Whether most of the region is near the stations of the fit.")


class LikelihoodBands(Table):
    """How often ice storms of each SPIA level come, and how thick the ice of a rare storm is."""

    headline = "Likelihood of damaging ice storms"
    drawn_by: ClassVar[tuple[str, ...]] = ("t3plus",)

    t3 = Result("Storms of SPIA level 3", "Storms a year of level 3.", scales.HOW_OFTEN)
    t4 = Result("Storms of SPIA level 4", "Storms a year of level 4.", scales.HOW_OFTEN, heading="SPIA 4")
    t5 = Result("Storms of SPIA level 5", "Storms a year of level 5.", scales.HOW_OFTEN, heading="SPIA 5")
    t3plus = Result(
        "How often a damaging ice storm comes",
        "Storms a year of level 3 or worse.",
        scales.HOW_OFTEN,
        heading="Damaging ice storm",
        note="One that can cut power for a day or more (SPIA level 3 or worse)",
        ends=("t3plus_low", "t3plus_high"),
    )
    t3plus_low = Result(
        "Damaging ice storms, low estimate",
        "Low end of the 90% range of t3plus. The paper's climate has no range.",
        scales.HOW_OFTEN,
    )
    t3plus_high = Result("Damaging ice storms, high estimate", "High end of that range.", scales.HOW_OFTEN)
    ice_25yr_mm = Result(
        "Radial ice reached once in 25 years",
        "Radial ice reached on average once in 25 years. Under 0.10 in it means only that.",
        scales.RETURN_LEVEL,
        heading="25-year ice",
    )
    ice_50yr_mm = Result(
        "Radial ice reached once in 50 years", "The same for 50 years.", scales.RETURN_LEVEL, heading="50-year ice"
    )
    ice_100yr_mm = Result(
        "Radial ice reached once in 100 years", "The same for 100 years.", scales.RETURN_LEVEL, heading="100-year ice"
    )


class ClimateFields(LikelihoodBands):
    """The ice climate of a place."""

    region = Result("Region", "The state, region or station whose climate applies.")
    basis = Result(
        "Basis",
        "What the modelled ice rests on. In the observed climate, `measured` means near the stations whose rain and "
        "wind it is modelled from, and `carried over` far from them. Else `stations` or `grid` from a climatology; "
        "`published` or `borrowed` in the paper's climate; or `user`.",
    )
    likely_error = Result(
        "Likely error of the climate",
        "By the region's records, the observed climate has `too many storms`, `too few storms` or `no clear error` "
        "here, or there are `too few records`. Blank in any other climate.",
    )
    storms_per_year = Result(
        "Ice storms a year",
        "Ice storms a year: those of 0.10 in or more, or all of the paper's.",
        scales.STORM_RATE,
    )
    ice_mean_mm = Result("Mean radial ice in a storm", "Mean radial ice of one storm.", scales.ICE)
    ice_p75_mm = Result(
        "75th percentile of a storm's radial ice",
        "75th percentile of the radial ice of one storm.",
        scales.ICE,
        heading="75th percentile",
    )
    wind_mean_ms = Result(
        "Mean winter wind at 50 m",
        "Mean winter wind at 50 m. A climatology, which has its storms' own wind, leaves it blank.",
        scales.WIND,
    )


class CountyLikelihood(ClimateFields):
    """Counties, each with the mean of every field over its area."""

    subject = "In each county"
    noun = "county"
    is_ground = True
    rankings = (Ranking("Counties where storms are likeliest", ("t3plus",), ("state", "t3plus", "t4", "t5")),)

    fips = Result("FIPS code", "The county's five-digit code.")
    name = Result("Name", "Its name.")
    state = Result("State", "Its state's postal code.")
    population = Result("Population", "Its population in 2019.")
    return_period_years = Result(
        "Years between damaging ice storms", "Mean years between storms of level 3 or worse.", scales.RETURN_PERIOD
    )
    known_share = Result(
        "Share with a known climate", "The share of the county where the climate is known.", scales.SHARE
    )


class FittedClimate(Table):
    """A local ice climate, as the climate option takes it."""

    headline = "Ice-storm climate from weather records"
    drawn_by: ClassVar[tuple[str, ...]] = ("t3plus", "storms_per_year")

    storms_per_year = Result("Ice storms a year", "Storms a year that leave min_ice_mm or more.", scales.STORM_RATE)
    t3 = LikelihoodBands.t3.but("Storms a year of SPIA level 3, by the fitted distributions.")
    t4 = LikelihoodBands.t4.but("The same for level 4.")
    t5 = LikelihoodBands.t5.but("The same for level 5.")
    t3plus = LikelihoodBands.t3plus.but("The same for level 3 or worse.")
    mean_mm = Result("Mean radial ice in a storm", "Mean radial ice of a storm.", scales.ICE)
    sd_mm = Result("Standard deviation of a storm's radial ice", "Its standard deviation.")
    storm_wind_ms = Result(
        "Highest wind in an average ice storm",
        "Mean of the highest 10 m wind in a storm with the mean ice.",
        scales.WIND,
    )
    storm_wind_sd_ms = Result(
        "Standard deviation of the storm wind", "Standard deviation of that wind among storms with equal ice."
    )
    storm_wind_rise_ms = Result(
        "Rise of the wind when the ice doubles", "How much that wind rises when the ice doubles."
    )
    storms = Result("Storms", "The storms counted.")
    record_years = Result("Years of record", "The length of the record.")
    min_ice_mm = Result("Least ice that counted", "The least radial ice that counted as a storm.")


class Climatology(Table):
    """An output of the climatology tool, read as a climate."""

    region = Column("The place's name.", "text", also=("name", "station"))
    storms_per_year = Column("Storms a year.", minimum=0, maximum=MAX_STORMS_PER_YEAR)
    mean_mm = Column("Mean radial ice of a storm.", minimum=0, maximum=MAX_ICE_MM)
    sd_mm = Column("Its standard deviation.", minimum=0, maximum=MAX_ICE_MM)
    storm_wind_ms = Column("Mean of the highest 10 m wind in a storm.", minimum=0, maximum=MAX_WIND_MS)
    storm_wind_sd_ms = Column("Its standard deviation.", minimum=0, maximum=MAX_WIND_MS)
    storm_wind_rise_ms = Column("Its rise when the ice doubles.", minimum=-MAX_WIND_MS, maximum=MAX_WIND_MS)
    record_years = Column("The length of the record, which sets the range.", minimum=0)
    min_ice_mm = Column("The least radial ice that counted as a storm.", minimum=0, maximum=MAX_ICE_MM)
