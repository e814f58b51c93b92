import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import icegis
from icegis.models.mitigation import portfolio
from tests.exposure.builders import make_layer
from tests.mitigation.builders import caveats, loss_usd, project

CLIMATE = {"mean_in": 0.5, "p75_in": 0.8, "storms_per_year": 0.6}
ANNUITY = sum(1.07**-year for year in range(1, 51))


def simulated_years(line, mean_in, p75_in, storms_per_year, years=400_000):
    """The mean yearly loss over many simulated years, and half its 99.9% interval."""
    rng = np.random.default_rng(1)
    year = np.repeat(np.arange(years), rng.poisson(storms_per_year, years))
    ice_in = rng.normal(mean_in, (p75_in - mean_in) / 0.67449, len(year))
    losses = np.bincount(year, loss_usd(ice_in, **line), years)
    return losses.mean(), 3.29 * losses.std() / np.sqrt(years)


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        {},
        {"poles": 20_000, "population": 3000, "tree_level": 3},  # long outages, with mutual aid
        {"restoration": "non-redundant", "setting": "urban"},
        {"restoration": "redundant", "grade": "C", "tree_level": 1},
    ],
)
def test_expected_annual_loss_agrees_with_monte_carlo(line):
    mean, margin = simulated_years(line, **CLIMATE)
    assert margin < 0.015 * mean
    assert icegis.benefit_cost(project(**line, **CLIMATE))["annual_loss_usd"].item() == pytest.approx(mean, abs=margin)


def test_each_measure_agrees_with_monte_carlo():
    line = {"tree_level": 2, "restoration": "non-redundant"}
    result = icegis.benefit_cost(project(**line, **CLIMATE, new_poles=900))
    found = result.layers["measures"].set_index("measure")["with_annual_loss_usd"]
    changes = {
        "upgrade": {"grade": "C"},
        "tree-trimming": {"tree_level": 0},
        "reroute": {"grade": "C", "poles": 900},
        "second-feed": {"restoration": "redundant"},
    }
    for measure, change in changes.items():
        mean, margin = simulated_years(line | change, **CLIMATE)
        assert found[measure] == pytest.approx(mean, abs=margin)
    assert found["burial"] == 0
    assert 0 < found["dead-ends"] < result["annual_loss_usd"].item() / 3


def test_present_value_ratio_and_range():
    table = project(**CLIMATE, measure="burial", cost_usd=2_000_000, upkeep_usd=1000)
    row = icegis.benefit_cost(table, ice_range_percent=0).iloc[0]
    assert row.bcr == pytest.approx(row.annual_loss_usd * ANNUITY / (2_000_000 + 1000 * ANNUITY))
    assert [row.bcr_low, row.bcr_high] == pytest.approx([row.bcr * 0.75**2 / 1.25, row.bcr * 1.25**2 / 0.75])
    undiscounted = icegis.benefit_cost(table, discount_percent=0, life_years=10).iloc[0]
    assert undiscounted.benefit_usd == pytest.approx(10 * row.annual_loss_usd)


@pytest.mark.parametrize("place", [{"state": "NE"}, {"county_fips": 31109}, {"lon": -96.7, "lat": 40.8}])
def test_borrowed_values_are_named(place):
    with pytest.warns(icegis.IcegisWarning) as shown:
        result = icegis.benefit_cost(project(**place, measure=["upgrade", "burial"]), climate="paper")
    assert "borrowed_ice" in [each.message.caveat.code for each in shown if each.category is icegis.IcegisWarning]
    mean, margin = simulated_years({}, 10 / 25.4, 16 / 25.4, 1)
    assert result["basis"].tolist() == ["borrowed"] * 2
    assert result["annual_loss_usd"].tolist() == pytest.approx([mean] * 2, abs=margin)


def test_a_route_takes_each_regions_share():
    regions = make_layer(
        "POLYGON ((-100 40, -99 40, -99 41, -100 41, -100 40))",
        "POLYGON ((-99 40, -98 40, -98 41, -99 41, -99 40))",
        mean_in=[0.5, 0.5],
        p75_in=[0.8, 0.8],
        storms_per_year=[0.8, 0.0],
    )
    route = make_layer("LINESTRING (-99.75 40.5, -98.75 40.5)", poles=[700], population=[20_000])
    expected = icegis.benefit_cost(project(**CLIMATE))["annual_loss_usd"].item()
    assert icegis.benefit_cost(route, regions=regions)["annual_loss_usd"].item() == pytest.approx(expected, rel=0.03)


def test_an_assumed_storm_rate_is_not_credited_to_the_users_regions():
    regions = pd.DataFrame({"state": ["NE"], "mean_in": [0.5], "p75_in": [0.8]})
    assumed = icegis.read_record(icegis.benefit_cost(project(state="NE"), regions=regions))["assumptions"]
    assert "storms a year" not in assumed["ice_regions"]
    assert "One ice storm a year" in assumed["storm_rate"]


def test_a_budget_buys_the_best_set_and_not_the_best_ratios():
    table = project(**CLIMATE, measure="burial", poles=[700, 500, 500], cost_usd=[600_000, 500_000, 500_000])
    result = icegis.benefit_cost(table, budget_usd=1_000_000)
    assert result["bcr"].idxmax() == 0
    assert result["selected"].tolist() == [False, True, True]


@given(
    st.lists(st.tuples(st.integers(0, 4), st.integers(1, 50), st.integers(-20, 60)), min_size=1, max_size=9),
    st.integers(0, 120),
)
def test_the_chosen_set_is_as_good_as_any(measures, budget):
    owner, cost, gain = np.array(measures).T
    chosen = portfolio.choose(owner, cost.astype(float), gain.astype(float), budget).chosen

    def is_allowed(mask):
        return cost[mask].sum() <= budget and len(set(owner[mask])) == mask.sum()

    every_set = map(np.array, itertools.product([False, True], repeat=len(measures)))
    assert is_allowed(chosen)
    assert gain[chosen].sum() == max(gain[mask].sum() for mask in every_set if is_allowed(mask))


def test_backup_power_is_worth_the_fall_in_ramcap_risk():
    """With storms of level 3 only: V = (5 − backup) / 5 × 0.874, and the plant is down 5 − backup + 0.5 days."""
    plant = {"lon": -77.4, "lat": 38.9, "backup_days": 2, "new_backup_days": 4, "daily_income": 10_000}
    table = pd.DataFrame([plant | {"cost_usd": 50_000, "life_years": 50}])
    row = icegis.benefit_cost(table, wind="1,0,0,0", ice_probabilities="0,0,0,0.2,0,0").iloc[0]
    fall = 0.2 * 10_000 * (3 / 5 * 3.5 - 1 / 5 * 1.5)
    assert [row.annual_benefit_usd, row.bcr_upper] == pytest.approx([0.874 * fall, fall * ANNUITY / 50_000])


def test_a_caveat_about_the_lines_counts_them_among_all_the_projects():
    line = {"measure": "upgrade", "population": 6000, "length_mi": 22}
    plant = {"measure": "backup-power", "daily_income": 9000, "life_years": 20}
    rows = pd.DataFrame([line, line, plant]).assign(name=["A", "B", "C"], lon=-97.06, lat=36.12, cost_usd=1e5)
    assert caveats(icegis.benefit_cost(rows))["line_defaults"]["text"].startswith("2 of 3 projects (A, B)")
