import random
from contextlib import suppress

import pytest

from heliotwin_edge.errors import InputError
from heliotwin_edge.reader import FileTail, ReadSettings, decode_records, read_columns, read_curves
from tests.support.logger_files import read
from tests.support.table_forms import KINDS, SENSORS, ZONE, write_random_form

SEEDS_A_TEST = 50
RECORDS = (
    b'{"timestamp":"2024-05-01T10:00:00","asset":"met","dni_w_m2":801.5,"mode":"stow"}\n'
    b'[{"timestamp":1714557660,"asset":"007","v":[0,1.5,2],"i":[3,2.5,NaN]}]\n'
) * 3
LABVIEW = (
    b"LabVIEW Measurement\t\nSeparator\tTab\nDate\t2024/05/01\nTime\t10:00:00,5\nX0\t0\n"
    b"Delta_X\t1,5\n***End_of_Header***\nX_Value\tP el\tComment\n" + b"\t1,5\n2\t2,5\tok\n" * 3
)


def seeds(first):
    return range(first * SEEDS_A_TEST, (first + 1) * SEEDS_A_TEST)


@pytest.mark.parametrize("first", range(8))
def test_every_form_of_a_table_gives_the_same_readings(tmp_path, first):
    for seed in seeds(first):
        written = write_random_form(random.Random(seed), tmp_path)
        if written.ambiguous:
            with pytest.raises(InputError, match=r"day and month cannot be told apart.*date_order"):
                read(written.path, SENSORS, ZONE, KINDS)
            order = "day_first" if written.story["time"] == "day_slash" else "month_first"
            result = read(written.path, SENSORS, ZONE, KINDS, date_order=order)
        else:
            result = read(written.path, SENSORS, ZONE, KINDS)
        assert (result.cells, result.problems) == (written.expected, []), (seed, written.story)


def garble(rng, data):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 3, 20])):
        at = rng.randrange(len(data) + 1)
        junk = rng.choice([rng.randbytes(3), b'"', b"\0" * 9, b"\n", b";,\t", b"9" * 25, b"1e999"])
        data[at : at + rng.choice([0, 1, 40])] = rng.choice([junk, b""])
    return bytes(data[: rng.randrange(len(data) + 1)] if rng.random() < 0.4 else data)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("first", range(6))
def test_a_cut_or_garbled_file_gives_readings_or_a_message_that_names_it(tmp_path, first):
    settings = ReadSettings.parse(SENSORS, timezone=ZONE)
    for seed in seeds(first):
        rng = random.Random(seed)
        path = write_random_form(rng, tmp_path).path
        data = garble(rng, rng.choice([path.read_bytes()] * 4 + [RECORDS, LABVIEW]))
        path.write_bytes(data)
        try:
            said = read(path, SENSORS, ZONE, KINDS).reports[0].name
        except InputError as error:
            said = str(error)
        assert said.startswith(str(path)), seed
        decode_records(data, ZONE)
        tail = FileTail(path, settings)
        for other_use in (read_columns, read_curves, lambda _, tail=tail: tail.read()):
            with suppress(InputError):
                other_use(path)
        tail.close()
