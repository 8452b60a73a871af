"""`heliotwin-edge probe`: shows what the agent would read. It leaves the spool alone."""

from heliotwin_edge.gateway.file import Gateway
from heliotwin_edge.probe.brokers import probe_broker
from heliotwin_edge.probe.devices import probe_devices
from heliotwin_edge.probe.files import probe_files


def probe_gateway(gateway: Gateway) -> bool:
    """Prints its findings, and returns whether every source could be read."""
    results = [probe_devices(gateway.polls)]
    timezones = [probe_broker(gateway, broker) for broker in gateway.brokers]
    timezone = next(filter(None, timezones), None)
    results += (probe_files(source, timezone) for source in gateway.files)
    return all(results)
