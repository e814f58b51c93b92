"""Least load shed on a large network, from a programme that holds only the few lines that bind.

One sparse factorisation gives the flows of any dispatch. A dispatch that overloads nothing needs no solver. Otherwise
the overloaded lines join a small programme, until its answer overloads no other. That answer is then best for the
whole network, since the programme left constraints out and broke none of them. It is accepted only if its shed
meets the lower bound that its prices give.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from icegis.models.grid.dual_simplex import DualSimplex
from icegis.models.grid.network import Network, incidence, islands

_OVERLOAD_MW = 1e-6
_MOVE_COST = 1e-11  # against 1 for shed. It keeps the lines outside the programme as they were
_MOST_ROUNDS = 40
_MOST_LINES_A_ROUND = 12
_WARM_FROM_LINES = 4  # fewer are as quickly found afresh
_WARM_WITHIN_BRANCHES = 30  # a state that differs in more has other lines that bind
_USUAL_LOADING = 0.8  # of its rating, so that a line has room for the flow of a failed neighbour
_FACTOR_OPTIONS = {"diag_pivot_thresh": 0.001, "relax": 1, "panel_size": 1, "options": {"SymmetricMode": True}}


def suits(network: Network) -> bool:
    """Whether the injections alone decide every flow, which a DC link or a branch with no reactance prevents."""
    joining = network.from_bus != network.to_bus
    return network.reactance_pu is not None and bool((np.abs(network.reactance_pu[joining]) > 0).all())


class _Basis(NamedTuple):
    """Where a solve ended: the branches that were out, the lines that bound, and the basic columns."""

    out: np.ndarray
    lines: np.ndarray
    columns: np.ndarray


class BindingLines:
    """Solves outage states of one network. One that is like the last starts from its basis."""

    def __init__(self, network: Network) -> None:
        assert network.reactance_pu is not None
        self._network = network
        self._capacity_mw = np.minimum(network.capacity_mw, 2 * network.load_mw.sum() + 1)
        joining = network.from_bus != network.to_bus
        self._susceptance = np.divide(1, network.reactance_pu, out=np.zeros(len(joining)), where=joining)
        self._laplacian = _Laplacian(network)
        self._last: _Basis | None = None
        self._usual_mw = self._nearest_sources()
        intact = np.zeros(network.branch_count, dtype=bool)
        if roomy := self._dispatch(intact, islands(network, intact[None])[0], _USUAL_LOADING * network.rating_mw):
            self._usual_mw = roomy[2]

    def solve(self, out: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """The shed and the price at each bus, given the branches out and the islands. None if this method fails."""
        found = self._dispatch(out, labels, self._network.rating_mw)
        return None if found is None else found[:2]

    def _dispatch(
        self, out: np.ndarray, labels: np.ndarray, rating_mw: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
        network = self._network
        island = labels - labels.min()
        try:
            flows = _Flows(network, self._laplacian, self._susceptance * ~out, island)
        except RuntimeError:  # negative reactances can cancel
            return None
        load, capacity = np.bincount(island, network.load_mw), np.bincount(island, self._capacity_mw)
        shed_mw = network.load_mw * np.maximum(1 - _ratio(capacity, load), 0)[island]
        price = (load >= capacity).astype(float)[island]
        output_mw = self._balanced(island, np.minimum(load, capacity), capacity)

        overloaded = flows.overloaded(output_mw + shed_mw - network.load_mw, rating_mw)
        if not len(overloaded):
            return shed_mw, price, output_mw
        is_congested = np.bincount(island[network.from_bus[overloaded]], minlength=len(load)) > 0
        buses = np.flatnonzero(is_congested[island])
        programme = _Programme(network.load_mw, self._capacity_mw, output_mw, island, buses)
        lines, columns = overloaded[:_MOST_LINES_A_ROUND], None
        last = self._last
        if last and len(last.lines) >= _WARM_FROM_LINES and (last.out != out).sum() <= _WARM_WITHIN_BRANCHES:
            lines, columns = last.lines, last.columns
        for _ in range(_MOST_ROUNDS):
            if not programme.limit(lines, flows.shifts(lines), rating_mw[lines], columns):
                break
            output_mw[buses], shed_mw[buses] = programme.output_and_shed()
            overloaded = flows.overloaded(output_mw + shed_mw - network.load_mw, rating_mw)
            if not len(overloaded):
                self._last = _Basis(out, *programme.basis())
                price[buses], least_mw = programme.prices_and_bound()
                return (shed_mw, price, output_mw) if abs(shed_mw[buses].sum() - least_mw) <= _OVERLOAD_MW else None
            lines, columns = overloaded[:_MOST_LINES_A_ROUND], None
        return None

    def _nearest_sources(self) -> np.ndarray:
        """A dispatch that loads lines lightly: each load draws on the generators that are electrically nearest."""
        network, capacity_mw = self._network, self._capacity_mw
        susceptance = np.abs(self._susceptance)
        typical = np.median(susceptance) / np.median(capacity_mw[capacity_mw > 0]) if capacity_mw.any() else 1.0
        stiffness = typical * capacity_mw + 1e-9
        draw = self._laplacian.solve(self._laplacian.factor(susceptance, stiffness), network.load_mw)
        return np.clip(stiffness * draw, 0, capacity_mw)

    def _balanced(self, island: np.ndarray, served: np.ndarray, capacity: np.ndarray) -> np.ndarray:
        """The usual dispatch, scaled down or raised toward capacity until each island gives what it serves."""
        usual = np.bincount(island, self._usual_mw)
        kept, raised = np.minimum(_ratio(served, usual), 1), _ratio(np.maximum(served - usual, 0), capacity - usual)
        return self._usual_mw * kept[island] + (self._capacity_mw - self._usual_mw) * raised[island]


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return np.divide(top, bottom, out=np.zeros(len(top)), where=bottom > 0)


class _Laplacian:
    """The susceptance matrix. Its pattern and the order of elimination are the same in every state."""

    def __init__(self, network: Network) -> None:
        count, links = network.bus_count, incidence(network)
        whole = sparse.csc_array(links @ links.T + sparse.eye_array(count))
        self._place = splu(whole, "MMD_AT_PLUS_A", **_FACTOR_OPTIONS).perm_c.astype(np.int64)
        self._order = np.argsort(self._place)
        start, end = self._place[network.from_bus], self._place[network.to_bus]
        rows, across = np.r_[start, end, start, end, self._place], np.r_[start, end, end, start, self._place]
        cells, self._cell = np.unique(across * count + rows, return_inverse=True)
        where = (cells % count).astype(np.intc), (cells // count).astype(np.intc)
        self._matrix = sparse.csc_array((np.ones(len(cells)), where), shape=(count, count))

    def factor(self, susceptance: np.ndarray, to_ground: np.ndarray) -> SuperLU:
        values = np.concatenate([susceptance, susceptance, -susceptance, -susceptance, to_ground])
        self._matrix.data = np.bincount(self._cell, values)
        return splu(self._matrix, "NATURAL", **_FACTOR_OPTIONS)

    def solve(self, factors: SuperLU, injections: np.ndarray) -> np.ndarray:
        return factors.solve(injections[self._order])[self._place]


class _Flows:
    """The DC power flow of one state. `island` numbers each bus's island from 0."""

    def __init__(self, network: Network, laplacian: _Laplacian, susceptance: np.ndarray, island: np.ndarray) -> None:
        self._network, self._laplacian, self._susceptance = network, laplacian, susceptance
        references = np.full(island.max() + 1, network.bus_count)
        np.minimum.at(references, island, np.arange(network.bus_count))
        to_ground = np.zeros(network.bus_count)
        to_ground[references] = np.abs(susceptance).mean() or 1.0
        self._factors = laplacian.factor(susceptance, to_ground)

    def overloaded(self, injection_mw: np.ndarray, rating_mw: np.ndarray) -> np.ndarray:
        """The branches past their rating, worst first."""
        network = self._network
        angle = self._laplacian.solve(self._factors, injection_mw)
        flow_mw = np.abs(self._susceptance * (angle[network.from_bus] - angle[network.to_bus]))
        over = np.flatnonzero(~(flow_mw <= rating_mw + _OVERLOAD_MW))
        return over[np.argsort(rating_mw[over] / flow_mw[over], kind="stable")]

    def shifts(self, lines: np.ndarray) -> np.ndarray:
        """The flow on each line for one MW injected at each bus, shaped (lines, buses)."""
        network, across = self._network, np.arange(len(lines))
        ends = np.zeros((network.bus_count, len(lines)))
        ends[network.from_bus[lines], across] = self._susceptance[lines]
        ends[network.to_bus[lines], across] = -self._susceptance[lines]
        return self._laplacian.solve(self._factors, ends).T


class _Programme:
    """The dispatch of some islands, as changes from `output_mw`.

    Rows: each island's balance, then lines. Columns: each generator's rise and fall, then shed at each load.
    """

    def __init__(
        self, load_mw: np.ndarray, capacity_mw: np.ndarray, output_mw: np.ndarray, island: np.ndarray, buses: np.ndarray
    ) -> None:
        self._buses = buses
        self._load_mw, self._capacity_mw, self._output_mw = load_mw[buses], capacity_mw[buses], output_mw[buses]
        room_mw = np.concatenate([self._capacity_mw - self._output_mw, self._output_mw, self._load_mw])
        self._columns = np.flatnonzero(room_mw > 0)
        kind, self._bus = np.divmod(self._columns, len(buses))
        self._sign, self._is_shed = np.where(kind == 1, -1.0, 1.0), kind == 2
        self._names = 3 * buses[self._bus] + kind  # the same in every state
        self._simplex = DualSimplex(np.where(self._is_shed, 1.0, _MOVE_COST), room_mw[self._columns])
        self._lines, self._rows, self._limit_mw = np.empty(0, dtype=np.intp), np.empty((0, len(buses))), np.empty(0)
        balances = 1.0 * (np.flatnonzero(np.bincount(island[buses]))[:, None] == island[buses])
        self._add_rows(balances, np.zeros(len(balances)))

    def limit(self, lines: np.ndarray, shifts: np.ndarray, rating_mw: np.ndarray, basic: np.ndarray | None) -> bool:
        """Hold more lines within their ratings and solve, from any `basic` columns. Returns whether that worked."""
        self._lines = np.concatenate([self._lines, lines])
        self._add_rows(shifts.take(self._buses, axis=1), rating_mw)
        if basic is not None:
            self._simplex.start_from(np.flatnonzero(np.isin(self._names, basic, kind="table")))
        return self._simplex.solve()

    def basis(self) -> tuple[np.ndarray, np.ndarray]:
        """The lines that bind, and the names of the basic columns."""
        binds, is_basic = self._simplex.basis()
        return self._lines[binds[-len(self._lines) :]], self._names[is_basic]

    def output_and_shed(self) -> tuple[np.ndarray, np.ndarray]:
        """Generation and shed at each bus."""
        rise_mw, fall_mw, shed_mw = np.bincount(self._columns, self._simplex.x, 3 * len(self._buses)).reshape(3, -1)
        return self._output_mw + rise_mw - fall_mw, shed_mw

    def prices_and_bound(self) -> tuple[np.ndarray, float]:
        """Each bus's price, and the shed that by weak duality no dispatch can go below."""
        duals = self._simplex.duals(self._is_shed)
        price = duals @ self._rows
        worth_mw = self._load_mw * np.minimum(price, 1) - self._capacity_mw * np.maximum(price, 0)
        return price, worth_mw.sum() - (np.abs(duals) * self._limit_mw).sum()

    def _add_rows(self, by_bus: np.ndarray, limit_mw: np.ndarray) -> None:
        self._rows, self._limit_mw = np.concatenate([self._rows, by_bus]), np.concatenate([self._limit_mw, limit_mw])
        present_mw = by_bus @ (self._output_mw - self._load_mw)
        rows = by_bus.take(self._bus, axis=1) * self._sign
        self._simplex.add_rows(rows, -limit_mw - present_mw, limit_mw - present_mw)
