"""The I–V analysis against PVMismatch: its speed, and its findings on PVMismatch's curves.

PVMismatch is an independent model of a 96-cell module with three bypass diodes. It is not a
dependency: `pip install pvmismatch`, or this benchmark is skipped.
"""

import time
from importlib.util import find_spec

import numpy as np

from benchmarks.rig.bench import Bench, report
from heliotwin.arrays import Floats
from heliotwin.diagnosis.iv import analyse_sweeps

POINTS = 200
NOISE = 0.002
REPEATS = 20
# The cells behind each of the module's bypass diodes.
SUBSTRINGS = (range(0, 24), range(24, 72), range(72, 96))


def sweep(module, rng: np.random.Generator) -> tuple[Floats, Floats]:
    v = np.linspace(0, np.interp(0, module.Imod[::-1], module.Vmod[::-1]), POINTS)
    i = np.interp(v, module.Vmod, module.Imod)
    return v, i + rng.normal(0, NOISE * i[0], POINTS)


def run(bench: Bench) -> None:
    if not find_spec("pvmismatch"):
        print("  skipped: pip install pvmismatch")
        return
    from pvmismatch import pvmodule

    rng, modules = np.random.default_rng(0), bench.size(200, 4)
    even_w = pvmodule.PVmodule().Pmod.max()
    curves, depths, losses, model_s = [], [], [], 0.0
    for number in range(modules):
        module = pvmodule.PVmodule()
        depth = rng.uniform(0.1, 0.8) if number % 2 else 0.0
        module.setSuns(1 - depth, cells=list(SUBSTRINGS[number % 3]))
        # Only the module's curve is timed, with its cells' curves already at hand.
        started_s = time.process_time()
        module.calcMod()
        model_s += time.process_time() - started_s
        curves.append(sweep(module, rng))
        depths.append(depth)
        losses.append(1 - module.Pmod.max() / even_w)

    started_s = time.process_time()
    analyses = analyse_sweeps(curves * REPEATS, segments=3)[:modules]
    ours_s = (time.process_time() - started_s) / REPEATS
    report("PVMismatch", modules / model_s, "module curves/s")
    report(f"Heliotwin, at {POINTS} points", modules / ours_s, "sweeps/s")
    report("  times PVMismatch", model_s / ours_s, at_least=20)

    cases = list(zip(analyses, depths, losses, strict=True))
    right = sum(len(analysis.kinks) == (depth > 0) for analysis, depth, _ in cases)
    errors = np.array(
        [(a.kinks[0].depth - depth, a.mismatch_loss - loss) for a, depth, loss in cases if a.kinks]
    )
    worst_depth, worst_loss = 100 * np.abs(errors).max(axis=0)
    report("curves with the right number of kinks", right, f"of {modules}")
    report("worst error of depth", worst_depth, "points")
    report("worst error of mismatch loss", worst_loss, "points")
