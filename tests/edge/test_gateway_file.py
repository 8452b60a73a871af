import signal
import subprocess
import sys
from pathlib import Path

import pytest

from heliotwin_edge.broker import Broker
from heliotwin_edge.cli import main
from heliotwin_edge.gateway.file import load_gateway
from tests.support.gateways import gateway_file
from tests.support.receiving_end import ReceivingEnd
from tests.support.servers import wait_until

FILES = "- file: logs/*.csv"
REGISTERS = "registers: {t_in_c: {address: 0, type: int16}}"


def modbus(keys, registers=REGISTERS):
    return f"- modbus: {{{keys}, {registers}}}"


def register(keys, channel="t_in_c"):
    return modbus("host: plc, asset: R1", f"registers: {{{channel}: {{{keys}}}}}")


def test_paths_are_relative_to_the_file_and_ids_stay_text(tmp_path):
    folder = tmp_path / "site [1]"
    (folder / "logs").mkdir(parents=True)
    (folder / "logs" / "a.csv").touch()
    (folder / "secret").write_text("p@ss word\r\n")
    path = gateway_file(folder, FILES, "[mqtts://a, 'mqtt://[::1]:1']", "password_file: secret")
    path.write_text(path.read_text().replace("gw1", "007"), encoding="utf-16")
    gateway = load_gateway(path)
    assert (gateway.id, gateway.spool) == ("007", folder / "spool")
    assert gateway.files[0].paths() == [str(folder / "logs" / "a.csv")]
    assert gateway.brokers == [Broker("a", 8883, True), Broker("::1", 1, False)]
    assert (gateway.login.username, gateway.login.password) == ("007", "p@ss word")


def test_a_register_map_can_be_shared(tmp_path):
    sources = f"- modbus: &a {{host: a, asset: A, {REGISTERS}}}\n- modbus: {{<<: *a, asset: B}}"
    polls = load_gateway(gateway_file(tmp_path, sources)).polls
    assert [poll.name for poll in polls] == ["A (a:502, device 1)", "B (a:502, device 1)"]


def test_the_examples_load():
    examples = sorted((Path(__file__).parents[2] / "examples").glob("gateway*.yaml"))
    assert [load_gateway(path).site for path in examples] == ["graz", "graz"]


@pytest.mark.parametrize(
    ("sources", "extra", "message"),
    [
        (FILES, "spoll: x", "line 7: spoll: unknown key; did you mean 'spool'?"),
        (FILES, "site: again", "line 7: site: is given twice"),
        (FILES, "password: s3cr3t", "line 7: password: keep it out of this file"),
        (FILES, "password_file: none", "line 7: password_file: "),
        (FILES, "timezone: Mars", "line 7: timezone: 'Mars' is not a time zone"),
        (FILES, "spool_max_mb: 1,5", "write the decimal mark as a point"),
        (FILES, "tls: {ca: ca.pem}", "line 7: tls: is set, but the broker is mqtt://"),
        (FILES, "columns:\n  a: R1.t_in", "line 8: columns.a: 't_in' is not a channel"),
        (FILES, "input:\n  decimel: comma", "line 8: input.decimel: unknown key"),
        (FILES, "columns: &a [*a]", "expands past"),
        (FILES, "columns: " + "[" * 30 + "]" * 30, "nested over 20 deep"),
        (FILES, "timezone:\u00a0UTC\nspool_max_mb: 5", "no-break space"),
        ("", "", "line 5: sources: expected at least one"),
        ("- files: a", "", "line 6: sources[1].files: unknown key; did you mean 'file'?"),
        ("- file: *.csv", "", "starts with * in quotes"),
        ("- file: .", "", "is a folder"),
        ("- modbus:\n  host: a", "", "indent the settings"),
        (modbus("asset: A"), "", "give `host`"),
        (modbus("host: a"), "", "asset: this key is required"),
        (modbus("host: 'a:502', asset: A"), "", "the port goes under `port`"),
        (modbus("host: a, baud: 1, asset: A"), "", "baud: does not go with `host`"),
        (modbus("serial: a, device_id: 0, asset: A"), "", "not a number from 1 to 255"),
        (modbus("host: a, asset: 'A{1..2}'"), "", "would read the same registers"),
        (modbus("host: a, asset: 'A{1..3}', device_id: [1, 2]"), "", "do not divide"),
        (modbus("host: a, asset: 'A{1..999999999}'"), "", "limit of 10,000"),
        (f"{register('address: 0, type: int16')}\n" * 2, "", "line 7: sources[2].modbus: R1.t_in"),
        (register("address: 0"), "", "type: this key is required"),
        (register("address: 400001, type: int16"), "", "not between 0 and 65535"),
        (register("address: 65535, type: int32"), "", "ends past address 65535"),
        (register("address: 0, type: int16, unit: bar"), "", "not a unit of t_in_c"),
        (register("address: 0, type: int16, missing: 99999"), "", "cannot be a raw value"),
        (register("address: 0, type: int16", "mode"), "", "is required for a mode"),
        (register("address: 0, type: int16", "t_inn_c"), "", "did you mean 't_in_c'?"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_is_named_with_its_line(tmp_path, capsys, sources, extra, message):
    assert main(["probe", str(gateway_file(tmp_path, sources, extra=extra))]) == 2
    error = capsys.readouterr().err
    assert error.startswith(f"error: {tmp_path / 'gateway.yaml'}")
    assert message in error
    assert "s3cr3t" not in error


@pytest.mark.parametrize("url", ["mqtt://me:s3cr3t@a", "a:1883", "mqtt://a:x", "http://a", ""])
def test_a_bad_broker_is_refused_and_not_quoted(tmp_path, capsys, url):
    assert main(["probe", str(gateway_file(tmp_path, FILES, f"'{url}'"))]) == 2
    error = capsys.readouterr().err
    assert "line 3: broker: " in error
    assert "s3cr3t" not in error


def test_the_command_resumes_after_a_kill_and_stops_on_sigterm(mosquitto, tmp_path):
    (tmp_path / "logs").mkdir()
    log = tmp_path / "logs" / "a.csv"
    command = [sys.executable, "-m", "heliotwin_edge", "run"]
    command.append(gateway_file(tmp_path, FILES, mosquitto.url))
    text = "timestamp,asset,t_in_c\n"
    with ReceivingEnd(mosquitto) as twin:
        for count, (how, state) in enumerate(
            [(signal.SIGKILL, "lost"), (signal.SIGTERM, "stopped")]
        ):
            text += f"2025-07-01 12:0{count},R1,{count}\n"
            log.write_text(text)
            with subprocess.Popen(command) as agent:
                try:
                    wait_until(lambda count=count: len(twin.rows) > count)
                finally:
                    agent.send_signal(how)
            wait_until(lambda state=state: twin.statuses[-1].state == state)
    assert agent.returncode == 0
    ten_utc_us = 1_751_364_000_000_000
    assert [row[0] for row in twin.rows] == [ten_utc_us, ten_utc_us + 60_000_000]
