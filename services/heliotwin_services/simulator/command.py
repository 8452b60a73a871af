"""The work of `heliotwin simulate`."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from rich.console import Console
from rich.progress import Progress

from heliotwin.errors import InputError
from heliotwin.plant.plant import Plant
from heliotwin.times import SECOND_US, from_datetime, to_iso
from heliotwin_edge.agent import Agent
from heliotwin_edge.broker import Login
from heliotwin_edge.records import Batch
from heliotwin_services.serve.brokers import parse_brokers
from heliotwin_services.signals import stop_on_signals
from heliotwin_services.simulator.catalogue import CATALOGUE
from heliotwin_services.simulator.faults import parse_duration_s
from heliotwin_services.simulator.files import write_run
from heliotwin_services.simulator.live import now_us, publish
from heliotwin_services.simulator.simulator import Simulator

GATEWAY = "simulator"
_YEARS = range(1971, 2200)
_MAX_DURATION_S = 30 * 366 * 86_400
_DRAIN_S = 30.0


def list_faults() -> str:
    lines = [f"{'fault':<36}{'on':<16}with its default size"]
    for each in CATALOGUE:
        on = ", ".join(each.on) if len(each.on) < 3 else "any"
        lines.append(f"{each.name:<36}{on:<16}{each.story.format(each.size)}")
    return "\n".join(lines)


def parse_start_us(text: str, plant: Plant) -> int:
    """An ISO 8601 time, in the site's zone unless it has an offset; or how long before now."""
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        try:
            ago_s = min(parse_duration_s(text), _MAX_DURATION_S)
        except ValueError:
            raise InputError(
                f"--start: {text!r} is neither a time (2025-06-01T06:00) nor a span (3d)"
            ) from None
        period_us = round(plant.sample_period_s * SECOND_US)
        return (now_us() - round(ago_s * SECOND_US)) // period_us * period_us
    if moment.year not in _YEARS:
        raise InputError(f"--start: the year must be from {_YEARS[0]} to {_YEARS[-1]}")
    return from_datetime(moment.replace(tzinfo=moment.tzinfo or ZoneInfo(plant.site.timezone)))


def parse_duration_us(text: str) -> int:
    try:
        duration_s = parse_duration_s(text)
    except ValueError as error:
        raise InputError(f"--duration: {error}") from None
    if not 1 <= duration_s <= _MAX_DURATION_S:
        raise InputError("--duration: must be from one second to 30 years")
    return round(duration_s * SECOND_US)


def to_files(simulator: Simulator, duration_us: int, folder: Path) -> str:
    start_us = simulator.scenario.start_us
    for each in simulator.injections:
        if each.fault.at_s * SECOND_US >= duration_us:
            raise InputError(f"fault {str(each.fault)!r} begins after the run: raise --duration")
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("Simulating", total=duration_us)

        def shown() -> Iterator[Batch]:
            for batch in write_run(simulator, start_us + duration_us, folder):
                progress.update(task, completed=simulator.next_us - start_us)
                yield batch

        return f"Wrote {_counted(shown(), simulator)} to {folder}"


def to_broker(
    simulator: Simulator, duration_us: int | None, urls: Sequence[str], login: Login
) -> str:
    brokers = parse_brokers(urls, login)
    until_us = None if duration_us is None else simulator.scenario.start_us + duration_us
    with ExitStack() as stack:
        stop = stack.enter_context(stop_on_signals())
        spool = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="heliotwin-")))
        site = simulator.plant.site.id
        agent = Agent(site=site, gateway=GATEWAY, brokers=brokers, spool=spool, login=login)
        stack.enter_context(agent)
        counted = _counted(publish(simulator, agent, stop, until_us), simulator)
        if not agent.drain(1.0 if stop.is_set() else _DRAIN_S):
            return f"Simulated {counted}; no twin acknowledged the last {agent.backlog} frames"
        return f"Published {counted}"


def _counted(batches: Iterator[Batch], simulator: Simulator) -> str:
    rows = sweeps = 0
    for batch in batches:
        rows += sum(map(len, batch.tables))
        sweeps += len(batch.curves)
    span = f"{to_iso(simulator.scenario.start_us)} to {to_iso(simulator.next_us)}"
    return f"{rows:,} readings and {sweeps:,} sweeps ({span})"
