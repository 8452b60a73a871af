"""What can be checked of the dashboards without Grafana or InfluxDB."""

import json
import re
from pathlib import Path

import pytest
import yaml
from typer.testing import CliRunner

from heliotwin.accounts.losses import COSTLY_KINDS
from heliotwin.accounts.totals import COLUMNS
from heliotwin.channels import KINDS
from heliotwin.errors import InputError
from heliotwin_dashboards import build_dashboards
from heliotwin_dashboards.open_alarms import details_link
from heliotwin_dashboards.pages import alarms, receiver
from heliotwin_services.cli import build_app
from heliotwin_services.stores.influx.sweep_points import CURVE_POINTS

ROOT = Path(__file__).parents[2]
BOARDS = build_dashboards()
UIDS = {board["uid"] for board in BOARDS}
each_board = pytest.mark.parametrize("board", BOARDS, ids=lambda board: board["uid"])


def values_of(key, node):
    if isinstance(node, dict):
        if key in node:
            yield node[key]
        node = list(node.values())
    for child in node if isinstance(node, list) else ():
        yield from values_of(key, child)


def test_the_committed_files_are_current(tmp_path):
    result = CliRunner().invoke(build_app(), ["dashboards", "export", str(tmp_path / "new")])
    assert result.exit_code == 0
    exported, committed = (
        {path.name: path.read_text() for path in folder.iterdir()}
        for folder in (tmp_path / "new", ROOT / "dashboards/json")
    )
    assert exported == committed, "run: heliotwin dashboards export dashboards/json"


def test_exporting_onto_a_file_is_refused():
    result = CliRunner().invoke(build_app(), ["dashboards", "export", __file__])
    assert isinstance(result.exception, InputError)
    assert "cannot be written" in str(result.exception)


@each_board
def test_queries_keep_to_what_every_version_of_influxdb_reads(board):
    variables = [each["name"] for each in board["templating"]["list"]]
    for query in values_of("query", board):
        assert "$timeFilter" in query
        rest = re.sub(rf"=~ /\^\$({'|'.join(variables)})\$/", "", query)
        rest = rest.replace("$timeFilter", "").replace("time($__interval)", "")
        assert not re.search(r"\$\w|now\(|time\(|SLIMIT|\btz\(", rest), query


@each_board
def test_panels_tile_the_grid_and_have_units(board):
    cells = [
        (x, y)
        for place in values_of("gridPos", board)
        for x in range(place["x"], place["x"] + place["w"])
        for y in range(place["y"], place["y"] + place["h"])
    ]
    assert sorted(cells) == [(x, y) for x in range(24) for y in range(len(cells) // 24)]
    assert len({panel["id"] for panel in board["panels"]}) == len(board["panels"])
    for panel in board["panels"]:
        if panel["type"] in ("timeseries", "stat", "trend"):
            assert panel["fieldConfig"]["defaults"]["unit"], panel["title"]


def test_every_link_leads_to_a_dashboard():
    pages = {re.match(r"/d/([^?]+)", url)[1] for url in values_of("url", BOARDS)}
    assert pages == {*UIDS, "heliotwin-${__data.fields.Details}"}
    shown = {kind: each.text for kind, each in details_link()["mappings"][0].options.items()}
    assert {f"heliotwin-{shown.get(kind, kind)}" for kind in (*KINDS, "other")} <= UIDS


@pytest.mark.parametrize("board", BOARDS[:2], ids=["fleet", "site"])
def test_overviews_scan_no_asset(board):
    read = set(re.findall(r'FROM "(\w+)"', " ".join(values_of("query", board))))
    assert read == {"site_totals", "alarm_state", "alarm_event"}


def test_the_dashboards_agree_with_the_twin():
    assert receiver.CURVE_POINTS == CURVE_POINTS
    assert tuple(alarms.CAUSES) == COSTLY_KINDS
    assert set(re.findall(r"lost_\w+|uncounted\w+", json.dumps(BOARDS))) <= set(COLUMNS)


def test_provisioning_gives_the_data_source_that_the_dashboards_use():
    folder = ROOT / "deploy/grafana/provisioning"
    (source,) = yaml.safe_load((folder / "datasources/heliotwin.yaml").read_text())["datasources"]
    for used in values_of("datasource", BOARDS):
        assert used == {"type": source["type"], "uid": source["uid"]}
