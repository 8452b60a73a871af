"""Follows docs/getting-started.md, block by block."""

import json
import re
import struct
import threading
import time
from contextlib import contextmanager, suppress
from datetime import datetime
from urllib.request import Request, urlopen
from zoneinfo import ZoneInfo

from tests.support.debian_machine import DebianMachine
from tests.support.deployment import ROOT
from tests.support.modbus_devices import device, tcp_server
from tests.support.recipients import MailServer
from tests.support.servers import HOST, wait_until

GUIDE = (ROOT / "docs/getting-started.md").read_text()
PERIOD_S = 1
# A dull sky, which is plausible at whatever hour the test runs.
POWER_W, LOGGED = 0.25, "2,18.5,30.2,30.3,1.02"


def blocks(step):
    section = re.search(rf"^## {step}\. .*?(?=^## |\Z)", GUIDE, re.MULTILINE | re.DOTALL)[0]
    return re.findall(r"^```(\w+)\n(.*?)^```", section, re.MULTILINE | re.DOTALL)


def follow(machine, some_blocks):
    printed = ""
    for language, text in some_blocks:
        if language == "sh":
            printed += "".join(map(machine.run, text.splitlines()))
        elif language != "text":
            machine.write(text.split()[1], text)
    return printed


@contextmanager
def logger(path):
    """Has ten lines from the past, and adds one each period."""
    stop = threading.Event()

    def log_from(second):
        while not stop.wait(max(second - time.time(), 0)):
            local = datetime.fromtimestamp(second, ZoneInfo("Europe/Vienna"))
            with path.open("a") as file:
                file.write(f"{local:%Y-%m-%d %H:%M:%S},{LOGGED}\n")
            second += PERIOD_S

    path.write_text(blocks(2)[0][1].splitlines(keepends=True)[0])
    thread = threading.Thread(target=log_from, args=((time.time() // PERIOD_S - 10) * PERIOD_S,))
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def test_the_guide_leads_to_a_mailed_alarm_that_outlasts_a_restore_and_an_upgrade(tmp_path):
    meter = device(1, {12: struct.unpack(">2H", struct.pack(">f", POWER_W))})
    with MailServer() as mail, tcp_server([meter]) as meter_port:
        replacements = {
            "192.0.2.11": HOST,
            "port: 502": f"port: {meter_port}",
            "mailtos://mail.example.org:587?user=USER&pass=PASSWORD&": f"mailto://{HOST}:{mail.port}?",
            "sample_period_s: 60": f"sample_period_s: {PERIOD_S}\nlate_after_s: {5 * PERIOD_S}",
            "period_s: 60": f"period_s: {PERIOD_S}",
        }
        with (
            DebianMachine(tmp_path, replacements) as machine,
            logger(tmp_path / "srv/logger/a.csv"),
        ):
            try:
                take_the_steps(machine, mail)
            finally:
                print(machine.journal())


def take_the_steps(machine, mail):
    def ask(route):
        url = f"http://{HOST}:{machine.console_port}/api/v1/sites/roof/{route}"
        request = Request(url, headers={"Authorization": f"Bearer {password}"})
        with suppress(OSError), urlopen(request, timeout=60) as reply:
            return json.load(reply)

    def mailed_alarms():
        return [
            each for each in mail.messages if "above its limit" in each.get_body().get_content()
        ]

    def wait(condition, what):
        return wait_until(condition, what, timeout_s=120 + 4 * PERIOD_S)

    follow(machine, blocks(1))
    assert "→ R1.flow_l_min" in follow(machine, blocks(2))
    follow(machine, blocks(3))

    *said, password = follow(machine, blocks(4)).splitlines()
    assert said == ["crew: delivered"]
    wait(lambda: ask("assets"), "the console")

    assert str(POWER_W) in follow(machine, blocks(5))
    both_sources = {"p_dc_w": POWER_W, "flow_l_min": 1.02}
    wait(lambda: both_sources.items() <= newest(ask("assets/R1")).items(), "logger and meter")
    assert ask("alarms") == []

    lower_the_limit, put_it_back = blocks(6)
    follow(machine, [lower_the_limit])
    wait(mailed_alarms, "the e-mail")
    (alarm,) = wait(lambda: ask("alarms"), "the alarm")
    assert (alarm["asset"], alarm["kind"]) == ("R1", "over_temperature")

    follow(machine, [put_it_back, *blocks(7), *blocks(8)])
    assert [each["id"] for each in wait(lambda: ask("alarms"), "the alarm")] == [alarm["id"]]
    assert len(mailed_alarms()) == 1


def newest(asset):
    return {name: round(value, 2) for name, value in asset["values"].items() if value is not None}
