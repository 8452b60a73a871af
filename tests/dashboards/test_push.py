"""`heliotwin dashboards push`, against a stand-in that follows Grafana's HTTP API documentation."""

import json
import os
import sys
from base64 import b64encode
from contextlib import closing

import pytest
from typer.testing import CliRunner

from heliotwin.errors import InputError
from heliotwin.results import Step
from heliotwin_dashboards import build_dashboards
from heliotwin_services.cli import build_app
from heliotwin_services.stores.influx import DirectInfluxSink, parse_target
from tests.support.http_stand_in import StandIn
from tests.support.results import results, small_plant

TOKEN = "glsa_secret"
ACCOUNTS = (f"Bearer {TOKEN}", f"Basic {b64encode('admin:pä€s'.encode()).decode()}")


def influx_source(uid, name, version="InfluxQL"):
    return {"uid": uid, "name": name, "type": "influxdb", "jsonData": {"version": version}}


class Grafana(StandIn):
    def __init__(self):
        self.prefix, self.folders, self.dashboards = "", {}, {}
        self.sources = [influx_source("heliotwin-influxdb", "Heliotwin")]

    def answer(self, request):
        if request.headers.get("Authorization") not in ACCOUNTS:
            return 401, {"message": "Unauthorized"}
        route = request.method, request.path.replace(f"{self.prefix}/api/", "", 1)
        if route == ("GET", "datasources"):
            return (
                (403, {"message": "Access denied"}) if self.sources is None else (200, self.sources)
            )
        if route == ("GET", "folders/heliotwin") and "heliotwin" in self.folders:
            return 200, self.folders["heliotwin"]
        if route == ("POST", "folders"):
            if request.json["uid"] in self.folders:
                return 409, {"message": "a folder with the same uid already exists"}
            return 200, self.folders.setdefault(request.json["uid"], request.json)
        if route == ("POST", "dashboards/db"):
            return self.save(**request.json)
        return 404, {"message": "Not found"}

    def save(self, dashboard, overwrite=False, **options):
        if options["folderUid"] not in self.folders or dashboard.get("id"):
            return 404, {"message": "Not found", "status": "not-found"}
        if dashboard["uid"] in self.dashboards and not overwrite:
            return 412, {"message": "It has been changed", "status": "version-mismatch"}
        self.dashboards[dashboard["uid"]] = dashboard
        return 200, {"status": "success", "url": f"{self.prefix}/d/{dashboard['uid']}/slug"}


@pytest.fixture
def grafana(monkeypatch):
    for name in [name for name in os.environ if name.startswith("HELIOTWIN_GRAFANA")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("HELIOTWIN_GRAFANA_TOKEN", TOKEN)
    with Grafana() as server:
        yield server


def push(*arguments):
    command = ["dashboards", "push", *arguments]
    return CliRunner().invoke(build_app(), command, catch_exceptions=False).stdout


@pytest.mark.parametrize("prefix", ["", "/grafana"])
def test_pushing_twice_leaves_each_dashboard_once(grafana, prefix):
    grafana.prefix = prefix
    push(f"{grafana.url}{prefix}")
    output = push(f"{grafana.url}{prefix}/")
    assert list(grafana.dashboards.values()) == build_dashboards()
    assert f"{grafana.url}{prefix}/d/heliotwin-fleet/slug\n" in output


def test_a_password_does_as_well_as_a_token_and_neither_is_told(grafana, monkeypatch):
    monkeypatch.setenv("HELIOTWIN_GRAFANA_TOKEN", "expired")
    with pytest.raises(InputError, match="Unauthorized: set HELIOTWIN_GRAFANA_TOKEN") as error:
        push(grafana.url)
    assert "expired" not in str(error.value)
    monkeypatch.delenv("HELIOTWIN_GRAFANA_TOKEN")
    monkeypatch.setenv("HELIOTWIN_GRAFANA_PASSWORD", "pä€s")
    push(grafana.url)
    assert len(grafana.dashboards) == 7


def test_dashboards_follow_the_data_source_that_grafana_has(grafana):
    grafana.sources = [influx_source("abc", "Plant"), influx_source("flux", "Flux", "Flux")]
    push(grafana.url)
    assert "heliotwin-influxdb" not in json.dumps(grafana.dashboards)
    assert grafana.dashboards["heliotwin-site"]["panels"][0]["datasource"]["uid"] == "abc"

    grafana.sources.append(influx_source("def", "Office"))
    with pytest.raises(InputError, match=r"--datasource.*'Office', 'Plant'"):
        push(grafana.url)
    push(grafana.url, "--datasource", "Office")
    assert grafana.dashboards["heliotwin-site"]["panels"][0]["datasource"]["uid"] == "def"


@pytest.mark.parametrize("sources", [[], None], ids=["none", "hidden"])
def test_a_missing_data_source_is_a_warning(grafana, sources, caplog):
    grafana.sources = sources
    push(grafana.url)
    assert len(grafana.dashboards) == 7
    assert "uid heliotwin-influxdb" in caplog.text


def test_what_is_not_a_running_grafana_is_named(grafana):
    with Grafana() as other:
        other.answer = lambda request: (200, "<html>", {"Content-Type": "text/html"})
        with pytest.raises(InputError, match="not Grafana"):
            push(other.url)
    with pytest.raises(InputError, match=f"{other.url}: cannot be reached"):
        push(other.url)


def test_without_the_extra_it_says_how_to_get_it(grafana, monkeypatch):
    monkeypatch.setitem(sys.modules, "grafana_client", None)
    with pytest.raises(InputError, match=r"pip install '\.\[grafana\]'$"):
        push(grafana.url)


def test_influxdb_client_works_beside_grafana_client_and_its_urllib3(grafana, influxdb):
    push(grafana.url)
    plant = small_plant()
    with closing(DirectInfluxSink(plant, parse_target(influxdb.url))) as sink:
        sink.write(Step([results(plant, "R1", [0], p_dc_w=1)]))
    assert len(influxdb.query("SELECT * FROM receiver")) == 1
