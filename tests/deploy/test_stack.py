"""The whole Compose stack, built from this checkout. It needs Docker, and skips without it."""

import base64
import json
import secrets
from contextlib import suppress
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import Request, urlopen

import pytest

from tests.support.deployment import ROOT, run, succeeds
from tests.support.servers import HOST, docker_runs, find_tool, free_port, wait_until

pytestmark = pytest.mark.timeout(1_800)


@pytest.fixture
def docker():
    # A skip even where other servers are required: not every CI machine can run containers.
    if (
        not (docker_runs() and find_tool("docker"))
        or run("docker", "compose", "version").returncode
    ):
        pytest.skip("needs a running Docker engine, with Compose 2")


def ask(port, path, user, password, body=None):
    login = base64.b64encode(f"{user}:{password}".encode()).decode()
    request = Request(f"http://{HOST}:{port}{path}", body, {"Authorization": f"Basic {login}"})
    with urlopen(request, timeout=60) as reply:
        return json.load(reply)


def eventually(question, what):
    def attempt():
        with suppress(OSError):
            return question()

    return wait_until(attempt, what, timeout_s=600)


@pytest.mark.usefixtures("docker")
def test_the_simulated_plant_reaches_the_console_and_grafana(deploy_copy, monkeypatch):
    from testcontainers.compose import DockerCompose

    ports = {name: free_port() for name in ("CONSOLE", "GRAFANA", "INFLUX", "MQTT", "MQTTS")}
    for name, port in ports.items():
        monkeypatch.setenv(f"{name}_ADDRESS", f"{HOST}:{port}")
    monkeypatch.delenv("PLANTS", raising=False)
    # A name of its own, since the test ends by deleting the project's volumes.
    monkeypatch.setenv("COMPOSE_PROJECT_NAME", f"heliotwin-test-{secrets.token_hex(4)}")

    def secret(name):
        return (deploy_copy / "secrets" / name).read_text().strip()

    def console(path):
        return ask(ports["CONSOLE"], path, "test", secret("console-password"))

    def grafana(path):
        return ask(ports["GRAFANA"], path, "admin", secret("grafana-password"))

    def stored_alarms():
        query = urlencode({"db": "heliotwin", "q": "SELECT count(severity) FROM alarm_event"})
        reply = grafana(f"/api/datasources/proxy/uid/heliotwin-influxdb/query?{query}")
        return reply["results"][0].get("series")

    with DockerCompose(deploy_copy, "compose.yaml", build=True, profiles=["simulated"]):
        alarms = "/api/v1/sites/simulated/alarms"
        eventually(lambda: "T01-R2" in [each["asset"] for each in console(alarms)], "the kink")
        eventually(stored_alarms, "an alarm in InfluxDB, read through Grafana")
        shipped = {json.loads(file.read_text())["uid"] for file in ROOT.glob("dashboards/json/*")}
        assert {each["uid"] for each in grafana("/api/search?type=dash-db")} == shipped

        reader = ("grafana", secret("influx-grafana-password"))
        with pytest.raises(HTTPError, match=r"40[13]"):
            ask(ports["INFLUX"], "/write?db=heliotwin", *reader, b"weather t_air_c=1")
        with pytest.raises(HTTPError, match="401"):
            ask(ports["GRAFANA"], "/api/search", "admin", "admin")


@pytest.mark.usefixtures("docker")
def test_the_agent_image_builds_and_runs():
    image = f"heliotwin-edge-test:{secrets.token_hex(4)}"
    succeeds("docker", "build", "-f", "deploy/docker/edge.Dockerfile", "-t", image, ".", cwd=ROOT)
    try:
        assert "probe" in succeeds("docker", "run", "--rm", "--network=none", image, "--help")
    finally:
        succeeds("docker", "image", "rm", image)
