"""Gets a batch of lines into InfluxDB, whatever is wrong with some of them."""

import re
from dataclasses import dataclass, field, replace

from heliotwin.plant.plant import Plant
from heliotwin_services.stores.influx.client import Client, Reply, UnavailableError
from heliotwin_services.stores.influx.database import prepare_database
from heliotwin_services.stores.influx.target import Target

_BLAMES_THE_LINES = (400, 413, 422)
_DROPPED = re.compile(r'dropped=(\d+)["}\s]*$')


@dataclass
class Outcome:
    written: int = 0
    refused: list[bytes] = field(default_factory=list)
    refusal: str | None = None


@dataclass(frozen=True)
class InfluxStats:
    """Counts since this process started. `error` is why InfluxDB cannot be written to now."""

    pending_lines: int = 0
    pending_bytes: int = 0
    written_lines: int = 0
    dropped_lines: int = 0  # by a full outbox
    refused_lines: int = 0  # by InfluxDB
    error: str | None = None
    last_refusal: str | None = None

    def after(self, outcome: Outcome) -> "InfluxStats":
        return replace(
            self,
            written_lines=self.written_lines + outcome.written,
            refused_lines=self.refused_lines + len(outcome.refused),
            last_refusal=outcome.refusal or self.last_refusal,
        )


class Delivery:
    def __init__(self, plant: Plant, target: Target) -> None:
        self._plant = plant
        self._client = Client(target)
        self._prepared = False
        self._not_created_because = ""

    def prepare(self) -> None:
        if not self._prepared:
            self._not_created_because = prepare_database(self._client, self._plant)
            self._prepared = True

    def send(self, batch: bytes) -> Outcome:
        """Raises `UnavailableError` if the batch is to be sent again; writing twice is harmless."""
        try:
            self.prepare()
            reply = self._write(batch)
            if reply.ok:
                return Outcome(written=batch.count(b"\n"))
            # A proxy, or a port that now speaks TLS, also says 400: that must not cost a line.
            self._client.major_version()
            outcome = Outcome()
            self._isolate(batch.splitlines(keepends=True), reply, outcome)
        except UnavailableError:
            self._prepared = False  # it may come back empty, or as another version
            raise
        return outcome

    def close(self) -> None:
        self._client.close()

    def _write(self, batch: bytes) -> Reply:
        reply = self._client.write(batch)
        if reply.ok or reply.status in _BLAMES_THE_LINES:
            return reply
        if reply.status == 404 and self._not_created_because:
            raise UnavailableError(
                f"the database does not exist, and creating it failed: {self._not_created_because}",
                passing=False,
            )
        raise reply.failure()

    def _isolate(self, lines: list[bytes], reply: Reply, outcome: Outcome) -> None:
        """Halve until the bad lines stand alone.

        Versions 1 and 2 keep the good lines of a refused batch and version 3 does not, and none
        reliably says which were bad. When all are said to be dropped, no search is needed.
        """
        dropped = _DROPPED.search(reply.text[-64:])
        if reply.ok:
            outcome.written += len(lines)
        elif len(lines) == 1 or (dropped and int(dropped[1]) == len(lines)):
            outcome.refused += lines
            outcome.refusal = reply.message
        else:
            middle = len(lines) // 2
            for half in (lines[:middle], lines[middle:]):
                self._isolate(half, self._write(b"".join(half)), outcome)
