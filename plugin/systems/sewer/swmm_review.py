"""What real SWMM found in a model, or else what a steady check of it cannot know."""

from collections.abc import Iterator

import numpy as np

from hydro_core.findings import Severity
from hydro_core.present import present

from ...base.i18n import Message, Whole
from ...base.notes import Notes
from ...readers.inp.swmm_engine import Simulation
from ...readers.inp.swmm_reader import SewerModel
from .built import Built
from .flowing import Flowing

# Sections that bear on flows or levels, by the term for what they bring.
_BEYOND_US = {
    "SUBCATCHMENTS": "rain",
    "RDII": "rdii",
    "GROUNDWATER": "groundwater",
    "STORAGE": "storage",
    "CONTROLS": "controls",
    "INLET_USAGE": "inlets",
    "LID_USAGE": "lid",
}
_IDLE = ("POLLUTANTS", "LANDUSES", "BUILDUP", "WASHOFF", "COVERAGES", "LOADINGS", "TREATMENT", "TAGS", "LABELS")
_POOR_CONTINUITY_PERCENT = 5.0
_NEARLY = 0.9
_LEAST_FLOOD_M3 = 0.01


def remark_on_model(built: Built, flowing: Flowing, surcharged: bool, is_storm: bool, notes: Notes) -> None:
    model = present(built.model)
    for reach in np.flatnonzero(model.swmm.turned).tolist():
        notes.on_reach(reach, "note", "drawn_backwards")
    if run := model.simulation:
        is_judged = (model.swmm.height > 0) & ~model.swmm.is_pumped
        for reach in np.flatnonzero(is_judged & (run.hours_full > 0)).tolist():
            notes.on_reach(reach, "violation", "surcharged", minutes=60 * run.hours_full[reach])
        for node in np.flatnonzero(run.flooded > _LEAST_FLOOD_M3).tolist():
            notes.on_node(node, "violation", "flooding", run.flooded[node], None, minutes=60 * run.hours_flooded[node])
        return

    splitter, inflow, swmm = flowing.splitter, flowing.routed.inflow, model.swmm
    stores = swmm.nodes_in("STORAGE") & (swmm.inflows.varies or is_storm)
    for node, links in splitter.leaving.items():
        if not any(splitter.plain[link] for link in links):
            most = splitter.passes(node, float(np.nan_to_num(swmm.rim[node], nan=swmm.invert[node] + 100)))
            if inflow[node] > most * 1.001 + 1e-9:
                severity: Severity = "warning" if stores[node] else "violation"
                notes.on_node(node, severity, "outlet_too_small", 1000 * inflow[node], 1000 * most)
    splits = any(len(links) > 1 for links in splitter.leaving.values())
    recommend_swmm(swmm, notes, ["surcharge"] * surcharged + ["splits"] * splits)


def recommend_swmm(model: SewerModel, notes: Notes, found: list[str]) -> None:
    if left_out := [Message(f"terms.beyond_{each}") for each in (*_left_out(model), *found)]:
        notes.remark("warning", "steady_only", items=Whole(left_out))


def state_model(model: SewerModel, run: Simulation | None, time: float | str, is_peaked: bool, notes: Notes) -> None:
    """How its flows were found."""
    for name in (each for each in _IDLE if model.file.rows(each)):
        notes.pass_over("section", name=name)
    if run:
        notes.assume("swmm_run", version=run.version, error=run.continuity_percent, hours=run.hours)
        if run.unreported_hours:
            notes.remark("warning", "report_starts_late", value=run.unreported_hours)
        if len(short := np.flatnonzero(run.entering < _NEARLY * (model.inflows.level + model.inflows.taken))):
            notes.remark("warning", "peak_not_run", nodes=[model.node_ids[node] for node in short])
        if abs(run.continuity_percent) > _POOR_CONTINUITY_PERCENT:
            notes.remark("warning", "poor_continuity", value=run.continuity_percent, limit=_POOR_CONTINUITY_PERCENT)
    elif model.inflows.varies:
        notes.assume("swmm_peaks" if isinstance(time, str) else "swmm_at_hour", hours=time)
        if model.inflows.level.any() and not is_peaked:
            notes.remark("note", "not_peaked", value=1000 * model.inflows.level.sum())
    else:
        notes.assume("swmm_means")
    if not run and model.file.is_dynamic and model.file.rows("DIVIDERS"):
        notes.remark("note", "dividers_idle", nodes=[row[0] for row in model.file.rows("DIVIDERS")])


def _left_out(model: SewerModel) -> Iterator[str]:
    file = model.file
    yield from (term for name, term in _BEYOND_US.items() if file.rows(name))
    if model.inflows.varies:
        yield "timing"
    if any(not row.word(2).startswith(("FREE", "NORMAL")) for row in file.rows("OUTFALLS")):
        yield "tailwater"
    if any(row.number(index, 0.0) for row in file.rows("LOSSES") for index in (1, 2, 3, 5)):
        yield "losses"
    if any(row.number(7, 0.0) for row in file.rows("XSECTIONS") if row[0] in model.links):
        yield "culverts"
    if any(row.word(0).startswith("USE") for row in file.rows("FILES")):
        yield "files"
    if (row := file.option("MIN_SLOPE")) and row.number(1):
        yield "least_slope"
