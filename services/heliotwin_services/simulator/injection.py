"""Binds faults to a plant's assets, and gives their size at each sample."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from heliotwin.arrays import Floats, Ints
from heliotwin.errors import InputError
from heliotwin.physics.receivers.base import ReceiverModel
from heliotwin.physics.tracker import TrackerDesign
from heliotwin.plant.document import suggest
from heliotwin.plant.ids import MAX_ASSETS, count_ids, expand_ids
from heliotwin.plant.plant import Group, Plant
from heliotwin_services.simulator.catalogue import CATALOGUE, FaultType
from heliotwin_services.simulator.faults import Fault

_NEEDS_COOLANT = {"coolant_flow_low", "rth_rise/channel_fouling"}


@dataclass(frozen=True)
class Injection:
    """A fault, with its defaults filled in, on those `members` of one group."""

    fault: Fault
    type: FaultType
    group: Group
    members: Ints

    def sizes(self, elapsed_s: Floats) -> Floats:
        """A column, to broadcast against times × members."""
        return (self.fault.progress(elapsed_s) * (self.fault.size or 1.0))[:, None]


class GroupFaults:
    """The faults of one group of assets."""

    def __init__(self, injections: Iterable[Injection], group: Group) -> None:
        self._injections = [each for each in injections if each.group is group]
        self._count = len(group.assets)

    def named(self, name: str) -> list[Injection]:
        return [each for each in self._injections if each.type.name == name]

    def size(self, name: str, elapsed_s: Floats) -> Floats:
        """Times × assets; a single column of zeros where no asset has that fault."""
        injections = self.named(name)
        total = np.zeros((len(elapsed_s), self._count if injections else 1))
        for each in injections:
            total[:, each.members] += each.sizes(elapsed_s)
        return total

    def kept(self, name: str, elapsed_s: Floats) -> Floats:
        """What a fault whose size is a share leaves."""
        return np.maximum(1 - self.size(name, elapsed_s), 0)


def inject(plant: Plant, faults: Iterable[Fault]) -> list[Injection]:
    injections = []
    for fault in faults:
        try:
            injections += _bind(plant, fault)
        except ValueError as error:
            raise InputError(f"fault {str(fault)!r}: {error}") from None
    return injections


def _bind(plant: Plant, fault: Fault) -> list[Injection]:
    types = _types(fault)
    assets = np.arange(len(plant.ids)) if fault.assets == "*" else _assets(plant, fault.assets)
    injections = []
    for number in np.unique(plant.group_of[assets]).tolist():
        group = plant.groups[number]
        members = assets[plant.group_of[assets] == number] - group.assets.start
        fitting = [each for each in types if not _misfit(each, group)]
        if fitting:
            filled = _with_defaults(fault, fitting[0], group)
            injections.append(Injection(filled, fitting[0], group, members))
        elif fault.assets != "*":
            raise ValueError(f"{plant.ids[group.assets[members[0]]]} {_misfit(types[0], group)}")
    if not injections:
        raise ValueError("no asset of this plant can have it")
    return injections


def _types(fault: Fault) -> list[FaultType]:
    types = [each for each in CATALOGUE if each.kind == fault.kind]
    if not types:
        kinds = {each.kind for each in CATALOGUE}
        raise ValueError(f"unknown kind {fault.kind!r}; {suggest(fault.kind, kinds)}")
    causes = [each.cause for each in types if each.cause]
    if fault.cause and fault.cause not in causes:
        raise ValueError(f"unknown cause {fault.cause!r}; {suggest(fault.cause, causes)}")
    return [each for each in types if fault.cause in (None, each.cause)]


def _assets(plant: Plant, pattern: str) -> Ints:
    if count_ids(pattern) > MAX_ASSETS:
        raise ValueError(f"it names more than {MAX_ASSETS:,} assets")
    names = expand_ids(pattern, None)
    for name in names:
        if name not in plant.index:
            raise ValueError(f"the plant has no asset {name!r}")
    return np.array([plant.index[name] for name in names])


def _misfit(type_: FaultType, group: Group) -> str:
    """Why the group's assets cannot have that fault, or nothing."""
    design = group.design
    if group.kind not in type_.on:
        return f"is of kind {group.kind}, not {' or '.join(type_.on)}"
    if isinstance(design, TrackerDesign) and type_.kind.startswith("tracker"):
        return "" if (design.axes == 1) == (type_.cause == "rotation") else "has no such axis"
    if isinstance(design, ReceiverModel):
        if type_.kind == "iv_kink" and design.segments < 2:
            return "has only one segment"
        if type_.kind == "over_temperature" and design.max_cell_c is None:
            return "has no max_cell_c"
        if type_.name in _NEEDS_COOLANT and not design.coolant:
            return "has no coolant"
    return ""


def _with_defaults(fault: Fault, type_: FaultType, group: Group) -> Fault:
    size = type_.size if fault.size is None else fault.size
    if size is not None:
        if type_.size is None:
            raise ValueError("it takes no size")
        if size == 0 or (size < 0 and not type_.signed) or (size > 1 and type_.share):
            limits = "a share, such as 0.2" if type_.share else "above 0"
            raise ValueError(f"size must be {'other than 0' if type_.signed else limits}")
    if (fault.channel is None) == (type_.kind == "sensor_fault"):
        raise ValueError("sensor_fault, and nothing else, needs a channel, as in channel=t_out_c")
    segments = fault.segments
    if type_.kind == "iv_kink" and isinstance(group.design, ReceiverModel):
        total = group.design.segments
        segments = max(round(total / 8), 1) if segments is None else segments
        if not 0 < segments < total:
            raise ValueError(f"segments must be from 1 to {total - 1}")
    elif segments is not None:
        raise ValueError("only iv_kink takes segments")
    return replace(fault, cause=type_.cause, size=size, segments=segments)
