import pytest

from heliotwin.errors import InputError
from heliotwin_services.api.access import Access
from tests.support.console_site import LocalSite, client_of

RESET = "/api/v1/sites/graz/assets/T1-R1/reset-baseline"


@pytest.fixture
def site(tmp_path):
    return LocalSite(tmp_path)


@pytest.fixture(autouse=True)
def no_secrets(monkeypatch):
    for name in ("PASSWORD", "TOKEN", "PASSWORD_FILE", "TOKEN_FILE"):
        monkeypatch.delenv(f"HELIOTWIN_{name}", raising=False)


@pytest.mark.parametrize("host", ["0.0.0.0", "", "::", "192.0.2.7", "twin.example"])
def test_another_address_needs_a_secret(host, monkeypatch):
    monkeypatch.setenv("HELIOTWIN_PASSWORD", " ")
    with pytest.raises(InputError, match="HELIOTWIN_PASSWORD"):
        Access.from_environment(host)


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost", "::1"])
def test_loopback_needs_none(host):
    assert Access.from_environment(host).secrets == ()


def test_a_secret_may_come_from_a_file_and_is_never_shown(tmp_path, monkeypatch):
    (tmp_path / "token").write_text("s3cret\r\n", encoding="utf-8-sig")
    monkeypatch.setenv("HELIOTWIN_TOKEN_FILE", str(tmp_path / "token"))
    access = Access.from_environment("0.0.0.0")
    assert access.sign_in("Bearer s3cret") == ""
    assert "s3cret" not in repr(access)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Origin": "http://127.0.0.1:8080"}, 200),
        ({"Origin": "https://behind-a-proxy.example", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:3000"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
    ],
)
def test_only_programs_and_its_own_pages_may_act(site, headers, status):
    assert client_of(site).post(RESET, headers=headers).status_code == status
    assert len(site.history.audit()) == (status == 200)


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8080", 200),
        ("[::1]:8080", 200),
        ("rebound.example:8080", 403),
        ("127.0.0.1.rebound.example", 403),
        ("[", 403),
    ],
)
def test_without_a_secret_it_answers_only_to_loopback_names(site, host, status):
    assert client_of(site).get("/api/v1/sites", headers={"Host": host}).status_code == status


def test_a_secret_guards_everything_but_the_probe(site):
    client = client_of(site, secrets=("pässword", "token"))
    client.app.get("/healthz")(lambda: "ok")
    assert client.get("/healthz", headers={"Host": "192.0.2.7"}).status_code == 200
    for path in ("/", "/sites/graz/", "/api/v1/sites", "/openapi.json", "/metrics"):
        refused = client.get(path)
        assert (refused.status_code, refused.headers["WWW-Authenticate"][:5]) == (401, "Basic")
    for wrong in ("Bearer toke", "Bearer", "Basic !", "Basic dG9rZW4=", "Digest token"):
        assert client.post(RESET, headers={"Authorization": wrong}).status_code == 401
    by_name = {"Authorization": "bearer token", "Host": "twin.example"}
    assert client.get("/api/v1/sites", headers=by_name).status_code == 200
    cross_site = {"Origin": "http://other.example"}
    assert client.post(RESET, auth=("Ada", "pässword"), headers=cross_site).status_code == 403
    assert client.post(RESET, auth=("Ada", "pässword")).status_code == 200
    assert [entry.by for entry in site.history.audit()] == ["Ada"]


def test_guessing_is_cut_short(site):
    client = client_of(site, secrets=("token",))
    # Enough for the limit to be met even if the minute turns on the way.
    answers = [client.get("/", auth=("Eve", str(guess))).status_code for guess in range(42)]
    assert answers[:20] == [401] * 20
    assert 429 in answers


def test_a_monitor_may_ask_with_head_and_cannot_act_with_it(site):
    client = client_of(site)
    assert client.head("/api/v1/sites").status_code == 200
    assert client.head(RESET).status_code == 405
    assert client_of(site, secrets=("token",)).head("/api/v1/sites").status_code == 401
