"""Runs a list of tasks in this process, in several processes or on a Dask cluster, with the same results."""

from __future__ import annotations

import functools
import multiprocessing
import os
import pickle
import signal
import sys
import tempfile
import threading
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, contextmanager, nullcontext
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from types import ModuleType
from typing import Any

from icegis import journal
from icegis.errors import IcegisError, InputError, import_extra

Task = Callable[[Any, Any], Any]
"""A module-level function of what all tasks share and of one task's own input."""
MapTasks = Callable[[Task, Any, Iterable[Any]], Iterator[Any]]
"""Takes a function, what the tasks share, and the tasks. Yields the results in the tasks' order."""

CONNECT_SECONDS = 10
WAIT_FOR_WORKERS_SECONDS = 120
_TASKS_AHEAD_PER_WORKER = 3


def pool(workers: int = 1, scheduler: str | None = None) -> AbstractContextManager[MapTasks]:
    """Open a place to run tasks: the Dask cluster at `scheduler`, else `workers` local processes, else this one.

    Only a few tasks run ahead of the caller, so results do not pile up. What a task tells the journal on a worker is
    lost: return it instead.
    """
    if scheduler:
        return _cluster(scheduler)
    return _processes(workers) if workers > 1 else nullcontext(in_turn)


def cores() -> int:
    """How many processes can work at once. One that is itself a daemon's worker may start none."""
    if multiprocessing.current_process().daemon:
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_turn(function: Task, shared: Any, tasks: Iterable[Any]) -> Iterator[Any]:
    """Run the tasks here, one after another."""
    return (function(shared, task) for task in tasks)


def _in_order(submit: Callable[[Any], Any], tasks: Iterable[Any], workers: Callable[[], int]) -> Iterator[Any]:
    running: deque[Any] = deque()
    for task in tasks:
        running.append(submit(task))
        while len(running) >= _TASKS_AHEAD_PER_WORKER * max(workers(), 1):
            yield running.popleft().result()
    while running:
        yield running.popleft().result()


@contextmanager
def _processes(workers: int) -> Iterator[MapTasks]:
    executor = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), initializer=_follow_parent)
    with tempfile.TemporaryDirectory(prefix="icegis-") as folder:

        def map_tasks(function: Task, shared: Any, tasks: Iterable[Any]) -> Iterator[Any]:
            path = Path(folder, uuid.uuid4().hex)
            path.write_bytes(pickle.dumps(shared))

            def submit(task: Any) -> Any:
                with _script_hidden():
                    return executor.submit(_call, function, path, task)

            return _in_order(submit, tasks, lambda: workers)

        try:
            yield map_tasks
        except BrokenProcessPool as error:
            raise IcegisError("A worker process stopped. If memory ran out, use fewer --workers.") from error
        finally:
            executor.shutdown(cancel_futures=True)


@contextmanager
def _script_hidden() -> Iterator[None]:
    """A new worker would otherwise run the caller's script again, unless it has a guard for `__main__`."""
    script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _call(function: Task, path: Path, task: Any) -> Any:
    return function(_shared(path), task)


@functools.lru_cache(maxsize=1)
def _shared(path: Path) -> Any:
    return pickle.loads(path.read_bytes())


@contextmanager
def _cluster(address: str) -> Iterator[MapTasks]:
    distributed = import_extra("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({error}). Start one with `dask scheduler`, "
            "and give the address that it prints."
        ) from error

    sent: list[Any] = []

    def map_tasks(function: Task, shared: Any, tasks: Iterable[Any]) -> Iterator[Any]:
        if not sent or sent[0] is not shared:
            # Scattered data dies with its worker. The result of a task is made again.
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # Dask would rather we scattered it
                sent[:] = shared, client.submit(pickle.loads, pickle.dumps(shared), pure=False)
        held = sent[1]
        threads = sum(client.nthreads().values())
        return _in_order(lambda task: client.submit(function, held, task, pure=False), tasks, lambda: threads)

    with client:
        _check_workers(client, address)
        try:
            yield map_tasks
        except distributed.KilledWorker as error:
            raise IcegisError(
                f"--scheduler {address}: one part of the work stopped every worker that tried it. "
                "Give the workers more memory."
            ) from error
        except (distributed.CancelledError, distributed.comm.CommClosedError) as error:
            raise IcegisError(f"--scheduler {address}: the scheduler went away. Start it and run again.") from error


def _check_workers(client: Any, address: str) -> None:
    if not client.nthreads():
        journal.note(f"Waiting for a worker to join {address}.")
        try:
            client.wait_for_workers(1, timeout=WAIT_FOR_WORKERS_SECONDS)
        except TimeoutError as error:
            raise InputError(f"--scheduler {address} has no workers. Start one: dask worker {address}") from error
    try:
        theirs = set(client.run(version, "icegis", on_error="raise").values())
    except PackageNotFoundError:
        theirs = {"none"}
    except OSError:  # a worker left while it was being asked
        theirs = set()
    if other := theirs - {version("icegis")}:
        raise InputError(
            f"--scheduler {address}: the workers need icegis {version('icegis')}, and have {', '.join(sorted(other))}. "
            "Install the same version on each."
        )
    journal.note(f"Running on the Dask cluster at {address}, with {len(client.nthreads())} workers.")
