"""An ORC held far below what its temperatures would give, by a flow or its speed."""

import numpy as np

from heliotwin.alarms.finding import Check, Story, Verdicts
from heliotwin.arrays import Floats
from heliotwin.diagnosis.latch import Latch
from heliotwin.diagnosis.orc.habit import CONDITIONS, Habit
from heliotwin.diagnosis.windows import Window
from heliotwin.memory import Memory
from heliotwin.physics.orc.conditions import Drive
from heliotwin.physics.orc.cycle import solve_cycle
from heliotwin.physics.orc.design import OrcDesign

PART_LOAD = Check("orc.part_load", "orc_off_design")

# Shares of the output at the usual flows and speed.
_RAISE_BELOW, _CLEAR_ABOVE = 0.6, 0.8
_RAISE_AFTER_S, _CLEAR_AFTER_S = 3600, 2 * 3600
# With every flow above this share, the output cannot be low enough to need a closer look.
_NEAR_USUAL = 0.85

_THROTTLES = {
    "m_hot_kg_s": ("source flow", "kg/s", "the source's pump, valves and strainer"),
    "m_cold_kg_s": ("cooling flow", "kg/s", "the cooling water's pump, valves and strainer"),
    "speed_rpm": ("speed", "rpm", "the speed set point and the generator's drive"),
}
_COLUMNS = [CONDITIONS.index(name) for name in _THROTTLES]


class PartLoad:
    def __init__(self, memory: Memory, assets: range, designs: list[OrcDesign]) -> None:
        self._designs = designs
        self._latch = Latch(memory, PART_LOAD, assets, _RAISE_AFTER_S, _CLEAR_AFTER_S)
        # Only what the plant file states: a default may be far from this machine.
        stated = [
            (
                design.source_flow_kg_s,
                design.sink_flow_kg_s,
                design.speed_rpm if "speed_rpm" in design.model_fields_set else None,
            )
            for design in designs
        ]
        self._stated = np.array(stated, dtype=np.float64).reshape(-1, len(_THROTTLES))

    def judge(
        self, window: Window, means: Floats, habit: Habit, scale: Floats, verdicts: Verdicts
    ) -> None:
        """`scale` is each machine's learned electricity over its design's."""
        learned = np.where(habit.is_known[:, None], habit.usual[:, _COLUMNS], np.nan)
        full, now = np.fmax(self._stated, learned), means[:, _COLUMNS]
        throttled = (now < _NEAR_USUAL * full).any(axis=1)
        if not (throttled.any() or self._latch.suspect.any()):
            return
        # Columns: the output now, with each of the three restored alone, and with all restored.
        power_w = np.full((len(now), len(_THROTTLES) + 2), np.nan)
        for local in np.flatnonzero(throttled).tolist():
            power_w[local] = self._powers_w(window, local, now[local], full[local]) * scale[local]
        with np.errstate(invalid="ignore"):
            share = np.nan_to_num(power_w[:, 0]) / power_w[:, -1]
        comparable = (np.isnan(now) <= np.isnan(full)).all(axis=1)
        good = np.where(throttled, share > _CLEAR_ABOVE, comparable)
        latch, end_us = self._latch, window.end_us
        weight_s = window.weight_s["running"]
        told = latch.update(end_us, share < _RAISE_BELOW, good, weight_s, verdicts)
        if len(told):
            power_w = np.nan_to_num(power_w)
            stories = [
                _story(power_w[local], now[local], full[local], int(latch.since_us[local]))
                for local in told
            ]
            loss_w = power_w[told, -1] - power_w[told, 0]
            verdicts.append(latch.report(end_us, told, "part_load", loss_w, stories.__getitem__))

    def reset(self, local: int) -> None:
        self._latch.reset(local)

    def _powers_w(self, window: Window, local: int, now: Floats, full: Floats) -> Floats:
        restored = np.vstack([np.zeros(len(now)), np.eye(len(now)), np.ones(len(now))]) > 0
        m_hot, m_cold, speed = np.where(restored, np.fmax(now, full), now).T
        t_hot, t_cold = (
            np.full(len(restored), window.mean[name][local])
            for name in ("t_hot_in_c", "t_cold_in_c")
        )
        cycle = solve_cycle(self._designs[local], Drive(t_hot, m_hot, t_cold, m_cold, speed))
        return cycle.channels["p_el_w"]


def _story(power_w: Floats, now: Floats, full: Floats, since_us: int) -> Story:
    worst = int(np.where(now < full, power_w[1:-1] + 1 - now / full, -1).argmax())
    channel, (label, unit, parts) = list(_THROTTLES.items())[worst]
    return Story(
        f"Low {label} holds the ORC at {power_w[0] / power_w[-1]:.0%} of what it could give",
        f"The {label} is {now[worst]:.4g} {unit} against a usual {full[worst]:.4g} {unit}, which "
        f"would give {power_w[-1] / 1000:.1f} kW at these temperatures.",
        f"Check {parts}. If the setting is meant, reset the ORC's baseline.",
        since_us,
        {
            "channel": channel,
            "measured": float(f"{now[worst]:.4g}"),
            "expected": float(f"{full[worst]:.4g}"),
            "unit": unit,
        },
    )
