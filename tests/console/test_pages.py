import json
import re
import time
from dataclasses import replace
from functools import partial
from html.parser import HTMLParser
from urllib.parse import urljoin

import pytest
from fastapi import Request

from heliotwin.times import DAY_US
from heliotwin_edge.reader import decode_records
from heliotwin_services.console.rendering import SitePage
from heliotwin_services.console.tiles import output_tiles
from heliotwin_services.serve.handle import GatewayView, RejectedInput
from tests.support.console_site import PLANT, START_US, LocalSite, app_of, client_of

ROOT = "/sites/graz/"
MARKUP = "</script><img src=x onerror=alert(1)>{{7*7}}\"'"


class Page(HTMLParser):
    """What a browser would make of a response: its text, tags, links and figures by id."""

    def __init__(self, response):
        super().__init__()
        assert response.status_code == 200, response.text
        self.url, self.tags, self.figures, self.text = str(response.url), [], {}, ""
        self.feed(response.text)
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.lasttag == "script" and data.strip():
            name = [attributes["id"] for tag, attributes in self.tags if tag == "figure"][-1]
            self.figures[name.removeprefix("figure-")] = json.loads(data)
        else:
            self.text += data

    def links(self):
        return [urljoin(self.url, each["href"]) for tag, each in self.tags if tag == "a"]

    def traces(self, figure):
        return {trace.get("name"): trace for trace in self.figures[figure]["data"]}


@pytest.fixture(scope="module")
def faulty(tmp_path_factory):
    return LocalSite(tmp_path_factory.mktemp("site")).with_two_faults()


def page_of(site, path=""):
    return Page(client_of(site).get(ROOT + path))


def crawl(client):
    """Every page that links lead to; of each time range only one."""
    seen, waiting = {}, ["/"]
    while waiting:
        url = waiting.pop().partition("#")[0]
        key = re.sub(r"/assets/[^?]*\?", "/assets/any?", url)
        if key not in seen:
            seen[key] = Page(client.get(url))
            waiting += seen[key].links()
    return seen.values()


def test_every_link_leads_to_a_page_and_no_page_asks_for_outside_or_inline_code(faulty):
    pages = crawl(client_of(faulty))
    assert len(pages) > 25
    for page in pages:
        for tag, attributes in page.tags:
            assert "style" not in attributes
            assert "//" not in attributes.get("src", "") + attributes.get("href", "")
            assert tag != "script" or "src" in attributes or "json" in attributes["type"]


@pytest.mark.parametrize(
    "plant", [PLANT, "site: {id: graz, latitude: 47, longitude: 15}\nweather: [{id: met}]"]
)
def test_a_new_site_says_that_it_waits_and_then_shows_what_it_has(tmp_path, plant):
    site = LocalSite(tmp_path, plant)
    assert all("No data yet" in page.text for page in crawl(client_of(site)))
    assert "Waiting for data" in page_of(site).text
    site.simulate(0.5, ())
    assert len(crawl(client_of(site))) > 6
    assert "dni_w_m2" in page_of(site).figures


def test_the_overview_names_the_faults_and_plots_the_shortfall_in_site_time(faulty):
    page = page_of(faulty)
    assert "2 faults need attention" in page.text
    assert page.text.index("T2-R1 Coolant flow low") < page.text.index("T1-R2 Kink")
    assert "04 Jun 2025, 11:55 CEST" in page.text
    lines = page.traces("electric_w")
    assert lines["Measured"]["y"][-1] < 0.99 * lines["Expected"]["y"][-1]
    # 11:55 in Graz, written as if it were UTC.
    assert lines["Measured"]["x"][-1] == 1_749_038_100_000


def test_learning_health_and_staleness_are_told(tmp_path, monkeypatch):
    site = LocalSite(tmp_path).simulate(0.5, ())
    assert "still learning" in page_of(site).text
    assert "Still learning its baseline" in page_of(site, "assets/T1-R1").text
    site.run_until(3.5)
    assert "No active alarm" in page_of(site).text
    monkeypatch.setattr(time, "time_ns", lambda: site.engine.clock_us * 1000)
    assert "All is well" in page_of(site).text
    site.silent_s = 3 * 3600
    text = page_of(site).text
    assert "Stale for 3 h" in text
    assert "All is well" not in text


def test_each_kind_of_asset_has_its_diagnostic_figures(faulty):
    kinked, healthy = (page_of(faulty, f"assets/{name}") for name in ("T1-R2", "T1-R1"))
    assert kinked.traces("iv").keys() == {"Healthy", "Measured", "Kink"}
    assert healthy.traces("iv").keys() == {"Healthy", "Measured"}
    trend = healthy.traces("r-th-trend")
    assert trend["Daily mean"]["y"][-1] == pytest.approx(trend["Baseline"]["y"][-1], rel=0.05)
    cycle = page_of(faulty, "assets/ORC1").traces("cycle")
    assert cycle["Measured"]["y"] == pytest.approx(cycle["Expected"]["y"], abs=3)
    assert "pointing_error_deg" in page_of(faulty, "assets/T1").figures
    assert "t_top_c" in page_of(faulty, "assets/tank").figures


def test_the_sankeys_balance_and_agree_with_the_readings(faulty):
    page = page_of(faulty, "energy?hours=168")
    assert page.figures.keys() == {"energy", "exergy", "orc"}
    flows_kwh = page.traces("energy")[None]["link"]["value"]
    receivers = [faulty.history.readings(n).columns() for n in faulty.plant.assets["receiver"]]
    electric_kwh, light_kwh = (
        sum(each[name].sum() for each in receivers) * 300 / 3.6e6 for name in ("p_dc_w", "light_w")
    )
    assert (flows_kwh[0], sum(flows_kwh)) == pytest.approx((electric_kwh, light_kwh), rel=1e-3)


def test_what_people_and_gateways_write_stays_text(tmp_path):
    site = LocalSite(tmp_path).with_two_faults()
    site.problems = (MARKUP,)
    site.known_gateways = [GatewayView("gw", True, None, {"failing": {MARKUP: MARKUP}})]
    site.rejected_input = [RejectedInput("unknown asset", 1, START_US + DAY_US, (MARKUP,))]
    client, alarm = client_of(site), site.alarms()[0]
    client.post(f"/api/v1{ROOT}alarms/{alarm.id}/acknowledge", json={"by": MARKUP, "note": MARKUP})
    for path in ("", "alarms", f"alarms/{alarm.id}", f"assets/{alarm.asset}", "inputs", "log"):
        page = Page(client.get(ROOT + path))
        assert page.text.count(MARKUP) >= 2
        assert not any("onerror" in attributes for _, attributes in page.tags)
    searched = Page(client.get(f"{ROOT}assets", params={"search": MARKUP}))
    assert MARKUP in [attributes.get("value") for _, attributes in searched.tags]


def test_a_wrong_address_gets_a_page_that_says_so(faulty):
    for path, status in (("assets/<b>", 404), ("?hours=0", 422), ("nothing", 404)):
        response = client_of(faulty).get(ROOT + path, headers={"Accept": "text/html"})
        assert (response.status_code, "<b>" in response.text) == (status, False)
        assert "This page cannot be shown" in response.text
        assert "default-src 'none'" in response.headers["Content-Security-Policy"]


def test_several_sites_are_listed_with_the_worst_first(faulty, tmp_path):
    text = Page(client_of(LocalSite(tmp_path, PLANT.replace("graz", "aa")), faulty).get("/")).text
    assert text.index("graz · 2 faults") < text.index("aa · Waiting")


def test_a_large_field_is_drawn_in_blocks_that_lead_to_the_fault(tmp_path):
    plant = PLANT.replace("T{1..2}", "T{001..400}").replace("period_s: 300", "period_s: 900")
    site = LocalSite(tmp_path, plant).simulate(0.4, ["T217-R2:coolant_flow_low,at=0.3d"])
    overview = page_of(site)
    cells = [each for _, each in overview.tags if each.get("class", "").startswith("cell ")]
    assert len(cells) < 450
    (block,) = (cell for cell in cells if "critical" in cell["class"])
    listed = Page(client_of(site).get(block["href"]))
    assert next(each["id"] for tag, each in listed.tags if tag == "tr" and each) == "asset-T217-R2"
    assert "1,601 to 1,603 of 1,603" in page_of(site, "assets?page=99").text
    assert "p_dc_w" in page_of(site, "assets/T001-R1").figures


def test_a_page_that_has_not_changed_is_not_sent_again(tmp_path):
    site = LocalSite(tmp_path)
    client = client_of(site)
    known = {"If-None-Match": client.get(ROOT).headers["ETag"]}
    assert client.get(ROOT, headers=known).status_code == 304
    site.problems = ("the disk is full",)
    assert "The disk is full" in client.get(ROOT, headers=known).text


def test_a_common_cause_shows_an_example_and_lists_all_its_assets(tmp_path):
    plant = PLANT.replace("T{1..2}", "T{01..30}")
    site = LocalSite(tmp_path, plant).simulate(0.4, ["T{01..25}-R{1..3}:coolant_flow_low,at=0.35d"])
    (alarm,) = site.alarms()
    page = page_of(site, f"alarms/{alarm.id}")
    assert "T01-R1: Coolant flow" in page.text
    assert page.traces("flow_l_min")["Measured"]["y"][-1] < 0.3
    (more,) = (link for link in page.links() if "?alarm=" in link)
    assert "75 assets under one alarm" in Page(client_of(site).get(more)).text


def test_the_end_of_maintenance_is_logged_in_site_time_and_the_note_as_written(tmp_path):
    site, note = LocalSite(tmp_path).with_two_faults(), "Logger said 2025-13-45T99:00:00Z"
    client_of(site).post(f"/api/v1{ROOT}assets/T1/start-maintenance", json={"note": note})
    # Once for the tracker, and once for the alarm on its receiver.
    told = re.findall(rf"Until \d\d \w+ \d{{4}}, \d\d:\d\d\. {note}", page_of(site, "log").text)
    assert len(told) == 2
    assert "End maintenance" in page_of(site, "assets/T1").text
    assert "window is that of T1" in page_of(site, "assets/T1-R1").text


def tiles_of(site):
    page = SitePage(site, Request({"type": "http", "app": app_of(site), "state": {"user": ""}}))
    return {tile.label: tile for tile in output_tiles(page)}


def test_the_headline_power_is_the_sum_of_the_newest_believable_readings(tmp_path):
    site = LocalSite(tmp_path, PLANT.replace("period_s: 300", "period_s: 60"))

    def send(minute, **watts):
        time_s = START_US // 1_000_000 + 12 * 3600 + 60 * minute
        rows = [{"timestamp": time_s, "asset": f"T1-{n}", "p_dc_w": w} for n, w in watts.items()]
        site.feed([decode_records(json.dumps(rows).encode(), "UTC")])
        return tiles_of(site)["PV electricity"].value.split()

    assert send(0, R1=1, R2=1, R3=1) == ["3", "W"]
    assert send(1, R1=30, R2=31, R3=32) == ["93", "W"]
    assert send(2, R1=30, R2=1e12, R3=32) == ["62", "W"]
    assert send(60, R1=30) == ["30", "W"]


def test_a_stalled_tracker_shows_in_the_share_of_expected_and_is_offered_no_reset(tmp_path):
    site = LocalSite(tmp_path).simulate(0.75, ["T2:tracker_stalled,at=0.3d"])
    assert 0.5 < tiles_of(site)["PV electricity"].share < 0.65
    (alarm,) = site.alarms()
    assert "Reset baseline" not in page_of(site, f"alarms/{alarm.id}").text


def test_a_site_whose_input_is_all_rejected_says_so(tmp_path, monkeypatch):
    site = LocalSite(tmp_path)
    assert "heliotwin/v1/graz/telemetry" in page_of(site).text
    monkeypatch.setattr(site, "health", partial(replace, site.health(), rejected=3))
    assert "Input arrives, but none could be used" in page_of(site).text
