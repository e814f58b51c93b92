"""One resilience run: storms, then failures, then load shed, then hardening."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version

import numpy as np

from icegis import journal
from icegis.analysis.grid import hardening
from icegis.analysis.grid.checkpoints import Checkpoints, fingerprint
from icegis.analysis.grid.corridors import Corridors
from icegis.analysis.grid.failures import Failures, Trial, choose_method, draw_failures, draw_storms
from icegis.analysis.grid.hazards import StormSet
from icegis.analysis.grid.options import LOST_LOAD_USD_PER_MWH, YEARLY_REPAIR_HOURS, Experiment
from icegis.analysis.grid.outages import Episodes, Solved, find_episodes, solve_states, total_shed_mw
from icegis.errors import LimitError
from icegis.models.grid.fragility import Fragility
from icegis.models.grid.network import Network
from icegis.models.grid.sampling import Sample
from icegis.version import __version__

MOST_SCENARIOS = 1_000_000
MOST_SCENARIO_BRANCHES = 250_000_000


@dataclass(frozen=True)
class Simulation:
    """Everything that a run found, before it is summarised.

    Attributes:
        network: The network, with the load that it serves when intact.
        storms: The storms that could be drawn.
        method: How they were drawn: enumerate, lhs or importance.
        sample: Those that were.
        horizon: Hours from the start of a storm until its failures are repaired.
        failures: Which corridor failed when.
        episodes: The outage states that each storm went through.
        solved: The dispatch in each state.
        savings: What hardening would have saved.
        per_year: The storms a year that the sample stands for, if they are tied to the ice climate.
        rival_ens_mwh: Each storm's energy not served by each of the other fragility models.
    """

    network: Network
    storms: StormSet
    method: str
    sample: Sample
    horizon: int
    failures: Failures
    episodes: Episodes
    solved: Solved
    savings: hardening.Savings
    per_year: float | None
    rival_ens_mwh: list[np.ndarray]


def check_size(network: Network, scenarios: int) -> None:
    """Refuse a run that is past the limits."""
    most = min(MOST_SCENARIOS, MOST_SCENARIO_BRANCHES // network.branch_count)
    if scenarios > most:
        raise LimitError(
            f"--scenarios is {scenarios:,}, and the limit for {network.branch_count:,} branches is {most:,}. "
            "Use --sampling importance, or average several runs with different seeds."
        )


def designs(corridors: Corridors, hardening_factor: float | None) -> tuple[Fragility, ...]:
    """The lines as they are; as they would be, unless hardening makes them unbreakable; and by any other models."""
    chosen, *rivals = corridors.models.values()
    return (chosen, *([chosen.strengthened(hardening_factor)] if hardening_factor else []), *rivals)


def run_key(network: Network, storms: StormSet, experiment: Experiment) -> str:
    """Names a run by all that its saved tasks depend on. The value of lost load is applied after them."""
    experiment = replace(experiment, lost_load_usd_per_mwh=LOST_LOAD_USD_PER_MWH)
    return fingerprint(__version__, version("highspy"), version("numpy"), network, storms, experiment)


def simulate(
    network: Network, storms: StormSet, experiment: Experiment, checkpoints: Checkpoints, rivals: Sequence[str] = ()
) -> Simulation:
    """Run the experiment. `rivals` names the fragility models that end the storms' designs."""
    method = choose_method(experiment.sampling, experiment.scenarios, storms)
    trial = Trial(storms, network.branch_count, experiment.seed, len(rivals))
    sample, per_year = draw_storms(trial, method, experiment.scenarios, checkpoints), None
    if storms.is_yearly:
        rates = storms.frequency(sample.variates)
        per_year = float((sample.weights * rates).sum())
        sample = Sample(sample.variates, sample.weights * rates / per_year)
    repair_hours = experiment.repair_hours
    if repair_hours is None:
        repair_hours = 0 if per_year is None else YEARLY_REPAIR_HOURS
    horizon = storms.hours + repair_hours
    _declare(network, storms.hours, repair_hours, experiment)

    failures, *of_rivals = draw_failures(trial, sample, checkpoints)
    episodes = find_episodes(failures, horizon)
    journal.note(f"{len(failures.storm):,} corridor failures led to {len(episodes.states):,} distinct outage states.")
    solved = solve_states(network, episodes.states, checkpoints)
    savings = hardening.savings(
        network, sample.weights, failures, episodes, solved, experiment.hardening_candidates, checkpoints
    )
    rival_ens_mwh = []
    for name, theirs in zip(rivals, of_rivals, strict=True):
        passed = find_episodes(theirs, horizon)
        shed_mw = total_shed_mw(network, passed.states, checkpoints, f"Power flow, {name} model")
        rival_ens_mwh.append(passed.hours_in_state(len(sample.weights)) @ shed_mw)
    return Simulation(
        network, storms, method, sample, horizon, failures, episodes, solved, savings, per_year, rival_ens_mwh
    )


def _declare(network: Network, hours: int, repair_hours: int, experiment: Experiment) -> None:
    if repair_hours:
        repair = f"All failed corridors return together {repair_hours:,} hours after the storm's {hours}."
    else:
        repair = f"Losses are counted for the storm's {hours} hours only."
    if experiment.repair_hours is None:
        advice = "Give your own wait for repairs with --repair-hours; a fallen tower can take weeks."
        journal.assume("repair", repair, advice=advice, severity="caution" if repair_hours else "detail")
    else:
        journal.assume("repair", repair)
    if network.reactance_pu is not None:
        journal.assume(
            "dispatch",
            "Load is constant. Each hour a DC optimal power flow sheds as little as it can; generators never fail and "
            "may run anywhere from zero to their limit. Cascades, voltage and distribution lines are not modelled.",
        )
    if experiment.hardening_candidates:
        factor = experiment.hardening_factor
        effect = f"has {factor:g} times its design values" if factor else "never fails"
        journal.assume("hardening", f"A hardened corridor {effect}. Savings are for one corridor at a time.")
