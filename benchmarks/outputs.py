"""What the outputs cost beside the design itself, and how that grows with the network.

python benchmarks/outputs.py
"""

import tempfile
from pathlib import Path

from scale import ORIGIN, TOWN, timed, write_comb


def best(folder: Path, command: str, runs: int) -> float:
    return min(timed(folder, command)[0] for _ in range(runs))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        out, seconds = Path(name), []
        if TOWN.exists():
            town = f"design ud_arc.gpkg --terrain dem.tif --outfall 419639.83,4576432.31 --total-flow 60 --out {out}/t"
            layers, every = best(TOWN, f"{town} --only layers", 3), best(TOWN, town, 3)
            print(f"town sewer: layers {layers:.1f} s, all outputs {every:.1f} s, {every / layers:.1f} times")
        for reaches in (200, 2000):
            (folder := out / str(reaches)).mkdir()
            write_comb(folder, reaches)
            options = f"--terrain dem.tif --outfall {ORIGIN[0]},{ORIGIN[1]} --total-flow 500 --out out"
            seconds.append(best(folder, f"design lines.gpkg {options}", 1))
            print(f"about {reaches} reaches, all outputs: {seconds[-1]:.1f} s")
        print(f"ten times the reaches: {seconds[1] / seconds[0]:.1f} times as long")
