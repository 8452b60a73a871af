"""Every fault that can be injected, under the name of the alarm that it should raise."""

from typing import NamedTuple

from heliotwin.alarms.alarm import AlarmKind
from heliotwin.channels import KINDS, Kind


class FaultType(NamedTuple):
    """`story` says what `size` means; a type without a default size takes none."""

    kind: AlarmKind
    cause: str | None
    on: tuple[Kind, ...]
    size: float | None
    story: str
    # A share must stay below 1; a signed size may go either way.
    share: bool = False
    signed: bool = False

    @property
    def name(self) -> str:
        return f"{self.kind}/{self.cause}" if self.cause else self.kind


_RECEIVER: tuple[Kind, ...] = ("receiver",)
_TRACKER: tuple[Kind, ...] = ("tracker",)
_ORC: tuple[Kind, ...] = ("orc",)


def _orc_loses(cause: str, size: float, story: str) -> FaultType:
    return FaultType("orc_off_design", cause, _ORC, size, story, share=True)


# Of the causes of one kind, the first that fits the asset is the default.
CATALOGUE = (
    FaultType("iv_kink", None, _RECEIVER, 0.35, "some segments lose {:.0%} of their light", True),
    FaultType("rth_rise", "solder_voids", _RECEIVER, 0.35, "solder voids add {:.0%} to R_th"),
    FaultType(
        "rth_rise",
        "channel_fouling",
        _RECEIVER,
        0.3,
        "fouling adds {:.0%} to R_th and twice that to the pressure drop",
    ),
    FaultType("rth_rise", "unknown", _RECEIVER, 0.35, "all parts of R_th rise by {:.0%}"),
    FaultType("optical_loss", None, _RECEIVER, 0.15, "{:.0%} of the light is lost, evenly", True),
    FaultType("coolant_flow_low", None, _RECEIVER, 0.8, "the flow falls by {:.0%}", True),
    FaultType(
        "over_temperature",
        None,
        _RECEIVER,
        10,
        "cooling fails: in sun the cell is {:g} K over its limit",
    ),
    FaultType("no_output", None, ("receiver", "orc"), None, "the circuit opens, or the ORC trips"),
    FaultType("heat_loss", None, ("receiver", "tank"), 3, "the loss to the air rises by {:.0%}"),
    *(
        FaultType("tracker_stalled", axis, _TRACKER, None, f"the {axis} drive stops")
        for axis in ("azimuth", "elevation", "rotation")
    ),
    *(
        FaultType(
            "tracker_misaligned",
            axis,
            _TRACKER,
            0.6,
            f"the sun sensor pulls the {axis} {{:g}}° off",
            signed=True,
        )
        for axis in ("azimuth", "elevation", "rotation")
    ),
    _orc_loses("condenser", 0.5, "the condenser loses {:.0%} of its UA"),
    _orc_loses("evaporator", 0.4, "the evaporator loses {:.0%} of its UA"),
    _orc_loses("expander", 0.15, "the expander loses {:.0%} of its work"),
    _orc_loses("pump", 0.2, "the feed pump delivers {:.0%} too little"),
    _orc_loses("part_load", 0.6, "the source flow is cut by {:.0%}"),
    _orc_loses("unknown", 0.15, "the generator loses {:.0%} (`expander` if pressures are logged)"),
    FaultType(
        "orc_off_design",
        "source_temperature",
        _ORC,
        15,
        "it runs up to {:+g} K outside its source range",
        signed=True,
    ),
    FaultType("sensor_fault", "stuck", KINDS, None, "the reading freezes"),
    FaultType(
        "sensor_fault",
        "drift",
        KINDS,
        5,
        "the reading drifts by {:+g} (kelvin for a temperature, else per cent)",
        signed=True,
    ),
    FaultType("sensor_fault", "out_of_range", KINDS, None, "the reading is impossible"),
    FaultType("data_missing", None, KINDS, None, "nothing arrives"),
)
