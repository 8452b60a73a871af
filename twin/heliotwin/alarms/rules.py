"""Which faults explain which, and when many are one."""

from heliotwin.alarms.alarm import AlarmKind
from heliotwin.times import MINUTE_US

# Causes before effects. It orders findings of one moment, and decides which alarm a loss is put to.
PRECEDENCE: tuple[AlarmKind, ...] = (
    "tracker_stalled",
    "tracker_misaligned",
    "coolant_flow_low",
    "no_output",
    "over_temperature",
    "iv_kink",
    "optical_loss",
    "rth_rise",
    "heat_loss",
    "orc_off_design",
    "sensor_fault",
    "data_missing",
)

_POINTING: tuple[AlarmKind, ...] = ("tracker_stalled", "tracker_misaligned")

# An open alarm of one of these kinds, on the asset or its tracker, takes the finding inside it.
# A high temperature is an alarm of its own beside an earlier `rth_rise`: it cannot wait.
EXPLAINED_BY: dict[AlarmKind, tuple[AlarmKind, ...]] = {
    "tracker_stalled": ("tracker_stalled",),
    "tracker_misaligned": _POINTING,
    "no_output": (*_POINTING, "coolant_flow_low"),
    "over_temperature": ("coolant_flow_low",),
    "iv_kink": (*_POINTING, "no_output", "iv_kink"),
    "optical_loss": (*_POINTING, "no_output", "iv_kink"),
    "rth_rise": ("coolant_flow_low", "over_temperature"),
    "heat_loss": (*_POINTING, "coolant_flow_low", "no_output", "optical_loss"),
    "orc_off_design": ("no_output",),
    # Only by one that names the same channel.
    "sensor_fault": ("sensor_fault",),
}

# An earlier alarm of these kinds on the same asset was its first sign, and goes inside it.
TAKES_OVER: dict[AlarmKind, tuple[AlarmKind, ...]] = {"tracker_stalled": ("tracker_misaligned",)}

# These strike within minutes, so three at once are no coincidence. Slow faults are all judged at
# the same moments, so it takes more of them.
_SUDDEN: tuple[AlarmKind, ...] = (
    "coolant_flow_low",
    "over_temperature",
    "no_output",
    "tracker_stalled",
    "data_missing",
)


def common_from(kind: AlarmKind) -> int:
    """How many assets failing together make one alarm."""
    return 3 if kind in _SUDDEN else 10


def together_us(kind: AlarmKind) -> int:
    """How far apart their failures may be."""
    return 5 * MINUTE_US if kind in _SUDDEN else 0


COMMON_SUMMARY: dict[AlarmKind, str] = {
    "coolant_flow_low": "Coolant flow is too low in {count} receivers at once",
    "over_temperature": "{count} receivers are too hot at once",
    "no_output": "{count} units stopped giving power at once",
    "tracker_stalled": "{count} trackers stopped at once",
    "tracker_misaligned": "{count} trackers point beside the sun",
    "data_missing": "No readings from {count} assets of {subject}",
    "iv_kink": "Uneven light on {count} receivers",
    "optical_loss": "{count} receivers have lost light together",
    "rth_rise": "Thermal resistance has risen in {count} receivers",
    "heat_loss": "{count} units deliver too little heat",
    "orc_off_design": "{count} ORCs run off design",
    "sensor_fault": "Sensors of {count} assets are faulty",
}

COMMON_ACTION: dict[AlarmKind, str] = {
    "coolant_flow_low": "Defocus them, then check what they share: pump, main valves, filter.",
    "over_temperature": "Defocus them, then check what they share: pump, cooler, inlet set point.",
    "no_output": "Check what they share: inverter, breakers, grid, a stow command.",
    "tracker_stalled": "Check what they share: drive power, controller, a stow command.",
    "data_missing": "Check the gateway's power and network, then the bus that these assets share.",
}
