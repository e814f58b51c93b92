"""Energy saved by hardening one corridor at a time, on the same storms and with the same luck.

An operator can always open a line that does harm, so no hour's saving is negative. That lets the prices of the
states already solved rule out most of the states that would otherwise need solving.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from icegis.analysis.grid.checkpoints import Checkpoints
from icegis.analysis.grid.failures import Failures
from icegis.analysis.grid.outages import Episodes, Solved, total_shed_mw
from icegis.models.grid.network import Network
from icegis.models.grid.power_flow import SHED_TOLERANCE_MW


@dataclass(frozen=True)
class Savings:
    """What hardening would save.

    Attributes:
        saved_mwh: Energy saved, shaped (storms, corridors).
        bound_mwh: For each corridor, a figure that its expected saving cannot exceed.
        known: The corridors whose saving was worked out. The others might save up to their bound.
    """

    saved_mwh: sparse.csr_array
    bound_mwh: np.ndarray
    known: np.ndarray


def savings(
    network: Network,
    weights: np.ndarray,
    failures: Failures,
    episodes: Episodes,
    solved: Solved,
    candidates: int,
    checkpoints: Checkpoints,
) -> Savings:
    """Work out the saving of the `candidates` corridors that have the highest bounds."""
    count = network.branch_count
    relief = solved.relief_mw[episodes.state].tocoo()
    episode, corridor = relief.coords
    storm = episodes.storm[episode]
    failure = np.searchsorted(failures.storm * count + failures.corridor, storm * count + corridor)
    spared_until = np.minimum(episodes.end[episode], failures.hardened_hour[failure])
    hours = np.maximum(spared_until - episodes.start[episode], 0)

    bound_mwh = np.bincount(corridor, weights[storm] * hours * relief.data, count).astype(float)
    known = bound_mwh == 0
    known[np.argsort(-bound_mwh, kind="stable")[:candidates]] = True

    wanted = known[corridor] & (hours > 0)
    state, corridor = episodes.state[episode[wanted]], corridor[wanted]
    saved_mw = solved.total_mw[state] - _shed_with_corridor(network, episodes, solved, state, corridor, checkpoints)
    saved_mwh = np.where(saved_mw > SHED_TOLERANCE_MW, saved_mw, 0.0) * hours[wanted]
    by_storm = sparse.csr_array((saved_mwh, (storm[wanted], corridor)), shape=(len(weights), count))
    return Savings(by_storm, bound_mwh, known)


def _shed_with_corridor(
    network: Network,
    episodes: Episodes,
    solved: Solved,
    state: np.ndarray,
    corridor: np.ndarray,
    checkpoints: Checkpoints,
) -> np.ndarray:
    """The shed in each state with one of its failed corridors put back. States that are already solved are reused."""
    known = {failed: number for number, failed in enumerate(episodes.states)}
    position = np.empty(len(state), dtype=np.intp)
    for row, (number, spared) in enumerate(zip(state.tolist(), corridor.tolist(), strict=True)):
        failed = episodes.states[number]
        at = failed.index(spared)
        position[row] = known.setdefault(failed[:at] + failed[at + 1 :], len(known))
    new_mw = total_shed_mw(network, list(known)[len(episodes.states) :], checkpoints, "Hardening")
    return np.concatenate([solved.total_mw, new_mw])[position]
