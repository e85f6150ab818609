"""Contours that are drawn flat, with their levels written on them."""

import re
from dataclasses import replace

import numpy as np
import shapely

from hydro_core.arrays import floats, ints
from hydro_core.graphs import components

from ..layer import Kind, Layer
from ..sources import Source
from .writing import as_points

_LEVEL = re.compile(r"[+-]?\d{1,4}(?:[.,]\d{1,2}0?)?")
_ON_LINE = 1.0  # heights of the text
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
    text, line = shapely.STRtree(paths).query(writing.boxes[texts], "dwithin", _ON_LINE * height)
    gap = shapely.distance(paths[line], as_points(writing.centre[texts[text]]))
    least = np.full(len(texts), np.inf)
    np.minimum.at(least, text, gap)
    ends = shapely.boundary(paths[line])
    stops_at_it = shapely.dwithin(ends, writing.boxes[texts[text]], _ON_LINE * height[text])
    is_between = stops_at_it & (np.bincount(text, stops_at_it, len(texts))[text] == 2)
    holds = is_between | ((gap <= least[text]) & (np.bincount(text, is_between, len(texts))[text] == 0))
    text, line = text[holds], line[holds]

    tips = shapely.points(lines.xyz[np.append(lines.start[:-1], lines.start[1:] - 1), :2])
    one, other = shapely.STRtree(tips).query(tips, "dwithin", height.min() / 50) % len(lines)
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
