"""Why a model gave no expectation."""

from enum import IntEnum

import numpy as np

from heliotwin.arrays import Bools, Codes


class Reason(IntEnum):
    NONE = 0
    NO_LIGHT_READING = 1
    NO_AIR_TEMPERATURE = 2
    NO_INLET_TEMPERATURE = 3
    NO_FLOW_READING = 4
    NO_FLOW = 5
    FLUID_OUT_OF_RANGE = 6
    MODEL_OUT_OF_RANGE = 7
    NO_SOURCE_OR_SINK_READING = 8
    NO_CYCLE_SOLUTION = 9

    @property
    def text(self) -> str:
        return "" if self is Reason.NONE else self.name.lower().replace("_", " ")


def first_reason(*candidates: tuple[Reason, Bools]) -> Codes:
    """For each row, the first of these reasons that holds there."""
    codes = np.zeros(candidates[0][1].shape, dtype=np.int8)
    for reason, holds in reversed(candidates):
        np.copyto(codes, np.int8(reason), where=holds)
    return codes
