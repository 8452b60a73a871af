"""What comes out of the engine."""

from dataclasses import dataclass, field

from heliotwin.alarms.alarm import AlarmEvent
from heliotwin.arrays import Bools, Codes, Floats, Ints
from heliotwin.channels import Kind
from heliotwin.diagnosis.iv import IvAnalysis
from heliotwin.readings import Sweep
from heliotwin.stream.rows import Rows, concatenate


@dataclass(frozen=True)
class Results:
    """Readings of one kind of asset, sorted by asset and then time; `asset` indexes `Plant.ids`.

    `values` holds the measured channels that any of these rows has, `expected_*` and derived
    values. A row that is not `fresh` repeats one seen before: it carries only what was measured,
    and is to be stored (merged by asset and time) but never counted.
    """

    kind: Kind
    time_us: Ints
    asset: Ints
    values: dict[str, Floats]
    fresh: Bools
    # The time that each row stands for in a sum: since the asset's last reading, or one sample
    # period after a gap.
    span_s: Floats
    # A `physics.reasons.Reason` for each row.
    no_expectation: Codes
    # The open alarm that covers the asset, or its tracker, at that row's time: an index into
    # `alarms.alarm.ALARM_KINDS`, or -1.
    alarm_kind: Codes
    # Whether the row is from its asset's learning days, when expectations are the design's.
    learning: Bools

    def __len__(self) -> int:
        return len(self.time_us)


@dataclass(frozen=True)
class SweepResult:
    """A sweep, its analysis, and the design curve at that light where the model gives one."""

    sweep: Sweep
    analysis: IvAnalysis
    healthy_v: Floats | None = None
    healthy_i: Floats | None = None


@dataclass(frozen=True)
class Periods:
    """Figures over periods that start at `start_us`: the site's, or each `asset`'s.

    A period is sent again, whole, when later readings add to it: store it by overwriting.
    """

    start_us: Ints
    values: dict[str, Floats]
    asset: Ints | None = None

    def after(self, earlier: "Periods | None") -> "Periods":
        """Both in one, for assets' periods with the same columns or some of them."""
        if earlier is None or earlier.asset is None or self.asset is None:
            return self
        both = concatenate(
            [
                Rows(earlier.start_us, earlier.asset, earlier.values),
                Rows(self.start_us, self.asset, self.values),
            ]
        )
        return Periods(both.time_us, both.values, both.asset)


@dataclass(frozen=True)
class Rejection:
    """`count` rows set aside for one `reason` (a few fixed words), with an example in `detail`."""

    reason: str
    detail: str
    count: int = 1


@dataclass
class Step:
    """All that one call to the engine decided. Storing a step twice must do no harm."""

    results: list[Results] = field(default_factory=list)
    sweeps: list[SweepResult] = field(default_factory=list)
    events: list[AlarmEvent] = field(default_factory=list)
    rejections: list[Rejection] = field(default_factory=list)
    totals: Periods | None = None
    rollups: dict[Kind, Periods] = field(default_factory=dict)
