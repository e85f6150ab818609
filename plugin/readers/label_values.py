"""Putting what a drawing's labels say into the tables of its lines and points."""

from collections.abc import Sequence

import numpy as np

from hydro_core.arrays import Floats, floats

from ..base.frame import Frame
from ..base.i18n import Message
from ..base.notes import Notes
from ..settings.schema import Settings
from .cutting import cut_lines
from .drafting.label_stretches import stretches
from .drafting.label_words import Label
from .drafting.tidying import Placed
from .field_table import Table, with_blank_rows
from .layer import Parts
from .sources import Source


class LabelReader:
    """A field overrules a label, which is then left unread."""

    def __init__(
        self, placed: Sequence[Placed], source: Source, frame: Frame, settings: Settings, notes: Notes
    ) -> None:
        self.placed, self.source, self.frame, self.settings, self.notes = placed, source, frame, settings, notes

    def on_lines(self, lines: Parts, table: Table, symbols: Floats) -> tuple[Parts, Table]:
        placed = [each for each in self.placed if each.label.of_line]
        if not placed:
            return lines, table
        at, says = self.frame.from_input(floats([each.xy for each in placed])), [each.label[2:5] for each in placed]
        lines, cut, label = stretches(lines, at, says, symbols, max(self.settings.network.snap_m, 0.001))
        lines, table, first = cut_lines(lines, table, cut)
        taken: dict[Label, float] = {}
        for row, which in enumerate(label[first].tolist()):
            alone = (label[first] == which).sum() == 1
            if which >= 0 and self._fill(table, row, own := placed[which].label, alone):
                taken[own] = taken.get(own, 0.0) + lines.lengths[row]
        for own, length in taken.items():
            self.notes.assume("line_label", text=own.text, length=length, what=self._worded(own))
        said = {each[2:5] for each in taken}
        for each in (each for each in placed if each.label[2:5] in said):
            levels = [level for level in (each.label.ground, each.label.invert) if level is not None]
            self._enter(each, [*each.label.unread, *levels])
        return lines, table

    def _enter(self, placed: Placed, unread: Sequence[object]) -> None:
        self.source.understood.update(placed.handles)
        if unread:
            at = self.frame.from_input(placed.xy[None])[0]
            self.notes.remark("warning", "label_in_part", at, text=placed.label.text, numbers=list(unread))

    def _fill(self, table: Table, row: int, label: Label, alone: bool) -> bool:
        """Whether the row took all that the label says. Two levels need a single line to lie at the ends of."""
        numbers, texts = table.numbers, table.texts
        has_size = texts["pipe"][row] or not np.isnan([numbers["od_mm"][row], numbers["bore_mm"][row]]).all()
        has_levels = not np.isnan([numbers["invert_up_m"][row], numbers["invert_down_m"][row]]).all()
        if (label.size and has_size) or (label.line_inverts and (has_levels or not alone or not self._is_gravity)):
            return False
        if label.size:
            texts["pipe"][row] = label.size
        if label.line_inverts:
            numbers["invert_up_m"][row], numbers["invert_down_m"][row] = label.line_inverts
        if label.slope and self._is_gravity:
            numbers["slope"][row] = label.slope
        texts["label"][row] = label.text
        return bool(label.size) or self._is_gravity

    @property
    def _is_gravity(self) -> bool:
        return self.settings.regime == "gravity"

    def _worded(self, label: Label) -> list[Message]:
        values = {"size": label.size, "inverts": label.line_inverts, "slope": self._is_gravity and label.slope}
        return [Message(f"terms.label_{key}", value=value) for key, value in values.items() if value]

    def on_points(self, points: Floats, table: Table) -> tuple[Floats, Table]:
        placed = [each for each in self.placed if each.label.of_node and each.is_own and not each.label.of_line]
        if not placed or self.settings.chosen_system == "service":
            return points, table
        layers = {each.handle: each.layer for each in self.source.texts}
        places = [
            Message("terms.place_entity", layer=layers[each.handles[0]], label=each.handles[0]) for each in placed
        ]
        table, xy = with_blank_rows(table, places), self.frame.from_input(floats([each.xy for each in placed]))
        for row, (each, at) in enumerate(zip(placed, xy, strict=True), len(points)):
            levels = {"ground_m": each.label.ground, "invert_m": each.label.invert}
            given = {name: level for name, level in levels.items() if level is not None}
            here = np.flatnonzero(np.hypot(*(points - at).T) <= self.settings.network.node_snap_m)
            if all(np.isnan(table.numbers[name][here]).all() for name in given):
                for name, level in given.items():
                    table.numbers[name][row] = level
                what = [Message(f"terms.label_{name}", value=level) for name, level in given.items()]
                self.notes.assume("node_label", text=each.label.text, place=self.frame.place(at), what=what)
                self._enter(each, each.label.unread)
        return np.concatenate([points, xy]), table
