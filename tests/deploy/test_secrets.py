import base64
import stat

import pytest

from tests.support.deployment import make_secrets, run

DERIVED = {"broker/access", "broker/passwords", "grafana.env", "twin.env"}


def secrets_in(folder):
    files = {str(file.relative_to(folder)): file for file in folder.rglob("*") if file.is_file()}
    return {name: file.read_text().strip() for name, file in files.items() if name not in DERIVED}


def test_every_secret_is_new_and_none_is_shown(tmp_path):
    said = make_secrets(tmp_path / "a", "--gateway", "graz.gw1") + make_secrets(tmp_path / "b")
    made = [*secrets_in(tmp_path / "a").values(), *secrets_in(tmp_path / "b").values()]
    assert len(set(made)) == len(made) == 19
    assert all(len(secret) == 32 for secret in made)
    public = said + (tmp_path / "a/broker/passwords").read_text()
    assert not any(secret in public for secret in made)


def test_a_later_gateway_changes_no_other_secret(tmp_path):
    make_secrets(tmp_path, "--gateway", "graz.gw1")
    (tmp_path / "twin.env").write_text("CREW_URL=x\n")
    before = secrets_in(tmp_path)
    said = make_secrets(tmp_path, "--gateway", "graz.gw1", "--gateway", "graz.gw2")
    after = secrets_in(tmp_path)
    assert after.pop("gateways/graz.gw2")
    assert after == before
    assert (tmp_path / "twin.env").read_text() == "CREW_URL=x\n"
    assert f"User name graz.gw2, password in {tmp_path}/gateways/graz.gw2" in said


@pytest.mark.parametrize("umask", [0o000, 0o077])
def test_containers_can_read_what_other_users_of_the_host_cannot_reach(tmp_path, umask):
    folder = tmp_path / "secrets"
    make_secrets(folder, umask=umask)
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    for path in folder.rglob("*"):
        assert stat.S_IMODE(path.stat().st_mode) == (0o755 if path.is_dir() else 0o644), path


def test_grafana_gets_a_chosen_password_as_an_editor_saved_it(tmp_path):
    make_secrets(tmp_path)
    (tmp_path / "influx-grafana-password").write_bytes(b"\xef\xbb\xbfchosen one\r\n")
    make_secrets(tmp_path)
    login = base64.b64encode(b"grafana:chosen one").decode()
    assert (tmp_path / "grafana.env").read_text() == f"INFLUX_AUTHORIZATION=Basic {login}\n"


def test_the_empty_folders_of_a_premature_start_are_replaced(tmp_path):
    for name in ("broker", "mqtt-password"):
        (tmp_path / name).mkdir()
    make_secrets(tmp_path)
    assert len((tmp_path / "mqtt-password").read_text().strip()) == 32


@pytest.mark.parametrize("name", ["gw1", "graz.gw/1", "graz.+", "graz.gw1\n", "gräz.gw1", "a.b.c"])
def test_a_name_that_is_not_two_ids_is_refused_before_anything_is_written(tmp_path, name):
    done = make_secrets(tmp_path / "secrets", "--gateway", name, check=run)
    assert done.returncode == 2
    assert f"--gateway {name!r}: expected SITE.ID" in done.stdout
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("mqtt-password", b"", "mqtt-password: expected one line"),
        ("mqtt-password", "secret".encode("utf-16"), "mqtt-password: expected one line of UTF-8"),
        ("gateways/graz.gw1~", b"old", "gateways/graz.gw1~: expected SITE.ID"),
        ("listeners/graz.gw1", b"secret", "graz.gw1 cannot be both a gateway and a listener"),
    ],
)
def test_a_spoilt_folder_leaves_the_broker_as_it_was(tmp_path, file, content, message):
    make_secrets(tmp_path, "--gateway", "graz.gw1")
    passwords = (tmp_path / "broker/passwords").read_text()
    (tmp_path / file).write_bytes(content)
    done = make_secrets(tmp_path, check=run)
    assert done.returncode == 2
    assert message in done.stdout
    assert (tmp_path / "broker/passwords").read_text() == passwords


def test_a_folder_with_other_contents_is_not_closed(tmp_path):
    (tmp_path / "plants").mkdir()
    tmp_path.chmod(0o755)
    assert "holds other files" in make_secrets(tmp_path, check=run).stdout
    assert stat.S_IMODE(tmp_path.stat().st_mode) == 0o755
