"""Power flow and whole resilience runs, beside pandapower, and large grids beside earlier releases."""

import logging
import tempfile
import warnings
from pathlib import Path

import numpy as np
from pypower.case30 import case30

import icegis
from benchmarks.measure import ROOT, Measured, best_of, real_file, released, show, with_source
from icegis.io.grid.networks import read_network
from icegis.models.grid.network import Network
from icegis.models.grid.power_flow import dispatch
from tests.grid.peers import Pandapower, load_case, random_outages

STATES = 200
LEAST_TIMES_FASTER = 50
STORMS, PEER_SOLVES = 10_000, 1_000
LARGE_STORMS, FEWER_STORMS = 200, 50
STRESS_RELEASE, YEARLY_RELEASE = "145eb40", "fba9c25"
LEAST_TIMES_RELEASE = 3
PAPERS_BOX = "-90,34,-70,45"
MOST_MB = 1_000
MOST_TIMES_LINEAR = 1.2

_RUN = """
layers = icegis.resilience({network!r}, output="run.gpkg", **{options!r}).layers
losses = layers["models"]["eens_mwh_per_year"] if "models" in layers else layers["summary"]["eens_mwh"]
savings = layers["hardening"].set_index("corridor")["saved_mwh"]
result = losses.rename("loss {{}}".format).to_dict() | savings.to_dict()
"""


def compare_states(name: str, network: Network, case: dict, most_out: int, has_target: bool) -> float:
    """Solve the same random outage sets both ways. Returns pandapower's seconds a solve.

    Its time is `rundcopp` alone, and ours includes building the model.
    """
    states = random_outages(network.branch_count, STATES, most_out, seed=1)
    peer, solves = Pandapower(case), []
    peer.prepare(())
    peer.solve()
    for state in states:
        peer.prepare(state)
        solves.append(best_of(peer.solve, repeats=1))
    theirs = np.array([solve.result for solve in solves])
    solved = np.isfinite(theirs)
    peer_seconds = float(np.median([solve.seconds for solve in solves]))
    ours = best_of(lambda: dispatch(network, states).shed_mw.sum(axis=1))
    ratio = peer_seconds / (ours.seconds / STATES)
    show(
        f"One outage state of {name} (up to {most_out} branches out)",
        f"{1000 * ours.seconds / STATES:.2f} ms, {ratio:.0f}× faster than pandapower's {1000 * peer_seconds:.0f} ms; "
        f"shed within {np.abs(ours.result - theirs)[solved].max():.0e} MW in the {solved.sum()} of {STATES} states "
        "that it solves",
        f"at least {LEAST_TIMES_FASTER}×" if has_target else "",
        ratio >= LEAST_TIMES_FASTER if has_target else None,
    )
    return peer_seconds


def simulate(network: str, **options: object) -> None:
    """Everything that the command does, with the hardening ranking."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        icegis.resilience(network, output=Path(folder, "run.gpkg"), **options)


def whole_run(source: Path, network: str, **options: object) -> Measured:
    """A run on one worker with the icegis in `source`. Its result is each model's loss and each ranked saving."""
    return with_source(source, _RUN.format(network=network, options=options))


def compare_release(what: str, release: str, network: str, *, has_target: bool = True, **options: object) -> Measured:
    """Make the same run with this source and with a release, and check that the answers are the same."""
    with released(release) as source:
        before = whole_run(source, network, **options)
    now = whole_run(ROOT, network, **options)
    ratio = before.seconds / now.seconds
    gap = np.max([abs(now.result.get(name, np.nan) - mwh) for name, mwh in before.result.items()])
    show(
        what,
        f"{now.seconds:.0f} s, {ratio:.1f}× as fast as {release}'s {before.seconds:.0f} s; {now.peak_mb:.0f} MB; "
        f"{len(before.result)} losses and savings within {gap:.0e} MWh",
        f"at least {LEAST_TIMES_RELEASE}×, under 1 GB, same results" if has_target else "",
        bool(ratio >= LEAST_TIMES_RELEASE and now.peak_mb < MOST_MB and gap < 1e-3) if has_target else None,
    )
    return now


def stress_test() -> None:
    """The sample grid under the heaviest storms, and how its time grows with their number."""
    what = f"`resilience sample-grid --preset stress`, {LARGE_STORMS} storms"
    now = compare_release(what, STRESS_RELEASE, "sample-grid", preset="stress", scenarios=LARGE_STORMS)
    fewer = whole_run(ROOT, "sample-grid", preset="stress", scenarios=FEWER_STORMS)
    growth, more = now.seconds / fewer.seconds, LARGE_STORMS / FEWER_STORMS
    show(
        f"Its time at {more:g} times {FEWER_STORMS} storms",
        f"{growth:.1f}× the {fewer.seconds:.0f} s",
        f"linear: under {MOST_TIMES_LINEAR * more:.1f}×",
        growth < MOST_TIMES_LINEAR * more,
    )


def main() -> None:
    """Print the figures."""
    logging.getLogger("pandapower").setLevel(logging.ERROR)
    peer_seconds = compare_states("`ieee30`", read_network("ieee30").network, case30(), 14, has_target=True)
    path = real_file("networks/case_ACTIVSg200.m")
    network = read_network(path, real_file("networks/ACTIVSg200_buses.csv")).network
    compare_states("ACTIVSg200", network, load_case(path), 50, has_target=False)

    run = best_of(lambda: simulate("ieee30", preset="stress", scenarios=STORMS, storm_area=PAPERS_BOX), repeats=1)
    show(
        f"`resilience ieee30 --preset stress`, {STORMS:,} storms of 24 hours in the paper's box, one worker",
        f"{run.seconds:.1f} s, as long as {run.seconds / peer_seconds:,.0f} pandapower solves",
        f"under {PEER_SOLVES:,} solves",
        run.seconds < PEER_SOLVES * peer_seconds,
    )

    yearly = best_of(lambda: simulate("ieee30"), repeats=1)
    show("`resilience ieee30`: yearly results from 1,000 storms, by three fragility models", f"{yearly.seconds:.0f} s")

    compare_release("`resilience sample-grid`, 1,718 buses, yearly", YEARLY_RELEASE, "sample-grid")
    buses = str(real_file("networks/ACTIVSg200_buses.csv"))
    compare_release("`resilience` of ACTIVSg200, yearly", YEARLY_RELEASE, str(path), buses=buses, has_target=False)
    stress_test()


if __name__ == "__main__":
    main()
