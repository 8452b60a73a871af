"""From the agent's read of the sample that decides a loss of flow, to the alarm on MQTT.

Samples come faster than their own 15 s, but the twin is idle again before each.
"""

from benchmarks.rig.bench import Bench, report
from benchmarks.rig.field import SMALL, WINDOW_SAMPLES, Field, largest
from benchmarks.rig.flow_losses import FlowLosses
from benchmarks.rig.stack import running


def run(bench: Bench) -> None:
    # Rollups are written in the samples after a window's end.
    _measure(bench, SMALL, 2 * WINDOW_SAMPLES + 2, pace_s=0.25, goal_s=1)
    if not bench.tiny:
        _measure(bench, largest(bench), WINDOW_SAMPLES + 2, pace_s=3.5, goal_s=5)


def _measure(bench: Bench, field: Field, samples: int, pace_s: float, goal_s: float) -> None:
    with running(bench, str(field.receivers), field, influx=True) as stack:
        losses = FlowLosses(stack, field, bench.size(samples, 4), pace_s)
        report(f"samples of {field.receivers:,} receivers", len(list(losses.feed())))
        losses.report(goal_s)
