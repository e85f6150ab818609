"""A sized connection, with its heads, tanks and boosters."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydro_core.arrays import Bools, Floats, floats
from hydro_core.pressure.criteria import Criteria
from hydro_core.pressure.laws import full_area
from hydro_core.profile import Profiles
from hydro_core.service.connection import Connection, Heads, pressures, work_back
from hydro_core.service.sizing import UNHURRIED_MS, least_sizes, smallest_sizes, within_velocity

from ...base.notes import Notes
from ...network.pipework import Pipework
from ...settings.schema import Settings
from ...site.topology.naming import name_reaches
from .arranging import arrange
from .links import Links
from .street_main import main_pressure


@dataclass(frozen=True)
class Booster:
    """At the far end of a section, or with -1 at the main. Heads are in metres."""

    section: int
    flow: float
    suction: float  # P0 − (P1 + P2 + P3)
    discharge: float  # P7

    @property
    def total_head(self) -> float:
        """P8."""
        return self.discharge - self.suction


@dataclass(frozen=True)
class Service:
    """Node 0 is the main, and section i ends at node i + 1. Pressures are heads in metres, at the pipe."""

    works: Pipework
    connection: Connection
    criteria: Criteria
    heads: Heads
    main: float  # NaN if none was given
    least_needed: float  # with the largest sizes permitted
    to_scale: bool  # False for a table's scheme

    @cached_property
    def boosted(self) -> Bools:
        return self.connection.has("booster")

    @property
    def missing(self) -> float:
        return max(self.heads.needed - self.main, 0.0) if math.isfinite(self.main) else 0.0

    @cached_property
    def _pressures(self) -> tuple[Floats, Floats]:
        raised_to = floats(np.where(self.boosted, self.heads.at_end, np.nan))
        return pressures(self.connection, self.works.size, self.at_main, raised_to)

    @property
    def at_main(self) -> float:
        return self.main if math.isfinite(self.main) else self.heads.needed

    @property
    def pressure(self) -> Floats:
        """By node, as it leaves."""
        return floats(np.append(self.at_main, self._pressures[1]))

    @property
    def needed(self) -> Floats:
        return floats(np.append(self.heads.needed, self.heads.at_end))

    @cached_property
    def loss(self) -> Floats:
        return floats(self.connection.loss[np.arange(len(self.works.size)), self.works.size])

    @cached_property
    def boosters(self) -> list[Booster]:
        """Those marked. If there is none and the main is not enough, one after the last meter that all water passes."""
        own, at = self.connection, np.flatnonzero(self.boosted).tolist()
        if not at and self.missing:
            path = self.heads.governing
            at = [
                max(
                    (each for each in path if each in own.meters and own.flow[each] >= own.flow[path[0]]),
                    default=path[0],
                )
            ]
        arriving = self._pressures[0]
        if at and not self.boosted.any() and arriving[at[0]] < 0:  # water would not get that far
            return [Booster(-1, float((own.flow * own.copies)[own.parent < 0].sum()), self.main, self.heads.needed)]
        return [Booster(i, own.flow[i], arriving[i] - own.booster_loss(i), self.heads.at_end[i]) for i in at]

    @property
    def tanks(self) -> dict[int, float]:
        """Volumes in m³, by section."""
        own = self.connection
        return {each: own.daily[each] * own.use.tank_share for each in np.flatnonzero(own.has("tank")).tolist()}


def design_service(links: Links, criteria: Criteria, settings: Settings, keep: bool, notes: Notes) -> Service:
    sections = arrange(links, criteria.catalog, settings, keep, notes)
    own, graph, to_scale = sections.connection, sections.graph, links.xyz is not None
    main, datum = main_pressure(settings, links.frame, graph.xy[0] if to_scale else None, notes)
    boosted, fastest = own.has("booster"), criteria.limit("max_velocity_ms")
    permitted, unhurried = (
        within_velocity(own, sections.permitted, each) for each in (fastest, min(fastest, UNHURRIED_MS))
    )
    pumped = own.along(floats(boosted)) - boosted > 0
    permitted[pumped] = unhurried[pumped]
    size = smallest_sizes(own, permitted, boosted, main) if math.isfinite(main) else None
    if not keep:
        notes.assume("service_sizes" if size is not None else "service_unhurried", fastest=fastest, usual=UNHURRIED_MS)
    size = least_sizes(own, unhurried) if size is None else size
    largest = np.where(permitted, own.loss, np.inf).argmin(axis=1)

    level = np.round(np.append(0, own.along(own.rise)) + (sections.datum if datum is None else datum), 6)
    line = Profiles.straight(level[graph.a], level[graph.b])
    kinds = np.select(
        [
            own.has("tank"),
            boosted,
            (own.draw > 0) | (links.table.numbers["load_ls"][graph.feature] > 0) & ~np.isin(graph.b, graph.a),
        ],
        ["tank", "booster", "fixture"],
        "junction",
    )
    line_ids = [links.table.texts["id"][row] for row in graph.feature]
    works = Pipework(
        graph=graph,
        catalog=own.catalog,
        runs=[],
        reach_ids=name_reaches(graph, links.table.texts["id"], sections.node_ids, notes),
        line_ids=line_ids,
        reach_kinds=["pipe"] * len(size),
        length=np.round(own.length, 6),
        size=size,
        invert_up=level[graph.a],
        invert_down=level[graph.b],
        flow=own.flow,
        velocity=own.flow / full_area(own.catalog.bore[size]),
        finished=line,
        natural=line,
        node_ids=sections.node_ids,
        node_kinds=["source", *kinds.tolist()],
        ground=np.full(len(level), np.nan),
        natural_ground=np.full(len(level), np.nan),
        invert=level,
        load=floats(np.append(0, np.where(own.has("tank"), own.flow, own.draw))),
        vertices=sections.elbows,
        copies=own.copies,
        in_trench=False,
    )
    least_needed = work_back(own, largest, boosted).needed
    return Service(works, own, criteria, work_back(own, size, boosted), main, least_needed, to_scale)
