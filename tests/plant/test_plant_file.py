import pytest

from heliotwin.diagnosis.coverage import checks_off
from heliotwin.errors import InputError
from heliotwin.plant.ids import expand_ids
from heliotwin.plant.parse import parse_plant
from tests.support.rig import PLANT

SITE = "site: {id: farm, latitude: 37, longitude: 0}\n"


def test_ranges_keep_their_width_and_multiply():
    assert expand_ids("A{08..10}-{1..2}") == [f"A{a}-{b}" for a in ("08", "09", "10") for b in "12"]


def test_receivers_know_their_tracker():
    plant = parse_plant(PLANT)
    assert plant.ids[plant.tracker_of[plant.index["T2-R3"]]] == "T2"
    assert {kind: len(assets) for kind, assets in plant.assets.items() if assets} == {
        "weather": 1,
        "tracker": 2,
        "receiver": 6,
    }


@pytest.mark.parametrize("name", ["007", "NO", "1_2", "1e3", "2024-01-01"])
def test_an_id_stays_as_it_was_typed(name):
    assert parse_plant(f"{SITE}weather: [{{id: {name}}}]").ids == (name,)


def test_a_file_pasted_from_a_web_page_reads_the_same():
    pasted = "```yaml" + PLANT.replace("  ", "\N{NO-BREAK SPACE} ") + "```\n"
    assert parse_plant(pasted).ids == parse_plant(PLANT).ids


def test_a_list_whose_items_are_commented_out_is_empty():
    assert parse_plant(f"{SITE}weather: [{{id: met}}]\norcs:\n# - id: O1\n").ids == ("met",)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("latitude", "lattitude", r"line 2: site.lattitude: unknown key; did you mean 'latitude'"),
        ("min_flow_l_min", "min_flow", r"line 4: .*did you mean 'min_flow_l_min'"),
        ("microchannel", "microchanel", r"line 4: .*did you mean 'microchannel'"),
        ("type: dish", "type: dsh", r"line 7: .*did you mean 'dish'"),
        ("receivers: [", "acceptance: 1, receivers: [", r"did you mean 'acceptance_deg'"),
        ("37", "137", r"line 2: site.latitude: must be at most 90, not 137"),
        ("37", "37,5", r"line 2: .*write the decimal mark as a point"),
        ("37", "37 N", r"'37 N' is not a number: leave out the unit"),
        ("microchannel", "microchannel, efficiency: 20%", r"as a fraction"),
        ("type: dish", "type: trough", r"add `trough: \{model: trough\}` there"),
        ("37", "'37,5'", r"decimal mark"),
        ("longitude: 0", "longitude: 0, timezone: Vienna", r"not a time zone"),
        ("id: met", "id: T1", r"line 7: .*'T1' is used twice"),
        ("{tracker}-R", "R", r"used twice; put \{tracker\} in it"),
        ("id: met", "id: m/t", r"'m/t' is not an id"),
        ("1..2", "2..1", r"runs backwards"),
        ('"T{1..2}"', "T{1..2}", r"line 7: not valid YAML.*in quotes"),
        ("weather:", "site: {}\nweather:", r"line 5: 'site' is given twice"),
        ("1..2", "1..999999999999", r"more than the limit of 1,000,000"),
        ("[{id: met}]", "[" * 30 + "]" * 30, r"nested over 20 deep"),
        ("[{id: met}]", "[" * 100_000, r"line 5: .*nest"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_is_named_with_its_line(old, new, message):
    with pytest.raises(InputError, match=f"^plant.yaml.*{message}"):
        parse_plant(PLANT.replace(old, new), "plant.yaml")


@pytest.mark.parametrize("text", ["", "just words", "- a list", SITE, "a: !!python/name:os.getcwd"])
def test_what_is_no_plant_is_refused(text):
    with pytest.raises(InputError, match=r"^plant file"):
        parse_plant(text)


def test_aliases_cannot_expand_without_bound():
    lines = [f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 10)}]" for n in range(12)]
    with pytest.raises(InputError, match="more than the limit"):
        parse_plant("\n".join(["a0: &a0 [x]", *lines]))


def test_a_missing_channel_turns_off_only_the_checks_that_need_it():
    group = parse_plant(PLANT).groups[-1]
    channels = {
        "dni_w_m2",
        "t_air_c",
        "p_dc_w",
        "t_in_c",
        "t_out_c",
        "t_cell_c",
        "dp_kpa",
        "sweeps",
    }
    off = {each.check: each.needs for each in checks_off(group, channels)}
    assert off == dict.fromkeys(("coolant_flow_low", "heat_loss"), "flow_l_min or flow_kg_s")
