"""Time and memory against mesh size, each case in a fresh process: python benchmarks/size.py"""

import resource
import subprocess
import sys
import time

import numpy as np

import fgm_dolfinx as fgm

LARGE = 316  # cells along each side: 100,489 vertices


def peak_megabytes(who: int = resource.RUSAGE_SELF) -> float:
    return resource.getrusage(who).ru_maxrss / 1024


def solves(cells: int) -> None:
    model = fgm.Model(fgm.load_problem("plate", {"mesh.cells": [cells, cells]}))
    seconds = []
    for design in fgm.design_space(model).sample(max(4, 40000 // cells**2), seed=0):
        began = time.perf_counter()
        model.solve(design).quantities  # noqa: B018
        seconds.append(time.perf_counter() - began)
    factors = [each.solver.ksp.pc.getFactorMatrix().getInfo()["nz_used"] for each in model.analysis.equations[0]]
    print(f"| {cells**2:,} | {1e3 * np.median(seconds):.1f} | {sum(factors) / 1e6:.2f} | {peak_megabytes():.0f} |")


def space(millimetres: int) -> None:
    points = np.stack(np.meshgrid(np.linspace(0, 0.15, LARGE + 1), np.linspace(0, 0.06, LARGE + 1)), -1).reshape(-1, 2)
    began = time.perf_counter()
    try:
        built = fgm.DesignSpace(points, millimetres / 1e3, (points[:, 1] == 0, 0))
        outcome = f"{built.rank} modes, error {built.error:.0e}"
    except fgm.InputError:
        outcome = "refused"
    print(
        f"{len(points):,} points, l = {millimetres} mm: {outcome}; {time.perf_counter() - began:.1f} s, "
        f"{peak_megabytes():.0f} MB"
    )


def sample(cells: int) -> None:
    command = [
        "sample",
        "plate",
        "-n",
        "2",
        "--set",
        f"mesh.cells=[{cells},{cells}]",
        "--out",
        "runs/benchmarks/large",
        "--force",
    ]
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "fgm_dolfinx", *command], check=True, stdout=subprocess.DEVNULL)
    print(
        f"fgm {' '.join(command[:6])}: {time.perf_counter() - began:.0f} s, "
        f"{peak_megabytes(resource.RUSAGE_CHILDREN):.0f} MB"
    )


def endurance(count: int) -> None:
    from harness import Bench

    bench = Bench(fgm.load_problem("plate", {"mesh.cells": [10, 10]}))
    search, memory = bench.genetic_search(bench.problem.optimizer), []
    while search.evaluations < count:
        search.step(bench)
        bench.log.clear()
        memory.append(peak_megabytes())
    print(f"Memory after {count // 10:,} and {count:,} solves: {memory[len(memory) // 10]:.1f} and {memory[-1]:.1f} MB")


if len(sys.argv) > 1:
    {each.__name__: each for each in (solves, space, sample, endurance)}[sys.argv[1]](int(sys.argv[2]))
else:
    print("| Cells | ms per design | Factor entries, millions | Process, MB |\n|---|---|---|---|", flush=True)
    for job in (
        "solves 20",
        "solves 63",
        "solves 200",
        "space 50",
        "space 10",
        "space 1",
        f"sample {LARGE}",
        "endurance 20000",
    ):
        subprocess.run([sys.executable, __file__, *job.split()], check=True)
