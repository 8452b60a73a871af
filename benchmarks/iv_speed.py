"""The I–V analysis against PVMismatch: its speed, and its findings on PVMismatch's curves.

PVMismatch is an independent model of a 96-cell module with three bypass diodes. It is not a
dependency: `pip install pvmismatch`, then `python benchmarks/iv_speed.py`.
"""

import time

import numpy as np
from pvmismatch import pvmodule

from heliotwin.arrays import Floats
from heliotwin.diagnosis.iv import analyse_sweeps

MODULES = 200
POINTS = 200
NOISE = 0.002
REPEATS = 20
# The cells behind each of the module's bypass diodes.
SUBSTRINGS = (range(0, 24), range(24, 72), range(72, 96))


def sweep(module: pvmodule.PVmodule, rng: np.random.Generator) -> tuple[Floats, Floats]:
    v = np.linspace(0, np.interp(0, module.Imod[::-1], module.Vmod[::-1]), POINTS)
    i = np.interp(v, module.Vmod, module.Imod)
    return v, i + rng.normal(0, NOISE * i[0], POINTS)


def main() -> None:
    rng = np.random.default_rng(0)
    even_w = pvmodule.PVmodule().Pmod.max()
    curves, depths, losses, model_s = [], [], [], 0.0
    for number in range(MODULES):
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
    analyses = analyse_sweeps(curves * REPEATS, segments=3)[:MODULES]
    ours_s = (time.process_time() - started_s) / REPEATS
    print(f"PVMismatch  {MODULES / model_s:8,.0f} module curves a second")
    print(f"Heliotwin   {MODULES / ours_s:8,.0f} sweeps of {POINTS} points a second")
    print(f"Ratio       {model_s / ours_s:8.1f}")

    cases = list(zip(analyses, depths, losses, strict=True))
    right = sum(len(analysis.kinks) == (depth > 0) for analysis, depth, _ in cases)
    errors = np.array(
        [(a.kinks[0].depth - depth, a.mismatch_loss - loss) for a, depth, loss in cases if a.kinks]
    )
    worst_depth, worst_loss = 100 * np.abs(errors).max(axis=0)
    print(f"The right number of kinks in {right} of {MODULES} curves, half of them shaded")
    print(f"Worst error: {worst_depth:.1f} points of depth, {worst_loss:.1f} points of loss")


if __name__ == "__main__":
    main()
