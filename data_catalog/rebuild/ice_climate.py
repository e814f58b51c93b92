"""Rebuilds `ice-climate` and `winter-wind`, the smooth surfaces of the observed climate. No source row is kept.

The sources, which are not in this repository:

  hours, stations  Hourly freezing-rain reports of 1976-2014 and their stations, which the Great Lakes Integrated
                   Sciences and Assessments (GLISA) drew from NOAA's Integrated Surface Database.
  risk_index       The county table of FEMA's National Risk Index, with STCOFIPS, ISTM_AFREQ and WNTW_AFREQ.
  sse_table        The 1-degree table of monthly wind at 50 m from NASA's Surface meteorology and Solar Energy archive.
  tmy2             The stations of NREL's TMY2, with state, lon, lat and fzra_hours: the hours whose third
                   present-weather digit is 6, 7 or 8.
  sample           Chenxi Hu's random sample of 500 freezing-rain county-storms from NOAA's Storm Events (MIT licence).
"""

import argparse
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import rasterio

from data_catalog.rebuild.ice_climate_fit import fit
from data_catalog.rebuild.ice_climate_sources import GRID, read_fields, read_reports, read_storms
from data_catalog.register import FOLDER, register
from icegis.spatial.geodesy import Floats

REBUILD = "python -m data_catalog.rebuild.ice_climate HOURS STATIONS RISK_INDEX SSE_TABLE TMY2 SAMPLE"
LICENCE = "MIT, as a model fitted to public US government data and to an MIT-licensed sample of it"
KEPT_BITS = 9
"""Of each value's mantissa: a part in a thousand, which is finer than the fit and too coarse to undo its smoothing."""

CLIMATE_UNITS = {
    "storms_per_year": "year-1",
    "range_factor": "1",
    "station_weight": "1",
    "mean_mm": "mm",
    "sd_mm": "mm",
    "storm_wind_ms": "m s-1",
    "storm_wind_sd_ms": "m s-1",
    "storm_wind_rise_ms": "m s-1",
    "wind_slope": "1",
    "record_excess_z": "1",
    "record_storms": "1",
    "damaging_excess_z": "1",
    "damaging_ratio": "1",
}
WIND_UNITS = {"wind_50m_oct_mar_ms": "m s-1"}


def write(name: str, bands: Mapping[str, Floats], units: dict[str, str], covered: np.ndarray, **facts: str) -> None:
    """Write an entry's GeoTIFF and register it."""
    mantissa, exponent = np.frexp(np.where(covered, [bands[band] for band in units], np.nan))
    values = np.ldexp(np.round(mantissa * 2**KEPT_BITS) / 2**KEPT_BITS, exponent).astype(np.float32)
    place = {"width": GRID.width, "height": GRID.height, "crs": "EPSG:4326", "transform": GRID.transform}
    layout = {"count": len(units), "dtype": "float32", "nodata": np.nan, "compress": "deflate", "interleave": "band"}
    with rasterio.open(FOLDER / f"{name}.tif", "w", "GTiff", **place, **layout) as file:
        file.write(values)
        file.descriptions, file.units = list(units), list(units.values())
    register(name, file=f"{name}.tif", units=units, licence=LICENCE, rebuild=REBUILD, **facts)


def main() -> None:
    """Fit the climate and write both surfaces."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("hours", "stations", "risk_index", "sse_table", "tmy2", "sample"):
        parser.add_argument(name, type=Path)
    files = parser.parse_args()
    fields = read_fields(files.risk_index, files.sse_table, files.tmy2)
    bands = fit(*read_storms(files.hours, files.stations), read_reports(files.sample), fields)
    write(
        "ice-climate",
        bands,
        CLIMATE_UNITS,
        fields.covered,
        title="The observed ice-storm climate of the lower 48 states",
        description="Smooth surfaces on a 0.25° grid: storms a year that leave 0.10 in of radial ice or more, their "
        "ice and 10 m wind, the factor from the level-3 rate to either end of its 90% range, nearness to the "
        "stations from 0 to 1, and how far the region's records depart from the rate. The ice is modelled from rain "
        "and wind in the Midwest and Northeast, and varies by region as national reports do.",
        source="Fitted by icegis to NOAA's hourly freezing-rain reports of 1976–2014 as filtered by GLISA, FEMA's "
        "National Risk Index (March 2023), NREL's TMY2, Hu's sample of NOAA's Storm Events and NASA SSE wind",
    )
    write(
        "winter-wind",
        dict.fromkeys(WIND_UNITS, fields.wind_ms),
        WIND_UNITS,
        fields.covered,
        title="Mean winter wind at 50 m over the lower 48 states",
        description="A smooth surface of the October–March mean speed over land, 1983–1993, on a 0.25° grid. It shows "
        "regions, not terrain.",
        source="Smoothed by icegis from NASA's Surface meteorology and Solar Energy (SSE) monthly means",
    )


if __name__ == "__main__":
    main()
