"""The twin's end of the wire format without the twin: takes frames and sends receipts."""

import time

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from heliotwin_edge.wire.columns import unpack
from heliotwin_edge.wire.frames import split_frame
from heliotwin_edge.wire.ledger import Ledger
from heliotwin_edge.wire.messages import Status, decode, encode
from heliotwin_edge.wire.topics import gateway_topic, parse_gateway_topic
from tests.support.servers import wait_until


def rows_of(batches):
    """Each row as (time_us, asset, {channel: value}), in the order it came."""
    return [
        (
            int(table.time_us[row]),
            table.asset_ids[table.asset[row]],
            {name: float(v[row]) for name, v in table.values.items() if v[row] == v[row]},
        )
        for batch in batches
        for table in batch.tables
        for row in range(len(table))
    ]


class ReceivingEnd:
    def __init__(self, broker, site="graz", timezone="Europe/Vienna"):
        self.batches, self.statuses, self.arrivals_s = [], [], []
        self.client = Client(CallbackAPIVersion.VERSION2)
        self._broker, self._site, self._timezone = broker, site, timezone
        self._ledger = Ledger()
        self._subscribed = False

    def __enter__(self):
        topics = [(gateway_topic(self._site, "+", leaf), 0) for leaf in ("frames", "status")]
        self.client.on_connect = lambda *_: self.client.subscribe(topics)
        self.client.on_subscribe = lambda *_: setattr(self, "_subscribed", True)
        self.client.on_message = self._on_message
        self.client.reconnect_delay_set(1, 1)
        self.client.connect(self._broker.host, self._broker.port)
        self.client.loop_start()
        wait_until(lambda: self._subscribed, "the subscription")
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()

    @property
    def rows(self):
        return rows_of(list(self.batches))

    @property
    def curves(self):
        return [curve for batch in list(self.batches) for curve in batch.curves]

    @property
    def problems(self):
        return [problem for batch in list(self.batches) for problem in batch.problems]

    @property
    def failing(self):
        return self.statuses[-1].failing if self.statuses else {}

    def _on_message(self, client, _, message):
        topic = parse_gateway_topic(message.topic)
        if topic.leaf == "status":
            self.statuses.append(decode(message.payload, Status))
            return
        header, body = split_frame(message.payload)
        if self._ledger.admit(topic.gateway, header).take:
            self.arrivals_s.append(time.time())
            self.batches.append(unpack(body))
        for gateway, receipt in self._ledger.receipts(self._timezone, time.time_ns() // 1000):
            client.publish(gateway_topic(self._site, gateway, "receipts"), encode(receipt))
