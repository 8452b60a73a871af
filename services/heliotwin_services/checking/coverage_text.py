"""Which checks need which channels, and which are off for want of them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from heliotwin.arrays import Bools, Ints
from heliotwin.channels import CHANNELS
from heliotwin.diagnosis.coverage import CheckOff, checks_off, glossary
from heliotwin.plant.plant import Group, Plant
from heliotwin_services.checking.words import aligned, id_range, listed


class Reported:
    """By channel, and for "sweeps": the assets that have given a value."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._has: dict[str, Bools] = defaultdict(lambda: np.zeros(len(plant.ids), bool))

    def note(self, channel: str, assets: Ints) -> None:
        self._has[channel][assets] = True

    def note_sweeps(self, ids: Iterable[str]) -> None:
        self._has["sweeps"][[self._plant.index[name] for name in ids]] = True

    def gaps(self) -> Iterator[str]:
        plant = self._plant
        heard = np.any([np.zeros(len(plant.ids), bool), *self._has.values()], axis=0)
        off: dict[CheckOff, list[str]] = defaultdict(list)
        for group in plant.groups:
            for channels, assets in self._alike(group, heard):
                for check in checks_off(group, channels):
                    off[check] += (plant.ids[n] for n in assets.tolist())
        if not heard.all():
            yield f"No readings of {listed([plant.ids[n] for n in np.flatnonzero(~heard)])}"
        if off:
            yield "Checks that are off"
            yield from aligned(
                [(c.check, id_range(ids), f"needs {c.needs}") for c, ids in off.items()]
            )
            yield from (f"  Here {line}" for line in glossary(off))

    def _alike(self, group: Group, heard: Bools) -> Iterator[tuple[set[str], Ints]]:
        """The group's assets, by the channels that they and the weather have."""
        weather = {name for name in CHANNELS["weather"] if self._has[name].any()}
        names = [*CHANNELS[group.kind], "sweeps"]
        assets = np.array(group.assets)[heard[group.assets.start : group.assets.stop]]
        bits = np.sum([self._has[name][assets] * (1 << n) for n, name in enumerate(names)], axis=0)
        for pattern in np.unique(bits).tolist():
            own = {name for n, name in enumerate(names) if pattern >> n & 1}
            yield own | weather, assets[bits == pattern]


def describe_needs(plant: Plant) -> Iterator[str]:
    tables: dict[tuple[CheckOff, ...], list[str]] = defaultdict(list)
    for group in plant.groups:
        if needs := tuple(checks_off(group, ())):
            tables[needs] += plant.ids[group.assets.start : group.assets.stop]
    if tables:
        yield "\nWhat each check needs; without it, only that check is off"
    for needs, ids in tables.items():
        yield f"  {id_range(ids)}"
        yield from aligned([(each.check, each.needs) for each in needs], "    ")
    yield from (f"  Here {line}" for line in glossary(chain(*tables)))
