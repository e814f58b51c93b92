"""Reads gridded weather (NetCDF, GRIB, Zarr or xarray objects, in any number of files) as one series of time steps."""

from icegis.io.weather.files import is_gridded
from icegis.io.weather.reader import Reader
from icegis.io.weather.stack import Weather, open_weather
from icegis.io.weather.timeline import Step

__all__ = ["Reader", "Step", "Weather", "is_gridded", "open_weather"]
