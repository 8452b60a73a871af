"""A broker inside the process, for trials and the demo. It listens on loopback only."""

import logging
import socket
from collections.abc import Iterator
from concurrent.futures import wait
from contextlib import closing, contextmanager

from amqtt.broker import Broker

from heliotwin.errors import InputError
from heliotwin_services.serve.loop_thread import LoopThread

HOST = "127.0.0.1"
USUAL_PORT = 1883


def choose_port(wanted: int | None) -> int:
    """`wanted`, or any free port for 0. None is the usual port if that is free, else any."""
    try:
        with socket.create_server((HOST, USUAL_PORT if wanted is None else wanted)) as probe:
            return int(probe.getsockname()[1])
    except (OSError, OverflowError) as error:
        if wanted is None:
            return choose_port(0)
        raise InputError(f"--mqtt-port {wanted}: cannot listen there: {error}") from None


@contextmanager
def run_broker(port: int) -> Iterator[None]:
    # It warns of every client that leaves without a goodbye.
    logging.getLogger("amqtt").setLevel(logging.CRITICAL)
    with closing(LoopThread("broker")) as thread:
        broker = thread.submit(_start(port)).result()
        try:
            yield
        finally:
            # It keeps nothing, so a client that will not let go is not worth waiting for.
            wait([thread.submit(broker.shutdown())], timeout=3)


async def _start(port: int) -> Broker:
    broker = Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"{HOST}:{port}"}},
            "plugins": {
                "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
            },
        }
    )
    await broker.start()
    return broker
