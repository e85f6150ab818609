"""A drawing's layer of pipes as the lines that are meant, with the labels that belong to them."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from hydro_core.arrays import Floats, floats

from ...base.notes import Notes
from .. import guess
from ..layer import Kind, Layer, Parts
from ..sources import Source
from .gaps import bridged, find_gaps, merged
from .label_words import MARK, Label, parse_label
from .leaders import Leader, find_leaders, texts_on_shelf
from .writing import as_places, as_points

# In heights of the text: how far from its line a label may stand on the line's own layer, and on any other.
_OWN_REACH, _OTHER_REACH, _TIP_REACH = 8.0, 2.5, 1.0
_PARALLEL = np.sin(np.radians(10))


class Placed(NamedTuple):
    label: Label
    xy: Floats  # on a line, in the drawing's units
    handles: list[str]
    is_own: bool  # it is on a layer of these pipes, and not one of texts for all


def without_gaps(layer: Layer, source: Source, unit: float, notes: Notes, *, of_utility: bool) -> Layer:
    """Its lines, joined across their marks and dashes. `unit` is in metres."""
    lines, writing = layer.parts.of_kind(Kind.LINE), source.writing
    gaps = find_gaps(lines, writing, source.symbols, unit, of_utility=of_utility)
    if marked := [each for each in gaps if each.mark >= 0]:
        notes.assume("marks_bridged", layer=layer.name, count=len(marked))
    if dashes := [each.length * unit for each in gaps if each.mark < 0]:
        notes.assume("dashes", layer=layer.name, count=len(dashes), gap=max(dashes))
    return replace(layer, parts=(merged if layer.in_drawing else bridged)(lines, gaps) if gaps else lines)


def tidied(layer: Layer, source: Source, unit: float, notes: Notes, *, of_utility: bool) -> tuple[Layer, list[Leader]]:
    """Its lines without their gaps and without leaders, and those leaders."""
    lines = without_gaps(layer, source, unit, notes, of_utility=of_utility).parts
    leaders = find_leaders(lines, source.writing, source.drawn[0], source.symbols)
    gone = np.isin(np.arange(len(lines)), [part for each in leaders for part in each.parts])
    if gone.all():
        gone, leaders = ~gone, []
    if leaders:
        handles = [layer.labels[row] for row in lines.feature[gone].tolist()]
        notes.assume(
            "leaders", layer=layer.name, count=len(leaders), length=lines.lengths[gone].sum() * unit, handles=handles
        )
    marks = (each for each in source.texts if each.layer.casefold() == layer.name.casefold())
    source.understood.update(each.handle for each in marks if MARK.fullmatch(each.text.strip()))
    return replace(layer, parts=lines.where(~gone)), leaders


def placed_labels(
    source: Source, lines: Parts, leaders: list[Leader], is_own: Callable[[str], bool], system: str | None
) -> list[Placed]:
    """The labels that speak of these lines. `is_own` tells by its name whether a layer is one of theirs."""
    writing, ours = source.writing, shapely.STRtree(lines.paths())
    said = [parse_label(each.text) for each in writing.texts]
    groups = _pointing(source, leaders, said, is_own)
    grouped = {text for texts, _ in groups for text in texts}
    groups += [([text], []) for text, each in enumerate(said) if text not in grouped and (each.of_line or each.of_node)]

    found = []
    for texts, tips in groups:
        first, label = writing.texts[texts[0]], parse_label("\n".join(writing.texts[each].text for each in texts))
        own = is_own(first.layer)
        hidden = first.layer.casefold() in source.frozen
        if not (label.of_line or (label.of_node and own)) or (not own and (hidden or _is_foreign(first.layer, system))):
            continue
        if system and label.mark[1:] and not guess.named_like_system(label.mark.rstrip("НH"), system):
            continue
        if system and guess.named_like_existing(label.text):
            continue
        places = [_at_tip(tip, first.radius, ours) for tip in tips] or [_beside(source, texts[0], label, own, ours)]
        handles = [writing.texts[each].handle for each in texts]
        found += [Placed(label, xy, handles, own) for xy in places if xy is not None]
    return found


def _is_foreign(layer: str, system: str | None) -> bool:
    """Whether a layer of texts is named for other pipes than ours."""
    if system is None:
        return guess.named_like_pipes(layer)
    return guess.named_like_existing(layer) or (
        guess.named_like_utility(layer) and not guess.named_like_system(layer, system)
    )


def _pointing(
    source: Source, leaders: list[Leader], said: list[Label], is_own: Callable[[str], bool]
) -> list[tuple[list[int], list[complex]]]:
    """The texts of each leader, and its tips: of those given, of those on the texts' own layers, and of real ones."""
    writing, found = source.writing, list(leaders)
    telling = {
        text.layer for text, label in zip(writing.texts, said, strict=True) if label.of_line or is_own(text.layer)
    }
    for name in (each for each in source.shown if each in telling and not source.layer(each).use.roles):
        found += find_leaders(source.layer(name).parts.of_kind(Kind.LINE), writing, source.drawn[0], source.symbols)
    groups = [(each.texts, each.tips) for each in found if each.texts]
    groups += [([at], [complex(*each.xyz[5, :2])]) for at, each in enumerate(writing.texts) if len(each.xyz) > 5]
    for leader in source.leaders if len(writing.texts) else ():
        tip, *_, knee, end = as_places(leader.xyz[[0, -2, -1]]).tolist()
        text = int(writing.tree.nearest(as_points(end)))
        if writing.boxes[text].distance(as_points(end)) <= _OTHER_REACH * writing.height[text]:
            groups.append((texts_on_shelf(writing, knee, end, writing.height[text]) or [text], [tip]))
            source.understood.add(leader.handle)
    return groups


def _at_tip(tip: complex, height: float, ours: shapely.STRtree) -> Floats | None:
    near = ours.query_nearest(as_points(tip), _TIP_REACH * height, all_matches=False)
    return _foot(ours.geometries[near[0]], tip) if len(near) else None


def _beside(source: Source, text: int, label: Label, own: bool, ours: shapely.STRtree) -> Floats | None:
    """A level is of the nearest vertex or symbol. A size is of the nearest line that runs with the text."""
    writing = source.writing
    box, centre, height = writing.boxes[text], complex(writing.centre[text]), writing.height[text]
    near = ours.geometries[ours.query(box, "dwithin", height * (_OWN_REACH if own else _OTHER_REACH))]
    if not len(near):
        return None
    if not label.of_line:
        symbols = shapely.points(source.symbols[:, :2])
        on_lines = symbols[shapely.dwithin(shapely.multilinestrings(near), symbols, height / 2)]
        nodes = np.append(shapely.points(shapely.get_coordinates(near)), on_lines)
        gap = shapely.distance(nodes, box)
        return floats(nodes[gap.argmin()].coords[0]) if gap.min() <= _OWN_REACH * height else None

    def along(lines: Iterable[shapely.LineString]) -> list[shapely.LineString]:
        return [each for each in lines if _runs_with(each, centre, complex(writing.way[text]), height)]

    parallel = [each for each in along(near) if each.distance(box) <= _OTHER_REACH * height]
    if not (parallel or own):
        return None
    point, (drawn, layers) = as_points(centre), source.drawn
    line = min(parallel, key=lambda each: each.distance(point)) if parallel else min(near, key=box.distance)
    for index in drawn.query(box, "dwithin", _OTHER_REACH * height).tolist() if not (own or label.mark) else ():
        other = drawn.geometries[index]
        is_rival = guess.named_like_utility(layers[index]) and not other.dwithin(
            line.interpolate(line.project(point)), height / 100
        )
        if is_rival or (along([other]) and other.distance(point) < line.distance(point) - height / 100):
            return None
    return _foot(line, centre)


def _runs_with(line: shapely.LineString, centre: complex, way: complex, height: float) -> bool:
    at = line.project(as_points(centre))
    one, other = as_places(
        shapely.get_coordinates(line.interpolate(np.clip([at - height, at + height], 0, line.length)))
    )
    return bool(abs(((other - one) / way).imag) < _PARALLEL * abs(other - one))


def _foot(line: shapely.LineString, place: complex) -> Floats:
    return floats(line.interpolate(line.project(as_points(place))).coords[0])
