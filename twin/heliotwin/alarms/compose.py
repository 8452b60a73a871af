"""Words a finding as an alarm."""

import hashlib
from math import isfinite
from typing import Any

import numpy as np

from heliotwin.alarms.alarm import Alarm
from heliotwin.alarms.finding import Finding
from heliotwin.alarms.rules import COMMON_ACTION, COMMON_SUMMARY
from heliotwin.arrays import Ints
from heliotwin.plant.plant import Plant
from heliotwin.times import to_iso


def single_alarm(plant: Plant, finding: Finding, position: int) -> Alarm:
    story, asset = finding.tell(position), plant.ids[finding.assets[position]]
    channel = {"channel": finding.check.channel} if finding.check.channel else {}
    identity = f"{plant.site.id}/{finding.check.name}/{asset}/{finding.time_us}"
    return Alarm(
        id=hashlib.sha256(identity.encode()).hexdigest()[:12],
        site=plant.site.id,
        asset=asset,
        kind=finding.check.kind,
        cause=finding.cause,
        severity=finding.check.severity,
        raised_us=finding.time_us,
        summary=story.summary,
        evidence={
            "since": to_iso(min(story.since_us, finding.time_us)),
            "text": story.evidence,
            **channel,
            **_plain(story.figures),
        },
        action=story.action,
        loss_w=total_loss_w(finding, np.array([position])),
    )


def common_fields(plant: Plant, example: Alarm, members: Ints, subject: str) -> dict[str, Any]:
    """What changes when `example` stands for all of `members`."""
    text = example.evidence["text"]
    return {
        "evidence": example.evidence
        | {"text": text if example.assets else f"{example.asset}: {text}"},
        "asset": subject,
        "assets": [plant.ids[member] for member in members],
        "summary": COMMON_SUMMARY[example.kind].format(count=f"{len(members):,}", subject=subject),
        "action": COMMON_ACTION.get(example.kind, example.action),
    }


def common_subject(plant: Plant, members: Ints) -> str:
    """The one tracker that they all belong to, or else the site."""
    trackers = np.where(plant.tracker_of[members] >= 0, plant.tracker_of[members], members)
    return plant.ids[trackers[0]] if (trackers == trackers[0]).all() else plant.site.id


def total_loss_w(finding: Finding, positions: Ints) -> float:
    return round(float(np.fmax(finding.loss_w[positions], 0).sum()), 1)


def _plain(value: Any) -> Any:
    """As JSON holds it, to the few digits that mean something."""
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, float | np.floating):
        return float(f"{value:.5g}") if isfinite(value) else None
    return value.item() if isinstance(value, np.generic) else value
