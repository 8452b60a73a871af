"""Makes a logged call to the engine. The same call on the same state gives the same step."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import msgspec

from heliotwin.alarms.actions import Action
from heliotwin.engine import Engine
from heliotwin.results import Rejection, Step
from heliotwin_edge.reader import decode_messages
from heliotwin_edge.records import Batch, Problem
from heliotwin_edge.wire.columns import unpack
from heliotwin_services.intake import feed_batches
from heliotwin_services.stores.journal import Entry, Journal
from heliotwin_services.stores.step_log import Call

# Bounds a step's memory, however far its frames expand.
MAX_STEP_VALUES = 4_000_000
ENGINE_FAULT = "internal error"


def make_call(engine: Engine, call: Call, journal: Journal, timezone: str) -> tuple[Call, Step]:
    """The call comes back with the position that it reached, which may be short of `through`."""
    match call.kind:
        case "feed":
            return _feed(engine, call, journal.read(call.after, call.through), timezone)
        case "flush":
            return call, engine.flush(final=call.argument == "final")
        case "silence":
            return call, engine.notice_silence(float(call.argument))
        case "act":
            return call, engine.act(msgspec.json.decode(call.argument, type=Action))
        case "skip":
            detail = f"the message at journal position {call.through:,}: {call.argument}"
            return call, Step(rejections=[Rejection(ENGINE_FAULT, detail)])
        case "drop":
            detail = f"rows that were waiting to be judged: {call.argument}"
            return call, Step(rejections=[Rejection(ENGINE_FAULT, detail, engine.drop_pending())])


def _feed(
    engine: Engine, call: Call, entries: list[tuple[int, Entry]], timezone: str
) -> tuple[Call, Step]:
    batches: list[tuple[str, Batch]] = []
    values = 0
    now_us = None
    awaited = set(call.argument.split())
    for position, entry, batch in _decode(entries, timezone):
        batches.append((entry.source if entry.kind == "frame" else "", batch))
        # The time of arrival stands in for the clock, so that a repeat rejects the same rows.
        now_us = entry.received_us
        values += sum(len(table) * (2 + len(table.values)) for table in batch.tables)
        values += sum(2 * len(curve.v) for curve in batch.curves)
        if values > MAX_STEP_VALUES:
            call = call._replace(through=position)
            awaited |= {e.source for at, e in entries if at > position and e.kind == "frame"}
            break
    return call, feed_batches(engine, batches, now_us, awaited)


def _decode(entries: list[tuple[int, Entry]], timezone: str) -> Iterator[tuple[int, Entry, Batch]]:
    """Plain messages in a row become one batch, which comes with the last of them."""
    for kind, group in groupby(entries, key=lambda each: each[1].kind):
        run = list(group)
        if kind == "plain":
            messages = ((entry.payload, entry.received_us) for _, entry in run)
            yield *run[-1], decode_messages(messages, timezone)
        else:
            yield from ((position, entry, _decode_one(entry)) for position, entry in run)


def _decode_one(entry: Entry) -> Batch:
    if entry.kind == "problem":
        return Batch(problems=[msgspec.json.decode(entry.payload, type=Problem)])
    batch = unpack(entry.payload)
    batch.problems = [
        replace(each, detail=f"gateway {entry.source}: {each.detail}") for each in batch.problems
    ]
    return batch
