import numpy as np
import pytest
from playwright.sync_api import expect

from heliotwin_edge.records import Batch, Table
from heliotwin_services.serve.web import WebServer
from tests.support.console_site import LocalSite, app_of
from tests.support.servers import wait_until


@pytest.fixture
def site(tmp_path):
    return LocalSite(tmp_path).with_two_faults()


@pytest.fixture
def root(site):
    server = WebServer("127.0.0.1", 0)
    server.start(app_of(site, secrets=("open sesame",)))
    yield f"{server.url}/sites/graz/"
    server.close()


def alarm_on(site, asset):
    return next(alarm for alarm in site.alarms() if alarm.asset == asset)


def shown_range(plot):
    """In milliseconds, which Plotly turns into text once the user zooms."""
    return plot.evaluate(
        "plot => (plot.layout?.xaxis.range ?? [0, 0]).map(x => x.at ? Date.parse(x + 'Z') : x)"
    )


def test_new_data_spare_a_half_typed_note_and_a_zoom(tab, site, root):
    tab.goto(f"{root}assets/T1-R1")
    plot = tab.locator("#figure-p_dc_w [data-plot]")
    area = plot.locator(".nsewdrag")
    area.scroll_into_view_if_needed()
    area.hover()
    expect(plot.locator(".hoverlayer")).to_contain_text("Expected")
    whole = shown_range(plot)
    box = area.bounding_box()
    tab.mouse.down()
    tab.mouse.move(box["x"] + 20, box["y"] + box["height"] / 2, steps=3)
    tab.mouse.up()
    expect(plot).to_have_attribute("data-zoomed", "")
    zoomed = shown_range(plot)
    assert zoomed != whole
    tab.get_by_label("Note").click()
    tab.keyboard.type("Half a ")

    site.problems = ("a notice that pushes the page down",)
    later_us = np.array([site.engine.clock_us + 600_000_000])
    site.feed([Batch([Table(later_us, np.array([0]), ["T1-R1"], {"p_dc_w": np.array([30.0])})])])
    expect(tab.get_by_text("A notice that pushes")).to_be_visible()
    wait_until(lambda: shown_range(tab.locator("#figure-heat_w [data-plot]"))[1] > whole[1])
    tab.keyboard.type("note")
    assert shown_range(plot) == zoomed
    area.dblclick()
    wait_until(lambda: shown_range(plot)[1] > whole[1])

    tab.get_by_role("button", name="Start maintenance").click()
    expect(tab.get_by_text("In maintenance until")).to_be_visible()
    entry = site.history.audit(asset="T1-R1")[0]
    assert (entry.by, entry.note.endswith(" Half a note")) == ("Bo", True)


def test_an_alarm_is_handled_by_keyboard_and_the_name_is_remembered(tab, site, root):
    tab.goto(f"{root}alarms/{alarm_on(site, 'T1-R2').id}")
    tab.get_by_label("Your name").fill("Ada")
    for key in ("Enter", "Tab", "Tab", "Tab", "Enter"):
        tab.keyboard.press(key)
    expect(tab.locator("#alarm-state")).to_contain_text("Shelved until")

    tab.once("dialog", lambda question: question.dismiss())
    tab.get_by_role("button", name="Reset baseline").click()
    tab.get_by_role("link", name="Overview").click()
    tab.get_by_role("button", name="Acknowledge T2-R1").click()
    expect(tab.get_by_text("Acknowledged by Ada")).to_be_visible()
    assert [entry.change for entry in site.history.audit() if entry.by] == [
        "acknowledged",
        "shelved",
    ]


def test_a_lost_connection_is_told_until_it_is_back(tab, root):
    tab.goto(f"{root}alarms")
    tab.context.set_offline(True)
    expect(tab.get_by_role("alert")).to_contain_text("No connection")
    tab.context.set_offline(False)
    expect(tab.get_by_role("alert")).to_be_hidden()


def test_every_page_fits_a_phone(tab, site, root):
    tab.set_viewport_size({"width": 360, "height": 740})
    paths = ["", "alarms", "assets", "assets/T1", "assets/T1-R2", "assets/ORC1", "energy"]
    for path in (*paths, "inputs", "log", f"alarms/{alarm_on(site, 'T2-R1').id}"):
        tab.goto(root + path)
        expect(tab.locator("[data-plot]:not(.js-plotly-plot)")).to_have_count(0)
        too_wide = tab.evaluate(
            "[...document.querySelectorAll('html, .card, .bar nav')]"
            ".filter(each => each.scrollWidth > each.clientWidth).map(each => each.outerHTML)"
        )
        assert too_wide == [], path
