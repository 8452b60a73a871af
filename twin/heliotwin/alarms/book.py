"""From findings to alarms: one for each fault, with its consequences inside it."""

from dataclasses import replace
from typing import Any

import numpy as np

from heliotwin.alarms.actions import Action
from heliotwin.alarms.alarm import Alarm, AlarmEvent
from heliotwin.alarms.cases import NOBODY, Case
from heliotwin.alarms.compose import common_fields, common_subject, single_alarm, total_loss_w
from heliotwin.alarms.finding import Finding, Recovery, Verdicts
from heliotwin.alarms.handling import Handling
from heliotwin.alarms.register import Register
from heliotwin.alarms.rules import EXPLAINED_BY, PRECEDENCE, TAKES_OVER, common_from, together_us
from heliotwin.arrays import Ints
from heliotwin.memory import Memory
from heliotwin.plant.plant import Plant

_CONSEQUENCES_LISTED = 50


class AlarmBook:
    def __init__(self, plant: Plant, memory: Memory, clock_us: int) -> None:
        self._plant = plant
        self.register = Register(plant, memory)
        self.handling = Handling(plant, memory, self.register)
        self._cases = self.register.cases
        for case in list(self._cases.open.values()):
            if not len(self._cases.members(case)):
                self.register.close(case, clock_us, note="Removed or changed in the plant file.")

    def alarms(self) -> list[Alarm]:
        told = (case.alarm for case in self._cases.open.values() if case.told)
        return [*self.register.cleared, *told]

    def record(self, verdicts: Verdicts, clock_us: int) -> None:
        for verdict in sorted(verdicts, key=_order):
            self.handling.expire(verdict.time_us)
            if isinstance(verdict, Recovery):
                self._recover(verdict)
            else:
                self._find(verdict)
        self.handling.expire(clock_us)

    def take_events(self) -> list[AlarmEvent]:
        events, self.register.events = self.register.events, []
        return events

    def reset(self, asset: int, action: Action, keep: tuple[str, ...]) -> None:
        """Clear the asset's alarms, but for the checks whose names start as in `keep`."""
        event = AlarmEvent(
            action.at_us, "baseline_reset", action.target, None, action.by, action.note
        )
        self.register.events.append(event)
        for case in self._cases.on(np.array([asset])):
            if not case.check.name.startswith(keep):
                recovery = Recovery(action.at_us, case.check, np.array([asset]))
                self._recover(recovery, action.by, "The baseline was reset.")

    def _recover(self, recovery: Recovery, by: str | None = None, note: str = "") -> None:
        numbers = np.unique(self._cases.holders(recovery.check)[recovery.assets])
        self._cases.release(recovery.check, recovery.assets, recovery.time_us)
        for number in numbers[numbers != NOBODY]:
            case = self._cases.open[number]
            if not len(self._cases.members(case)):
                self.register.close(case, recovery.time_us, by, note)
        # A slow consequence is told only if it is found again; a dangerous one cannot wait.
        for case in list(self._cases.open.values()):
            if not case.told and case.check.severity == "critical":
                self._tell_unless_explained(case, recovery.time_us)

    def _find(self, finding: Finding) -> None:
        holders = self._cases.holders(finding.check)[finding.assets]
        for number in np.unique(holders[holders != NOBODY]):
            self._update(self._cases.open[number], finding, np.flatnonzero(holders == number))
        new = np.flatnonzero(holders == NOBODY)
        causes = self._causes(finding.assets[new], finding)
        for number in np.unique(causes):
            cause = None if number == NOBODY else self._cases.open[number]
            self._open(finding, new[causes == number], cause)

    def _causes(self, assets: Ints, finding: Finding) -> Ints:
        causes = self._cases.covers(assets, EXPLAINED_BY.get(finding.check.kind, ()))
        if finding.check.kind == "sensor_fault":
            for number in np.unique(causes[causes != NOBODY]):
                position = int(np.flatnonzero(finding.assets == assets[causes == number][0])[0])
                channel = single_alarm(self._plant, finding, position).evidence.get("channel")
                if self._cases.open[number].alarm.evidence.get("channel") != channel:
                    causes[causes == number] = NOBODY
        return causes

    def _update(self, case: Case, finding: Finding, positions: Ints) -> None:
        now = single_alarm(self._plant, finding, int(positions[0]))
        fields: dict[str, Any] = {"loss_w": total_loss_w(finding, positions)}
        if not case.alarm.assets:
            evidence = now.evidence | {"since": case.alarm.evidence["since"]}
            fields |= {"cause": now.cause, "summary": now.summary, "evidence": evidence}
            fields["action"] = now.action
        elif len(positions) < len(self._cases.members(case)) / 2:
            return
        self.register.change(case, finding.time_us, "updated", **fields)
        if not case.told:
            self._tell_unless_explained(case, finding.time_us)

    def _open(self, finding: Finding, positions: Ints, cause: Case | None) -> None:
        kind, time_us = finding.check.kind, finding.time_us
        recent = [
            case
            for case in self._cases.open.values()
            if case.check.name == finding.check.name
            and case.alarm.cause == finding.cause
            and case.told == (cause is None)
            and 0 <= time_us - case.alarm.raised_us <= together_us(kind)
            and finding.common_to in (None, case.alarm.asset)
        ]
        group = next((case for case in recent if case.alarm.assets), None)
        if group is not None:
            self._join(group, finding, positions, [])
        elif not finding.common_to and len(positions) + len(recent) < common_from(kind):
            for position in positions:
                alarm = single_alarm(self._plant, finding, int(position))
                self._start(finding, alarm, finding.assets[[position]], cause)
        elif recent:
            self._join(recent[0], finding, positions, recent[1:])
        else:
            members = np.sort(finding.assets[positions])
            alarm = single_alarm(self._plant, finding, int(positions[0]))
            subject = finding.common_to or common_subject(self._plant, members)
            fields = common_fields(self._plant, alarm, members, subject)
            alarm = replace(alarm, loss_w=total_loss_w(finding, positions), **fields)
            self._start(finding, alarm, members, cause)

    def _join(self, first: Case, finding: Finding, positions: Ints, others: list[Case]) -> None:
        """The first alarm of a common cause grows to stand for all of it."""
        joining = np.concatenate([finding.assets[positions], *map(self._cases.members, others)])
        self._cases.hold(first, joining, finding.time_us)
        members, subject = self._cases.members(first), first.alarm.asset
        if subject in self._plant.index:
            subject = common_subject(self._plant, members)
        loss_w = total_loss_w(finding, positions) + sum(c.alarm.loss_w for c in (first, *others))
        fields = common_fields(self._plant, first.alarm, members, subject)
        self.register.change(first, finding.time_us, "updated", loss_w=round(loss_w, 1), **fields)
        for case in others:
            self.register.close(case, finding.time_us, note=f"Now part of alarm {first.alarm.id}.")

    def _start(self, finding: Finding, alarm: Alarm, members: Ints, cause: Case | None) -> None:
        case = self._cases.new(finding.check, alarm, told=cause is None)
        self._cases.hold(case, members, finding.time_us)
        self.register.change(case, finding.time_us, "raised")
        if cause is not None:
            self._list_effect(cause, alarm, finding.time_us)
        elif kinds := TAKES_OVER.get(alarm.kind):
            for earlier in self._cases.on(members):
                if earlier.told and earlier.check.kind in kinds and not earlier.alarm.assets:
                    self._take_over(case, earlier, finding.time_us)

    def _take_over(self, case: Case, earlier: Case, time_us: int) -> None:
        """Its check stays failed, so it is raised again if it outlasts the new alarm."""
        self._list_effect(case, earlier.alarm, time_us)
        self._cases.release(earlier.check, self._cases.members(earlier), time_us)
        self.register.close(earlier, time_us, note=f"Now part of alarm {case.alarm.id}.")

    def _list_effect(self, cause: Case, alarm: Alarm, time_us: int) -> None:
        if len(cause.alarm.consequences) < _CONSEQUENCES_LISTED:
            effect = {key: getattr(alarm, key) for key in ("asset", "kind", "cause", "summary")}
            consequences = [*cause.alarm.consequences, effect]
            self.register.change(cause, time_us, "updated", consequences=consequences)

    def _tell_unless_explained(self, case: Case, time_us: int) -> None:
        members = self._cases.members(case)
        if (self._cases.covers(members, EXPLAINED_BY[case.check.kind]) == NOBODY).any():
            case.told = True
            self._cases.hold(case, members, time_us)
            self.register.change(case, time_us, "raised", raised_us=time_us)


def _order(verdict: Finding | Recovery) -> tuple[int, bool, int, str]:
    """At one moment, effects recover before their causes, and causes are found first."""
    rank, is_finding = PRECEDENCE.index(verdict.check.kind), isinstance(verdict, Finding)
    return verdict.time_us, is_finding, rank if is_finding else -rank, verdict.check.name
