from dataclasses import replace

from benchmarks.detection.page import write_page
from benchmarks.detection.sites import SITES
from benchmarks.detection.trials import complaints, run, trials
from heliotwin.plant.parse import parse_plant
from heliotwin_services.simulator import parse_fault
from heliotwin_services.simulator.injection import inject


def test_every_fault_fits_its_site_and_has_an_asset_of_its_own():
    for site in SITES:
        for trial in trials(site, seed=0):
            injections = inject(parse_plant(trial.plant_text), trial.scenario.faults)
            assert len({each.fault.assets for each in injections}) == len(trial.cases)


def test_a_find_a_miss_and_a_false_alarm_are_each_scored_as_such():
    site = next(site for site in SITES if site.name == "holographic")
    probes = tuple(probe for probe in site.probes if probe.label in ("Open circuit", "Silence"))
    site = replace(site, assets=site.assets.replace("01..54", "01..04"), probes=probes)
    [trial] = trials(site, seed=1)
    never_injected, silent = (case.fault for case in trial.cases)
    other = min({"R01", "R02", "R03"} - {never_injected.assets, silent.assets})
    faults = (silent, parse_fault(f"{other}:data_missing,at=2d,for=3h"))
    score = run(replace(trial, scenario=replace(trial.scenario, faults=faults)))

    assert [line.split()[1] for line in complaints(score)] == ["false:", "missed:"]
    page = write_page([(site, [score])], 1, 0, "")
    assert "| Open circuit |  | 0/1 |" in page
    assert "| Silence |  | 1/1 |" in page
    assert 39 < score.healthy_asset_days < 41
