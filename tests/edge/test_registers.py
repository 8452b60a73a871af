"""Register maps as a gateway file declares them."""

import math

import pytest

from heliotwin_edge.gateway.file import load_gateway
from heliotwin_edge.modbus.plan import extent, plan_blocks
from tests.support.gateways import gateway_file


def polls_of(folder, keys):
    return load_gateway(gateway_file(folder, f"- modbus: {{host: plc, asset: R1, {keys}}}")).polls


# 123456.0 as a float32 is 47F1 2000.
@pytest.mark.parametrize(
    ("keys", "words", "value"),
    [
        ("type: float32", [0x47F1, 0x2000], 123456),
        ("type: float32, word_order: little", [0x2000, 0x47F1], 123456),
        ("type: float32, byte_order: little", [0xF147, 0x0020], 123456),
        ("type: float32, word_order: little, byte_order: little", [0x0020, 0xF147], 123456),
        ("type: float32", [0x41BB, 0x3333], 23.4),
        ("type: float64", [0x3FF8, 0, 0, 0], 1.5),
        ("type: int16, scale: 0.1", [0xFF16], -23.4),
        ("type: uint16", [0xFF16], 65302),
        ("type: int32", [0xFFFF, 0xFFFE], -2),
        ("type: uint32, unit: kW", [1, 0], 65_536_000),
        ("type: int64, word_order: little", [0xFFFD, 0xFFFF, 0xFFFF, 0xFFFF], -3),
        ("type: uint16, scale: 0.5, offset: -10", [30], 5),
        ("type: uint16, bit: 3", [0b1000], 1),
        ("type: int16, scale: 0.1, missing: 0x8000", [0x8000], None),
        ("type: int16, scale: 0.1, missing: [1, -32768]", [0x8000], None),
        ("type: int16, scale: 10, missing: 100", [10], 100),
        ("type: uint16, missing: -1", [0xFFFF], None),
        ("type: uint64, missing: 18446744073709551615", [0xFFFF] * 4, None),
        ("type: int32, word_order: little, missing: 0x80000000", [0, 0x8000], None),
        ("type: float32, missing: -9999.9", [0xC61C, 0x3F9A], None),
        ("type: float32, missing: 0x7F7FFFFF", [0x7F7F, 0xFFFF], None),
        ("type: float32", [0x7FC0, 0], None),
        ("type: float32", [0x7F80, 0], None),
    ],
)
def test_decoding(tmp_path, keys, words, value):
    (poll,) = polls_of(tmp_path, f"registers: {{p_dc_w: {{address: 0, {keys}}}}}")
    decoded = poll.points[0].register.decode(words)
    assert math.isnan(decoded) if value is None else decoded == value


def test_near_registers_share_a_request(tmp_path):
    (poll,) = polls_of(
        tmp_path,
        "type: float32, registers: {p_dc_w: {address: 0}, v_dc_v: {address: 10}, "
        "i_dc_a: {address: 21}, t_in_c: {address: 2, table: input}}",
    )
    requests = [tuple(extent(block)) for block in plan_blocks(poll)]
    assert requests == [("holding", 0, 12), ("holding", 21, 23), ("input", 2, 4)]


def test_a_long_array_is_cut_between_values(tmp_path):
    (poll,) = polls_of(
        tmp_path, "type: float32, sweep: {points: 100, v: {address: 0}, i: {address: 200}}"
    )
    requests = [extent(block)[1:] for block in plan_blocks(poll)]
    assert requests == [(0, 124), (124, 200), (200, 324), (324, 400)]
