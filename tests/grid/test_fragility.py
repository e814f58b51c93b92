import math

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer

import icegis
from icegis.analysis.grid import line_failure, passage
from icegis.errors import IcegisWarning, InputError, LimitError
from icegis.models.grid.fragility import failure_probability, span_rate, tower_rate
from tests.grid.builders import GEOD, chance_by_the_paper, ice_stack, line_north, lines_of

ICE = [2, 6, 11, 15.2, 15.4, 15.4]
EAST = shapely.LineString([(-98, 40), GEOD.fwd(-98, 40, 90, 1000)[:2]])


def test_corridors_and_segments_follow_the_papers_equations():
    result = icegis.fragility(lines_of(line_north(10.2)), ice_stack(ICE), at_hours=[4])
    by_hour = [chance_by_the_paper(ICE[:hour], 10.2) for hour in range(1, 7)]
    assert 0.2 < by_hour[-1] < 0.5
    assert result.layers["timeline"]["p_fail"].tolist() == pytest.approx(by_hour, rel=1e-5)
    assert result.layers["timeline"]["time"].iloc[-1] == pd.Timestamp("2007-01-01 06:00")
    assert result.loc[0, ["p_fail", "p_fail_by_4h", "ice_max_mm", "spans"]].tolist() == pytest.approx(
        [by_hour[-1], by_hour[3], 15.4, 21]
    )
    segments = result.layers["segments"]
    assert 1 - (1 - segments[["p_fail", "p_fail_by_4h"]]).prod().to_numpy() == pytest.approx([by_hour[-1], by_hour[3]])
    assert segments.geometry.map(GEOD.geometry_length).to_numpy() == pytest.approx(10_200 / 21, rel=1e-4)
    # The hazard of 1 km, with three towers and two spans, less that of 500 m, is one tower's and one span's.
    one_span = 1 - (1 - chance_by_the_paper(ICE, 1)) / (1 - chance_by_the_paper(ICE, 0.5))
    assert result["spans_failed"][0] == pytest.approx(20.4 * one_span, rel=1e-5)


def test_a_tower_stands_to_its_design_ice_and_falls_at_five_times_it():
    assert failure_probability(tower_rate([0, 15, 75.1, 1e6])).tolist() == [0, 0, 1, 1]
    assert tower_rate(45) == pytest.approx((2**0.5 - 1) / (2 - 2**0.5), rel=2e-4)  # 0.6931 stands for ln 2


@given(st.floats(0, 200), st.floats(0, 200), st.floats(1, 60), st.floats(1, 3))
def test_more_ice_never_helps_and_more_strength_never_hurts(ice, more, design, factor):
    for rate in (tower_rate, lambda ice_mm, design_mm: span_rate(ice_mm, 0.5, design_mm)):
        assert rate(ice + more, design) >= rate(ice, design) >= rate(ice, design * factor)


def test_design_values_come_from_the_column_then_the_option():
    lines = lines_of(*[line_north(5)] * 2, line_design_in=[0.5, None], Tower_Design_mm=[None, 25])
    result = icegis.fragility(lines, ice_stack(ICE), tower_design_mm=15.1, line_design_mm=14)
    expected = [chance_by_the_paper(ICE, 5, 15.1, 12.7), chance_by_the_paper(ICE, 5, 25, 14)]
    assert result["p_fail"].tolist() == pytest.approx(expected)


def test_vertices_and_the_crs_change_nothing():
    route = line_north(10.2)
    lines = lines_of(route, shapely.segmentize(route, 0.0013), shapely.force_3d(route, 9)).to_crs(3419)
    result = icegis.fragility(lines, ice_stack(ICE))
    assert result["p_fail"].to_numpy() == pytest.approx(chance_by_the_paper(ICE, 10.2), rel=1e-4)
    assert result.crs == result.layers["segments"].crs == lines.crs


def test_unknown_is_not_safe_and_no_row_is_lost():
    half_off = shapely.LineString([GEOD.fwd(-98, 41, 180, 5000)[:2], GEOD.fwd(-98, 41, 0, 5000)[:2]])
    no_length = shapely.LineString([(-98, 40), (-98, 40)])
    lines = lines_of(half_off, line_north(5, lat=45), None, no_length, line_north(5), buried=list("nnnny"))
    with pytest.warns(IcegisWarning, match="does not cover 6.21 mi of the 9.32 mi"):
        result = icegis.fragility(lines, ice_stack(ICE))
    np.testing.assert_allclose(result["p_fail"], [chance_by_the_paper(ICE, 5), np.nan, np.nan, 0, 0], rtol=1e-4)
    assert result["unknown_km"].tolist() == pytest.approx([5, 5, 0, 0, 0])
    assert result.layers["segments"]["p_fail"].isna().sum() == 20


@pytest.mark.parametrize("code", [np.nan, -999, 9.97e36])
def test_a_step_with_no_data_is_unknown(code):
    result = icegis.fragility(lines_of(line_north(5)), ice_stack([14, code, 14]))
    assert result.loc[0, ["p_fail", "unknown_km"]].tolist() == pytest.approx([chance_by_the_paper([14, 14], 5), 5])


def on_lambert(stack):
    x, y = Transformer.from_crs(4326, 3419, always_xy=True).transform(-98, 40)
    steps = 10_000 * np.arange(-40.5, 41)
    lon, lat = Transformer.from_crs(3419, 4326, always_xy=True).transform(*np.meshgrid(x + steps, y + steps))
    picks = {"lon": xr.DataArray(lon, dims=("y", "x")), "lat": xr.DataArray(lat, dims=("y", "x"))}
    moved = stack.sel(picks, method="nearest").drop_vars(["lon", "lat"])
    return moved.assign_coords(x=x + steps, y=y + steps).rio.write_crs(3419)


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda stack: stack,
        lambda stack: stack.assign_coords(lon=stack["lon"] + 360).sortby("lat").transpose("lon", "time", "lat"),
        lambda stack: (stack / 25.4).rename(radial_ice_mm="radial_ice_in", time="valid_time"),
        lambda stack: stack.isel(time=[3, 0, 5, 1, 2, 4]).expand_dims(height=[10]),
        on_lambert,
    ],
    ids=["plain", "turned", "inches", "shuffled", "lambert"],
)
def test_any_layout_of_a_stack_gives_the_same(tmp_path, rewrite):
    stack = ice_stack(ICE)
    stack = stack.where((stack["lat"] > 40.25) & (stack["lon"] < -98.25), 0)
    rewrite(stack).to_netcdf(tmp_path / "ice é.nc")
    lines = lines_of(*(line_north(5, lon, lat) for lon in (-98.6, -97.6) for lat in (40.6, 39.6)))
    chance = icegis.fragility(lines, tmp_path / "ice é.nc")["p_fail"]
    assert chance.tolist() == pytest.approx([chance_by_the_paper(ICE, 5), 0, 0, 0])


def test_long_steps_are_charged_hour_by_hour_and_short_ones_for_their_length():
    lines = lines_of(line_north(5))
    slow = icegis.fragility(lines, ice_stack([6, 15], step_h=3))
    assert slow["p_fail"][0] == pytest.approx(chance_by_the_paper([2, 4, 6, 9, 12, 15], 5))
    quick = icegis.fragility(lines, ice_stack([14, 15, 15.5], step_h=0.5))
    expected = [chance_by_the_paper(ice, 5, step_h=0.5) for ice in ([14, 15], [14, 15, 15.5])]
    assert quick.layers["timeline"]["p_fail"].tolist() == pytest.approx(expected)


def test_one_step_with_its_bounds_is_a_stack():
    stack = ice_stack([15], step_h=2)
    stack["edges"] = (("time", "two"), [[np.datetime64("2007-01-01", "ns"), stack["time"].values[0]]])
    stack["time"].attrs["bounds"] = "edges"
    chance = icegis.fragility(lines_of(line_north(5)), stack)["p_fail"][0]
    assert chance == pytest.approx(chance_by_the_paper([7.5, 15], 5))


def test_an_ensemble_averages_chances_and_not_ice():
    result = icegis.fragility(lines_of(line_north(5)), ice_stack([[0, 0, 0], [5, 80, 80], [5, 5, 80]]))
    assert result.loc[0, ["p_fail", "even_odds_h"]].tolist() == pytest.approx([2 / 3, 3])
    assert set(result.layers["segments"]["even_odds_h"]) == {3}


def test_one_map_is_held_for_the_hours_given(tmp_path):
    flat_in = ice_stack([1.4]).isel(time=0, drop=True)["radial_ice_mm"].rename(None).rio.write_crs(4326)
    flat_in.rename(lon="x", lat="y").rio.to_raster(tmp_path / "ice.tif")
    reading = {"ice_units": "in", "ice_kind": "flat", "flat_to_radial": 0.4}
    result = icegis.fragility(lines_of(line_north(5)), tmp_path / "ice.tif", ice_hours=30, **reading)
    assert result["p_fail"][0] == pytest.approx(chance_by_the_paper([1.4 * 25.4 * 0.4] * 30, 5))
    with pytest.raises(InputError, match="`ice_hours`"):
        icegis.fragility(lines_of(line_north(5)), tmp_path / "ice.tif", **reading)


def test_zones_take_the_gust_across_the_line():
    # A westerly gust of 31 m/s lies in zone 2 at 10 mm and zone 3 at 15 mm. Along the line only 29 mm does harm.
    stack = ice_stack([0, 10, 15, 29], wind_east_ms=0.7 * 31, wind_north_ms=0.0)
    with pytest.warns(IcegisWarning, match="illustrative"):
        result = icegis.fragility(lines_of(line_north(1), EAST), stack, fragility_model="zones")
    assert result["p_fail"].tolist() == pytest.approx([1 - math.exp(-0.2 - 0.5 - 1), 1 - math.exp(-0.2)])


def test_the_users_zone_curves_stretch_to_each_line(tmp_path):
    (tmp_path / "z.csv").write_text("Zone;Ice (in);Gust (mph);rate_per_km_h\n2;0;100;0,1\n2;0,5;100;\n2;1;0;\n")
    lines = lines_of(EAST, EAST, critical_gust_ms=[None, 50])
    result = icegis.fragility(lines, ice_stack([0, 12], wind_ms=0.7 * 45), zone_curves=tmp_path / "z.csv")
    assert result["p_fail"].tolist() == pytest.approx([1 - math.exp(-0.2), 0])


def test_weather_becomes_ice_by_jones(cli, tmp_path):
    still = {"lon": -98, "lat": 40, "speed_ms": 0, "rain_mm_h": 4, "wind_ms": 5, "hours": 8, "preset": "observed"}
    wide = pd.DataFrame({"parameter": ["radius_scale"], "distribution": "fixed", "value": 50})
    icegis.storm(area="-98.5,39.5,-97.5,40.5", distributions=wide, output=tmp_path / "storm.nc", **still)
    lines_of(line_north(5), name=["=1+1"]).to_file(tmp_path / "lines.geojson")
    run = cli("fragility", tmp_path / "lines.geojson", tmp_path / "storm.nc", "-o", tmp_path / "f.gpkg", "--charts")
    assert run.code == 0, run.err
    growth = math.hypot(4, 3.6 * 5 * 0.067 * 4**0.846) / (0.9 * math.pi)
    result = gpd.read_file(tmp_path / "f.gpkg", layer="corridors")
    assert result["p_fail"][0] == pytest.approx(chance_by_the_paper(growth * np.arange(1, 9), 5), rel=2e-3)
    assert "simulated_storms" in icegis.read_record(tmp_path / "f.gpkg")["assumptions"]
    assert (tmp_path / "f_timeline.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("extension", ["gpkg", "xlsx", "csv", "geojson"])
def test_a_storm_that_breaks_nothing_is_written(tmp_path, extension):
    output = tmp_path / f"f.{extension}"
    result = icegis.fragility(lines_of(EAST), ice_stack([0, 0]), output=output, charts=True, units="us")
    assert result["length_mi"][0] == pytest.approx(1 / 1.609344)
    assert icegis.read_record(output)["findings"][0].startswith("The chance that any span fails")
    assert not list(tmp_path.glob("*.png"))


def test_real_lines(shared_data):
    lines = gpd.read_file(shared_data / "lines/hifld_ny_area.geojson")
    stack = ice_stack([10, 12]).assign_coords(lon=np.linspace(-85, -65, 8), lat=np.linspace(50, 35, 8))
    result = icegis.fragility(lines, stack)
    overhead = ~lines["TYPE"].str.contains("UNDERGROUND")
    km = lines.geometry.map(GEOD.geometry_length) / 1000
    expected = -np.expm1(-km * (math.exp(11 * 10 / 15 - 18) + math.exp(11 * 12 / 15 - 18))) * overhead
    np.testing.assert_allclose(result["p_fail"], expected, rtol=1e-3)


@pytest.mark.parametrize(
    ("lines", "storm", "options", "message"),
    [
        (lines_of(shapely.Point(-98, 40)), ice_stack(ICE), {}, "row 1 is not a line"),
        (lines_of(EAST, buried=["yes"]), ice_stack(ICE), {}, "no overhead line"),
        (lines_of(EAST, tower_design_mm=[-1]), ice_stack(ICE), {}, "row 1, column 'tower_design_mm'"),
        (lines_of(line_north(5, lat=45)), ice_stack(ICE), {}, "covers none"),
        (lines_of(EAST), ice_stack(ICE), {"fragility_model": "zones"}, "needs the wind"),
        (lines_of(EAST), ice_stack(ICE), {"fragility_model": "tower-span", "critical_ice_mm": 9}, "zones model"),
        (lines_of(EAST), ice_stack(ICE), {"at_hours": [7]}, "lasts 6 hours"),
        (lines_of(EAST), ice_stack(ICE), {"ice_hours": 7}, "its own time steps"),
        (lines_of(EAST), ice_stack(ICE).isel(time=[0, 1, 1]), {}, "repeated"),
        (lines_of(EAST), ice_stack(ICE).rename(radial_ice_mm="ice"), {}, "`ice_units"),
        (lines_of(EAST), ice_stack(ICE).expand_dims(level=[1, 2]), {}, "lies along level"),
        (lines_of(EAST), ice_stack(ICE, step_h=400), {}, "limit is 2,160"),
        (lines_of(EAST), lines_of(EAST), {}, "not a grid of weather or ice"),
    ],
)
def test_bad_input_is_named(lines, storm, options, message):
    with pytest.raises(InputError, match=message):
        icegis.fragility(lines, storm, **options)


def test_a_cut_file_is_named_and_nothing_is_written(cli, tmp_path):
    ice_stack(ICE).to_netcdf(tmp_path / "ice.nc")
    (tmp_path / "ice.nc").write_bytes((tmp_path / "ice.nc").read_bytes()[:3000])
    lines_of(EAST).to_file(tmp_path / "lines.gpkg")
    run = cli("fragility", tmp_path / "lines.gpkg", tmp_path / "ice.nc", "-o", tmp_path / "f.gpkg")
    assert (run.code, "cut short" in run.err, (tmp_path / "f.gpkg").exists()) == (2, True, False)


def test_limits(monkeypatch):
    monkeypatch.setattr(line_failure, "MOST_TIMELINE_ROWS", 4)
    assert icegis.fragility(lines_of(EAST), ice_stack(ICE)).layers["timeline"]["hour"].tolist() == [2, 4, 6]
    monkeypatch.setattr(passage, "MOST_VALUES", 3)
    with pytest.raises(LimitError, match="2 storms on 2 spans"):
        icegis.fragility(lines_of(EAST), ice_stack([ICE, ICE]))
    with pytest.raises(LimitError, match="`span_m`"):
        icegis.fragility(lines_of(*[line_north(3000)] * 20), ice_stack(ICE), span_m=10)
