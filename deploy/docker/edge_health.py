"""The agent image's health check: exits with 0 while it holds a connection to a broker.

The agent serves no port and locks its spool, so this looks at the container's sockets.
"""

import os
import sys
from pathlib import Path

from heliotwin_edge.gateway.file import load_gateway

ESTABLISHED = "01"

brokers = load_gateway(Path(os.environ["HELIOTWIN_GATEWAY"])).brokers
tables = (table for name in ("tcp", "tcp6") if (table := Path("/proc/net", name)).exists())
sockets = (line.split() for table in tables for line in table.read_text().splitlines()[1:])
ports = {int(remote[-4:], 16) for _, _, remote, state, *_ in sockets if state == ESTABLISHED}
if not any(broker.port in ports for broker in brokers):
    sys.exit("not connected to a broker: readings collect in the spool")
