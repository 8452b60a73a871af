"""Cells in series: their maximum power point, and their curve with a bypass diode on each."""

from dataclasses import dataclass

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.physics.constants import BOLTZMANN_V_K, RATED_CELL_C, ZERO_C_K

# Below this share of the rated light a string is dark: no volts, no amps.
DARK = 1e-3
_BYPASS_V = 0.7
_CURVE_POINTS = 200


@dataclass(frozen=True)
class CellString:
    """Rated at a 25 °C cell. `light` is always a share of the rated light."""

    segments: int
    rated_w: float
    power_per_k: float  # relative
    segment_v: float  # at maximum power
    segment_v_per_k: float
    ideality: float
    series_drop_v: float  # across a segment's resistance, at the rated current

    @property
    def rated_a(self) -> float:
        return self.rated_w / (self.segments * self.segment_v)

    @property
    def _current_per_k(self) -> float:
        """What is left of the power's slope after the voltage's."""
        return self.power_per_k - self.segment_v_per_k / self.segment_v

    def maximum_power_point(self, light: Floats, t_cell_c: Floats) -> tuple[Floats, Floats]:
        """Volts and amps. Both are zero in the dark, even at an unknown temperature."""
        warmer_k = t_cell_c - RATED_CELL_C
        volts_at_25, volts_per_k = self._voltage_line(light)
        amps = light * (self.rated_a + self.rated_a * self._current_per_k * warmer_k)
        dark = light < DARK
        volts = np.maximum(volts_at_25 + volts_per_k * warmer_k, 0)
        return np.where(dark, 0.0, volts), np.where(dark, 0.0, amps)

    def junction_c(self, volts: Floats, light: Floats) -> Floats:
        """The temperature at which that light gives that voltage at maximum power."""
        volts_at_25, volts_per_k = self._voltage_line(light)
        return RATED_CELL_C + (volts - volts_at_25) / volts_per_k

    def light_at(self, amps: Floats, t_cell_c: Floats | float) -> Floats:
        """The light that gives that current at maximum power."""
        return amps / (self.rated_a * (1 + self._current_per_k * (t_cell_c - RATED_CELL_C)))

    def _voltage_line(self, light: Floats) -> tuple[Floats, Floats]:
        diode_v_per_k = (self.segments * self.ideality * BOLTZMANN_V_K) * np.log(
            np.maximum(light, DARK)
        )
        at_25 = (
            self.segments * (self.segment_v + self.series_drop_v)
            + diode_v_per_k * (RATED_CELL_C + ZERO_C_K)
            - self.segments * self.series_drop_v * light
        )
        return at_25, self.segments * self.segment_v_per_k + diode_v_per_k

    def curve(self, segment_light: Floats, t_cell_c: float) -> tuple[Floats, Floats]:
        """Volts, rising, and amps of a sweep with that light on each segment.

        At a given current the segments' voltages add, and a segment that cannot carry it is
        bypassed. Each is the one-diode curve whose peak is `maximum_power_point`.
        """
        light = np.maximum(segment_light, DARK)
        string_v, peak_a = self.maximum_power_point(light, np.full_like(light, t_cell_c))
        peak_v = string_v / self.segments
        diode_v = self.ideality * BOLTZMANN_V_K * (t_cell_c + ZERO_C_K)
        ohms = self.series_drop_v / self.rated_a
        short_a = peak_a + diode_v / (peak_v / peak_a - ohms)
        open_v = peak_v + peak_a * ohms - diode_v * np.log1p(-peak_a / short_a)

        # Currents crowd towards each segment's limit, where its voltage collapses.
        approach = 1 - np.geomspace(1, 1e-12, _CURVE_POINTS)
        shares = np.concatenate([np.linspace(0, 1, _CURVE_POINTS), approach])
        amps = np.unique(np.outer(np.unique(short_a), shares))[::-1]
        spare = np.maximum(1 - amps[:, None] / short_a, 1e-300)
        each_v = open_v + diode_v * np.log(spare) - amps[:, None] * ohms
        string_v = np.maximum(each_v, -_BYPASS_V).sum(axis=1)
        volts = np.linspace(0, string_v[-1], _CURVE_POINTS)
        return volts, np.interp(volts, string_v, amps)
