"""The input fields: finding them under the user's names, and reading their values."""

import math
import re
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from hydro_core.arrays import Floats, floats

from ..base.errors import InputError, suggestion
from ..base.units import parse_yes_or_no
from ..settings.schema import Fields
from .cells import parsed
from .heading_units import column_key
from .headings import means, means_in_unknown_unit
from .layer import Layer

LOADS = ("load_ls", "population", "area_ha")
SHARED = ("id", *LOADS, "sealed", "existing")
LINE_ONLY = ("design_flow_ls", "pipe", "regime", "od_mm", "bore_mm", "invert_up_m", "invert_down_m")
POINT_ONLY = ("kind", "steady_ls", "ground_m", "invert_m", "head_m", "floors", "lift_m", "outlet_pressure_m")
SERVICE = (
    *("from_node", "to_node", "length_m", "rise_m", "in_use", "devices"),
    *("equivalent_m", "loss_m", "free_head_m", "dwellings", "daily_m3"),
)
OF_THE_SITE = ("top_m", "depth_m", "width_m", "kv", "soil", "bottom_m", "groundwater_m")
TEXTS = ("id", "pipe", "kind", "regime", "from_node", "to_node", "in_use", "devices", "network", "soil")
LEVELS = ("invert_up_m", "invert_down_m", "ground_m", "invert_m", "head_m", "top_m")
LEVEL_RANGE = (-500.0, 9000.0)

_RANGES = {
    "load_ls": (0, 1e5),
    "steady_ls": (0, 1e6),
    "population": (0, 5e7),
    "area_ha": (0, 1e6),
    "design_flow_ls": (0, 1e6),
    "od_mm": (5, 8000),
    "bore_mm": (5, 6000),
    "floors": (0, 200),
    "sealed": (0, 1),
    **dict.fromkeys(("depth_m", "bottom_m", "groundwater_m"), (0, 100)),
    "width_m": (0, 200),
    "rise_m": (-500, 500),
    **dict.fromkeys(("length_m", "equivalent_m", "dwellings", "daily_m3"), (0, 1e4)),
    **dict.fromkeys(("loss_m", "free_head_m", "lift_m", "outlet_pressure_m"), (0, 500)),
}
_SHAPEFILE_NAME_LENGTH = 10
_TELLING_KINDS = re.compile(
    "outfall|source|hydrant|lift|inlet|дождепри|выпуск|источник|гидрант|задвиж|prv|кнс|напорн|кабел|водопров|газ"
)


def column_for(layer: Layer, ours: str, mapping: Fields) -> str | None:
    """The layer's column for one of our fields: by the user's name for it, else by ours, else by a usual one."""
    theirs = getattr(mapping, ours)
    if theirs == "":
        return None
    if (exact := column_named(layer, *filter(None, (theirs, ours)))) or theirs or is_result(layer):
        return exact
    if layer.in_drawing and ours in LINE_ONLY:  # a block's "diameter" is as likely that of a shaft
        return None
    taken = {column_named(layer, name) for name in asdict(mapping).values() if name}
    usual = [each for each in usual_columns(layer, ours) if each not in taken]
    if ours == "kind":  # most fields called "type" tell of something else
        usual = [each for each in usual if any(map(_TELLING_KINDS.search, map(str.lower, set(texts(layer, each)))))]
    usual = usual or [each for each in layer.fields if each not in taken and _is_unclear(layer, each, ours)]
    if len(usual) > 1 and ours != "id":
        raise InputError("which_field", layer=layer.name, fields=usual, key=f"fields.{ours}")
    return usual[0] if usual else None


def usual_columns(layer: Layer, ours: str) -> list[str]:
    for short in (False, True):
        named = [column for column in layer.fields if means(column, ours, cut=layer.cut_names, short=short)]
        if filled := [column for column in named if any(texts(layer, column))]:
            return filled
    return []


def _is_unclear(layer: Layer, column: str, ours: str) -> bool:
    return means_in_unknown_unit(column, ours) and any(texts(layer, column))


def is_result(layer: Layer) -> bool:
    """One of our own layers, whose `flow_ls` is no load."""
    return any(own <= set(layer.fields) for own in ({"from_node", "headloss_m"}, {"natural_ground_m", "status"}))


def column_named(layer: Layer, *names: str) -> str | None:
    """Whatever its case, and even if a shapefile cut it to ten letters or ten bytes."""
    columns = {column_key(column): column for column in layer.fields}
    for name in names:
        cut = name[:_SHAPEFILE_NAME_LENGTH], name.encode()[:_SHAPEFILE_NAME_LENGTH].decode(errors="ignore")
        for key in (key for key in map(column_key, (name, *cut[: 1 + layer.cut_names])) if key in columns):
            return columns[key]
    return None


def check_mapping(mapping: Fields, layers: Sequence[Layer]) -> None:
    for ours, theirs in asdict(mapping).items():
        if theirs and ours not in OF_THE_SITE and not any(column_named(layer, theirs) for layer in layers):
            columns = [column for layer in layers for column in layer.fields]
            raise InputError("no_field", key=f"fields.{ours}", field=theirs, hint=suggestion(theirs, columns))


def texts(layer: Layer, column: str | None) -> list[str]:
    """A column as text, with "" where it is empty. A whole number loses its ".0"."""
    if column is None:
        return [""] * len(layer.labels)
    return [_text(value) for value in layer.fields[column].tolist()]


def numbers(layer: Layer, column: str | None, ours: str, factor: float = 1.0) -> Floats:
    """A column as numbers times `factor`, with NaN where it is empty. A value that is not a sane number is refused."""
    if column is None:
        return np.full(len(layer.labels), np.nan)
    if ours == "existing":
        return _yes_or_no(layer, column)
    raw = layer.fields[column]
    if raw.dtype.kind in "iuf":
        # Through text for single precision, in which 98.35 would come out as 98.3499985.
        values = floats(raw.astype(str) if raw.dtype == np.float32 else raw).copy()
    else:
        values = parsed(texts(layer, column), column, layer.place, whole=ours == "population" and factor == 1)
    values *= factor
    if ours in ("od_mm", "bore_mm"):
        values[values == 0] = np.nan  # what a table with no NULL holds for "not set"
    low, high = _RANGES.get(ours, LEVEL_RANGE)
    for row in np.flatnonzero((values < low) | (values > high))[:1]:
        value = _text(raw.tolist()[row])
        raise InputError("field_value", place=layer.place(row), field=column, value=value, low=low, high=high)
    return values


def _yes_or_no(layer: Layer, column: str) -> Floats:
    """As 1 and 0."""
    cells = texts(layer, column)
    meant = {cell: True if cell.lower().startswith(("сущ", "exist")) else parse_yes_or_no(cell) for cell in set(cells)}
    for row in (row for row, cell in enumerate(cells) if cell and meant[cell] is None):
        raise InputError("existing_value", place=layer.place(row), field=column, value=cells[row])
    return floats([bool(meant[cell]) if cell else math.nan for cell in cells])


def _text(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value).strip()
