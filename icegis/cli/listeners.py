"""The two ways the command line shows a run: for a person at a terminal, and as JSON lines for a program."""

import json
import os
import sys
import time
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

import click

from icegis import journal
from icegis.caveats import Caveat, in_order

_PREFIXES = {"warning": ("Warning: ", "yellow"), "assumption": ("Assumed: ", "cyan")}
_BAR_AFTER_S = 0.5
_JSON_EVERY_S = 0.1


@dataclass(frozen=True)
class Failure:
    """Why a run stopped. `advice` is for someone at a terminal, and `details` for a bug report."""

    code: Literal["input", "missing_extra", "fault", "cancelled"]
    text: str
    advice: str = ""
    details: str = ""

    def __str__(self) -> str:
        return f"{self.text} {self.advice}".rstrip()


class Terminal(journal.Listener):
    """Findings and written files go to standard output; everything else, bars included, to standard error.

    Caveats wait for the end of the run, where those that matter most come first.
    """

    def __init__(self, *, quiet: bool, verbose: bool) -> None:
        self._quiet = quiet
        self._verbose = verbose
        self._caveats: list[Caveat] = []
        self._has_written = False
        self._started: dict[str, float] = {}
        self._tasks: dict[str, Any] = {}
        self._bars: Any = None

    def message(self, kind: str, text: str) -> None:
        if not self._quiet:
            self._print(text, to_error=kind != "finding")

    def fail(self, failure: Failure) -> None:
        """Say why the run stopped, after any warning that may explain it."""
        self._show_caveats([caveat for caveat in in_order(self._caveats) if caveat.kind == "warning"])
        self._print(click.style("Error: ", fg="red") + str(failure), to_error=True)

    def caveat(self, caveat: Caveat) -> None:
        self._caveats.append(caveat)

    def _show_caveats(self, caveats: list[Caveat]) -> None:
        for caveat in caveats:
            prefix, colour = _PREFIXES[caveat.kind]
            shown = click.style(prefix, fg=colour, bold=caveat.severity == "major") + str(caveat)
            self._print(shown, to_error=True)

    def output(self, path: Path, kind: str, layer: str | None) -> None:
        self._has_written = True
        if not self._quiet:
            self._print(f"Wrote {path}" + (f":{layer}" if layer else ""), to_error=False)

    def _print(self, text: str, *, to_error: bool) -> None:
        if self._bars:
            self._bars.stop()
        try:
            click.echo(text, err=to_error)
        except BrokenPipeError:  # a reader such as `head` has left, and the files are still to be written
            with Path(os.devnull).open("w") as nowhere:
                os.dup2(nowhere.fileno(), (sys.stderr if to_error else sys.stdout).fileno())
        if self._bars:
            self._bars.start()

    def progress(self, label: str, done: float, total: float) -> None:
        started = self._started.setdefault(label, time.monotonic())
        if self._quiet or time.monotonic() - started < _BAR_AFTER_S or not sys.stderr.isatty():
            return
        if self._bars is None:
            from rich.console import Console
            from rich.progress import Progress

            self._bars = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            self._bars.start()
        if label not in self._tasks:
            self._tasks[label] = self._bars.add_task(label.replace("[", r"\["), total=total)
        self._bars.update(self._tasks[label], completed=done, total=total)

    def finished(self, label: str) -> None:
        self._started.pop(label, None)
        if label in self._tasks:
            self._bars.remove_task(self._tasks.pop(label))
        if not self._tasks:
            self.close()

    def close(self) -> None:
        """Take the bars off the screen."""
        if self._bars:
            self._bars.stop()
            self._bars = None

    def done(self) -> None:
        """Show the caveats. Details that an output's record holds are only counted."""
        caveats = in_order(self._caveats)
        shows_details = self._verbose or not (self._quiet or self._has_written)
        shown = [caveat for caveat in caveats if shows_details or caveat.severity != "detail"]
        self._show_caveats(shown)
        if (others := len(caveats) - len(shown)) and not self._quiet:
            count = f"{others} {'more ' * bool(shown)}assumption{'s are' if others > 1 else ' is'}"
            self._print(f"{count} recorded in the output. Add --verbose to see all of them.", to_error=True)


class JsonLines(journal.Listener):
    """One JSON object a line on standard output, each with an `event` key."""

    def __init__(self) -> None:
        self._last_progress = 0.0

    def _emit(self, event: str, **fields: Any) -> None:
        click.echo(json.dumps({"event": event, **fields}))

    def message(self, kind: str, text: str) -> None:
        self._emit(kind, message=text)

    def fail(self, failure: Failure) -> None:
        """Say why the run stopped."""
        self._emit("error", message=str(failure), **asdict(failure))

    def caveat(self, caveat: Caveat) -> None:
        self._emit(caveat.kind, message=str(caveat), **caveat.as_dict())

    def output(self, path: Path, kind: str, layer: str | None) -> None:
        self._emit("output", path=str(path.absolute()), kind=kind, layer=layer)

    def progress(self, label: str, done: float, total: float) -> None:
        if done in (0, total) or time.monotonic() - self._last_progress >= _JSON_EVERY_S:
            self._last_progress = time.monotonic()
            self._emit("progress", label=label, done=done, total=total)

    def close(self) -> None:
        """There is nothing to take off the screen."""

    def done(self) -> None:
        """Say that the run succeeded."""
        self._emit("done")
