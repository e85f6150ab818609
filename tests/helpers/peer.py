"""Real EPANET and SWMM, as the peers that our results are held against."""

import ctypes
import importlib
import sys
import tempfile
import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from swmm.toolkit import shared_enum, solver

# Built from source, owa-epanet puts its library in the environment's root, where its own module does not look.
for stray in Path(sys.prefix).glob("libepanet2.so"):
    ctypes.CDLL(str(stray))
en = importlib.import_module("epanet.toolkit") if sys.platform != "win32" else None  # it has no wheel for Windows

# By EPANET's code of flow units: CFS, GPM, MGD, IMGD, AFD, LPS, LPM, MLD, CMH, CMD, CMS.
LITRES_A_SECOND = (28.316847, 0.0630902, 43.812636, 52.616782, 14.27641, 1, 1 / 60, 11.574074, 1 / 3.6, 1 / 86.4, 1000)


@contextmanager
def opened(path):
    if en is None:
        pytest.skip("EPANET is not installed on Windows")
    project = en.createproject()
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
        try:
            en.open(project, str(path), str(Path(scratch) / "report.txt"), "")
            yield project
        finally:
            en.deleteproject(project)


def run_epanet(path, more_ls=None, share=None, shut=None, hours=0, accuracy=1e-6):
    """At that time: the nodes' head and pressure in m, and the links' flow in l/s, by id.

    It may be given `more_ls` at some nodes, a `share` of all demands, and a link to `shut`.
    """
    with opened(path) as project:
        for name, flow in (more_ls or {}).items():
            en.adddemand(project, en.getnodeindex(project, name), flow, "", "")
        if share:
            en.setoption(project, en.DEMANDMULT, share)
        if shut:
            en.setlinkvalue(project, en.getlinkindex(project, shut), en.INITSTATUS, 0)
        units = en.getflowunits(project)
        if accuracy:  # else the file's own
            en.setoption(project, en.ACCURACY, accuracy)
            en.setoption(project, en.TRIALS, 500)
        en.openH(project)
        en.initH(project, 0)
        while en.runH(project) < 3600 * hours:
            assert en.nextH(project), "the run is too short"
        nodes, links = (range(1, en.getcount(project, what) + 1) for what in (en.NODECOUNT, en.LINKCOUNT))
        head, level = (
            pd.Series({en.getnodeid(project, i): en.getnodevalue(project, i, what) for i in nodes})
            for what in (en.HEAD, en.ELEVATION)
        )
        flow = pd.Series({en.getlinkid(project, i): en.getlinkvalue(project, i, en.FLOW) for i in links})
    metres = 0.3048 if units < en.LPS else 1.0
    return head * metres, (head - level) * metres, flow * LITRES_A_SECOND[units]


def epanet_warns(path):
    """Whether it has any warning at time zero, with the file's own accuracy. It raises for a file that it refuses."""
    with opened(path) as project, warnings.catch_warnings(record=True, action="always") as heard:
        en.openH(project)
        en.initH(project, 0)
        en.runH(project)
    return bool(heard)


def run_swmm(path):
    """The report's text, its continuity error in per cent, and each link's last flow and depth and its peak."""
    with tempfile.TemporaryDirectory() as scratch:
        report = Path(scratch) / "report.txt"
        solver.swmm_open(str(path), str(report), str(Path(scratch) / "results.out"))
        try:
            solver.swmm_start(True)
            while solver.swmm_step():
                pass
            kind, wanted = shared_enum.ObjectType.LINK, (shared_enum.LinkResult.FLOW, shared_enum.LinkResult.DEPTH)
            links = {
                solver.project_get_id(kind, i): [solver.link_get_result(i, what) for what in wanted]
                + [solver.link_get_stats(i).maxFlow]
                for i in range(solver.project_get_count(kind))
            }
            solver.swmm_end()
            error = solver.swmm_get_mass_balance()[1]
            solver.swmm_report()
        finally:
            solver.swmm_close()
        return report.read_text(errors="replace"), error, pd.DataFrame(links, ["flow", "depth", "peak"]).T


def assert_swmm_runs(result, folder):
    report, error, links = run_swmm(f"{folder}/model.inp")
    assert "No nodes were flooded" in report and "No nodes were surcharged" in report
    assert abs(error) < 1
    pipes = result.reaches[result.reaches.regime == "gravity"].set_index("id")
    np.testing.assert_allclose(links.flow[pipes.index], pipes.flow_ls, rtol=0.02, atol=0.02)
    return report, links.depth[pipes.index] / pipes.bore_mm * 1000 - pipes.filling
