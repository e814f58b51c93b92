"""The electrical side of a network, and the islands that outages cut it into."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

OutageState = tuple[int, ...]
"""The branches that are out, as ascending positions."""


@dataclass(frozen=True)
class Network:
    """Buses and branches, each known by its position.

    Attributes:
        load_mw: Demand at each bus.
        capacity_mw: Most that the generators at each bus can give; infinite for an unlimited source.
        from_bus: Position of the bus at one end of each branch.
        to_bus: Position of the bus at the other end.
        reactance_pu: Series reactance of each branch, on any one base. NaN marks a link whose flow is freely
            controlled, such as a DC line. None when the network has no electrical data.
        rating_mw: Flow limit of each branch; infinite when there is none.
    """

    load_mw: np.ndarray
    capacity_mw: np.ndarray
    from_bus: np.ndarray
    to_bus: np.ndarray
    reactance_pu: np.ndarray | None
    rating_mw: np.ndarray

    @property
    def bus_count(self) -> int:
        return len(self.load_mw)

    @property
    def branch_count(self) -> int:
        return len(self.from_bus)


def outage_mask(network: Network, states: Sequence[OutageState]) -> np.ndarray:
    """Return a (states, branches) array that is true where the branch is out."""
    out = np.zeros((len(states), network.branch_count), dtype=bool)
    for row, state in zip(out, states, strict=True):
        row[list(state)] = True
    return out


def islands(network: Network, out: np.ndarray) -> np.ndarray:
    """Label each bus with its island, as a (states, buses) array. No label is shared between two states."""
    state, branch = np.nonzero(~out)
    offset = state * network.bus_count
    size = len(out) * network.bus_count
    ends = (offset + network.from_bus[branch], offset + network.to_bus[branch])
    graph = coo_array((np.ones(len(state)), ends), shape=(size, size))
    _, labels = connected_components(graph, directed=False)
    return labels.reshape(len(out), network.bus_count)


def island_total(labels: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Give each bus the sum of `values` over its island."""
    weights = np.broadcast_to(values, labels.shape).ravel()
    return np.bincount(labels.ravel(), weights=weights)[labels]
