"""`model.inp`: a sewer running steadily at its design flows, for SWMM."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from hydro_core.arrays import Floats, floats
from hydro_core.gravity.laws import velocity_manning
from hydro_core.gravity.routing import Routing

from ...base.frame import Frame
from ...network.model import Context
from ..model_text import Rows, comment, model_text, safe_ids
from .finished_sewer import Sewer

_START = datetime(2000, 1, 1)


def swmm_model(sewer: Sewer, context: Context) -> str:
    return model_text(context.say("terms.model_title"), _Model(sewer, context.frame).sections())


def fitted_n(sewer: Sewer) -> Floats:
    """The Manning's n that gives each reach our velocity at our filling. A dry one is fitted half full."""
    bore, filling = sewer.criteria.catalog.bore[sewer.design.size], np.nan_to_num(sewer.hydraulics.filling)
    at = bore, np.maximum(sewer.hydraulics.slope, 1e-4), np.where(filling > 0.01, filling, 0.5)
    return floats(velocity_manning(*at, n=1.0) / sewer.criteria.law.velocity(*at))


class _Model:
    """A lift station is an ideal pump, and so is a rising main. SWMM lets only one pipe end in an outfall."""

    def __init__(self, sewer: Sewer, frame: Frame) -> None:
        self.sewer, works = sewer, sewer.works
        self.names, self.xy = list(works.node_ids), frame.to_layers(works.graph.xy).tolist()
        self.invert, self.rim = works.invert.tolist(), works.ground.tolist()
        self.a, self.b = works.graph.a.tolist(), works.graph.b.tolist()
        self.pumps: list[tuple[int, int, float]] = []
        for reach in np.flatnonzero(sewer.design.lifted).tolist():
            well, self.a[reach] = self.a[reach], self._twin(self.a[reach], works.invert_up[reach])
            self.pumps.append((well, self.a[reach], works.flow[reach]))
        for well, outlet in sewer.discharges:
            if outlet in self.a:
                self.pumps.append((well, outlet, sewer.stations[well].flow))
        self.outfalls = set(self.b) - set(self.a) - {well for well, *_ in self.pumps}
        entered = set()
        for reach, node in enumerate(self.b):
            if node in self.outfalls and node in entered:
                self.b[reach] = self._twin(node, works.invert_down[reach])
                self.outfalls.add(self.b[reach])
            entered.add(node)

    def _twin(self, node: int, invert: float) -> int:
        self.names.append(f"{self.names[node]}~{len(self.names)}")
        self.xy.append(self.xy[node])
        self.rim.append(self.rim[node])
        self.invert.append(float(invert))
        return len(self.names) - 1

    def sections(self) -> Iterator[tuple[str, Rows]]:
        works, count = self.sewer.works, len(self.names)
        nodes = safe_ids(self.names, "N")
        links = safe_ids([*works.reach_ids, *(f"{self.names[well]}~pump" for well, *_ in self.pumps)], "L")
        flow, n, bore = 1000 * works.flow, fitted_n(self.sewer), works.catalog.bore[works.size]
        # Peak flows do not add up, so each node gets what makes the pipe below it carry its own, be that negative.
        inflow = floats(np.bincount(self.a, flow, count) - np.bincount(self.b, flow, count))
        for well, outlet, pumped in self.pumps:
            inflow[[well, outlet]] += (1000 * pumped, -1000 * pumped)
        junctions = [node for node in range(count) if node not in self.outfalls]

        yield "OPTIONS", self._options()
        yield (
            "JUNCTIONS",
            (
                [nodes[i], self.invert[i], max(self.rim[i] - self.invert[i], 0.0), *comment(nodes[i], self.names[i])]
                for i in junctions
            ),
        )
        yield (
            "OUTFALLS",
            ([nodes[i], self.invert[i], "FREE", *comment(nodes[i], self.names[i])] for i in sorted(self.outfalls)),
        )
        ends = zip(self.a, self.b, works.length, n, works.invert_up, works.invert_down, flow, strict=True)
        yield (
            "CONDUITS",
            (
                [links[i], nodes[a], nodes[b], *figures, *comment(links[i], works.reach_ids[i])]
                for i, (a, b, *figures) in enumerate(ends)
            ),
        )
        yield (
            "PUMPS",
            (
                [links[len(flow) + i], nodes[well], nodes[outlet], "*", "ON"]
                for i, (well, outlet, _) in enumerate(self.pumps)
            ),
        )
        yield "XSECTIONS", ([links[i], "CIRCULAR", size, 0, 0, 0, 1] for i, size in enumerate(bore))
        yield "INFLOWS", ([nodes[i], "FLOW", '""', "FLOW", 1, 1, inflow[i]] for i in junctions if abs(inflow[i]) > 1e-9)
        yield "REPORT", [["NODES ALL"], ["LINKS ALL"]]
        yield "COORDINATES", ([name, *place] for name, place in zip(nodes, self.xy, strict=True))

    def _options(self) -> Rows:
        """The run lasts several times as long as the flow takes to pass through, so that it settles."""
        works = self.sewer.works
        seconds = (
            Routing.of_tree(works.graph.a, works.graph.b).longest(works.length / np.fmax(works.velocity, 0.3)).max()
        )
        end = _START + timedelta(hours=min(math.ceil(4 * seconds / 3600) + 2, 240))
        settings = {
            "FLOW_UNITS": "LPS",
            "FLOW_ROUTING": "DYNWAVE",
            "LINK_OFFSETS": "ELEVATION",
            "START_DATE": f"{_START:%m/%d/%Y}",
            "START_TIME": "00:00:00",
            "END_DATE": f"{end:%m/%d/%Y}",
            "END_TIME": f"{end:%H:%M:%S}",
            "REPORT_STEP": "00:15:00",
            "ROUTING_STEP": 2,
            "VARIABLE_STEP": 0.75,
            "LENGTHENING_STEP": 2,
            "MINIMUM_STEP": 0.1,
        }
        return settings.items()
