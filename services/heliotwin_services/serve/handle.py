"""What the console and the API may ask of a running site. Every `*_us` here is wall time, UTC,
unless it says otherwise."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from heliotwin.alarms.actions import Action
    from heliotwin.alarms.alarm import Alarm
    from heliotwin.engine import Status
    from heliotwin.plant.plant import Plant
    from heliotwin_services.stores.history import History


@dataclass(frozen=True)
class GatewayView:
    """An edge agent. `report` is its latest status message, as docs/wire-format.md gives it."""

    id: str
    online: bool
    last_frame_us: int | None = None
    report: dict[str, Any] = field(default_factory=dict)
    # In plain words: two agents with this id, frames lost, and so on.
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class RejectedInput:
    """All rows set aside for one `reason`, with the latest `examples`, newest first."""

    reason: str
    count: int
    last_us: int
    examples: tuple[str, ...]


@dataclass(frozen=True)
class Health:
    """`problems` says in plain words what needs attention, and is empty while all is well."""

    problems: tuple[str, ...]
    # False while the site can judge nothing, as on a full disk.
    working: bool
    broker_connected: bool
    # The site's data time.
    clock_us: int | None
    last_input_us: int | None
    # How long the oldest message that the engine has yet to take has waited.
    lag_s: float
    rows: int
    rejected: int


class SiteHandle(Protocol):
    """Safe to call from any thread. Only `act` waits for the engine; the rest give what was true
    after its latest step."""

    @property
    def plant(self) -> Plant: ...

    @property
    def history(self) -> History: ...

    def alarms(self) -> list[Alarm]:
        """The open alarms and the last 1,000 cleared."""

    def status(self) -> Status: ...

    def act(self, action: Action) -> None:
        """Go ahead of any backlog, and return once the action is stored and shows in `alarms`.

        Raises `KeyError` for an unknown target, `InputError` for an action that does not apply,
        and `TimeoutError` if the site is not working.
        """

    def gateways(self) -> list[GatewayView]: ...

    def rejections(self) -> list[RejectedInput]:
        """The most recent reason first."""

    def health(self) -> Health: ...
