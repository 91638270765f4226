import pytest

from onlinebci.outputs import relay
from tests.outputs.receivers import Browser, Mosquitto


@pytest.fixture
def prompt(monkeypatch):
    """Faults are found and mended sooner."""
    monkeypatch.setattr(relay, "_CHECK_S", 0.05)
    monkeypatch.setattr(relay, "_RETRY_S", 0.05)


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as running:
        yield running


@pytest.fixture(scope="package")
def browser(tmp_path_factory):
    with Browser(tmp_path_factory.mktemp("browser")) as running:
        yield running
