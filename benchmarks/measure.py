"""What the benchmarks share: timing, peak memory, and one way to print a figure beside its target."""

import multiprocessing
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@dataclass(frozen=True)
class Measured:
    """A call's wall time, its result and, if it had a process to itself, that process's peak memory."""

    seconds: float
    result: Any
    peak_mb: float = float("nan")


def real_file(name: str) -> Path:
    """A file in the folder of real data, or a clear exit."""
    if not (SHARED_DATA / name).exists():
        sys.exit(f"This benchmark needs ../shared/data/{name}.")
    return SHARED_DATA / name


def best_of(function: Callable[[], Any], repeats: int = 3) -> Measured:
    """The quickest of several calls."""
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        runs.append(time.perf_counter() - start)
    return Measured(min(runs), result)


def in_own_process(function: Callable[..., Any], *arguments: Any) -> Measured:
    """Call a module-level function in a new interpreter. Keep its result small."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, arguments).result()


def _with_peak(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Measured:
    run = best_of(lambda: function(*arguments), repeats=1)
    # Linux only. Unlike getrusage, this figure does not inherit the parent's peak.
    line = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM"))
    return Measured(run.seconds, run.result, int(line.split()[1]) * 1024 / 1e6)


def show(what: str, figure: str, target: str = "", met: bool | None = None) -> None:
    """Print one row of a Markdown table: what was measured, the figure, the target and whether it is met."""
    print(f"| {what} | {figure} | {target} | {'' if met is None else 'met' if met else 'NOT MET'} |", flush=True)
