"""Real InfluxDB 1 on the shipped configuration, set up as docs/deployment.md says."""

import re
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import Request, urlopen

import pytest

from tests.support.commands import printed
from tests.support.deployment import DEPLOY, ROOT, make_secrets, replaced, succeeds
from tests.support.servers import InfluxDB, require_tool
from tests.support.serving import write_plant

# One more than InfluxDB takes by default.
TAG_VALUES = 100_001


class ShippedInfluxDB(InfluxDB):
    def configuration(self, bind):
        text = (DEPLOY / "influxdb/influxdb.conf").read_text()
        text = replaced(text, "/var/lib/influxdb", str(self.folder))
        text = replaced(text, ":8088", f":{self._backup_port}")
        return replaced(text, ":8086", f":{self.port}")


def test_the_twin_writes_and_grafana_only_reads(tmp_path, monkeypatch):
    require_tool("influxd", "influxdb")
    require_tool("curl")
    secrets = tmp_path / "secrets"
    make_secrets(secrets)
    manual = (ROOT / "docs/deployment.md").read_text()
    setup = next(each for each in re.findall(r"```sh\n(.*?)```", manual, re.S) if "GRANT" in each)
    with ShippedInfluxDB(tmp_path / "influxdb") as server:
        setup = replaced(setup, "http://127.0.0.1:8086", server.url)
        succeeds("bash", "-ec", replaced(setup, "/etc/heliotwin/secrets", str(secrets)))
        for line in (secrets / "twin.env").read_text().splitlines()[1:]:
            monkeypatch.setenv(*line.split("=", 1))
        readings = tmp_path / "readings.csv"
        readings.write_text("timestamp,asset,t_air_c\n2024-06-10T10:00Z,met,21.5\n")
        printed("replay", write_plant(tmp_path), readings, "--influx", server.url)

        grafana = {"u": "grafana", "p": (secrets / "influx-grafana-password").read_text().strip()}
        assert server.query("SELECT t_air_c FROM weather", **grafana)[0]["t_air_c"] == 21.5
        with pytest.raises(RuntimeError, match="requires admin"):
            server.query("DROP MEASUREMENT weather", **grafana)
        with pytest.raises(RuntimeError, match="credentials"):
            server.query("SELECT t_air_c FROM weather")


def takes_more_tag_values(server, **login):
    """It checks the limit only against what earlier requests wrote."""
    server.query("CREATE DATABASE heliotwin", **login)
    url = f"{server.url}/write?{urlencode({'db': 'heliotwin', **login})}"
    try:
        for assets in (range(TAG_VALUES - 1), [TAG_VALUES]):
            lines = "".join(f"receiver,asset=R{n} p_dc_w=1 0\n" for n in assets)
            urlopen(Request(url, lines.encode()), timeout=120).close()
    except HTTPError as error:
        assert b"max-values-per-tag" in error.read()  # noqa: PT017
        return False
    return True


def test_the_limit_on_tag_values_is_lifted(tmp_path, influxdb):
    require_tool("influxd", "influxdb")
    assert not takes_more_tag_values(influxdb)
    with ShippedInfluxDB(tmp_path / "shipped") as server:
        server.query("CREATE USER twin WITH PASSWORD 'test' WITH ALL PRIVILEGES")
        assert takes_more_tag_values(server, u="twin", p="test")
