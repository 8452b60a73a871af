"""Reads every Modbus device once."""

import asyncio
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace

from heliotwin_edge.modbus.client import Client, DeviceError
from heliotwin_edge.modbus.plan import Point, Poll
from heliotwin_edge.modbus.poller import by_endpoint
from heliotwin_edge.modbus.reading import Image, PollReader
from heliotwin_edge.probe.printing import print_table, show_value

_HEADINGS = ("channel", "register", "type", "raw", "value", "other word order")


def probe_devices(polls: Sequence[Poll]) -> bool:
    """Returns whether every register could be read."""
    found = asyncio.run(_read_all(polls))
    for poll, image in found:
        if isinstance(image, DeviceError):
            print(f"{poll.name}: {image}\n")
            continue
        print(f"{poll.name}: {image.complaint() or 'read'}")
        print_table([_HEADINGS, *(row for point in poll.points for row in _rows(point, image))])
        print()
    return all(isinstance(image, Image) and not image.refused for _, image in found)


async def _read_all(polls: Sequence[Poll]) -> list[tuple[Poll, Image | DeviceError]]:
    lines = await asyncio.gather(*map(_read_line, by_endpoint(polls)))
    return [each for line in lines for each in line]


async def _read_line(polls: Sequence[Poll]) -> list[tuple[Poll, Image | DeviceError]]:
    found: list[tuple[Poll, Image | DeviceError]] = []
    with closing(Client(polls[0].device.endpoint)) as client:
        for poll in polls:
            try:
                found.append((poll, await PollReader(poll).read(client)))
            except DeviceError as error:
                found.append((poll, error))
    return found


def _rows(point: Point, image: Image) -> Iterator[Sequence[str]]:
    """Of an array, the first, the middle and the last value."""
    asset, channel, register = point
    other = replace(register, swap_words=not register.swap_words)
    for index in sorted({0, register.count // 2, register.count - 1}):
        words = image.words_of(register, index)
        yield (
            f"{asset}.{channel}{f'[{index}]' if register.count > 1 else ''}",
            f"{register.table} {register.address + index * register.width}",
            register.type,
            " ".join(f"{word:04X}" for word in words) if words else "refused",
            show_value(channel, image.value(register, index)),
            show_value(channel, other.decode(words)) if words and register.width > 1 else "",
        )
