from dataclasses import replace

import highspy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypower.case30 import case30
from scipy.optimize import milp

from icegis.errors import InputError
from icegis.io.grid.networks import read_network
from icegis.models.grid import flows, power_flow
from icegis.models.grid.binding_lines import BindingLines
from icegis.models.grid.dual_simplex import DualSimplex
from icegis.models.grid.network import Network, islands, outage_mask
from icegis.models.grid.power_flow import dispatch, island_shed_mw, least_shed_mw, relief_bound_mw
from tests.grid.peers import load_case, pypower_shed_mw, random_outages

TABLE_II = "23-24 24-25 6-8 4-6 6-28 15-23 10-21 21-22 16-17 12-13 19-20 10-20".split()  # noqa: SIM905


@pytest.fixture(scope="module")
def ieee30():
    return read_network("ieee30")


def small(load, capacity, branches):
    """Branches are (from, to, reactance, rating)."""
    start, end, reactance, rating = map(np.array, zip(*branches, strict=True))
    return Network(np.array(load, float), np.array(capacity, float), start, end, reactance * 1.0, rating * 1.0)


def assert_agrees_with_pypower(network, case, most, count):
    states = random_outages(network.branch_count, count, most, seed=1)
    theirs = np.array([pypower_shed_mw(case, state) for state in states])
    solved = np.isfinite(theirs)
    assert solved.sum() >= count * 20 // 21
    assert (theirs > 1).sum() > count * 10 // 21
    out, quick = outage_mask(network, states), BindingLines(network)
    by_binding_lines = [quick.solve(*state)[0].sum() for state in zip(out, islands(network, out), strict=True)]
    for ours in (dispatch(network, states).shed_mw.sum(axis=1), np.array(by_binding_lines)):
        np.testing.assert_allclose(ours[solved], theirs[solved], rtol=0, atol=1e-4)


@pytest.mark.parametrize("count", [10, pytest.param(210, marks=pytest.mark.slow)])
def test_shed_agrees_with_pypower_on_the_30_bus_case(ieee30, count):
    assert_agrees_with_pypower(ieee30.network, case30(), most=14, count=count)


@pytest.mark.slow
def test_shed_agrees_with_pypower_on_activsg200(shared_data):
    path = shared_data / "networks/case_ACTIVSg200.m"
    mapped = read_network(path, shared_data / "networks/ACTIVSg200_buses.csv")
    assert_agrees_with_pypower(mapped.network, load_case(path), most=50, count=210)


def test_the_outages_of_table_ii(ieee30):
    rows = [list(ieee30.lines["name"]).index(name) for name in TABLE_II]
    shed = dispatch(ieee30.network, [(), tuple(rows[:8]), tuple(rows)]).shed_mw.sum(axis=1)
    assert shed == pytest.approx([0, 17.5, 19.7], abs=1e-6)


def test_with_all_lines_out_only_load_beside_a_generator_is_served(ieee30):
    best = dispatch(ieee30.network, [tuple(range(41))])
    assert best.shed_mw.sum() == pytest.approx(189.2 - 21.7 - 3.2)  # buses 2 and 23
    assert best.stranded_mw[0] == 80 + 50 + 55 + 40  # buses 1, 22, 27 and 13
    assert (best.must_shed == best.may_shed).all()


def test_flow_divides_by_reactance():
    # The direct line takes two thirds of the flow, so its 40 MW limit lets 60 MW through.
    triangle = small([0, 0, 100], [500, 0, 0], [(0, 2, 1, 40), (0, 1, 1, np.inf), (1, 2, 1, np.inf)])
    assert dispatch(triangle, [(), (0,), (1,)]).shed_mw.sum(axis=1) == pytest.approx([40, 0, 60])


def test_a_dc_line_is_free_of_the_voltage_law():
    triangle = small([0, 0, 100], [500, 0, 0], [(0, 2, np.nan, 40), (0, 1, 1, 55), (1, 2, 1, 55)])
    assert dispatch(triangle, [(), (0,), ()]).shed_mw.sum(axis=1) == pytest.approx([5, 45, 5])


@pytest.mark.parametrize("electrical", [True, False])
def test_buses_that_could_trade_their_shed_are_told_apart(electrical):
    # 25 MW must go. The 30 MW bus has to give some, as the other has only 10.
    network = small([0, 30, 10, 5], [15, 0, 0, 5], [(0, 1, 1, np.inf), (0, 2, 1, np.inf), (0, 3, 1, np.inf)])
    if not electrical:
        network = Network(**vars(network) | {"reactance_pu": None})
    best = dispatch(network, [(2,)])
    assert best.shed_mw.sum() == pytest.approx(25)
    assert best.must_shed[0].tolist() == [False, True, False, False]
    assert best.may_shed[0].tolist() == [False, True, True, False]


def test_every_best_dispatch_lies_within_the_bounds(ieee30):
    states = random_outages(41, 150, 14, seed=2)
    forward, backward = dispatch(ieee30.network, states), dispatch(ieee30.network, states[::-1])
    sheds = backward.shed_mw[::-1] > 0
    assert (sheds != (forward.shed_mw > 0)).any()
    assert (forward.must_shed <= sheds).all()
    assert (sheds <= forward.may_shed).all()


@given(st.sets(st.integers(0, 40), min_size=4, max_size=30), st.booleans(), st.booleans())
def test_no_branch_saves_more_than_its_bound(ieee30, monkeypatch, failed, electrical, as_large):
    monkeypatch.setattr(power_flow, "LARGE_FROM_BUSES", 0 if as_large else 31)
    network, branch = ieee30.network, np.array(sorted(failed))
    if not electrical:
        network = replace(network, reactance_pu=None, rating_mw=np.full(41, np.inf))
    best = dispatch(network, [tuple(branch)])
    restored = dispatch(network, [tuple(failed - {one}) for one in branch]).shed_mw.sum(axis=1)
    bound = relief_bound_mw(network, best, np.zeros_like(branch), branch)
    assert (best.shed_mw.sum() - restored <= bound + 1e-6).all()


def test_binding_lines_give_the_shed_and_the_bounds_of_the_whole_programme(ieee30, monkeypatch):
    tight = replace(ieee30.network, rating_mw=0.7 * ieee30.network.rating_mw)
    states = random_outages(41, 60, 14, seed=4)
    whole = dispatch(tight, states)
    monkeypatch.setattr(power_flow, "LARGE_FROM_BUSES", 0)
    quick = dispatch(tight, states)
    assert quick.shed_mw.sum(axis=1) == pytest.approx(whole.shed_mw.sum(axis=1), abs=1e-5)
    assert (quick.must_shed <= (whole.shed_mw > 0)).all()
    assert ((whole.shed_mw > 0) <= quick.may_shed).all()

    monkeypatch.setattr(BindingLines, "solve", lambda *_: None)
    assert least_shed_mw(tight, states) == pytest.approx(whole.shed_mw.sum(axis=1), abs=1e-5)


def test_corrected_flows_are_those_of_a_fresh_factorisation(ieee30, monkeypatch):
    network, rng = ieee30.network, np.random.default_rng(6)
    out, lines, buses = np.zeros(41, dtype=bool), np.arange(41), np.arange(30)
    corrected, fresh = flows.Flows(network), flows.Flows(network)
    monkeypatch.setattr(fresh, "_compensate", lambda _: False)
    corrections, most_islands = 0, 0
    for _ in range(200):
        out[rng.choice(41, 3)] = rng.random(3) < 0.3
        island = islands(network, out[None])[0]
        injection_mw = rng.normal(0, 30, 30)
        injection_mw -= (np.bincount(island, injection_mw) / np.bincount(island))[island]
        for each in (corrected, fresh):
            each.switch(out, island)
        np.testing.assert_allclose(corrected.shifts(lines, buses), fresh.shifts(lines, buses), atol=1e-9)
        ours, theirs = (set(each.overloaded(injection_mw, network.rating_mw)) for each in (corrected, fresh))
        assert ours == theirs
        corrections, most_islands = corrections + (corrected._correction is not None), max(most_islands, island.max())
    assert corrections > 150
    assert most_islands > 3


def test_an_outage_that_leaves_reactances_that_cancel_is_not_corrected_for():
    pair = small([0, 10], [50, 0], [(0, 1, 1, 99), (0, 1, -1, 99), (0, 1, 0.3, 99)])
    assert BindingLines(pair).solve(np.array([False, False, True]), np.zeros(2, dtype=int)) is None


def test_a_run_of_like_states_on_a_large_network_sheds_what_the_whole_programme_does(monkeypatch):
    network = read_network("sample-grid").network
    failing = np.random.default_rng(7).choice(network.branch_count, 260, replace=False).tolist()
    states = [tuple(sorted(failing[:count])) for count in range(230, 260, 3)]
    with monkeypatch.context() as patch:
        patch.delattr(power_flow, "_SheddingProgramme")
        quick = least_shed_mw(network, states)
    monkeypatch.setattr(power_flow, "LARGE_FROM_BUSES", 10_000)
    assert quick == pytest.approx(least_shed_mw(network, states), abs=1e-4)


def test_islands_solved_apart_shed_what_they_do_in_the_network(ieee30):
    network = ieee30.network
    states = random_outages(41, 40, 25, seed=5)
    best, parts, expected = dispatch(network, states), [], []
    for out, labels, shed_mw in zip(outage_mask(network, states), best.island, best.shed_mw, strict=True):
        for label in np.unique(labels[network.from_bus[~out]]):
            parts.append(np.flatnonzero(~out & (labels[network.from_bus] == label)))
            expected.append(shed_mw[labels == label].sum())
    assert island_shed_mw(network, parts) == pytest.approx(expected, abs=1e-5)


def test_a_failed_warm_start_is_solved_another_way(ieee30, monkeypatch):
    states = random_outages(41, 20, 14, seed=3)
    expected = dispatch(ieee30.network, states).shed_mw.sum(axis=1)
    monkeypatch.setattr(power_flow, "_PIVOTS_PER_ROW", 0)
    for fallback in power_flow._FALLBACKS:
        monkeypatch.setattr(power_flow, "_FALLBACKS", (fallback,))
        assert dispatch(ieee30.network, states).shed_mw.sum(axis=1) == pytest.approx(expected, abs=1e-6)


def test_a_state_that_nothing_solves_stops_the_run(ieee30, monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda self: None)
    with pytest.raises(InputError, match="No method could solve"):
        dispatch(ieee30.network, [(3, 7)])


def test_an_answer_that_misses_its_dual_bound_is_not_accepted(monkeypatch):
    triangle = small([0, 0, 100], [500, 0, 0], [(0, 2, 1, 40), (0, 1, 1, np.inf), (1, 2, 1, np.inf)])
    state = np.zeros(3, dtype=bool), np.zeros(3, dtype=int)
    assert BindingLines(triangle).solve(*state)[0].sum() == pytest.approx(40)
    monkeypatch.setattr(DualSimplex, "x", property(lambda _: np.array([0.0, 100, 100])))  # shed all
    assert BindingLines(triangle).solve(*state) is None


@pytest.mark.parametrize("warm", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_the_dual_simplex_agrees_with_scipy(seed, warm):
    rng = np.random.default_rng(seed)
    cost, most, rows = rng.random(60), rng.uniform(1, 5, 60), rng.normal(size=(12, 60))
    low = rows @ (most * rng.random(60))
    high = low + rng.random(12) * (np.arange(12) > 1)
    simplex = DualSimplex(cost, most)
    simplex.add_rows(rows[:7], low[:7], high[:7])
    if warm:
        simplex.start_from(rng.choice(60, 9, replace=False))
    assert simplex.solve()
    simplex.add_rows(rows[7:], low[7:], high[7:])
    assert simplex.solve()
    theirs = milp(cost, bounds=(0, most), constraints=(rows, low, high))
    assert simplex.x == pytest.approx(theirs.x, abs=1e-6)
    simplex.add_rows(np.ones((1, 60)), np.array([301.0]), np.array([302.0]))
    assert not simplex.solve()
