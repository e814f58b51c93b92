"""Takes the shapely geometries that Python callers give as places, areas and layers."""

from typing import Any

import geopandas as gpd
import shapely

from icegis.errors import InputError
from icegis.io.files import sources
from icegis.spatial.grid import LONLAT


def as_series(shapes: Any) -> gpd.GeoSeries:
    """One geometry or a list of them, in degrees, under a name that says what and where they are."""
    series = gpd.GeoSeries(shapes, crs=LONLAT)
    what = f"the {series.geom_type.iloc[0]}" if len(series) == 1 else f"the {len(series):,} shapes"
    series.attrs[sources.LABEL] = f"{what} within {_text(series.total_bounds)}"
    return series


def place_text(place: Any, flag: str) -> str:
    """A shapely point, or a layer of one point, as `longitude,latitude`."""
    if isinstance(place, gpd.GeoSeries | gpd.GeoDataFrame):
        if len(place) != 1:
            raise InputError(f"{flag} takes one point, not {len(place):,} rows. Pick one, as with .iloc[[0]].")
        place = (place.to_crs(LONLAT) if place.crs else place).geometry.iloc[0]
    if not isinstance(place, shapely.Point) or place.is_empty:
        raise InputError(f"{flag} takes one point. For a line or a polygon, give its .representative_point().")
    if abs(place.x) > 360 or abs(place.y) > 360:
        raise InputError(f"{flag}: {place} is not in degrees. Give it with its CRS, as GeoSeries([point], crs=5070).")
    return _text((place.x, place.y))


def _text(ordinates: Any) -> str:
    return ",".join(f"{round(each, 6):f}".rstrip("0").rstrip(".") for each in ordinates)
