import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from datetime import UTC, datetime
from urllib.request import urlopen

import numpy as np
import psutil
import pytest
from typer.testing import CliRunner

from heliotwin.engine import Engine
from heliotwin.errors import InputError
from heliotwin.physics.sun import sun_position
from heliotwin.plant.parse import parse_plant
from heliotwin.times import HOUR_US, from_datetime
from heliotwin_services.cli import build_app
from heliotwin_services.demo import story
from heliotwin_services.intake import feed_batches
from heliotwin_services.simulator import Simulator
from tests.support.servers import wait_until

FAULTS = {("T01-R2", "iv_kink"), ("T03-R1", "rth_rise"), ("ORC2", "orc_off_design")}


def moment_us(month, hour):
    return from_datetime(datetime(2027, month, 1, hour, 59, tzinfo=UTC))


def test_a_visitor_has_hours_of_sun_ahead_at_any_time_of_day_and_year():
    for month in range(1, 13):
        for hour in range(24):
            now_us = moment_us(month, hour)
            site = parse_plant(story.plant_text(now_us)).site
            time_us = now_us + np.array([0, 5 * HOUR_US])
            assert sun_position(time_us, site.latitude, site.longitude).elevation_deg.min() > 15


def test_the_twin_finds_the_three_faults_and_nothing_else():
    now_us = moment_us(10, 22)
    plant = parse_plant(story.plant_text(now_us))
    engine = Engine(plant)
    for batch in Simulator(plant, story.scenario(now_us)).run(now_us):
        feed_batches(engine, [("gw1", batch)])
    found = [(alarm.asset, alarm.kind, alarm.state) for alarm in engine.alarms()]
    assert sorted(found) == sorted((*fault, "active") for fault in FAULTS)


def test_the_demo_shows_its_faults_and_leaves_nothing_behind(tmp_path):
    command = [sys.executable, "-c", "from heliotwin_services.cli import main; main()", "demo"]
    environment = os.environ | {"TMPDIR": str(tmp_path), "HELIOTWIN_LISTEN": "127.0.0.1:0"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as demo:
        try:
            url = next(filter(None, (re.match(r"Console: +(\S+)", line) for line in demo.stdout)))[
                1
            ]

            def found():
                with urlopen(f"{url}/api/v1/sites/demo/alarms", timeout=60) as reply:
                    return {(alarm["asset"], alarm["kind"]) for alarm in json.load(reply)}

            wait_until(lambda: found() == FAULTS, "the three faults", timeout_s=240)
            children = psutil.Process(demo.pid).children(recursive=True)
            assert len(children) == bool(shutil.which("influxd"))
            demo.send_signal(signal.SIGINT)
            assert demo.stdout.read().endswith("Stopped.\n")
            assert demo.wait(60) == 0
        finally:
            with suppress(ProcessLookupError):
                demo.kill()
    assert not any(child.is_running() for child in children)
    assert list(tmp_path.iterdir()) == []


def test_a_chosen_address_that_is_taken_is_refused(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        arguments = ["demo", "--listen", f"127.0.0.1:{taken.getsockname()[1]}"]
        with pytest.raises(InputError, match="cannot listen there"):
            CliRunner().invoke(build_app(), arguments, catch_exceptions=False)


def test_without_influxdb_or_its_usual_port_it_runs_for_its_duration(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        usual = f"127.0.0.1:{taken.getsockname()[1]}"
        monkeypatch.setattr("heliotwin_services.demo.run._USUAL_LISTEN", usual)
        said = CliRunner().invoke(
            build_app(), ["demo", "--duration", "0.5"], catch_exceptions=False
        )
    assert re.search(r"Console: +http://127.0.0.1:\d+", said.stdout)
    assert f"{usual}\n" not in said.stdout
    assert "InfluxDB: none" in said.stdout
    assert said.stdout.endswith("Stopped.\n")
