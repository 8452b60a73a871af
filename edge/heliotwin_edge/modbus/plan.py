"""What is read from which device, and in which requests."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from heliotwin_edge.modbus.registers import Register

# The protocol's limit.
MAX_REGISTERS_A_READ = 125


@dataclass(frozen=True)
class Endpoint:
    """A host and a port, or with no `port` a serial line."""

    address: str
    port: int | None = None
    rtu_over_tcp: bool = False
    connections: int = 1
    baud: int = 9600
    parity: str = "none"
    stop_bits: int = 1

    def __str__(self) -> str:
        return self.address if self.port is None else f"{self.address}:{self.port}"


@dataclass(frozen=True)
class Device:
    endpoint: Endpoint
    id: int
    timeout_s: float
    # The most unwanted registers that a request may span, and the most that it may ask for.
    max_gap: int
    max_read: int


class Point(NamedTuple):
    asset: str
    channel: str
    register: Register


@dataclass(frozen=True)
class Poll:
    """What is read together, at one time. A sweep has two points, the arrays `v` and `i`."""

    device: Device
    period_us: int
    points: tuple[Point, ...]
    is_sweep: bool = False

    @property
    def name(self) -> str:
        first, last = self.points[0].asset, self.points[-1].asset
        assets = first if first == last else f"{first} to {last}"
        what = f"{assets} sweep" if self.is_sweep else assets
        return f"{what} ({self.device.endpoint}, device {self.device.id})"


class Span(NamedTuple):
    """Words that come in one request, so that no value is torn between two readings."""

    table: str
    start: int
    end: int


# The spans of one request, in the order of their addresses.
Block = tuple[Span, ...]


def extent(block: Block) -> Span:
    return Span(block[0].table, block[0].start, max(span.end for span in block))


def plan_blocks(poll: Poll) -> list[Block]:
    """As few requests as the device's limits allow."""
    device = poll.device
    blocks: list[list[Span]] = []
    end = 0
    for span in sorted(set(_spans(poll))):
        first = blocks[-1][0] if blocks else None
        if (
            first
            and first.table == span.table
            and span.start - end <= device.max_gap
            and span.end - first.start <= device.max_read
        ):
            blocks[-1].append(span)
            end = max(end, span.end)
        else:
            blocks.append([span])
            end = span.end
    return [tuple(block) for block in blocks]


def _spans(poll: Poll) -> Iterable[Span]:
    for _, _, register in poll.points:
        stride = poll.device.max_read // register.width * register.width
        for start in range(register.address, register.end, stride):
            yield Span(register.table, start, min(start + stride, register.end))
