"""Real servers for tests, on free loopback ports.

A server comes from PATH, else from a container where Docker runs, else the test is skipped. With
HELIOTWIN_REQUIRE_SERVERS=1 such a skip is a failure. `kill()` and then `start()` bring a server
back on the same port with the same data.
"""

import getpass
import http.client
import json
import os
import secrets
import shutil
import socket
import subprocess
import time
from functools import cache
from pathlib import Path
from urllib.parse import urlencode

import pytest

HOST = "127.0.0.1"
# Below the range that the kernel hands to clients, so none takes the port of a killed server.
_PORTS = range(15_000, 32_000)
_ports_given = set()


def free_port():
    while True:
        port = secrets.choice(_PORTS)
        with socket.socket() as probe:
            try:
                probe.bind((HOST, port))
            except OSError:
                continue
        if port not in _ports_given:
            _ports_given.add(port)
            return port


def wait_until(condition, what="the condition", timeout_s=60):
    """Poll `condition` and return its first true result."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout_s} s for {what}")
        time.sleep(0.05)
    return result


def find_tool(name):
    return shutil.which(name, path=os.pathsep.join([*os.get_exec_path(), "/usr/sbin"]))


def unavailable(reason):
    """Skip the test, or fail it where every server is required."""
    if os.environ.get("HELIOTWIN_REQUIRE_SERVERS") == "1":
        pytest.fail(reason)
    pytest.skip(reason)


def require_tool(name, package=None):
    """The path of a program that the test cannot do without."""
    return find_tool(name) or unavailable(f"needs {name}: apt-get install {package or name}")


@cache
def docker_runs():
    import docker

    try:
        return docker.from_env().ping()
    except (docker.errors.DockerException, OSError):
        return False


class Server:
    """A context manager that starts the server. It reads and writes only inside `folder`."""

    program = package = image = None

    def __init__(self, folder):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.host, self.port = HOST, free_port()
        self.log = self.folder / f"{self.program}.log"
        self._process = self._container = None

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()

    @property
    def pid(self):
        return self._process.pid

    def configuration(self, bind):
        raise NotImplementedError

    def arguments(self, configuration_file):
        return ["-c", str(configuration_file)]

    def start(self):
        path = find_tool(self.program)
        if not path and not (self.image and docker_runs()):
            otherwise = ", or start Docker" if self.image else ""
            unavailable(f"needs {self.program}: apt-get install {self.package}{otherwise}")
        file = self.folder / f"{self.program}.conf"
        file.write_text(self.configuration(HOST if path else "0.0.0.0"))
        if path:
            with self.log.open("ab") as log:
                command = [path, *self.arguments(file)]
                self._process = subprocess.Popen(command, stdout=log, stderr=log)
        else:
            self._start_container([self.program, *self.arguments(file)])
        try:
            wait_until(self._is_up, f"{self.program} to start")
        except BaseException:
            self.kill()
            raise
        return self

    def kill(self):
        """SIGKILL: the server saves nothing."""
        if self._process:
            self._process.kill()
            self._process.wait()
        if self._container:
            self._container.stop()
        self._process = self._container = None

    def stop(self):
        """SIGTERM: the server saves what it would."""
        if self._process:
            self._process.terminate()
            self._process.wait(60)
        if self._container:
            self._container.get_wrapped_container().stop()
        self.kill()

    def answers(self):
        with socket.create_connection((HOST, self.port), timeout=5):
            return True

    def _is_up(self):
        if self._process and self._process.poll() is not None:
            raise RuntimeError(f"{self.program} ended:\n{self.log.read_text()[-2000:]}")
        try:
            return self.answers()
        except (OSError, http.client.HTTPException):
            return False

    def _start_container(self, command):
        from testcontainers.core.container import DockerContainer

        container = DockerContainer(self.image, entrypoint=command, user=os.getuid())
        container.with_volume_mapping(str(self.folder), str(self.folder), "rw")
        container.with_bind_ports(self.port, (HOST, self.port))
        self._container = container.start()


class Mosquitto(Server):
    """With default queue limits. `extra` follows the listener: TLS, passwords, an access list."""

    program, package, image = "mosquitto", "mosquitto", "eclipse-mosquitto:2.0"

    def __init__(self, folder, extra="", *, anonymous=True):
        super().__init__(folder)
        self.extra, self.anonymous = extra, anonymous

    @property
    def url(self):
        scheme = "mqtts" if "certfile" in self.extra else "mqtt"
        return f"{scheme}://{HOST}:{self.port}"

    def configuration(self, bind):
        return f"""
user {getpass.getuser() if find_tool(self.program) else "root"}
persistence true
persistence_location {self.folder}/
allow_anonymous {str(self.anonymous).lower()}
listener {self.port} {bind}
{self.extra}
"""


class InfluxDB(Server):
    """Version 1. `http` and `data` add lines to those sections of its configuration."""

    program, package, image = "influxd", "influxdb", "influxdb:1.8"

    def __init__(self, folder, *, http="", data=""):
        super().__init__(folder)
        self.http, self.data = http, data
        self._backup_port = free_port()

    @property
    def url(self):
        scheme = "https" if "https-enabled" in self.http else "http"
        return f"{scheme}://{HOST}:{self.port}"

    def configuration(self, bind):
        return f"""
reporting-enabled = false
reporting-disabled = true
bind-address = "{HOST}:{self._backup_port}"
[meta]
dir = "{self.folder}/meta"
[data]
dir = "{self.folder}/data"
wal-dir = "{self.folder}/wal"
query-log-enabled = false
{self.data}
[monitor]
store-enabled = false
[http]
bind-address = "{bind}:{self.port}"
log-enabled = false
{self.http}
"""

    def arguments(self, configuration_file):
        return ["run", "-config", str(configuration_file)]

    def answers(self):
        if self.url.startswith("https"):
            return super().answers()
        return self._request("GET", "/ping")[0] == 204

    def query(self, statement, database="heliotwin", **parameters):
        """Rows as dicts, tags included, with `time` in microseconds. Raises on a query error."""
        query = urlencode({"q": statement, "db": database, "epoch": "u", **parameters})
        reply = json.loads(self._request("POST", f"/query?{query}")[1])
        result = reply.get("results", [reply])[0]
        if "error" in result:
            raise RuntimeError(f"{statement}: {result['error']}")
        return [
            series.get("tags", {}) | dict(zip(series["columns"], values, strict=True))
            for series in result.get("series", [])
            for values in series.get("values", [])
        ]

    def _request(self, method, path):
        connection = http.client.HTTPConnection(HOST, self.port, timeout=60)
        try:
            connection.request(method, path)
            response = connection.getresponse()
            return response.status, response.read()
        finally:
            connection.close()
