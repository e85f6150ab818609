"""The network of a SWMM input file, in SI units, with each link turned the way that it flows."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from hydro_core.arrays import Bools, Floats, Ints, first_in_group, floats, ints
from hydro_core.gravity.splitting import Divider, Outlet, directions
from hydro_core.pressure.laws import EPANET_VISCOSITY, epanet_law

from ...base.errors import InputError
from ...base.notes import Notes
from . import swmm_devices
from .inp_file import Row, numbered
from .model_map import read_map
from .swmm_file import Names, SwmmFile, by_name, is_swmm
from .swmm_inflows import Inflows, read_areas, read_inflows
from .swmm_sections import CrossSection, read_section

_NODES = ("JUNCTIONS", "OUTFALLS", "DIVIDERS", "STORAGE")
_LINKS = {"CONDUITS": "pipe", "PUMPS": "pump", "WEIRS": "weir", "ORIFICES": "orifice", "OUTLETS": "outlet"}


@dataclass(frozen=True)
class SewerModel:
    file: SwmmFile
    node_rows: list[Row]
    link_rows: list[Row]
    links: Mapping[str, int]

    invert: Floats  # by node
    rim: Floats  # NaN where the file gives no depth
    xy: Floats
    inflows: Inflows
    area_ha: Floats
    sealed_ha: Floats
    dividers: dict[int, Divider]

    a: Ints  # by link
    b: Ints
    turned: Bools  # it flows against the way that it is drawn
    main: Bools  # it is the main outlet of its upper node
    length: Floats
    manning_n: Floats
    invert_up: Floats  # a device's is its node's
    invert_down: Floats
    most: Floats  # the flow that a conduit is held to, or infinity
    sections: list[CrossSection]  # a device's has no kind
    vertices: dict[int, Floats]

    @cached_property
    def node_ids(self) -> list[str]:
        return [row[0] for row in self.node_rows]

    @cached_property
    def link_ids(self) -> list[str]:
        return [row[0] for row in self.link_rows]

    @cached_property
    def link_kinds(self) -> list[str]:
        return [_LINKS[row.section] for row in self.link_rows]

    @cached_property
    def height(self) -> Floats:
        return floats([each.height for each in self.sections])

    @cached_property
    def is_pumped(self) -> Bools:
        kinds = zip(self.link_kinds, self.sections, strict=True)
        return np.array([kind == "pump" or each.kind == "FORCE_MAIN" for kind, each in kinds])

    def nodes_in(self, section: str) -> Bools:
        return np.array([row.section == section for row in self.node_rows])

    def links_in(self, section: str) -> Bools:
        return np.array([row.section == section for row in self.link_rows])

    @cached_property
    def ground(self) -> Floats:
        """A node with no depth of its own, such as an outfall, is taken to be as deep as its neighbours."""
        depth, node, far = self.rim - self.invert, np.append(self.a, self.b), np.append(self.b, self.a)
        while (next_to := np.isnan(depth[node]) & ~np.isnan(depth[far])).any():
            np.fmax.at(depth, node[next_to], depth[far[next_to]])
        tallest, roofs = np.zeros(len(depth)), np.append(self.invert_up, self.invert_down) + np.tile(self.height, 2)
        np.maximum.at(tallest, node, roofs - self.invert[node])
        return floats(self.invert + np.where(np.isnan(depth), tallest, depth))

    def crest(self, link: int) -> float:
        """Of a weir, an orifice or an outlet."""
        row, drawn_from = self.link_rows[link], (self.b if self.turned[link] else self.a)[link]
        return self.file.level(row, swmm_devices.crest_place(row), float(self.invert[drawn_from]))

    def device(self, link: int) -> Outlet:
        file, row = self.file, self.link_rows[link]
        if row.section == "PUMPS":
            delivery = partial(self._delivery, self._mains_after(link), float(self.invert[self.b[link]]))
            well = float(self.invert[self.a[link]]), float(np.nan_to_num(self.rim[self.a[link]], nan=np.inf))
            return swmm_devices.pump(file, row, well, link in self._controlled, delivery)
        if row.section == "OUTLETS":
            return swmm_devices.outlet(file, row, self.crest(link))
        make = swmm_devices.weir if row.section == "WEIRS" else swmm_devices.orifice
        return make(file, row, row.find(0, self._section_rows, "XSECTIONS"), self.crest(link))

    @cached_property
    def _section_rows(self) -> Names[Row]:
        return by_name(self.file.rows("XSECTIONS"))

    @cached_property
    def _controlled(self) -> set[int]:
        """The pumps that rules speak of."""
        return {
            self.links[row[2]] for row in self.file.rows("CONTROLS") if row.word(1) == "PUMP" and row[2] in self.links
        }

    def _mains_after(self, pump: int) -> list[int]:
        """The conduits that run full: those that rise, or are force mains."""
        mains, node = list[int](), self.b[pump]
        is_main = self.main & (self.height > 0) & (self.is_pumped | (self.invert_down >= self.invert_up))
        while len(onward := np.flatnonzero(is_main & (self.a == node))) and onward[0] not in mains:
            mains.append(int(onward[0]))
            node = self.b[onward[0]]
        return mains

    def _delivery(self, mains: list[int], floor: float, flow: float) -> float:
        """The head after a pump that brings `flow` over the end of each of its mains."""
        needed, lost = floor, 0.0
        for link in mains:
            section = self.sections[link]
            formula, roughness = "C-M", float(self.manning_n[link])
            if section.kind == "FORCE_MAIN":
                formula = self.file.choice("FORCE_MAIN_EQUATION", ("H-W", "D-W"), "H-W")
                unit = 1.0 if formula == "H-W" else 0.001 if self.file.metre == 1 else 0.0254
                roughness = self._section_rows[self.link_ids[link]].positive(3) * unit
            law = epanet_law(formula, floats([roughness]), EPANET_VISCOSITY)
            lost += self.length[link] * float(
                law.gradient(floats([section.height]), floats([flow / section.barrels]))[0]
            )
            needed = max(needed, self.invert_down[link] + section.height / 2 + lost)
        return needed


def read_swmm(path: Path, notes: Notes, time: float | str = "peak") -> SewerModel:
    """`time` is in hours from the start, or "peak"."""
    if not is_swmm(path):
        raise InputError("model_of_other_system", path=path, program="EPANET", systems=["water"])
    file = SwmmFile(path)
    file.require_known_sections()
    if not file.rows("CONDUITS"):
        raise InputError("no_conduits", path=path)
    if not file.option("FLOW_UNITS"):
        notes.remark("warning", "usual_units", units=file.units)
    if file.too_long:
        notes.remark("warning", "row_too_long", lines=file.too_long)
    node_rows, link_rows = file.rows(*_NODES), file.rows(*_LINKS)
    nodes, links = numbered(node_rows, Names[int]()), numbered(link_rows, Names[int]())
    invert = floats([row.number(1) for row in node_rows]) * file.metre
    places = map(swmm_devices.rim_depth_place, node_rows)
    depth = floats([row.number(at, 0.0, low=0) if at else 0 for row, at in zip(node_rows, places, strict=True)])
    a, b = (ints([row.find(end, nodes, "JUNCTIONS") for row in link_rows]) for end in (1, 2))
    count, section_rows = len(a), by_name(file.rows("XSECTIONS"))
    length, manning_n, most, ends = np.zeros(count), np.ones(count), np.full(count, np.inf), invert[np.array([a, b])]
    sections = [CrossSection("")] * count
    for link, row in enumerate(file.rows("CONDUITS")):
        if a[link] == b[link]:
            raise row.error("same_ends", link=row[0])
        sections[link] = read_section(file, row.find(0, section_rows, "XSECTIONS"), row.number(4))
        is_known = sections[link].height > 0  # else its roughness is elsewhere
        length[link], manning_n[link] = (
            row.positive(3) * file.metre,
            row.positive(4) if is_known else row.number(4) or 1,
        )
        ends[:, link] = [file.level(row, 5 + end, ends[end, link]) for end in (0, 1)]
        most[link] = row.number(8, 0.0, low=0) * file.flow or math.inf
    dividers = {
        nodes[row[0]]: swmm_devices.divider(file, row, links) for row in file.rows("DIVIDERS") if not file.is_dynamic
    }
    xy, vertices = read_map(file, nodes, links, notes)
    area, sealed = read_areas(file, nodes)
    as_drawn = SewerModel(
        file=file,
        node_rows=node_rows,
        link_rows=link_rows,
        links=links,
        invert=invert,
        rim=floats(np.where(depth > 0, invert + depth * file.metre, np.nan)),
        xy=xy,
        inflows=read_inflows(file, nodes, time, notes),
        area_ha=area,
        sealed_ha=sealed,
        dividers=dividers,
        a=a,
        b=b,
        turned=np.zeros(count, bool),
        main=np.ones(count, bool),
        length=length,
        manning_n=manning_n,
        invert_up=np.round(ends[0], 6),
        invert_down=np.round(ends[1], 6),
        most=most,
        sections=sections,
        vertices=vertices,
    )
    return _with_the_flow(as_drawn)


def _with_the_flow(model: SewerModel) -> SewerModel:
    """Water ends at outfalls, at wells that pumps draw from, and in ponds that have no outlet."""
    a, b, is_pump, is_pipe = model.a, model.b, model.links_in("PUMPS"), model.links_in("CONDUITS")
    sill, fixed = np.maximum(model.invert_up, model.invert_down), is_pump.copy()
    for link in np.flatnonzero(~is_pump & ~is_pipe).tolist():
        sill[link], fixed[link] = model.crest(link), swmm_devices.is_gated(model.link_rows[link])
    for row in model.file.rows("LOSSES"):
        fixed[row.find(0, model.links, "CONDUITS")] |= row.word(4).startswith("YES")
    nodes, falls_back = np.arange(len(model.invert)), is_pipe & ~model.is_pumped & (model.invert_down > model.invert_up)
    is_well = np.isin(nodes, a[is_pump])
    is_pond = model.nodes_in("STORAGE") & ~np.isin(nodes, np.append(a, b[falls_back]))
    ends = floats(np.where(model.nodes_in("OUTFALLS") | is_well | is_pond, model.invert, np.nan))
    rank = np.isin(np.arange(len(a)), [each.link for each in model.dividers.values()]) * 1e3 - model.height
    fixed |= model.is_pumped | model.nodes_in("OUTFALLS")[b]
    turned, main = directions(a, b, sill, falls_back, fixed, ends, rank)
    a, b = np.where(turned, (b, a), (a, b))
    first = first_in_group(a, ~is_pump, sill)
    main[first[~np.isin(a[first], a[main])]] = True  # at wells, and where there is no way to an outfall
    up, down = np.where(turned, (model.invert_down, model.invert_up), (model.invert_up, model.invert_down))
    vertices = {link: points[::-1] if turned[link] else points for link, points in model.vertices.items()}
    return replace(model, a=a, b=b, turned=turned, main=main, invert_up=up, invert_down=down, vertices=vertices)
