"""A replay's outcome in words."""

from collections.abc import Iterator

from heliotwin.alarms.alarm import Alarm
from heliotwin.channels import KINDS
from heliotwin.plant.plant import Plant
from heliotwin_services.checking.file_text import file_warnings, unmapped_columns, unused_keys
from heliotwin_services.checking.words import KIND_NAMES, counted, listed, printable, site_time
from heliotwin_services.plant_files import read_settings
from heliotwin_services.replay.outcome import Outcome

_MAX_ALARMS = 100


def findings(outcome: Outcome) -> Iterator[str]:
    plant, alarms = outcome.plant, outcome.alarms
    heading = f"Site {plant.site.id}"
    if outcome.span_us:
        first, last = (site_time(plant, each) for each in outcome.span_us)
        heading += f", {first} to {last} ({plant.site.timezone})"
    yield heading
    kinds = [f"{KIND_NAMES[kind]} {outcome.rows[kind]:,}" for kind in KINDS if outcome.rows[kind]]
    taken = counted(outcome.rows.total(), "reading") + (
        f" ({', '.join(kinds)})" if kinds[1:] else ""
    )
    if outcome.sweeps:
        taken += f", {counted(outcome.sweeps, 'sweep')}"
    yield f"{taken}; {outcome.rejected.total():,} set aside"
    if not alarms:
        yield "\nNo alarms."
        return
    still_open = sum(alarm.cleared_us is None for alarm in alarms)
    yield f"\n{counted(len(alarms), 'alarm')}, {still_open:,} still open"
    for alarm in alarms[:_MAX_ALARMS]:
        yield from _alarm(plant, alarm)
    if len(alarms) > _MAX_ALARMS:
        yield f"\n  and {len(alarms) - _MAX_ALARMS:,} more, which --json lists"


def caveats(outcome: Outcome) -> Iterator[str]:
    """What a reader must know to trust the findings. Each part starts with an empty line."""
    for part in (_set_aside, _about_files, _not_judged):
        if lines := list(part(outcome)):
            yield ""
            yield from map(printable, lines)


def _alarm(plant: Plant, alarm: Alarm) -> Iterator[str]:
    cause = f" ({alarm.cause})" if alarm.cause else ""
    state = "open" if alarm.cleared_us is None else f"cleared {site_time(plant, alarm.cleared_us)}"
    loss = f", costs {alarm.loss_w:,.0f} W" if alarm.loss_w >= 1 else ""
    yield (
        f"\n  {site_time(plant, alarm.raised_us)}  {alarm.asset}  {alarm.kind}{cause}  "
        f"[{alarm.severity}, {state}{loss}]"
    )
    yield f"    {alarm.summary}"
    yield f"    To do: {alarm.action}"


def _set_aside(outcome: Outcome) -> Iterator[str]:
    if outcome.rejected:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in outcome.rejected.items())
        yield f"Set aside: {reasons}"
        yield from (f"  {example.detail}" for example in outcome.examples)


def _about_files(outcome: Outcome) -> Iterator[str]:
    yield from (f"Warning: {warning}" for warning in file_warnings(outcome.files))
    converted = {
        f"{label} → {goes_to}": None
        for report in outcome.files
        for label, goes_to in report.columns.items()
        if label in report.converted_by_header
    }
    if converted:
        yield f"Converted: {listed(list(converted), 20)}"
    if unmapped := unmapped_columns(outcome.files):
        yield f"Columns not mapped: {listed(unmapped, 60)}"
    if unused := unused_keys(read_settings(outcome.plant), outcome.files):
        yield unused


def _not_judged(outcome: Outcome) -> Iterator[str]:
    yield from outcome.reported.gaps()
    if outcome.no_expectation:
        reasons = (f"{reason.text} {n:,}" for reason, n in outcome.no_expectation.most_common())
        yield f"Readings without a full expectation: {', '.join(reasons)}"
    if outcome.still_learning:
        yield (
            f"Still learning a baseline at the end: {counted(outcome.still_learning, 'asset')}. "
            "With `learn_days: 0` they are judged against design values from the start."
        )
