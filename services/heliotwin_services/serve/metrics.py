"""The service's figures for Prometheus, read from the sites at each scrape."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from heliotwin.alarms.alarm import SEVERITIES
from heliotwin_services.serve.site import Site

# A name that ends in `_total` is a counter.
DESCRIPTIONS = {
    "site_working": "1 while the site can judge its input.",
    "site_problems": "Problems that the console lists for the site.",
    "broker_connected": "1 while the site is subscribed.",
    "messages_total": "MQTT messages received.",
    "duplicate_messages_total": "Frames and retained messages that had come before.",
    "dropped_messages_total": "Messages dropped under overload. Gateways send frames again.",
    "rows_total": "Readings judged, each once.",
    "rejected_total": "Rows and messages set aside.",
    "lag_seconds": "How long the oldest journaled message has waited for the engine.",
    "backlog_bytes": "Journal that the engine has yet to take.",
    "journal_bytes": "Journal that no checkpoint covers.",
    "pending_rows": "Rows waiting for the others of their time.",
    "data_timestamp_seconds": "The site's data time.",
    "last_input_timestamp_seconds": "When readings last arrived.",
    "open_alarms": "Alarms that have not cleared.",
    "outbox_depth": "Alarm messages, notifications or InfluxDB lines waiting to be sent.",
    "outbox_dropped_total": "What an outbox gave up on, or dropped because it was full.",
    "influx_written_total": "Lines that InfluxDB took.",
    "influx_refused_total": "Lines that InfluxDB refused.",
    "notifications_total": "Notifications delivered.",
    "notification_failures_total": "Attempts to notify that failed.",
    "gateway_online": "1 while the gateway's agent is connected.",
    "gateway_spool_bytes": "What the gateway holds without a receipt.",
}


class _Sample(NamedTuple):
    name: str
    value: float | None
    labels: Mapping[str, str] = {}


class SitesCollector(Collector):
    def __init__(self, sites: Mapping[str, Site], failed: Mapping[str, str]) -> None:
        self._sites, self._failed = sites, failed

    def collect(self) -> Iterator[Metric]:
        families = {
            name: Metric(
                f"heliotwin_{name.removesuffix('_total')}",
                text,
                "counter" if name.endswith("_total") else "gauge",
            )
            for name, text in DESCRIPTIONS.items()
        }
        for site_id, site in self._sites.items():
            for name, value, labels in (*_of_input(site), *_of_output(site)):
                if value is not None:
                    labelled = {"site": site_id, **labels}
                    families[name].add_sample(f"heliotwin_{name}", labelled, float(value))
        yield from families.values()
        text = "Plant files whose site did not start."
        yield GaugeMetricFamily("heliotwin_failed_sites", text, len(self._failed))


def _of_input(site: Site) -> Iterator[_Sample]:
    health, pace = site.health(), site.pace
    yield _Sample("site_working", health.working)
    yield _Sample("site_problems", len(health.problems))
    yield _Sample("broker_connected", health.broker_connected)
    for kind, lane in (("frame", site.inbox.frames), ("plain", site.inbox.plain)):
        yield _Sample("messages_total", lane.received, {"kind": kind})
        yield _Sample("dropped_messages_total", lane.dropped, {"kind": kind})
    yield _Sample("duplicate_messages_total", site.recorder.duplicates)
    yield _Sample("rows_total", health.rows)
    # A series must exist before it rises, or the first rejection shows in no rate.
    rejected = {"malformed": 0} | {each.reason: each.count for each in site.rejections()}
    for reason, count in rejected.items():
        yield _Sample("rejected_total", count, {"reason": reason})
    yield _Sample("lag_seconds", health.lag_s)
    yield _Sample("backlog_bytes", pace.backlog_bytes)
    yield _Sample("journal_bytes", site.stores.journal.end - pace.checkpointed)
    yield _Sample("pending_rows", site.worker.view.pending)
    yield _Sample("data_timestamp_seconds", _seconds(health.clock_us))
    yield _Sample("last_input_timestamp_seconds", _seconds(health.last_input_us))
    for gateway in site.gateways():
        labels = {"gateway": gateway.id}
        yield _Sample("gateway_online", gateway.online, labels)
        yield _Sample("gateway_spool_bytes", gateway.report.get("spool_bytes"), labels)


def _of_output(site: Site) -> Iterator[_Sample]:
    stores = site.stores
    open_alarms = Counter(each.severity for each in site.alarms() if each.cleared_us is None)
    for severity in SEVERITIES:
        yield _Sample("open_alarms", open_alarms[severity], {"severity": severity})
    yield _Sample("outbox_depth", stores.outbox.waiting, {"outbox": "alarms"})
    yield _Sample("outbox_dropped_total", stores.outbox.dropped, {"outbox": "alarms"})
    notified = stores.notifier.stats()
    yield _Sample("outbox_depth", notified.pending, {"outbox": "notifications"})
    yield _Sample("outbox_dropped_total", notified.given_up, {"outbox": "notifications"})
    yield _Sample("notifications_total", notified.sent)
    yield _Sample("notification_failures_total", notified.failures)
    if stores.influx:
        written = stores.influx.stats()
        yield _Sample("outbox_depth", written.pending_lines, {"outbox": "influx"})
        yield _Sample("outbox_dropped_total", written.dropped_lines, {"outbox": "influx"})
        yield _Sample("influx_written_total", written.written_lines)
        yield _Sample("influx_refused_total", written.refused_lines)


def _seconds(time_us: int | None) -> float | None:
    return None if time_us is None else time_us / 1e6
