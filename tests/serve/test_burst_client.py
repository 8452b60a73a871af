"""Against a bare socket, so that every byte is known."""

import asyncio
import socket
from concurrent.futures import ThreadPoolExecutor

import aiomqtt
import pytest

from heliotwin_services.serve.burst_client import BurstClient
from tests.support.servers import HOST

CONNACK = b"\x20\x02\x00\x00"
NUMBERS = [number.to_bytes(2) for number in range(1, 5001)]


def send_burst(server, await_acks):
    """Each message's payload is its packet id. Returns what came back, and hangs up."""
    with server.accept()[0] as link, link.makefile("rb") as replies:
        replies.read(replies.read(2)[1])
        link.sendall(CONNACK + b"".join(b"\x32\x07\x00\x01t" + 2 * each for each in NUMBERS))
        if await_acks:
            return replies.read(4 * len(NUMBERS))
        link.shutdown(socket.SHUT_WR)
        replies.read()
        return None


async def listen(port):
    heard = []
    with pytest.raises(aiomqtt.MqttError):
        async with BurstClient(lambda each: heard.append(each.payload), HOST, port) as client:
            await asyncio.wait_for(anext(client.messages), 60)
    return heard


@pytest.mark.parametrize("await_acks", [True, False])
def test_all_that_came_before_a_hang_up_is_delivered_and_acknowledged_in_order(await_acks):
    with socket.create_server((HOST, 0)) as server, ThreadPoolExecutor() as pool:
        acks = pool.submit(send_burst, server, await_acks)
        assert asyncio.run(listen(server.getsockname()[1])) == NUMBERS
    if await_acks:
        assert acks.result() == b"".join(b"\x40\x02" + each for each in NUMBERS)
