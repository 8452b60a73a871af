"""How much faster than real time the simulator runs the largest plant."""

import time

from heliotwin.plant.parse import parse_plant
from heliotwin.times import MINUTE_US, SECOND_US
from heliotwin_services.simulator import Scenario, Simulator

PLANT = """
site: {id: industry, latitude: 40.8, longitude: 0}
sample_period_s: 15
receiver_types: {module: {model: trough}}
weather: [{id: met}]
trackers:
  - {id: "T{0001..1300}", axes: 1, receivers: [{id: "{tracker}-{001..100}", type: module}]}
"""
# 2025-06-01, at the site's noon.
START_US = 1_748_779_200_000_000
SPAN_US = 5 * MINUTE_US


def main() -> None:
    simulator = Simulator(parse_plant(PLANT), Scenario(START_US, cloudiness=0, storms=False))
    # The first sample loads tables.
    next(simulator.run(START_US + 1))
    rows = sweeps = 0
    started_s = time.process_time()
    for batch in simulator.run(simulator.next_us + SPAN_US):
        rows += sum(map(len, batch.tables))
        sweeps += len(batch.curves)
    spent_s = time.process_time() - started_s
    print(f"{rows:,} readings and {sweeps:,} sweeps in {spent_s:.1f} s")
    print(f"{SPAN_US / SECOND_US / spent_s:.0f} times as fast as real time")


if __name__ == "__main__":
    main()
