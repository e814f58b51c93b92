"""The electrical side of a network, and the islands that outages cut it into."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import csc_array, csr_array
from scipy.sparse.csgraph import connected_components

OutageState = tuple[int, ...]
"""The branches that are out, as ascending positions."""

_Neighbours = list[list[tuple[int, int, int]]]  # for each bus: another bus, the branch to it, and its direction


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
    size, order = len(out) * network.bus_count, np.argsort(network.from_bus)
    offset = np.arange(0, size, network.bus_count, dtype=np.intc)[:, np.newaxis]
    # A branch that is out leads back to its own bus, so every state has the same pattern of rows.
    start, end = (bus[order].astype(np.intc) for bus in (network.from_bus, network.to_bus))
    leads_to = (offset + np.where(out[:, order], start, end)).ravel()
    firsts = np.r_[0, np.tile(np.bincount(start, minlength=network.bus_count), len(out)).cumsum()].astype(np.intc)
    graph = csr_array((np.ones(len(leads_to)), leads_to, firsts), shape=(size, size))
    _, labels = connected_components(graph, directed=False)
    return labels.reshape(len(out), network.bus_count)


def island_total(labels: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Give each bus the sum of `values` over its island."""
    weights = np.broadcast_to(values, labels.shape).ravel()
    return np.bincount(labels.ravel(), weights=weights)[labels]


def stranded_capacity_mw(network: Network, labels: np.ndarray) -> np.ndarray:
    """The generating capacity in islands that have no load, one value a state."""
    return np.where(island_total(labels, network.load_mw) > 0, 0.0, network.capacity_mw).sum(axis=1)


def side_by_side(network: Network, parts: Sequence[np.ndarray]) -> tuple[Network, np.ndarray]:
    """One network of separate copies of some parts, each given as its branches; and the part that each bus is in."""
    branch = np.concatenate([np.empty(0, dtype=np.intp), *parts])
    offset = np.repeat(np.arange(len(parts)), [len(part) for part in parts]) * network.bus_count
    copies, ends = np.unique(
        np.r_[offset + network.from_bus[branch], offset + network.to_bus[branch]], return_inverse=True
    )
    part, bus = np.divmod(copies, network.bus_count)
    reactance_pu = None if network.reactance_pu is None else network.reactance_pu[branch]
    start, end = np.split(ends, 2)
    stack = Network(network.load_mw[bus], network.capacity_mw[bus], start, end, reactance_pu, network.rating_mw[branch])
    return stack, part


def incidence(network: Network) -> csc_array:
    """The (buses, branches) matrix that turns branch flows into the net flow into each bus."""
    signs = np.repeat([-1.0, 1.0], network.branch_count)
    where = (np.concatenate([network.from_bus, network.to_bus]), np.tile(np.arange(network.branch_count), 2))
    return csc_array((signs, where), shape=(network.bus_count, network.branch_count))


def loops(network: Network) -> csc_array:
    """A full set of independent loops, as a (loops, branches) matrix of 1 along a branch and -1 against it.

    Branches are laid one at a time. Each that closes a loop takes the shortest way back, so the matrix is sparse.
    """
    neighbours: _Neighbours = [[] for _ in range(network.bus_count)]
    joined = DisjointSet(range(network.bus_count))
    entries, count = [], 0
    for branch, (start, end) in enumerate(zip(network.from_bus.tolist(), network.to_bus.tolist(), strict=True)):
        if not joined.merge(start, end):
            entries += [(count, *step) for step in [(branch, 1), *_shortest_way(neighbours, end, start)]]
            count += 1
        neighbours[start].append((end, branch, 1))
        neighbours[end].append((start, branch, -1))
    loop, member, sign = np.array(entries, dtype=np.int64).reshape(-1, 3).T
    return csc_array((sign.astype(float), (loop, member)), shape=(count, network.branch_count))


def _shortest_way(neighbours: _Neighbours, start: int, goal: int) -> list[tuple[int, int]]:
    """The branches from one bus to another, each with its direction, by breadth-first search."""
    came_by = {start: (start, 0, 0)}
    queue = deque([start])
    while goal not in came_by:
        bus = queue.popleft()
        for other, branch, sign in neighbours[bus]:
            if other not in came_by:
                came_by[other] = (bus, branch, sign)
                queue.append(other)
    way = []
    while goal != start:
        goal, branch, sign = came_by[goal]
        way.append((branch, sign))
    return way
