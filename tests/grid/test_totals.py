"""Totals and ranks describe the lines, and not the rows that a GIS happens to hold them in."""

import numpy as np
import pytest
import shapely
from shapely.ops import substring

import icegis
from tests.grid.builders import ice_stack, line_north, lines_of, network_of

SEEDS = range(4)


def random_lines(rng):
    """Crooked lines in Kansas and Nebraska, each with its own design."""
    routes = shapely.linestrings(np.array([-98, 40]) + rng.uniform(-0.25, 0.25, (6, 3, 2)).cumsum(axis=1))
    return lines_of(*routes, line_design_mm=rng.uniform(10, 25, 6), span_m=rng.uniform(150, 600, 6))


def cut(lines, rng):
    """The same lines in pieces, of which some are shorter than a span."""
    pieces = lines.loc[lines.index.repeat(30)].reset_index(drop=True)
    ends = np.sort(np.c_[np.zeros(len(lines)), rng.random((len(lines), 29)) ** 3, np.ones(len(lines))])
    shares = zip(pieces.geometry, ends[:, :-1].ravel(), ends[:, 1:].ravel(), strict=True)
    return pieces.set_geometry([substring(*share, normalized=True) for share in shares], crs=4326)


def yearly_totals(lines, **options):
    models = icegis.fragility(lines, **options).layers["models"]
    return models[["failed_spans_per_year", "failed_spans_per_100mi_per_year", "failures_per_year"]].to_numpy()


@pytest.mark.parametrize("seed", SEEDS)
def test_cutting_lines_changes_the_count_of_rows_that_fail_but_not_the_failed_spans(seed):
    lines = random_lines(rng := np.random.default_rng(seed))
    whole, pieces = yearly_totals(lines), yearly_totals(cut(lines, rng))
    assert pieces[:, :2] == pytest.approx(whole[:, :2], rel=1e-3)
    assert pieces[0, 2] > 5 * whole[0, 2]


@pytest.mark.parametrize("seed", SEEDS)
def test_units_and_row_order_change_no_yearly_total(seed):
    lines = random_lines(np.random.default_rng(seed))
    in_us_units = lines[["geometry"]].assign(line_design_in=lines.line_design_mm / 25.4, span_ft=lines.span_m / 0.3048)
    shuffled = in_us_units.sample(frac=1, random_state=seed).to_crs("EPSG:3419")  # Kansas North, in feet
    assert yearly_totals(shuffled, units="us") == pytest.approx(yearly_totals(lines), rel=1e-4)


@pytest.mark.parametrize("model", ["tower-span", "fema-poles"])
@pytest.mark.parametrize("seed", SEEDS)
def test_cutting_lines_does_not_change_a_storms_headline(seed, model):
    lines = random_lines(rng := np.random.default_rng(seed))
    whole, pieces = (
        icegis.fragility(each, ice_stack([12, 17, 19]), fragility_model=model) for each in (lines, cut(lines, rng))
    )
    assert pieces["spans_failed"].sum() == pytest.approx(whole["spans_failed"].sum(), rel=1e-4)
    assert icegis.read_record(pieces)["findings"][0] == icegis.read_record(whole)["findings"][0]


def test_a_short_corridor_that_saves_less_comes_first_per_mile(tmp_path):
    # Both feeders fail in the first of two hours: 10 MW on 20 km, and 8 MW on 2 km.
    buses = {"bus": ["G", "far", "near"], "is_source": [1, 0, 0], "load_mw": [0, 10, 8]}
    lines, buses = network_of(buses, {"name": ["long", "short"], "from_bus": "G", "to_bus": ["far", "near"]})
    lines = lines_of(line_north(20), line_north(2), **lines)
    options = {"storm": ice_stack([80, 80]), "scenarios": 5, "charts": True, "output": tmp_path / "r.gpkg"}
    result = icegis.resilience(lines, buses=buses, **options)
    assert result["saved_mwh_per_km"].tolist() == pytest.approx([20 / 20, 16 / 2])
    assert result[["hardening_rank", "hardening_rank_per_mile"]].to_numpy().tolist() == [[1, 2], [2, 1]]
    said = "corridor short (1.24 mi) saves the most of them: 12.9 MWh a storm, against 1.61 MWh a storm for long."
    assert icegis.read_record(result)["findings"][-1].endswith(said)

    one = icegis.resilience(lines, buses=buses, hardening_candidates=1, overwrite=True, **options)
    assert any("Per mile, 1 of them could take first" in each["text"] for each in icegis.read_record(one)["caveats"])
