"""Turns the `modbus:` sources of a gateway file into polls."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from heliotwin_edge.gateway.document import Entry
from heliotwin_edge.gateway.ranges import expand
from heliotwin_edge.gateway.register_map import SHARED_KEYS, parse_registers, parse_sweep
from heliotwin_edge.modbus.plan import MAX_REGISTERS_A_READ, Device, Endpoint, Point, Poll
from heliotwin_edge.modbus.registers import Register
from heliotwin_edge.wire.topics import ID_PATTERN

MAX_CHANNELS = 100_000

_TCP_KEYS = ("host", "port", "framing", "connections")
_SERIAL_KEYS = ("serial", "baud", "parity", "stop_bits")
_KEYS = (
    *_TCP_KEYS,
    *_SERIAL_KEYS,
    *SHARED_KEYS,
    *("device_id", "asset", "address_step", "period_s", "timeout_s", "max_gap", "max_read"),
    *("registers", "sweep"),
)


def parse_polls(sources: Iterable[Entry]) -> list[Poll]:
    polls: list[Poll] = []
    lines: dict[str, Endpoint] = {}
    taken: set[tuple[str, str]] = set()
    for source in sources:
        for poll in _parse_source(source):
            endpoint = poll.device.endpoint
            if lines.setdefault(str(endpoint), endpoint) != endpoint:
                raise source.error(f"{endpoint} has other settings in an earlier source")
            for point in poll.points:
                if (point.asset, point.channel) in taken:
                    raise source.error(f"{point.asset}.{point.channel} is read twice")
                taken.add((point.asset, point.channel))
            polls.append(poll)
    return polls


def _parse_source(source: Entry) -> Iterator[Poll]:
    source.mapping(_KEYS)
    registers = parse_registers(source)
    sweep = parse_sweep(source) if source["sweep"] else None
    if not registers and not sweep:
        raise source["registers"].error("this key is required")
    assets = _parse_assets(source, [asset for asset, _, _ in registers], bool(sweep))
    if len(assets) * len(registers) > MAX_CHANNELS:
        raise source.error(f"more than the limit of {MAX_CHANNELS:,} channels")
    devices = _parse_devices(source, len(assets))
    step = source["address_step"].integer(0, 1, 65_535)
    if not step and len(set(devices)) < len(devices):
        raise source["asset"].error(
            "these assets would read the same registers: "
            "give address_step, or a range in device_id, host or port"
        )
    period_us = _period_us(source["period_s"], 15)
    sweep_period_us = _period_us(source["sweep"]["period_s"], 600)
    points: dict[Device, list[Point]] = {}
    on_device: Counter[Device] = Counter()
    for asset, device in zip(assets, devices, strict=True):
        shift = step * on_device[device]
        on_device[device] += 1
        for named, channel, register in registers:
            point = Point(named or asset, channel, _shifted(source, register, shift))
            points.setdefault(device, []).append(point)
        if sweep:
            v, i = (_shifted(source, register, shift) for register in sweep)
            arrays = Point(asset, "v", v), Point(asset, "i", i)
            yield Poll(device, sweep_period_us, arrays, is_sweep=True)
    yield from (Poll(device, period_us, tuple(each)) for device, each in points.items())


def _parse_assets(source: Entry, named: list[str | None], has_sweep: bool) -> list[str]:
    if not source["asset"] and (has_sweep or None in named):
        raise source["asset"].error("this key is required, unless each register is ASSET.CHANNEL")
    assets = source["asset"].parsed(expand) if source["asset"] else []
    for asset in (*assets, *filter(None, named)):
        if not re.fullmatch(ID_PATTERN, asset):
            raise source.error(f"{asset!r} is not an id: use up to 64 letters, digits, _ and -")
    return assets or [""]


def _parse_devices(source: Entry, count: int) -> list[Device]:
    """One for each asset."""
    is_serial = bool(source["serial"])
    if not is_serial and not source["host"]:
        raise source.error("give `host` for Modbus TCP, or `serial` for Modbus RTU")
    for key in _TCP_KEYS if is_serial else _SERIAL_KEYS:
        if source[key]:
            raise source[key].error(f"does not go with `{'serial' if is_serial else 'host'}`")
    timeout_s = source["timeout_s"].number(1, 0.01, 60)
    max_gap = source["max_gap"].integer(8, 0, MAX_REGISTERS_A_READ)
    max_read = source["max_read"].integer(MAX_REGISTERS_A_READ, 4, MAX_REGISTERS_A_READ)
    endpoints = [_parse_serial(source)] * count if is_serial else _parse_tcp(source, count)
    # On a serial line, 0 is the broadcast address, which no device answers.
    ids = _spread_integers(source["device_id"], count, 1, range(int(is_serial), 256))
    return [
        Device(endpoint, device_id, timeout_s, max_gap, max_read)
        for endpoint, device_id in zip(endpoints, ids, strict=True)
    ]


def _parse_serial(source: Entry) -> Endpoint:
    serial = source["serial"]
    return Endpoint(
        address=serial.text() if os.name == "nt" else str(serial.path()),
        baud=source["baud"].integer(9600, 50, 4_000_000),
        parity=source["parity"].choice(("none", "even", "odd"), "none"),
        stop_bits=source["stop_bits"].choice((1, 2), 1),
    )


def _parse_tcp(source: Entry, count: int) -> list[Endpoint]:
    hosts = _spread(source["host"], count)
    if not re.fullmatch(
        r"[\w-]{1,63}(\.[\w-]{1,63})*\.?|[0-9a-fA-F]*:[0-9a-fA-F]*:[\w:.%]*", hosts[0][:256], re.A
    ):
        raise source["host"].error("expected a name or an IP address; the port goes under `port`")
    ports = _spread_integers(source["port"], count, 502, range(1, 65_536))
    rtu = source["framing"].choice(("tcp", "rtu"), "tcp") == "rtu"
    connections = source["connections"].integer(1, 1, 32)
    return [
        Endpoint(host, port, rtu_over_tcp=rtu, connections=connections)
        for host, port in zip(hosts, ports, strict=True)
    ]


def _spread(entry: Entry, count: int) -> list[str]:
    """With fewer values than assets, each serves as many assets in a row."""
    values = [value for item in entry.items() for value in item.parsed(expand)]
    if not values or count % len(values):
        raise entry.error(f"has {len(values)} values, which do not divide the {count} asset(s)")
    return [value for value in values for _ in range(count // len(values))]


def _spread_integers(entry: Entry, count: int, default: int, allowed: range) -> list[int]:
    values = _spread(entry, count) if entry else [str(default)] * count
    for value in values:
        if not (value.isdecimal() and len(value) < 9 and int(value) in allowed):
            raise entry.error(f"{value!r} is not a number from {allowed[0]} to {allowed[-1]}")
    return [int(value) for value in values]


def _period_us(entry: Entry, default_s: float) -> int:
    return round(entry.number(default_s, 0.1, 86_400) * 1e6)


def _shifted(source: Entry, register: Register, shift: int) -> Register:
    register = replace(register, address=register.address + shift)
    if register.end > 65_536:
        raise source.error(f"the value at address {register.address} ends past address 65535")
    return register
