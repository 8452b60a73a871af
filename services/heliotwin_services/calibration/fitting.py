"""Robust least squares on a few physical parameters, judged on data that it did not see."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic

import numpy as np
from scipy.optimize import least_squares

from heliotwin.arrays import Bools, Floats, Ints
from heliotwin.errors import InputError
from heliotwin_services.calibration.parameters import Design, Parameter, value_of, with_values
from heliotwin_services.calibration.result import Calibration, Estimate

FOLDS = 5
MIN_ROWS = 5
# A parameter is not determined if it is this unsure, against its own size.
_UNDETERMINED = 0.25
# Residuals past this many standard deviations count in proportion, and not as their square.
_OUTLIER_SIGMAS = 3.0
_RELATIVE_NOISE = 0.02
_WITHIN_ONE_SIGMA = 0.683
_STEP = 1e-4
_RUNS_A_FOLD = 4


@dataclass(frozen=True)
class Problem(Generic[Design]):
    """`measured` is NaN where a row is not to count. Rows of one `block` are left out together."""

    title: str
    design: Design
    parameters: Sequence[Parameter]
    predict: Callable[[Design], dict[str, Floats]]
    measured: dict[str, Floats]
    block: Ints
    # Whether the user named the parameters, in which case none is dropped as undetermined.
    insist: bool = False
    # Errors count as shares of the measured value, and alike in all channels, where the readings
    # span a wide range. Otherwise each channel is weighed by its own scatter.
    relative: bool = False


def runs_of_rows(count: int) -> Ints:
    """Blocks of neighbours: a repeated point would otherwise be predicted from its own twin."""
    return np.arange(count) * min(count, FOLDS * _RUNS_A_FOLD) // max(count, 1)


def calibrate(problem: Problem[Design]) -> Calibration[Design]:
    """Fits all rows, then again without each fifth of the blocks, to predict that fifth."""
    with np.errstate(all="ignore"):
        fit = _Fit(problem)
        best = fit.settle()
        dropped = [] if problem.insist else fit.drop_undetermined(best)
        if dropped:
            best = fit.solve(np.where(fit.free, best, 0))
        fold = np.unique(problem.block[fit.counted], return_inverse=True)[1] % FOLDS
        held_out = {name: np.full(len(problem.block), np.nan) for name in fit.measured}
        refits = []
        for number in np.unique(fold):
            left_out = np.isin(problem.block, problem.block[fit.counted][fold == number])
            refits.append(fit.solve(best, ~left_out))
            for name, predicted in fit.predict(refits[-1]).items():
                held_out[name][left_out] = predicted[left_out]
        # The jackknife sees what differs from day to day, which the residuals' size does not tell.
        sigma = np.maximum(np.std(refits, axis=0) * np.sqrt(len(refits) - 1), fit.sigma(best))
        before = problem.predict(problem.design)
    return Calibration(
        title=problem.title,
        design=fit.design(best),
        estimates=fit.estimates(best, sigma),
        undetermined=dropped,
        measured=fit.measured,
        held_out=held_out,
        before={name: before[name] for name in fit.measured},
        folds=len(refits),
    )


class _Fit(Generic[Design]):
    """Works on shifts: each parameter's distance from its start, in units of its size."""

    def __init__(self, problem: Problem[Design]) -> None:
        self._problem = problem
        parameters = problem.parameters
        self._start = np.array([each.start for each in parameters])
        self._size = np.array([each.size for each in parameters])
        self._low = (np.array([each.low for each in parameters]) - self._start) / self._size
        self._high = (np.array([each.high for each in parameters]) - self._start) / self._size
        self.free = np.ones(len(parameters), dtype=bool)
        first = problem.predict(self.design(np.zeros(len(parameters))))
        self.measured = {}
        for name, values in problem.measured.items():
            if name in first and np.isfinite(values - first[name]).sum() >= MIN_ROWS:
                self.measured[name] = np.where(np.isfinite(first[name]), values, np.nan)
        self.counted = np.zeros(len(problem.block), dtype=bool)
        for values in self.measured.values():
            self.counted |= np.isfinite(values)
        if len(np.unique(problem.block[self.counted])) < 2:
            raise InputError(f"{problem.title}: too few rows that the model can be compared with")
        self._noise: dict[str, Floats | float] = {}
        self._weight: dict[str, float] = {}

    @property
    def _free_places(self) -> list[int]:
        return [n for n, is_free in enumerate(self.free) if is_free]

    def design(self, shift: Floats) -> Design:
        """A parameter that is not free keeps the design's own value."""
        values, parameters = self._start + shift * self._size, self._problem.parameters
        moved = {parameters[n].name: float(values[n]) for n in self._free_places}
        return with_values(self._problem.design, moved)

    def predict(self, shift: Floats) -> dict[str, Floats]:
        predicted = self._problem.predict(self.design(shift))
        return {name: predicted[name] for name in self.measured}

    def settle(self) -> Floats:
        """Each channel is weighed by its own scatter, which is known only once the fit is near."""
        shift = np.zeros(len(self._start))
        for _ in range(2):
            self._weigh(shift)
            shift = self.solve(shift)
        return shift

    def solve(self, shift: Floats, rows: Bools | None = None) -> Floats:
        def whole(free_shift: Floats) -> Floats:
            shifts = np.zeros(len(self.free))
            shifts[self.free] = free_shift
            return shifts

        def residuals(free_shift: Floats) -> Floats:
            # Leaving the model's range is no way to be rid of a row.
            return np.nan_to_num(self._residuals(whole(free_shift), rows), nan=1)

        def jacobian(free_shift: Floats) -> Floats:
            return self._jacobian(whole(free_shift), rows)

        low, high = self._low[self.free], self._high[self.free]
        solution = least_squares(
            residuals,
            np.clip(shift[self.free], low + 10 * _STEP, high - 10 * _STEP),
            jacobian,
            bounds=(low, high),
            ftol=1e-4,
            xtol=1e-4,
            max_nfev=60,
        )
        return whole(solution.x)

    def sigma(self, shift: Floats) -> Floats:
        jacobian = self._jacobian(shift, None)
        sigma = np.zeros(len(self.free))
        sigma[self.free] = np.sqrt(np.diag(np.linalg.pinv(jacobian.T @ jacobian, hermitian=True)))
        return sigma

    def drop_undetermined(self, shift: Floats) -> list[str]:
        """The least sure first, since fixing one of two that trade off determines the other."""
        jacobian = self._jacobian(shift, None)
        information = jacobian.T @ jacobian
        size = np.maximum(1, np.abs(self._start / self._size + shift))
        while self.free.any():
            free = np.flatnonzero(self.free)
            doubt = np.sqrt(np.diag(np.linalg.inv(information[np.ix_(free, free)]))) / size[free]
            if doubt.max() < _UNDETERMINED:
                pairs = zip(self._problem.parameters, self.free, strict=True)
                return [each.name for each, is_free in pairs if not is_free]
            self.free[free[doubt.argmax()]] = False
        raise InputError(f"{self._problem.title}: these data determine none of the parameters")

    def estimates(self, shift: Floats, sigma: Floats) -> list[Estimate]:
        estimates = []
        for n in self._free_places:
            each = self._problem.parameters[n]
            value, doubt = each.start + shift[n] * each.size, sigma[n] * each.size
            note = "poorly determined" if doubt > _UNDETERMINED * max(each.size, abs(value)) else ""
            for limit in (each.low, each.high):
                if abs(value - limit) < 10 * _STEP * each.size:
                    note = "at its limit"
            before = value_of(self._problem.design, each.name)
            estimates.append(Estimate(each.name, float(value), float(doubt), before, note))
        return estimates

    def _weigh(self, shift: Floats) -> None:
        if self._problem.relative:
            self._noise = {name: _RELATIVE_NOISE * np.abs(v) for name, v in self.measured.items()}
            self._weight = dict.fromkeys(self.measured, 1.0)
            return
        for name, predicted in self.predict(shift).items():
            error = predicted - self.measured[name]
            error = error[np.isfinite(error)]
            floor = 1e-4 * float(np.nanmean(np.abs(self.measured[name]))) + 1e-12
            self._noise[name] = max(float(np.quantile(np.abs(error), _WITHIN_ONE_SIGMA)), floor)
            # Neighbouring errors are alike, so the rows hold less news than their number.
            error = np.clip(error / self._noise[name], -_OUTLIER_SIGMAS, _OUTLIER_SIGMAS)
            error -= error.mean()
            likeness = np.clip(error[1:] @ error[:-1] / (error @ error + 1e-12), 0, 0.9)
            self._weight[name] = float(np.sqrt((1 - likeness) / (1 + likeness)))

    def _residuals(self, shift: Floats, rows: Bools | None) -> Floats:
        """The shifts themselves come last: a weak pull to the start, for what no row decides."""
        parts = []
        for name, predicted in self.predict(shift).items():
            counted = np.isfinite(self.measured[name]) & (True if rows is None else rows)
            sigmas = ((predicted - self.measured[name]) / self._noise[name])[counted]
            soft = sigmas * np.sqrt(2 / (1 + np.hypot(1, sigmas / _OUTLIER_SIGMAS)))
            parts.append(soft * self._weight[name])
        return np.concatenate([*parts, shift[self.free]])

    def _jacobian(self, shift: Floats, rows: Bools | None) -> Floats:
        here, columns = self._residuals(shift, rows), []
        for n in self._free_places:
            step = np.zeros(len(shift))
            step[n] = _STEP if shift[n] + _STEP <= self._high[n] else -_STEP
            change = self._residuals(shift + step, rows) - here
            # A row on the edge of the model's range has no slope.
            columns.append(np.nan_to_num(change) / step[n])
        return np.column_stack(columns)
