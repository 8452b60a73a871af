"""From true values to readings: lag, bias, noise, rounding and sensor faults."""

from typing import NamedTuple

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.channels import CHANNELS
from heliotwin.errors import InputError
from heliotwin.plant.plant import Group
from heliotwin_services.simulator.injection import GroupFaults, Injection
from heliotwin_services.simulator.scenario import Scenario
from heliotwin_services.simulator.signals import Lag, random_stream


class Sensor(NamedTuple):
    """Standard deviations: of a unit's fixed errors, and of each reading's noise."""

    decimals: int
    offset: float = 0
    gain: float = 0
    noise: float = 0
    relative_noise: float = 0
    lag_s: float = 0


_ELECTRIC = Sensor(4, gain=0.005, relative_noise=0.003)
_FLOW = Sensor(4, gain=0.01, relative_noise=0.006)
# By a channel's name, or else by the unit that ends it.
_SENSORS = {
    "t_cell_c": Sensor(2, offset=0.25, noise=0.08, lag_s=10),
    "t_sink_c": Sensor(2, offset=0.25, noise=0.08, lag_s=10),
    "v_dc_v": Sensor(3, gain=0.002, relative_noise=0.001),
    "dp_kpa": Sensor(3, gain=0.01, relative_noise=0.008),
    "wind_m_s": Sensor(2, gain=0.03, relative_noise=0.05),
    "_w_m2": Sensor(1, gain=0.008, noise=0.5, relative_noise=0.002),
    "_c": Sensor(2, offset=0.07, noise=0.04, lag_s=10),
    "_w": _ELECTRIC._replace(decimals=3),
    "_a": _ELECTRIC,
    "_v": Sensor(3, noise=0.001),
    "_l_min": _FLOW,
    "_kg_s": _FLOW,
    "_kpa": Sensor(2, gain=0.003, relative_noise=0.002),
    "_rpm": Sensor(0, relative_noise=0.003),
    "": Sensor(3),
}


class Sensors:
    """The sensors of one group of assets."""

    def __init__(
        self, group: Group, scenario: Scenario, faults: GroupFaults, period_s: float
    ) -> None:
        self._group, self._scenario, self._faults = group, scenario, faults
        self._period_s = period_s
        self._channels: dict[str, _Channel] = {}
        self._frozen: dict[int, Floats] = {}

    @property
    def names(self) -> list[str]:
        return list(self._channels)

    def read(self, truth: dict[str, Floats], elapsed_s: Floats) -> dict[str, Floats]:
        """Both have, for each channel, an array of times × assets."""
        shape = (len(elapsed_s), len(self._group.assets))
        readings = {}
        for name in CHANNELS[self._group.kind]:
            if name in truth and name not in self._scenario.without:
                if name not in self._channels:
                    self._channels[name] = _Channel(
                        name, self._group, self._scenario, self._period_s
                    )
                readings[name] = self._channels[name].read(np.broadcast_to(truth[name], shape))
        for cause in ("drift", "stuck", "out_of_range"):
            for injection in self._faults.named(f"sensor_fault/{cause}"):
                self._spoil(readings, injection, elapsed_s)
        return {name: self._channels[name].rounded(values) for name, values in readings.items()}

    def _spoil(self, readings: dict[str, Floats], injection: Injection, elapsed_s: Floats) -> None:
        name = injection.fault.channel or ""
        if name not in readings:
            raise InputError(
                f"fault {str(injection.fault)!r}: no such sensor; it has {', '.join(readings)}"
            )
        values, size = readings[name][:, injection.members], injection.sizes(elapsed_s)
        faulty = size[:, 0] != 0
        if injection.type.cause == "drift":
            values += size if name.endswith(("_c", "_deg")) else values * size / 100
        elif injection.type.cause == "out_of_range":
            values[faulty] = 2 * CHANNELS[self._group.kind][name].high
        elif faulty.any():
            values[faulty] = self._frozen.setdefault(id(injection), values[faulty][0])
        readings[name][:, injection.members] = values


class _Channel:
    def __init__(self, name: str, group: Group, scenario: Scenario, period_s: float) -> None:
        sensor = self._sensor = next(s for end, s in _SENSORS.items() if name.endswith(end))
        self._scale = scenario.imperfection
        self._rng = random_stream(scenario.seed, "sensor", group.kind, group.name, name)
        offset, gain = self._scale * self._rng.standard_normal((2, len(group.assets))).clip(
            -2.5, 2.5
        )
        self._offset, self._gain = sensor.offset * offset, 1 + sensor.gain * gain
        self._lag = Lag(period_s)

    def read(self, truth: Floats) -> Floats:
        sensor = self._sensor
        if sensor.lag_s and self._scale:
            truth = self._lag(truth, sensor.lag_s)
        values: Floats = truth * self._gain + self._offset
        if sensor.noise or sensor.relative_noise:
            noise = self._scale * self._rng.standard_normal(values.shape)
            values += noise * (sensor.noise + sensor.relative_noise * values)
        return values

    def rounded(self, values: Floats) -> Floats:
        # Adding zero turns −0.0 into 0.0.
        return np.round(values, self._sensor.decimals) + 0.0
