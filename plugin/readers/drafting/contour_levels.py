"""Contours that are drawn flat, with their levels written on them."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import shapely

from hydro_core.arrays import floats, ints
from hydro_core.graphs import components

from ..layer import Kind, Layer
from ..sources import Source
from .writing import as_points

_LEVEL = re.compile(r"[+-]?\d{1,4}(?:[.,]\d{1,2}0?)?")
_ON_LINE, _IN_GAP = 1.0, 3.0  # heights of the text: from its line, and from the ends of a line that is broken for it
_INTERVALS_M = 0.25, 0.1  # every contour's level is a multiple of one of these


def labelled_contours(source: Source, layer: Layer) -> tuple[Layer, list[str]] | None:
    """Those of its lines that have one level, in a field "level", and the handles of the numbers that gave it.

    A number holds for the line that it stands on, for those that it stands between, and for all that join these end to
    end. None unless it is a layer of contours.
    """
    writing, lines = source.writing, layer.parts.of_kind(Kind.LINE)
    texts, levels = _numbers(source, layer)
    if not len(lines) or not len(texts):
        return None
    paths, height = lines.paths(), writing.height[texts]
    tips = shapely.points(lines.xyz[np.append(lines.start[:-1], lines.start[1:] - 1), :2])
    ends, shapes, pairs = shapely.STRtree(tips), shapely.STRtree(paths), []
    for number, (box, centre) in enumerate(zip(writing.boxes[texts], as_points(writing.centre[texts]), strict=True)):
        near = ends.query(box, "dwithin", _IN_GAP * height[number])
        gaps = [
            pair for pair in combinations(near.tolist(), 2) if shapely.shortest_line(*tips[list(pair)]).intersects(box)
        ]
        if gaps:
            across = min(gaps, key=lambda pair: shapely.shortest_line(*tips[list(pair)]).distance(centre))
            pairs += [(number, end % len(lines)) for end in across]
        elif len(under := shapes.query(box, "dwithin", _ON_LINE * height[number])):
            pairs.append((number, under[shapely.distance(paths[under], centre).argmin()]))
    text, line = ints(pairs).reshape(-1, 2).T

    one, other = ends.query(tips, "dwithin", height.min() / 50) % len(lines)
    chain = components(ints(one), ints(other), len(lines))
    low, high = np.full(len(lines), np.inf), np.full(len(lines), -np.inf)
    np.minimum.at(low, chain[line], levels[text])
    np.maximum.at(high, chain[line], levels[text])
    is_known = (low == high)[chain]
    if len(np.unique(low[chain][is_known])) < 2:
        return None
    level = np.full(len(layer.labels), np.nan)
    level[lines.feature[is_known]] = low[chain][is_known]
    handles = [writing.texts[each].handle for each in texts[text[is_known[line]]].tolist()]
    return replace(layer, parts=lines.where(is_known), fields={"level": level}), handles


def _numbers(source: Source, layer: Layer) -> tuple[np.ndarray, np.ndarray]:
    """The round numbers of the layer or, if it has none, of the layers that have few others."""
    by_layer: dict[str, dict[int, float]] = {}
    for at, each in enumerate(source.writing.texts):
        if _LEVEL.fullmatch(each.text.strip()):
            by_layer.setdefault(each.layer.casefold(), {})[at] = float(each.text.replace(",", "."))
    own = layer.name.casefold()
    names = (
        [own] if own in by_layer else [name for name in by_layer if name not in source.frozen and _is_for(name, own)]
    )
    found: dict[int, float] = {}
    for name in names:
        for step in _INTERVALS_M:
            rounded = {
                at: level for at, level in by_layer[name].items() if abs(level / step - round(level / step)) < 1e-6
            }
            if len(rounded) > 0.8 * len(by_layer[name]):
                found |= rounded
                break
    return ints(list(found)), floats(list(found.values()))


def _is_for(texts: str, contours: str) -> bool:
    """Whether a layer of texts may hold the levels of contours, and not the numbers of houses or manholes."""
    return contours in texts or bool(re.search(r"contour|горизонт|рельеф|relief|label|text|текст|подпис|надпис", texts))
