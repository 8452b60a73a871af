"""The benchmark's results as docs/detection.md."""

from collections.abc import Sequence
from statistics import median

from benchmarks.detection.sites import Probe, Site
from benchmarks.detection.trials import DAYS, PERIOD_S, SUN_W_M2, Outcome, Score, wrong_cause

_RELIABLY = 0.9
_WHILE = {"sun": " of sun", "running": " running", "any": ""}
_INTRODUCTION = f"""\
# What the twin detects

**Every figure on this page is simulated.** The [simulator](simulator.md) shares its physics with
the twin, so this is a best case: it holds unit spread, sensor error, cloud, wind stow, soiling and
set-point changes, but no error of the models themselves. The diagnosis was also developed with
this benchmark at hand. For measured data, see [validation](validation.md).

`python -m benchmarks.detection --seeds {{seeds}}` wrote this page, in {{minutes:.0f}} minutes
of one core ({{processor}}).

## Method

A trial runs one site for {DAYS} days at {PERIOD_S} s through the real engine, with default
settings. Its seed picks the latitude (25° to 45°), the week of the year, the weather, the units,
and which asset gets which fault. Faults begin on the fifth or sixth day, at any hour. A rise of
R_th, a drifting cell sensor and ORC wear grow over one day; the others come at once.

| term | meaning |
|---|---|
| found | an alarm of the fault's kind on its asset before the trial ends |
| smallest | the least size from which on {_RELIABLY:.0%} of trials found it |
| delay | the median from onset to alarm at the largest size |
| of sun | counts only DNI above {SUN_W_M2} W/m², so a fault named before sunrise has 0 |
| cause | of the faults found, how many had their cause named, and rightly |
| misnamed | further alarms on a faulty asset or on what it carries, and alarms with a wrong cause |
| false | alarms on an asset while nothing was wrong with it |

`--site NAME --first-seed N --seeds 1 --save DIR` writes one trial as files for `heliotwin replay`.
Each wrong alarm, and each miss at the largest size, is listed on standard error.
"""


def write_page(
    results: Sequence[tuple[Site, list[Score]]], seeds: int, minutes: float, processor: str
) -> str:
    lines = [
        _INTRODUCTION.format(seeds=seeds, minutes=minutes, processor=processor),
        "## False alarms",
        "",
    ]
    lines += [
        "| site | trials | healthy asset-days | false | per 1,000 | misnamed |",
        "|---|--:|--:|--:|--:|--:|",
    ]
    lines += (_false_alarms(f"[{site.name}](#{site.name})", scores) for site, scores in results)
    lines.append(_false_alarms("**all**", [score for _, scores in results for score in scores]))
    for site, scores in results:
        lines += ["", f"## {site.name}", "", f"{site.description}.", ""]
        lines += ["| fault | smallest | found, by size | delay | cause |", "|---|---|---|---|---|"]
        outcomes = [outcome for score in scores for outcome in score.outcomes]
        lines += (
            _row(probe, [o for o in outcomes if o.case.probe == probe]) for probe in site.probes
        )
    return "\n".join(lines) + "\n"


def _false_alarms(name: str, scores: list[Score]) -> str:
    days = sum(score.healthy_asset_days for score in scores)
    false = sum(len(score.false_alarms) for score in scores)
    misnamed = sum(len(o.extra) + wrong_cause(o) for score in scores for o in score.outcomes)
    cells = (name, len(scores), f"{days:,.0f}", false, f"{1000 * false / days:.2f}", misnamed)
    return f"| {' | '.join(map(str, cells))} |"


def _row(probe: Probe, outcomes: list[Outcome]) -> str:
    counts, smallest = [], None
    for size in probe.sizes:
        found = [outcome.alarm is not None for outcome in outcomes if outcome.case.size == size]
        label = _size(probe, size)
        counts.append(f"{label}{': ' if label else ''}{sum(found)}/{len(found)}")
        smallest = (smallest or label) if sum(found) >= _RELIABLY * len(found) else None
    if smallest is None and probe.sizes != (None,):
        smallest = "not reached"
    largest = [outcome for outcome in outcomes if outcome.case.size == probe.sizes[-1]]
    delays_s = [outcome.delay_s for outcome in largest if outcome.delay_s is not None]
    delay = _span(median(delays_s)) + _WHILE[probe.clock] if delays_s else ""
    named = [
        outcome.alarm.cause == outcome.case.fault.cause
        for outcome in outcomes
        if outcome.alarm and outcome.case.fault.cause not in (None, "unknown")
    ]
    cause = f"{sum(named)}/{len(named)}" if named else ""
    return f"| {probe.label} | {smallest or ''} | {', '.join(counts)} | {delay} | {cause} |"


def _size(probe: Probe, size: float | None) -> str:
    if size is None:
        return ""
    number = f"{size * 100 if probe.unit == '%' else size:g}".replace("-", "−")
    return number + ("" if probe.unit == "°" else " ") + probe.unit


def _span(seconds: float) -> str:
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
