"""The findings of a run, each with its element and place."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from hydro_core.arrays import floats, ints
from hydro_core.crossings import Crossings, check_crossings
from hydro_core.data_files import Source
from hydro_core.findings import Finding, Severity

from ..base.i18n import Message
from ..base.notes import Notes, Remark
from ..site.topology.graph import Graph
from .pipework import Pipework

SEVERITIES = ("violation", "warning", "note")
_INPUT = Message("terms.input")


def gravest_first(remarks: Iterable[Remark]) -> list[Remark]:
    return sorted(remarks, key=lambda remark: SEVERITIES.index(remark.severity))


def utility_name(crossings: Crossings, index: int) -> Message:
    kind, mark = Message(f"terms.utility_{crossings.kind[index]}"), crossings.marks[index]
    return Message("terms.marked", what=kind, mark=mark) if mark else kind


class Findings:
    """Collects findings, and with them the status of each reach and node."""

    def __init__(self, works: Pipework, checked: Graph) -> None:
        """`checked` has the reaches the way round in which the checker saw them."""
        self.works, self.checked = works, checked
        self.reach_status, self.node_status = ["ok"] * len(works.reach_ids), ["ok"] * len(works.node_ids)
        self.remarks: list[Remark] = []
        self.home = 0

    def mark(self, severity: Severity, reaches: Iterable[int] = (), nodes: Iterable[int] = ()) -> None:
        for status, items in ((self.reach_status, reaches), (self.node_status, nodes)):
            for item in items if severity != "note" else ():
                status[item] = "violation" if status[item] == "violation" else severity

    def add_checked(self, findings: list[Finding], burning: Sequence[Sequence[int]] = ((),)) -> None:
        """`burning` has the hydrants that are drawn on in each load case."""
        works, graph, ids = self.works, self.checked, self.works.node_ids
        places = graph.at(ints([each.reach for each in findings]), floats([each.share for each in findings]))
        for each, (x, y) in zip(findings, places.tolist(), strict=True):
            reach, node = works.reach_ids[each.reach], int((graph.b if each.share else graph.a)[each.reach])
            names = {"reach": reach, "node": ids[node], "head": ids[graph.a[each.reach]]}
            at, fires = each.share * works.length[each.reach], [ids[hydrant] for hydrant in burning[each.case]]
            message = Message(
                f"findings.{each.code}", value=each.value, limit=each.limit, at=at, hydrant=fires, **names
            )
            element, kind = (ids[node], "node") if each.at_node else (reach, "reach")
            self.remarks.append(
                Remark(each.code, each.severity, message, (x, y), element, kind, each.value, each.limit, each.source)
            )
            self.mark(each.severity, [each.reach], [node] * each.at_node)

    def at_node(
        self,
        severity: Severity,
        code: str,
        node: int,
        value: float | None = None,
        limit: float | None = None,
        source: Source | Message = _INPUT,
        **values: object,
    ) -> None:
        name, (x, y) = self.works.node_ids[node], self.works.graph.xy[node]
        message = Message(f"findings.{code}", node=name, value=value, limit=limit, **values)
        self.remarks.append(Remark(code, severity, message, (x, y), name, "node", value, limit, source))
        self.mark(severity, nodes=[node])

    def on_reach(
        self,
        severity: Severity,
        code: str,
        reach: int,
        value: float | None = None,
        limit: float | None = None,
        share: float = 0.5,
        source: Source | Message = _INPUT,
        **values: object,
    ) -> None:
        name, (x, y) = self.works.reach_ids[reach], self.works.graph.at(ints([reach]), floats([share]))[0]
        message = Message(f"findings.{code}", reach=name, value=value, limit=limit, **values)
        self.remarks.append(Remark(code, severity, message, (x, y), name, "reach", value, limit, source))
        self.mark(severity, [reach])

    def add_crossings(self, of_a_neighbour: Crossings | None = None) -> None:
        """The network's own but for those of its neighbours, which are known only when all are laid."""
        works, crossings = self.works, of_a_neighbour or self.works.crossings
        findings = check_crossings(crossings, works.size, works.invert_up, works.invert_down, works.catalog)
        for index, each in findings:
            if crossings.own[index] and each.severity == "violation":
                continue  # it is a clash
            if crossings.marks[index] and not of_a_neighbour:
                continue
            if crossings.marks[index]:  # both pipes are ours, so no owner has to agree
                each = replace(each, severity="note")
            name, (x, y) = works.reach_ids[each.reach], works.graph.at(ints([each.reach]), floats([each.share]))[0]
            values = {
                "reach": name,
                "utility": utility_name(crossings, index),
                "top": crossings.supposed_top[index],
                "at": each.share * works.length[each.reach],
            }
            message = Message(f"findings.{each.code}", value=each.value, limit=each.limit, **values)
            self.remarks.append(
                Remark(each.code, each.severity, message, (x, y), name, "reach", each.value, each.limit, each.source)
            )
            self.mark(each.severity, [each.reach])

    def add_fill(self) -> None:
        """Pipes that lie in made ground."""
        works = self.works
        under_natural, where = works.natural.above(works.invert_up, works.invert_down).lowest()
        under_finished = works.finished.above(works.invert_up, works.invert_down).lowest()[0]
        for reach in np.flatnonzero((under_natural < 0) & (under_finished > 0)).tolist():
            self.on_reach("warning", "in_fill", reach, float(-under_natural[reach]), 0.0, where[reach])

    def add_remarks(self, notes: Notes, home: int) -> None:
        """Remarks on the input go to the nearest node. Those on the whole network are shown at the node `home`."""
        for reach, severity, code, values in notes.on_reaches:
            self.on_reach(severity, code, reach, None, None, 0.5, _INPUT, **values)
        for node, severity, code, value, limit, values in notes.on_nodes:
            self.at_node(severity, code, node, value, limit, _INPUT, **values)
        xy, self.home = self.works.graph.xy, home
        nodes = KDTree(xy)
        for remark in notes.remarks:
            if remark.xy is None:
                self.remarks.append(replace(remark, xy=tuple(xy[home]), element="", element_type="network"))
                continue
            node = int(nodes.query(remark.xy)[1])
            self.remarks.append(replace(remark, element=self.works.node_ids[node]))
            self.mark(remark.severity, nodes=[node])
