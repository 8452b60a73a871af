"""What a calibration found."""

from dataclasses import dataclass
from typing import Generic

import numpy as np

from heliotwin.arrays import Floats
from heliotwin_services.calibration.parameters import Design


@dataclass(frozen=True)
class Estimate:
    """`sigma` is one standard deviation. It leaves out any bias of the sensors."""

    name: str
    value: float
    sigma: float
    # What the plant file gave, or None where it gave nothing.
    before: float | None
    note: str = ""


@dataclass(frozen=True)
class Errors:
    """Of predictions against measurements, in the channel's unit."""

    rows: int
    rms: float
    bias: float
    # Over the rows that read at least a tenth of the usual size, as the rest would swamp it.
    mean_abs_percent: float

    @staticmethod
    def between(predicted: Floats, measured: Floats) -> "Errors":
        known = np.isfinite(predicted - measured)
        if not known.any():
            return Errors(0, np.nan, np.nan, np.nan)
        error, size = (predicted - measured)[known], np.abs(measured[known])
        sizeable = size > 0.1 * size.mean()
        percent = 100 * np.mean(np.abs(error[sizeable]) / size[sizeable]) if size.any() else np.nan
        return Errors(
            len(error), float(np.sqrt(np.mean(error**2))), float(error.mean()), float(percent)
        )


@dataclass(frozen=True)
class Calibration(Generic[Design]):
    """`design` was fitted to all rows. Each of `held_out` is from a fit that left its row out."""

    title: str
    design: Design
    estimates: list[Estimate]
    # Parameters that the data could not tell, and that therefore keep their values.
    undetermined: list[str]
    measured: dict[str, Floats]
    held_out: dict[str, Floats]
    before: dict[str, Floats]
    folds: int
    remarks: tuple[str, ...] = ()

    @property
    def errors(self) -> dict[str, Errors]:
        return {name: Errors.between(self.held_out[name], v) for name, v in self.measured.items()}

    @property
    def errors_before(self) -> dict[str, Errors]:
        return {name: Errors.between(self.before[name], v) for name, v in self.measured.items()}
