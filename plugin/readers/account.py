"""The one account of what a run was given and did not use.

Readers enter what they take in each layer's `Use`. All the rest is named here: in a warning with its remedy where it
could have changed the design, and otherwise in one note.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
import shapely

from ..base.i18n import Message, Whole
from ..base.notes import Notes, Remark
from ..settings.schema import Settings
from ..settings.scope import idle_settings
from . import fields, guess
from .catalog_files import unread_of_catalog
from .field_values import IDLE
from .headings import looks_like, means
from .layer import Kind, Layer
from .skipped import Skipped
from .sources import Source, Sources, folded

# By what a field looks like, and by the role of its layer: the fields of ours that it might be.
_MIGHT_BE = {
    "lines": {
        "flow": "load_ls design_flow_ls",
        "population": "population",
        "area": "area_ha",
        "size": "od_mm bore_mm pipe",
        "level": "invert_up_m invert_down_m",
    },
    "points": {"flow": "load_ls", "population": "population", "area": "area_ha", "level": "ground_m invert_m head_m"},
    "utilities": {"size": "od_mm", "level": "top_m depth_m"},
}
_MAY_HOLD_LINES = ("ACAD_PROXY_ENTITY", "HELIX", "XREF", "INSERT")
_TELLING = (*fields.LOADS, "ground_m", "invert_m", "head_m")
_QUOTED = 5
_ROW_NUMBER = "fid"  # of a GeoPackage, which QGIS shows as a field


def account_of(site: Settings, sources: Sources, runs: Sequence[tuple[Settings, Notes]]) -> list[Remark]:
    """`runs` has the settings and the notes of each network."""
    run = Notes()
    for _, own in runs:
        run.include(own)
    account = _Account(runs[0][0], run, [each.chosen_system for each, _ in runs])
    for source in sources:
        account.add_file(source)
    for path in dict.fromkeys(path for each, _ in runs for path in (each.catalog, each.pressure.catalog)):
        if isinstance(path, Path) and path.suffix.lower() != ".toml" and path.is_file():
            account.add_catalog(path)
    notes = account.notes
    for key, needs in _idle_anywhere(site, runs):
        notes.remark("warning", "setting_unused", key=key, needs=needs)
    if unused := {repr(each): each for each in (*run.unused, *notes.unused)}:
        notes.remark("note", "input_unused", items=Whole(unused.values()))
    return notes.remarks


def _idle_anywhere(site: Settings, runs: Sequence[tuple[Settings, Notes]]) -> Iterator[tuple[str, list[Message]]]:
    """A setting of the site's is idle if no network has a use for it, and a network's own if that one has none."""
    by_run = [dict(idle_settings(site, notes.facts)) for _, notes in runs]
    yield from ((key, needs) for key, needs in by_run[0].items() if all(key in each for each in by_run))
    own_keys = {each.mark: dict(each.values) for each in site.networks}
    for settings, notes in runs:
        mark = settings.drawing.mark or ""
        idle = idle_settings(settings, notes.facts)
        yield from ((f"{mark}.{key}", needs) for key, needs in idle if key in own_keys.get(mark, ()))


class _Account:
    def __init__(self, settings: Settings, run: Notes, systems: list[str]) -> None:
        self.settings, self.systems, self.facts, self.notes = settings, systems, run.facts, Notes()
        self.ignored = set(map(folded, settings.input.ignore))

    def add_file(self, source: Source) -> None:
        self._add_skipped(source.path, source.skipped)
        if not (used := source.used()):
            return  # its option is named as having no effect, or it is a terrain that was only looked at
        for layer in used if source.path.suffix.lower() != ".inp" else ():
            self._add_fields(layer)
            self._add_entities(layer, source)
        taken = {layer.name.casefold() for layer in used}
        written = [each.layer for each in (*source.texts, *source.leaders) if each.handle not in source.understood]
        names = {name.casefold(): name for name in (*written, *(name for name, _ in source.unread), *source.names)}
        routes = [layer for layer in used if "lines" in layer.use.roles]
        for name in sorted(name for key, name in names.items() if key not in taken):
            self._add_layer(source, name, routes)
        for (name, entity), count in source.unread.items():
            if name.casefold() not in taken:
                self.notes.pass_over("entities", entity=entity, count=count, layer=name)

    def add_catalog(self, path: Path) -> None:
        skipped: list[Skipped] = []
        for column in unread_of_catalog(path, skipped):
            self.notes.pass_over("field", field=column, layer=path.name)
        self._add_skipped(path, skipped)

    def _add_skipped(self, path: Path, skipped: Iterable[Skipped]) -> None:
        for each in skipped:
            what = Message(f"terms.unused_{each.what}", name=each.name, numbers=each.numbers, file=path.name)
            if each.matters and folded(each.name) not in self.ignored:
                self.notes.remark("warning", "part_unread", what=what)
            else:
                self.notes.unused.append(what)

    def _add_layer(self, source: Source, name: str, routes: list[Layer]) -> None:
        """One that nothing was taken from."""
        option = None
        if name in source.shown and folded(name) not in self.ignored:
            columns = source.columns(name)
            tells = (
                any(means(each, ours) for each in columns for ours in _TELLING) and "natural_ground_m" not in columns
            )
            of_network = any(each.use.roles & {"lines", "points"} for each in source.used())
            if tells and of_network and not guess.named_like_terrain(name) and not source.layer(name).has(Kind.LINE):
                option = "--node-layer" if len(source.layer(name).parts) else "--nodes"
            elif source.is_drawing and guess.named_like_utility(name) and _meets(source.layer(name), routes):
                is_ours = any(guess.named_like_system(name, each) for each in self.systems)
                option = "--crossing-layer"
                if not guess.named_like_existing(name) and guess.named_like_pipes(name):
                    option = "--network" if self.settings.networks else "--layer" if is_ours else option
        if option:
            self.notes.remark("warning", "layer_unread", layer=name, file=source.path.name, advice=_advice(option))
        else:
            self.notes.pass_over("layer", layer=name, file=source.path.name)

    def _add_fields(self, layer: Layer) -> None:
        role = min(layer.use.roles)
        of_unread_blocks = layer.in_drawing and Kind.POINT not in layer.use.kinds  # which are named as entities
        for column in (each for each in layer.fields if each not in (*layer.use.columns, _ROW_NUMBER)):
            look, cells = looks_like(column), set(fields.texts(layer, column))
            idle = next((ours for ours in IDLE[self.settings.chosen_system] if means(column, ours)), None)
            has_numbers = any(sign in "123456789" for cell in cells for sign in cell)
            if (
                of_unread_blocks
                or role == "site"
                or not has_numbers
                or not (look or idle)
                or self._is_waived(layer, column, look)
            ):
                self.notes.pass_over("field", field=column, layer=layer.name)
            elif look == "flow" and role in ("lines", "points"):
                self.notes.remark("warning", "flow_unread", layer=layer.name, field=column)
            else:
                self._warn_of_field(layer, column, self._advice_on(role, column, look, idle))
        if guess.has_levels(layer) and "Z" not in layer.use.columns and not fields.is_result(layer):
            if (
                role == "lines"
                and "z_read" not in self.facts
                and np.nan_to_num(layer.parts.of_kind(Kind.LINE).xyz[:, 2]).any()
            ):
                self._warn_of_field(layer, "Z", Message("terms.advice_z"))
            elif role == "points" and not layer.in_drawing and self.settings.chosen_system != "service":
                self._warn_of_field(layer, "Z", self._advice_on(role, "Z", "level", None))

    def _is_waived(self, layer: Layer, column: str, look: str | None) -> bool:
        """The user turned off the field that it would be, or it is a result of ours."""
        turned_off = [ours for ours, theirs in asdict(self.settings.fields).items() if theirs == ""]
        is_off = any(means(column, ours) or (ours, look) == ("load_ls", "flow") for ours in turned_off)
        return is_off or fields.is_result(layer) or folded(column) in self.ignored

    def _advice_on(self, role: str, column: str, look: str | None, idle: str | None) -> Message:
        if idle:
            return Message("terms.advice_system", system=self.settings.chosen_system)
        if look == "area" and self.settings.chosen_system != "storm" and means(column, "area_ha"):
            return Message("terms.advice_density")
        if re.search("slope|grade|уклон", folded(column)):
            return Message("terms.advice_slope")
        if role == "terrain" and look == "level":
            return Message("terms.advice_terrain_field", field=column)
        ours = [
            each
            for each in _MIGHT_BE.get(role, {}).get(look or "", "").split()
            if each not in IDLE[self.settings.chosen_system]
        ]
        return (
            Message("terms.advice_map", field=column, first=ours[0], ours=ours)
            if ours
            else Message("terms.advice_no_use")
        )

    def _warn_of_field(self, layer: Layer, column: str, advice: Message) -> None:
        if folded(column) in self.ignored or folded(layer.name) in self.ignored:
            self.notes.pass_over("field", field=column, layer=layer.name)
        else:
            self.notes.remark("warning", "field_unread", layer=layer.name, field=column, advice=advice)

    def _add_entities(self, layer: Layer, source: Source) -> None:
        role, key = min(layer.use.roles), layer.name.casefold()
        found: defaultdict[str, list[str]] = defaultdict(list)  # by kind: a word on each
        for kind, row in zip(layer.parts.kind.tolist(), layer.parts.feature.tolist(), strict=True):
            if kind not in layer.use.kinds and str(layer.labels[row]) not in source.understood:
                found[Kind(kind).name.lower()].append(str(layer.labels[row]))
        for each in (*source.texts, *source.leaders):
            if each.layer.casefold() == key and each.handle not in source.understood:
                if role == "site":  # such as the names of streets
                    self.notes.pass_over("texts", layer=layer.name)
                    continue
                found[each.kind].append(f'"{" ".join(each.text.split())[:60]}"' if each.text else each.handle)
        counts = Counter({entity: count for (name, entity), count in source.unread.items() if name.casefold() == key})
        matters = folded(layer.name) not in self.ignored and (role not in ("points", "soils") or not layer.in_drawing)
        for kind, words in found.items():
            examples = list(dict.fromkeys(words))
            shown = examples[:_QUOTED] + ["…"] * (len(examples) > _QUOTED)
            what = Message(f"terms.unread_{kind}", examples=shown)
            self._add_entity(
                layer,
                what,
                len(words),
                matters,
                Message(f"terms.advice_{kind if kind in ('text', 'point') else 'entity'}"),
            )
        for entity, count in counts.items():
            if entity in _MAY_HOLD_LINES and role == "lines" and matters:
                self.notes.remark("warning", "not_read", layer=layer.name, entity=entity, count=count)
            else:
                self._add_entity(layer, entity, count, matters, Message("terms.advice_entity"))

    def _add_entity(self, layer: Layer, entity: str | Message, count: int, matters: bool, advice: Message) -> None:
        if matters:
            self.notes.remark("warning", "entity_unread", layer=layer.name, entity=entity, count=count, advice=advice)
        else:
            self.notes.pass_over("entities", layer=layer.name, entity=entity, count=count)


def _advice(option: str) -> Message:
    return Message(f"terms.advice_{option.strip('-').replace('-', '_')}")


def _meets(layer: Layer, routes: list[Layer]) -> bool:
    own = layer.parts.of_kind(Kind.LINE)
    if not np.isfinite(own.xyz[:, :2]).all():
        return False
    tree = shapely.STRtree(own.paths())
    return any(tree.query(each.parts.of_kind(Kind.LINE).paths(), "intersects").size for each in routes)
