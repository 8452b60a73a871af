"""Opens a persistent MQTT session.

Under MQTT 3.1.1 Mosquitto sends 20 messages at a time and drops past 1,000 waiting, which a burst
reaches however fast we read. Version 5 lets us ask for 65,535 at a time. It is tried first, and
nothing else of it is used.
"""

import asyncio
import logging
import socket
from contextlib import AsyncExitStack
from dataclasses import dataclass
from functools import partial

import aiomqtt
from aiomqtt.exceptions import MqttConnectError
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from heliotwin_edge.broker import Broker, Login
from heliotwin_services.serve.burst_client import BurstClient, Receive

SESSION_EXPIRY_S = 30 * 86_400

_KEEPALIVE_S = 20
_TIMEOUT_S = 10
_BAD_LOGIN = ("Bad user name or password", "Not authorized")

# The link reports each failure once, in its own words; the libraries would at every attempt.
_QUIET = logging.getLogger(f"{__name__}.client")
_QUIET.setLevel(logging.CRITICAL)


@dataclass(frozen=True)
class Brokers:
    """The nodes of one broker, in the order to try them."""

    nodes: list[Broker]
    login: Login
    try_version_5: bool = True

    async def connect(
        self, node: Broker, client_id: str, receive: Receive, stack: AsyncExitStack
    ) -> aiomqtt.Client:
        client = partial(
            BurstClient,
            receive,
            node.host,
            node.port,
            username=self.login.username,
            password=self.login.password,
            tls_context=await asyncio.to_thread(self.login.tls_context) if node.tls else None,
            identifier=client_id,
            logger=_QUIET,
            keepalive=_KEEPALIVE_S,
            timeout=_TIMEOUT_S,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        if self.try_version_5:
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval = SESSION_EXPIRY_S
            properties.ReceiveMaximum = 65_535
            version_5 = aiomqtt.ProtocolVersion.V5
            try:
                return await stack.enter_async_context(
                    client(protocol=version_5, properties=properties, clean_start=False)
                )
            except aiomqtt.MqttError as error:
                if _refuses_login(error) or not (_refused(error) or _unanswered(error)):
                    raise
        return await stack.enter_async_context(client(clean_session=False))


def explain(error: BaseException) -> str:
    """Why a connection failed, for an operator."""
    if isinstance(error, ExceptionGroup):
        return explain(error.exceptions[0])
    if _refuses_login(error):
        return "it refuses the login"
    if _unanswered(error):
        return "it does not answer; does it want TLS or a client certificate?"
    return str(error) or type(error).__name__


def _refused(error: BaseException) -> bool:
    return isinstance(error, MqttConnectError)


def _refuses_login(error: BaseException) -> bool:
    return isinstance(error, MqttConnectError) and any(error.rc == name for name in _BAD_LOGIN)


def _unanswered(error: BaseException) -> bool:
    """aiomqtt reports a broker that hangs up, as one without version 5 may, the same way."""
    return str(error) == "Operation timed out"
