"""Feeds a field at a steady pace while one receiver after another loses its flow."""

import time
from collections.abc import Iterator

import numpy as np

from benchmarks.rig.bench import report
from benchmarks.rig.field import PERIOD_S, SITE, Field, count_rows
from benchmarks.rig.stack import Stack
from tests.support.servers import wait_until
from tests.support.serving import StockClient

# A loss of flow is decided at its third sample.
_UNDECIDED_SAMPLES = 2


class FlowLosses:
    """Every sample but the first two decides an alarm, so window closes and checkpoints count."""

    def __init__(self, stack: Stack, field: Field, samples: int, pace_s: float) -> None:
        self._stack, self._field, self._samples, self._pace_s = stack, field, samples, pace_s
        self._read_s: list[float] = []
        self._delays_s: list[float] = []
        self.rows = 0

    def feed(self) -> Iterator[int]:
        """Yields each sample's number once the agent has it. The caller must keep to the pace."""
        stack, losses = self._stack, self._samples - _UNDECIDED_SAMPLES
        batches = self._field.samples(self._samples, *map(self._fault, range(losses)), sweeps=True)
        with StockClient(stack.broker.url, SITE) as listener, stack.gateway:
            wait_until(lambda: stack.gateway.answered, "the twin to answer the agent")
            due_s = None
            for number, batch in enumerate(batches):
                due_s = time.monotonic() if due_s is None else due_s + self._pace_s
                time.sleep(max(due_s - time.monotonic(), 0))
                self._read_s.append(time.monotonic())
                stack.gateway.submit(batch)
                self.rows += count_rows(batch)
                yield number
            wait_until(lambda: len(self._delays(listener)) == losses, "an alarm for each loss")
            self._delays_s = self._delays(listener)

    def report(self, goal_s: float) -> None:
        median_s, p99_s = np.percentile(self._delays_s, [50, 99])
        report(f"read to alarm, median of {len(self._delays_s)}", median_s, "s")
        report("  99th percentile", p99_s, "s", at_most=goal_s)
        report("  worst", max(self._delays_s), "s")

    def _receiver(self, loss: int) -> str:
        receiver, tracker = divmod(loss, self._field.trackers)
        return f"T{tracker + 1}-R{receiver + 1}"

    def _fault(self, loss: int) -> str:
        return f"{self._receiver(loss)}:coolant_flow_low,at={loss * PERIOD_S}s,for={3 * PERIOD_S}s"

    def _delays(self, listener: StockClient) -> list[float]:
        """To the first message that names the receiver. Losses so close together share alarms."""
        named_s: dict[str, float] = {}
        for alarm, arrived_s in zip(listener.alarms, listener.arrivals_s, strict=False):
            if alarm["kind"] == "coolant_flow_low":
                named_s = dict.fromkeys((alarm["asset"], *alarm["assets"]), arrived_s) | named_s
        return [
            named_s[self._receiver(loss)] - read_s
            for loss, read_s in enumerate(self._read_s[_UNDECIDED_SAMPLES:])
            if self._receiver(loss) in named_s
        ]
