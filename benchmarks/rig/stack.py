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
    # One a site. Each spools what it is given, and sends once it is entered.
    gateways: list[Agent]
    state: Path

    @property
    def gateway(self) -> Agent:
        return self.gateways[0]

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
def running(
    bench: Bench, name: str, field: Field, *, influx: bool, sites: int = 1
) -> Iterator[Stack]:
    """Each site is a copy of the field, and starts from a checkpoint with its baselines."""
    folder, ids = bench.scratch / name, [SITE, *(f"{SITE}{n}" for n in range(1, sites))]
    state, plants = folder / "state", folder / "plants"
    plants.mkdir(parents=True)
    for site in ids:
        (plants / f"{site}.yaml").write_text(field.text(site=site))
        with closing(StepLog(state / site / ENGINE_FILE)) as log:
            log.save_checkpoint(Checkpoint(0, "", field.learned(bench)))
    with ExitStack() as parts:
        broker = parts.enter_context(Mosquitto(folder / "mosquitto"))
        options, influxdb = ["--broker", broker.url], None
        if influx:
            influxdb = parts.enter_context(InfluxDB(folder / "influxdb", data=_NO_SERIES_LIMITS))
            options += ["--influx", influxdb.url]
        twin = parts.enter_context(TwinProcess(plants, state, *options)).wait_ready()
        gateways = [agent([broker.url], folder / "spools" / site, site) for site in ids]
        stack = Stack(broker, twin, influxdb, gateways, state)
        wait_until(lambda: stack.metric("broker_connected") == sites, "the twin to subscribe")
        try:
            yield stack
        except Exception as error:
            error.add_note(f"The twin's log ends:\n{twin.log.read_text()[-3000:]}")
            raise
