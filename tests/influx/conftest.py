import os
import uuid

import pytest

from heliotwin_services.stores.influx import parse_target
from tests.support.servers import InfluxDB


@pytest.fixture(autouse=True)
def no_settings_from_outside(monkeypatch):
    for name in [name for name in os.environ if name.startswith("HELIOTWIN_INFLUX")]:
        monkeypatch.delenv(name)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with InfluxDB(tmp_path_factory.mktemp("influxdb")) as running:
        yield running


@pytest.fixture
def target(server):
    """A database of this test's own, not yet created."""
    return parse_target(f"{server.url}/test-{uuid.uuid4().hex}")


@pytest.fixture
def query(server, target):
    return lambda statement: server.query(statement, target.database)
