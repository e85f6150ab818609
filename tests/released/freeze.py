"""Keep a release's results and public names here, in a folder named for its commit.

    python tests/released/freeze.py COMMIT PLUGIN_ZIP WORK_FOLDER

Run it with that release installed. Its QGIS project is made in WORK_FOLDER, whose path the project will hold.
A folder that is here is never made again.
"""

import json
import os
import shutil
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
SOURCE, OUTFALL = "--source 410000,6180000,135", "--outfall 410150,6180020"
RUNS = {
    "sewer": f"street.geojson {OUTFALL} --crossings ../inputs/cable.geojson",
    "pumped": "hill.geojson --outfall 410260,6180060",
    "storm": f"street.geojson {OUTFALL} --system storm --set storm.q20_ls_ha=70 --set storm.n=0.71",
    "water": f"street.geojson {SOURCE} --system water --set pressure.fire_flow_ls=10",
    "force-main": "hill.geojson --source 410000,6180000 --system force-main --total-flow 4",
    "service": "sections.csv --system service --main-pressure 0.2",
    "own-catalogue": f"street.geojson {OUTFALL} --catalog ../inputs/clay.toml --rules ../inputs/city.toml",
    "own-gravity-rules": f"street.geojson {OUTFALL} --catalog pvc-kg --rules ../inputs/whole_gravity.toml",
    "own-pressure-rules": (
        f"street.geojson {SOURCE} --system water --catalog ../inputs/iron.csv --rules ../inputs/whole_pressure.toml"
    ),
}
# The others are large, and no later run reads them.
KEPT = ("project.toml", "summary.json", "network.gpkg")


def freeze(release, plugin, work):
    from desktop import in_qgis
    from public_names import printed, product_names, result_names

    release.mkdir()
    os.chdir(release)
    names = product_names(HERE / "inputs" / "street.geojson")
    for run, arguments in RUNS.items():
        printed("design", *f"../inputs/{arguments} --out {run}".split())
        names |= {f"{run}: {kind}": found for kind, found in result_names(Path(run)).items()}
        for path in Path(run).iterdir():
            if path.name not in KEPT:
                path.unlink()

    work.mkdir(parents=True)
    os.chdir(work)
    shutil.copy(HERE / "inputs" / "street.geojson", work)
    names["algorithms"] = in_qgis("released", plugin, environment={"PIPEPLAN_PYTHON": sys.executable}, save=True)
    (release / "qgis").mkdir()
    for name in ("street.qgs", "street.geojson"):
        shutil.copy(name, release / "qgis")
    shutil.copytree("street_sewer/qgis", release / "qgis" / "street_sewer" / "qgis")
    for name in KEPT:
        shutil.copy(f"street_sewer/{name}", release / "qgis" / "street_sewer")

    listed = {kind: sorted(found) for kind, found in names.items()}
    (release / "names.json").write_text(json.dumps(listed, indent=1, ensure_ascii=False) + "\n", "utf-8")


if __name__ == "__main__":
    sys.path.insert(0, str(HERE.parent / "helpers"))
    freeze(HERE / sys.argv[1], *(Path(each).absolute() for each in sys.argv[2:]))
