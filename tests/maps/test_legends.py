import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from icegis import palettes, wording
from icegis.maps import legends
from icegis.maps.legends import categories, extremes
from icegis.maps.styles import drawn_field, layer_legend
from icegis.tools import registry

# Machado, Oliveira and Fernandes (2009), full severity, for linear RGB.
VISIONS = {
    "typical": np.eye(3),
    "protanopia": [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]],
    "deuteranopia": [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.01182, 0.04294, 0.968881]],
    "tritanopia": [[1.255528, -0.076749, -0.178779], [-0.078411, 0.930809, 0.147602], [0.004733, 0.691367, 0.3039]],
}


def legend_for(field, values):
    return legends.legend_for(field, values, registry.table("", "").field(field))


def cielab(colours, vision):
    srgb = np.array([palettes.rgb(colour) for colour in colours]) / 255
    linear = np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)
    seen = np.clip(linear @ np.transpose(VISIONS[vision]), 0, 1)
    to_xyz = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
    x, y, z = np.cbrt(seen @ to_xyz.T / to_xyz.sum(axis=1)).T
    return np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISIONS)
@pytest.mark.parametrize("ramp", ["ICE_FROM_TRACE", "LIKELIHOOD", "HARM", "BENEFIT", "NEUTRAL"])
def test_ramps_darken_visibly_for_every_kind_of_vision(ramp, vision):
    lightness = cielab((palettes.NONE_FILL, *palettes.sample(getattr(palettes, ramp), 6)), vision)[:, 0]
    assert np.diff(lightness).max() < -5


@pytest.mark.parametrize("vision", VISIONS)
def test_classes_on_either_side_of_break_even_differ(vision):
    lab = cielab(palettes.BREAK_EVEN, vision)
    assert np.linalg.norm(lab[:2, None] - lab[None, 2:], axis=-1).min() > 30


@pytest.mark.parametrize(("field", "per_inch"), [("ice_max_mm", 25.4), ("ice_max_in", 1)])
@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_lower_bounds_of_ice_classes_are_inclusive(field, per_inch, dtype):
    inches = np.array([0, 0.099, 0.10, 0.249, 0.25, 0.50, 0.75, 1.00, 1.499, 1.50, 9, np.nan])
    legend = legend_for(field, [0, 9])
    assert legend.classify((inches * per_inch).astype(dtype)).tolist() == [0, 0, 1, 1, 2, 3, 4, 5, 5, 6, 6, -1]
    assert legend.classes[3].label == "0.50 – 0.75 in (13–19 mm)"


amounts = st.one_of(st.just(0.0), st.floats(1e-6, 1e10), st.floats(-1e7, -1e-3), st.integers(1, 12).map(float))


@given(st.lists(amounts, min_size=1, max_size=30), st.sampled_from(["risk_usd", "exposed_km", "exposed_mi", "x"]))
def test_a_fitted_label_always_holds_its_value(values, field):
    legend = legend_for(field, values)
    labels = [entry.label for entry in legend.classes]
    assert len(set(labels)) == len(labels) <= 8
    for value, position in zip(values, legend.classify(values), strict=True):
        shown = value / 1.609344 if field == "exposed_km" else value
        text = labels[position].partition(" (")[0].replace("−", "-").replace("$", "").replace(",", "")
        ends = [float(end) for end in re.findall(r"-?[\d.]+", text)] or [0]
        slack = 1e-5 * max(map(abs, ends)) if len(ends) == 2 else 6e-3 * abs(shown)
        assert ends[0] - slack <= shown <= ends[-1] + slack


def test_skewed_values_get_widening_classes():
    values = [3, 4, 8, 12, 15, 30, 40, 90, 700, 9000]
    assert legend_for("ens_mwh", values).classify(values).tolist() == [int(np.log10(value)) for value in values]


def test_nearly_equal_values_look_nearly_equal():
    assert len(legend_for("risk_usd", [0.283, 0.293]).classes) == 1
    lightness = cielab([entry.colour for entry in legend_for("risk_usd", [0.25, 0.293]).classes], "typical")[:, 0]
    assert 10 < np.ptp(lightness) < np.ptp(cielab(palettes.HARM, "typical")[:, 0]) / 2


def test_a_light_storm_is_not_blank():
    legend = legend_for("radial_ice_in", [0, 0.09])
    assert [legend.classes[position].empty for position in legend.classify([0, 0.009, 0.01])] == [True, True, False]


def test_zeros_do_not_use_up_a_rasters_classes():
    legend = legend_for("risk_usd", extremes(np.array([0, 170, 290, np.nan])))
    assert [entry.label for entry in legend.classes][:2] == ["$0", "$150 – $200"]


@given(st.floats(0.5, 5000), st.sampled_from(["t3plus", "t5", "t3plus_high"]))
def test_likelihoods_read_once_in_so_many_years_in_classes_that_never_change(years, field):
    legend = legend_for(field, [1 / years])
    assert legend.classes == legend_for("t3plus", [0, 3]).classes
    label = legend.classes[legend.classify(1 / years)].label
    ends = [float(end) for end in re.findall(r"\d+", label.replace(",", ""))]
    ends = [*ends, np.inf] if label.startswith("Less") else [0, *ends] if "more often" in label else ends
    assert ends[0] <= years <= ends[1] * 1.00001


@pytest.mark.parametrize(("unit", "per_inch"), [("mm", 25.4), ("in", 1)])
def test_a_footprint_keeps_its_own_classes(unit, per_inch):
    table = registry.table("footprint", "footprint")
    ranges = {f"ice_min_{unit}": [0, 0.2, 0.4], f"ice_max_{unit}": [0.2, 0.4, np.nan]}
    frame = gpd.GeoDataFrame(pd.DataFrame(ranges) * per_inch, geometry=[shapely.box(0, 0, 1, 1)] * 3)
    legend = layer_legend(frame, field := drawn_field(table, frame), table.field(field))
    labels = [legend.classes[position].label for position in legend.classify(frame[f"ice_min_{unit}"])]
    assert [label.partition(" (")[0] for label in labels] == ["Under 0.20 in", "0.20 – 0.40 in", "0.40 in or more"]


@pytest.mark.parametrize(
    ("tool", "layer", "fields", "expected"),
    [
        ("exposure", "assets", ["risk_usd", "sites", "ice_max_in"], "ice_max_in"),
        ("exposure", "assets", ["length_km_input", "ice_max_mm", "length_km", "t3plus"], "t3plus"),
        ("rank", "projects", ["name", "bcr", "score"], "score"),
        ("benefit_cost", "projects", ["name", "roi", "bcr"], "bcr"),
        ("spia", "counties", ["ice_mean_mm", "t3", "t3plus"], "t3plus"),
        ("", "", ["t3", "t3plus", "risk_usd"], "risk_usd"),
        ("", "roads", ["name", "score"], None),
    ],
)
def test_the_latest_runs_field_is_drawn(tool, layer, fields, expected):
    assert drawn_field(registry.table(tool, layer), pd.DataFrame(1.0, [0], fields)) == expected


def test_rare_categories_are_pooled_and_blanks_are_unknown():
    legend, positions = categories("owner", "Owner", pd.Series([*"aabbcdefghi", None]))
    assert [entry.label for entry in legend.classes] == [*"abcdefg", "Other"]
    assert positions.tolist() == [0, 0, 1, 1, 2, 3, 4, 5, 6, 7, 7, -1]


def test_numbers_in_plain_words():
    assert wording.ICE.text(12.7) == "0.50 in"
    assert wording.LENGTH.text(16.09344) == "10 mi"
    assert wording.DOLLARS.text(-1310071.4) == "−$1,310,071"
    assert wording.PERCENT.text(0.1234) == "12.3%"
    assert wording.ICE.text(np.nan) == "unknown"
    assert wording.NUMBER.column([0.343, 0.34, 0.3, np.nan]) == ["0.343", "0.340", "0.300", "unknown"]
    assert wording.NUMBER.column([1200, 0.004]) == ["1,200", "0.004"]


@pytest.mark.parametrize("field", ["failure_return_years", "design_return_years", "outage_return_years"])
def test_return_periods_of_the_grid_read_as_once_in_so_many_years(field):
    legend = legend_for(field, np.array([4.0, 35.0, 5000.0]))
    labels = [legend.classes[index].label for index in legend.classify(np.array([4.0, 35.0, 5000.0]))]
    assert labels == ["Once in 10 years or more often", "Once in 20 – 50 years", "Less than once in 1,000 years"]
    assert (legend.classes[0].weight, legend.classes[0].colour) == (1, palettes.HARM[-1])


def test_a_yearly_field_of_the_users_own_keeps_its_unit():
    own = registry.table("", "").field("spilled_mwh_per_year")
    assert (own.title, own.scale.quantity.text(12)) == ("Spilled a year", "12 MWh")
