"""The shape of a receiver's I–V curve under uneven light."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.physics.receivers.base import ReceiverModel
from heliotwin.physics.receivers.cells import CellString
from heliotwin.physics.receivers.concentrator import PointFocusReceiver

POINTS = 120
_LIGHT, _CELL_C = 0.8, 50.0
_SILICON = {"segment_v_per_k": -0.002, "ideality": 1.2, "series_drop_v": 0.03}
# A model without a voltage of its own is taken for a silicon string of this many cells.
_USUAL_CELLS, _USUAL_CELL_V = 60, 0.52


class Shape(NamedTuple):
    """In shares of the voltage and current at maximum power in even, full light."""

    v: Floats
    i: Floats
    v_mp: float
    i_mp: float


def string_of(model: ReceiverModel) -> CellString:
    if isinstance(model, PointFocusReceiver):
        return model.cells
    cells = max(_USUAL_CELLS / model.segments, 1)
    per_segment = {name: value * cells for name, value in _SILICON.items()}
    return CellString(model.segments, 1.0, -0.004, _USUAL_CELL_V * cells, **per_segment)


@lru_cache(maxsize=4096)
def shape_of(cells: CellString, dim_segments: int, depth_percent: int) -> Shape:
    """Scaling one shape to each reading is far cheaper than solving every sweep's string."""
    light = np.full(cells.segments, _LIGHT)
    even_v, even_a = cells.maximum_power_point(light[:1], np.array([_CELL_C]))
    light[:dim_segments] *= 1 - depth_percent / 100
    volts, amps = cells.curve(light, _CELL_C)
    v, i = volts / even_v, amps / even_a
    swept = np.linspace(0, v[-1], POINTS)
    best = (v * i).argmax()
    v_mp, i_mp = (v[best], i[best]) if dim_segments and depth_percent else (1.0, 1.0)
    return Shape(swept, np.interp(swept, v, i), v_mp, i_mp)
