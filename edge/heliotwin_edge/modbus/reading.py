"""Reads one poll's registers from its device."""

import math
from collections import deque
from dataclasses import dataclass, field

from heliotwin_edge.modbus.client import Client, RefusalError
from heliotwin_edge.modbus.plan import Poll, Span, extent, plan_blocks
from heliotwin_edge.modbus.registers import Register


@dataclass
class Image:
    """The words that a device gave, by table and address, and those it refused, with its reason."""

    words: dict[tuple[str, int], int] = field(default_factory=dict)
    refused: dict[Span, str] = field(default_factory=dict)

    def words_of(self, register: Register, index: int = 0) -> list[int] | None:
        start = register.address + index * register.width
        try:
            return [self.words[register.table, start + n] for n in range(register.width)]
        except KeyError:
            return None

    def value(self, register: Register, index: int = 0) -> float:
        words = self.words_of(register, index)
        return math.nan if words is None else register.decode(words)

    def values(self, register: Register) -> list[float]:
        return [self.value(register, index) for index in range(register.count)]

    def complaint(self) -> str | None:
        if not self.refused:
            return None
        span, reason = next(iter(self.refused.items()))
        others = f", and {len(self.refused) - 1} more" if len(self.refused) > 1 else ""
        return f"{span.table} {span.start}: {reason}{others}"


class PollReader:
    """A request that the device refuses is halved, for good. So a hole in its address space, or
    one wrong address in the map, costs no other register."""

    def __init__(self, poll: Poll) -> None:
        self.poll = poll
        self.blocks = plan_blocks(poll)

    async def read(self, client: Client) -> Image:
        """Raises `DeviceError` if the device does not answer."""
        image, waiting, done = Image(), deque(self.blocks), []
        while waiting:
            block = waiting.popleft()
            span = extent(block)
            try:
                words = await client.read(self.poll.device, span)
            except RefusalError as refusal:
                if half := len(block) // 2:
                    waiting.extendleft((block[half:], block[:half]))
                    continue
                image.refused[span] = str(refusal)
            else:
                image.words.update(((span.table, span.start + n), w) for n, w in enumerate(words))
            done.append(block)
        # A device that refuses everything, as some do while starting, has taught us nothing.
        if image.words:
            self.blocks = done
        return image
