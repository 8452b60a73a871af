"""What a replay found, gathered step by step."""

from collections import Counter
from typing import Any

import numpy as np

from heliotwin.alarms.alarm import Alarm
from heliotwin.channels import CHANNELS, Kind
from heliotwin.physics.reasons import Reason
from heliotwin.plant.plant import Plant
from heliotwin.results import Rejection, Results, Step
from heliotwin_edge.reader import FileReport
from heliotwin_services.checking.coverage_text import Reported

_MAX_EXAMPLES = 20


class Outcome:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.files: list[FileReport] = []
        self.rows: Counter[Kind] = Counter()
        self.sweeps = 0
        self.rejected: Counter[str] = Counter()
        self.examples: list[Rejection] = []
        self.no_expectation: Counter[Reason] = Counter()
        self.span_us: tuple[int, int] | None = None
        self.reported = Reported(plant)
        self.still_learning = 0
        self._alarms: dict[str, Alarm] = {}

    @property
    def alarms(self) -> list[Alarm]:
        """Each as it last stood, in the order raised."""
        return sorted(self._alarms.values(), key=lambda alarm: (alarm.raised_us, alarm.id))

    def write(self, step: Step) -> None:
        for results in step.results:
            if results.fresh.any():
                self._count(results)
        self.sweeps += len(step.sweeps)
        self.reported.note_sweeps(each.sweep.asset for each in step.sweeps)
        self.update_alarms([event.alarm for event in step.events if event.alarm])
        for rejection in step.rejections:
            if len(self.examples) < _MAX_EXAMPLES or rejection.reason not in self.rejected:
                self.examples.append(rejection)
            self.rejected[rejection.reason] += rejection.count

    def update_alarms(self, alarms: list[Alarm]) -> None:
        self._alarms |= {alarm.id: alarm for alarm in alarms}

    def to_json(self) -> dict[str, Any]:
        return {
            "rows": self.rows.total(),
            "rejected": self.rejected.total(),
            "alarms": [alarm.to_json() for alarm in self.alarms],
        }

    def _count(self, results: Results) -> None:
        self.rows[results.kind] += int(results.fresh.sum())
        ends_us = (int(results.time_us.min()), int(results.time_us.max()), *(self.span_us or ()))
        self.span_us = (min(ends_us), max(ends_us))
        for code, count in enumerate(np.bincount(results.no_expectation[results.fresh]).tolist()):
            if code and count:
                self.no_expectation[Reason(code)] += count
        for channel in CHANNELS[results.kind].keys() & results.values.keys():
            self.reported.note(channel, results.asset[~np.isnan(results.values[channel])])
