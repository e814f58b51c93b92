"""What the benchmarks share: timing, peak memory, earlier releases, and one way to print a figure."""

import json
import multiprocessing
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
SHARED_DATA = ROOT.parent / "shared" / "data"

_SCRIPT = """
import json, pathlib, re, sys, time, warnings
import icegis
assert pathlib.Path(icegis.__file__).resolve().parents[1] == pathlib.Path(sys.argv[1]).resolve(), icegis.__file__
warnings.simplefilter("ignore")
exec(sys.argv[2])
peak_kb = int(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
print(json.dumps([time.process_time(), result, peak_kb * 1024 / 1e6]))
"""


@dataclass(frozen=True)
class Measured:
    """A call's time, its result and, if it had a process to itself, that process's peak memory."""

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


@contextmanager
def released(commit: str) -> Iterator[Path]:
    """A folder that holds the source as it was at a commit."""
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "release.tar")
        subprocess.run(["git", "archive", "--output", archive, commit], cwd=ROOT, check=True)
        with tarfile.open(archive) as packed:
            packed.extractall(folder, filter="data")
        yield Path(folder)


def with_source(source: Path, code: str) -> Measured:
    """Run `code` in a new interpreter and an empty folder, with `icegis` imported from `source`.

    The code sets `result` to what JSON can hold. The time is CPU time, which a busy machine changes least. BLAS gets
    one thread, as its idle threads spin and would count.
    """
    with tempfile.TemporaryDirectory() as folder:
        own = {"PYTHONPATH": str(source), "ICEGIS_CACHE": folder, "OPENBLAS_NUM_THREADS": "1"}
        command = [sys.executable, "-c", _SCRIPT, str(source), code]
        done = subprocess.run(command, cwd=folder, env=os.environ | own, check=True, stdout=subprocess.PIPE)
    return Measured(*json.loads(done.stdout))


def show(what: str, figure: str, target: str = "", met: bool | None = None) -> None:
    """Print one row of a Markdown table: what was measured, the figure, the target and whether it is met."""
    print(f"| {what} | {figure} | {target} | {'' if met is None else 'met' if met else 'NOT MET'} |", flush=True)
