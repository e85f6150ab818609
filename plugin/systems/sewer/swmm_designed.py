"""`designed.inp`: the user's own SWMM file, with the new sizes and the levels that go with them."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count

import numpy as np

from ...base.frame import Frame
from ...readers.inp.swmm_devices import crest_place, rim_depth_place
from ...readers.inp.swmm_file import Names, by_name
from ...readers.inp.swmm_reader import SewerModel
from .finished_sewer import Sewer
from .swmm_writer import fitted_n


def designed_swmm(model: SewerModel, sewer: Sewer, frame: Frame) -> bytes | None:
    """None if the design has pumps that the model lacks."""
    works = sewer.works
    wells = {model.node_ids[node] for node in model.a[model.is_pumped].tolist()}
    if any(works.node_ids[node] not in wells for node in sewer.stations):
        return None
    return _Rewriter(model, sewer, frame).rewritten()


class _Rewriter:
    """A conduit that got more manholes goes on in new rows at the end of the file. Rims do not move."""

    def __init__(self, model: SewerModel, sewer: Sewer, frame: Frame) -> None:
        self.model, self.works, self.file, self.n = model, sewer.works, model.file, fitted_n(sewer)
        self.xy = frame.to_drawing(self.works.graph.xy)
        self.words: defaultdict[int, dict[int, str]] = defaultdict(dict)
        self.more: dict[str, list[str]] = {name: [] for name in ("JUNCTIONS", "CONDUITS", "XSECTIONS", "COORDINATES")}
        self.reaches: defaultdict[int, list[int]] = defaultdict(list)  # by conduit, down the flow
        for reach, name in enumerate(self.works.line_ids):
            link = model.links.get(name, model.links.get(name.rpartition("/")[0]))  # a pin may have cut it
            if link is not None and model.link_kinds[link] == "pipe" and not self.works.existing[reach]:
                self.reaches[link].append(reach)
        self.taken = Names[bool]()
        self.taken.update(dict.fromkeys((*model.node_ids, *model.link_ids), True))

        self.ends = np.array([model.invert_up, model.invert_down])
        for link, own in self.reaches.items():
            self.ends[:, link] = self.works.invert_up[own[0]], self.works.invert_down[own[-1]]
        nodes, is_new = np.array([model.a, model.b]), np.isin(np.arange(len(model.a)), list(self.reaches))
        self.is_head = is_new & ~model.main  # it starts at a manhole of its own
        counted = np.array([~self.is_head, np.ones(len(is_new), bool)]) & (model.links_in("CONDUITS") | model.main)
        self.floor = np.where(model.nodes_in("STORAGE"), model.invert, np.inf)
        np.minimum.at(self.floor, nodes[counted], self.ends[counted])
        self.floor = np.where(np.isin(np.arange(len(self.floor)), nodes[counted & is_new]), self.floor, model.invert)
        self.raised = np.zeros(len(self.floor))  # by node: its main outlet, which a crest there moves with
        self.raised[model.a[model.main]] = (self.ends[0] - model.invert_up)[model.main]

    def rewritten(self) -> bytes:
        model, moved = self.model, np.abs(self.floor - self.model.invert) > 1e-9
        for node in np.flatnonzero(moved).tolist():
            row = model.node_rows[node]
            self.words[row.line][1] = self._length(self.floor[node])
            if (place := rim_depth_place(row)) and not np.isnan(model.rim[node]):
                self.words[row.line][place] = self._length(model.rim[node] - self.floor[node])
        sections, cut = by_name(self.file.rows("XSECTIONS")), Names[bool]()
        for link, row in enumerate(model.link_rows):
            first, second = (model.b[link], model.a[link]) if model.turned[link] else (model.a[link], model.b[link])
            if link in self.reaches:
                conduit, section = next(pieces := self._pieces(link))
                self.words[row.line] |= dict(enumerate(conduit[1:], 1))
                self.words[sections[row[0]].line] |= dict(enumerate(section[1:], 1))
                for conduit, section in pieces:
                    self.more["CONDUITS"].append(" ".join(conduit))
                    self.more["XSECTIONS"].append(" ".join(section))
                if len(self.reaches[link]) > 1 or model.turned[link]:
                    cut[row[0]] = True
            elif row.section == "CONDUITS":
                ends = zip((5, 6), (first, second), self.ends[:: -1 if model.turned[link] else 1, link], strict=True)
                self.words[row.line] |= {
                    at: self._offset(level, self.floor[node]) for at, node, level in ends if moved[node]
                }
            elif row.section != "PUMPS" and (moved[first] or self.raised[model.a[link]]):
                crest = model.crest(link) + self.raised[model.a[link]]
                self.words[row.line][crest_place(row)] = self._offset(crest, self.floor[first])
        self.words |= {row.line: {0: f";{row[0]}"} for row in self.file.rows("VERTICES") if row[0] in cut}
        more = [line for name, rows in self.more.items() if rows for line in ("", f"[{name}]", *rows)]
        return self.file.rewritten(self.words, more)

    def _pieces(self, link: int) -> Iterator[tuple[list[str], list[str]]]:
        """The words of each reach's rows, as a conduit and as a section."""
        model, works, own = self.model, self.works, self.reaches[link]
        name, upper, floor = model.link_ids[link], model.node_ids[model.a[link]], self.floor[model.a[link]]
        if self.is_head[link]:
            upper, floor = self._new_manhole(link, int(works.graph.a[own[0]]))
        for reach in own:
            if reach == own[-1]:
                lower, next_floor = model.node_ids[model.b[link]], self.floor[model.b[link]]
            else:
                lower, next_floor = self._new_manhole(link, int(works.graph.b[reach]))
            offsets = self._offset(works.invert_up[reach], floor), self._offset(works.invert_down[reach], next_floor)
            figures = self._length(works.length[reach]), f"{self.n[reach]:.5f}", *offsets
            bore = self._length(works.catalog.bore[works.size[reach]])
            yield [*map(_word, (name, upper, lower)), *figures], [_word(name), "CIRCULAR", bore, "0", "0", "0", "1"]
            name, upper, floor = self._new_name(model.link_ids[link] + "_"), lower, next_floor

    def _new_manhole(self, link: int, node: int) -> tuple[str, float]:
        name, floor = self._new_name(self.model.link_ids[link] + "_m"), float(self.works.invert[node])
        self.more["JUNCTIONS"].append(f"{_word(name)} {self._length(floor)} {self._length(self.works.depth[node])}")
        self.more["COORDINATES"].append(f"{_word(name)} {self.xy[node, 0]:.12g} {self.xy[node, 1]:.12g}")
        return name, floor

    def _new_name(self, stem: str) -> str:
        name = next(name for number in count(2) if (name := f"{stem}{number}") not in self.taken)
        self.taken[name] = True
        return name

    def _length(self, metres: float) -> str:
        return f"{round(metres / self.file.metre, 5):z.12g}"

    def _offset(self, level: float, floor: float) -> str:
        return self._length(level - floor * (not self.file.as_levels))


def _word(name: str) -> str:
    return f'"{name}"' if len(name.split()) > 1 else name
