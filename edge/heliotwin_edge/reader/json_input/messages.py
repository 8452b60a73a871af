"""The plain JSON messages of the `telemetry` and `iv` topics."""

from collections.abc import Iterable

from heliotwin_edge.reader.json_input.records import RecordReader, Records
from heliotwin_edge.reader.report import FileReport
from heliotwin_edge.reader.settings import ReadSettings
from heliotwin_edge.reader.zones import parse_zone
from heliotwin_edge.records import Batch, Problem


def decode_records(payload: bytes, timezone: str, now_us: int | None = None) -> Batch:
    """Whatever is wrong with the payload, or with a record in it, is in the batch's problems.

    `now_us` is when it arrived, which decides a local time in the hour that autumn repeats.
    """
    return decode_messages([(payload, now_us)], timezone)


def decode_messages(messages: Iterable[tuple[bytes, int | None]], timezone: str) -> Batch:
    """`decode_records` for many payloads, which is far faster than one by one."""
    reader = RecordReader(ReadSettings(site_zone=parse_zone(timezone)), FileReport("message"))
    records = Records()
    for payload, now_us in messages:
        reader.add(records, payload, "message", now_us or 0)
    batch = reader.read(records)
    batch.problems[:] = _gathered(batch.problems)
    return batch


def _gathered(problems: list[Problem]) -> list[Problem]:
    """One for each reason, with the first as its example."""
    first: dict[str, Problem] = {}
    for problem in problems:
        known = first.get(problem.reason)
        first[problem.reason] = (
            Problem(known.reason, known.detail, known.count + problem.count) if known else problem
        )
    return list(first.values())
