"""What a site knows of its edge agents, from their status messages and frames."""

import threading
import time
from dataclasses import dataclass, field

import msgspec

from heliotwin_edge.wire import messages
from heliotwin_edge.wire.limits import WireError
from heliotwin_services.serve.handle import GatewayView

MAX_GATEWAYS = 10_000
_TWINS_WARNING_S = 600
_STREAMS_REMEMBERED = 8


@dataclass
class _Gateway:
    status: messages.Status | None = None
    unreadable: str = ""
    online: bool = False
    last_frame_us: int | None = None
    streams: list[str] = field(default_factory=list)
    shared_id_until_s: float = 0

    def note_stream(self, stream: str) -> None:
        """An agent takes a new stream at each start, so an old one that returns is another's."""
        if stream in self.streams[:-1]:
            self.shared_id_until_s = time.monotonic() + _TWINS_WARNING_S
        others = [each for each in self.streams if each != stream]
        self.streams = [*others[-_STREAMS_REMEMBERED:], stream]

    def warnings(self) -> tuple[str, ...]:
        shared = time.monotonic() < self.shared_id_until_s
        texts = (
            "two agents are using this id: give each its own" if shared else "",
            f"its status cannot be read: {self.unreadable}" if self.unreadable else "",
        )
        return tuple(filter(None, texts))


class Gateways:
    """Thread-safe. Nothing is stored: the broker retains each status."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._gateways: dict[str, _Gateway] = {}

    def hear_status(self, name: str, payload: bytes) -> None:
        with self._lock:
            if not payload:
                # Clearing the retained status is how a gateway is retired.
                self._gateways.pop(name, None)
                return
            gateway = self._find(name)
            try:
                status = messages.decode(payload, messages.Status)
            except WireError as error:
                gateway.unreadable = str(error)
                return
            gateway.unreadable = ""
            gateway.online = status.state == "online"
            if gateway.online:
                gateway.note_stream(status.stream)
            if status.state == "lost" and gateway.status:
                # A last will has no figures, and the last known ones say more than zeros.
                status = msgspec.structs.replace(gateway.status, state="lost")
            gateway.status = status

    def hear_frame(self, name: str, received_us: int) -> None:
        with self._lock:
            gateway = self._find(name)
            gateway.last_frame_us = received_us
            gateway.online |= gateway.status is None

    def views(self) -> list[GatewayView]:
        with self._lock:
            return [
                GatewayView(
                    name,
                    gateway.online,
                    gateway.last_frame_us,
                    msgspec.structs.asdict(gateway.status) if gateway.status else {},
                    gateway.warnings(),
                )
                for name, gateway in sorted(self._gateways.items())
            ]

    def _find(self, name: str) -> _Gateway:
        gateway = self._gateways[name] = self._gateways.pop(name, _Gateway())
        if len(self._gateways) > MAX_GATEWAYS:
            del self._gateways[next(iter(self._gateways))]
        return gateway
