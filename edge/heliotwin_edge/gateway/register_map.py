"""The `registers:` and `sweep:` of a Modbus source."""

from dataclasses import replace

from heliotwin_edge.channels import CHANNELS, suggest
from heliotwin_edge.gateway.document import Entry, parse_number
from heliotwin_edge.modbus.registers import BIT_TABLES, TABLES, TYPES, Register
from heliotwin_edge.records import MODES
from heliotwin_edge.units import converter
from heliotwin_edge.wire.limits import MAX_SWEEP_POINTS

# A source may set these for all its registers.
SHARED_KEYS = ("table", "type", "word_order", "byte_order", "missing")

_KEYS = (*SHARED_KEYS, "address", "scale", "offset", "unit", "bit", "values")
_ORDERS = ("big", "little")
_STATES = {"mode": {name: float(n) for n, name in enumerate(MODES)}}
_TRUTH = {"true": 1.0, "false": 0.0, "1": 1.0, "0": 0.0}


def parse_registers(source: Entry) -> list[tuple[str | None, str, Register]]:
    """Each with its asset, where its key names one, and its channel."""
    registers = []
    for key, entry in source["registers"].mapping().items():
        asset, _, channel = key.rpartition(".")
        if channel not in CHANNELS:
            raise entry.error(f"{channel!r} is not a channel; {suggest(channel, CHANNELS)}")
        registers.append((asset or None, channel, _parse_register(entry, source, channel)))
    return registers


def parse_sweep(source: Entry) -> tuple[Register, Register]:
    """The arrays of voltages and of currents."""
    sweep = source["sweep"]
    sweep.mapping(("v", "i", "points", "period_s"))
    points = sweep["points"].integer(None, 2, MAX_SWEEP_POINTS)
    v = _parse_register(sweep["v"], source, "v_dc_v")
    i = _parse_register(sweep["i"], source, "i_dc_a")
    if v.table in BIT_TABLES or i.table in BIT_TABLES:
        raise sweep.error("a sweep is read from holding or input registers")
    return replace(v, count=points), replace(i, count=points)


def _parse_register(entry: Entry, source: Entry, channel: str) -> Register:
    own = entry.mapping(_KEYS)

    def setting(key: str) -> Entry:
        return entry[key] if key in own else source[key]

    table = setting("table").choice(TABLES, "holding")
    kind = "uint16" if table in BIT_TABLES else setting("type").choice(tuple(TYPES), "")
    if not kind:
        raise entry["type"].error(f"this key is required: one of {', '.join(TYPES)}")
    scale, offset = entry["scale"].number(1), entry["offset"].number(0)
    if scale == 0:
        raise entry["scale"].error("0 would turn every reading into the same value")
    conversion = converter(None, channel, scale, offset)
    if entry["unit"]:
        conversion = entry["unit"].parsed(lambda unit: converter(unit, channel, scale, offset))
    register = Register(
        table=table,
        address=entry["address"].integer(None, 0, 65_535),
        type=kind,
        swap_words=setting("word_order").choice(_ORDERS, "big") == "little",
        swap_bytes=setting("byte_order").choice(_ORDERS, "big") == "little",
        conversion=conversion,
        states=_parse_states(entry, channel),
    )
    if entry["bit"]:
        if kind.startswith("float"):
            raise entry["bit"].error("needs a whole-number type")
        register = replace(register, bit=entry["bit"].integer(None, 0, 16 * register.width - 1))
    if table in BIT_TABLES:
        return replace(register, swap_bytes=False)
    return replace(register, missing=_parse_missing(setting("missing"), register, "missing" in own))


def _parse_missing(entry: Entry, register: Register, is_own: bool) -> frozenset[bytes]:
    patterns = set()
    for item in entry.items():
        pattern = register.pattern_of(item.parsed(parse_number), "x" in item.text().lower())
        if pattern is not None:
            patterns.add(pattern)
        elif is_own:
            raise item.error(f"{item.text()} cannot be a raw value of type {register.type}")
    return frozenset(patterns)


def _parse_states(entry: Entry, channel: str) -> dict[float, float] | None:
    if not entry["values"]:
        if channel == "mode":
            raise entry["values"].error("is required for a mode, such as {0: stow, 1: sensor}")
        return None
    if channel not in ("mode", "running"):
        raise entry["values"].error("is only for the channels mode and running")
    names = _STATES.get(channel, _TRUTH)
    states = {}
    for code, name in entry["values"].mapping().items():
        name.text()
        try:
            number = parse_number(code)
        except ValueError as error:
            raise name.error(str(error)) from None
        states[number] = names[name.choice(tuple(names), "")]
    return states
