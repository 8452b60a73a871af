"""A three-node NATS cluster, reached through its MQTT ports."""

import json
from contextlib import ExitStack, contextmanager
from urllib.request import urlopen

from tests.support.servers import HOST, Server, free_port, wait_until


class NatsNode(Server):
    program = package = "nats-server"

    def __init__(self, folder, route_port, route_ports):
        super().__init__(folder)
        self._route_port, self._route_ports = route_port, route_ports
        self._client_port, self._monitor_port = free_port(), free_port()
        self.url = f"mqtt://{HOST}:{self.port}"

    def configuration(self, bind):
        routes = ", ".join(f'"nats://{HOST}:{port}"' for port in self._route_ports)
        return f"""
server_name: {self.folder.name}
listen: "{HOST}:{self._client_port}"
http: "{HOST}:{self._monitor_port}"
jetstream {{ store_dir: "{self.folder}/data", max_file_store: 1G, max_memory_store: 64M }}
cluster {{ name: heliotwin, listen: "{HOST}:{self._route_port}", routes: [{routes}] }}
mqtt {{ listen: "{HOST}:{self.port}", stream_replicas: 3 }}
"""

    def knows_leader(self):
        with urlopen(f"http://{HOST}:{self._monitor_port}/jsz", timeout=30) as reply:
            return json.load(reply).get("meta_cluster", {}).get("leader")


@contextmanager
def nats_cluster(folder):
    route_ports = [free_port() for _ in range(3)]
    with ExitStack() as stack:
        nodes = [
            stack.enter_context(NatsNode(folder / f"node{n}", port, route_ports))
            for n, port in enumerate(route_ports)
        ]
        wait_until(lambda: all(node.knows_leader() for node in nodes), "NATS to elect a leader")
        yield nodes
