"""Mosquitto, InfluxDB and `heliotwin serve` as processes, with an agent to feed them."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks.rig.bench import Bench
from benchmarks.rig.field import SITE, Field
from heliotwin_edge.agent import Agent
from heliotwin_services.serve.stores import ENGINE_FILE
from heliotwin_services.stores.step_log import Checkpoint, StepLog
from tests.support.servers import InfluxDB, Mosquitto, wait_until
from tests.support.serving import TwinProcess, agent, metric

# As in the shipped configuration.
_NO_SERIES_LIMITS = "max-values-per-tag = 0\nmax-series-per-database = 0"
_PATIENCE_S = 900


@dataclass(frozen=True)
class Stack:
    broker: Mosquitto
    twin: TwinProcess
    influxdb: InfluxDB | None
    # It spools what it is given, and sends once it is entered.
    gateway: Agent
    state: Path

    def metric(self, name: str, **labels: str) -> float:
        return metric(self.twin.url, name, **labels)

    def wait_judged(self, rows: int) -> None:
        wait_until(lambda: self.metric("rows_total") >= rows, f"{rows:,} rows", _PATIENCE_S)

    def wait_stored(self) -> None:
        wait_until(
            lambda: not self.metric("outbox_depth", outbox="influx"), "InfluxDB", _PATIENCE_S
        )
        lost = self.metric("influx_refused_total") + self.metric("outbox_dropped_total")
        if lost:
            raise RuntimeError(f"{lost:,.0f} points did not reach InfluxDB")

    def twin_cpu_s(self) -> float:
        return sum(psutil.Process(self.twin.process.pid).cpu_times()[:2])


@contextmanager
def running(bench: Bench, name: str, field: Field, *, influx: bool) -> Iterator[Stack]:
    """The twin starts from a checkpoint with the field's baselines."""
    folder = bench.scratch / name
    state, plant_file = folder / "state", folder / "plant.yaml"
    with closing(StepLog(state / SITE / ENGINE_FILE)) as log:
        log.save_checkpoint(Checkpoint(0, "", field.learned(bench)))
    plant_file.write_text(field.text())
    with ExitStack() as parts:
        broker = parts.enter_context(Mosquitto(folder / "mosquitto"))
        options, influxdb = ["--broker", broker.url], None
        if influx:
            influxdb = parts.enter_context(InfluxDB(folder / "influxdb", data=_NO_SERIES_LIMITS))
            options += ["--influx", influxdb.url]
        twin = parts.enter_context(TwinProcess(plant_file, state, *options)).wait_ready()
        stack = Stack(broker, twin, influxdb, agent([broker.url], folder / "spool", SITE), state)
        wait_until(lambda: stack.metric("broker_connected"), "the twin to subscribe")
        try:
            yield stack
        except Exception as error:
            error.add_note(f"The twin's log ends:\n{twin.log.read_text()[-3000:]}")
            raise
