"""What pumps must give, whatever flows to them: enough to keep their main clean."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from hydro_core.arrays import Bools, Floats, floats, ints
from hydro_core.gravity.flows import Flows, Pumps
from hydro_core.gravity.model import Criteria
from hydro_core.pressure.criteria import Criteria as MainCriteria

from ...base.errors import InputError
from ...base.i18n import resolve_language, say
from ...base.notes import Notes
from ...readers.alignment import Alignment
from ...readers.catalog_files import catalog_and_rules
from ...settings.basis import pressure_criteria
from ...settings.schema import Settings
from ...site.fixed import fixed_sizes
from ...site.topology.graph import Graph

ABOVE_FLOOR_M = 0.1  # at which a rising main enters its manhole


def rising_settings(settings: Settings) -> Settings:
    """The sewer's own flows are already peaks, and its catalogue, law and rules are for gravity."""
    lang = resolve_language(settings.lang)
    mark = (settings.drawing.mark or say(lang, f"drawing.mark_{settings.chosen_system}")) + say(
        lang, "drawing.pumped_suffix"
    )
    return replace(
        settings,
        system="force-main",
        catalog=settings.pressure.catalog,
        law=None,
        rules=None,
        pressure=replace(settings.pressure, peak_factor=1.0),
        network=replace(
            settings.network, node_prefix=settings.network.node_prefix + say(lang, "drawing.pumped_prefix")
        ),
        drawing=replace(settings.drawing, mark=mark),
    )


class Pumping:
    def __init__(self, alignment: Alignment, criteria: Criteria, settings: Settings) -> None:
        self.alignment, self.settings = alignment, rising_settings(settings)
        self.velocity = criteria.rules["rising_main_velocity_ms"].strictest

    @cached_property
    def criteria(self) -> MainCriteria:
        return pressure_criteria(self.settings, *catalog_and_rules(self.settings))

    @cached_property
    def _least_size(self) -> Bools:
        """By pipe: those of the least nominal size, in any class."""
        catalog = self.criteria.catalog
        nominal = np.where(catalog.column("stock") > 0, catalog.column("nominal_mm"), np.inf)
        return np.asarray(nominal == nominal.min())

    @cached_property
    def least_flow(self) -> float:
        return float(self.cleansing(self.criteria.catalog.bore[self._least_size].max()))

    @cached_property
    def _given_bores(self) -> Floats:
        """By input line: the bore of a main whose size the user fixed; else 0."""
        table, rows = self.alignment.line_table, ints(np.flatnonzero(self.alignment.pumped))
        try:
            catalog, matches = fixed_sizes(table, rows, self.criteria.catalog, Notes())
        except InputError:  # a main that is only checked as part of its sewer may be of any pipe
            bore, od = table.numbers["bore_mm"], table.numbers["od_mm"]
            return floats(np.nan_to_num(np.where(np.isnan(bore), od, bore)) / 1000 * self.alignment.pumped)
        return floats((matches * catalog.bore).max(axis=1) * self.alignment.pumped)

    def cleansing(self, bore: Floats) -> Floats:
        """In m³/s, rounded up to 0.01 l/s."""
        return floats(np.ceil(1e5 * self.velocity * np.pi * bore**2 / 4) / 1e5)

    def widest(self, flow: Floats) -> Floats:
        """The greatest bore that a flow keeps clean."""
        return floats(np.sqrt(4 * flow / np.pi / max(self.velocity, 1e-9)) + 1e-9)

    def arrival_depth(self, flow: float, line: int) -> float:
        """To the invert of a main at its end, for any pipe that it may come to have."""
        catalog = self.criteria.catalog
        possible = self._least_size | (catalog.bore <= max(self.widest(floats(2 * flow)), self._given_bores[line]))
        return float(self.criteria.least_depth[possible].max())

    def pumps(self, graph: Graph, pressure: Bools, marked: Bools) -> Pumps:
        """The stations that the lines call for, and those `marked`. All go by edge, and edges run with the flow."""
        entering, mains_entering = (np.bincount(graph.b, each, len(graph.xy))[graph.a] for each in (None, pressure))
        lifted = marked | (pressure & ((entering > mains_entering) | (entering == 0)))
        least = np.full(len(lifted), self.least_flow)
        passed = pressure & ~lifted & (entering == 1)  # the main of one station goes on
        onward = dict(zip(graph.a[passed].tolist(), np.flatnonzero(passed).tolist(), strict=True))
        for first in np.flatnonzero(lifted & pressure).tolist():
            own = [first]
            while (reach := onward.pop(int(graph.b[own[-1]]), None)) is not None:
                own.append(reach)
            bores = self._given_bores[graph.feature[own]]
            undersized = bores.all() and bores.max() < self.criteria.catalog.bore[self._least_size].min()
            least[first] = max(float(self.cleansing(bores.max())), 0.0 if undersized else self.least_flow)
        return Pumps(lifted, pressure, least)


def wet_well(pump: float, flows: Flows, reaches: list[int], criteria: Criteria) -> float:
    """The working volume in m³. `reaches` bring the station's own sewage, whose rare peak the well must take too."""
    mean, rare = floats(flows.own_mean[reaches].sum()), criteria.rules.rare_peak
    inflow = float(mean * rare.at(mean)) if rare and not criteria.storm else 0.0
    return round(60 * criteria.rules["wet_well_minutes"].strictest * max(pump, inflow), 2)
