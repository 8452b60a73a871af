import json

import numpy as np
import pytest
from typer.testing import CliRunner

from heliotwin.errors import InputError
from heliotwin_services.cli import build_app
from tests.support.iv_curves import shaded, sweep
from tests.support.shared_data import shared
from validation import iv_outdoor

V, I = np.round(sweep(shaded((3, 0.35))), 4)  # noqa: E741


def run(*arguments):
    return CliRunner().invoke(build_app(), ["iv", *map(str, arguments)], catch_exceptions=False)


def table(path, header, *columns, separator=","):
    rows = [separator.join(map(str, row)) for row in zip(*columns, strict=True)]
    path.write_text("\n".join(filter(None, [header, *rows])) + "\n")
    return path


def as_json(*arguments):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(run(*arguments, "--json").stdout, parse_constant=refuse)


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("V,I", (V, I)),
        ("", (V, I)),
        ("Current (A),Voltage (V)", (I, V)),
        ("I [mA],U [V]", (1000 * I, V)),
        ("index,voltage_v,current_a,power_w", (range(len(V)), V, I, V * I)),
        ("Module voltage,Module current", (V, I)),
    ],
)
def test_columns_are_found_by_their_titles(tmp_path, header, columns):
    [curve] = as_json(table(tmp_path / "curve.csv", header, *columns), "--segments", 23)
    assert (curve["isc_a"], curve["voc_v"]) == pytest.approx((1, 24.8), rel=0.01)
    assert [kink["depth"] for kink in curve["kinks"]] == pytest.approx([0.35], abs=0.01)
    assert curve["dim_segments"] == 3


def test_records_come_out_in_their_order_and_a_bad_line_is_reported(tmp_path):
    kinked = {"timestamp": "2025-06-02T10:00:00Z", "asset": "R1", "v": list(V), "i": list(I)}
    dark = {"v": list(V), "i": list(np.random.default_rng(0).normal(0, 0.001, len(V)))}
    path = tmp_path / "sweeps.jsonl"
    path.write_text(f"{json.dumps(kinked)}\n{{broken\n{json.dumps(dark)}\n")
    first, second = as_json(path)
    assert (first["asset"], first["timestamp"]) == ("R1", "2025-06-02T10:00:00Z")
    assert (second["usable"], second["isc_a"], second["kinks"]) == (False, None, [])
    assert (second["asset"], second["timestamp"]) == (None, None)
    result = run(path)
    assert "line 2" in result.stderr
    assert "0 smooth, 1 kinked, 1 unusable" in result.stdout


def test_columns_that_cannot_be_told_apart_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"curve\.csv: expected one column of voltage.*x, y, z"):
        run(table(tmp_path / "curve.csv", "x,y,z", V, I, V))


def test_a_plot_is_written_or_refused(tmp_path):
    path = table(tmp_path / "$cost_$.csv", "V,I", V, I)
    run(path, "--plot", tmp_path / "curve.png")
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="must end in"):
        run(path, "--plot", path)
    with pytest.raises(InputError, match="No such file"):
        run(path, "--plot", tmp_path / "absent" / "curve.png")


@pytest.mark.parametrize(("name", "percent"), iv_outdoor.LABELS.items())
def test_measured_curves_get_their_authors_labels(name, percent):
    [curve] = as_json(shared(f"measured/iv-labelled/{name}.csv"))
    assert curve["usable"]
    assert [100 * kink["depth"] for kink in curve["kinks"]] == pytest.approx(percent, abs=0.5)


def test_every_outdoor_curve_gets_a_finding(tmp_path):
    iv_outdoor.write_sweep_records(shared("measured").parent, tmp_path / "outdoor.jsonl")
    curves = as_json(tmp_path / "outdoor.jsonl")
    assert len(curves) == 1035
    assert sum(curve["usable"] and not curve["kinks"] for curve in curves) > 900
    # No smooth silicon module in good light has so low a fill factor.
    stepped = [c for c in curves if c["usable"] and c["isc_a"] > 0.5 and c["fill_factor"] < 0.6]
    assert len(stepped) > 10
    assert all(curve["kinks"] for curve in stepped)


def test_curves_that_follow_each_other_in_a_table_are_not_averaged(tmp_path):
    both = table(tmp_path / "both.csv", "V,I", np.r_[V, V], np.r_[I, I / 2])
    assert [curve["isc_a"] for curve in as_json(both)] == pytest.approx([1, 0.5], rel=0.01)


@pytest.mark.parametrize(
    "order",
    [np.random.default_rng(0).permutation(len(V)), np.r_[-1, : len(V)]],
    ids=["shuffled", "from open circuit"],
)
def test_one_curve_in_an_odd_order_stays_one(tmp_path, order):
    [curve] = as_json(table(tmp_path / "curve.csv", "V,I", V[order], I[order]))
    assert curve["isc_a"] == pytest.approx(1, rel=0.01)
