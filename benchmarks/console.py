"""The local history and the console's pages at 130,000 receivers.

    python -m benchmarks.console

A real engine judges ten minutes of a simulated morning, in which 200 receivers lose their flow.
Its last rollups are then stored again for each earlier period of `--days`, to fill the history.
Pages are timed then, and again once the whole site has fallen silent.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from heliotwin.results import Step
from heliotwin.times import DAY_US, HOUR_US, MINUTE_US
from heliotwin_services.intake import feed_batches
from heliotwin_services.simulator import Scenario, Simulator, parse_fault
from tests.support.console_site import START_US, LocalSite, client_of

PLANT = """
site: {id: big, latitude: 47.05, longitude: 15.44}
sample_period_s: 15
receiver_types: {dish: {model: microchannel, min_flow_l_min: 0.3}}
weather: [{id: met}]
trackers: [{id: "T{0001..5200}", receivers: [{id: "{tracker}-R{01..25}", type: dish}]}]
"""
PATHS = (
    *("", "alarms", "assets", "assets?search=r07", "assets/T4000-R01?hours=168", "energy"),
    *("/api/v1/sites/big/alarms", "/api/v1/sites/big/assets"),
)


def judge_a_morning(site: LocalSite) -> Step:
    start_us = START_US + 11 * HOUR_US
    fault = parse_fault("T{0001..0200}-R07:coolant_flow_low,at=2m")
    scenario = Scenario(start_us, faults=(fault,), cloudiness=0, sweep_period_s=None)
    rows, engine_s, history_s = 0, 0.0, 0.0
    for batch in Simulator(site.plant, scenario).run(start_us + 10 * MINUTE_US, MINUTE_US // 4):
        began_s = time.process_time()
        step = feed_batches(site.engine, [("", batch)])
        judged_s = time.process_time()
        site.history.write(step)
        engine_s += judged_s - began_s
        history_s += time.process_time() - judged_s
        rows += sum(map(len, step.results))
    print(
        f"history: {rows / history_s:,.0f} rows/s, {history_s / engine_s:.0%} of the engine's CPU"
    )
    return site.engine.flush(final=True)


def fill_rollups(site: LocalSite, last: Step, days: float) -> None:
    period_us = site.plant.storage.rollup_s * 1_000_000
    for back_us in range(round(days * DAY_US), -1, -period_us):
        rollups = {
            kind: replace(periods, start_us=periods.start_us - back_us)
            for kind, periods in last.rollups.items()
        }
        site.history.write(Step(rollups=rollups))


def time_pages(site: LocalSite) -> None:
    client, alarms = client_of(site), site.alarms()
    print(f"{len(alarms)} alarms that list {sum(len(each.assets) for each in alarms):,} assets")
    # The first request also compiles the templates.
    for path in ("", *PATHS, f"alarms/{alarms[-1].id}"):
        began_s = time.perf_counter()
        client.get(path if path.startswith("/") else f"/sites/big/{path}").raise_for_status()
        print(f"{time.perf_counter() - began_s:5.2f} s  {path or 'overview'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=float, default=3)
    days = parser.parse_args().days
    with tempfile.TemporaryDirectory() as folder:
        site = LocalSite(Path(folder), PLANT)
        fill_rollups(site, judge_a_morning(site), days)
        time_pages(site)
        site.history.write(site.engine.notice_silence(3600))
        time_pages(site)
        site.history.close()


if __name__ == "__main__":
    main()
