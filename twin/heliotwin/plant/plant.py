"""A plant, as the engine needs it: assets numbered so that like ones stand together."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from heliotwin.arrays import Floats, Ints
from heliotwin.channels import KINDS, Kind
from heliotwin.plant.document import Document
from heliotwin.plant.schema import Site, Storage
from heliotwin.settings import Settings

S = TypeVar("S", bound=Settings)

# Changing these does not change what a healthy unit reads, so baselines outlive the change.
_LIMITS = frozenset(
    {
        "min_flow_l_min",
        "max_cell_c",
        "source_range_c",
        "start_c",
        "heat_price_ratio",
        "best_efficiency",
    }
)


@dataclass(frozen=True)
class Group:
    """Assets of one kind and design. `name` is a receiver's type, else the first asset's id."""

    kind: Kind
    name: str
    design: Settings
    assets: range

    @cached_property
    def fingerprint(self) -> str:
        """Equal for two designs to which the same baseline applies."""
        changed = self.design.model_dump(mode="json", exclude_defaults=True, exclude=set(_LIMITS))
        return f"{type(self.design).__name__}{sorted(changed.items())}"


@dataclass(frozen=True, eq=False)
class Plant:
    """Arrays here have a row an asset, in the order of `ids`."""

    site: Site
    sample_period_s: float
    learn_days: float
    late_after_s: float
    storage: Storage
    ids: tuple[str, ...]
    groups: tuple[Group, ...]
    # A receiver's tracker, or -1; a fixed receiver's orientation, or NaN.
    tracker_of: Ints
    tilt_deg: Floats
    azimuth_deg: Floats
    # The file itself, for the sections that other packages own (`columns`, `notify`, …).
    document: Document

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.ids)}

    @cached_property
    def assets(self) -> dict[Kind, range]:
        """The indices of each kind's assets."""
        ranges, start = {}, 0
        for kind in KINDS:
            stop = start + sum(len(group.assets) for group in self.groups if group.kind == kind)
            ranges[kind], start = range(start, stop), stop
        return ranges

    @cached_property
    def group_of(self) -> Ints:
        sizes = [len(group.assets) for group in self.groups]
        return np.repeat(np.arange(len(sizes)), sizes)

    def kind_of(self, asset: int) -> Kind:
        return self.groups[int(self.group_of[asset])].kind

    def designs(self, design_type: type[S]) -> list[tuple[S, range]]:
        """Each design of that type, with its assets."""
        return [
            (group.design, group.assets)
            for group in self.groups
            if isinstance(group.design, design_type)
        ]
