"""A plant's tanks and ORCs. The first tank feeds the first ORC, and so on, where its liquid can."""

from collections import defaultdict
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from heliotwin.arrays import Floats, Ints
from heliotwin.physics.fluids import liquid
from heliotwin.physics.orc.design import OrcDesign
from heliotwin.physics.tank import TankDesign
from heliotwin.plant.plant import Plant
from heliotwin_services.simulator.injection import GroupFaults
from heliotwin_services.simulator.orcs import Orcs, as_consumer
from heliotwin_services.simulator.scenario import Scenario
from heliotwin_services.simulator.signals import random_stream
from heliotwin_services.simulator.sky import Sky
from heliotwin_services.simulator.stores import Stores, Upsets, process_heat

_NONE = -1


class _Loop(NamedTuple):
    """Like stores, and the group and members of their tanks and their ORCs."""

    stores: Stores
    tank_group: int
    tanks: Ints
    orc_group: int
    orcs: Ints


class PowerBlock:
    def __init__(self, plant: Plant, scenario: Scenario, faults: list[GroupFaults]) -> None:
        self._plant, self._faults = plant, faults
        self._orcs = {
            n: Orcs(group.design, group, scenario, faults[n], plant.sample_period_s)
            for n, group in enumerate(plant.groups)
            if isinstance(group.design, OrcDesign)
        }
        rng = random_stream(scenario.seed, "fields")
        self._loops = [
            self._loop(*groups, np.array(pairs), rng.uniform(0.9, 1.1, len(pairs)))
            for groups, pairs in self._pair_up().items()
        ]

    def advance(self, sky: Sky) -> dict[int, dict[str, Floats]]:
        """The true channels of each group of tanks or ORCs, by the group's number."""
        truth: dict[int, dict[str, Floats]] = defaultdict(dict)

        def put(number: int, members: Ints, **channels: Floats) -> None:
            if number != _NONE:
                shape = (len(sky.time_us), len(self._plant.groups[number].assets))
                for name, values in channels.items():
                    truth[number].setdefault(name, np.empty(shape))[:, members] = values

        for loop in self._loops:
            history = loop.stores.advance(sky, self._upsets(loop, sky))
            put(loop.tank_group, loop.tanks, t_top_c=history.top_c, t_bottom_c=history.bottom_c)
            put(loop.orc_group, loop.orcs, source_c=history.top_c, on=history.running.astype(float))
        for number, orcs in self._orcs.items():
            truth[number] = orcs.advance(sky, truth[number]["source_c"], truth[number]["on"] > 0)
        return truth

    def _upsets(self, loop: _Loop, sky: Sky) -> Upsets:
        def size(number: int, members: Ints, name: str) -> Floats:
            if number == _NONE or not self._faults[number].named(name):
                return np.zeros((len(sky.time_us), len(members)))
            return self._faults[number].size(name, sky.elapsed_s)[:, members]

        return Upsets(
            beyond_range_k=size(loop.orc_group, loop.orcs, "orc_off_design/source_temperature"),
            tripped=size(loop.orc_group, loop.orcs, "no_output") > 0,
            heat_loss=1 + size(loop.tank_group, loop.tanks, "heat_loss"),
        )

    def _pair_up(self) -> dict[tuple[int, int], list[tuple[int, int]]]:
        """(tank, ORC) members by their (tank, ORC) groups; either may be _NONE."""
        pairs = defaultdict(list)
        assets = self._plant.assets
        for tank, orc in zip_longest(assets["tank"], assets["orc"], fillvalue=_NONE):
            (tank_group, tank_member), (orc_group, orc_member) = self._find(tank), self._find(orc)
            store, user = self._designs(tank_group, orc_group)
            if store and user and liquid(store.fluid).max_c < user.source_range_c[1] + 30:
                pairs[tank_group, _NONE].append((tank_member, _NONE))
                tank_group = tank_member = _NONE
            pairs[tank_group, orc_group].append((tank_member, orc_member))
        return pairs

    def _find(self, asset: int) -> tuple[int, int]:
        if asset == _NONE:
            return _NONE, _NONE
        number = int(self._plant.group_of[asset])
        return number, asset - self._plant.groups[number].assets.start

    def _designs(
        self, tank_group: int, orc_group: int
    ) -> tuple[TankDesign | None, OrcDesign | None]:
        tank, orc = (
            None if number == _NONE else self._plant.groups[number].design
            for number in (tank_group, orc_group)
        )
        return tank if isinstance(tank, TankDesign) else None, orc if isinstance(
            orc, OrcDesign
        ) else None

    def _loop(self, tank_group: int, orc_group: int, pairs: Ints, field_size: Floats) -> _Loop:
        tank, orc = self._designs(tank_group, orc_group)
        consumer = as_consumer(orc) if orc else process_heat(tank or TankDesign())
        stores = Stores(consumer, tank, field_size, self._plant.sample_period_s)
        return _Loop(stores, tank_group, pairs[:, 0], orc_group, pairs[:, 1])
