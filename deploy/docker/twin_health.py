"""The twin image's health check: exits with 0 while `/healthz` answers 200."""

import os
import sys
from http import HTTPStatus
from http.client import HTTPConnection

# Not urllib, which would go through any proxy that Docker puts in the environment.
port = int(os.environ["HELIOTWIN_LISTEN"].rpartition(":")[2])
connection = HTTPConnection("127.0.0.1", port, timeout=10)
try:
    connection.request("GET", "/healthz")
    reply = connection.getresponse()
except OSError as error:
    sys.exit(f"the twin does not answer: {error}")
print(reply.read().decode())
sys.exit(reply.status != HTTPStatus.OK)
