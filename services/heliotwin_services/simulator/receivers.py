"""Receivers of one type: their coolant, their light, their health and what follows from these."""

from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from heliotwin.arrays import Floats, Ints
from heliotwin.physics.aperture import aperture_light
from heliotwin.physics.constants import L_MIN_PER_M3_S
from heliotwin.physics.fluids import liquid
from heliotwin.physics.receivers.base import Conditions, Health, ReceiverModel
from heliotwin_edge.records import Curve
from heliotwin_services.simulator.curves import shape_of, string_of
from heliotwin_services.simulator.injection import GroupFaults
from heliotwin_services.simulator.reference import Reference, widened
from heliotwin_services.simulator.scenario import Scenario
from heliotwin_services.simulator.signals import Lag, random_stream, set_point
from heliotwin_services.simulator.sky import Sky
from heliotwin_services.simulator.tracer import Lighting, Tracer
from heliotwin_services.simulator.trackers import Pose

# Standard deviations between units; "flow" and "soiling" are not factors of Health.
_SPREAD = {
    "optics": 0.025,
    "current": 0.015,
    "voltage": 0.004,
    "r_th": 0.05,
    "heat_loss": 0.1,
    "pressure_drop": 0.06,
    "flow": 0.04,
    "soiling": 0.1,
}
_SOILING_A_DAY = 0.003
_WASHED_EVERY_DAYS = 21
# A cloud's edge takes seconds to cross the field.
_CLOUD_DELAY_S = 2.0
_INLET_SWING_K, _FLOW_SWING = 12.0, 0.15
_BORN_KINKED_SHARE, _BORN_DEPTH = 0.1, 0.04


class Receivers:
    def __init__(
        self,
        model: ReceiverModel,
        ids: Sequence[str],
        scenario: Scenario,
        faults: GroupFaults,
        period_s: float,
    ) -> None:
        model = widened(model)
        self._model, self._scenario, self._faults, self._name = model, scenario, faults, ids[0]
        self._reference, self._cells = Reference(model), string_of(model)
        self._tracer = Tracer(self._cells, ids, scenario, period_s)
        self._thermal_lag = Lag(period_s)
        rng, scale = random_stream(scenario.seed, "receivers", ids[0]), scenario.imperfection
        self._unit = {
            name: np.exp(scale * spread * rng.standard_normal(len(ids)).clip(-2.5, 2.5))
            for name, spread in _SPREAD.items()
        }
        self._delay_s = rng.normal(0, _CLOUD_DELAY_S * scale, len(ids))
        self._born_kinked = (rng.random(len(ids)) < _BORN_KINKED_SHARE * scale) & (
            model.segments > 1
        )

    def advance(self, sky: Sky, pose: Pose) -> tuple[dict[str, Floats], list[Curve]]:
        shape = (len(sky.time_us), len(self._delay_s))
        dni = np.maximum(sky.dni_w_m2[:, None] + sky.dni_w_m2_s[:, None] * self._delay_s, 0)
        ghi, dhi = sky.ghi_w_m2[:, None], sky.dhi_w_m2[:, None]
        beam, diffuse, incidence = aperture_light(
            sky.sun_column(),
            pose.tilt_deg,
            pose.facing_deg,
            dni,
            ghi,
            dhi,
            np.full_like(ghi, np.nan),
        )
        kept = np.ones((1, 1)) if self._model.uses_diffuse else pose.kept
        supply = self._supply(sky)
        unknown = np.full((1, 1), np.nan)
        inputs = (
            *(beam * kept, diffuse, incidence, sky.sun.air_mass[:, None]),
            *(sky.t_air_c[:, None], sky.wind_m_s[:, None]),
            *(supply.get(name, unknown) for name in ("t_in_c", "flow_kg_s")),
        )
        dim_segments, depth = self._shading(sky, shape)
        light, volts, amps = self._mismatch(dim_segments, depth)
        connected = self._faults.size("no_output", sky.elapsed_s) == 0
        health = self._health(sky)
        health = replace(
            health,
            optics=health.optics * light,
            voltage=health.voltage * volts,
            current=health.current * amps * connected,
        )
        channels = self._operate(inputs, health, shape) | supply
        channels.pop("flow_kg_s", None)
        if self._scenario.sweep_period_s is None or "p_dc_w" not in channels:
            return channels, []

        usual_v = np.full(shape, self._cells.segments * self._cells.segment_v)
        even_v = channels["v_dc_v"] / volts if "v_dc_v" in channels else usual_v
        even_a = channels["p_dc_w"] / (light * volts * amps * np.maximum(even_v, 1e-9))
        # Off sun, the spot slides off the segments at one edge first.
        edge = (kept < 0.95) & (depth < 0.1) & (self._model.segments > 1)
        lighting = Lighting(
            (inputs[0] + diffuse * self._model.uses_diffuse) * connected,
            even_v,
            even_a,
            np.where(edge, max(self._model.segments // 4, 1), dim_segments),
            np.where(edge, np.round((1 - kept) * 20) / 20, depth),
        )
        return channels, self._tracer.sweep(sky, lighting)

    def _supply(self, sky: Sky) -> dict[str, Floats]:
        """One loop feeds all receivers of the type; a valve on each sets its share of the flow."""
        if not self._model.coolant:
            return {}
        fluid, elapsed_s, seed = liquid(self._model.coolant), sky.elapsed_s, self._scenario.seed
        # Set points stay at or below the rated inlet, at which the cells are within their limit.
        swing_k = min(_INLET_SWING_K, (self._reference.inlet_c - fluid.min_c) / 4)
        below_k = swing_k * (1 + set_point(elapsed_s, seed, "inlet", self._name))
        t_in_c = self._reference.inlet_c - below_k + 0.3 * sky.dni_w_m2 / 1000
        t_in_c = t_in_c[:, None]
        if self._reference.follows_inlet:
            t_in_c = t_in_c + self._overheating_k(sky, t_in_c + self._reference.cell_rise_k)
        t_in_c = np.minimum(t_in_c, fluid.max_c - 5)
        usual_l_min = max(self._reference.flow_l_min, 1.5 * (self._model.min_flow_l_min or 0))
        pumped = 1 + _FLOW_SWING * set_point(elapsed_s, seed, "flow", self._name)
        flow_l_min = usual_l_min * pumped[:, None] * self._unit["flow"]
        flow_l_min = flow_l_min * self._faults.kept("coolant_flow_low", elapsed_s)
        flow_kg_s = flow_l_min * fluid.density_kg_m3(t_in_c) / L_MIN_PER_M3_S
        return {"t_in_c": t_in_c, "flow_l_min": flow_l_min, "flow_kg_s": flow_kg_s}

    def _health(self, sky: Sky) -> Health:
        def size(name: str) -> Floats:
            return self._faults.size(name, sky.elapsed_s)

        unit, fouling = self._unit, size("rth_rise/channel_fouling")
        unwashed_days = (sky.elapsed_s / 86_400 % _WASHED_EVERY_DAYS)[:, None]
        soiled = self._scenario.imperfection * _SOILING_A_DAY * unwashed_days * unit["soiling"]
        health = Health(
            optics=unit["optics"] * (1 - soiled) * self._faults.kept("optical_loss", sky.elapsed_s),
            current=unit["current"],
            voltage=unit["voltage"],
            r_th=unit["r_th"] * (1 + size("rth_rise/unknown")),
            heat_loss=unit["heat_loss"] * (1 + size("heat_loss")),
            pressure_drop=unit["pressure_drop"] * (1 + 2 * fouling),
        )
        if not self._reference.follows_inlet and self._reference.cell_rise_k:
            too_hot_k = self._overheating_k(sky, sky.t_air_c[:, None] + self._reference.cell_rise_k)
            health = replace(health, r_th=health.r_th + too_hot_k / self._reference.cell_rise_k)
        health = self._reference.with_more_r_th(health, "r_solder", size("rth_rise/solder_voids"))
        return self._reference.with_more_r_th(health, "r_sink", fouling)

    def _overheating_k(self, sky: Sky, sunlit_cell_c: Floats) -> Floats:
        """What `over_temperature` adds to a cell that would otherwise be that warm in sun."""
        injections = self._faults.named("over_temperature")
        added_k = np.zeros((len(sky.time_us), len(self._delay_s) if injections else 1))
        for each in injections:
            hottest_c = (self._model.max_cell_c or 0) + (each.fault.size or 0)
            grown = each.fault.progress(sky.elapsed_s)[:, None]
            added_k[:, each.members] = grown * np.maximum(hottest_c - sunlit_cell_c, 0)
        return added_k

    def _shading(self, sky: Sky, shape: tuple[int, int]) -> tuple[Ints, Floats]:
        """How many segments of each receiver are dim, and by what share."""
        born = self._born_kinked * max(self._model.segments // 10, 1)
        segments = np.broadcast_to(born, shape).copy()
        depth = np.broadcast_to(self._born_kinked * _BORN_DEPTH, shape).copy()
        for injection in self._faults.named("iv_kink"):
            size, members = injection.sizes(sky.elapsed_s), injection.members
            deeper = size > depth[:, members]
            segments[:, members] = np.where(
                deeper, injection.fault.segments or 1, segments[:, members]
            )
            depth[:, members] = np.maximum(size, depth[:, members])
        return segments, depth

    def _mismatch(self, dim_segments: Ints, depth: Floats) -> tuple[Floats, Floats, Floats]:
        """Factors on the mean light, and on the voltage and current that this light would give."""
        light = 1 - dim_segments * depth / self._model.segments
        volts, amps = np.ones_like(light), np.ones_like(light)
        uneven = depth > 0
        pattern = dim_segments[uneven] * 101 + np.rint(100 * depth[uneven]).astype(np.int64)
        patterns, which = np.unique(pattern, return_inverse=True)
        shapes = [shape_of(self._cells, *divmod(each, 101)) for each in patterns.tolist()]
        volts[uneven] = np.array([shape.v_mp for shape in shapes])[which]
        amps[uneven] = np.array([shape.i_mp for shape in shapes])[which]
        return light, volts, amps / light

    def _operate(
        self, inputs: tuple[Floats, ...], health: Health, shape: tuple[int, int]
    ) -> dict[str, Floats]:
        """The models take a row a reading, so the block is laid flat for them."""

        def flat(values: Floats | float) -> Floats:
            return np.broadcast_to(values, shape).ravel()

        def lag(steady: Floats, time_constant_s: Floats) -> Floats:
            constants_s = np.broadcast_to(time_constant_s, steady.shape).reshape(shape)
            return self._thermal_lag(steady.reshape(shape), constants_s).ravel()

        beam, diffuse, incidence, air_mass, air, wind, inlet, flow = map(flat, inputs)
        conditions = Conditions(beam, diffuse, incidence, air_mass, air, wind, inlet, flow, lag)
        health = Health(*(flat(getattr(health, field.name)) for field in fields(health)))
        channels = {}
        for name, values in self._model.operate(conditions, health).channels.items():
            if name != "heat_w":
                beyond = np.isnan(values)
                if beyond.any():
                    values = np.where(
                        beyond, self._reference.stand_in(name, conditions, health), values
                    )
                channels[name] = values.reshape(shape)
        return channels
