"""State folders of earlier releases, which tests/support/sample_state.py wrote."""

import json
import sqlite3
import zipfile
from pathlib import Path

import pytest

from heliotwin.errors import InputError
from tests.support.recipients import Webhook
from tests.support.servers import wait_until
from tests.support.serving import ASSETS, StockClient, serving, wait_for_rows, write_plant

SAMPLES = Path(__file__).parent / "states"


@pytest.mark.parametrize("sample", ["v1.zip"])
def test_a_stored_state_opens_whole(tmp_path, mosquitto, influxdb, monkeypatch, sample):
    with zipfile.ZipFile(SAMPLES / sample) as archive:
        archive.extractall(tmp_path)
    expected = json.loads((tmp_path / "expected.json").read_text())
    options = {"brokers": [mosquitto.url], "influx": influxdb.url}
    with Webhook() as crew, StockClient(mosquitto.url) as client:
        monkeypatch.setenv("CREW_URL", crew.url)
        with serving([tmp_path / "plant.yaml"], tmp_path / "state", **options) as service:
            site = service.sites["graz"]
            wait_for_rows(site, expected["rows"])
            receiver, status = site.plant.index["T1-R2"], site.status()
            assert {each.id: each.acknowledged_by for each in site.alarms()} == expected["alarms"]
            assert status.r_th_baseline[receiver] == expected["r_th_baseline"] != 1
            assert [(each.reason, each.count) for each in site.rejections()] == [("malformed", 1)]
            assert len(site.history.readings(receiver).time_us) == expected["rows"] // ASSETS
            assert site.history.sweeps("T1-R2")
            assert {each.id for each in site.history.alarms()} == expected["alarms"].keys()
            wait_until(lambda: client.alarms, "the alarm outbox")
            assert client.alarms[0]["change"] == "acknowledged"
            wait_until(lambda: "T2-R1" in str(crew.messages), "the notifications")
            wait_until(lambda: not site.stores.influx.stats().pending_lines, "the InfluxDB outbox")
    stored = influxdb.query("SELECT count(dni_w_m2) FROM weather")
    assert stored[0]["count"] == expected["weather_points"]


def test_a_state_from_a_newer_release_is_refused(tmp_path):
    (tmp_path / "state/graz").mkdir(parents=True)
    with sqlite3.connect(tmp_path / "state/graz/engine.sqlite") as database:
        database.execute("PRAGMA user_version = 999")
    refusal = pytest.raises(InputError, match=r"has schema 999.*upgrade Heliotwin")
    with refusal, serving([write_plant(tmp_path)], tmp_path / "state"):
        pass
