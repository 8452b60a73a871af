"""What the cycle takes and gives."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from heliotwin.arrays import Codes, Floats, Ints


class Drive(NamedTuple):
    """A running ORC's inputs, a row a reading. A NaN flow or speed means the design value."""

    t_hot_in_c: Floats
    m_hot_kg_s: Floats
    t_cold_in_c: Floats
    m_cold_kg_s: Floats
    speed_rpm: Floats

    def take(self, rows: Ints) -> "Drive":
        return Drive(*(column[rows] for column in self))


@dataclass(frozen=True)
class OrcHealth:
    """Factors on the design values: what a baseline learns, and what a simulated fault moves."""

    evaporator: Floats | float = 1.0  # UA
    condenser: Floats | float = 1.0  # UA
    expander: Floats | float = 1.0  # work; what is lost stays in the vapour
    swallowing: Floats | float = 1.0  # the expander's flow at a given supply
    generator: Floats | float = 1.0  # electricity from the shaft's work
    pump: Floats | float = 1.0  # the feed pump's efficiency
    feed: Floats | float = 1.0  # below 1, the share of the needed flow that the pump delivers
    extra_superheat_k: Floats | float = 0.0

    def take(self, rows: Ints) -> "OrcHealth":
        values = (getattr(self, field.name) for field in fields(self))
        return OrcHealth(*(v[rows] if isinstance(v, np.ndarray) else v for v in values))


@dataclass(frozen=True)
class Cycle:
    """`channels` holds what the sensors would read, by channel name. `derived` holds `heat_in_w`,
    `heat_out_w`, `shaft_w`, `efficiency`, `load`, `ua_evap_w_k`, `ua_cond_w_k` and
    `expander_efficiency`. Rows with a `Reason` in `no_expectation` are NaN."""

    channels: dict[str, Floats]
    derived: dict[str, Floats]
    no_expectation: Codes
