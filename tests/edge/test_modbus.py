"""The agent against real pymodbus servers."""

import asyncio
import struct
from itertools import pairwise

import pytest
from pymodbus import FramerType
from pymodbus.simulator import DataType, SimData, SimDevice

from heliotwin_edge.cli import main
from tests.support.gateways import gateway_file, running
from tests.support.modbus_devices import device, rtu_server, tcp_server
from tests.support.receiving_end import ReceivingEnd
from tests.support.servers import free_port, wait_until


def words(form, *values):
    data = struct.pack(f">{form}", *values)
    return list(struct.unpack(f">{len(data) // 2}H", data))


def latest(twin):
    return {asset: values for _, asset, values in twin.rows}


METER = device(1, {0: [*words("f", 812.3), 2931, 0x8000], 6: words("i", -1500)[::-1]})
METER_MAP = """
    asset: R1
    period_s: 0.2
    registers:
      met.dni_w_m2: {address: 0, type: float32}
      t_in_c: {address: 2, type: uint16, scale: 0.1, unit: K}
      t_out_c: {address: 3, type: int16, scale: 0.1, missing: 0x8000}
      p_dc_w: {address: 6, type: int32, word_order: little, unit: mW}
"""
METER_VALUES = {"met": {"dni_w_m2": 812.3}, "R1": {"t_in_c": 19.95, "p_dc_w": -1.5}}


@pytest.mark.parametrize("framing", ["tcp", "rtu"])
def test_a_tcp_device_is_read_on_the_grid_and_past_a_hole(mosquitto, tmp_path, framing):
    framer = FramerType.RTU if framing == "rtu" else FramerType.SOCKET
    with tcp_server([METER], framer=framer) as port, ReceivingEnd(mosquitto) as twin:
        source = f"- modbus:\n    host: 127.0.0.1\n    port: {port}\n    framing: {framing}"
        with running(gateway_file(tmp_path, source + METER_MAP, mosquitto.url)):
            wait_until(lambda: len(twin.rows) >= 6)
    assert latest(twin) == METER_VALUES
    times = [time_us for time_us, asset, _ in twin.rows if asset == "met"]
    assert all(time_us % 200_000 == 0 for time_us in times)
    assert all(earlier < later for earlier, later in pairwise(times))


def test_a_serial_line_is_read_around_a_silent_device(mosquitto, tmp_path):
    devices = [device(n, {0: [n * 100]}) for n in (1, 2, 3)]
    silent = {2}
    with rtu_server(devices, silent) as line, ReceivingEnd(mosquitto) as twin:
        source = f"""
        - modbus:
            serial: {line}
            asset: "R{{1..3}}"
            device_id: "{{1..3}}"
            period_s: 0.5
            timeout_s: 0.2
            registers: {{t_in_c: {{address: 0, type: int16, scale: 0.1}}}}
        """
        with running(gateway_file(tmp_path, source, mosquitto.url)):
            wait_until(lambda: "no answer" in twin.failing.get(f"R2 ({line}, device 2)", ""))
            wait_until(lambda: len(latest(twin)) == 2)
            assert latest(twin) == {"R1": {"t_in_c": 10}, "R3": {"t_in_c": 30}}
            silent.clear()
            wait_until(lambda: latest(twin).get("R2") == {"t_in_c": 20})


def test_a_hanging_or_dead_device_delays_no_other_and_comes_back(mosquitto, tmp_path):
    async def hang(*_):
        await asyncio.sleep(600)

    dead_port = free_port()
    with (
        tcp_server([device(1, {0: [1]})]) as good_port,
        tcp_server([device(1, {0: [2]}, hang)]) as hanging_port,
        ReceivingEnd(mosquitto) as twin,
    ):
        source = f"""
        - modbus:
            host: 127.0.0.1
            port: [{hanging_port}, {dead_port}, {good_port}]
            asset: "R{{1..3}}"
            period_s: 0.2
            timeout_s: 60
            registers: {{t_in_c: {{address: 0, type: int16}}}}
        """
        with running(gateway_file(tmp_path, source, mosquitto.url)):
            wait_until(lambda: len(twin.rows) >= 3, timeout_s=40)
            assert set(latest(twin)) == {"R3"}
            wait_until(lambda: "cannot connect" in twin.failing.values())
            with tcp_server([device(1, {0: [3]})], dead_port):
                wait_until(lambda: latest(twin).get("R2") == {"t_in_c": 3})


def test_all_devices_of_a_line_come_back_together(mosquitto, tmp_path, monkeypatch):
    monkeypatch.setattr("heliotwin_edge.modbus.line._RETRY_S", 3600)
    port = free_port()
    source = f"""
    - modbus:
        host: 127.0.0.1
        port: {port}
        asset: "R{{1..3}}"
        device_id: "{{1..3}}"
        period_s: 0.2
        registers: {{t_in_c: {{address: 0, type: int16}}}}
    """
    with ReceivingEnd(mosquitto) as twin, running(gateway_file(tmp_path, source, mosquitto.url)):
        wait_until(lambda: len(twin.failing) == 3)
        with tcp_server([device(n, {0: [n]}) for n in (1, 2, 3)], port):
            wait_until(lambda: len(latest(twin)) == 3 and not twin.failing)


def test_a_pattern_reads_many_assets_and_each_new_sweep_once(mosquitto, tmp_path):
    volts, amps = [n / 4 for n in range(100)], [(99 - n) / 100 for n in range(100)]
    unit = [0, *words("100f", *volts), *range(99, -1, -1)]
    devices = [device(n, {0: [n, *unit[1:]], 1000: [10 * n, *unit[1:]]}) for n in (1, 2)]
    with tcp_server(devices) as port, ReceivingEnd(mosquitto) as twin:
        source = f"""
        - modbus:
            host: 127.0.0.1
            port: {port}
            connections: 2
            asset: "T{{1..2}}-R{{1..2}}"
            device_id: "{{1..2}}"
            address_step: 1000
            period_s: 0.2
            registers: {{p_dc_w: {{address: 0, type: uint16}}}}
            sweep:
              points: 100
              period_s: 0.2
              v: {{address: 1, type: float32}}
              i: {{address: 201, type: uint16, scale: 0.01}}
        """
        with running(gateway_file(tmp_path, source, mosquitto.url)):
            wait_until(lambda: len(twin.curves) >= 4 and len(twin.rows) >= 16)
    powers = {asset: values["p_dc_w"] for asset, values in latest(twin).items()}
    assert powers == {"T1-R1": 1, "T1-R2": 10, "T2-R1": 2, "T2-R2": 20}
    assert sorted(curve.asset for curve in twin.curves) == sorted(powers)
    assert all((list(curve.v), list(curve.i)) == (volts, amps) for curve in twin.curves)


def test_probe_shows_raw_words_and_the_other_word_order(mosquitto, tmp_path, capsys):
    with rtu_server([METER]) as line, ReceivingEnd(mosquitto) as twin:
        path = gateway_file(tmp_path, f"- modbus:\n    serial: {line}{METER_MAP}", mosquitto.url)
        assert main(["probe", str(path)]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    *shown, swapped = lines[2].split()
    assert shown == ["met.dni_w_m2", "holding", "0", "float32", "444B", "1333", "812.3"]
    assert struct.pack(">f", float(swapped)).hex() == "1333444b"
    assert "R1.t_out_c holding 3 int16 8000 missing" in lines
    assert "R1.p_dc_w holding 6 int32 FA24 FFFF -1.5 -98238.465" in lines
    assert "its site is in Europe/Vienna" in lines[-1]
    assert not twin.batches
    assert not (tmp_path / "spool").exists()


def test_probe_reads_all_four_tables_and_names_a_wrong_address(tmp_path, capsys):
    tables = (
        [SimData(0, values=[False, True], datatype=DataType.BITS)],
        [SimData(0, values=[True, False], datatype=DataType.BITS)],
        [SimData(0, values=[7], datatype=DataType.REGISTERS)],
        [SimData(0, values=[9], datatype=DataType.REGISTERS)],
    )
    with tcp_server([SimDevice(1, simdata=tables)]) as port:
        source = f"""
        - modbus:
            host: 127.0.0.1
            port: {port}
            type: uint16
            registers:
              A.running: {{table: coil, address: 1}}
              B.running: {{table: discrete, address: 1}}
              T1.mode: {{address: 0, values: {{7: stow}}}}
              C.speed_rpm: {{table: input, address: 0}}
              C.p_el_w: {{table: input, address: 5}}
        """
        assert main(["probe", str(gateway_file(tmp_path, source))]) == 1
    first, _, *rows = capsys.readouterr().out.splitlines()
    assert first.endswith("input 5: the device has no such address")
    assert [row.split()[-1] for row in rows[:5]] == ["1", "0", "stow", "9", "missing"]
