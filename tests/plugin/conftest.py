import json
import os
import subprocess
from pathlib import Path

import pytest

import icegis

INSIDE = Path(__file__).with_name("inside_qgis.py")


def qgis_environment(profile, **more):
    """Points QGIS at the folder that holds `profiles/default`."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "PROJ", "GDAL"))}
    return environment | {"QT_QPA_PLATFORM": "offscreen", "QGIS_CUSTOM_CONFIG_PATH": str(profile.parents[1]), **more}


@pytest.fixture
def empty_profile(tmp_path):
    return tmp_path / "QGIS réglages" / "profiles" / "default"


@pytest.fixture
def profile(empty_profile):
    """A fresh profile after `icegis qgis install`."""
    icegis.qgis_install(profile=str(empty_profile))
    return empty_profile


@pytest.fixture
def in_qgis(qgis_python, empty_profile, tmp_path):
    """Calls a function of inside_qgis.py in QGIS's own Python, and returns its answer."""

    def call(function, *arguments, folder=tmp_path):
        request = json.dumps([function, *arguments], default=str)
        options = {"capture_output": True, "encoding": "utf-8", "timeout": 1200, "cwd": folder}
        run = subprocess.run([qgis_python, INSIDE], input=request, env=qgis_environment(empty_profile), **options)
        answers = [line for line in run.stdout.splitlines() if line.startswith("ANSWER ")]
        assert answers, run.stdout + run.stderr
        assert "Traceback" not in run.stderr, run.stderr
        return json.loads(answers[0].removeprefix("ANSWER "))

    return call
