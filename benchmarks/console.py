"""The console's pages at 130,000 receivers, with three days of history.

An engine judges two minutes in which 200 receivers lose their flow. Its last rollups are then
stored again for each earlier period. Pages are timed then, and once the whole site is silent.
"""

import time
from dataclasses import replace

from benchmarks.rig.bench import Bench, report
from benchmarks.rig.field import PAGES, SITE, largest
from heliotwin.results import Step
from heliotwin.times import DAY_US, SECOND_US
from heliotwin_services.intake import feed_batches
from tests.support.console_site import LocalSite, client_of


def run(bench: Bench) -> None:
    field = largest(bench)
    site = LocalSite(bench.scratch, field.text())
    fault = f"T{{1..{min(field.trackers, 200)}}}-R7:coolant_flow_low,at=30s"
    for batch in field.samples(8, fault):
        site.history.write(feed_batches(site.engine, [("", batch)]))
    _fill_rollups(site, site.engine.flush(final=True), days=bench.size(3, 0.1))
    _time_pages(site)
    site.history.write(site.engine.notice_silence(3600))
    _time_pages(site)
    site.history.close()


def _fill_rollups(site: LocalSite, last: Step, days: float) -> None:
    for back_us in range(round(days * DAY_US), -1, -site.plant.storage.rollup_s * SECOND_US):
        rollups = {
            kind: replace(periods, start_us=periods.start_us - back_us)
            for kind, periods in last.rollups.items()
        }
        site.history.write(Step(rollups=rollups))


def _time_pages(site: LocalSite) -> None:
    client, alarms = client_of(site), site.alarms()
    report("assets in alarm", sum(len(each.assets) for each in alarms))
    for page in (*PAGES, f"/sites/{SITE}/alarms/{alarms[-1].id}"):
        started_s = time.perf_counter()
        client.get(page).raise_for_status()
        report(f"  {page}", time.perf_counter() - started_s, "s", at_most=1)
