"""What the steps of a sweep mean: how many segments are dim, and the power that they cost.

Sweeps are scaled to Isc = Voc = 1.
"""

import numpy as np

from heliotwin.arrays import Floats, Ints
from heliotwin.diagnosis.iv.kinks import Steps
from heliotwin.diagnosis.iv.points import Points

# Between a Schottky diode's forward drop and a silicon one's.
_BYPASS_DROP_V = 0.5
# n·kT/q over Voc: 0.03 for III-V cells, 0.05 for hot silicon.
_THERMAL_VOLTAGE, _THERMAL_VOLTAGE_SPREAD = 0.04, 0.01
_CURRENTS = np.linspace(0.6, 0.995, 80)


def dim_shares(points: Points, steps: Steps, voc_v: Floats, segments: int | None) -> Floats:
    """For each step, the share of segments that are bypassed above it.

    The voltage at a step's foot falls short of the whole string's by one segment's voltage and
    one bypass diode's for each of them.
    """
    lowest = steps.i[_last_of_sweep(steps)]
    current = lowest * (1 - np.clip((1 - steps.i) / 2, 0.08, 0.5))
    string_v = _last_voltage_at(points, steps.row, current)
    diodes_v = _BYPASS_DROP_V * segments / voc_v[steps.row] if segments else 0.1
    return np.asarray(np.clip((string_v - steps.v) / (string_v + diodes_v), 0.005, 0.995))


def dim_segments(steps: Steps, shares: Floats, segments: int) -> Ints:
    """How many segments make up the plateau after each step."""
    bypassed = np.clip(np.rint(shares * segments), 1, max(segments - 1, 1))
    return np.asarray(np.maximum(bypassed - _of_next_step(steps, bypassed), 1), dtype=np.int64)


def mismatch_loss(points: Points, steps: Steps, shares: Floats, p_mp: Floats) -> Floats:
    """For each sweep, the share of its even-light power that it lacks.

    In the last fall no diode conducts, so V = V₀ + a·Σ share·ln(light − I) − R·I, summed over
    the levels of light. That fixes V₀, a and R, and with them the curve at the brightest level.
    """
    loss = np.zeros(len(p_mp))
    rows, first, sweep = np.unique(steps.row, return_index=True, return_inverse=True)
    if not len(rows):
        return loss
    last = _last_of_sweep(steps)[first]
    v, i, weight = points.v[rows], points.i[rows], points.weight[rows]

    # Levels are taken at the end of the last plateau, so that its slope is not counted as loss.
    knee_v = _last_voltage_at(points, rows, 0.6 * steps.i[last])
    end_v = np.maximum(knee_v - np.minimum(0.2, 0.6 * (knee_v - steps.v[last])), steps.v[last])
    end = np.maximum(points.index_at(rows, end_v), steps.foot[last] + 1)
    lowest = (points.i[rows, end] + points.i[rows, end - 1]) / 2
    fallen = np.cumsum(steps.depth)
    level = lowest[sweep] + fallen[last][sweep] - fallen
    brightest = level[first] + steps.depth[first]

    in_fall = weight * (v > end_v[:, None]) * (i < 0.93 * lowest[:, None])
    i = np.minimum(i, 0.93 * lowest[:, None])
    own_share = np.maximum(shares - _of_next_step(steps, shares), 0)
    logs = np.add.reduceat(own_share[:, None] * np.log(level[:, None] - i[sweep]), first)
    logs += (1 - shares[first, None]) * np.log(brightest[:, None] - i)
    v_0, thermal, resistance = _fit_diode(np.nan_to_num(logs), i, v, np.minimum(in_fall, 1))

    current = brightest[:, None] * _CURRENTS
    even_v = v_0 + thermal * np.log(brightest[:, None] - current) - resistance * current
    # Where the fall is too blurred to fit: the bypassed segments would have added their share of
    # what the bright ones gave, less an allowance for the error of that share.
    bright_w = (v * points.i[rows] * (v < steps.v[first, None])).max(axis=1)
    at_least_w = bright_w / (1 - 0.8 * shares[first])
    lost = 1 - p_mp[rows] / np.fmax((even_v * current).max(axis=1), at_least_w)
    # It cannot cost more than dimming every segment to the lowest level would.
    loss[rows] = np.clip(np.nan_to_num(lost), 0, 1 - lowest / brightest)
    return loss


def _fit_diode(logs: Floats, i: Floats, v: Floats, weight: Floats) -> Floats:
    """V₀, a and R as columns, held near usual values where the fall has few points."""
    usual = np.array([1.0, _THERMAL_VOLTAGE, 0.05])
    hold = (0.002 / np.array([0.1, _THERMAL_VOLTAGE_SPREAD, 0.05])) ** 2
    terms = np.stack([np.ones_like(i), logs, -i], axis=1)
    weighted = terms * weight[:, None, :]
    normal = weighted @ terms.transpose(0, 2, 1) + np.diag(hold)
    target = weighted @ v[:, :, None] + (hold * usual)[:, None]
    return np.asarray(np.linalg.solve(normal, target).transpose(1, 0, 2), dtype=float)


def _last_of_sweep(steps: Steps) -> Ints:
    return np.searchsorted(steps.row, steps.row, side="right") - 1


def _of_next_step(steps: Steps, values: Floats) -> Floats:
    """The value at the same sweep's next step, or 0 after its last."""
    return np.where(np.diff(steps.row, append=-1) == 0, np.roll(values, -1), 0)


def _last_voltage_at(points: Points, row: Ints, current: Floats) -> Floats:
    """Where the sweep falls below `current` for the last time."""
    above = points.i[row] >= current[:, None]
    before = np.minimum(above.shape[1] - 1 - above[:, ::-1].argmax(axis=1), points.count[row] - 2)
    v_0, v_1 = points.v[row, before], points.v[row, before + 1]
    i_0, i_1 = points.i[row, before], points.i[row, before + 1]
    return np.asarray(
        v_0 + (v_1 - v_0) * np.clip(np.nan_to_num((i_0 - current) / (i_0 - i_1)), 0, 1)
    )
