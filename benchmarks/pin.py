"""How long a pin on the town's sewer takes to reach the screen in real QGIS, beside a cold run that writes only layers.

python benchmarks/pin.py
"""

import contextlib
import os
import statistics
import sys
import tempfile
from pathlib import Path

from scale import TOWN, timed

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "helpers"))
from desktop import built, in_qgis

OUTFALL, FLOW, TIMES = "419639.83,4576432.31", "60", 7

if __name__ == "__main__":
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # which would make a cold run slower than a user's
    with tempfile.TemporaryDirectory() as name, contextlib.chdir(name):
        command = f"design ud_arc.gpkg --terrain dem.tif --outfall {OUTFALL} --total-flow {FLOW} --only layers"
        cold = [timed(TOWN, f"{command} --out {name}/cold")[0] for _ in range(TIMES)]
        given = {"town": str(TOWN), "outfall": OUTFALL, "flow": FLOW, "pins": TIMES}
        pins = in_qgis("timing", built("zip"), environment={"PIPEPLAN_PYTHON": sys.executable}, **given)
    for what, seconds in (("cold run", cold), ("pin", pins)):
        print(f"{what}: median {statistics.median(seconds):.2f} s, from {min(seconds):.2f} to {max(seconds):.2f}")
    print(f"a pin takes {statistics.median(pins) / statistics.median(cold):.2f} of a cold run")
