"""Every query of every dashboard, on real InfluxDB filled from a simulated plant."""

import re

import pytest
from typer.testing import CliRunner

from heliotwin.alarms.actions import Action
from heliotwin.engine import Engine
from heliotwin.plant.parse import parse_plant
from heliotwin.results import Rejection, Step
from heliotwin.times import DAY_US, HOUR_US
from heliotwin_dashboards import build_dashboards
from heliotwin_services.cli import build_app
from heliotwin_services.intake import feed_batches
from heliotwin_services.serve.handle import GatewayView
from heliotwin_services.serve.stores import _gateway_fields
from heliotwin_services.simulator import Scenario, Simulator, parse_fault
from heliotwin_services.stores.influx import InfluxSink, parse_target
from tests.support.servers import InfluxDB

PLANT = """
site: {id: graz, latitude: 47.05, longitude: 15.44}
sample_period_s: 120
learn_days: 1
receiver_types:
  dish: {model: microchannel, min_flow_l_min: 0.3}
  trough: {model: trough}
weather: [{id: met}]
trackers:
  - {id: "T{1..3}", receivers: [{id: "{tracker}-R{1..2}", type: dish}]}
  - {id: row, axes: 1, receivers: [{id: row-R1, type: trough}]}
tanks: [{id: tank}]
orcs: [{id: ORC1}]
"""
ROLLED_UP = PLANT.replace("graz", "linz") + "storage: {receivers: rollup}"
FAULTS = (
    "T1-R1:iv_kink,at=2d",
    "T2-R1:no_output,at=2.3d",
    "T2-R2:coolant_flow_low,at=2.4d,for=2h",
    "T3:tracker_stalled,at=3.4d",
    "row-R1:sensor_fault/out_of_range,at=3.4d,channel=t_out_c",
    "ORC1:orc_off_design/condenser,at=2d",
)
START_US = 1_748_736_000_000_000  # 2025-06-01
END_US = START_US + 3 * DAY_US + 14 * HOUR_US
BOARDS = {board["uid"].removeprefix("heliotwin-"): board for board in build_dashboards()}
# Columns that are rightly empty here: a plant has one kind of flow meter, and not every fault.
MAY_BE_EMPTY = re.compile(r'"(flow_kg_s|uncounted_rows|lost_(?!no_output_el|tracker_st|orc)\w+)"')


def steps_of(engine):
    faults = tuple(map(parse_fault, FAULTS))
    scenario = Scenario(START_US, faults=faults, cloudiness=0, storms=False)
    for batch in Simulator(engine.plant, scenario).run(END_US):
        yield feed_batches(engine, [("gw1", batch)])
    yield engine.flush(final=True)
    kinked = next(alarm for alarm in engine.alarms() if alarm.kind == "iv_kink")
    yield engine.act(Action("acknowledge", kinked.id, "ana", END_US - 1000, "on my way"))
    yield Step(rejections=[Rejection("unknown asset", "T9")])


@pytest.fixture(scope="module")
def grafana(tmp_path_factory):
    """One run, stored as two sites: graz in full, and linz with rollups."""
    engine = Engine(parse_plant(PLANT, "graz.yaml"))
    steps = list(steps_of(engine))
    report = {"spool_bytes": 10, "dropped_readings": 0, "failing": {}}
    gateways = {"gw1": _gateway_fields(GatewayView("gw1", True, END_US, report), END_US)}
    with InfluxDB(tmp_path_factory.mktemp("influxdb")) as server:
        for plant in (engine.plant, parse_plant(ROLLED_UP, "linz.yaml")):
            sink = InfluxSink(plant, parse_target(server.url), tmp_path_factory.mktemp("state"))
            for step in steps:
                sink.write(step)
            sink.write_health(END_US, END_US, gateways)
            sink.close(drain_s=120)
            assert (sink.stats().pending_lines, sink.stats().refused_lines) == (0, 0)
        yield Viewer(server, engine)


class Viewer:
    """Fills in a query as Grafana does."""

    def __init__(self, server, engine):
        self.server, self.engine = server, engine

    def run(self, query, from_us=START_US, **variables):
        for name, value in variables.items():
            values = [value] if isinstance(value, str) else value
            query = query.replace(f"${name}", f"({'|'.join(values)})")
        time_filter = f"time >= {from_us // 1000}ms and time <= {END_US // 1000}ms"
        query = query.replace("$timeFilter", time_filter).replace("$__interval", "30m")
        return self.server.query(query)

    def choices(self, board, site):
        """Each way to set the board's variables for that site."""
        sites, *assets = board["templating"]["list"]
        assert site in [row["value"] for row in self.run(sites["query"])]
        if not assets:
            return [{"site": site}]
        names = [row["value"] for row in self.run(assets[0]["query"], site=site)]
        assert names
        return [
            {"site": site, "asset": name} for name in ([names] if assets[0]["multi"] else names)
        ]

    def panel(self, board, title, kind=None, **variables):
        (panel,) = (
            each
            for each in BOARDS[board]["panels"]
            if each["title"] == title and kind in (None, each["type"])
        )
        return self.run(panel["targets"][0]["query"], **variables)


def columns_named_by(panel):
    names = {each["matcher"]["options"] for each in panel["fieldConfig"]["overrides"]}
    names = {name for name in names if not name.startswith("/")}
    names |= {each["displayName"] for each in panel["options"].get("sortBy", [])} - {"Time"}
    names |= {panel["options"].get("xField")} - {None}
    names |= set(re.findall(r"\$tag_(\w+)", panel["targets"][0].get("alias", "")))
    return names | set(re.findall(r"__data\.fields\.(\w+)", str(panel)))


@pytest.mark.parametrize("site", ["graz", "linz"])
@pytest.mark.parametrize("name", BOARDS)
def test_every_panel_gets_the_columns_that_it_names(grafana, name, site):
    choices = grafana.choices(BOARDS[name], site)
    for panel in BOARDS[name]["panels"]:
        (target,) = panel["targets"]
        rows = [row for choice in choices for row in grafana.run(target["query"], **choice)]
        assert rows, panel["title"]
        assert columns_named_by(panel) <= set(rows[0]), panel["title"]
        for expression, column in re.findall(r'([^,]+) AS "([^"]+)"', target["query"]):
            filled = any(row[column] is not None for row in rows)
            assert filled or MAY_BE_EMPTY.search(expression), f"{panel['title']}: {column}"


@pytest.mark.parametrize("name", BOARDS)
def test_every_annotation_has_rows_and_no_null(grafana, name):
    (annotation,) = BOARDS[name]["annotations"]["list"]
    target = annotation["target"]
    choices = grafana.choices(BOARDS[name], "graz")
    rows = [row for choice in choices for row in grafana.run(target["query"], **choice)]
    columns = {
        "time",
        target["titleColumn"],
        target["textColumn"],
        *target["tagsColumn"].split(","),
    }
    assert rows
    assert all(set(row) == columns and None not in row.values() for row in rows)


def test_open_alarms_are_the_engines_even_in_a_range_after_they_were_raised(grafana):
    alarms = grafana.engine.alarms()
    still_open = sorted((a.asset, a.state) for a in alarms if a.state != "cleared")
    assert ("T1-R1", "acknowledged") in still_open
    assert len(still_open) < len(alarms)
    for from_us in (START_US, END_US - HOUR_US // 4):
        rows = grafana.panel("site", "Open alarms", "table", site="graz", from_us=from_us)
        assert sorted((row["Asset"], row["State"]) for row in rows) == still_open
    (count,) = grafana.panel("site", "Open alarms", "stat", site="graz")
    assert count["Open alarms"] == len(still_open)
    worst = grafana.panel("site", "Worst assets", site="graz")
    assert {row["asset"]: row["Details"] for row in worst}["ORC1"] == "orc"


def test_the_fleets_yield_is_the_sum_of_the_readings_with_or_without_rollups(grafana):
    (stored,) = grafana.server.query("SELECT sum(p_dc_w) FROM receiver WHERE site = 'graz'")
    (rolled,) = grafana.server.query(
        "SELECT sum(joules) FROM (SELECT p_dc_w * covered_s AS joules FROM receiver "
        "WHERE site = 'linz' AND resolution = 'rollup')"
    )
    yields = {row["site"]: row["PV"] for row in grafana.panel("fleet", "Sites", site=".*")}
    assert yields["graz"] == pytest.approx(stored["sum"] * 120 / 3.6e6, rel=1e-3)
    assert yields["linz"] == pytest.approx(rolled["sum"] / 3.6e6, rel=1e-3)


def test_a_replay_of_files_fills_the_overview_too(grafana, tmp_path):
    plant = tmp_path / "plant.yaml"
    plant.write_text(PLANT.replace("graz", "wels"))
    rows = [f"2025-06-01T12:0{minute}:00Z,T1-R1,30" for minute in (0, 2, 4, 6)]
    (tmp_path / "rows.csv").write_text("\n".join(["timestamp,asset,p_dc_w", *rows]))
    command = ["replay", str(plant), str(tmp_path / "rows.csv"), "--influx", grafana.server.url]
    for _ in range(2):
        assert CliRunner().invoke(build_app(), command, catch_exceptions=False).exit_code == 0
    (total,) = grafana.panel("site", "PV electricity", "stat", site="wels")
    assert total["PV electricity"] == pytest.approx(30 * 8 / 60_000)


def test_the_curve_is_one_sweep_with_a_rising_voltage(grafana):
    rows = grafana.panel("receiver", "Latest I–V curve", site="graz", asset="T1-R1")
    volts = [row["Voltage"] for row in rows]
    assert volts == sorted(volts)
    assert len({row["time"] // 1000 for row in rows}) == 1
    assert volts[0] < 0.1 * volts[-1]
