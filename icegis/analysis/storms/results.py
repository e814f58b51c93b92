"""The fields that `storm` writes."""

from icegis import scales
from icegis.schema import Result, Table


class StormParameters(Table):
    """The parameters of a simulated storm. It has those of its own model."""

    kind = Result("Kind", "Its kind, where the distributions have several.")
    lon = Result(
        "Longitude", "Longitude where a pressure-radius storm starts, or which a moving low passes at half time."
    )
    lat = Result("Latitude", "Latitude of that place.")
    heading_deg = Result("Heading, in degrees", "Direction of travel, clockwise from north.")
    speed_ms = Result("Speed of travel", "Speed of travel.")
    rain_mm_h = Result(
        "Peak freezing rain",
        "Freezing rain at the centre. For the preset observed, about what the iciest place would get.",
        scales.RAIN,
    )
    return_years = Result(
        "Storms with this much ice at the core",
        "For the preset observed, the return period of the ice at the storm's core.",
        scales.FAILURE_PERIOD,
    )
    turn_deg_h = Result("Turn", "Clockwise change of heading in an hour.")
    life_cycle = Result("Life cycle", "0 for steady rain; 1 for rain that builds from nothing and dies away.")
    gust_factor = Result("Gust factor", "Mean wind over gust.")
    wind_ms = Result("Wind", "Pressure-radius: mean wind.", scales.WIND)
    pressure_hpa = Result("Pressure deficit, in hPa", "Pressure-radius: central pressure deficit at the start, in hPa.")
    coast_deg = Result("Bearing of the coast", "Pressure-radius: bearing of the coast.")
    radius_scale = Result("Factor on the radius", "Pressure-radius: the factor on the study's radius.")
    gust_ms = Result("Strongest gust", "Moving low: the strongest gust.", scales.WIND)
    rain_radius_km = Result("Radius of the rain", "Moving low: radius of the round rain area.")
    wind_radius_km = Result("Radius of the wind", "Moving low: radius of the wind.")
    wind_peak_km = Result(
        "Distance to the strongest wind", "Moving low: distance from the centre to the strongest wind."
    )
    wind_peak_deg = Result("Direction of the strongest wind", "Moving low: its direction, anticlockwise from east.")
    wind_far_share = Result(
        "Share of the wind on the far side",
        "Moving low: wind on the opposite side, as a share of the strongest.",
        scales.SHARE,
    )
    front_share = Result(
        "Share of the rain in the front",
        "Moving low: rain where the front begins, as a share of the centre's.",
        scales.SHARE,
    )
    front_length_radii = Result("Length of the front, in radii", "Moving low: length of the front, in rain radii.")
    front_width_radii = Result("Width of the front, in radii", "Moving low: its width.")
    front_deg = Result("Direction of the front", "Moving low: its direction, clockwise from the heading.")


class Tracks(StormParameters):
    """Each storm's track, with a field for every parameter of its model."""

    headline = "Simulated storm weather"
    subject = "Storm tracks"
    drawn_by = ("rain_mm_h",)

    storm = Result("Storm", "Its number.")
    model = Result("Model", "pressure-radius or moving-low.")
    simulated = Result("Simulated", "Always true.", scales.YES_OR_NO)


class Centres(Table):
    """Each storm's centre at each hour."""

    drawn_by = ("rain_mm_h",)

    storm = Result("Storm", "Its number.")
    hour = Result("Hour", "Hours since it began.")
    time = Result("Time (UTC)", "The time, in UTC.")
    rain_mm_h = Result("Peak freezing rain", "Freezing rain at the centre.", scales.RAIN)
    rain_radius_km = Result("Radius of the rain", "Radius of the round rain area.")
    wind_radius_km = Result("Radius of the wind", "Radius of the wind.")
