"""The kinds of site that are tried, and the faults that each gets."""

from dataclasses import dataclass, field, replace
from typing import Literal

from heliotwin.channels import Kind

# A delay is counted only while the fault could show.
Clock = Literal["sun", "running", "any"]


@dataclass(frozen=True)
class Probe:
    """One type of fault, tried at each of its `sizes`. `fault` is written as for `--fault`."""

    label: str
    fault: str
    sizes: tuple[float | None, ...] = (None,)
    unit: str = "%"
    on: Kind = "receiver"
    clock: Clock = "sun"


@dataclass(frozen=True)
class Site:
    """A site with `one_at_a_time` is run once for each fault, and once with none."""

    name: str
    description: str
    assets: str
    probes: tuple[Probe, ...]
    without: frozenset[str] = field(default_factory=frozenset)
    sweeps: bool = True
    one_at_a_time: bool = False
    # Of the benchmark's seeds.
    seed_share: float = 1.0


_R_TH_SIZES = (0.05, 0.1, 0.2, 0.35)
_KINK = Probe("Dim segments, 1 in 8", "iv_kink", (0.05, 0.1, 0.2, 0.35))
_VOIDS = Probe("Solder voids", "rth_rise/solder_voids,over=1d", _R_TH_SIZES)
_FOULING = Probe("Fouled channels", "rth_rise/channel_fouling,over=1d", _R_TH_SIZES)
_R_TH = Probe("Rise of R_th", "rth_rise/unknown,over=1d", _R_TH_SIZES)
_OPTICS = Probe("Even loss of light", "optical_loss", (0.03, 0.06, 0.1, 0.2))
_HEAT_LOSS = Probe("More heat loss", "heat_loss", (1, 3, 8))
_OPEN = Probe("Open circuit", "no_output")
_HOT = Probe("Cell 10 K over its limit", "over_temperature")
_LOW_FLOW = Probe("Flow cut by 80 %", "coolant_flow_low")
_STUCK = Probe("Stuck outlet sensor", "sensor_fault/stuck,channel=t_out_c")
_DRIFT = Probe("Drifting cell sensor", "sensor_fault/drift,channel=t_cell_c,over=1d", (2, 5), "K")
_BROKEN = Probe("Broken cell sensor", "sensor_fault/out_of_range,channel=t_cell_c", clock="any")
_SILENT = Probe("Silence", "data_missing,for=8h", clock="any")
_ANY_RECEIVER = (_OPTICS, _OPEN, _HOT, _DRIFT, _BROKEN, _SILENT)
_COOLED = (*_ANY_RECEIVER, _LOW_FLOW, _STUCK)


def _tracker_probes(*axes: str) -> tuple[Probe, ...]:
    stalls = (Probe(f"Stalled {axis}", f"tracker_stalled/{axis}", on="tracker") for axis in axes)
    off = f"tracker_misaligned/{axes[-1]}"
    return (*stalls, Probe("Misaligned", off, (0.2, 0.4, 0.8), "°", "tracker"))


def _orc(label: str, cause: str, *sizes: float) -> Probe:
    return Probe(label, f"orc_off_design/{cause},over=1d", sizes, on="orc", clock="running")


def _tracked(receiver_type: str, tracker: str = "", count: int = 24, each: int = 3) -> str:
    return f"""
receiver_types: {{unit: {{{receiver_type}}}}}
trackers:
  - {{id: "T{{01..{count:02}}}", {tracker}
     receivers: [{{id: "{{tracker}}-R{{1..{each}}}", type: unit}}]}}
"""


def _fixed(receiver_type: str) -> str:
    return f"""
receiver_types: {{unit: {{{receiver_type}}}}}
receivers: [{{id: "R{{01..54}}", type: unit, tilt_deg: 30, azimuth_deg: 180}}]
"""


_MICROCHANNEL = "model: microchannel, min_flow_l_min: 0.3, max_cell_c: 100"
_FLAT_PVT = (
    "model: datasheet, aperture_m2: 1.7, light: global, efficiency: 0.17, eta0: 0.5, "
    "temperature_coefficient_per_k: -0.004, a1_w_m2_k: 7.5, a5_j_m2_k: 15000, segments: 3, "
    "min_flow_l_min: 0.4, max_cell_c: 85"
)
_TWO_AXES = _tracker_probes("azimuth", "elevation")
_FULL = Site(
    "microchannel",
    "84 `microchannel` receivers on 28 trackers",
    _tracked(_MICROCHANNEL, count=28),
    (_KINK, _VOIDS, _FOULING, _HEAT_LOSS, *_COOLED, *_TWO_AXES),
)

SITES = (
    _FULL,
    Site(
        "no-cell-sensors",
        "54 `microchannel` receivers without `t_cell_c` and `t_sink_c`",
        _tracked(_MICROCHANNEL, count=18),
        (_KINK, _VOIDS, _FOULING, _OPTICS, _HOT),
        without=frozenset({"t_cell_c", "t_sink_c"}),
    ),
    Site(
        "no-sweeps",
        "42 `microchannel` receivers without I–V sweeps",
        _tracked(_MICROCHANNEL, count=14),
        (_KINK, _VOIDS, _OPTICS),
        sweeps=False,
    ),
    Site(
        "one-receiver",
        "A single `microchannel` receiver on its tracker",
        _tracked(_MICROCHANNEL, count=1, each=1),
        (
            *(replace(p, sizes=(0.1, 0.2)) for p in (_KINK, _VOIDS, _OPTICS)),
            replace(_FOULING, sizes=(0.2,)),
            replace(_DRIFT, sizes=(5,)),
        ),
        one_at_a_time=True,
        seed_share=0.5,
    ),
    Site(
        "dish_oil",
        "72 `dish_oil` receivers on 24 trackers",
        _tracked("model: dish_oil, min_flow_l_min: 6, max_cell_c: 150"),
        (_R_TH, _HEAT_LOSS, *_COOLED, *_TWO_AXES),
    ),
    Site(
        "heat_pipe",
        "54 `heat_pipe` receivers of 16 cells on 18 trackers",
        _tracked(
            "model: heat_pipe, cell_count: 16, min_flow_l_min: 0.06, max_cell_c: 90", count=18
        ),
        (_KINK, _R_TH, *_COOLED),
    ),
    Site(
        "trough",
        "72 `trough` modules on 24 single-axis trackers",
        _tracked("model: trough, min_flow_l_min: 0.3, max_cell_c: 110", "axes: 1,"),
        (_KINK, _R_TH, _HEAT_LOSS, *_COOLED, *_tracker_probes("rotation")),
    ),
    Site(
        "holographic",
        "54 fixed `holographic` modules",
        _fixed("model: holographic, max_cell_c: 85"),
        (_R_TH, *_ANY_RECEIVER),
    ),
    Site(
        "datasheet",
        "54 fixed flat PV/T collectors, as `datasheet` receivers",
        _fixed(_FLAT_PVT),
        (_KINK, _R_TH, _HEAT_LOSS, *_COOLED),
    ),
    Site(
        "power-block",
        "30 ORCs, six of them fed from tanks",
        'tanks: [{id: "TK{1..6}"}]\norcs: [{id: "ORC{01..30}"}]\n',
        (
            _orc("Fouled condenser", "condenser", 0.1, 0.2, 0.4),
            _orc("Fouled evaporator", "evaporator", 0.1, 0.2, 0.4),
            _orc("Worn expander", "expander", 0.04, 0.08, 0.15),
            _orc("Weak feed pump", "pump", 0.05, 0.1, 0.2),
            _orc("Source flow cut", "part_load", 0.3, 0.45, 0.6),
            replace(_orc("Source too hot", "source_temperature", 5, 15), unit="K"),
            Probe("Trip", "no_output", on="orc"),
            Probe("More heat loss from a tank", "heat_loss", (0.3, 1, 3), on="tank", clock="any"),
        ),
    ),
    Site(
        "pyrheliometer",
        "12 `microchannel` receivers, with the fault in the weather station",
        _tracked(_MICROCHANNEL, count=4),
        (
            Probe(
                "Dirty pyrheliometer",
                "sensor_fault/drift,channel=dni_w_m2",
                (-10, -20),
                "% of DNI",
                "weather",
            ),
        ),
        one_at_a_time=True,
        seed_share=0.5,
    ),
)
