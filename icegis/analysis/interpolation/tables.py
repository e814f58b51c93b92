"""What `interpolate` writes."""

from icegis import palettes, scales
from icegis.io.hazards.tables import ReportSites
from icegis.schema import Ranking, Result, Scale, Table


class InterpolatedIce(Table):
    """The ice field. It is unknown far from every report."""

    headline = "Ice estimated from reports"
    drawn_by = ("radial_ice_mm",)

    radial_ice_mm = Result(
        "Radial ice", "The best estimate of radial ice: the mean of what a report there would say.", scales.ICE_FIELD
    )
    radial_ice_sd_mm = Result(
        "Uncertainty of radial ice (one standard deviation)",
        "The standard deviation of what such a report would say.",
        Scale(ramp=palettes.NEUTRAL),
    )
    nearest_report_km = Result(
        "Distance to the nearest report",
        "The distance to the nearest report.",
        scales.DISTANCE,
    )
    radial_ice_low_mm = Result(
        "Radial ice, low end of its 90% range",
        "The low end of the 90% range of what such a report would say.",
        scales.ICE_FIELD,
    )
    radial_ice_high_mm = Result(
        "Radial ice, high end of its 90% range",
        "The high end of that range. Within 2 km of a report, the range takes that report in.",
        scales.ICE_FIELD,
    )


class CheckedSites(ReportSites):
    """The sites, each beside what the other sites of its region say of it."""

    headline = InterpolatedIce.headline
    rankings = (Ranking("Heaviest reports", ("radial_ice_mm",), ("county", "radial_ice_mm")),)

    left_out_mm = Result(
        "Radial ice estimated from the other sites", "The estimate from the other sites.", scales.ICE_FIELD
    )
    left_out_sd_mm = Result("Uncertainty of that estimate", "Its standard deviation.")
    error_mm = Result("Estimate less the report", "That estimate less the report.")
    nearest_report_km = Result(
        "Distance to the nearest report",
        "The distance to the nearest other site.",
        scales.DISTANCE,
    )
    left_out_low_mm = Result(
        "Low end from the other sites", "The low end of the 90% range from the other sites.", scales.ICE_FIELD
    )
    left_out_high_mm = Result("High end from the other sites", "The high end of that range.", scales.ICE_FIELD)
