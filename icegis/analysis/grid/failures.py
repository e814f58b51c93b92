"""Draws storms, and the hour at which each corridor fails in each of them.

Every storm has its own random stream, and tasks have a fixed size, so no number depends on who computes it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from icegis import journal
from icegis.analysis.grid.checkpoints import Arrays, Checkpoints, joined
from icegis.analysis.grid.hazards import SimulatedStorms, StormSet
from icegis.errors import InputError
from icegis.models.grid import sampling
from icegis.models.grid.fragility import failure_probability
from icegis.models.grid.sampling import Sample, Tilt

STORMS_PER_TASK = 100
AUTO_ENUMERATION_LEVELS = 10
PILOT_ROUNDS = 2
PILOT_SHARE = 0.1
"""Size of each pilot round of importance sampling, as a share of the run."""
LEAST_PILOT = 200

NEVER = np.iinfo(np.int32).max
"""The failure hour of a corridor that stands."""


@dataclass(frozen=True)
class Failures:
    """Every corridor failure, ordered by storm and then by corridor.

    Attributes:
        storm: The storm in which it happens.
        corridor: The corridor that fails.
        hour: The first hour, counted from 0, for which it is out.
        hardened_hour: The same had it been hardened, with the same luck; or `NEVER`.
        expected_count: For each storm, the expected number of failures.
        closed_form: For each corridor, the weighted mean over the storms of 1 - exp(-hazard).
    """

    storm: np.ndarray
    corridor: np.ndarray
    hour: np.ndarray
    hardened_hour: np.ndarray
    expected_count: np.ndarray
    closed_form: np.ndarray


class Trial(NamedTuple):
    """What all tasks share. The storms' designs are the lines, then perhaps the hardened lines, then the `rivals`."""

    storms: StormSet
    corridor_count: int
    seed: int
    rivals: int = 0


def choose_method(method: str, count: int, storms: StormSet) -> str:
    """Settle `auto`, and refuse an enumeration that cannot give each parameter two levels."""
    dimensions = storms.dimensions
    levels = sampling.enumeration_levels(count, dimensions)
    if method == "auto" and storms.is_yearly and count >= LEAST_PILOT:
        return "importance"  # most of a climate's storms do no harm
    if method == "auto":
        return "enumerate" if levels >= AUTO_ENUMERATION_LEVELS else "lhs"
    if method == "enumerate" and dimensions and levels < 2:
        raise InputError(
            f"Enumerating {dimensions} storm parameters takes at least {2**dimensions:,} storms. "
            "Raise --scenarios, or use --sampling lhs."
        )
    return method


def draw_storms(trial: Trial, method: str, count: int, checkpoints: Checkpoints) -> Sample:
    """Choose the storms of a run."""
    rng = np.random.default_rng(np.random.SeedSequence(trial.seed))
    dimensions = trial.storms.dimensions
    if not dimensions:
        journal.note(f"The storm is the same every time, so the {count:,} scenarios differ only in which lines fail.")
    elif method == "importance":
        return _fit_tilt(trial, max(round(PILOT_SHARE * count), LEAST_PILOT), rng, checkpoints).draw(count, rng)
    elif method == "enumerate":
        levels = sampling.enumeration_levels(count, dimensions)
        journal.note(f"Enumerating {levels:,} levels of each of {dimensions} storm parameters.")
        return sampling.enumeration(count, dimensions, rng)
    return sampling.latin_hypercube(count, dimensions, rng)


def _fit_tilt(trial: Trial, count: int, rng: np.random.Generator, checkpoints: Checkpoints) -> Tilt:
    """Learn from pilot storms where damage comes from. They need no power flow, and no result includes them.

    The best density follows the root of a storm's mean squared loss. For a rare loss that is the root of its chance.
    """
    if trial.rivals and isinstance(trial.storms, SimulatedStorms):  # the tilt follows the chosen model alone
        trial = trial._replace(storms=replace(trial.storms, designs=trial.storms.designs[:1]), rivals=0)
    tilt = None
    for number in range(1, PILOT_ROUNDS + 1):
        pilot = tilt.draw(count, rng) if tilt else sampling.latin_hypercube(count, trial.storms.dimensions, rng)
        failures = draw_failures(trial, pilot, checkpoints, f"Pilot storms, round {number}")[0]
        tilt = Tilt.fit(pilot, np.sqrt(failures.expected_count) * trial.storms.frequency(pilot.variates))
    assert tilt is not None
    return tilt


def draw_failures(trial: Trial, sample: Sample, checkpoints: Checkpoints, label: str = "Storms") -> list[Failures]:
    """Pass each storm over the corridors. The failures by the chosen model come first, and then each rival's."""
    firsts = range(0, len(sample.weights), STORMS_PER_TASK)
    tasks = [(first, Sample(*(part[first : first + STORMS_PER_TASK] for part in sample))) for first in firsts]
    results = checkpoints.run(label, _fail_corridors, trial, tasks)
    closed_form = np.sum([result["closed_form"] for result in results], axis=0)
    rows, expected_count = joined(results, "failures"), joined(results, "expected_count")
    found = []
    for model in range(1 + trial.rivals):
        _, storm, corridor, hour, hardened_hour = rows[rows[:, 0] == model].T
        found.append(Failures(storm, corridor, hour, hardened_hour, expected_count[:, model], closed_form[model]))
    return found


def _fail_corridors(trial: Trial, task: tuple[int, Sample]) -> Arrays:
    """A corridor fails when its hazard passes an exponential draw, which equals a fresh trial in every hour."""
    first, sample = task
    models = [0, *range(-trial.rivals, 0)]
    expected_count = np.zeros((len(sample.weights), len(models)))
    closed_form = np.zeros((len(models), trial.corridor_count))
    failures = [np.empty((0, 5), dtype=np.int64)]
    for storm, corridors, hazard in trial.storms.strikes(sample.variates):
        chance = failure_probability(hazard[models, :, -1])
        expected_count[storm] = chance.sum(axis=1)
        closed_form[:, corridors] += sample.weights[storm] * chance

        rng = np.random.default_rng(np.random.SeedSequence(trial.seed, spawn_key=(first + storm,)))
        endurance = rng.standard_exponential(trial.corridor_count)[corridors]
        hours = (hazard <= endurance[:, None]).sum(axis=-1)
        hours[hours == trial.storms.hours] = NEVER
        hardened = hours[1] if len(hours) > len(models) else np.full(len(corridors), NEVER)
        model, row = np.nonzero(hours[models] != NEVER)
        storms = np.full(len(row), first + storm)
        failures.append(np.column_stack([model, storms, corridors[row], hours[models][model, row], hardened[row]]))
    return {"failures": np.concatenate(failures), "expected_count": expected_count, "closed_form": closed_form}
