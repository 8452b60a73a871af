"""The I–V analysis on measured curves: seven labelled ones and 1,035 from outdoors.

`python -m validation.iv_outdoor SHARED OUT.jsonl` writes the outdoor curves as sweep records.
"""

import csv
import gzip
import json
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from heliotwin.diagnosis.iv import analyse_sweeps
from heliotwin_services.iv.files import read_file_curves
from heliotwin_services.iv.plot import draw_curves, spread
from heliotwin_services.iv.report import Analysed
from validation.section import Comparison, Plot, Section, need

# The authors' labels: the depth of each step, in per cent of Isc.
LABELS: dict[str, tuple[float, ...]] = {
    **dict.fromkeys(("IV_4K", "IV_5M_1", "IV_5M_2", "IV_daystar", "IV_step1"), ()),
    "IV_step2": (2.5,),
    "IV_step3": (2.0, 36.0),
}
_OUTDOOR = "measured/iv-outdoor/curves.csv.gz"
_TEXT = """\
Flat-plate modules, not concentrators. The seven labelled curves are from the SDLE Research Center,
Case Western Reserve University (R package ddiv, GPL ≥ 2), with its authors' labels. The outdoor
curves are every fourth of the R package SunsVoc (BSD-3). They have no labels, so the counts are
only reported and the plots show what is flagged and what is passed. Both sets were looked at while
the method was developed. Isc, Voc and Pmp are compared with the data set's own values.
"""


def write_sweep_records(shared: Path, out: Path) -> list[dict[str, str]]:
    """Returns the source's rows, whose `ivdf` is `V*I#v*i#v*i…`."""
    with gzip.open(need(shared, _OUTDOOR), "rt", newline="") as file:
        rows = list(csv.DictReader(file))
    with out.open("w", encoding="utf-8") as records:
        for row in rows:
            points = [point.split("*") for point in row["ivdf"].split("#")[1:] if point]
            v, i = np.array(points, dtype=float).T.tolist()
            print(json.dumps({"timestamp": row["tmst"], "v": v, "i": i}), file=records)
    return rows


def section(shared: Path) -> Section:
    with tempfile.TemporaryDirectory() as folder:
        records = Path(folder, "outdoor.jsonl")
        rows = write_sweep_records(shared, records)
        outdoor = _analyse(records)
    kinked = sorted((pair for pair in outdoor if pair[1].kinks), key=lambda p: p[1].mismatch_loss)
    # The lowest fill factors are where a missed step would be.
    passed = sorted(
        (pair for pair in outdoor if pair[1].usable and not pair[1].kinks),
        key=lambda pair: pair[1].fill_factor,
    )
    unusable = [pair for pair in outdoor if not pair[1].usable]
    comparisons = [
        *_labelled(shared),
        Comparison("Outdoor curves analysed", len(rows), len(outdoor), tolerance=0),
        *(
            Comparison(f"Outdoor curves called {name}", float("nan"), len(curves))
            for name, curves in (("smooth", passed), ("kinked", kinked), ("unusable", unusable))
        ),
        *_against_the_tracer(rows, outdoor),
    ]
    plots = [
        Plot(f"iv-{name}", caption, partial(draw_curves, analysed=curves))
        for name, caption, curves in (
            ("flagged", "Flagged outdoor curves, from the least loss up.", spread(kinked, 12)),
            (
                "passed",
                "Unusable curves, and passed ones among the 40 lowest fill factors.",
                spread(unusable, 3) + spread(passed[:40], 9),
            ),
        )
    ]
    return Section("I–V kinks in measured curves", _TEXT, comparisons, plots)


def _analyse(path: Path) -> Analysed:
    curves = read_file_curves(path, warn=partial(print, file=sys.stderr))
    return list(zip(curves, analyse_sweeps([(c.v, c.i) for c in curves], 3), strict=True))


def _labelled(shared: Path) -> list[Comparison]:
    comparisons = []
    for name, depths in LABELS.items():
        kinks = _analyse(need(shared, f"measured/iv-labelled/{name}.csv"))[0][1].kinks
        comparisons.append(Comparison(f"{name}: kinks", len(depths), len(kinks), tolerance=0))
        comparisons += (
            Comparison(f"{name}: depth at {kink.v:.1f} V", depth, 100 * kink.depth, "%", 1)
            for depth, kink in zip(depths, kinks, strict=False)
        )
    return comparisons


def _against_the_tracer(rows: list[dict[str, str]], outdoor: Analysed) -> list[Comparison]:
    comparisons = []
    for column, field in (("isc", "isc_a"), ("voc", "voc_v"), ("pmp", "p_mp_w")):
        theirs = np.array([float(row[column].replace("NA", "") or "nan") for row in rows])
        ours = np.array([getattr(analysis, field) for _, analysis in outdoor])
        apart = float(np.nanmedian(100 * np.abs(theirs / ours - 1)))
        comparisons.append(Comparison.limit(f"Median difference in {field}", apart, 1, "%"))
    return comparisons


if __name__ == "__main__":
    write_sweep_records(Path(sys.argv[1]), Path(sys.argv[2]))
