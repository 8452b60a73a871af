import pytest
from playwright.sync_api import expect

from tests.support.servers import free_port, wait_until
from tests.support.serving import Program

# For each fault: its asset, the figure that shows it, and what that figure must draw.
FAULTS = {
    "iv_kink": ("T01-R2", "iv", ("Healthy", "Kink")),
    "rth_rise": ("T03-R1", "r-th-trend", ("Baseline", "Daily mean")),
    "orc_off_design": ("ORC2", "cycle", ("Expected", "Measured")),
}


@pytest.fixture
def demo_url(tmp_path, monkeypatch):
    # The console needs no InfluxDB, and the demo starts one only if it is on PATH.
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    listen, log = f"127.0.0.1:{free_port()}", tmp_path / "demo.log"
    with Program("heliotwin_services", ["demo", "--listen", listen], log) as demo:
        wait_until(lambda: "Console:" in log.read_text(), "the demo's console", 120)
        yield f"http://{listen}"
        assert demo.stop() == 0, log.read_text()


def test_an_operator_finds_examines_and_acknowledges_the_three_faults(demo_url, tab):
    tab.goto(demo_url)
    # Without a reload: the page follows the twin as it catches up.
    expect(tab.get_by_role("heading", name="3 faults need attention")).to_be_visible(
        timeout=180_000
    )
    expect(tab.locator("#figure-electric_w .legendtext")).to_have_text(["Measured", "Expected"])
    expect(tab.locator(".field a.warning")).to_have_count(3)

    for kind, (asset, figure, lines) in FAULTS.items():
        tab.locator(f"[data-kind={kind}]").get_by_role("link", name=asset).click()
        expect(tab.locator("#evidence")).to_contain_text("Measured")
        for line in lines:
            expect(tab.locator(f"#figure-{figure} .legend")).to_contain_text(line)
        tab.get_by_label("Your name").fill("Ada")
        tab.get_by_label("Note").fill(f"Looking at <{asset}>")
        tab.get_by_role("button", name="Acknowledge").click()
        expect(tab.locator("#alarm-state")).to_contain_text("Acknowledged by Ada")
        expect(tab.locator("#trail")).to_contain_text(f"Looking at <{asset}>")
        tab.get_by_role("link", name="Overview").click()

    expect(tab.locator("#summary")).to_contain_text("All acknowledged")
    alarms = tab.request.get(f"{demo_url}/api/v1/sites/demo/alarms").json()
    assert {alarm["kind"]: alarm["state"] for alarm in alarms} == dict.fromkeys(
        FAULTS, "acknowledged"
    )
