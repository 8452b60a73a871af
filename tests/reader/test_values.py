import random

import numpy as np
import pytest

from heliotwin.channels import CHANNELS
from heliotwin_edge.channels import CHANNELS_OF
from heliotwin_edge.errors import InputError
from heliotwin_edge.reader.arrays import to_texts
from heliotwin_edge.reader.values.numbers import Numbers
from heliotwin_edge.text import decode_text
from heliotwin_edge.units import converter, unit_of
from tests.support.logger_files import read_content


def column(folder, cells, target="a.p_dc_w", heading="x", delimiter=";", **options):
    rows = (f'2024-05-19 10:{n:02}{delimiter}"{cell}"\n' for n, cell in enumerate(cells))
    content = "".join([f"time{delimiter}{heading}\n", *rows])
    return read_content(folder, content, {heading: target}, **options)


def test_the_edge_knows_the_twins_channels_and_their_units():
    assert {kind: tuple(channels) for kind, channels in CHANNELS.items()} == CHANNELS_OF
    every = [name for channels in CHANNELS.values() for name in channels]
    assert [name for name in every if not unit_of(name)] == ["mode", "running"]


def test_numbers_are_the_very_floats_that_python_reads():
    rng = random.Random(1)
    cells = [
        f"{rng.uniform(-1, 1) * 10 ** rng.randint(-5, 3):.{rng.randint(0, 18)}{rng.choice('ffe')}}"
        for _ in range(20_000)
    ]
    values, bad = Numbers().read(to_texts(cells))
    assert not bad.any()
    assert values.tolist() == [float(cell) for cell in cells]


@pytest.mark.parametrize("cell", ["1-2", "1.2.3", "--1", "1_0", "1e", "0x10", "1 2", "9" * 120])
def test_what_is_nearly_a_number_is_not_read_as_one(tmp_path, cell):
    result = column(tmp_path, ["7", cell])
    assert (result.values, result.problems[0].reason) == ([7], "bad value")


def test_missing_is_never_zero(tmp_path):
    missing = [
        "",
        "NAN",
        "nan",
        "-7999",
        "-9999,0",
        "-INF",
        "-999,9",
        "+9.9E+37",
        "n/a",
        "#DIV/0!",
        "-",
        "888",
        "open",
    ]
    result = column(
        tmp_path, [*missing, "0"], {"to": "a.t_in_c", "scale": 2}, missing=[888, "Open"]
    )
    assert (result.values, result.problems) == ([0], [])


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.234,5", "1.020", "7"], [1234.5, 1020, 7]),
        (["1,234.5", "1,020", "7"], [1234.5, 1020, 7]),
        (["1\u202f234,5", "1'020", "−7"], [1234.5, 1020, -7]),
        (["1,020", "1,031"], [1.02, 1.031]),
        (["1.020", "0.950", "12"], [1.02, 0.95, 12]),
    ],
)
def test_decimal_and_thousands_marks(tmp_path, cells, values):
    assert column(tmp_path, cells).values == values


@pytest.mark.parametrize(("cell", "decimal"), [("1.020", "comma"), ("1,020", "point")])
def test_a_mark_that_could_be_either_names_the_setting(tmp_path, cell, decimal):
    with pytest.raises(InputError, match=r"line 3: .*`decimal: point`"):
        column(tmp_path, ["950", cell])
    assert column(tmp_path, ["950", cell], decimal=decimal).values == [950, 1020]


def test_states_may_be_words(tmp_path):
    assert column(tmp_path, ["Sensor", "program", "STOW", "2"], "a.mode").values == [0, 1, 2, 2]
    assert column(tmp_path, ["TRUE", "off", "1"], "a.running").values == [1, 0, 1]
    assert len(column(tmp_path, ["stow", "park", "7"], "a.mode").problems) == 2


@pytest.mark.parametrize(
    ("spellings", "channel", "raw", "value"),
    [
        ("°C|degC|deg C|℃|ºC|Celsius|C", "t_in_c", 20, 20),
        ("K|kelvin|°K", "t_in_c", 300, 26.85),
        ("°F|degF|F", "t_air_c", 212, 100),
        ("kW|KW|kilowatts|kWe", "p_el_w", 2, 2000),
        ("MW", "p_el_w", 2, 2e6),
        ("mW", "p_dc_w", 2, 0.002),
        ("W/m2|W/m²|W/m^2|W m-2|Wm⁻²", "dni_w_m2", 5, 5),
        ("bar|bara|bar (abs)", "p_evap_kpa", 2, 200),
        ("barg|bar(g)", "p_evap_kpa", 2, 301.325),
        ("barg|bar", "dp_kpa", 2, 200),
        ("Pa", "dp_kpa", 2000, 2),
        ("psi|PSIA", "p_cond_kpa", 14.6959, 101.325),
        ("m3/h|m³/h|m^3/hr", "flow_l_min", 0.6, 10),
        ("m³/s|m3 s-1", "flow_l_min", 0.001, 60),
        ("l/h|L/h|lph|litres per hour", "flow_l_min", 120, 2),
        ("gpm", "flow_l_min", 1, 3.78541),
        ("kg/h", "m_hot_kg_s", 7200, 2),
        ("t/h", "flow_kg_s", 3.6, 1),
        ("km/h|kph", "wind_m_s", 36, 10),
        ("mA|mAdc", "i_dc_a", 500, 0.5),
        ("rad", "azimuth_deg", np.pi, 180),
        ("rpm|1/min|U/min|min-1", "speed_rpm", 3000, 3000),
        ("%", "running", 100, 1),
    ],
)
def test_units_as_people_write_them(spellings, channel, raw, value):
    for unit in spellings.split("|"):
        assert converter(unit, channel)(float(raw)) == pytest.approx(value, rel=1e-5), unit


def test_scale_and_offset_come_before_the_unit():
    # A 4–20 mA signal that stands for 0–16 bar.
    assert converter("bar", "p_evap_kpa", scale=1, offset=-4)(12.0) == 800


@pytest.mark.parametrize(
    ("unit", "channel", "advice"),
    [("kg/h", "flow_l_min", "flow_kg_s"), ("mA", "t_in_c", "scale"), ("kWh", "p_dc_w", "W, kW")],
)
def test_a_unit_that_does_not_fit_says_what_to_do(unit, channel, advice):
    with pytest.raises(ValueError, match=advice):
        converter(unit, channel)


def test_a_unit_in_the_header_holds_unless_the_map_gives_one(tmp_path):
    assert column(tmp_path, ["2"], heading="P [kW]").values == [2000]
    assert column(tmp_path, ["2"], {"to": "a.p_dc_w", "unit": "W"}, "P [kW]").values == [2]
    assert column(tmp_path, ["2"], heading="P, kW (serial 7)").values == [2000]
    assert "is headed 'bar'" in column(tmp_path, ["2"], heading="P (bar)").warnings[0]


@pytest.mark.parametrize(
    ("channel", "wrong", "unit", "right"),
    [
        ("t_in_c", [285, 340], "K", [20, 280]),
        ("t_hot_in_c", [360, 400], "K", [450, 600]),
        ("t_air_c", [55, 90], "°F", [12, 45]),
        ("dni_w_m2", [0, 0.9], "kW/m2", [-2, 0.9]),
        ("p_el_w", [0, 48], "kW", [0, 48_000]),
        ("p_evap_kpa", [1.6, 9], "bar", [60, 900]),
        ("p_cond_kpa", [120_000, 240_000], "Pa", [8, 240]),
    ],
)
def test_implausible_values_name_the_likely_unit(tmp_path, channel, wrong, unit, right):
    assert f"`unit: {unit}`" in column(tmp_path, wrong, f"a.{channel}").warnings[0]
    assert column(tmp_path, right, f"a.{channel}").warnings == []


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_settings_files_in_any_encoding(encoding, line_end):
    text = "unit: °C\nname: Süd\n"
    assert decode_text(text.replace("\n", line_end).encode(encoding)) == text


@pytest.mark.parametrize(("header", "asset"), [("asset,t_in_c", "a,"), ("a.t_in_c", "")])
def test_a_row_with_every_value_missing_is_no_reading_and_no_fault(tmp_path, header, asset):
    content = f"timestamp,{header}\n1716123840,{asset}NAN\n1716123900,{asset}20\n"
    result = read_content(tmp_path, content)
    assert (result.reports[0].readings, result.values, result.problems) == (1, [20], [])


def test_a_sensor_that_drops_to_zero_does_not_hide_kelvin(tmp_path):
    (warning,) = column(tmp_path, ["293,1", "0", "293,4", "0"], "a.t_in_c").warnings
    assert "kelvin" in warning
