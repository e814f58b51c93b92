import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

# An address that is refused before any connection is made, unless a test asks for `power`.
os.environ["ICEGIS_POWER_URL"] = "no-network-in-tests"


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real third-party files, which is not part of the repository."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the real data folder ../shared/data is absent")
    return SHARED_DATA


@pytest.fixture(autouse=True)
def own_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("ICEGIS_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def power(monkeypatch):
    """A stand-in for NASA POWER on loopback, to which downloads go."""
    from tests.likelihood.power_server import running

    with running() as server:
        monkeypatch.setenv("ICEGIS_POWER_URL", server.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr("icegis.io.wind.download.FIRST_WAIT_S", 0.01)
        yield server


@pytest.fixture
def cli(capsys):
    """Run a command line in this process."""
    from icegis.cli import run

    def invoke(*arguments):
        capsys.readouterr()
        code = run([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return SimpleNamespace(code=code, out=printed.out, err=printed.err)

    return invoke


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    return _fail_skips_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _fail_skips_in_ci((yield))


def _fail_skips_in_ci(report):
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"CI allows no skipped test: {report.longrepr}"
    return report
