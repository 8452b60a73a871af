"""A field of dishes of any size, on a clear morning, with its baselines already learned."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path

from benchmarks.rig.bench import Bench
from heliotwin.engine import Engine
from heliotwin.plant.parse import parse_plant
from heliotwin.plant.plant import Plant
from heliotwin.times import HOUR_US, SECOND_US, from_datetime
from heliotwin_edge.records import Batch
from heliotwin_services.intake import feed_batches
from heliotwin_services.simulator import Scenario, Simulator, parse_fault

SITE = "field"
PERIOD_S = 15
# Slow faults are judged once in this many samples, which is by far the dearest step.
WINDOW_SAMPLES = 60
SWEEP_PERIOD_S = 1800
MORNING_US = from_datetime(datetime(2025, 6, 1, 10, tzinfo=UTC))
PAGES = (
    *(f"/sites/{SITE}/{page}" for page in ("", "alarms", "assets", "assets/T2-R1", "energy")),
    f"/sites/{SITE}/assets?search=r7",
    f"/api/v1/sites/{SITE}/alarms",
    f"/api/v1/sites/{SITE}/assets",
)
# Baselines are learned from a night and a morning, at one sample a window.
_LEARNING_US, _LEARNING_PERIOD_S = 8 * HOUR_US, 900


@dataclass(frozen=True)
class Field:
    trackers: int
    receivers_each: int = 25
    storage: str = "rollup"

    @property
    def receivers(self) -> int:
        return self.trackers * self.receivers_each

    def text(self, period_s: int = PERIOD_S, site: str = SITE) -> str:
        return f"""
site: {{id: {site}, latitude: 37, longitude: 0}}
sample_period_s: {period_s}
learn_days: 0.3
storage: {{receivers: {self.storage}}}
receiver_types:
  dish: {{model: microchannel, min_flow_l_min: 0.3, max_cell_c: 100}}
weather: [{{id: met}}]
trackers:
  - id: "T{{1..{self.trackers}}}"
    receivers: [{{id: "{{tracker}}-R{{1..{self.receivers_each}}}", type: dish}}]
"""

    @cached_property
    def plant(self) -> Plant:
        return parse_plant(self.text())

    def samples(self, count: int, *faults: str, sweeps: bool = False) -> Iterator[Batch]:
        """A batch a sample, from the moment at which learning ended."""
        period_us = PERIOD_S * SECOND_US
        start_us = MORNING_US + period_us
        simulator = Simulator(self.plant, _clear_sky(start_us, faults, sweeps))
        return simulator.run(start_us + count * period_us, period_us)

    def learned(self, bench: Bench) -> bytes:
        """An engine's snapshot, to go on from with `samples`."""
        name = f"learned-{self.trackers}x{self.receivers_each}"
        return bench.input(name, self._learn).read_bytes()

    def _learn(self, path: Path) -> None:
        engine = Engine(parse_plant(self.text(_LEARNING_PERIOD_S)))
        simulator = Simulator(engine.plant, _clear_sky(MORNING_US - _LEARNING_US))
        for batch in simulator.run(MORNING_US + 1):
            feed_batches(engine, [("", batch)])
        if still := engine.status().learning.sum():
            raise RuntimeError(f"{still:,} assets are still learning")
        path.write_bytes(engine.snapshot())


SMALL = Field(130, receivers_each=1, storage="full")


def largest(bench: Bench, storage: str = "rollup") -> Field:
    return Field(bench.size(5200, 10), storage=storage)


def count_rows(batch: Batch) -> int:
    return sum(map(len, batch.tables))


def _clear_sky(start_us: int, faults: tuple[str, ...] = (), sweeps: bool = False) -> Scenario:
    return Scenario(
        start_us,
        faults=tuple(map(parse_fault, faults)),
        cloudiness=0,
        storms=False,
        sweep_period_s=SWEEP_PERIOD_S if sweeps else None,
    )
