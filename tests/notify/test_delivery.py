"""The notifier and `heliotwin notify test` against a real SMTP server and a real webhook."""

import io
import logging
import socket
import time
from contextlib import closing, contextmanager

import pytest
from typer.testing import CliRunner

from heliotwin.errors import InputError
from heliotwin.results import Step
from heliotwin_services.cli import build_app
from heliotwin_services.notify.notifier import Notifier, NotifyStats
from heliotwin_services.plant_files import load_plant
from tests.support.alarm_events import raised, then
from tests.support.recipients import MailServer, Webhook
from tests.support.servers import HOST, free_port, wait_until


def plant_file(folder, section):
    path = folder / "plant.yaml"
    path.write_text(
        "site: {id: graz, latitude: 47, longitude: 15}\nweather: [{id: met}]\nnotify:\n" + section
    )
    return path


def routes(**urls):
    return "  routes:\n" + "".join(
        f"    - {{name: {name}, url: '{url}', group_s: 0}}\n" for name, url in urls.items()
    )


@contextmanager
def notifying(folder, section):
    with closing(Notifier(load_plant(plant_file(folder, section)), folder / "state")) as notifier:
        notifier.start()
        yield notifier


@pytest.mark.parametrize("recipient", [MailServer, Webhook])
def test_a_message_arrives_also_after_an_outage_and_a_restart(tmp_path, recipient):
    with recipient() as server:
        first = raised(time.time())
        with notifying(tmp_path, routes(crew=server.url)) as notifier:
            notifier.write(Step(events=[first]))
            wait_until(lambda: notifier.stats().sent)
            server.stop()
            notifier.write(Step(events=[then(first, time.time(), "cleared")]))
            wait_until(lambda: notifier.stats().failures)
            assert notifier.stats().pending == 1
            assert "onnection error" in notifier.stats().last_error
        with notifying(tmp_path, routes(crew=server.url)) as notifier:
            notifier.write(Step(events=[first]))
            wait_until(lambda: notifier.stats().failures)
            server.start()
            wait_until(lambda: notifier.stats().sent)
            assert (notifier.stats().pending, notifier.stats().last_error) == (0, None)
    titles = [message.get("Subject") or message["title"] for message in server.messages]
    assert titles == ["[graz] WARNING: R1: The cell runs hot", "[graz] Cleared: R1 rth_rise"]


def test_a_mail_server_that_hangs_delays_no_other_route(tmp_path):
    with Webhook() as webhook, socket.create_server((HOST, 0)) as hanging:
        mail = f"mailto://{HOST}:{hanging.getsockname()[1]}?from=a@example.org&cto=300"
        with notifying(tmp_path, routes(mail=mail, hook=webhook.url)) as notifier:
            for count, asset in enumerate(("R1", "R2"), start=1):
                notifier.write(Step(events=[raised(time.time(), asset)]))
                wait_until(lambda count=count: len(webhook.messages) == count)
            assert notifier.stats().failures == 0
            hanging.accept()[0].close()


def test_text_stays_text_in_mail(tmp_path):
    text = "Süd <b>hot</b> & \\n\r\nBcc: other@example.org"
    with MailServer() as server, notifying(tmp_path, routes(crew=server.url)) as notifier:
        notifier.write(Step(events=[raised(time.time(), summary=text, acknowledged_by=text)]))
        (mail,) = wait_until(lambda: server.messages)
    assert mail["Subject"].endswith("Süd <b>hot</b> & \\n Bcc: other@example.org")
    assert mail["Bcc"] is None
    assert "Acknowledged by: Süd <b>hot</b> & \\n Bcc" in mail.get_body(["plain"]).get_content()
    html = mail.get_body(["html"])
    assert html is None or "<b>" not in html.get_content()


def test_a_secret_url_reaches_no_log(tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    log = io.StringIO()
    monkeypatch.setattr(logging.root, "handlers", [logging.StreamHandler(log)])
    with Webhook() as webhook:
        webhook.status = 503
        (tmp_path / "hook.url").write_text(f"{webhook.url}/s3cr3t?+Authorization=s3cr3t\r\n")
        monkeypatch.setenv("WATCHDOG", f"http://{HOST}:{webhook.port}/s3cr3t")
        section = (
            "  routes: [{name: crew, url_file: hook.url, group_s: 0}]\n"
            "  heartbeat: {url_variable: WATCHDOG}"
        )
        with notifying(tmp_path, section) as notifier:
            notifier.write(Step(events=[raised(time.time())]))
            wait_until(lambda: (notifier.stats().last_error or "").count("503") == 2)
            assert "503" in log.getvalue()
            assert "s3cr3t" not in notifier.stats().last_error + log.getvalue()


def test_the_heartbeat_repeats(tmp_path):
    with Webhook() as watchdog:
        section = f"  heartbeat: {{url: 'http://{HOST}:{watchdog.port}/graz', every_s: 0.1}}"
        with notifying(tmp_path, section):
            wait_until(lambda: len(watchdog.calls) > 1)
    assert set(watchdog.calls) == {"/graz"}


def test_without_routes_nothing_is_stored(tmp_path):
    with notifying(tmp_path, "") as notifier:
        notifier.write(Step(events=[raised(time.time())]))
        assert notifier.stats() == NotifyStats()
    assert not (tmp_path / "state").exists()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("url: 'mailtos://me:s3cr3t@127.0.0.1?from=a@example.org'", "holds a password"),
        ("url: 'json://127.0.0.1/x?+Authorization=s3cr3t'", "holds a password"),
        ("url: 'tgram://123456789:s3cr3t_abcdefg/1'", "holds a password"),
        ("url: 'smoke://s3cr3t'", "not a URL that Apprise can use"),
        ("url_variable: 'json://127.0.0.1/s3cr3t'", "not the URL itself"),
        ("url_variable: NO_SUCH_VARIABLE", "NO_SUCH_VARIABLE is not set"),
        ("url_file: none.url", "cannot be read"),
        ("group_s: 1", "give one of url"),
        ("url: 'json://127.0.0.1', kinds: [rth_raise]", "did you mean 'rth_rise'"),
        ("url: 'json://127.0.0.1', severity: critical", "did you mean 'min_severity'"),
    ],
)
def test_a_bad_route_is_named_without_its_secret(tmp_path, keys, cause):
    plant = load_plant(plant_file(tmp_path, f"  routes:\n    - {{name: crew, {keys}}}"))
    with pytest.raises(InputError, match=f"plant.yaml, line 5: .*{cause}") as error:
        Notifier(plant, tmp_path)
    assert "s3cr3t" not in str(error.value)


def test_the_test_command_reports_each_route(tmp_path):
    with MailServer() as server:
        dead = f"json://{HOST}:{free_port()}"
        command = ["notify", "test", str(plant_file(tmp_path, routes(crew=server.url, chat=dead)))]
        both = CliRunner().invoke(build_app(), command)
        one = CliRunner().invoke(build_app(), [*command, "--route", "crew"])
    assert (both.exit_code, one.exit_code) == (1, 0)
    assert both.stdout.startswith("crew: delivered\nchat: failed: A Connection error")
    assert [mail["Subject"] for mail in server.messages] == ["[graz] Test message"] * 2
