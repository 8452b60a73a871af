"""Whether a site is well, in one line. It never says so on data that are missing or old."""

from dataclasses import dataclass

from heliotwin.times import SECOND_US
from heliotwin_services.api.conditions import Condition, Survey, stale_after_s
from heliotwin_services.console.formats import counted, duration, quantity


@dataclass(frozen=True)
class Verdict:
    condition: Condition
    headline: str
    detail: str


def _silence_s(survey: Survey, now_us: int) -> float | None:
    """How long no input has come, if that is too long. After a restart the data time must tell."""
    heard_us = survey.health.last_input_us or survey.health.clock_us
    silent_s = 0 if heard_us is None else (now_us - heard_us) / SECOND_US
    return silent_s if silent_s > stale_after_s(survey.plant) else None


def verdict_on(survey: Survey, now_us: int) -> Verdict:
    calling = [alarm for alarm in survey.open_alarms if alarm.state in ("active", "acknowledged")]
    counts = survey.counts()
    remarks = [
        f"{counted(count, noun)} {state}"
        for count, noun, state in (
            (len(survey.open_alarms) - len(calling), "alarm", "set aside"),
            (counts.get("maintenance"), "asset", "in maintenance"),
            (counts.get("stale"), "asset", "not reporting"),
            (counts.get("no_data"), "asset", "not heard from yet"),
            (counts.get("learning"), "asset", "still learning a baseline"),
        )
        if count
    ]
    style, age = freshness(survey, now_us)
    if style == "behind":
        remarks.append(age.lower())
    if calling:
        new = sum(alarm.state == "active" for alarm in calling)
        loss_w = sum(alarm.loss_w for alarm in calling)
        headline = f"{counted(len(calling), 'fault')} need{'s' * (len(calling) == 1)} attention"
        facts = [f"{new:,} not acknowledged" if new else "All acknowledged"]
        facts += [f"about {quantity(loss_w, 'W')} lost in operation"] if loss_w >= 1 else []
        return Verdict(Condition.of_alarm(calling[0]), headline, " · ".join(facts + remarks))
    if survey.health.clock_us is None:
        return Verdict(Condition.NO_DATA, "Waiting for data", "No reading has been judged yet.")
    if style == "stale" or not survey.health.working:
        return Verdict(Condition.STALE, "State unknown", "No alarm stood when the data stopped.")
    if not remarks:
        detail = "Every asset reports, and none is in alarm."
        return Verdict(Condition.OK, "All is well", detail)
    return Verdict(
        Condition(survey.conditions.max(initial=0)),
        "No active alarm",
        " · ".join(remarks).capitalize(),
    )


def freshness(survey: Survey, now_us: int) -> tuple[str, str]:
    """A style and a few words on how current the site's pages are."""
    clock_us = survey.health.clock_us
    if clock_us is None:
        return "waiting", "No data yet"
    if silent_s := _silence_s(survey, now_us):
        return "stale", f"Stale for {duration(silent_s)}"
    behind_s = (now_us - clock_us) / SECOND_US
    if behind_s > 2 * stale_after_s(survey.plant):
        return "behind", f"Data {duration(behind_s)} old"
    return "live", "Live"
