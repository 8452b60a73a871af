"""From the agent's read of the sample that decides a loss of flow, to the alarm on MQTT."""

from benchmarks.rig.bench import Bench, report
from benchmarks.rig.field import WINDOW_SAMPLES, Field
from benchmarks.rig.flow_losses import FlowLosses
from benchmarks.rig.programs import memory_mb
from benchmarks.rig.stack import running

# Faster than the data's own 15 s, but with the twin idle again before each sample.
_PACE_S = 0.3


def run(bench: Bench) -> None:
    field, samples = Field(130, receivers_each=1), bench.size(2 * WINDOW_SAMPLES + 2, 4)
    with running(bench, "latency", field, influx=True) as stack:
        losses = FlowLosses(stack, field, samples, _PACE_S)
        cpu_s = stack.twin_cpu_s()
        fed = len(list(losses.feed()))
        losses.report(goal_s=1)
        report("twin's processor time", (stack.twin_cpu_s() - cpu_s) / fed * 1000, "ms a sample")
        report("twin's memory", memory_mb(stack.twin.process.pid), "MB")
