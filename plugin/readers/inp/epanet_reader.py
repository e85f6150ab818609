"""An EPANET input file, as its network stands at one time, in SI units."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hydro_core.arrays import Floats
from hydro_core.pressure.system import System

from ...base.errors import InputError
from ...base.i18n import Message
from ...base.notes import Notes
from .epanet_demands import Demands, read_outlets, required_pressure
from .epanet_links import Links, is_tank
from .epanet_options import Options
from .inp_file import Row, numbered
from .model_map import read_map
from .swmm_file import is_swmm


@dataclass(frozen=True)
class Model:
    system: System
    bore: Floats
    demand: Floats
    other_hours: dict[float, Floats]  # for the peak: demands by the time, where some node then draws more
    refill: tuple[System, Floats] | None  # for the peak of a model with tanks: as they refill, with the mean demands
    required_pressure: float | None  # under which consumers get less than their demands
    elevation: Floats  # a reservoir's is its head
    node_ids: list[str]
    node_kinds: list[str]  # junction, source or tank
    link_ids: list[str]
    link_kinds: list[str]  # pipe, pump or valve
    xy: Floats  # NaN where the file has none
    vertices: dict[int, Floats]  # by link: its points between the two nodes
    links: Links

    def with_bores(self, bores: Mapping[int, float]) -> bytes:
        """The user's file, with nothing changed but the diameters of these pipes."""
        options, words = self.links.options, {}
        for link, bore in bores.items():
            row = self.links.rows[link]
            length = {} if len(row) > 3 else {3: f"{self.links.usual_length(row):g}"}
            words[row.line] = length | {4: f"{bore / options.size:.7g}"}
        return options.file.rewritten(words)


def read_model(path: Path, notes: Notes, time: float | str = 0.0, factor: float = 1.0) -> Model:
    """`time` is in hours from the start, or "peak". `factor` is one on all demands."""
    if is_swmm(path):
        raise InputError("model_of_other_system", path=path, program="SWMM", systems=["sewer", "storm"])
    options = Options(path, notes)
    if not options.file.rows("PIPES"):
        raise InputError("no_epanet_pipes", path=path)
    options.file.require_known_sections()
    options.name_unused()
    rows = options.file.rows("JUNCTIONS", "RESERVOIRS", "TANKS")
    nodes = numbered(rows, {})
    demands = Demands(options, nodes, options.file.rows("JUNCTIONS"))
    seconds = demands.peak()[0] if isinstance(time, str) else round(3600 * time)
    demand = factor * demands.at(seconds)
    other_hours = demands.other_hours(seconds) if isinstance(time, str) else {}

    elevation, head = _levels(rows, options, seconds)
    links = Links(options, nodes, rows, elevation, head)
    system = links.system_at(seconds)
    system = replace(system, outlets=read_outlets(options, system, (nodes, links.ids), elevation, demand))
    _state_time(demands, seconds, isinstance(time, str), list(other_hours), any(map(is_tank, rows)))
    refill = None
    if isinstance(time, str) and any(map(is_tank, rows)):
        refill = links.refilling(seconds), factor * demands.mean()
    xy, vertices = read_map(options.file, nodes, links.ids, notes)
    return Model(
        system=system,
        bore=links.bore,
        demand=demand,
        other_hours={hour: factor * each for hour, each in other_hours.items()},
        refill=refill,
        required_pressure=required_pressure(options),
        elevation=elevation,
        node_ids=list(nodes),
        node_kinds=["junction" if x.section == "JUNCTIONS" else "tank" if is_tank(x) else "source" for x in rows],
        link_ids=list(links.ids),
        link_kinds=[row.section.lower().removesuffix("s") for row in links.rows],
        xy=xy,
        vertices=vertices,
        links=links,
    )


def _levels(rows: list[Row], options: Options, seconds: int) -> tuple[Floats, Floats]:
    elevation, head = np.full((2, len(rows)), np.nan)
    for node, row in enumerate(rows):
        elevation[node] = row.number(1, 0.0 if row.section == "JUNCTIONS" else None)
        if is_tank(row):
            head[node] = elevation[node] + row.number(2, low=row.number(3), high=row.number(4))
        elif row.section != "JUNCTIONS":
            head[node] = (
                elevation[node] + row.number(2) if len(row) > 3 else elevation[node] * options.factor(row, 2, seconds)
            )
    return elevation * options.length, head * options.length


def _state_time(demands: Demands, seconds: int, is_peak: bool, other_hours: list[float], has_tanks: bool) -> None:
    options, drawn = demands.options, 1000 * demands.at(seconds).clip(min=0).sum()
    notes, when = options.notes, Message("terms.at_peak" if is_peak else "terms.at_hour", hours=seconds / 3600)
    notes.assume("epanet", units=options.units, when=when, flow=drawn)
    if other_hours:
        notes.assume("other_hours", hours=[f"{each:g}" for each in other_hours])
    if (seconds or is_peak) and has_tanks:
        notes.remark("warning", "tanks_at_start", hours=seconds / 3600)
    peak, most = demands.peak(whole_cycle=is_peak)
    if 1000 * most > 1.02 * drawn:
        notes.remark("warning", "not_the_peak", value=drawn, limit=1000 * most, hours=peak / 3600, setting="model.time")
