"""A network's earthworks. Trenches go from the natural ground to the underside of the bedding, centre to centre."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from hydro_core.arrays import Floats, Ints, floats, ints, runs
from hydro_core.earthworks import Amounts, Cut, per_metre, pit
from hydro_core.graphs import edges_at

from ..settings.basis import trench_of
from ..settings.schema import Settings
from ..site.surroundings import Surroundings
from ..site.topology.shaft_room import WALL_M
from .equipment import Structure
from .pipework import Pipework

_STEP_M = 1.0  # where the section may change with the soil or the depth
SLAB_M = 0.1  # under a shaft's floor


class Digging:
    """Each reach is cut into steps, and a step has the mean of the sections at its two ends."""

    def __init__(self, works: Pipework, site: Surroundings, settings: Settings) -> None:
        self.works, self.site, self.given, self.trench = works, site, settings.trench, trench_of(settings)
        natural, paved = works.natural, site.paved(works.graph)
        key, level = 2 * natural.reach + natural.share, natural.level
        is_known = site.earth(works.graph.xy[:1], floats([len(paved.edge)]), self.given) is not None
        if is_known:
            steps = ints(np.ceil(works.length / _STEP_M)) + 1
            reach, step = runs(steps + 1)
            more = [2 * reach + step / steps[reach], 2 * paved.edge + paved.begin, 2 * paved.edge + paved.end]
            key, level = (finer := np.union1d(key, np.concatenate(more))), np.interp(finer, key, level)
        reach, share = ints(key // 2), key % 2
        first = np.flatnonzero(reach[1:] == reach[:-1])
        self.reach, self.step = reach[first], np.diff(share)[first] * (works.length * ~works.existing)[reach[first]]
        height = np.maximum(level - self._bottom(reach, share), 0)
        self.heights, self.od = (height[first], height[first + 1]), works.catalog.od[works.size[self.reach]]
        middle = (key[first] + key[first + 1]) / 2
        is_paved = np.searchsorted(np.ravel(2 * paved.edge + [paved.begin, paved.end], order="F"), middle) % 2
        self.earth = (
            site.earth(works.graph.at(self.reach, middle % 2), floats(is_paved), self.given) if is_known else None
        )

    def by_reach(self, rates: Mapping[str, float]) -> Floats:
        """The sum of the amounts that are named, each times its rate."""
        one, other = (per_metre(self.trench, self.od, height, self.earth, rates) for height in self.heights)
        return floats(np.bincount(self.reach, (one + other) / 2 * self.step, len(self.works.size)))

    @cached_property
    def trenches(self) -> Amounts:
        return Amounts(*(self.by_reach({name: 1.0}) for name in Amounts._fields))

    def pits(self, structures: Sequence[Structure]) -> Amounts:
        """By structure: what its pit adds to the trenches that run into it."""
        works, graph, count = self.works, self.works.graph, len(structures)
        node, xy = ints([each.node for each in structures]), floats([each.xy for each in structures]).reshape(-1, 2)
        od = floats([each.diameter_mm for each in structures]) / 1000 + 2 * WALL_M
        depth = works.natural_ground[node] - floats([each.floor for each in structures]) + SLAB_M + self.trench.bedding
        paved = floats([each == "road" for each in self.site.surfaces(xy)])
        earth, round_shafts = (
            self.site.earth(xy, paved, self.given),
            replace(self.trench, clearance=self.given.pit_clearance_m),
        )
        exits = edges_at(graph.a, graph.b, len(graph.xy))
        shaft, reach = (
            ints([(i, reach) for i, at in enumerate(node.tolist()) for reach, _ in exits[at]]).reshape(-1, 2).T
        )
        height = works.natural_ground[node[shaft]] - self._bottom(reach, floats(graph.b[reach] == node[shaft]))
        found = np.zeros((len(Amounts._fields), count))
        for is_paved in (False, True):
            whole = Cut(round_shafts, od, np.maximum(depth, 0), earth, is_paved)
            od_of_pipe = works.catalog.od[works.size[reach]]
            arm = Cut(self.trench, od_of_pipe, np.maximum(height, 0), earth and earth.at(shaft), is_paved)
            within = np.minimum((whole.width + whole.slope * whole.height)[shaft], works.length[reach]) / 2
            within *= ~works.existing[reach]
            dug_anyway = [np.bincount(shaft, getattr(arm, name) * within, count) for name in Amounts._fields]
            found += np.maximum(floats(np.broadcast_arrays(*pit(whole))) - dug_anyway, 0) * (paved == is_paved)
        added = Amounts(*found * (is_new := [not each.existing for each in structures]))
        shafts = np.pi * od**2 / 4 * np.maximum(depth - self.trench.bedding, 0) * is_new
        return added._replace(surplus=added.bedding + shafts)

    def _bottom(self, reach: Ints, share: Floats) -> Floats:
        works, catalog = self.works, self.works.catalog
        invert = works.invert_up[reach] + (works.invert_down - works.invert_up)[reach] * share
        return floats(invert - (catalog.height - catalog.bore)[works.size[reach]] - self.trench.bedding)
