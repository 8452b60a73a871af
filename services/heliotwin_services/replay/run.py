"""The way from files, through the engine, to whatever stores its steps."""

import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Protocol

from heliotwin.engine import Engine
from heliotwin.errors import InputError
from heliotwin.plant.plant import Plant
from heliotwin.results import Step
from heliotwin.times import NEVER_US
from heliotwin_services.intake import feed_batches
from heliotwin_services.plant_files import read_plant_data
from heliotwin_services.replay.outcome import Outcome
from heliotwin_services.replay.progress import Progress


class Sink(Protocol):
    def write(self, step: Step) -> None: ...


def replay_files(plant: Plant, paths: Sequence[Path], sinks: Sequence[Sink] = ()) -> Outcome:
    """Notifies nobody. Raises `InputError` if nothing of a file, or of them all, could be used."""
    outcome = Outcome(plant)
    engine = Engine(plant)
    with Progress(paths) as progress:
        for step in _steps(engine, paths, outcome, progress):
            for sink in (outcome, *sinks):
                sink.write(step)
    if not outcome.rows and not outcome.sweeps:
        causes = "; ".join(each.detail for each in outcome.examples[:3])
        raise InputError(f"{', '.join(map(str, paths))}: nothing could be used: {causes}")
    # An open alarm's evidence moves on without an event.
    outcome.update_alarms(engine.alarms())
    status = engine.status()
    outcome.still_learning = int((status.learning & (status.last_seen_us != NEVER_US)).sum())
    return outcome


def _steps(
    engine: Engine, paths: Sequence[Path], outcome: Outcome, progress: Progress
) -> Iterator[Step]:
    for batch in read_plant_data(engine.plant, paths, outcome.files, progress.has_read):
        yield feed_batches(engine, [("", batch)], now_us=time.time_ns() // 1000)
        progress.has_judged(
            sum(map(len, batch.tables)) + len(batch.curves),
            of=sum(report.readings + report.sweeps for report in outcome.files),
        )
    yield engine.flush(final=True)
