import json
import os
import re
import subprocess
import sys
from xml.etree import ElementTree

import geopandas as gpd
import matplotlib
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from PIL import Image

import icegis
from icegis import palettes
from icegis.caveats import Caveat
from icegis.io.places.names import county_title
from icegis.maps import compose
from icegis.maps.basemap import ABROAD, LAND, WATER
from icegis.maps.layers import main_extent
from icegis.maps.locator import locator_png
from icegis.maps.page import Page, draw_page
from icegis.maps.view import View
from tests.maps.builders import colours_at, figure_of, lines, read_results, sites, strips, words_on


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("maps with spaces é")
    strips().rio.to_raster(path / "ice.tif")
    lines().to_file(path / "lines.gpkg")
    icegis.exposure(path / "lines.gpkg", path / "ice.tif", ice_units="mm", by="owner", output=path / "exposure.gpkg")
    (path / "table.csv").write_text("name,cost\na,1\n")
    return path


def view_of(figure, *sources):
    frame = figure.axes[1]
    extent = main_extent(compose.map_layers(read_results(sources)))
    return View.around(extent, (frame.get_xlim()[1], frame.get_ylim()[1]))


def commonest_colour(figure, view, lon, lat):
    """Boundaries and names cross any one pixel, so look at a patch."""
    east, north = np.meshgrid(np.linspace(-0.15, 0.15, 9), np.linspace(-0.15, 0.15, 9))
    colours = colours_at(figure, np.column_stack(view.on_paper(lon + east.ravel(), lat + north.ravel())))
    return max(set(colours), key=colours.count)


@pytest.mark.parametrize("crs", [None, pytest.param("EPSG:5070", marks=pytest.mark.slow)])
def test_each_cell_is_drawn_in_its_place_and_class(crs):
    raster = strips() if crs is None else strips().rio.reproject(crs, resolution=4000, nodata=np.nan)
    figure = figure_of(raster)
    view = view_of(figure, raster)
    found = [commonest_colour(figure, view, lon, 40.3) for lon in (-99.5, -98.5, -97.5, -96.9)]
    assert found == [palettes.NONE_FILL, palettes.ICE[1], palettes.ICE[4], palettes.NO_DATA_LAND]


def test_polygons_keep_their_holes_when_cut_by_the_frame():
    ring = shapely.box(-103, 37, -95, 42).difference(shapely.box(-99.3, 39.7, -98.7, 40.3))
    layers = compose.map_layers(read_results([gpd.GeoDataFrame({"radial_ice_mm": [30]}, geometry=[ring], crs=4326)]))
    extent = np.array([shapely.box(-100, 39.5, -98, 40.5)])
    figure = draw_page(layers, Page(extent=extent))
    view = View.around(extent, (figure.axes[1].get_xlim()[1], figure.axes[1].get_ylim()[1]))
    assert commonest_colour(figure, view, -99, 40) == LAND
    assert commonest_colour(figure, view, -99.7, 40) == palettes.ICE[4]


@pytest.mark.parametrize("crs", [None, "EPSG:3857", "EPSG:2276"])
def test_scale_bars_are_true_in_any_projection(crs):
    ends = gpd.GeoDataFrame(geometry=shapely.points([-98.2, -97.8], 33), crs=4326)
    figure = draw_page(compose.map_layers(read_results([ends])), Page(crs=crs and pyproj.CRS(crs)))
    frame = figure.axes[1]
    apart_in = np.linalg.norm(np.diff(frame.lines[0].get_xydata(), axis=0))
    km_per_inch = pyproj.Geod(ellps="WGS84").inv(-98.2, 33, -97.8, 33)[2] / 1000 / apart_in
    bars = {patch.get_gid(): np.ptp(patch.get_path().vertices[:, 0]) for patch in frame.patches if patch.get_gid()}
    assert len(bars) == 2
    for name, inches in bars.items():
        _, distance, unit = name.split()
        assert inches * km_per_inch == pytest.approx(float(distance) * {"mi": 1.609344, "km": 1}[unit], rel=1e-3)


def test_the_aleutians_stay_in_one_piece():
    view = View.around(shapely.points([173, -176, -150], [53, 52, 61]), (8, 6))
    assert view.km_per_inch() * 8 < 3500
    assert np.all(np.diff(view.on_paper([173, -176, -150], [53, 52, 61])[0]) > 0)


def test_the_page_says_what_it_shows_and_what_it_rests_on():
    likelihood = icegis.spia(area="NE", resolution="20km", climate="paper")
    record = json.loads(likelihood.attrs["icegis_record"])
    words = words_on(figure_of(likelihood))
    expected = ["Likelihood of damaging ice storms", "Nebraska", "Based on borrowed", "Omaha", "US Census Bureau"]
    for text in [*expected, record["findings"][0]]:
        assert text in words
    assert {caveat["severity"] for caveat in record["caveats"]} == {"major", "caution", "detail"}
    for caveat in record["caveats"]:
        assert (caveat["text"] in words.replace("• ", "")) == (caveat["severity"] != "detail")
    assert "nearby states" not in words
    assert "--regions" not in words


def test_canada_is_land_and_the_great_lakes_are_not():
    places = gpd.GeoDataFrame(geometry=shapely.points([-90, -74], [41, 49]), crs=4326)
    figure = figure_of(places)
    view = view_of(figure, places)
    found = [commonest_colour(figure, view, lon, lat) for lon, lat in [(-80, 48), (-87, 47.7), (-81.9, 44.6)]]
    assert found == [ABROAD, WATER, WATER]


def test_a_page_has_three_caveats_the_weightiest_and_those_that_its_reader_can_follow():
    said = [Caveat(f"d{index}", "assumption", "detail", f"Plain assumption {index}.") for index in range(40)]
    said += [Caveat("u10", "warning", "caution", "era5.nc: the wind is read from 'u10'.")]
    said += [Caveat(f"c{index}", "warning", "caution", f"Caution {index}.") for index in range(3)]
    said += [Caveat("made_up", "assumption", "major", "storm.nc is simulated.")]
    record = {"format_version": 1, "tool": "accrete", "caveats": [each.as_dict() for each in said]}
    words = words_on(figure_of(strips().assign_attrs(icegis_record=json.dumps(record))))
    assert sorted(re.findall(r"• (.*?\.) ", words)) == ["Caution 0.", "Caution 1.", "The data supplied is simulated."]


def test_declared_storms_are_counted_where_they_overlap():
    declarations = pd.DataFrame({"storm": [*"AABC"], "fips": ["31109", "31055", "31109", "31109"]})
    (layer,) = compose.map_layers(read_results([icegis.footprint(declarations)]))
    lincoln_and_omaha = shapely.points([-96.68, -96.1], [40.81, 41.3])
    _, faces = shapely.STRtree(layer.geometries).query(lincoln_and_omaha, predicate="within")
    assert [layer.legend.classes[position].label for position in layer.classes[faces]] == ["3 or 4", "1"]


def test_us_and_metric_outputs_give_the_same_legend():
    pages = [words_on(figure_of(icegis.exposure(sites(), strips(), units=units))) for units in ("metric", "us")]
    assert pages[0] == pages[1]
    assert "1.00 – 1.50 in" in pages[0]
    assert "Unknown" in pages[0] or "unknown" in pages[0]


def test_a_time_stack_is_drawn_at_its_peak_and_in_its_place(tmp_path):
    stack = icegis.storm(area="KS", resolution="0.5deg", output=tmp_path / "storm.nc")
    (layer,) = compose.map_layers(read_results([tmp_path / "storm.nc"]))
    expected = stack["freezing_rain"].max("time").sortby("lat", ascending=False)
    np.testing.assert_allclose(layer.values, expected)
    np.testing.assert_allclose(layer.grid.x, expected["lon"])
    np.testing.assert_allclose(layer.grid.y, expected["lat"])


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["png", "pdf", "svg"])
def test_the_same_inputs_give_the_same_bytes(folder, tmp_path, suffix):
    layers = [folder / "ice.tif", folder / "exposure.gpkg"]
    with matplotlib.rc_context({"font.family": "serif", "savefig.bbox": "tight", "lines.linewidth": 9}):
        here = icegis.map(layers, dpi=60, output=tmp_path / f"here.{suffix}")
    there = tmp_path / f"there.{suffix}"
    command = [sys.executable, "-m", "icegis", "map", *layers, "--dpi", "60", "-o", there, "--quiet"]
    subprocess.run(command, check=True, env=os.environ | {"PYTHONHASHSEED": "7", "SOURCE_DATE_EPOCH": "86400"})
    assert here.read_bytes() == there.read_bytes()


def test_a_png_has_the_papers_size_and_the_record(folder, tmp_path):
    path = icegis.map(folder / "ice.tif", portrait=True, dpi=100, output=tmp_path / "map.png")
    with Image.open(path) as image:
        assert image.size == (850, 1100)
        assert json.loads(image.info["Description"])["inputs"][0]["name"] == "ice.tif"


def test_users_text_stays_text(tmp_path):
    names = ("<script>alert(1)</script>", r"$\frac{1$ and $2", "--> <b>x</b> <!--", "bell\a & \x00")
    path = icegis.map(icegis.exposure(sites(names), strips()), title="$a^{$ <b>", output=tmp_path / "map.svg")
    tags = {element.tag.rpartition("}")[2] for element in ElementTree.parse(path).iter()}
    assert not tags & {"script", "b"}
    assert names[1] in words_on(figure_of(icegis.exposure(sites(names), strips())))


@pytest.mark.slow
def test_an_atlas_has_a_page_for_each_county_with_data(tmp_path):
    lincoln_and_wichita = shapely.points([-96.68, -97.34], [40.81, 37.69])
    frame = gpd.GeoDataFrame({"risk_usd": [1, 2]}, geometry=lincoln_and_wichita, crs=4326)
    icegis.map(frame, atlas="counties", dpi=50, output=tmp_path / "a.png")
    names = sorted(path.name for path in tmp_path.iterdir())
    assert names == ["a.png", "a_lancaster-county-ne.png", "a_sedgwick-county-ks.png"]
    book = icegis.map(frame, atlas="counties", area="NE", dpi=50, output=tmp_path / "a.pdf")
    assert len(re.findall(rb"/Type /Page\b", book.read_bytes())) == 2


@pytest.mark.slow
def test_atlas_files_stay_in_their_folder_and_apart(tmp_path, cli):
    sites(("../up", "A/B", "a b", None)).to_file(tmp_path / "sites.gpkg")
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "a_up.png").write_text("the user's own")
    command = ["map", tmp_path / "sites.gpkg", "--atlas", tmp_path / "sites.gpkg", "--dpi", 50]
    refused = cli(*command, "-o", tmp_path / "out" / "a.png")
    assert refused.code == 2
    assert "a_up.png already exists" in refused.err
    assert cli(*command, "-o", tmp_path / "out" / "a.png", "--overwrite").code == 0
    assert len(list((tmp_path / "out").glob("a*.png"))) == 5


@pytest.mark.parametrize(
    ("name", "state", "fips", "title"),
    [
        ("Fairfax", "VA", "51059", "Fairfax County, VA"),
        ("Fairfax", "VA", "51600", "Fairfax city, VA"),
        ("Caddo", "LA", "22017", "Caddo Parish, LA"),
        ("Zavala", "TX", "48507", "Zavala County, TX"),
    ],
)
def test_county_titles(name, state, fips, title):
    assert county_title(name, state, fips) == title


def test_fields_choose_the_layer_and_take_either_unit(folder):
    (by_owner,) = compose.map_layers(read_results([folder / "exposure.gpkg"]), ["OWNER"])
    assert [entry.label for entry in by_owner.legend.classes] == ["B", "A"]
    (by_mean,) = compose.map_layers(read_results([folder / "exposure.gpkg"]), ["ice_mean_in"])
    assert by_mean.legend.field == "ice_mean_mm"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["ice.tif", "--field", "depth"], "radial_ice_mm"),
        (["exposure.gpkg", "--label", "nom"], "--label: no layer has a field 'nom'"),
        (["exposure.gpkg:summary"], "table with no locations"),
        (["exposure.gpkg:nothing"], "no layer 'nothing'"),
        (["table.csv"], "table with no locations"),
        (["ice.tif", "--area", "ME"], "None of the data is in --area"),
        (["ice.tif", "--crs", "EPSG:4326"], "is in degrees"),
        (["ice.tif", "--atlas", "towns"], "--atlas must be projects, counties, states or a layer"),
        (["ice.tif", "--atlas-name", "name"], "Give --atlas too"),
        (["ice.tif"] * 9, "a map takes up to 8"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(folder, tmp_path, cli, monkeypatch, arguments, message):
    monkeypatch.chdir(folder)
    run = cli("map", *arguments, "-o", tmp_path / "map.png")
    assert (run.code, list(tmp_path.iterdir())) == (2, [])
    assert message in run.err


def test_odd_geometry_is_drawn_and_what_is_missing_is_said(tmp_path, cli):
    bow_tie = shapely.Polygon([(-99, 40), (-98, 41), (-98, 40), (-99, 41)])
    mixed = shapely.GeometryCollection([shapely.Point(-98, 40), shapely.LineString([(-98, 40), (-97, 40)])])
    shapes = [bow_tie, mixed, shapely.Point(-97.5, 40.5, 300), shapely.LineString([(-97, 41)] * 2), None]
    gpd.GeoDataFrame({"ice_max_in": [0.3, 1, None, 2, 1]}, geometry=shapes, crs=4326).to_file(tmp_path / "odd.gpkg")
    run = cli("map", tmp_path / "odd.gpkg", "-o", tmp_path / "odd.svg")
    assert run.code == 0
    assert "1 of 5 rows have no usable location" in run.err
    assert "no usable location" in (tmp_path / "odd.svg").read_text(encoding="utf-8").partition("</metadata>")[2]


def test_a_locator_map_is_a_png_of_the_size_asked_for(tmp_path):
    wetlands = gpd.GeoDataFrame(geometry=[shapely.box(-99.6, 39.9, -99.4, 40.1)], crs=4326)
    site = lines().iloc[:1].to_crs(5070)
    (tmp_path / "a.png").write_bytes(locator_png(site, constraints={"Wetlands": wetlands, "None": wetlands.iloc[:0]}))
    with Image.open(tmp_path / "a.png") as image:
        assert image.size == (975, 675)
        route = (np.asarray(image)[:, :600, :3] == palettes.rgb(palettes.HARM[3])).all(axis=-1)
    assert route.any(axis=1).sum() > 450


def test_without_an_output_python_gets_the_figure():
    sites = pd.DataFrame({"lon": [-99.0, -98.0], "lat": [41.0, 41.5]})
    figure = icegis.map(sites, title="Two sites", paper="a4")
    assert figure.get_size_inches().tolist() == [11.69, 8.27]
    assert "Two sites" in [text.get_text() for text in figure.axes[0].texts]
    with pytest.raises(icegis.InputError, match="many pages"):
        icegis.map(sites, atlas="counties")


def test_a_part_of_a_raster_is_described_by_its_own_values():
    words = words_on(icegis.map(strips(), area="-99,39.5,-97.6,40.5"))
    assert "Radial ice: 0.25 to 1.18 in, from one place to another. For a typical place (the median), 0.25 in." in words
