"""The DC power flow of a large network, through a run of outage states that are much alike.

A state that differs in a few branches from the last one factorised is solved with those factors and a low-rank
correction (the Woodbury identity, known in power systems as the compensation method).
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from icegis.models.grid.network import Network, incidence

OVERLOAD_MW = 1e-6
"""A flow may pass its rating by this much."""

_MOST_CHANGES = 48
_MOST_NEW_CHANGES = 12  # each takes a solve, and a factorisation takes about as long as fifteen
_MOST_GAIN = 1e5  # a correction that magnifies rounding more than this is not used
_FACTOR_OPTIONS = {"diag_pivot_thresh": 0.001, "relax": 1, "panel_size": 1, "options": {"SymmetricMode": True}}


class Flows:
    """The flows in the state last given to `switch`.

    A link is a branch, or a bus's tie to ground. One tie in each island fixes its angles. Inside this class the buses
    stand in their order of elimination, which is the same in every state, and the ground comes last.
    """

    def __init__(self, network: Network) -> None:
        assert network.reactance_pu is not None
        count, links = network.bus_count, incidence(network)
        joining = network.from_bus != network.to_bus
        self._intact = np.divide(1, network.reactance_pu, out=np.zeros(len(joining)), where=joining)
        self._tie = np.abs(self._intact).mean() or 1.0
        whole = sparse.csc_array(links @ links.T + sparse.eye_array(count))
        self._place = splu(whole, "MMD_AT_PLUS_A", **_FACTOR_OPTIONS).perm_c.astype(np.int64)
        self._order = np.argsort(self._place)
        start, end = self._place[network.from_bus], self._place[network.to_bus]
        self._branch_ends = start, end
        self._start, self._end = np.r_[start, self._place], np.r_[end, np.full(count, count)]
        rows, across = np.r_[start, end, start, end, self._place], np.r_[start, end, end, start, self._place]
        cells, self._cell = np.unique(across * count + rows, return_inverse=True)
        where = (cells % count).astype(np.intc), (cells // count).astype(np.intc)
        self._matrix = sparse.csc_array((np.ones(len(cells)), where), shape=(count, count))
        self._susceptance = self._intact
        self._rebase(np.r_[np.abs(self._intact), np.ones(count)])  # any that can be factorised

    def drawn_mw(self, load_mw: np.ndarray, capacity_mw: np.ndarray) -> np.ndarray:
        """What each generator gives in the intact network, if loads draw on those that are electrically nearest."""
        susceptance = np.abs(self._intact)
        typical = np.median(susceptance) / np.median(capacity_mw[capacity_mw > 0]) if capacity_mw.any() else 1.0
        stiffness = typical * capacity_mw + 1e-9
        return stiffness * self._factor(np.r_[susceptance, stiffness]).solve(load_mw[self._order])[self._place]

    def switch(self, out: np.ndarray, island: np.ndarray) -> None:
        """Take the marked branches out. `island` numbers each bus's island from 0.

        Raises:
            RuntimeError: Negative reactances cancel, so that the flows are not decided.
        """
        references = np.full(island.max() + 1, len(island))
        np.minimum.at(references, island, np.arange(len(island)))
        self._susceptance = self._intact * ~out
        weights = np.concatenate([self._susceptance, np.zeros(len(island))])
        weights[len(out) + references] = self._tie
        if not self._compensate(weights):
            self._rebase(weights)

    def overloaded(self, injection_mw: np.ndarray, rating_mw: np.ndarray) -> np.ndarray:
        """The branches past their rating, worst first."""
        angle = self._corrected(np.append(self._factors.solve(injection_mw[self._order]), 0))
        start, end = self._branch_ends
        flow_mw = np.abs(self._susceptance * (angle[start] - angle[end]))
        over = np.flatnonzero(~(flow_mw <= rating_mw + OVERLOAD_MW))
        return over[np.argsort(rating_mw[over] / flow_mw[over], kind="stable")]

    def shifts(self, lines: np.ndarray, buses: np.ndarray) -> np.ndarray:
        """The flow on each line for one MW injected at each of some buses, shaped (lines, buses)."""
        angles = self._corrected(self._responses(lines))
        return self._susceptance[lines, None] * angles.take(self._place[buses], axis=1)

    def _factor(self, weights: np.ndarray) -> SuperLU:
        branches, ties = weights[: len(self._intact)], weights[len(self._intact) :]
        self._matrix.data = np.bincount(self._cell, np.concatenate([branches, branches, -branches, -branches, ties]))
        return splu(self._matrix, "NATURAL", **_FACTOR_OPTIONS)

    def _rebase(self, weights: np.ndarray) -> None:
        """Factorise the matrix in which the links have these susceptances."""
        self._factors, self._base = self._factor(weights), weights
        self._known: dict[int, np.ndarray] = {}
        self._correction: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray] | None = None

    def _compensate(self, weights: np.ndarray) -> bool:
        """Prepare the correction from the base to these susceptances. Returns whether that is quick and sound."""
        changed = np.flatnonzero(weights != self._base)
        if len(changed) > _MOST_CHANGES or len(set(changed.tolist()).difference(self._known)) > _MOST_NEW_CHANGES:
            return False
        change, start, end = weights[changed] - self._base[changed], self._start[changed], self._end[changed]
        responses = self._responses(changed)
        try:
            gain = np.linalg.inv(np.eye(len(changed)) + change[:, None] * (responses[:, start] - responses[:, end]))
        except np.linalg.LinAlgError:
            return False
        self._correction = start, end, gain * change, responses
        return bool(np.abs(gain).max(initial=0) <= _MOST_GAIN)

    def _corrected(self, angles: np.ndarray) -> np.ndarray:
        """The angles in the present state, from those that the same injections give in the base."""
        if self._correction is None:
            return angles
        start, end, gain, responses = self._correction
        return angles - (angles.take(start, axis=-1) - angles.take(end, axis=-1)) @ gain @ responses

    def _responses(self, links: np.ndarray) -> np.ndarray:
        """The angles in the base when one MW is sent between the ends of each link, shaped (links, buses + 1)."""
        width = len(self._place) + 1
        if new := [link for link in links.tolist() if link not in self._known]:
            sent, row = np.zeros((len(new), width)), np.arange(len(new))
            sent[row, self._start[new]] = 1
            sent[row, self._end[new]] -= 1
            sent[:, :-1], sent[:, -1] = self._factors.solve(sent[:, :-1].T).T, 0
            self._known.update(zip(new, sent, strict=True))
        return np.array([self._known[link] for link in links.tolist()]).reshape(-1, width)
