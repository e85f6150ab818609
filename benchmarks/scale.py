"""Time and peak memory of whole runs, from files to a result folder, on generated networks.

python benchmarks/scale.py
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import geopandas
import numpy as np
import rasterio
import shapely

ORIGIN = np.array([400_000.0, 6_100_000.0])
TOWN = Path(__file__).resolve().parents[2] / "shared" / "cases" / "town"
SPACING_M, CELL_M = 40.0, 10.0


def write_comb(folder: Path, reaches: int) -> None:
    """A trunk with side streets of equal length, on ground that rolls and falls to the trunk's end."""
    side = round(reaches**0.5)
    i, j = (axis.ravel()[1:] for axis in np.meshgrid(np.arange(side), np.arange(side)))
    upper, lower = np.column_stack([i, j]), np.column_stack([i - (j == 0), j - (j > 0)])
    lines = shapely.linestrings(np.stack([upper, lower], axis=1) * SPACING_M + ORIGIN)
    geopandas.GeoDataFrame(geometry=lines, crs=32637).to_file(folder / "lines.gpkg")
    axis = np.arange(-50, side * SPACING_M + 50, CELL_M) + CELL_M / 2
    x, y = np.meshgrid(axis, axis[::-1])
    ground = 100 + 0.006 * x + 0.009 * y + 0.6 * np.sin(x / 90) * np.cos(y / 70)
    grid = rasterio.Affine(CELL_M, 0, ORIGIN[0] - 50, 0, -CELL_M, ORIGIN[1] + axis[-1] + CELL_M / 2)
    with rasterio.open(folder / "dem.tif", "w", "GTiff", len(axis), len(axis), 1, "EPSG:32637", grid, "float32") as out:
        out.write(ground.astype("float32"), 1)


def write_line(folder: Path, reaches: int) -> None:
    """One unbranched line, with its ground as Z."""
    x = np.arange(reaches + 1) * SPACING_M
    xyz = np.column_stack([ORIGIN[0] + 0 * x, ORIGIN[1] + x, 100 + 0.004 * x + np.sin(x / 300)])
    lines = shapely.linestrings(np.stack([xyz[:-1], xyz[1:]], axis=1))
    geopandas.GeoDataFrame(geometry=lines, crs=32637).to_file(folder / "lines.gpkg")


def timed(folder: Path, command: str) -> tuple[float, float]:
    """Seconds and peak megabytes of one command."""
    started = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, "-m", "pipeplan", *command.split()], cwd=folder, stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    assert os.waitstatus_to_exitcode(status) in (0, 3), command
    return time.perf_counter() - started, usage.ru_maxrss / 1024


if __name__ == "__main__":
    for command in ("--help", "calc gravity --bore-mm 216 --slope 0.0045 --flow-ls 25"):
        print(f"{command.split()[0]}: {min(timed(Path(), command)[0] for _ in range(5)):.2f} s")
    for write, reaches in ((write_comb, 10_000), (write_comb, 100_000), (write_line, 20_000)):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            write(folder, reaches)
            terrain = "--terrain dem.tif" if write is write_comb else ""
            options = f"{terrain} --outfall {ORIGIN[0]},{ORIGIN[1]} --total-flow 500 --only layers --out out"
            seconds, megabytes = timed(folder, f"design lines.gpkg {options}")
            summary = json.loads((folder / "out" / "summary.json").read_text("utf-8"))
        print(f"{summary['reaches']} reaches, layers: {seconds:.1f} s, {megabytes:.0f} MB, {summary['seconds']}")
