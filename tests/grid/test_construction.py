"""What fragility takes a line to be, where its row does not say: poles or towers, their span and their grade."""

import itertools
import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
import shapely
from shapely.ops import substring

import icegis
from icegis.errors import InputError
from icegis.maps.compose import map_layers
from icegis.maps.report.rankings import tables_of
from tests.exposure.builders import geodesic_km, make_field, make_layer
from tests.maps.builders import read_results

HALF_INCH = make_field(np.full((4, 4), 12.7), west=-98, north=37)
POLE_FAILS = {
    "N": 0.015 / 4
}  # FEMA's Table A.2 at half an inch is for tree level 3, four times the chance in the clear
ROUTES = [shapely.LineString([(lon, 36.1), (lon, 36.2)]) for lon in (-97.4, -97.3, -97.2)]
KM = geodesic_km(ROUTES[0])
MILES = KM / 1.609344


def in_storm(lines, **options):
    return icegis.fragility(lines, HALF_INCH, ice_hours=24, **options)


def said(result):
    return {each["code"]: each for each in icegis.read_record(result)["caveats"]}


def findings(result):
    return " ".join(icegis.read_record(result)["findings"])


@pytest.mark.parametrize(
    ("cells", "options", "per_mile"),
    [
        ({}, {}, 18),
        ({"DESIGN_ICE_IN": 0.5}, {}, 18),
        ({"SPAN_FT": 176}, {}, 30),
        ({"RULING_SPAN_FT": 264}, {}, 20),
        ({}, {"span_m": 80.4672}, 20),
        ({}, {"span_m": 500}, 18),
    ],
)
def test_distribution_lines_are_wood_poles_of_grade_n_at_their_own_span(cells, options, per_mile):
    lines = make_layer(*ROUTES).assign(VOLTAGE="12.47/7.2 kV", **cells)
    failed = in_storm(lines, **options)["spans_failed"]
    assert failed.tolist() == pytest.approx([MILES * per_mile * POLE_FAILS["N"]] * 3)


def test_the_other_grades_in_the_headline_are_those_that_the_option_gives():
    lines = make_layer(*ROUTES, kv=[12.47] * 3, grade=["Grade C", None, None])
    for run, field in ((in_storm, "spans_failed"), (icegis.fragility, "failed_spans_per_year")):
        told = findings(run(lines))
        for grade in "CB":
            given = run(lines, grade=grade)
            assert f"{given[field].sum():.3g} at grade {grade}" in told
            assert "pole_grade" not in said(given)


def test_a_yearly_headline_has_the_climates_range():
    route = shapely.LineString([(-97.4, 36.1), (-97.4, 36.101)])
    result, site = icegis.fragility(make_layer(route, kv=[12.47])), icegis.exposure(make_layer(route.centroid)).iloc[0]
    low, high = (result["failed_spans_per_year"][0] * site[f"t3plus_{end}"] / site["t3plus"] for end in ("low", "high"))
    ends = findings(result).split("range it is ")[1].split(" spans")[0].split(" to ")
    assert list(map(float, ends)) == pytest.approx([low, high], rel=0.01)


@pytest.mark.parametrize(
    ("kv", "options", "code"),
    [
        ([12.47, 12.47, 138], {}, "towers_as_poles"),
        ([12.47, 138, 138], {}, "distribution_as_towers"),
        ([12.47] * 3, {"line_design_mm": 15}, "distribution_as_towers"),
    ],
)
def test_lines_that_do_not_fit_the_runs_model_are_pointed_out_with_the_model_that_fits(kv, options, code):
    lines = make_layer(*ROUTES, kv=kv)
    model = said(in_storm(lines, **options))[code]["advice"].split("--fragility-model ")[1][:-1]
    assert model == ("tower-span" if code == "towers_as_poles" else "fema-poles")
    assert code not in said(in_storm(lines, fragility_model=model))


@pytest.mark.parametrize("model", ["fema-poles", "tower-span"])
def test_a_pole_to_pole_survey_fails_as_its_whole_line_with_that_span(model):
    lat = np.linspace(36.1, 36.2, 171)
    survey = pd.DataFrame({"From Lat": lat[:-1], "From Lon": -97.4, "To Lat": lat[1:], "To Lon": -97.4})
    whole = in_storm(make_layer(ROUTES[0], kv=[12.47]), span_m=1000 * KM / 170, fragility_model=model)
    by_span = in_storm(survey, fragility_model=model)
    assert by_span["spans_failed"].sum() == pytest.approx(whole["spans_failed"].sum(), rel=1e-4)
    assert "of the 170 spans" in findings(by_span)
    assert "corridor=COLUMN" in said(by_span)["short_rows"]["advice"]
    named = in_storm(survey.assign(SECTION="A"), fragility_model=model, columns=["corridor=SECTION"])
    assert named.layers["whole_lines"]["p_fail"].tolist() == pytest.approx(whole["p_fail"].tolist(), rel=1e-3)
    assert "short_rows" not in said(named)


@pytest.mark.parametrize("kv", [12.47, 138])
@pytest.mark.parametrize(("run", "field"), [(in_storm, "p_fail"), (icegis.fragility, "p_fail_per_year")])
def test_the_whole_lines_of_shuffled_pieces_have_the_chances_of_the_uncut_ones(kv, run, field):
    rng = np.random.default_rng(4)
    cuts = np.sort(np.r_[0, rng.random(60), 1])
    pieces = [substring(route, *ends, normalized=True) for route in ROUTES[:2] for ends in itertools.pairwise(cuts)]
    cut = make_layer(*pieces, ROUTES[2], FEEDER=["A"] * 61 + ["B"] * 62, buried=[False] * 122 + [True]).assign(kv=kv)
    lines = run(cut.iloc[rng.permutation(len(cut))]).layers["whole_lines"].set_index("corridor")
    whole = run(make_layer(*ROUTES[:2], kv=[kv] * 2))
    assert lines.loc[["A", "B"], field].tolist() == pytest.approx(whole[field].tolist(), rel=0.02)
    assert lines.loc[["A", "B", "B, buried or unused part"], "length_km"].tolist() == pytest.approx([KM] * 3)
    assert lines.loc["B, buried or unused part", field] == 0
    assert shapely.get_num_geometries(lines.geometry["A"]) == 1


@pytest.mark.parametrize("share", [0.01, 0.03, 0.07])
def test_a_short_line_in_two_rows_has_the_chance_of_the_one(share):
    one = make_layer(substring(ROUTES[0], 0, share, normalized=True))
    two = make_layer(*(substring(one.geometry[0], a, a + 0.5, normalized=True) for a in (0, 0.5)), name=["A"] * 2)
    heavy = partial(icegis.fragility, storm=HALF_INCH * 1.3, ice_hours=6)
    for run, field in ((heavy, "p_fail"), (icegis.fragility, "p_fail_per_year")):
        assert run(two).layers["whole_lines"][field][0] == pytest.approx(run(one)[field][0], rel=2e-3)


def test_short_spans_mark_lines_with_no_voltage_as_distribution():
    assert in_storm(make_layer(ROUTES[0], span_ft=[176]))["spans_failed"][0] == pytest.approx(
        30 * MILES * POLE_FAILS["N"]
    )


def test_exposure_does_not_call_the_rows_of_a_feeder_lines():
    assert "3 line sections" in findings(icegis.exposure(make_layer(*ROUTES, FEEDERID=["A"] * 3)))


def test_a_map_and_a_report_of_cut_lines_show_them_whole(tmp_path):
    pieces = [substring(ROUTES[0], step / 50, (step + 1) / 50, normalized=True) for step in range(50)]
    in_storm(make_layer(*pieces, FEEDER=["A"] * 50, kv=[12.47] * 50), output=tmp_path / "a.gpkg")
    (result,) = read_results([tmp_path / "a.gpkg"])
    assert [len(layer.geometries) for layer in map_layers([result])] == [1]
    chance = 1 - (1 - POLE_FAILS["N"]) ** (18 * MILES)
    assert [(table.rows[0][0], table.rows[0][-1]) for table in tables_of(result, None)] == [("A", f"{chance:.1%}")]


def test_a_map_leaves_out_the_whole_lines_of_a_run_that_was_replaced(tmp_path):
    in_storm(make_layer(*ROUTES, FEEDER=["A"] * 3), output=tmp_path / "a.gpkg")
    in_storm(make_layer(*ROUTES), output=tmp_path / "a.gpkg", overwrite=True)
    assert [layer.layer for layer in map_layers(read_results([tmp_path / "a.gpkg"]))] == ["corridors"]


def test_a_rows_spans_are_those_that_its_failures_are_counted_in():
    result = in_storm(make_layer(*ROUTES, kv=[12.47, 12.47, 69]))
    assert result["spans"].tolist() == [np.ceil(18 * MILES)] * 3


def test_rows_with_no_name_are_not_one_line_and_go_by_the_files_own_row_numbers(tmp_path):
    pd.DataFrame({"name": "NOT AVAILABLE", "WKT": shapely.to_wkt(ROUTES)}).to_csv(tmp_path / "a.csv", index=False)
    result = in_storm(tmp_path / "a.csv")
    assert result["corridor"].tolist() == ["row 2", "row 3", "row 4"] and "whole_lines" not in result.layers


def test_a_span_that_is_surveyed_again_from_its_other_end_is_pointed_out():
    survey = pd.DataFrame({"span": ["a", "b", "c"], "Lat1": [36.1, 36.101, 36.101], "Lat2": [36.101, 36.102, 36.1]})
    result = icegis.exposure(survey.assign(Lon1=-97.4, Lon2=-97.4), HALF_INCH)
    assert "row 3" in said(result)["repeated_lines"]["text"]


def test_lines_with_no_voltage_go_with_the_rest():
    blank = in_storm(make_layer(*ROUTES, kv=[12.47, None, None]))
    assert blank["spans_failed"].tolist() == pytest.approx([18 * MILES * POLE_FAILS["N"]] * 3)
    assert "taken for distribution" in said(blank)["blank_voltage"]["text"]


def test_the_worst_line_and_its_damage_do_not_depend_on_cutting():
    whole = make_layer(ROUTES[0], substring(ROUTES[1], 0, 0.07), FEEDERID=["F1", "F2"], kv=[12.47] * 2)
    pieces = [substring(ROUTES[0], step / 9, (step + 1) / 9, normalized=True) for step in range(9)]
    cut = make_layer(*pieces, whole.geometry[1], FEEDERID=["F1"] * 9 + ["F2"], kv=[12.47] * 10)
    for run in (in_storm, icegis.fragility, partial(icegis.fragility, fragility_model="tower-span")):
        figures = [
            re.findall(r"once in \d+|\d\.\d", findings(run(each))) for each in (whole, cut, cut.assign(ID=range(10)))
        ]
        assert figures[0] == figures[1] == figures[2]
        assert "Line F1 takes the most damage" in findings(run(cut))


def test_the_worst_lines_length_is_its_whole_one_though_the_storm_covers_a_part():
    route = shapely.LineString([(-97.4, 36.9), (-97.4, 37.1)])  # the field ends at 37°
    pieces = [substring(route, step / 4, (step + 1) / 4, normalized=True) for step in range(4)]
    told = findings(in_storm(make_layer(*pieces, name=["A"] * 4, kv=[12.47] * 4)))
    assert f"in its {geodesic_km(route) / 1.609344:.1f} mi overhead. Of that, 6." in told


def test_a_span_with_no_unit_is_not_passed_over():
    result = in_storm(make_layer(*ROUTES, kv=[12.47] * 3, SPAN=[176] * 3))
    pair = said(result)["unrecognised_column"]["advice"].split("--columns ")[1].split(",")[0]
    followed = in_storm(make_layer(*ROUTES, kv=[12.47] * 3, SPAN=[176] * 3), columns=[pair])
    assert followed["spans_failed"][0] == pytest.approx(30 * MILES * POLE_FAILS["N"])


def test_every_ambiguous_name_of_a_shapefile_is_refused_at_once(tmp_path):
    make_layer(*ROUTES, line_desig=[1] * 3, tower_desi=[1] * 3).to_file(tmp_path / "a.shp")
    with pytest.raises(InputError, match=r"'line_desig' could be.*'tower_desi' could be") as refusal:
        in_storm(tmp_path / "a.shp")
    pairs = re.findall(r"\w+=(?:line_desig|tower_desi)", str(refusal.value))
    assert "design ice of 1.00 in" in findings(in_storm(tmp_path / "a.shp", columns=pairs))


def test_a_row_for_each_phase_is_pointed_out():
    phases = make_layer(*[ROUTES[0]] * 3, name=["F1"] * 3, phase=list("ABC"), kv=[12.47] * 3)
    assert said(icegis.fragility(phases))["repeated_lines"]["severity"] == "major"


def test_poles_need_no_duration():
    lines = make_layer(*ROUTES, kv=[12.47] * 3)
    assert icegis.fragility(lines, HALF_INCH)["spans_failed"][0] == pytest.approx(18 * MILES * POLE_FAILS["N"])


@pytest.mark.parametrize("heading", ["ICE_LOAD_IN", "ICE_LOAD"])
def test_a_design_ice_under_another_heading_leads_to_the_option_that_reads_it(heading):
    lines = make_layer(*ROUTES).assign(**{heading: 1.0})
    pair = re.search(r"--columns (\w+=\w+)", said(icegis.fragility(lines))["unrecognised_column"]["advice"])[1]
    assert icegis.fragility(lines, columns=[pair])["design_ice_mm"].tolist() == pytest.approx([25.4] * 3)
