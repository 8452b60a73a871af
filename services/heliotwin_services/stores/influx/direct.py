"""A replay's way into InfluxDB: at once, or with an error, since the files are still there."""

import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import TypeVar

from heliotwin.errors import InputError
from heliotwin.plant.plant import Plant
from heliotwin.results import Step
from heliotwin_services.stores.influx.client import UnavailableError
from heliotwin_services.stores.influx.delivery import Delivery, InfluxStats
from heliotwin_services.stores.influx.points import Points
from heliotwin_services.stores.influx.target import Target

T = TypeVar("T")

# A wrong address is told quickly; a server that chokes halfway through gets half a minute.
_FIRST_PAUSES_S = (0.5,)
_LATER_PAUSES_S = (0.2, 1.0, 2.0, 4.0, 8.0, 15.0)
_LONGEST_RETRY_AFTER_S = 60.0
_SMALL_BATCH_BYTES = 2**18


class DirectInfluxSink:
    def __init__(self, plant: Plant, target: Target) -> None:
        self._target = target
        self._points = Points(plant)
        self._delivery = Delivery(plant, target)
        self._stats = InfluxStats()
        self._persist(self._delivery.prepare, _FIRST_PAUSES_S)

    def write(self, step: Step) -> None:
        for batch in _merged(chain(self._points.summaries(step), self._points.readings(step))):
            outcome = self._persist(partial(self._delivery.send, batch), _LATER_PAUSES_S)
            self._stats = self._stats.after(outcome)

    def stats(self) -> InfluxStats:
        return self._stats

    def close(self) -> None:
        self._delivery.close()

    def _persist(self, attempt: Callable[[], T], pauses_s: Iterable[float]) -> T:
        pauses = iter(pauses_s)
        while True:
            try:
                return attempt()
            except UnavailableError as error:
                pause_s = next(pauses, None)
                if pause_s is None or not error.passing:
                    written = self._stats.written_lines
                    so_far = f" ({written:,} points were written; a rerun doubles none)"
                    raise InputError(
                        f"InfluxDB at {self._target}: {error}{so_far if written else ''}"
                    ) from None
                time.sleep(max(pause_s, min(error.retry_after_s, _LONGEST_RETRY_AFTER_S)))


def _merged(batches: Iterable[bytes]) -> Iterator[bytes]:
    """Join small batches to the next: InfluxDB 3 takes a second to answer any write."""
    held = b""
    for batch in batches:
        held += batch
        if len(held) >= _SMALL_BATCH_BYTES:
            yield held
            held = b""
    if held:
        yield held
