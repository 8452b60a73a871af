"""Alarm events made to order, for the parts that only pass alarms on."""

from dataclasses import replace

from heliotwin.alarms.alarm import Alarm, AlarmEvent


def raised(time_s, asset="R1", **changes):
    time_us = int(time_s * 1e6)
    alarm = Alarm(
        id=f"{asset}-{time_us}",
        site="graz",
        asset=asset,
        kind="rth_rise",
        cause="solder_voids",
        severity="warning",
        raised_us=time_us,
        summary="The cell runs hot",
        evidence={"text": "92 °C against 71 °C"},
        action="Inspect the solder layer.",
        loss_w=14.2,
    )
    return AlarmEvent(time_us, "raised", asset, replace(alarm, **changes))


def then(event, time_s, change, **changes):
    """The event that follows `event`."""
    time_us = int(time_s * 1e6)
    if change in ("acknowledged", "shelved", "cleared"):
        changes.setdefault("state", change)
    if change == "cleared":
        changes["cleared_us"] = time_us
    alarm = replace(event.alarm, revision=event.alarm.revision + 1, **changes)
    return AlarmEvent(time_us, change, event.asset, alarm)
