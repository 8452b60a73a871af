"""What each kind of asset can report, and the values that a working sensor can give."""

from enum import IntEnum
from typing import Literal, NamedTuple

Kind = Literal["weather", "tracker", "receiver", "tank", "orc"]
KINDS: tuple[Kind, ...] = ("weather", "tracker", "receiver", "tank", "orc")


class Mode(IntEnum):
    """A tracker's `mode`: these numbers in arrays, the lower-case names everywhere else."""

    SENSOR = 0
    PROGRAM = 1
    STOW = 2


class Range(NamedTuple):
    low: float
    high: float


_IRRADIANCE = Range(-100, 2000)
_TEMPERATURE = Range(-60, 450)
_SUN_SENSOR = Range(-30, 30)
_FLOW = Range(-1, 1e6)
_POWER = Range(-1e6, 1e9)
_PRESSURE = Range(-110, 2e4)

CHANNELS: dict[Kind, dict[str, Range]] = {
    "weather": {
        **dict.fromkeys(("dni_w_m2", "ghi_w_m2", "dhi_w_m2", "poa_w_m2"), _IRRADIANCE),
        "t_air_c": Range(-60, 65),
        "wind_m_s": Range(-1, 80),
    },
    "tracker": {
        "azimuth_deg": Range(-360, 720),
        "elevation_deg": Range(-90, 180),
        "rotation_deg": Range(-180, 180),
        "mode": Range(min(Mode), max(Mode)),
        **dict.fromkeys(("sun_east_v", "sun_west_v", "sun_north_v", "sun_south_v"), _SUN_SENSOR),
    },
    "receiver": {
        "p_dc_w": Range(-900, 1e9),  # cells draw next to nothing; -999 is a logger's "no value"
        "v_dc_v": Range(-50, 3000),
        "i_dc_a": Range(-50, 1e5),
        **dict.fromkeys(("t_in_c", "t_out_c", "t_cell_c", "t_sink_c"), _TEMPERATURE),
        "flow_l_min": _FLOW,
        "flow_kg_s": _FLOW,
        "dp_kpa": Range(-50, 5000),
    },
    "tank": dict.fromkeys(("t_top_c", "t_bottom_c"), _TEMPERATURE),
    "orc": {
        "running": Range(0, 1),
        "t_hot_in_c": Range(-60, 1200),  # a source may be flue gas
        "t_hot_out_c": Range(-60, 1200),
        "m_hot_kg_s": _FLOW,
        "t_cold_in_c": _TEMPERATURE,
        "t_cold_out_c": _TEMPERATURE,
        "m_cold_kg_s": _FLOW,
        "p_evap_kpa": _PRESSURE,
        "p_cond_kpa": _PRESSURE,
        "t_exp_in_c": _TEMPERATURE,
        "t_exp_out_c": _TEMPERATURE,
        "m_fluid_kg_s": _FLOW,
        "speed_rpm": Range(-100, 3e5),
        "p_el_w": _POWER,
        "p_pump_w": _POWER,
    },
}
