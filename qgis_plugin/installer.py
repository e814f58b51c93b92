"""Builds the engine's own Python environment from the wheel that is inside the plugin."""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from . import engine
from .declarations import VERSION
from .engine import Cancelled, EngineError

Log = Callable[[str], object]

_NAMES = ("python3", "python3.13", "python3.12", "python3.11", "python3.14", "python")
#: A program started from the macOS Dock does not have these on its PATH.
_MAC_FOLDERS = ("/opt/homebrew/bin", "/usr/local/bin", "/Library/Frameworks/Python.framework/Versions/Current/bin")
_CAN_BUILD = "import sys, ensurepip, ssl, venv; sys.exit(sys.version_info < (3, 11))"
_PREFIX = "engine-"
_NO_PYTHON = (
    "The engine needs Python 3.11 or later, with its venv module, and none was found. Install Python from python.org "
    "(on Debian or Ubuntu: apt install python3-venv), then try again."
)


def wheel() -> Path | None:
    """The engine's wheel. Only a plugin that was installed from the zip has it."""
    return next(Path(__file__).with_name("wheel").glob(f"icegis-{VERSION}-*.whl"), None)


def candidates() -> Iterator[str]:
    """Programs that may be a Python, QGIS's own first. On Windows and macOS, sys.executable is QGIS itself."""
    beside = Path(sys.executable).parent
    folders = [sys.base_exec_prefix, Path(sys.base_exec_prefix, "bin"), beside, beside / "bin"]
    for folder in (*map(str, folders), *os.get_exec_path(), *_MAC_FOLDERS):
        for name in _NAMES:
            # The python.exe in WindowsApps may only open the Microsoft Store.
            if "WindowsApps" not in folder and (found := shutil.which(name, path=folder)):
                yield found
    if launcher := shutil.which("py"):
        yield launcher


def find_python(cancelled: Callable[[], bool]) -> str:
    """The first Python that can build the environment."""
    for python in dict.fromkeys(candidates()):
        with suppress(EngineError):
            if engine.follow([python, "-c", _CAN_BUILD], lambda line: None, cancelled) == 0:
                return python
        if cancelled():
            raise Cancelled("Cancelled.")
    raise EngineError(_NO_PYTHON)


def install(profile: str, log: Log, cancelled: Callable[[], bool]) -> str:
    """Build a new environment and switch to it. Until it works, the engine in use stays as it is."""
    source = wheel()
    if source is None:
        raise EngineError("This copy of the plugin holds no engine. Install the plugin from its zip file.")
    base = find_python(cancelled)
    engine.home(profile).mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=engine.home(profile)))
    python = str(folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python"))
    # Always the wheel's path: the name icegis on a package index is not ours.
    pip = [python, "-P", "-X", "utf8", "-m", "pip", "install", "--no-input", "--disable-pip-version-check"]
    pip += ["--prefer-binary", "--progress-bar", "off"]
    try:
        log(f"Making an environment in {folder} with {base}")
        if engine.follow([base, "-m", "venv", str(folder)], log, cancelled):
            raise EngineError(f"{base} could not make an environment in {folder}. The log above says why.")
        if engine.follow([*pip, str(source)], log, cancelled):
            raise EngineError(
                "The engine's libraries could not be installed. The log above says why. Check the internet "
                "connection, the proxy (pip reads HTTPS_PROXY) and the free disk space, then try again."
            )
        log("Adding the GRIB reader")
        if engine.follow([*pip, "--quiet", f"{source}[grib]"], log, cancelled):
            log("The GRIB reader could not be installed. Everything else works without it.")
        adopt(profile, python, cancelled)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    for earlier in engine.home(profile).glob(f"{_PREFIX}*"):
        if earlier != folder:
            shutil.rmtree(earlier, ignore_errors=True)
    return python


def adopt(profile: str, python: str, cancelled: Callable[[], bool]) -> str:
    """Switch to a Python that already has icegis. A virtual environment's folder stands for its Python."""
    chosen = Path(python.strip().strip('"')).expanduser().absolute()
    programs = (chosen, chosen / "bin/python", chosen / "Scripts/python.exe", chosen / "python.exe")
    program = next((str(path) for path in programs if path.is_file()), None)
    if program is None or not Path(program).name.lower().startswith("python"):
        raise EngineError(f"{chosen} is not a Python. Choose the program python or python.exe.")
    engine.check(program, cancelled)
    engine.record_python(profile, program)
    return program
