"""Flows and least-cost design of 10,000 reaches, beside pysewer. Run: python benchmarks/least_cost.py

Needs `pip install pysewer==0.3.1`. Its pipes bend between manholes, so only the times can be compared.
"""

import logging
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import geopandas
import networkx
import numpy as np
import rasterio
import shapely
from pysewer.optimization import calculate_hydraulic_parameters, estimate_peakflow

import pipeplan

SIDE, STEP_M = 100, 40.0
Ground = Callable[[np.ndarray, np.ndarray], np.ndarray]
# The ground, and the mean flow of all reaches in l/s.
CASES: dict[str, tuple[Ground, float]] = {
    "rolling": (lambda x, y: 100 + 0.006 * x + 0.009 * y + 0.6 * np.sin(x / 90) * np.cos(y / 70), 500.0),
    "sloping": (lambda x, y: 100 + 0.01 * (x + y) + 0.3 * np.sin(x / 90 + y / 70), 70.0),
    "nearly flat": (lambda x, y: 100 + 0.001 * (x + y) + 0.5 * np.sin(x / 90 + y / 70), 70.0),
}


def tree() -> list[tuple[tuple[float, float], tuple[float, float]]]:
    """A trunk of 100 reaches with a street of 99 on each manhole. Each reach runs towards the origin."""
    trunk = [(((i + 1) * STEP_M, 0.0), (i * STEP_M, 0.0)) for i in range(SIDE)]
    return trunk + [((x, (j + 1) * STEP_M), (x, j * STEP_M)) for (x, _), _ in trunk for j in range(SIDE - 1)]


def ours(ground: Ground, flow_ls: float, folder: Path) -> dict:
    cells = np.arange(-50, SIDE * STEP_M + 100, 5.0) + 2.5
    grid = {"transform": rasterio.Affine(5, 0, -50, 0, -5, cells[-1] + 2.5), "dtype": "float32"}
    with rasterio.open(folder / "dem.tif", "w", "GTiff", len(cells), len(cells), 1, **grid) as raster:
        raster.write(ground(*np.meshgrid(cells, cells[::-1])).astype("float32"), 1)
    lines = geopandas.GeoDataFrame({"load_ls": [flow_ls / SIDE**2] * SIDE**2}, geometry=shapely.linestrings(tree()))
    return pipeplan.design(lines, terrain=folder / "dem.tif", outfall=(0, 0)).summary


def theirs(ground: Ground, flow_ls: float) -> float:
    graph = networkx.DiGraph()
    for start, end in tree():
        along = np.linspace(0, STEP_M, 5)
        levels = ground(*np.linspace(start, end, 5).T)
        profile = list(zip(along.tolist(), levels.tolist(), strict=True))
        graph.add_edge(
            start, end, geometry=shapely.LineString([start, end]), profile=profile, distance=STEP_M, private_sewer=False
        )
        graph.add_node(start, node_type="building")
    graph.add_node((0.0, 0.0), node_type="wwtp")
    started = time.perf_counter()
    graph = estimate_peakflow(graph, inhabitants_dwelling=1, daily_wastewater_person=86.4 * flow_ls / SIDE**2)
    calculate_hydraulic_parameters(graph, sinks=[(0.0, 0.0)], diameters=[0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.8, 1, 1.2, 2])
    return time.perf_counter() - started


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for name, case in CASES.items():
        seconds = peer = float("inf")
        for _ in range(3):  # in turn, and the best of each
            with tempfile.TemporaryDirectory() as scratch:
                summary = ours(*case, Path(scratch))
            seconds, peer = min(seconds, summary["seconds"]["design"]), min(peer, theirs(*case))
        print(
            f"{name}: {summary['reaches']} reaches, {summary['lift_stations']} lift stations, "
            f"{summary['violations']} violations. "
            f"Ours {seconds:.2f} s, pysewer {peer:.1f} s: {peer / seconds:.1f} times."
        )
