"""A temperature sensor's offset, as the dark shows it, to be taken off its readings in light."""

import numpy as np

from heliotwin.arrays import Bools, Floats
from heliotwin.memory import Memory
from heliotwin.stream.stepwise import Stepwise

_MEMORY_S = 7200
# The noise of a few samples is as large as the offsets sought.
_KNOWN_AFTER_S = 1800
# The heat loss of a real unit, healthy or not, lies within these multiples of the design's.
_LEAST_LOSS, _MOST_LOSS = 0.5, 10.0


def beyond_heat_loss(error_k: Floats, design_drop_k: Floats) -> Floats:
    """The part of an error in the dark that more or less heat loss cannot explain."""
    drop_k = np.nan_to_num(design_drop_k)
    ends_k = ((_LEAST_LOSS - 1) * drop_k, (_MOST_LOSS - 1) * drop_k)
    beyond_k: Floats = error_k - np.clip(error_k, np.minimum(*ends_k), np.maximum(*ends_k))
    return beyond_k


class Offset:
    """An offset first seen after learning began is in the baseline: only its changes count."""

    def __init__(self, memory: Memory, name: str, assets: range) -> None:
        self._seen_k = memory.floats(f"{name}.seen", assets)
        self._seen_s = memory.floats(f"{name}.weight", assets)
        self._in_baseline_k = memory.floats(f"{name}.in_baseline", assets)
        # The offset with which the baseline was frozen.
        self.learned_k = Stepwise(memory.floats(f"{name}.learned", assets))

    @property
    def is_known(self) -> Bools:
        return self._seen_s >= _KNOWN_AFTER_S

    @property
    def now_k(self) -> Floats:
        return np.where(self.is_known, self._seen_k - self._in_baseline_k, 0.0)

    def follow(self, error_k: Floats, weight_s: Floats, learning_began: Bools) -> None:
        was_known = self.is_known
        self._seen_s += weight_s
        # A plain mean at first, and then a fading one.
        share = np.maximum(weight_s / self._seen_s.clip(1e-9), -np.expm1(weight_s / -_MEMORY_S))
        np.copyto(self._seen_k, self._seen_k + share * (error_k - self._seen_k), where=weight_s > 0)
        absorbed = self.is_known & ~was_known & learning_began
        np.copyto(self._in_baseline_k, self._seen_k, where=absorbed)

    def freeze(self, time_us: int, done: Bools) -> None:
        self.learned_k.set(time_us, np.flatnonzero(done), self.now_k[done])

    def reset(self, local: int) -> None:
        self._seen_k[local] = self._seen_s[local] = 0
        self._in_baseline_k[local] = self.learned_k.now[local] = 0
