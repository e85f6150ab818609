"""The three networks of `pipeplan demo site` in one run, beside three runs of one each.

python benchmarks/together.py
"""

import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import ezdxf

from pipeplan.settings.options import read_project
from pipeplan.settings.project_file import project_text

# The kinds of point that are not a network's own.
FOREIGN = {"K1": ("inlet", "source"), "K2": ("building", "source"), "V1": ("inlet", "outfall")}


def seconds(*arguments: object) -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "pipeplan", *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


def alone(folder: Path, mark: str) -> Path:
    """A project of one network, on a drawing that has only its own points."""
    settings, drawing = read_project(folder / "project.toml"), ezdxf.readfile(folder / "block.dxf")
    space = drawing.modelspace()
    ends = [tuple(line.get_points("xy")[-1]) for line in space.query(f'LWPOLYLINE[layer=="{mark}"]')]
    for point in list(space.query('INSERT[layer=="LOADS"]')):
        kind = point.get_attrib_text("KIND")
        if kind in FOREIGN[mark] or (kind == "outfall" and tuple(point.dxf.insert.vec2) not in ends):
            space.delete_entity(point)
    drawing.saveas(path := folder / f"{mark}.dxf")
    own = tuple(each for each in settings.networks if each.mark == mark)
    settings = replace(settings, networks=own, input=replace(settings.input, file=path))
    (project := path.with_suffix(".toml")).write_text(project_text(settings, folder, "en", {}), "utf-8")
    return project


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        seconds("demo", "site", "--out", folder, "--lang", "en")
        projects = {"together": folder / "project.toml"} | {mark: alone(folder, mark) for mark in FOREIGN}
        best = {
            key: min(seconds("design", path, "--out", folder / key) for _ in range(3)) for key, path in projects.items()
        }
    print(", ".join(f"{key} {each:.1f} s" for key, each in best.items()))
    print(f"apart {sum(best[mark] for mark in FOREIGN):.1f} s")
