"""The design stage of the town's water network, beside another version of pipeplan.

python benchmarks/water.py TOWN_FOLDER OTHER_PYTHON, where that Python has the other version installed.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

OPTIONS = "--system water --terrain dem.tif --source 419261.39,4576878.71,76 --total-flow 25 --only layers"


def summary(python: str, town: Path) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        command = [python, "-m", "pipeplan", "design", "ws_arc.gpkg", *OPTIONS.split(), "--out", folder]
        subprocess.run(command, cwd=town, check=True, stdout=subprocess.DEVNULL)
        return json.loads((Path(folder) / "summary.json").read_text("utf-8"))


if __name__ == "__main__":
    best = {}
    for name, python in [("ours", sys.executable), ("the other", str(Path(sys.argv[2]).absolute()))] * 3:
        found = summary(python, Path(sys.argv[1]))
        best[name] = min(best.get(name, found), found, key=lambda each: each["seconds"]["design"])
    for name, found in best.items():
        seconds, blocks = found["seconds"]["design"], found["thrust_blocks"]
        print(f"{name}: {seconds:.2f} s, pipes {found['pipe_cost']:,.0f}, {blocks} blocks")
    print(f"{best['the other']['seconds']['design'] / best['ours']['seconds']['design']:.1f} times as fast")
