"""Each file passes its program's own validator, and each validator refuses a broken file."""

import os
import re
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

from tests.support.deployment import DEPLOY, ROOT, compose, replaced, run, stateful_set
from tests.support.servers import require_tool

MANIFESTS = sorted((DEPLOY / "kubernetes").glob("*.yaml"))
UNITS = ["heliotwin.service", "heliotwin-edge.service"]


def compose_config(folder):
    # No engine is needed, and none is offered.
    environment = {"PATH": os.environ["PATH"], "DOCKER_HOST": f"unix://{folder}/no-engine"}
    command = [require_tool("docker-compose"), "-f", "compose.yaml", "--profile", "simulated"]
    return run(*command, "config", cwd=folder, env=environment)


def test_compose_resolves_and_all_that_it_mounts_is_there(deploy_copy):
    done = compose_config(deploy_copy)
    assert done.returncode == 0, done.stdout
    assert "INFLUX_AUTHORIZATION: Basic " in done.stdout
    file = compose()
    volumes = [each for service in file["services"].values() for each in service["volumes"]]
    sources = [re.sub(r"\$\{\w+:-(.*?)}", r"\1", each).partition(":")[0] for each in volumes]
    paths = {*sources, *(each["file"] for each in file["secrets"].values())} - set(file["volumes"])
    assert [path for path in paths if not (deploy_copy / path).exists()] == []
    assert os.access(deploy_copy / "influxdb/add-grafana-login.sh", os.X_OK)


@pytest.mark.parametrize(("old", "new"), [("read_only", "readonly"), ("twin.env", "absent.env")])
def test_compose_refuses_a_broken_file(deploy_copy, old, new):
    file = deploy_copy / "compose.yaml"
    file.write_text(replaced(file.read_text(), old, new))
    done = compose_config(deploy_copy)
    assert done.returncode != 0
    assert new in done.stdout


def test_each_container_is_given_just_the_secrets_that_it_reads():
    login_script = (DEPLOY / "influxdb/add-grafana-login.sh").read_text()
    for name, service in compose()["services"].items():
        text = str(service.get("environment")) + login_script * (name == "influxdb")
        assert set(re.findall(r"/run/secrets/([\w-]+)", text)) == set(service.get("secrets", ()))


def test_grafana_is_given_each_variable_that_its_provisioning_uses(deploy_copy):
    provisioning = "".join(file.read_text() for file in DEPLOY.glob("grafana/**/*.yaml"))
    grafana = compose()["services"]["grafana"]
    from_file = (deploy_copy / grafana["env_file"][0]).read_text().partition("=")[0]
    given = {name for name in [*grafana["environment"], from_file] if not name.startswith("GF_")}
    assert set(re.findall(r"\$(\w+)", provisioning)) == given


def kubernetes_accepts(*files, version):
    program = Path(sys.executable).with_name("kubernetes-validate")
    done = run(program, "--strict", "--kubernetes-version", version, *files)
    # For a kind that it does not know, it only warns.
    return done.returncode == 0 and done.stdout.count(" passed for ") == len(files)


@pytest.mark.parametrize("version", ["1.28", "1.37"])
def test_the_manifests_fit_the_schema_of_kubernetes(version):
    assert len(MANIFESTS) == 2
    assert kubernetes_accepts(*MANIFESTS, version=version)


@pytest.mark.parametrize(
    ("old", "new"), [("kind: StatefulSet", "kind: StatefulSett"), ("livenessProbe", "liveProbe")]
)
def test_a_broken_manifest_does_not(tmp_path, old, new):
    broken = tmp_path / "broken.yaml"
    broken.write_text(replaced((DEPLOY / "kubernetes/statefulset.yaml").read_text(), old, new))
    assert not kubernetes_accepts(broken, version="1.37")


def test_the_manifests_agree_where_no_schema_can_tell():
    spec = stateful_set()["spec"]
    service = yaml.safe_load((DEPLOY / "kubernetes/service.yaml").read_text())
    pod = spec["template"]["spec"]
    (twin,) = pod["containers"]
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert twin["image"] == f"heliotwin:{version}"
    assert {"name": "HELIOTWIN_SHARDS", "value": str(spec["replicas"])} in twin["env"]
    assert spec["serviceName"] == service["metadata"]["name"]
    labels = spec["template"]["metadata"]["labels"]
    assert labels == spec["selector"]["matchLabels"] == service["spec"]["selector"]
    volumes = [*pod["volumes"], *(claim["metadata"] for claim in spec["volumeClaimTemplates"])]
    assert {each["name"] for each in twin["volumeMounts"]} == {each["name"] for each in volumes}


def systemd_complaints(folder, name, text):
    analyze, unit = require_tool("systemd-analyze", "systemd"), folder / name
    unit.write_text(replaced(text, "/opt/heliotwin", sys.prefix))
    # An unknown key is only a warning, with exit status 0.
    verified = run(analyze, "verify", "--man=no", unit)
    complaints = [line for line in verified.stdout.splitlines() if name in line]
    complaints += [verified.stdout] * bool(verified.returncode)
    if run(analyze, "security", "--offline=true", "--threshold=25", unit).returncode:
        complaints.append("exposed")
    return "\n".join(complaints)


@pytest.mark.parametrize("name", UNITS)
def test_systemd_verifies_the_unit_and_finds_it_hardened(tmp_path, name):
    assert systemd_complaints(tmp_path, name, (DEPLOY / "systemd" / name).read_text()) == ""


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("RestartSec", "RestartAfter", "RestartAfter"),
        ("bin/heliotwin", "bin/absent", "not executable"),
        ("CapabilityBoundingSet=", "", "exposed"),
    ],
)
def test_systemd_complains_of_a_broken_unit(tmp_path, old, new, complaint):
    text = replaced((DEPLOY / "systemd" / UNITS[0]).read_text(), old, new)
    assert complaint in systemd_complaints(tmp_path, UNITS[0], text)
