"""Notices a column whose values suggest another unit than the one it is read in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

import numpy as np

from heliotwin_edge.reader.arrays import Floats
from heliotwin_edge.reader.report import quote
from heliotwin_edge.reader.settings import ReadSettings
from heliotwin_edge.reader.values.assembly import Rows
from heliotwin_edge.reader.values.mapping import Binding
from heliotwin_edge.units import unit_of

_SAMPLE_SIZE = 300


class _Sign(NamedTuple):
    """`unit` is likely where a column's low and high values both lie in these ranges."""

    channels: tuple[str, ...]
    unit: str
    low: tuple[float, float]
    high: tuple[float, float]


_ANY = (-inf, inf)
# Channels by the end of their names. The first sign that fits holds.
_SIGNS = (
    # Flue gas is that hot in °C, but does not stay between 0 and 150 °C in kelvin for long.
    _Sign(("t_hot_in_c", "t_hot_out_c"), "K", (273, 423), (273, 423)),
    _Sign(("t_hot_in_c", "t_hot_out_c"), "", _ANY, _ANY),
    _Sign(("_c",), "K", (230, 450), (230, 750)),
    _Sign(("t_air_c",), "°F", (-40, 135), (58, 135)),
    _Sign(("_w_m2",), "kW/m2", (-0.02, 1.6), (0.2, 1.6)),
    _Sign(("wind_m_s",), "km/h", (0, inf), (35, 250)),
    _Sign(("azimuth_deg",), "rad", (-3.2, 6.3), (1, 6.3)),
    _Sign(("p_evap_kpa", "p_cond_kpa"), "Pa", _ANY, (2e4, inf)),
    _Sign(("p_evap_kpa",), "bar", (0, 45), (1, 45)),
    _Sign(("p_cond_kpa",), "bar", (0, 4), (0.5, 4)),
    _Sign(("dp_kpa",), "Pa", _ANY, (5000, inf)),
    _Sign(("flow_l_min",), "m3/s", (-0.001, 0.01), (1e-6, 0.01)),
    _Sign(("v_dc_v",), "mV", _ANY, (3000, inf)),
    _Sign(("_kg_s",), "kg/h", _ANY, (500, inf)),
)


@dataclass
class _Sample:
    """Every `stride`-th value of a column, thinned as it grows."""

    asset: str
    values: Floats = field(default_factory=lambda: np.empty(0))
    stride: int = 1
    seen: int = 0
    lowest: float = inf
    highest: float = -inf

    def add(self, values: Floats) -> None:
        self.lowest = float(np.fmin.reduce(values, initial=self.lowest))
        self.highest = float(np.fmax.reduce(values, initial=self.highest))
        while (self.seen + len(values)) // self.stride > _SAMPLE_SIZE:
            # By threes, since a file's assets, taking turns, are often even in number.
            self.values, self.stride = self.values[::3], self.stride * 3
        self.values = np.concatenate([self.values, values[-self.seen % self.stride :: self.stride]])
        self.seen += len(values)


class Plausibility:
    def __init__(self, settings: ReadSettings) -> None:
        self._rated_w = settings.rated_w
        self._samples: dict[tuple[str, str], _Sample] = {}

    def watch(self, rows: Rows) -> None:
        if not len(rows.time_us):
            return
        for binding, (values, _) in rows.values.items():
            self._sample(binding, rows.asset_ids[rows.asset[0]]).add(values)

    def ranges(self) -> dict[str, tuple[float, float]]:
        samples = self._samples.items()
        return {key[0]: (its.lowest, its.highest) for key, its in samples if its.lowest < inf}

    def warnings(self) -> Iterator[tuple[str, str]]:
        """Each doubtful column, with what to say of it."""
        for (label, channel), sample in self._samples.items():
            values = sample.values[~np.isnan(sample.values)]
            if channel.endswith("_c"):
                values = values[values != 0]  # what many loggers write for a sensor that is off
            if not len(values):
                continue
            low, high = np.sort(values)[[len(values) // 50, -1 - len(values) // 50]].tolist()
            signs = [*self._power_signs(channel, sample), *_SIGNS]
            if unit := _likely_unit(signs, channel, low, high):
                seen = f"{low:.4g} to {high:.4g} {unit_of(channel)} as {channel}"
                doubt = f"is it in {'kelvin (K)' if unit == 'K' else unit}?"
                advice = f"If so, give it `unit: {unit}` under `columns:`"
                yield label, f"column {quote(label)} runs from {seen}: {doubt} {advice}"

    def _sample(self, binding: Binding, row_asset: str) -> _Sample:
        key = (binding.label, binding.channel)
        if key not in self._samples:
            self._samples[key] = _Sample(binding.asset or row_asset)
        return self._samples[key]

    def _power_signs(self, channel: str, sample: _Sample) -> Sequence[_Sign]:
        """Only the size of a unit tells its watts from its kilowatts."""
        if channel not in ("p_dc_w", "p_el_w"):
            return ()
        rated_w = self._rated_w(sample.asset) if self._rated_w else None
        if not rated_w:
            return [_Sign(("p_el_w",), "kW", (-5, 200), (1, 200))]
        rated_kw = rated_w / 1000
        return [
            _Sign((channel,), "kW", (-0.05 * rated_kw, inf), (0.1 * rated_kw, 3 * rated_kw)),
            _Sign((channel,), "mW", _ANY, (100 * rated_w, 3000 * rated_w)),
        ]


def _likely_unit(signs: Sequence[_Sign], channel: str, low: float, high: float) -> str:
    for sign in signs:
        fits = sign.low[0] <= low <= sign.low[1] and sign.high[0] <= high <= sign.high[1]
        if fits and channel.endswith(sign.channels):
            return sign.unit
    return ""
