"""What a diagnosis tells the alarm book."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from heliotwin.alarms.alarm import AlarmKind, Severity
from heliotwin.arrays import Floats, Ints


@dataclass(frozen=True)
class Story:
    """An alarm's words. `evidence` says measured against expected; `figures` are for programs."""

    summary: str
    evidence: str
    action: str
    since_us: int
    figures: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Check:
    """One test of the diagnosis. An asset has at most one open alarm for each `name`.

    Names are stored with open alarms, so they never change.
    """

    name: str
    kind: AlarmKind
    severity: Severity = "warning"
    channel: str | None = None


@dataclass(frozen=True)
class Finding:
    """`assets` (indices into `Plant.ids`) fail `check`. For one already in alarm it is an update.

    `tell(n)` gives the story of `assets[n]`. It is called later, and perhaps for a few of very
    many, so it must hold copies of what it reads.
    """

    time_us: int
    check: Check
    assets: Ints
    cause: str | None
    loss_w: Floats
    tell: Callable[[int], Story]
    # Known to share one cause, and the name to give it, such as a gateway's.
    common_to: str | None = None


@dataclass(frozen=True)
class Recovery:
    """`assets` have shown that they pass `check` again."""

    time_us: int
    check: Check
    assets: Ints


Verdicts = list[Finding | Recovery]
