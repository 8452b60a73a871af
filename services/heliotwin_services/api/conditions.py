"""One word for the state of each asset, and the order in which alarms need attention."""

from collections.abc import Iterable
from enum import IntEnum

import numpy as np

from heliotwin.alarms.alarm import SEVERITIES, Alarm
from heliotwin.arrays import Codes, Ints
from heliotwin.channels import Kind
from heliotwin.plant.plant import Plant
from heliotwin.times import NEVER_US, SECOND_US
from heliotwin_services.serve.handle import SiteHandle

_MISSED_SAMPLES = 5


class Condition(IntEnum):
    """From the least to the most in need of attention."""

    OK = 0
    LEARNING = 1
    NO_DATA = 2
    STALE = 3
    MAINTENANCE = 4
    SHELVED = 5
    INFO = 6
    WARNING = 7
    CRITICAL = 8

    @property
    def word(self) -> str:
        return self.name.lower()

    @classmethod
    def of_alarm(cls, alarm: Alarm) -> "Condition":
        if alarm.state == "cleared":
            return cls.OK
        set_aside = alarm.state in ("shelved", "maintenance")
        return cls[(alarm.state if set_aside else alarm.severity).upper()]


def stale_after_s(plant: Plant) -> float:
    return max(_MISSED_SAMPLES * plant.sample_period_s, plant.late_after_s, 60)


def rank(alarms: Iterable[Alarm]) -> list[Alarm]:
    """Open alarms by severity and then loss, those set aside next, then the latest cleared."""
    return sorted(
        alarms,
        key=lambda alarm: (
            alarm.cleared_us is not None,
            -(alarm.cleared_us or 0),
            alarm.state in ("shelved", "maintenance"),
            -SEVERITIES.index(alarm.severity),
            -alarm.loss_w,
            alarm.raised_us,
            alarm.id,
        ),
    )


class Survey:
    """A site at one moment. `conditions` has a `Condition` for each asset."""

    def __init__(self, site: SiteHandle) -> None:
        self.plant = site.plant
        self.status = site.status()
        self.health = site.health()
        self.alarms = rank(site.alarms())
        self.open_alarms = [alarm for alarm in self.alarms if alarm.state != "cleared"]
        clock_us = self.health.clock_us or NEVER_US
        last_seen_us = self.status.last_seen_us
        self.in_maintenance = self.status.maintenance_until_us > clock_us
        self.conditions: Codes = np.select(
            [
                self.in_maintenance,
                last_seen_us <= NEVER_US,
                last_seen_us < clock_us - stale_after_s(self.plant) * SECOND_US,
                self.status.learning,
            ],
            [Condition.MAINTENANCE, Condition.NO_DATA, Condition.STALE, Condition.LEARNING],
            Condition.OK,
        ).astype(np.int8)
        index = self.plant.index
        for alarm in self.open_alarms:
            covered = [index[name] for name in (alarm.asset, *alarm.assets) if name in index]
            self.conditions[covered] = np.maximum(
                self.conditions[covered], Condition.of_alarm(alarm)
            )

    def find(
        self, kind: Kind | None = None, condition: Condition | None = None, search: str = ""
    ) -> Ints:
        """The assets of that kind and condition whose id holds `search`, in any case."""
        assets = self.plant.assets[kind] if kind else range(len(self.plant.ids))
        found = np.arange(assets.start, assets.stop)
        if condition is not None:
            found = found[self.conditions[found] == condition]
        if wanted := search.strip().lower():
            ids = self.plant.ids
            found = found[np.array([wanted in ids[n].lower() for n in found.tolist()], dtype=bool)]
        return found

    def counts(self) -> dict[str, int]:
        """How many assets are in each condition that any is in, the worst first."""
        counts = np.bincount(self.conditions, minlength=len(Condition))
        return {each.word: int(counts[each]) for each in reversed(Condition) if counts[each]}
