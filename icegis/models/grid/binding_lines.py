"""Least load shed on a large network, from a programme that holds only the few lines that bind.

`Flows` gives the flows of any dispatch. A dispatch that overloads nothing needs no solver. Otherwise
the overloaded lines join a small programme, until its answer overloads no other. That answer is then best for the
whole network, since the programme left constraints out and broke none of them. It is accepted only if its shed
meets the lower bound that its prices give.
"""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from icegis.models.grid.dual_simplex import DualSimplex
from icegis.models.grid.flows import OVERLOAD_MW, Flows
from icegis.models.grid.network import Network, islands

_MOVE_COST = 1e-11  # against 1 for shed. It keeps the lines outside the programme as they were
_AMPLE_ROOM_MW = 10.0
_MOST_ROUNDS = 40
_MOST_LINES_A_ROUND = 20
_BASES_KEPT = 30
_LEAST_LIKENESS = 0.25  # the share of two states' overloaded lines that they have in common
_USUAL_LOADING = 0.8  # of its rating, so that a line has room for the flow of a failed neighbour


def suits(network: Network) -> bool:
    """Whether the injections alone decide every flow, which a DC link or a branch with no reactance prevents."""
    joining = network.from_bus != network.to_bus
    return network.reactance_pu is not None and bool((np.abs(network.reactance_pu[joining]) > 0).all())


class _Basis(NamedTuple):
    """Where a solve ended: the lines that were overloaded at first, those that bound, and the basic columns."""

    overloaded: frozenset[int]
    lines: np.ndarray
    columns: np.ndarray


class BindingLines:
    """Solves outage states of one network. One that is like a recent one starts from its basis."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._capacity_mw = np.minimum(network.capacity_mw, 2 * network.load_mw.sum() + 1)
        self._flows = Flows(network)
        self._bases: deque[_Basis] = deque(maxlen=_BASES_KEPT)
        self._usual_mw = np.clip(self._flows.drawn_mw(network.load_mw, self._capacity_mw), 0, self._capacity_mw)
        intact = np.zeros(network.branch_count, dtype=bool)
        if roomy := self._dispatch(intact, islands(network, intact[None])[0], _USUAL_LOADING * network.rating_mw):
            self._usual_mw = roomy[2]

    def solve(self, out: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """The shed and the price at each bus, given the branches out and the islands. None if this method fails."""
        found = self._dispatch(out, labels, self._network.rating_mw)
        if found is None and self._bases:  # a fresh start takes another path, and is far quicker than a general solver
            self._bases.clear()
            found = self._dispatch(out, labels, self._network.rating_mw)
        return None if found is None else found[:2]

    def _dispatch(
        self, out: np.ndarray, labels: np.ndarray, rating_mw: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
        network, flows = self._network, self._flows
        island = labels - labels.min()
        try:
            flows.switch(out, island)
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
        at_first = frozenset(overloaded.tolist())
        if like := self._most_like(at_first):
            lines, columns = like.lines, like.columns
        for _ in range(_MOST_ROUNDS):
            if not programme.limit(lines, flows.shifts(lines, buses), rating_mw[lines], columns):
                break
            output_mw[buses], shed_mw[buses] = programme.output_and_shed()
            overloaded = flows.overloaded(output_mw + shed_mw - network.load_mw, rating_mw)
            if not len(overloaded):
                self._bases.appendleft(_Basis(at_first, *programme.basis()))
                price[buses], least_mw = programme.prices_and_bound()
                return (shed_mw, price, output_mw) if abs(shed_mw[buses].sum() - least_mw) <= OVERLOAD_MW else None
            lines, columns = overloaded[:_MOST_LINES_A_ROUND], None
        return None

    def _most_like(self, overloaded: frozenset[int]) -> _Basis | None:
        """The recent basis whose state began with most nearly these overloads, if any is near enough."""

        def likeness(basis: _Basis) -> float:
            return len(overloaded & basis.overloaded) / len(overloaded | basis.overloaded)

        best = max(self._bases, key=likeness, default=None)
        return best if best and len(best.lines) and likeness(best) >= _LEAST_LIKENESS else None

    def _balanced(self, island: np.ndarray, served: np.ndarray, capacity: np.ndarray) -> np.ndarray:
        """The usual dispatch, scaled down or raised toward capacity until each island gives what it serves."""
        usual = np.bincount(island, self._usual_mw)
        kept, raised = np.minimum(_ratio(served, usual), 1), _ratio(np.maximum(served - usual, 0), capacity - usual)
        return self._usual_mw * kept[island] + (self._capacity_mw - self._usual_mw) * raised[island]


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return np.divide(top, bottom, out=np.zeros(len(top)), where=bottom > 0)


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
        room_mw = room_mw[self._columns]
        # A generator with more room moves first, as it is the less likely to reach a bound and cost another pivot.
        move_cost = _MOVE_COST / np.sqrt(1 + room_mw / _AMPLE_ROOM_MW)
        self._simplex = DualSimplex(np.where(self._is_shed, 1.0, move_cost), room_mw)
        self._lines, self._rows, self._limit_mw = np.empty(0, dtype=np.intp), np.empty((0, len(buses))), np.empty(0)
        balances = 1.0 * (np.flatnonzero(np.bincount(island[buses]))[:, None] == island[buses])
        self._add_rows(balances, np.zeros(len(balances)))

    def limit(self, lines: np.ndarray, shifts: np.ndarray, rating_mw: np.ndarray, basic: np.ndarray | None) -> bool:
        """Hold more lines within their ratings and solve, from any `basic` columns. Returns whether that worked."""
        self._lines = np.concatenate([self._lines, lines])
        self._add_rows(shifts, rating_mw)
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
