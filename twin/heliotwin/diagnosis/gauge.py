"""A health indicator for each asset: its baseline, its noise, and where it stands now."""

from collections.abc import Sequence

import numpy as np

from heliotwin.arrays import Bools, Floats, Ints
from heliotwin.diagnosis.indicator import Indicator
from heliotwin.diagnosis.learning import Learning
from heliotwin.diagnosis.robust import median, sigma
from heliotwin.diagnosis.windows import Window
from heliotwin.memory import Memory
from heliotwin.stream.stepwise import Stepwise

# With fewer, the median of the neighbours is not safe from a single fault.
MIN_PEERS = 3
_MIN_PEERS_FOR_SPREAD = 5
# Among a few peers there are few chances of a false alarm, and one fault inflates their spread.
_OUTLIER_SIGMAS, _OUTLIER_SIGMAS_OF_FEW, _FEW_PEERS = 6, 4, 10
_NOISE_SIGMAS = 3
_WILD_FLOORS, _FORGIVEN_WINDOWS = 2, 2


class Gauge:
    """`deviation` is the recent indicator less its baseline, and less what all `peers` share.

    `peers` are ranges of like assets, in `Plant.ids` indices; give none to judge each alone.
    """

    def __init__(
        self,
        memory: Memory,
        learning: Learning,
        assets: range,
        indicator: Indicator,
        peers: Sequence[range] = (),
        *,
        prefix: str,
    ) -> None:
        self.indicator, self._learning, self._assets = indicator, learning, assets
        self._peers = [
            slice(each.start - assets.start, each.stop - assets.start)
            for each in peers
            if len(each) >= MIN_PEERS
        ]

        def array(part: str, fill: float = 0.0) -> Floats:
            return memory.floats(f"{prefix}.{indicator.name}.{part}", assets, fill)

        self._mean, self._square, self._learned_s = array("mean"), array("square"), array("weight")
        self._frozen, self._recent_s, self._alone = array("frozen"), array("recent"), array("alone")
        self._forgiven = array("forgiven")
        self.baseline = Stepwise(array("baseline"))
        self.slope = Stepwise(array("slope") if indicator.against else np.zeros(len(assets)))
        self._line = [array(part) for part in ("x", "xx", "xy")] if indicator.against else []
        # NaN until there is evidence against a baseline.
        self.deviation = array("deviation", np.nan)
        # Of the last window: the seconds of evidence that `deviation` gained, the value less its
        # baseline, and the part of that which the neighbours shared.
        self.weight_s = np.zeros(len(assets))
        self.residual = np.full(len(assets), np.nan)
        self.common = np.zeros(len(assets))

    @property
    def learned(self) -> Bools:
        return (self._frozen > 0) | (self._learning.length_us == 0)

    @property
    def is_learning(self) -> Bools:
        """True only where there is evidence to learn from."""
        return ~self.learned & (self._learned_s > 0)

    @property
    def has_begun(self) -> Bools:
        return self._learned_s > 0

    @property
    def overruled(self) -> Bools:
        """Where what was learned was a fault from the first day, and is not the baseline."""
        overruled: Bools = (self._frozen > 0) & (self.baseline.now != self._mean)
        return overruled

    @property
    def is_borrowed(self) -> Bools:
        """Where the baseline is the design's or the neighbours', and not the asset's own."""
        return self.overruled | (self._learning.length_us == 0)

    @property
    def pivot(self) -> Floats:
        """The value of `against` at which the baseline holds as it is."""
        return self._line[0]

    @property
    def is_alone(self) -> Bools:
        return self._alone > 0.5

    @property
    def noise(self) -> Floats:
        """The scatter of a window's value while the asset was learned."""
        return np.sqrt(self._square / np.maximum(self._learned_s, 1))

    @property
    def limit(self) -> Floats:
        """How far `deviation` must go to mean something."""
        spec = self.indicator
        floor = spec.floor + (spec.lone_floor - spec.floor) * self._alone
        if self._learning.length_us == 0:
            return np.maximum(floor, spec.unlearned_share * spec.design_tolerance)
        return np.maximum(floor, _NOISE_SIGMAS * self.noise)

    def peer_spread(self) -> Floats:
        """How far the deviations of neighbours lie apart now; 0 with too few."""
        spread = np.zeros(len(self._assets))
        for peers in self._peers:
            others = self.deviation[peers][self.weight_s[peers] > 0]
            if len(others) >= _MIN_PEERS_FOR_SPREAD:
                spread[peers] = sigma(others)
        return spread

    def update(
        self, window: Window, usable: Bools | None = None, sound: Bools | None = None
    ) -> bool:
        """Take a window in, and say whether it had any evidence.

        Only `usable` assets are updated, and only `sound` ones speak for their neighbours.
        """
        value, weight_s = window.mean[self.indicator.name], window.weight_s[self.indicator.name]
        present = weight_s > 0 if usable is None else (weight_s > 0) & usable
        if not present.any():
            self.weight_s = np.zeros_like(weight_s)
            return False
        if not (learned := self.learned).all():
            self._freeze(window.end_us, present)
            learned = self.learned
        known = present & (learned | (self._learned_s > 0))
        self.residual = value - np.where(learned, self.baseline.now, self._mean)
        if self.indicator.against:
            offset = np.nan_to_num(window.mean[self.indicator.against] - self.pivot)
            slope = (
                self.slope.now
                if learned.all()
                else np.where(learned, self.slope.now, self._fitted_slope())
            )
            self.residual -= slope * offset
        alone = self._find_common(known if sound is None else known & sound)
        own = self.residual - self.common
        if (young := present & ~learned).any():
            young &= self._learning.may_learn(self._assets, window.end_us)
            young &= ~self._forgive(young, own)
            self._learn(np.flatnonzero(young), window, own, learned, known)
        self._follow(present & learned, own, weight_s, alone)
        return True

    def settle(self) -> None:
        self.baseline.settle()
        self.slope.settle()

    def reset(self, local: int) -> None:
        for array in (self._mean, self._square, self._learned_s, self._frozen, self._recent_s):
            array[local] = 0
        for array in (self._forgiven, self.baseline.now, self.slope.now, *self._line):
            array[local] = 0
        self.deviation[local] = np.nan

    def _find_common(self, voters: Bools) -> Floats:
        self.common = np.zeros(len(voters))
        alone = np.ones(len(voters))
        for peers in self._peers if self.indicator.shared else ():
            votes = self.residual[peers][voters[peers]]
            if len(votes) >= MIN_PEERS:
                self.common[peers], alone[peers] = median(votes), 0
        return alone

    def _forgive(self, young: Bools, own: Floats) -> Bools:
        """One wild spell, learned as noise, would blind the check. What recurs is noise."""
        most = np.maximum(_WILD_FLOORS * self.indicator.lone_floor, 2 * _NOISE_SIGMAS * self.noise)
        settled = self._learned_s >= self.indicator.min_learning_s
        wild = young & settled & (np.abs(own) > most) & (self._forgiven < _FORGIVEN_WINDOWS)
        self._forgiven += wild
        return np.asarray(wild)

    def _learn(
        self, young: Ints, window: Window, own: Floats, learned: Bools, known: Bools
    ) -> None:
        value, weight_s = window.mean[self.indicator.name], window.weight_s[self.indicator.name]
        # An asset learned after its neighbours must not keep their soiling since as its own.
        shared = self.common[young] if learned[known].sum() * 2 > known.sum() else 0
        self._square[young] += np.where(known[young], own[young] ** 2, 0) * weight_s[young]
        self._learned_s[young] += weight_s[young]
        share = weight_s[young] / self._learned_s[young]
        step = value[young] - shared - self._mean[young]
        self._mean[young] += share * step
        if self.indicator.against:
            x, xx, xy = self._line
            x_step = np.nan_to_num(window.mean[self.indicator.against][young] - x[young])
            x[young] += share * x_step
            xx[young] = (1 - share) * (xx[young] + share * x_step * x_step)
            xy[young] = (1 - share) * (xy[young] + share * x_step * step)

    def _fitted_slope(self) -> Floats:
        slope: Floats = self._line[2] / (self._line[1] + self.indicator.least_spread**2)
        return slope.clip(*self.indicator.slopes)

    def _follow(self, judged: Bools, own: Floats, weight_s: Floats, alone: Floats) -> None:
        self.weight_s = np.where(judged, weight_s, 0.0)
        self._recent_s *= np.exp(self.weight_s / -self.indicator.memory_s)
        self._recent_s += self.weight_s
        share = self.weight_s / np.maximum(self._recent_s, 1e-9)
        before = np.where(np.isnan(self.deviation), own, self.deviation)
        # What is over must not linger as evidence: a short, deep dip would pass for a lasting one.
        if (far := judged & (np.abs(before) > self.indicator.floor)).any():
            limit = self.limit
            share[far & (np.abs(before) > limit) & (np.abs(own) < limit / 3)] = 1
        np.copyto(self.deviation, before + share * (own - before), where=judged)
        self._alone += share * (alone - self._alone)

    def _freeze(self, time_us: int, present: Bools) -> None:
        spec = self.indicator
        ready = self._learned_s >= spec.min_learning_s
        due = present & ready & ~self.learned & self._learning.is_over(self._assets, time_us - 1)
        if not due.any():
            return
        baseline = self._mean.copy()
        suspect = ~self._learning.is_vouched_for(self._assets)
        for peers in self._peers:
            others = self._mean[peers][ready[peers]]
            if len(others) >= MIN_PEERS:
                centre = median(others)
                tolerance = 1.5 * spec.peer_tolerance
                if len(others) >= _MIN_PEERS_FOR_SPREAD:
                    sigmas = _OUTLIER_SIGMAS if len(others) > _FEW_PEERS else _OUTLIER_SIGMAS_OF_FEW
                    tolerance = max(spec.peer_tolerance, sigmas * sigma(others))
                odd = suspect[peers] & (self._badness(baseline[peers] - centre) > tolerance)
                baseline[peers][odd] = centre
        baseline[suspect & (self._badness(baseline) > spec.design_tolerance)] = 0
        # Scatter that came from a fault must not hide it.
        faulty = due & (baseline != self._mean)
        self._square[faulty] = 0
        self._frozen[due] = 1
        if spec.against:
            sound = np.flatnonzero(due & ~faulty)
            self.slope.set(time_us, sound, self._fitted_slope()[sound])
        self.baseline.set(time_us, np.flatnonzero(due), baseline[due])

    def _badness(self, difference: Floats) -> Floats:
        return self.indicator.worse * difference if self.indicator.worse else np.abs(difference)
