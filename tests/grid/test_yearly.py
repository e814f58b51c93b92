"""Yearly results: storms tied to the ice climate, and lines straight from it."""

from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import integrate, stats

import icegis
from icegis.errors import InputError
from icegis.models.accretion import jones
from icegis.models.grid.sampling import latin_hypercube
from icegis.models.storm_statistics import Thickness
from icegis.models.storms import PRESETS, unit_vectors
from icegis.models.storms.recurrence import LocalIce, TiedClimate, core_hours, rain_factor, storms_met
from icegis.models.storms.sphere import moved_equal_area
from icegis.wording import number
from tests.grid.builders import (
    assert_same_layers,
    caveat_codes,
    chance_by_the_paper,
    ice_stack,
    line_north,
    lines_of,
    network_of,
)

RATE, ICE = 0.8, stats.genpareto(0.17, loc=2.54, scale=3.0)
SHAPES = PRESETS["observed"].unplaced()


@pytest.fixture(scope="module")
def climate(tmp_path_factory):
    """A station's climate, which reaches 100 km from it."""
    fields = {"storms_per_year": RATE, "mean_mm": ICE.mean(), "sd_mm": ICE.std(), "min_ice_mm": 2.54}
    fields |= {"storm_wind_ms": 7, "storm_wind_sd_ms": 2, "storm_wind_rise_ms": 0, "storms": 80, "record_years": 100}
    path = tmp_path_factory.mktemp("climate") / "station.gpkg"
    gpd.GeoDataFrame([fields], geometry=[shapely.Point(-98, 40)], crs=4326).to_file(path, layer="climatology")
    return path


def poles_fail(ice_mm, km):
    """Table A.2 for grade N poles at tree level 3."""
    chance = np.interp(ice_mm / 25.4, [0, 0.25, 0.5, 1, 3], [0, 0.005, 0.015, 0.055, 0.32168])
    return 1 - (1 - chance) ** (18 * km / 1.609344)


def per_year(chance):
    return RATE * integrate.quad(lambda mm: ICE.pdf(mm) * chance(mm), 2.54, 70, points=[6.35, 12.7, 15], limit=200)[0]


def rain_and_rate(tied, lon, lat, count):
    """Some storms, with each one's rain at a place and its yearly rate."""
    u = latin_hypercube(count, len(tied.variates), np.random.default_rng(0)).variates
    storms, places = tied.sample(u), np.repeat(unit_vectors([lon], [lat]), count, axis=0)
    rain = storms.weather(places, storms.mid_hours(), np.arange(count)).rain_mm_h.sum(axis=1)
    return storms, rain, tied.per_year(u) / count


def test_the_ice_of_tied_storms_recurs_as_the_climate_of_each_place_says():
    local = LocalIce(np.array([2.0, RATE]), Thickness([4.0, ICE.mean()], [2.0, ICE.std()]))
    tied = TiedClimate.round(SHAPES.lasting(24), (-98.2, 39.9, -98, 40), local)
    storms, rain, rate = rain_and_rate(tied, -98, 40, 1500)
    ice_mm = np.zeros(len(storms))
    for row in np.flatnonzero(rain):
        weather = storms[row].hourly(unit_vectors([-98.0], [40.0]), 0, 24)
        ice_mm[row] = jones(weather.rain_mm_h * rain_factor(storms[row], weather, local[[1]]), weather.wind_ms).sum()
    for years in (2, 10, 50):
        assert rate[ice_mm >= ICE.isf(1 / (RATE * years))].sum() == pytest.approx(1 / years, rel=0.2)


@pytest.mark.parametrize(("bearing", "along_km", "across_km"), [(70, 100, 0), (160, 0, 100), (115, 71, 71)])
def test_a_long_line_meets_as_many_more_storms_as_its_length_says(bearing, along_km, across_km):
    tied = TiedClimate.round(SHAPES, (-98.6, 38.6, -97.4, 39.4), LocalIce(np.ones(1), Thickness([5.0], [3.0])))
    u = latin_hypercube(2000, len(tied.variates), np.random.default_rng(0)).variates
    u[:, -1] = 0.5
    storms, which = tied.sample(u), np.arange(2000)
    points = unit_vectors(
        *moved_equal_area(-98, 39, bearing + np.array([180, 180, 0, 0, 0]), np.array([50, 25, 0, 25, 50]))
    )
    rain = np.array(
        [storms.weather(np.tile(point, (2000, 1)), storms.mid_hours(), which).rain_mm_h.sum(1) for point in points]
    )
    share = rain / storms.parameters["rain_mm_h"] * tied.per_year(u) / core_hours(storms)
    assert share.max(axis=0).sum() / share.mean(axis=0).sum() == pytest.approx(
        storms_met(along_km, across_km), rel=0.07
    )


def test_a_short_lines_yearly_chances_are_integrals_over_the_climate(climate):
    lines = lines_of(line_north(1), line_north(1), line_north(1, lat=45), line_north(1)).assign(grade="N", tree_level=3)
    lines = lines.assign(line_design_mm=[15, 25, 15, 15], tower_design_mm=[15, 20, 15, 15], buried=list("nnny"))
    result = icegis.fragility(lines, climate=climate, ice_hours=12)
    assert 1 / result["design_return_years"][:2].to_numpy() == pytest.approx(RATE * ICE.sf([15, 20]), rel=0.015)
    line = result.iloc[0]
    assert line["ice_50yr_mm"] == pytest.approx(ICE.isf(1 / (50 * RATE)), rel=1e-3)
    by_spans = per_year(lambda mm: chance_by_the_paper([mm] * 12, 1))
    by_poles = per_year(lambda mm: poles_fail(mm, 1))
    assert 1 / line["failure_return_years"] == pytest.approx(by_spans, rel=0.02)
    assert line["p_fail_per_year"] == line["p_fail_tower_span_per_year"]
    assert line["p_fail_max_per_year"] == pytest.approx(-np.expm1(-by_poles), rel=0.01)
    np.testing.assert_equal(result["p_fail_per_year"][2:].to_numpy(), [np.nan, 0])
    assert result["unknown_km"].tolist() == pytest.approx([0, 0, 1, 0])
    assert result.layers["models"]["chosen"].tolist() == [True, False, False]
    assert {"models_differ", "lines_not_covered"} <= set(caveat_codes(result))


@pytest.fixture(scope="module")
def radial(climate):
    buses = {"bus": ["A", "B"], "generation_mw": [20, 0], "load_mw": [0, 10]}
    lines, buses = network_of(buses, {"from_bus": ["A"], "to_bus": ["B"], "grade": "N", "tree_level": 3})
    options = {"fragility_model": "fema-poles", "repair_hours": 200, "lost_load_usd_per_mwh": 5000, "hours": 12}
    return icegis.resilience(lines, buses=buses, climate=climate, scenarios=1000, sampling="lhs", **options)


def test_a_radial_lines_yearly_loss_agrees_with_its_closed_form(radial):
    failures = per_year(lambda mm: poles_fail(mm, radial["length_km"][0]))
    summary = radial.layers["summary"].iloc[0]
    assert radial["p_fail_closed_form"][0] * summary["simulated_per_year"] == pytest.approx(failures, rel=0.15)
    assert summary["eens_low_mwh_per_year"] < 10 * (200 + 6.5) * failures < summary["eens_high_mwh_per_year"]
    assert summary["eens_high_mwh_per_year"] < 2.5 * summary["eens_low_mwh_per_year"]


def test_the_yearly_fields_agree_with_each_other(radial):
    summary, models = radial.layers["summary"].iloc[0], radial.layers["models"].set_index("model")
    loss = summary["eens_mwh_per_year"]
    same = [
        radial["saved_mwh_per_year"][0],
        radial.layers["buses"]["ens_mwh_per_year"].sum(),
        radial["saved_usd_per_year"][0] / 5000,
    ]
    assert [*same, summary["loss_usd_per_year"] / 5000, summary["eens_max_mwh_per_year"]] == pytest.approx([loss] * 5)
    by_model = models["eens_mwh_per_year"]
    assert summary["eens_min_mwh_per_year"] == by_model["tower-span"] > by_model["zones"]
    assert summary["eens_climate_low_mwh_per_year"] < loss < summary["eens_climate_high_mwh_per_year"]
    assert radial.layers["exceedance"]["return_years"][0] == pytest.approx(summary["outage_return_years"])
    assert radial.layers["scenarios"]["weight"].sum() == pytest.approx(1)


def test_the_headline_has_the_design_ice_and_the_spread_without_the_illustrative_zones(radial):
    headline, summary = icegis.read_record(radial)["findings"][0], radial.layers["summary"].iloc[0]
    least, most = (number(summary[f"eens_{end}_mwh_per_year"]) for end in ("min", "max"))
    assert (
        f"from {least} MWh a year (for a design ice of 0.59 in) to {most} (for FEMA's wood poles of grade N)."
        in headline
    )
    assert "zones" not in headline


def test_zones_join_the_spread_only_with_the_users_own_curves(climate):
    lines, sturdy = lines_of(line_north(1)), pd.DataFrame({"zone": 2, "ice_mm": [0, 200], "gust_ms": [90, 0]})
    usual = icegis.fragility(lines, climate=climate, critical_ice_mm=200).iloc[0]
    assert usual["p_fail_min_per_year"] == usual["p_fail_fema_poles_per_year"] > usual["p_fail_zones_per_year"]
    own = icegis.fragility(lines, climate=climate, zone_curves=sturdy)
    assert own["p_fail_min_per_year"][0] == own["p_fail_zones_per_year"][0]
    assert "your load zones" in icegis.read_record(own)["findings"][0]


def test_failed_spans_a_year_are_a_spans_integral_over_the_climate(climate):
    lines = lines_of(line_north(10.1), line_north(0.1), line_north(9), buried=list("nny"), grade="N", tree_level=3)
    result = icegis.fragility(lines, climate=climate, ice_hours=12)

    def span_fails(ice_mm):
        tower = np.expm1(0.6931 * max(ice_mm - 15, 0) / 60)
        return -np.expm1(-12 * (tower / (1 - tower) + 0.5 * np.exp(11 * ice_mm / 15 - 18)))

    one_span, models = per_year(span_fails), result.layers["models"].set_index("model")
    assert result["failed_spans_per_year"].tolist() == pytest.approx([20.2 * one_span, 0.2 * one_span, 0], rel=0.02)
    one_pole = per_year(lambda mm: poles_fail(mm, 1.609344 / 18))
    per_100_miles = [160.9344 / 0.5 * one_span, 1800 * one_pole]
    assert models["failed_spans_per_100mi_per_year"][:2].tolist() == pytest.approx(per_100_miles, rel=0.02)


@pytest.mark.parametrize(
    "given",
    [{"lost_load_usd_per_mwh": 10_000}, {"repair_hours": 24, "hours": 48, "preset": "observed", "climate": "observed"}],
)
def test_giving_a_default_changes_no_number_and_is_not_taken_for_ours(given):
    buses = {"bus": [1, 2], "is_source": [1, 0], "load_mw": [0, 10]}
    lines, buses = network_of(buses, {"from_bus": [1], "to_bus": [2]})
    run = partial(icegis.resilience, lines, buses=buses, scenarios=30, line_design_mm=4)
    usual, explicit = run(), run(**given)
    assert usual.layers["summary"]["loss_usd_per_year"][0] > 0
    assert_same_layers(explicit, usual)
    assert ("lost_load_value" in caveat_codes(explicit)) == ("lost_load_usd_per_mwh" not in given)


def test_every_field_of_a_yearly_run_is_declared(radial):
    users = {"from_bus", "to_bus", "grade", "tree_level", "bus", "generation_mw", "load_mw", "longitude", "latitude"}
    for name, table in icegis.resilience.declaration.writes.tables.items():
        assert set(radial.layers[name].columns) - users - {"geometry"} <= {result.name for result in table.results()}


@pytest.mark.parametrize(
    "options",
    [
        {"preset": "stress"},
        {"distributions": pd.DataFrame({"parameter": ["rain_mm_h"], "distribution": "fixed", "value": 9})},
    ],
    ids=["stress", "own rain"],
)
def test_storms_that_are_not_the_climates_stay_per_storm(options):
    result = icegis.resilience("ieee30", scenarios=3, **options)
    assert not [name for layer in result.layers.values() for name in layer if "year" in name]
    assert result.layers["summary"]["counted_h"][0] == 24


def test_a_network_with_no_megawatts_has_no_dollars(tmp_path):
    lines, buses = network_of({"bus": [1, 2], "is_source": [1, 0]}, {"from_bus": [1], "to_bus": [2]})
    result = icegis.resilience(
        lines, buses=buses, scenarios=30, line_design_mm=4, output=tmp_path / "r.gpkg", charts=True
    )
    assert result.layers["summary"]["eens_point_h_per_year"][0] > 0
    assert not [name for layer in result.layers.values() for name in layer if "usd" in name]
    assert (tmp_path / "r_hardening.png").exists()


def test_where_ice_never_comes_the_yearly_loss_is_zero():
    buses = {"bus": [1, 2], "is_source": [1, 0], "longitude": [-81.4, -81.4], "latitude": [28.5, 28.52]}
    lines, buses = network_of(buses, {"from_bus": [1], "to_bus": [2]})
    result = icegis.resilience(lines, buses=buses, scenarios=20, climate="paper")
    assert result.layers["summary"]["eens_point_h_per_year"][0] == result["p_fail_max_per_year"][0] == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"storm": ice_stack([1, 2]), "climate": "paper"}, "one or the other"),
        ({"at_hours": [3]}, "need a storm"),
        ({"lines": lines_of(line_north(5, 15, 59))}, "lower 48"),
    ],
)
def test_bad_yearly_requests_are_named(options, message):
    with pytest.raises(InputError, match=message):
        icegis.fragility(**{"lines": lines_of(line_north(5))} | options)


def test_real_lines_need_no_storm(shared_data):
    result = icegis.fragility(shared_data / "lines/hifld_kansas_small.geojson", units="us")
    sites = icegis.risk(gpd.GeoDataFrame(geometry=result.representative_point()), daily_income=1)
    assert result["ice_50yr_in"].to_numpy() == pytest.approx(sites["ice_50yr_mm"] / 25.4, rel=0.05)
    assert (result["p_fail_min_per_year"] > 0).all()
