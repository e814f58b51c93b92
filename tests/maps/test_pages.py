"""Each page shows its assets, and speaks of what it shows."""

import itertools
import re
import shutil
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.figure import Figure

import icegis
from icegis import palettes
from icegis.analysis import workers
from icegis.io.places.areas import read_area
from icegis.io.places.nearby import whereabouts
from icegis.maps import callouts, compose, series
from icegis.maps.atlas import AtlasPlace
from icegis.maps.page import draw_page
from icegis.maps.report.rankings import tables_of
from icegis.maps.view import View
from tests.maps.builders import colours_at, findings_on, on_map, proposals, read_results, sites, strips, words_on


@pytest.fixture(scope="module")
def projects():
    return icegis.exposure(proposals())


def view_of(figure, extent, margin=0.05):
    return View.around(extent, (figure.axes[1].get_xlim()[1], figure.axes[1].get_ylim()[1]), margin=margin)


def test_every_project_is_named_with_its_figure_and_stands_out_from_the_climate(projects):
    figure = icegis.map(projects, dpi=100)
    texts = on_map(figure)
    for name, years in zip(projects["name"], projects["return_period_years"], strict=True):
        assert texts[texts.index(name) + 1] == f"once in {float(f'{years:.2g}'):.0f} years"
    assert words_on(figure).count("Once in 15 – 20 years") == 1
    middles = shapely.get_coordinates(projects.geometry.representative_point())
    places = np.column_stack(view_of(figure, projects.geometry.to_numpy(), 0.09).on_paper(*middles.T))
    for colours, is_warm in ((colours_at(figure, places - [0, 0.01]), True), (colours_at(figure, [(7, 0.3)]), False)):
        assert all((palettes.rgb(each)[0] > palettes.rgb(each)[2] + 50) == is_warm for each in colours), colours


def test_many_projects_are_numbered_and_indexed():
    rng = np.random.default_rng(0)
    names = [f"Project {letter}{number}" for letter in "ABCD" for number in range(10)]
    points = shapely.points(rng.normal((-92.4, 35.2), (0.6, 0.4), (40, 2)))
    result = icegis.exposure(gpd.GeoDataFrame({"name": names}, geometry=points, crs=4326))
    figure = icegis.map(result, dpi=50)
    assert {str(number) for number in range(1, 41)} <= set(on_map(figure))
    assert f"18 Project B7 once in {result['return_period_years'][17]:.0f} years" in words_on(figure)


def test_a_countys_page_speaks_of_its_own_projects(projects):
    said = findings_on(icegis.map(projects, area="Reno County, KS", dpi=50))
    burial = projects.set_index("name").loc["Downtown line burial"]
    assert f"about once in {burial['return_period_years']:.0f} years at this project" in said
    assert "The project costs $3,100,000." in said
    assert findings_on(icegis.map(projects, area="Rice County, KS", dpi=50)).startswith("No project lies in this area.")


def test_a_result_that_was_filtered_is_described_as_it_is(projects):
    assert "Together those projects cost $7,350,000." in findings_on(
        icegis.map(projects[projects["cost_usd"] > 1e6], dpi=50)
    )
    risk = icegis.risk(sites(), daily_income=1e6)
    total = risk["expected_loss_usd"][:2].sum()
    assert f"2 facilities are shown. Their expected loss a year comes to ${total:,.0f} (90% range" in findings_on(
        icegis.map(risk[:2])
    )


@pytest.mark.parametrize("county", ["Phillips, KS", "Republic, KS", "Norton, KS"])
def test_under_a_storm_a_page_has_the_miles_that_the_summary_gives_its_county(county):
    route = shapely.LineString([(-99.95, 39.8), (-96.2, 39.85)]).segmentize(0.05)
    result = icegis.exposure([route], strips(), by="county")
    row = result.layers["summary"].set_index("place").loc[county]
    said = findings_on(icegis.map(result, area=county.replace(",", " County,"), dpi=50))
    whole, exposed = re.match(r"Of ([\d.]+) mi .*? in this area, ([\d.]+|none)", said).groups()
    miles = [float(whole), 0 if exposed == "none" else float(exposed)]
    assert miles == pytest.approx(row[["length_km", "exposed_km"]].to_numpy(float) / 1.609344, rel=0.01)


def test_a_footprints_page_gives_the_part_of_the_area_that_it_covers():
    said = findings_on(icegis.map(icegis.footprint(strips()), area="-99.5,39.5,-98.5,40.5", dpi=50))
    assert "or 50%, had 0.25 in or more of radial ice" in said


@pytest.mark.parametrize("area", ["Payne County, OK", shapely.Point(-97, 36).buffer(0.3)])
def test_a_climate_is_cut_to_its_area_and_not_to_its_cells(area):
    outline = read_area(area).geometry.to_numpy()
    figure = icegis.map(icegis.spia(area=area, resolution="10km"), area=outline[0].envelope.buffer(0.1), dpi=100)
    view = view_of(figure, np.array([outline[0].envelope.buffer(0.1)]))
    assert "No data" not in words_on(figure)
    for offset, is_coloured in ((-0.01, True), (0.01, False)):
        ring = shapely.line_interpolate_point(outline[0].buffer(offset).exterior, np.arange(40) / 40, normalized=True)
        colours = colours_at(figure, np.column_stack(view.on_paper(*shapely.get_coordinates(ring).T)))
        coloured = [palettes.rgb(each)[2] > palettes.rgb(each)[0] + 60 for each in colours]
        assert np.mean(np.equal(coloured, is_coloured)) > 0.85


def test_unknown_ground_is_hatched_and_ground_with_no_ice_is_not():
    figure = icegis.map(strips(), area="-100,39,-96,41")
    view = view_of(figure, np.array([shapely.box(-100, 39, -96, 41)]))
    shares = []
    for lon in (-99.55, -96.4):
        colours = colours_at(figure, np.column_stack(view.on_paper(lon + np.linspace(0, 0.1, 40), np.full(40, 39.4))))
        shares.append(max(map(colours.count, colours)) / 40)
    assert shares[0] > 0.9 > shares[1]


@pytest.mark.parametrize("crs", [4326, 5070, 3419])
def test_on_the_callers_axes_their_own_layers_line_up(projects, crs):
    own = projects[:4].to_crs(crs)
    ax = Figure().subplots(1, 2)[1]
    assert icegis.map(own, ax=ax, dpi=50) is ax
    markers = [line.get_transform().transform(line.get_xydata()) for line in ax.lines]
    theirs = ax.transData.transform(shapely.get_coordinates(own.geometry))
    assert np.linalg.norm(np.concatenate(markers)[:, None] - theirs, axis=-1).min(axis=0).max() < 0.1
    assert "Once in 20 – 30 years" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_what_is_not_one_axes_is_refused(projects):
    with pytest.raises(icegis.InputError, match="one matplotlib Axes"):
        icegis.map(projects, ax=Figure().subplots(1, 2))


def test_a_place_is_told_by_the_way_from_its_town():
    """The state capitol, Will Rogers airport at the city's edge, a small town, and the Pacific."""
    places = shapely.points([(-97.503, 35.492), (-97.60, 35.393), (-97.058, 36.116), (-150, 30)])
    # Downtown is at 35.468 N, 97.516 W. A degree is 69 mi to the north and 56 mi to the east.
    assert whereabouts(places) == [
        "2 mi northeast of Oklahoma City, OK",
        "7 mi southwest of Oklahoma City, OK",
        "Stillwater, OK",
        "",
    ]


def pages_of(path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed (on Debian: apt install poppler-utils)")
    run = subprocess.run(["pdftotext", "-raw", path, "-"], check=True, capture_output=True, encoding="utf-8")
    assert run.stderr == ""
    return [" ".join(page.split()) for page in run.stdout.split("\f")[:-1]]


@pytest.mark.slow
@pytest.mark.parametrize("atlas", ["projects", proposals()[::-1]], ids=["own rows", "a layer"])
def test_each_projects_page_has_its_own_figures(projects, atlas, tmp_path):
    overview, *pages = pages_of(icegis.map(projects, atlas=atlas, dpi=50, output=tmp_path / "a.pdf"))
    assert "these 8 projects" in overview
    assert len(pages) == 8
    for _, row in projects.iterrows():
        (page,) = (page for page in pages if page.startswith(row["name"]))
        assert f"about once in {float(f'{row.return_period_years:.2g}'):.0f} years at this project" in page
        assert f"The project costs ${row['cost_usd']:,}." in page


@pytest.mark.slow
def test_places_with_no_asset_get_no_page(projects, tmp_path):
    counties = read_area("Reno, Rice and Ellis Counties, KS")
    pages = pages_of(icegis.map([icegis.spia(area="KS"), projects], atlas=counties, dpi=50, output=tmp_path / "a.pdf"))
    assert [page.split()[0] for page in pages[1:]] == ["Reno", "Ellis"]


@pytest.mark.slow
def test_a_script_with_no_guard_draws_on_all_cores_what_one_core_draws(tmp_path, monkeypatch):
    call = "icegis.map(icegis.spia(area='NJ'), atlas='counties', area='NJ', dpi=50, output={!r})"
    script = tmp_path / "script.py"
    two_cores = "import icegis.analysis.workers\nicegis.analysis.workers.cores = lambda: 2"
    script.write_text(f"{two_cores}\nprint('run')\n{call.format('a.pdf')}")
    run = subprocess.run([sys.executable, script], cwd=tmp_path, check=True, capture_output=True, encoding="utf-8")
    assert run.stdout == "run\n"
    monkeypatch.setattr(workers, "cores", lambda: 1)
    exec(call.format(str(tmp_path / "b.pdf")))
    assert (tmp_path / "a.pdf").read_bytes() == (tmp_path / "b.pdf").read_bytes()
    assert [page.split()[0] for page in pages_of(tmp_path / "a.pdf")][-3:] == ["Sussex", "Union", "Warren"]


def test_a_polygon_that_is_struck_outside_an_area_is_not_counted_as_struck_in_it():
    shapes = [shapely.box(-99.4, 40.1, -98.6, 40.3), shapely.Point(-99.5, 40.4)]
    result = icegis.exposure(gpd.GeoDataFrame({"name": ["Woods", "Well"]}, geometry=shapes, crs=4326), strips())
    assert result["exposed"].tolist() == [1, 0]
    told = findings_on(icegis.map(result, area="-99.9,40,-99.1,40.5", dpi=50))
    assert told.startswith("No part of Well had")
    assert "Woods lies only partly in this area. Counting what lies outside too, part of this asset had" in told


def test_an_area_whose_assets_are_all_unknown_has_a_map_that_says_so():
    result = icegis.exposure(sites(), strips())
    beyond = result[result["exposed"].isna()].geometry.iloc[0]
    area = ",".join(map(str, beyond.buffer(0.05).bounds))
    assert findings_on(icegis.map(result, area=area, dpi=50)).startswith("The ice on this site is not known")


def test_each_of_a_projects_scattered_sites_is_labelled():
    towers = shapely.MultiPoint([(-99, 38), (-98, 38.5), (-97, 39)])
    result = icegis.exposure(gpd.GeoDataFrame({"name": ["Towers"]}, geometry=[towers], crs=4326))
    assert on_map(icegis.map(result, dpi=50)).count("Towers") == 3


def test_the_resilience_map_tells_lines_apart_and_labels_those_that_it_names():
    result = icegis.resilience("ieee30", scenarios=300)
    figure = icegis.map(result, dpi=50)
    weakest, best = (
        result["corridor"][row] for row in (result["p_fail_per_year"].idxmax(), result["hardening_rank"].idxmin())
    )
    assert f"Corridor {weakest} fails" in findings_on(figure)
    assert f"hardening corridor {best} " in findings_on(figure)
    assert {weakest, best} <= set(on_map(figure))
    assert len(re.findall(r"\d – [\d.]+%", words_on(figure).partition("For each corridor")[2])) >= 3


def test_ground_keeps_its_colour_outside_the_area():
    area = shapely.box(-97.8, 39.8, -97.4, 40.2)
    figure = icegis.map(strips(), area=",".join(map(str, area.bounds)), dpi=100)
    places = np.column_stack(view_of(figure, np.array([area])).on_paper([-97.63, -97.83], [39.93, 39.93]))
    inside, outside = colours_at(figure, places)
    assert inside == outside


def test_the_inset_shows_the_state_of_a_county_that_reaches_round_another():
    figure = icegis.map(icegis.spia(area="MO", resolution="20km"), area="Dunklin County, MO", dpi=50)
    assert "Location in Missouri" in words_on(figure)


def projects_at(*shapes):
    names = [f"Project {number}" for number in range(len(shapes))]
    return gpd.GeoDataFrame({"name": names, "cost_usd": 1000}, geometry=list(shapes), crs=4326)


def page_of(result, row=0):
    results = read_results([result])
    layers = compose.map_layers(results)
    pages = series.Pages(results, layers)
    page = pages.of(AtlasPlace("", result.geometry.iloc[row], np.array([row])), "")
    return page, draw_page(layers, page)


def test_the_inset_of_a_town_on_a_border_shows_its_own_state():
    page, figure = page_of(icegis.exposure(projects_at(shapely.Point(-88.63, 37.06))))
    assert "Paducah, KY" in page.subtitle
    assert "Location in Kentucky" in words_on(figure)


def test_a_town_with_a_namesake_in_its_state_is_told_by_its_county():
    assert whereabouts(shapely.points([(-83.433, 38.184)])) == ["Morehead (Rowan County), KY"]


@pytest.mark.parametrize("area", ["Philadelphia County, PA", "Rock Island County, IL", "Rockwall County, TX"])
def test_a_countys_climate_is_named_for_that_county_alone(area):
    assert words_on(icegis.map(icegis.spia(area=area), dpi=50)).count(area.partition(",")[0]) == 1


def test_a_county_given_as_a_number_is_cut_to_its_outline():
    as_number, as_text = (words_on(icegis.map(icegis.spia(area=code), dpi=50)) for code in (42027, "42027"))
    assert as_number == as_text


def test_a_project_that_the_climate_covers_in_part_says_so():
    cable = shapely.LineString([(-86.1, 43.0), (-87.0, 43.0)])  # out into Lake Michigan
    figure = icegis.map(icegis.exposure(projects_at(cable, shapely.Point(-86, 43.2))), dpi=50)
    assert any(text.endswith("years, mostly unknown") for text in on_map(figure))
    assert "Dashed in black: known only in part" in words_on(figure)
    assert "1 project (Project 0) lies partly where the climate is not known" in findings_on(figure)


def test_a_total_with_unknown_miles_is_hatched(tmp_path):
    line = gpd.GeoDataFrame(geometry=[shapely.LineString([(-97.2, 40.2), (-96.5, 40.2)])], crs=4326)
    icegis.exposure(line, strips(), by="county", output=tmp_path / "a.gpkg")
    assert "Hatched: known only in part" in words_on(icegis.map(f"{tmp_path / 'a.gpkg'}:summary", dpi=50))


def test_a_project_with_no_figure_is_on_the_map_too():
    result = icegis.exposure(projects_at(shapely.Point(-98.5, 40.4), shapely.Point(-93, 38)), strips())
    assert {"Project 0", "Project 1"} <= set(on_map(icegis.map(result, dpi=50)))


def test_in_a_cluster_a_projects_page_is_closer_and_rings_it():
    points = shapely.points(np.random.default_rng(1).normal((-90.58, 41.56), 0.04, (25, 2)))
    (alone, _), (crowded, _) = (page_of(icegis.exposure(projects_at(*each))) for each in (points[:1], points))
    assert alone.focus is None
    assert crowded.focus[0] == points[0]
    assert crowded.extent[0].area < alone.extent[0].area / 3


def test_a_leader_seldom_runs_through_a_label(monkeypatch):
    labels, place, crossed = [], callouts._place, 0
    monkeypatch.setattr(callouts, "_place", lambda *given, **more: labels.append(place(*given, **more)) or labels[-1])
    for seed in range(4):
        labels.clear()
        crowd = projects_at(*shapely.points(np.random.default_rng(seed).normal((-85, 36), (1.5, 0.3), (10, 2))))
        icegis.map(icegis.exposure(crowd.assign(name=crowd["name"] + " Medical Center")), dpi=50)
        assert len(labels) == 10
        crossed += sum(one.leader.intersects(other.shape) for one, other in itertools.permutations(labels, 2))
    assert crossed <= 1


@pytest.mark.parametrize(("first", "second"), [("metric", "us"), ("us", "metric")])
def test_a_result_run_again_in_other_units_has_the_new_figures_alone(first, second):
    half = strips().assign(radial_ice_mm=lambda ice: (ice["radial_ice_mm"] / 2).assign_attrs(units="mm"))
    again = icegis.exposure(icegis.exposure(sites(), strips(), units=first), half, units=second)
    assert len({"ice_max_mm", "ice_max_in"} & set(again)) == 1
    assert findings_on(icegis.map(again, dpi=50)) == findings_on(icegis.map(icegis.exposure(sites(), half), dpi=50))


def test_a_column_of_the_users_in_other_units_does_not_stand_in_for_a_result(tmp_path):
    icegis.exposure(sites().assign(ice_max_mm=99.0), strips(), units="us", output=tmp_path / "a.gpkg")
    assert "is 1.18 in" in findings_on(icegis.map(tmp_path / "a.gpkg", dpi=50))


def test_the_climate_after_a_storm_forgets_what_was_buried_in_it():
    plan = projects_at(shapely.LineString([(-98.5, 40), (-98.4, 40)]), shapely.Point(-97.5, 40)).assign(buried=[1, 0])
    direct, after = (icegis.exposure(each) for each in (plan, icegis.exposure(plan, strips())))
    assert findings_on(icegis.map(after, dpi=50)) == findings_on(icegis.map(direct, dpi=50))


def test_a_line_that_was_struck_elsewhere_is_cleared_only_in_this_area():
    result = icegis.exposure(projects_at(shapely.LineString([(-99.9, 40), (-97.1, 40)])), strips())
    said = findings_on(icegis.map(result, area="-100,39.5,-99.2,40.5", dpi=50))
    assert said.startswith("In this area, no part of this project had")


def test_a_city_and_a_county_of_one_name_are_told_apart():
    result = icegis.exposure(projects_at(shapely.Point(-76.61, 39.3), shapely.Point(-76.65, 39.55)), by="county")
    assert set(result.layers["summary"]["place"]) == {"Baltimore city, MD", "Baltimore County, MD"}


def test_the_range_over_a_small_area_reaches_its_edges():
    """The corners of a box hold the extremes of a climate that runs evenly across it."""
    box = shapely.box(-80.04, 37.21, -79.88, 37.34)
    years = icegis.exposure(projects_at(*shapely.points(box.exterior.coords)))["return_period_years"]
    state = icegis.exposure(projects_at(box.centroid, shapely.Point(-76, 36.8)))
    said = findings_on(icegis.map(state, area=box, dpi=50))
    ends = re.search(r"place to place in the area: once in (\d+) to (\d+) years", said).groups()
    assert list(map(float, ends)) == pytest.approx([years.min(), years.max()], abs=0.7)


def test_a_scattered_projects_figure_is_called_an_average():
    spots = [(-68.0, 46.7), (-70.3, 43.7)]
    worst = icegis.exposure(projects_at(*shapely.points(spots)))["return_period_years"].min()
    page, figure = page_of(icegis.exposure(projects_at(shapely.MultiPoint(spots))))
    assert sum(text.endswith("years on average") for text in on_map(figure)) == 2
    assert f"Its most exposed place is struck once in {worst:.0f} years." in findings_on(figure)
    assert page.subtitle.startswith("In part ")


@pytest.mark.filterwarnings("ignore")
def test_a_page_of_two_like_results_says_that_it_tells_of_one(projects):
    halves = [icegis.exposure(rows) for rows in (proposals()[:3], proposals()[3:])]
    assert "of those drawn are named, counted or given pages" in words_on(icegis.map(halves, dpi=50))
    assert "of those drawn" not in words_on(icegis.map(projects, dpi=50))


def test_a_facilitys_page_gives_the_backup_power_that_its_figures_count():
    none, one = (icegis.risk(sites()[:2], daily_income=1e5, backup_days=days) for days in (None, 1))
    assert "Backup power: 0 days." in " ".join(page_of(none)[0].findings)
    assert "Backup power: 1 day." in " ".join(page_of(one)[0].findings)


def test_a_projected_area_keeps_its_straight_edges_and_a_series_names_counties():
    area = gpd.GeoSeries([shapely.box(-72.6, 42.7, -70.6, 43.5)], crs=4326).to_crs(5070)
    spots = projects_at(*shapely.points([(-71.6, 43.502), (-71.6, 43.2), (-71.6, 43.52)]))
    assert len(icegis.risk(spots, area=area)) == spots.to_crs(5070).within(area[0]).sum() == 2
    assert list(read_area(pd.Series(["33001", "33003"]))["name"]) == ["Belknap", "Carroll"]


def test_the_index_keeps_the_words_that_tell_long_names_apart_and_pages_repeat_its_numbers():
    towns = [
        "Putnam",
        "Avon",
        "Bethel",
        "Canton",
        "Darien",
        "Easton",
        "Granby",
        "Hebron",
        "Kent",
        "Lisbon",
        "Monroe",
        "Orange",
        "Salem",
    ]
    names = [f"Install backup generator at {town} High School emergency shelter" for town in towns]
    result = icegis.exposure(projects_at(*shapely.points(np.linspace(-73.3, -72, 13), 41.6)).assign(name=names))
    index = [text.get_text() for text in icegis.map(result, dpi=50).axes[0].texts if "…" in text.get_text()]
    assert all(town in entry for town, entry in zip(towns, index, strict=True))
    assert page_of(result, 6)[0].subtitle.startswith("No. 7. ")
    (table,) = tables_of(read_results([result])[0], None)
    assert ["7", names[6]] in [row[:2] for row in table.rows]


def test_a_project_as_wide_as_the_county_does_not_hide_the_ground_on_anothers_page():
    result = icegis.exposure(projects_at(shapely.Point(-81, 34), shapely.box(-82, 33, -80, 35)))
    page, figure = page_of(result)
    ((red, _, blue),) = map(palettes.rgb, colours_at(figure, [(5.5, 1.5)]))
    assert red < blue + 30  # the ground's blue or green, and no asset's orange
    assert [each.name for each in page.callouts] == ["Project 0"]


def test_a_countys_page_says_which_projects_reach_beyond_it_and_where_the_ice_is_taken():
    line = shapely.LineString([(-90.7, 46.4), (-89.4, 43.1)])
    said = findings_on(icegis.map(icegis.exposure(projects_at(line)), area="Ashland County, WI", dpi=50))
    assert "reaches beyond this area, and its figures are for the whole of it" in said
    assert "at its iciest place" in " ".join(page_of(icegis.exposure(projects_at(line)))[0].findings)


def test_a_tie_for_most_often_is_told():
    result = icegis.exposure(projects_at(*shapely.points([(-96, 36), (-96, 36), (-102, 39)])))
    assert "most often at Project 0 and 1 more (" in findings_on(icegis.map(result, dpi=50))


def test_a_cable_whose_middle_is_over_water_is_placed_by_an_end():
    assert whereabouts(np.array([shapely.LineString([(-87.95, 43.04), (-86.25, 43.23)])])) != [""]


def test_a_side_layer_given_in_python_is_the_one_drawn(projects):
    summary = icegis.exposure(proposals(), by="county").layers["summary"]
    figure = icegis.map(summary.merge(summary[["fips"]].assign(customers=5)), field="customers", dpi=50)
    assert "Customers" in words_on(figure)
    assert not set(projects["name"]) & set(on_map(icegis.map(summary, dpi=50)))


def test_a_county_with_no_site_gets_a_page_so_that_a_loop_goes_on():
    risks = icegis.risk(sites())
    assert findings_on(icegis.map(risks, area="Saline County, KS", dpi=50)).startswith("No facility lies in this area.")
    with pytest.raises(icegis.InputError, match="None of the data is in"):
        icegis.map(risks, area="Maine")


def test_a_rasters_figure_for_an_area_says_how_much_of_it_is_unknown():
    """The box has half a degree of ice, then a degree of blanks and one beyond the raster: a fifth is known."""
    ice = strips()["radial_ice_mm"].interp(
        x=np.arange(-99.99, -96, 0.02),
        y=np.arange(40.99, 39, -0.02),
        method="nearest",
        kwargs={"fill_value": "extrapolate"},
    )
    with pytest.warns(icegis.IcegisWarning):
        partly, wholly = (
            findings_on(icegis.map(ice, area=box, dpi=50)) for box in ("-97.5,39.5,-95,40.5", "-99,39.5,-98,40.5")
        )
    assert re.search(r"For about (79|80)% of the area it is not known", partly)
    assert "not known" not in wholly


def test_a_countys_modelled_likelihood_is_not_called_measured():
    counties = icegis.spia(area="CT", resolution="5km", by_county=True)
    assert (counties["basis"] == "measured").any()
    said = findings_on(icegis.map(counties, area="Tolland County, CT", dpi=50))
    assert "once in" in said
    assert "measured" not in said
    legend = icegis.map(counties, field="basis", dpi=50)
    assert "near stations" in words_on(legend) and "measured" not in words_on(legend)


def test_a_page_of_one_place_has_that_places_likely_error():
    places = gpd.GeoDataFrame(geometry=gpd.points_from_xy([-95.36, -78.4], [29.98, 40.5]), crs=4326)
    both = icegis.risk(places)
    assert "too high for 50%" in words_on(icegis.map(both, dpi=50))
    assert "too many storms here" in words_on(icegis.map(both, area="Harris County, TX", dpi=50))


def test_a_line_whose_buffer_has_a_stray_speck_gets_one_label():
    line = shapely.LineString([(1.35149, 2.05418), (1.3532, 2.05619), (1.35456, 2.05786), (1.35591, 2.05961)])
    assert callouts._anchors(np.array([line]))[0].tolist() == [0]
