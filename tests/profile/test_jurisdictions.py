"""Towns and polygons, profiled as themselves."""

import re

import geopandas as gpd
import pandas as pd
import pyproj
import pytest
import shapely

import icegis
from icegis.analysis.profile.planning_area import read_planning_area
from icegis.errors import InputError
from icegis.io import catalog
from tests.profile.reading import Parsed
from tests.profile.test_profile import FACILITIES, HISTORY, LINES, PAYNE, codes, km_north

COUNTIES = catalog.counties().set_index("fips").geometry
FILES = {"history": HISTORY, "facilities": FACILITIES, "lines": LINES}
WEST, EAST = shapely.box(-97.1, 36.05, -96.95, 36.2), shapely.box(-96.85, 35.96, -96.7, 36.1)
FIGURES = ["population", "t3plus", "ice_50yr_mm", "expected_loss_usd", "expected_loss_high_usd", "facilities"]


def layer(*shapes, **fields):
    return gpd.GeoDataFrame(fields, geometry=list(shapes), crs=4326)


def titles(area):
    return [part.title for part in read_planning_area(area, None, None, None).parts]


def page(tmp_path, **given):
    icegis.profile(**given, output=tmp_path / "plan.html", overwrite=True)
    return Parsed(tmp_path / "plan.html")


@pytest.mark.parametrize(
    ("area", "expected"),
    [
        ("stillwater oklahoma", ["Stillwater, OK"]),
        ("Tulsa, OK", ["Tulsa County, OK"]),
        ("City of Tulsa, OK", ["Tulsa, OK"]),
        ("City of Richmond, VA", ["Richmond city, VA"]),
        ("Stillwater, Payne County, OK", ["Stillwater, OK"]),
        ("Payne County and the Cities of Stillwater and Cushing, OK", [PAYNE, "Stillwater, OK", "Cushing, OK"]),
        ("Helena and Lewis and Clark County, MT", ["Lewis and Clark County, MT", "Helena, MT"]),
        ("Cushing, Delaware and Cushing, OK", ["Delaware County, OK", "Cushing, OK"]),
        (["Cushing, OK", "Gaylord, MI"], ["Cushing, OK", "Gaylord, MI"]),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_names_of_towns_and_counties(area, expected):
    assert titles(area) == expected


@pytest.mark.parametrize(
    ("area", "advice", "expected"),
    [
        ("Houston, TX", r'or "(.+)"', "Houston, TX"),
        ("Houston, TX", r'Give "(.+?)"', "Houston County, TX"),
        ("Stilwater, OK", r"Did you mean (.+)\?", "Stillwater, OK"),
        ("Stillwater", r'as in "(.+)"', "Stillwater, OK"),
        ("5,45,6,46", r'such as "(.+)"', PAYNE),
        ("36.02,-96.9", r"give (\S+)\.", "36.0200° N, 96.9000° W"),
    ],
)
def test_the_advice_of_a_refusal_works(area, advice, expected):
    with pytest.raises(InputError) as refusal:
        titles(area)
    assert titles(re.search(advice, str(refusal.value))[1]) == [expected]


def test_a_town_named_like_a_state_is_pointed_out():
    caveats = icegis.read_record(icegis.profile(area="Wyoming, MI"))["caveats"]
    advice = next(each["advice"] for each in caveats if each["code"] == "area_read_as_states")
    assert titles(re.search('"(.+)"', advice)[1]) == ["Wyoming, MI"]


def test_a_small_town_is_given_as_its_refusal_says():
    with pytest.raises(InputError, match=r"longitude,latitude.*name.*population"):
        icegis.profile(area="Ripley, OK")
    result = icegis.profile(area="-96.9,36.02", name="Ripley", population=400)
    assert result[["name", "population"]].to_numpy().tolist() == [["Ripley", 400]]


@pytest.mark.parametrize("fips", [["40119"], ["40119", "40103"]])
def test_a_polygon_of_whole_counties_gives_their_figures(fips):
    named = icegis.profile(area=fips, **FILES)
    drawn = icegis.profile(area=gpd.GeoSeries([COUNTIES[fips].union_all()], crs=4326).to_crs(5070), **FILES)
    totals = ["population", "expected_loss_usd", "expected_loss_high_usd", "facilities", "overhead_km"]
    assert drawn[totals].sum().tolist() == pytest.approx(named[totals].sum().tolist(), rel=1e-3)
    assert drawn.layers["history"].equals(named.layers["history"])


def test_a_small_change_of_a_polygon_makes_a_small_change_of_result():
    """The edges cross into the next counties, and then leave too little of Payne County to be taken for it."""
    shapes = [COUNTIES["40119"].buffer(degrees) for degrees in (0.008, 0.002, 0, -0.002, -0.008)]
    losses = [icegis.profile(area=shape, population=9000)["expected_loss_usd"][0] for shape in shapes]
    assert max(losses) < 1.01 * min(losses)


def test_a_polygon_has_its_own_assets_and_no_population_until_one_is_given():
    unknown, given = (icegis.profile(area=WEST, population=people, **FILES) for people in (None, 2400))
    assert unknown[["population", "expected_loss_usd", "fips"]].isna().all(axis=None)
    assert "no_population" in codes(unknown) - codes(given)
    assert given["facilities"].tolist() == [1]
    assert given["overhead_km"][0] == pytest.approx(km_north(36.05, 36.1), rel=0.005)
    daily = icegis.profile(area=WEST, population=2400, person_day_usd=100)
    assert daily["expected_loss_usd"][0] == pytest.approx(2400 * daily["t3plus"][0] * 0.267 * 2 * 100)


def test_a_town_has_the_facilities_that_name_it_and_those_near_it_that_name_none():
    miles = [1, -2.9, 2.9, 3.1, 8, 400]  # northwards; Perkins is 10 miles south
    lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd([-97.058] * 6, [36.116] * 6, [0] * 6, [1609.344 * n for n in miles])
    city = ["STILLWATER", "Perkins", None, None, "City of Stillwater", "Stillwater"]
    sites = pd.DataFrame({"name": list("ABCDEF"), "city": city, "lon": lon, "lat": lat})
    result = icegis.profile(area="Stillwater, OK", facilities=sites, population=50_000)
    assert result.layers["facilities"]["name"].tolist() == ["A", "C", "E"]
    assert result[["name", "population"]].to_numpy().tolist() == [["Stillwater, OK", 50_000]]


def test_towns_within_a_county_have_rows_and_add_nothing_to_it():
    both, county = icegis.profile(area="Payne County and Cushing, OK", **FILES), icegis.profile(area=PAYNE, **FILES)
    pd.testing.assert_frame_equal(pd.DataFrame(both[FIGURES]), pd.DataFrame(county[FIGURES]))
    town = icegis.profile(area="Cushing, OK", **FILES)
    assert both.layers["jurisdictions"][FIGURES].iloc[0].tolist() == pytest.approx(town[FIGURES].iloc[0].tolist())


def test_polygons_are_grouped_by_name_and_a_total_is_not_shared_out_by_area():
    pieces = layer(WEST, EAST, NAME=["Trust land"] * 2, POP=[700, 700])
    assert icegis.profile(area=pieces)["population"].tolist() == [700]
    result = icegis.profile(area=layer(WEST, EAST, name=["West", "East"]), name="Co-op", population=5000)
    assert result[["name", "population"]].to_numpy().tolist() == [["Co-op", 5000]]
    assert result.layers["jurisdictions"]["population"].isna().all()
    nested = icegis.profile(area=layer(WEST, WEST.buffer(-0.02), name=["West", "Core"], population=[900, 300]))
    assert nested["population"].tolist() == [900]


def test_a_population_that_its_counties_could_not_hold_is_queried():
    caveats = icegis.read_record(icegis.profile(area=WEST, population=240_000))["caveats"]
    assert "far more than the 81,784 of all of Payne County" in caveats[0]["text"]


def test_lines_that_are_not_in_service_are_left_out():
    lines = LINES.assign(buried="no", status=["IN SERVICE", "PROPOSED", "RETIRED"])
    assert icegis.profile(area=PAYNE, lines=lines)["overhead_km"][0] == pytest.approx(km_north(36, 36.1), rel=0.005)


@pytest.mark.slow
@pytest.mark.parametrize(("area", "rules"), [("Gaylord, MI", {"201.6"}), ("DE", {"201.4"}), (WEST, {"201.6", "201.7"})])
def test_each_kind_of_plan_cites_its_rule(area, rules, tmp_path):
    text = page(tmp_path, area=area).text
    assert set(re.findall(r"201\.\d", text)) == rules
    assert ("sacred sites" in text) == ("201.7" in rules)
    assert ("every 1,000 residents" in text) == (area is WEST)
    assert not re.search(r"--[a-z]|\bnan\b|\bmeasured\b", text)


@pytest.mark.slow
def test_section_8_has_a_row_for_each_polygon(tmp_path):
    area = layer(WEST, EAST, name=["West", "East"], population=[1200, 300])
    rows = {row[0]: row[1] for row in page(tmp_path, area=area).rows}
    assert [rows[name] for name in ("West", "East", "Whole area", "A. Residents")] == ["1,200", "300", "1,500", "1,500"]


def test_in_a_climate_of_stations_a_county_loses_at_least_what_its_town_does():
    stations = pd.DataFrame({"lon": [-92.1, -92.6], "lat": [46.8, 47.2], "storms_per_year": [2, 0.02]})
    stations = stations.assign(mean_mm=6, p75_mm=7, sd_mm=4, record_years=30, storm_wind_ms=8, storm_wind_sd_ms=3)
    county = icegis.profile(area="St. Louis County and Duluth, MN", climate=stations, station_reach_km=300)
    assert county["expected_loss_usd"].item() > county.layers["jurisdictions"]["expected_loss_usd"].item() > 0


def test_a_suburb_has_the_hospital_whose_mail_goes_by_its_city():
    sites = pd.DataFrame({"name": ["Valley", "Downtown"], "city": "Spokane", "lon": [-117.235, -117.41], "lat": 47.67})
    assert icegis.profile(area="Spokane Valley, WA", facilities=sites).layers["facilities"]["name"].tolist() == [
        "Valley"
    ]


def test_towns_within_a_county_do_not_change_the_share_of_it_where_the_climate_errs():
    areas = ("Denton County, TX", "Denton County and Sanger, TX", "Denton County, Lewisville and Sanger, TX")
    caveats = (caveat for area in areas for caveat in icegis.read_record(icegis.profile(area=area))["caveats"])
    (said,) = {caveat["text"] for caveat in caveats if caveat["code"] == "climate_likely_error"}
    assert "% of the area" in said
