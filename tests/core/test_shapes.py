"""Shapely geometries and GeoSeries as places, areas and layers."""

import geopandas as gpd
import pytest
import shapely

import icegis

POINT, BOX = shapely.Point(-97.06, 36.12), shapely.box(-97.5, 36, -96.5, 36.5)
PROJECT = {"measure": "upgrade", "cost_usd": 1e5, "population": 900, "length_mi": 5}


def albers(*shapes):
    return gpd.GeoSeries(shapes, crs=4326).to_crs(5070)


@pytest.mark.parametrize("at", [POINT, albers(POINT), albers(POINT).to_frame()], ids=["point", "series", "frame"])
def test_a_point_is_a_place(at):
    result = icegis.appraise(at=at, **PROJECT)
    assert "Payne County" in result["place"].item()
    assert icegis.read_record(result)["parameters"]["at"] == "-97.06,36.12"


@pytest.mark.parametrize(
    ("at", "remedy"),
    [
        (BOX, "representative_point"),
        (albers(POINT)[0], "with its CRS"),
        (albers(POINT, POINT), "not 2 rows"),
        (shapely.Point(36.12, -97.06), "give -97.06,36.12"),
    ],
)
def test_what_is_not_one_point_in_degrees_is_refused(at, remedy):
    with pytest.raises(icegis.InputError, match=remedy):
        icegis.appraise(at=at, **PROJECT)


@pytest.mark.parametrize(
    ("area", "recorded"),
    [
        (BOX, "the Polygon within -97.5,36,-96.5,36.5"),
        ([BOX, BOX], "the 2 shapes within -97.5,36,-96.5,36.5"),
        (albers(BOX.segmentize(0.1)), "the GeoSeries given"),
    ],
    ids=["polygon", "list", "series"],
)
def test_polygons_are_an_area(area, recorded):
    result = icegis.spia(area=area, resolution="20km")
    assert result["t3plus"].equals(icegis.spia(area=BOX.bounds, resolution="20km")["t3plus"])
    assert icegis.read_record(result)["parameters"]["area"] == recorded


def test_a_shape_is_a_layer():
    ice = gpd.GeoDataFrame({"radial_ice_mm": [20.0]}, geometry=[BOX], crs=4326)
    result = icegis.exposure([POINT, shapely.Point(-90, 40)], ice, by=BOX)
    assert result["ice_max_mm"].tolist() == [20, 0]
    assert len(result.layers["summary"]) == 2


def test_storms_are_placed_in_a_polygon():
    assert icegis.storm(storm_area=BOX, count=2, preset="observed").sizes["realization"] == 2
