"""The pressure solver beside EPANET, and the sizing benchmarks. Run: python benchmarks/pressure.py CASES_FOLDER

CASES_FOLDER holds ky4.inp, TLN.inp, HAN.inp, Balerma.inp and their price lists, from WaterBenchmarkHub.
"""

import csv
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from epanet import toolkit as en

import pipeplan
from hydro_core.pressure.solver import Solver
from pipeplan.base.notes import Notes
from pipeplan.readers.inp.epanet_reader import read_model

# The price list, its unit in mm, the least pressure and the best known cost.
PROBLEMS = {
    "TLN": ("tln-design_problem.csv", 25.4, 30, 419_000),
    "HAN": ("han-design_problem.csv", 25.4, 30, 6_081_151),
    "Balerma": ("BIN_Cost.csv", 1, 20, 1_923_426),
}


def write_grid(path: Path, side: int = 159) -> Path:
    """A square grid of 50,244 pipes, fed at its corners."""
    random, last = np.random.default_rng(0), side * side - 1
    rows = ["[JUNCTIONS]", *(f"{i} 0 {random.uniform(0, 0.05):.4f}" for i in range(last + 1))]
    rows += ["[RESERVOIRS]", *(f"R{i} {80 - i}" for i in range(4)), "[PIPES]"]
    pairs = [(i, i + 1) for i in range(last) if (i + 1) % side] + [(i, i + side) for i in range(last + 1 - side)]
    rows += [f"p{n} {a} {b} 100 {random.choice([100, 150, 200, 300])} 130" for n, (a, b) in enumerate(pairs)]
    rows += [f"f{i} R{i} {node} 100 600 130" for i, node in enumerate((0, side - 1, last + 1 - side, last))]
    path.write_text("\n".join([*rows, "[OPTIONS]", "Units LPS"]), encoding="utf-8")
    return path


def epanet(path: Path, scratch: Path) -> tuple[float, float, dict[str, float], dict[str, float]]:
    """Seconds to order the equations and to solve them, then the heads and the elevations, in the file's units."""
    project = en.createproject()
    en.open(project, str(path), str(scratch / "report.txt"), "")
    started = time.perf_counter()
    en.openH(project)
    ordered = time.perf_counter()
    en.initH(project, 0)
    en.runH(project)
    solved = time.perf_counter()
    nodes = range(1, en.getcount(project, en.NODECOUNT) + 1)
    head, level = (
        {en.getnodeid(project, i): en.getnodevalue(project, i, x) for i in nodes} for x in (en.HEAD, en.ELEVATION)
    )
    en.deleteproject(project)
    return ordered - started, solved - ordered, head, level


def compare(path: Path, repeats: int, metres: float, scratch: Path) -> None:
    model, ours, theirs = read_model(path, Notes()), [], []
    for _ in range(repeats):
        *times, head, _ = epanet(path, scratch)
        theirs.append(times)
        started = time.perf_counter()
        solver = Solver(replace(model.system))
        ordered = time.perf_counter()
        state = solver.solve(model.bore, model.demand)
        ours.append([ordered - started, time.perf_counter() - ordered])
    (our_order, our_solve), (order, solve) = (1000 * np.median(each, axis=0) for each in (ours, theirs))
    gap = np.abs(state.head[0] - metres * np.array([head[name] for name in model.node_ids])).max()
    print(
        f"{path.stem}: {len(model.bore)} links. Ordering + solving, ms: ours {our_order:.2f} + {our_solve:.2f}, "
        f"EPANET {order:.2f} + {solve:.2f}. Ratio {(our_order + our_solve) / (order + solve):.2f}, "
        f"solving alone {our_solve / solve:.2f}. Heads within {gap:.4f} m."
    )


def size(cases: Path, name: str, scratch: Path) -> None:
    prices, unit, pressure, best = PROBLEMS[name]
    rows = list(csv.reader((cases / prices).read_text(encoding="utf-8-sig").splitlines()))[1:]
    (scratch / "sizes.csv").write_text("bore_mm,price_per_m\n" + "".join(f"{float(d) * unit:g},{p}\n" for d, p in rows))
    limits = {"min_pressure_m": pressure, "max_pressure_m": 1000, "max_velocity_ms": 100, "local_losses": 0}
    started = time.perf_counter()
    result = pipeplan.design(
        cases / f"{name}.inp", catalog=scratch / "sizes.csv", set={"pressure": limits}, only="model", out=scratch / name
    )
    seconds, cost = time.perf_counter() - started, result.summary["cost"]
    *_, head, level = epanet(scratch / name / "model.inp", scratch)
    least = min(head[node] - level[node] for node in result.nodes.id[result.nodes.kind == "junction"])
    print(
        f"{name}: {cost:,.0f}, {cost / best - 1:z.2%} over the best known, {seconds:.1f} s. "
        f"Least pressure in EPANET {least:.3f} m."
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        compare(Path(sys.argv[1]) / "ky4.inp", 101, 0.3048, Path(folder))
        compare(write_grid(Path(folder) / "grid.inp"), 3, 1.0, Path(folder))
        for problem in PROBLEMS:
            size(Path(sys.argv[1]), problem, Path(folder))
