"""Load shed as PYPOWER and pandapower find it. Neither shares code with icegis."""

import networkx as nx
import numpy as np
from pypower.api import ppoption, rundcopf
from pypower.idx_brch import BR_X, F_BUS, RATE_A, T_BUS, TAP
from pypower.idx_bus import BUS_I, BUS_TYPE, PD, PQ, REF
from pypower.idx_gen import GEN_BUS, GEN_STATUS, PG, PMAX, PMIN

# PYPOWER's interior-point method now and then stalls short of the tighter tolerance.
_ATTEMPTS = [ppoption(VERBOSE=0, OUT_ALL=0, PDIPM_COMPTOL=tolerance) for tolerance in (1e-8, 1e-6)]


def load_case(path):
    """A MATPOWER file as PYPOWER's dictionary, read by matpowercaseframes."""
    from matpowercaseframes import CaseFrames

    frames = CaseFrames(str(path))
    tables = {name: getattr(frames, name).to_numpy(float) for name in ("bus", "gen", "branch")}
    return {"version": "2", "baseMVA": float(frames.baseMVA), **tables}


def random_outages(branch_count, count, most, seed):
    rng = np.random.default_rng(seed)
    draws = (rng.choice(branch_count, rng.integers(1, most + 1), replace=False) for _ in range(count))
    return [tuple(sorted(draw.tolist())) for draw in draws]


def pypower_shed_mw(case, state):
    """Least shed with these branches out, or NaN if it does not converge. PYPOWER takes one island at a time."""
    branch = np.delete(case["branch"], list(state), axis=0)
    graph = nx.Graph(branch[:, [F_BUS, T_BUS]].tolist())
    graph.add_nodes_from(case["bus"][:, BUS_I])
    return sum(_island_shed_mw(case, branch, list(island)) for island in nx.connected_components(graph))


def _island_shed_mw(case, branch, numbers):
    bus = case["bus"][np.isin(case["bus"][:, BUS_I], numbers), :13].copy()
    gen = case["gen"][np.isin(case["gen"][:, GEN_BUS], numbers) & (case["gen"][:, GEN_STATUS] > 0), :21].copy()
    if len(bus) == 1 or not len(gen) or not bus[:, PD].any():
        return max(bus[:, PD].sum() - gen[:, PMAX].sum(), 0)

    # Shedding is a generator at each load that costs 1 a MW; real generators are free and may stop.
    loads = bus[bus[:, PD] > 0]
    shed = np.zeros((len(loads), gen.shape[1]))
    shed[:, [GEN_BUS, PMAX]], shed[:, GEN_STATUS] = loads[:, [BUS_I, PD]], 1
    gen[:, PMIN] = 0
    cost = np.array([[2, 0, 0, 3, 0, price, 0] for price in [0] * len(gen) + [1] * len(shed)], dtype=float)
    bus[:, BUS_TYPE] = np.where(bus[:, BUS_I] == gen[0, GEN_BUS], REF, PQ)
    lines = branch[np.isin(branch[:, F_BUS], numbers), :13].copy()
    lines[lines[:, RATE_A] == 0, RATE_A] = 1e5
    island = {**case, "bus": bus, "gen": np.vstack([gen, shed]), "branch": lines, "gencost": cost}
    island.pop("areas", None)
    for options in _ATTEMPTS:
        if (result := rundcopf(island, options))["success"]:
            return result["gen"][len(gen) :, PG].sum()
    return np.nan


class Pandapower:
    """A case converted once. Each solve switches branches, gives every island a slack, and runs `rundcopp`."""

    def __init__(self, case):
        import pandapower as pp

        self._pp = pp
        self._net = net = pp.create_empty_network(sn_mva=case["baseMVA"])
        numbers = case["bus"][:, BUS_I].astype(int)
        pp.create_buses(net, len(numbers), vn_kv=100, index=numbers)
        for row in case["branch"]:
            # At 100 kV, one per unit is 100² / baseMVA ohms. Lines stand for transformers too: DC flow is alike.
            ohms = row[BR_X] * (row[TAP] or 1) * 100**2 / case["baseMVA"]
            amperes = (row[RATE_A] or 1e5) / 100 / np.sqrt(3)
            ends = int(row[F_BUS]), int(row[T_BUS])
            pp.create_line_from_parameters(net, *ends, 1, 0, ohms, 0, amperes, max_loading_percent=100)
        for row in case["gen"][case["gen"][:, GEN_STATUS] > 0]:
            pp.create_gen(net, int(row[GEN_BUS]), 0, min_p_mw=0, max_p_mw=row[PMAX], controllable=True)
        for row in case["bus"][case["bus"][:, PD] > 0]:
            load = pp.create_load(net, int(row[BUS_I]), row[PD], min_p_mw=0, max_p_mw=row[PD], controllable=True)
            pp.create_poly_cost(net, load, "load", cp1_eur_per_mw=-1)

    def prepare(self, state):
        net = self._net
        net.line["in_service"] = ~net.line.index.isin(state)
        graph = nx.Graph(net.line.loc[net.line["in_service"], ["from_bus", "to_bus"]].to_numpy().tolist())
        graph.add_nodes_from(net.bus.index)
        island = {bus: label for label, buses in enumerate(nx.connected_components(graph)) for bus in buses}
        net.gen["slack"] = ~net.gen["bus"].map(island).duplicated()

    def solve(self):
        """Shed in the prepared state, or NaN if pandapower does not converge."""
        try:
            self._pp.rundcopp(self._net)
        except self._pp.OPFNotConverged:
            return np.nan
        return self._net.load["p_mw"].sum() - self._net.res_load["p_mw"].sum()
