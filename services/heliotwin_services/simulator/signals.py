"""Randomness and memory along time. Arrays are sample times × assets."""

import zlib

import numpy as np

from heliotwin.arrays import Floats

_DAY_S = 86_400
_SET_POINT_RAMP_S = 900
_SET_POINT_DAYS = 1.5


def random_stream(seed: int, *purpose: object) -> np.random.Generator:
    """Each purpose has its own, so that a fault or an option changes no other number."""
    return np.random.default_rng([seed, zlib.crc32(repr(purpose).encode())])


def set_point(elapsed_s: Floats, seed: int, *purpose: object) -> Floats:
    """A value from −1 to 1, which an operator changes about every other day."""
    spell_s = _SET_POINT_DAYS * _DAY_S
    spells = (elapsed_s // spell_s).astype(np.int64)
    values = np.empty_like(elapsed_s)
    for spell in np.unique(spells).tolist():
        old, _ = random_stream(seed, *purpose, spell - 1).random(2)
        new, moment = random_stream(seed, *purpose, spell).random(2)
        change_s = spell * spell_s + moment * (spell_s - _SET_POINT_RAMP_S)
        now = spells == spell
        values[now] = np.interp(elapsed_s[now] - change_s, [0, _SET_POINT_RAMP_S], [old, new])
    return 2 * values - 1


class Lag:
    """A first-order lag that carries on from one block of samples to the next."""

    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._last: Floats | None = None

    def __call__(self, steady: Floats, time_constant_s: Floats | float) -> Floats:
        kept = np.exp(-self._period_s / np.maximum(time_constant_s, 1e-9))
        lagged: Floats = (1 - kept) * steady
        kept = np.broadcast_to(kept, steady.shape)
        last = steady[0] if self._last is None else self._last
        if np.isfinite(lagged).all() and np.isfinite(last).all():
            for row, share in zip(lagged, kept, strict=True):
                row += share * last
                last = row
        else:
            # After a sample that the model could not give, start afresh.
            for row, share, target in zip(lagged, kept, steady, strict=True):
                row += share * np.where(np.isnan(last), target, last)
                last = row
        self._last = last.copy()
        return lagged
