"""A value for each asset that changes at known times within a step."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from heliotwin.arrays import Ints


class Stepwise:
    """Lets every row see the value of its own time, however the rows were cut into steps."""

    def __init__(self, now: NDArray[Any]) -> None:
        self.now = now
        self._undo: list[tuple[int, Ints, NDArray[Any]]] = []

    @property
    def has_changed(self) -> bool:
        """Within this step. If not, `now` holds for all its rows."""
        return bool(self._undo)

    @property
    def may_be_set(self) -> bool:
        """False if every row of this step would see 0."""
        return bool(self._undo) or bool(self.now.any())

    def set(self, time_us: int, assets: Ints, values: NDArray[Any] | float) -> None:
        """The new values hold for rows after `time_us`."""
        if len(assets):
            self._undo.append((time_us, assets, self.now[assets]))
            self.now[assets] = values

    def follow(self, time_us: int, values: NDArray[Any]) -> None:
        """As `set`, with a value for every asset."""
        changed = np.flatnonzero(values != self.now)
        self.set(time_us, changed, values[changed])

    def at(self, assets: Ints, time_us: Ints) -> NDArray[Any]:
        values: NDArray[Any] = self.now[assets]
        if self._undo:
            then = self.now.copy()
            changed = np.zeros(len(then), dtype=bool)
            changed[np.concatenate([which for _, which, _ in self._undo])] = True
            rows = np.flatnonzero(changed[assets])
            for until_us, which, before in reversed(self._undo):
                then[which] = before
                rows = rows[time_us[rows] <= until_us]
                values[rows] = then[assets[rows]]
        return values

    def settle(self) -> None:
        """Forget the changes, once the step's rows have seen them."""
        self._undo.clear()
