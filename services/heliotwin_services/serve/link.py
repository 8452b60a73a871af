"""A site's own MQTT session: messages into its inbox, receipts and alarms out."""

import asyncio
import logging
import threading
from collections.abc import Callable, Sequence
from contextlib import AsyncExitStack, suppress
from itertools import cycle

import aiomqtt
from paho.mqtt.client import MQTTMessage

from heliotwin_edge.broker import Broker
from heliotwin_edge.wire import messages
from heliotwin_edge.wire.topics import gateway_topic, parse_gateway_topic
from heliotwin_services.serve.connect import Brokers, explain
from heliotwin_services.serve.gateways import Gateways
from heliotwin_services.serve.inbox import Inbox
from heliotwin_services.serve.troubles import STORAGE_ERRORS, Troubles
from heliotwin_services.stores.alarm_outbox import AlarmOutbox

log = logging.getLogger(__name__)

PLAIN_LEAVES = ("telemetry", "iv")

_FIRST_DELAY_S, _LAST_DELAY_S = 0.1, 2.0
_ALARMS_AT_ONCE = 8
_REFUSED = 0x80


class Link:
    """`run` belongs to `loop`; `send_receipts` and `send_alarms` to any thread."""

    def __init__(
        self,
        site: str,
        twin_id: str,
        loop: asyncio.AbstractEventLoop,
        inbox: Inbox,
        gateways: Gateways,
        outbox: AlarmOutbox,
        troubles: Troubles,
        on_connect: Callable[[], None],
    ) -> None:
        self._site, self._loop, self._troubles = site, loop, troubles
        self._inbox, self._gateways, self._outbox = inbox, gateways, outbox
        self._on_connect = on_connect
        self._client_id = f"heliotwin-{site}-{twin_id}"
        self._plain_topics = {f"heliotwin/v1/{site}/{leaf}": leaf for leaf in PLAIN_LEAVES}
        self._receipts: dict[tuple[str, str], messages.Receipt] = {}
        self._receipts_due, self._alarms_due = asyncio.Event(), asyncio.Event()
        self._alarms_sent = 0
        self.connected = False
        # Set once the site is subscribed, or every broker has been tried in vain.
        self.tried = threading.Event()

    def send_receipts(self, receipts: Sequence[tuple[str, messages.Receipt]]) -> None:
        def queue() -> None:
            # An old receipt would tell the gateway a wrong time, and it asks again anyway.
            if self.connected:
                self._receipts |= {(gateway, each.stream): each for gateway, each in receipts}
                self._receipts_due.set()

        self._loop.call_soon_threadsafe(queue)

    def send_alarms(self) -> None:
        self._loop.call_soon_threadsafe(self._alarms_due.set)

    async def run(self, brokers: Brokers) -> None:
        """Stays with a node until it fails, then takes the next. Ends only when cancelled."""
        delay_s = _FIRST_DELAY_S
        failures: dict[str, str] = {}
        for node in cycle(brokers.nodes):
            try:
                await self._converse(brokers, node)
            except Exception as error:
                failures[str(node)] = explain(error)
            if self.connected:
                self.connected, delay_s, failures = False, _FIRST_DELAY_S, {}
                self._troubles.report("the broker", f"lost the connection to {node}")
            elif len(failures) == len(set(map(str, brokers.nodes))):
                causes = "; ".join(f"{url}: {cause}" for url, cause in sorted(failures.items()))
                self._troubles.report("the broker", f"no broker yet, trying again ({causes})")
                self.tried.set()
                delay_s = min(2 * delay_s, _LAST_DELAY_S / len(failures))
            await asyncio.sleep(delay_s)

    async def _converse(self, brokers: Brokers, node: Broker) -> None:
        async with AsyncExitStack() as stack:
            client = await brokers.connect(node, self._client_id, self._receive, stack)
            self._on_connect()
            await self._subscribe(client)
            self.connected, self._receipts = True, {}
            self._troubles.clear("the broker")
            log.info("%s: subscribed at %s", self._site, node)
            self.tried.set()
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._publish_receipts(client))
                tasks.create_task(self._publish_alarms(client))
                # No message comes this way, so it ends only with the connection.
                await anext(client.messages)

    async def _subscribe(self, client: aiomqtt.Client) -> None:
        topics = [(topic, 1) for topic in self._plain_topics]
        topics += [
            (gateway_topic(self._site, "+", "frames"), 0),
            (gateway_topic(self._site, "+", "status"), 1),
        ]
        codes = await client.subscribe(topics)
        for number, (topic, _) in enumerate(topics):
            code = codes[number]
            if (code if isinstance(code, int) else code.value) >= _REFUSED:
                raise aiomqtt.MqttError(f"it refuses the subscription to {topic}")

    def _receive(self, message: MQTTMessage) -> None:
        topic, payload = message.topic, bytes(message.payload)
        if leaf := self._plain_topics.get(topic):
            # An empty payload only clears a retained message.
            if payload:
                self._inbox.plain.add(leaf, payload, message.retain)
        # The embedded broker sends other sites' retained messages too.
        elif (parsed := parse_gateway_topic(topic)) and parsed.site == self._site:
            if parsed.leaf == "frames":
                self._inbox.frames.add(parsed.gateway, payload)
            elif parsed.leaf == "status":
                self._gateways.hear_status(parsed.gateway, payload)

    async def _publish_receipts(self, client: aiomqtt.Client) -> None:
        while await self._receipts_due.wait():
            self._receipts_due.clear()
            due, self._receipts = self._receipts, {}
            for (gateway, _), receipt in due.items():
                topic = gateway_topic(self._site, gateway, "receipts")
                await client.publish(topic, messages.encode(receipt))

    async def _publish_alarms(self, client: aiomqtt.Client) -> None:
        topic = f"heliotwin/v1/{self._site}/alarms"
        while True:
            self._alarms_due.clear()
            due = await asyncio.to_thread(self._outbox.peek, self._alarms_sent, _ALARMS_AT_ONCE)
            if not due:
                await self._alarms_due.wait()
                continue
            await asyncio.gather(*(client.publish(topic, payload, qos=1) for _, payload in due))
            self._alarms_sent = due[-1][0]
            # On a full disk the next mark covers these too.
            with suppress(*STORAGE_ERRORS):
                await asyncio.to_thread(self._outbox.mark_sent, self._alarms_sent)
