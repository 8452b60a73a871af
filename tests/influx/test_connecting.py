"""Addresses, credentials, TLS, and the database with its retention."""

import ssl
import time
from contextlib import closing
from urllib.parse import urlencode
from urllib.request import urlopen

import pytest

from heliotwin.errors import InputError
from heliotwin.plant.parse import parse_plant
from heliotwin.results import Step
from heliotwin_services.stores.influx import DirectInfluxSink, estimate_storage, parse_target
from tests.support.certificates import influxdb_tls
from tests.support.influx_stand_ins import TOKEN, Influx2, Influx3
from tests.support.results import NOON_US, SMALL_PLANT, results, small_plant
from tests.support.servers import InfluxDB

PLANT = small_plant()
MONTH_PLANT = small_plant("storage: {retention_days: 30}")
PASSWORD = "pä:ss wörd"


def write_one(target, plant=PLANT, seconds=None):
    now_s = time.time() - NOON_US / 1e6
    with closing(DirectInfluxSink(plant, target)) as sink:
        sink.write(Step([results(plant, "R1", seconds or [now_s], p_dc_w=1)]))
    return sink.stats()


@pytest.mark.parametrize(
    ("url", "meant"),
    [
        ("http://localhost:8086", "http://localhost:8086/heliotwin"),
        (" http://localhost:8086/ ", "http://localhost:8086/heliotwin"),
        ("https://[::1]:8086/solar-2/", "https://[::1]:8086/solar-2"),
        ("https://localhost/influx/solar", "https://localhost/influx/solar"),
    ],
)
def test_addresses(url, meant):
    assert str(parse_target(url)) == meant


@pytest.mark.parametrize(
    "url",
    [
        "localhost:8086",
        "http://",
        "http://localhost:port",
        "http://me:hunter2@localhost:8086",
        "http://me:hunter2/@localhost:8086",
        "http://localhost:8086/db?p=hunter2",
        'http://localhost:8086/a";DROP',
    ],
)
def test_a_bad_address_is_refused_without_repeating_it(url):
    with pytest.raises(InputError, match="--influx") as error:
        parse_target(url)
    assert "hunter2" not in str(error.value)


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"USERNAME": "me"}, "go together"),
        ({"TOKEN": "a", "PASSWORD": "b"}, "not both"),
        ({"TOKEN": "two\nlines"}, "one line"),
        ({"TOKEN_FILE": "missing.txt"}, "missing.txt"),
        ({"CA": "missing.pem"}, "missing.pem: cannot be read"),
        ({"CA": __file__}, "no CA certificate"),
    ],
)
def test_bad_settings_are_named(monkeypatch, variables, message):
    for name, value in variables.items():
        monkeypatch.setenv(f"HELIOTWIN_INFLUX_{name}", value)
    with pytest.raises(InputError, match=message):
        parse_target("http://localhost:8086")


def test_version_1_with_a_password_over_tls(tmp_path, monkeypatch):
    ca_file, settings = influxdb_tls(tmp_path)
    with InfluxDB(tmp_path, http=f"auth-enabled = true\n{settings}") as server:

        def administer(statement, **account):
            form = urlencode({"q": statement}).encode()
            context = ssl.create_default_context(cafile=ca_file)
            with urlopen(
                f"{server.url}/query?{urlencode(account)}", form, context=context
            ) as reply:
                assert "error" not in reply.read().decode()

        administer(f"CREATE USER boss WITH PASSWORD '{PASSWORD}' WITH ALL PRIVILEGES")
        with pytest.raises(InputError, match=r"TLS failed.*HELIOTWIN_INFLUX_CA"):
            write_one(parse_target(server.url))
        with pytest.raises(InputError, match=r"http against https|no answer"):
            write_one(parse_target(server.url.replace("https", "http")))
        with pytest.raises(InputError, match=r"HTTP 401.*HELIOTWIN_INFLUX_PASSWORD"):
            write_one(parse_target(server.url, ca_file))

        (tmp_path / "password").write_bytes(f"\ufeff{PASSWORD}\r\n".encode())
        monkeypatch.setenv("HELIOTWIN_INFLUX_PASSWORD_FILE", str(tmp_path / "password"))
        monkeypatch.setenv("HELIOTWIN_INFLUX_USERNAME", "boss")
        assert write_one(parse_target(server.url, ca_file)).written_lines == 1

        grant = f"CREATE USER twin WITH PASSWORD '{PASSWORD}'; GRANT WRITE ON heliotwin TO twin"
        administer(grant, u="boss", p=PASSWORD)
        monkeypatch.setenv("HELIOTWIN_INFLUX_USERNAME", "twin")
        assert write_one(parse_target(server.url, ca_file)).written_lines == 1
        with pytest.raises(InputError, match=r"does not exist, and creating it failed.*403"):
            write_one(parse_target(f"{server.url}/other", ca_file))


def test_retention_is_unlimited_until_the_plant_sets_it(target, query):
    write_one(target)
    assert query("SHOW RETENTION POLICIES")[0]["duration"] == "0s"
    stats = write_one(target, MONTH_PLANT, seconds=[-1e8])
    assert query("SHOW RETENTION POLICIES")[0]["duration"] == "720h0m0s"
    assert stats.refused_lines == 1
    assert "retention" in stats.last_refusal


def test_one_sites_retention_does_not_erase_anothers_data(target, query, caplog):
    write_one(target, parse_plant(SMALL_PLANT.replace("graz", "linz"), "linz.yaml"))
    write_one(target, MONTH_PLANT)
    assert query("SHOW RETENTION POLICIES")[0]["duration"] == "0s"
    assert "retention_days was not applied" in caplog.text


@pytest.mark.parametrize(
    ("version", "retention"),
    [
        (Influx2, {"retentionRules": [{"type": "expire", "everySeconds": 30 * 86_400}]}),
        (Influx3, {"retention_period": "720h"}),
    ],
)
def test_versions_2_and_3_with_a_token(version, retention, monkeypatch):
    with version() as server:
        with pytest.raises(InputError, match=r"HTTP 401.*HELIOTWIN_INFLUX_TOKEN"):
            write_one(parse_target(server.url))
        monkeypatch.setenv("HELIOTWIN_INFLUX_TOKEN", TOKEN)
        target = parse_target(f"{server.url}/solar")
        write_one(target, MONTH_PLANT)
        write_one(target, MONTH_PLANT)
    assert retention.items() <= server.databases["solar"].items()
    assert len(server.lines) == 2
    assert TOKEN not in repr(target)


def test_version_2_asks_which_organization_when_there_are_several(monkeypatch):
    monkeypatch.setenv("HELIOTWIN_INFLUX_TOKEN", TOKEN)
    with Influx2() as server:
        server.orgs = [*server.orgs, {"id": "2c3d", "name": "office"}]
        with pytest.raises(InputError, match="HELIOTWIN_INFLUX_ORG"):
            write_one(parse_target(server.url))
        monkeypatch.setenv("HELIOTWIN_INFLUX_ORG", "office")
        write_one(parse_target(server.url))
    assert server.databases["heliotwin"]["orgID"] == "2c3d"


def test_the_estimate_recommends_rollups_only_to_a_large_plant():
    large = SMALL_PLANT.replace("R{1..3}", "R{1..130000}") + "sample_period_s: 15\n"
    full = estimate_storage(parse_plant(large, "large.yaml"))
    rolled_up = estimate_storage(parse_plant(large + "storage: {receivers: rollup}", "large.yaml"))
    assert estimate_storage(PLANT).advice == ""
    assert (full.series, round(full.points_per_s)) == (130_004, 8667)
    assert "receivers: rollup" in full.advice
    assert round(rolled_up.points_per_s) == 145
    assert "receivers: rollup" not in rolled_up.advice
    assert "max-values-per-tag" in rolled_up.advice
