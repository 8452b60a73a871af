"""Arrays of numbers as bytes that compress well and come back exactly."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from heliotwin_edge.wire.limits import WireError

MAX_DECIMALS = 9

_MISSING = -(2**31)
_SAMPLE = 64


def to_planes(array: NDArray[Any], dtype: str) -> bytes:
    """Every number's first byte, then every second byte…: like bytes stand together."""
    typed = np.ascontiguousarray(array, dtype)
    return typed.view(np.uint8).reshape(-1, typed.itemsize).T.tobytes()


def pack_floats(values: NDArray[np.float64]) -> tuple[int | None, bytes]:
    """Sensors give few decimals: such values travel as whole numbers, any others as they are."""
    present = ~np.isnan(values)
    known = values[present]
    sample = known[:: max(len(known) // _SAMPLE, 1)]
    for decimals in range(MAX_DECIMALS + 1):
        if _whole(sample, decimals) is not None and (whole := _whole(known, decimals)) is not None:
            column = np.full(len(values), _MISSING, np.int32)
            column[present] = whole
            return decimals, to_planes(column, "<i4")
    return None, to_planes(values, "<f8")


def _whole(values: NDArray[np.float64], decimals: int) -> NDArray[np.float64] | None:
    scale = 10.0**decimals
    if np.abs(values).max(initial=0) >= (2**31 - 1) / scale:
        return None
    whole = np.rint(values * scale)
    return whole if (whole / scale == values).all() else None


class ArrayReader:
    """Takes one array after another from `data`."""

    def __init__(self, data: bytes, offset: int) -> None:
        self._data = data
        self._offset = offset

    @property
    def exhausted(self) -> bool:
        return self._offset == len(self._data)

    def integers(self, count: int, dtype: str) -> NDArray[np.int64]:
        return self._take(count, dtype).astype(np.int64, copy=False)

    def floats(self, count: int, decimals: int | None) -> NDArray[np.float64]:
        if decimals is None:
            return self._take(count, "<f8").astype(np.float64, copy=False)
        whole = self._take(count, "<i4")
        values: NDArray[np.float64] = whole / 10.0**decimals
        values[whole == _MISSING] = np.nan
        return values

    def _take(self, count: int, dtype: str) -> NDArray[Any]:
        width = np.dtype(dtype).itemsize
        if self._offset + count * width > len(self._data):
            raise WireError("malformed", "a frame with fewer values than it declares")
        planes = np.frombuffer(self._data, np.uint8, count * width, self._offset)
        self._offset += count * width
        joined = np.empty((count, width), np.uint8)
        # Plane by plane is several times faster than a transpose.
        for byte, plane in enumerate(planes.reshape(width, count)):
            joined[:, byte] = plane
        return joined.view(dtype).reshape(count)
