"""Small networks for the grid tests."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import Geod

GEOD = Geod(ellps="WGS84")


def line_north(km, lon=-98.0, lat=40.0):
    """A line of an exact geodesic length."""
    return shapely.LineString([(lon, lat), GEOD.fwd(lon, lat, 0, km * 1000)[:2]])


def lines_of(*routes, **fields):
    return gpd.GeoDataFrame(fields, geometry=list(routes), crs=4326)


def network_of(buses, lines):
    """Frames from dictionaries. Buses are 2 km apart, going north, unless they give their own places."""
    count = len(buses["bus"])
    places = {"longitude": np.full(count, -98.0), "latitude": 40 + 0.018 * np.arange(count)}
    return pd.DataFrame(lines), pd.DataFrame(places | buses)


def ring():
    """The ring of Broström and Söder: G, segments 1-4, D1, segments 9-11, D2, segments 5-8, and back to G."""
    order = ["G", "a", "b", "c", "D1", "d", "e", "D2", "f", "g", "h"]
    angle = 2 * np.pi * np.arange(11) / 11
    buses = {
        "bus": order,
        "longitude": -98 + 0.05 * np.sin(angle),
        "latitude": 40 + 0.02 * np.cos(angle),
        "is_source": [name == "G" for name in order],
        "load_mw": [float(name.startswith("D")) for name in order],
    }
    lines = {"segment": [1, 2, 3, 4, 9, 10, 11, 8, 7, 6, 5], "from_bus": order, "to_bus": [*order[1:], "G"]}
    return network_of(buses, lines)


def fixed_storm(**values):
    """A distributions table for one storm that stands still. It is so wide that the rain is almost even."""
    storm = {"lon": -98, "lat": 40, "heading_deg": 0, "speed_ms": 0, "pressure_hpa": 0, "wind_ms": 0}
    storm |= {"rain_mm_h": 2.5, "radius_scale": 50} | values
    return pd.DataFrame({"parameter": list(storm), "distribution": "fixed", "value": list(storm.values())})
