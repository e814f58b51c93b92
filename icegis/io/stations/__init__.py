"""Station records: NOAA Local Climatological Data, Iowa Environmental Mesonet ASOS downloads and plain tables."""

from icegis.io.stations.records import is_station_file, read_reports

__all__ = ["is_station_file", "read_reports"]
