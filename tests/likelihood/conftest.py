import pytest

from icegis.io.wind import download
from tests.likelihood.power_server import running


@pytest.fixture(autouse=True)
def no_network(monkeypatch, tmp_path):
    """An address that is refused before any connection is made, unless a test asks for `power`."""
    monkeypatch.setenv("ICEGIS_POWER_URL", "no-network-in-tests")
    monkeypatch.setenv("ICEGIS_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def power(monkeypatch, no_network):
    with running() as server:
        monkeypatch.setenv("ICEGIS_POWER_URL", server.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(download, "FIRST_WAIT_S", 0.01)
        yield server
