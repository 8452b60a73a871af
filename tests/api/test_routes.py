import json
import time
from datetime import datetime

import pytest

from tests.support.console_site import LocalSite, client_of

SITE = "/api/v1/sites/graz"


@pytest.fixture(scope="module")
def unchanged(tmp_path_factory):
    """For the tests that must leave the site as it is."""
    site = LocalSite(tmp_path_factory.mktemp("site")).with_two_faults()
    return site, client_of(site)


@pytest.fixture
def site(tmp_path):
    return LocalSite(tmp_path).with_two_faults()


def kink_path(client):
    (alarm,) = (each for each in client.get(f"{SITE}/alarms").json() if each["kind"] == "iv_kink")
    return f"{SITE}/alarms/{alarm['id']}"


def hours_ahead(iso):
    return (datetime.fromisoformat(iso).timestamp() - time.time()) / 3600


def test_alarms_are_a_list_of_their_public_form_with_the_worst_first(unchanged):
    site, client = unchanged
    alarms = client.get(f"{SITE}/alarms").json()
    assert [(each["asset"], each["kind"]) for each in alarms] == [
        ("T2-R1", "coolant_flow_low"),
        ("T1-R2", "iv_kink"),
    ]
    assert {each["id"]: each for each in alarms} == {a.id: a.to_json() for a in site.alarms()}
    assert client.get(f"{SITE}/alarms?state=open").json() == alarms
    assert client.get(f"{SITE}/alarms?state=cleared").json() == []
    assert client.get("/api/v1/sites").json()[0]["open_alarms"] == 2


def test_assets_come_in_pages_and_can_be_searched(unchanged):
    site, client = unchanged
    names, url = [], f"{SITE}/assets?limit=4"
    while url:
        response = client.get(url)
        names += [each["id"] for each in response.json()]
        url = response.links.get("next", {}).get("url")
    assert names == list(site.plant.ids)
    assert response.headers["X-Total-Count"] == "11"
    found = client.get(f"{SITE}/assets?search=t1&kind=receiver&condition=warning").json()
    assert [(each["id"], each["tracker"], each["type"]) for each in found] == [
        ("T1-R2", "T1", "dish")
    ]
    assert found[0]["values"]["p_dc_w"] < 0.97 * found[0]["values"]["expected_p_dc_w"]
    assert client.get(f"{SITE}/assets/T1").json()["values"]["mode"] == "sensor"


def test_an_alarm_is_acknowledged_shelved_and_brought_back_with_a_trail(site):
    client = client_of(site)
    path = kink_path(client)
    assert client.post(f"{path}/acknowledge").json()["acknowledged_by"] == "anonymous"
    shelved = client.post(f"{path}/shelve", json={"by": "Ada", "note": "Späť\x1b[2J", "hours": 2})
    assert shelved.json()["state"] == "shelved"
    assert hours_ahead(shelved.json()["shelved_until"]) == pytest.approx(2, abs=0.1)
    assert client.get(f"{SITE}/assets/T1-R2").json()["condition"] == "shelved"
    assert client.post(f"{path}/unshelve", json={"by": "Bo\r\nBcc: x"}).json()["state"] == (
        "acknowledged"
    )
    first = client.get(f"{SITE}/audit?asset=T1-R2&limit=2")
    assert [(each["change"], each["by"], each["note"]) for each in first.json()] == [
        ("unshelved", "Bo Bcc: x", ""),
        ("shelved", "Ada", "Späť[2J"),
    ]
    assert client.get(first.links["next"]["url"]).json()[0]["change"] == "acknowledged"


def test_a_body_is_json_whatever_it_is_called_and_a_bare_time_is_site_time(site):
    client = client_of(site)
    until = f"{datetime.now().astimezone().year + 1}-01-01T00:30"
    as_curl_sends = {"Content-Type": "application/x-www-form-urlencoded"}
    response = client.post(
        f"{kink_path(client)}/shelve", content=json.dumps({"until": until}), headers=as_curl_sends
    )
    assert response.json()["shelved_until"].endswith("-12-31T23:30:00Z")


def test_maintenance_of_a_tracker_covers_its_receivers_and_a_reset_starts_learning(site):
    client = client_of(site)
    started = client.post(f"{SITE}/assets/T1/start-maintenance").json()
    assert hours_ahead(started["maintenance_until"]) == pytest.approx(8, abs=0.1)
    assert client.get(kink_path(client)).json()["state"] == "maintenance"
    assert client.get(f"{SITE}/assets/T1-R1").json()["condition"] == "maintenance"
    assert client.post(f"{SITE}/assets/T1/end-maintenance").json()["maintenance_until"] is None
    assert not client.get(f"{SITE}/assets/T1-R1").json()["learning"]
    assert client.post(f"{SITE}/assets/T1-R1/reset-baseline").json()["learning"]


def test_a_cleared_alarm_and_a_site_that_cannot_store_are_told_apart(tmp_path):
    site = LocalSite(tmp_path).simulate(0.6, ["T2-R1:coolant_flow_low,at=0.4d,for=1h"])
    client = client_of(site)
    (alarm,) = client.get(f"{SITE}/alarms?state=cleared").json()
    late = client.post(f"{SITE}/alarms/{alarm['id']}/acknowledge")
    assert (late.status_code, "already cleared" in late.text) == (409, True)
    site.working = False
    assert client.post(f"{SITE}/assets/T1/reset-baseline").status_code == 503


@pytest.mark.parametrize(
    ("body", "status", "told"),
    [
        ("by=Ada", 422, "not JSON"),
        ("[]", 422, "not JSON such as"),
        ('{"untill": 1}', 422, "untill: unknown key"),
        ('{"hours": 0}', 422, "hours"),
        ('{"hours": NaN}', 422, "hours"),
        ('{"hours": 1e9}', 422, "hours"),
        ('{"hours": 1, "until": "2030-01-01"}', 422, "not both"),
        ('{"until": "9999-12-31T23:59"}', 422, "more than a year"),
        ('{"until": "0001-01-01T00:00"}', 409, "future"),
        ('{"note": "\\ud800"}', 422, "note"),
        ('{"\\ud800": 1}', 422, "string"),
        (json.dumps({"note": "x" * 2001}), 422, "2000"),
        (json.dumps({"by": "x" * 81}), 422, "80"),
        ("[" * 30_000, 400, "body"),
        (" " * 40_000, 413, "32768"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_bad_body_is_refused_with_its_cause_and_changes_nothing(unchanged, body, status, told):
    _, client = unchanged
    response = client.post(f"{kink_path(client)}/shelve", content=body)
    assert response.status_code == status
    assert told in response.json()["detail"]
    assert client.get(kink_path(client)).json()["state"] == "active"


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/api/v1/sites/linz/alarms", 404),
        (f"{SITE}/alarms/nothing", 404),
        (f"{SITE}/assets/T9", 404),
        (f"{SITE}/assets?limit=5001", 422),
        (f"{SITE}/audit?before={10**30}", 422),
    ],
)
def test_what_does_not_exist_is_named(unchanged, path, status):
    response = unchanged[1].get(path)
    assert (response.status_code, type(response.json()["detail"])) == (status, str)


def test_openapi_describes_just_the_public_routes(unchanged):
    site, client = unchanged
    document = client.get("/openapi.json").json()
    assert {path.removeprefix("/api/v1/sites") for path in document["paths"]} == {
        "",
        *(f"/{{site}}/{name}" for name in ("alarms", "assets", "audit")),
        *(f"/{{site}}/alarms/{{alarm_id}}{end}" for end in ("", "/acknowledge", "/shelve")),
        "/{site}/alarms/{alarm_id}/unshelve",
        *(f"/{{site}}/assets/{{asset}}{end}" for end in ("", "/reset-baseline")),
        *(f"/{{site}}/assets/{{asset}}/{end}-maintenance" for end in ("start", "end")),
    }
    described = document["components"]["schemas"]["AlarmRecord"]["properties"]
    assert described.keys() == site.alarms()[0].to_json().keys()
    assert client.get("/docs").status_code == 404
