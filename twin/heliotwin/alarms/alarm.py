"""An alarm, and a change to one."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal, get_args

from heliotwin.times import to_iso

AlarmKind = Literal[
    "iv_kink",
    "rth_rise",
    "orc_off_design",
    "optical_loss",
    "coolant_flow_low",
    "over_temperature",
    "no_output",
    "heat_loss",
    "tracker_stalled",
    "tracker_misaligned",
    "sensor_fault",
    "data_missing",
]
ALARM_KINDS: tuple[AlarmKind, ...] = get_args(AlarmKind)

Severity = Literal["info", "warning", "critical"]
SEVERITIES: tuple[Severity, ...] = get_args(Severity)

State = Literal["active", "acknowledged", "shelved", "maintenance", "cleared"]
Change = Literal[
    "raised",
    "updated",
    "acknowledged",
    "shelved",
    "unshelved",
    "cleared",
    "maintenance_started",
    "maintenance_ended",
    "baseline_reset",
]


@dataclass(frozen=True)
class Alarm:
    """One fault. `id` follows from the data alone, so a rerun of the same readings repeats it.

    A common cause has the tracker, the gateway or the site as its `asset`, and lists the
    affected ones in `assets`. `evidence` holds JSON values: always `since` and `text`, and where
    they apply `channel`, `measured`, `expected` and `unit`.
    """

    id: str
    site: str
    asset: str
    kind: AlarmKind
    cause: str | None
    severity: Severity
    raised_us: int
    summary: str
    evidence: dict[str, Any]
    action: str
    loss_w: float
    state: State = "active"
    # Counts the alarm's events: (id, revision) tells a repeated event from a new one.
    revision: int = 0
    cleared_us: int | None = None
    acknowledged_by: str | None = None
    shelved_until_us: int | None = None
    assets: list[str] = field(default_factory=list)
    # Other findings that this fault explains, each with `asset`, `kind`, `cause` and `summary`.
    consequences: list[dict[str, Any]] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        """The public form, with times in ISO 8601."""
        record = asdict(self)
        for name, public in (
            ("raised_us", "raised_at"),
            ("cleared_us", "cleared_at"),
            ("shelved_until_us", "shelved_until"),
        ):
            time_us = record.pop(name)
            record[public] = None if time_us is None else to_iso(time_us)
        return record


@dataclass(frozen=True)
class AlarmEvent:
    """A line of the audit trail. `alarm` is the alarm after the change; None for an action on an
    asset. `by` is None where the twin itself acted."""

    time_us: int
    change: Change
    asset: str
    alarm: Alarm | None = None
    by: str | None = None
    note: str = ""

    @property
    def key(self) -> str:
        """Equal for an event and its repeat after a restart."""
        if self.alarm is None:
            return f"{self.asset}/{self.change}/{self.time_us}"
        return f"{self.alarm.id}/{self.alarm.revision}"
