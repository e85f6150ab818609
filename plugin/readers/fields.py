"""The input fields: finding them under the user's names, and reading their values."""

import math
import re
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from hydro_core.arrays import Floats, floats

from ..base.errors import InputError, suggestion
from ..base.notes import Notes
from ..base.units import parse_number, parse_yes_or_no
from ..settings.schema import Fields
from .headings import column_key, has_unclear_unit, looks_like_flow, means, unit_factor
from .layer import Layer

LOADS = ("load_ls", "population", "area_ha")
SHARED = ("id", *LOADS, "sealed", "existing")
LINE_ONLY = ("design_flow_ls", "pipe", "regime", "od_mm", "bore_mm", "invert_up_m", "invert_down_m")
POINT_ONLY = ("kind", "ground_m", "invert_m", "head_m", "floors", "lift_m", "outlet_pressure_m")
SERVICE = (
    *("from_node", "to_node", "length_m", "rise_m", "in_use", "devices"),
    *("equivalent_m", "loss_m", "free_head_m", "dwellings", "daily_m3"),
)
TEXTS = ("id", "pipe", "kind", "regime", "from_node", "to_node", "in_use", "devices")
LEVEL_RANGE = (-500.0, 9000.0)

_RANGES = {
    "load_ls": (0, 1e5),
    "population": (0, 5e7),
    "area_ha": (0, 1e6),
    "design_flow_ls": (0, 1e6),
    "od_mm": (5, 8000),
    "bore_mm": (5, 6000),
    "floors": (0, 200),
    "sealed": (0, 1),
    "depth_m": (0, 100),
    "rise_m": (-500, 500),
    **dict.fromkeys(("length_m", "equivalent_m", "dwellings", "daily_m3"), (0, 1e4)),
    **dict.fromkeys(("loss_m", "free_head_m", "lift_m", "outlet_pressure_m"), (0, 500)),
}
_SHAPEFILE_NAME_LENGTH = 10
_TELLING_KINDS = re.compile(
    "outfall|source|hydrant|lift|inlet|дождепри|выпуск|источник|гидрант|задвиж|prv|кнс|напорн|кабел|водопров|газ"
)
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")


def column_for(layer: Layer, ours: str, mapping: Fields) -> str | None:
    """The layer's column for one of our fields: by the user's name for it, else by ours, else by a usual one."""
    theirs = getattr(mapping, ours)
    if theirs == "":
        return None
    if (exact := column_named(layer, *filter(None, (theirs, ours)))) or theirs or _is_result(layer):
        return exact
    if layer.in_drawing and ours in LINE_ONLY:  # a block's "diameter" is as likely that of a shaft
        return None
    taken = {column_named(layer, name) for name in asdict(mapping).values() if name}
    usual = [each for each in usual_columns(layer, ours) if each not in taken]
    if ours == "kind":  # most fields called "type" tell of something else
        usual = [each for each in usual if any(map(_TELLING_KINDS.search, map(str.lower, set(texts(layer, each)))))]
    if ours == "load_ls" and not usual:
        for column in (each for each in layer.fields if has_unclear_unit(each) and each not in taken):
            raise InputError("unit_unclear", layer=layer.name, field=column)
    if len(usual) > 1 and ours != "id":
        raise InputError("which_field", layer=layer.name, fields=usual, key=f"fields.{ours}")
    return usual[0] if usual else None


def usual_columns(layer: Layer, ours: str) -> list[str]:
    named = [column for column in layer.fields if means(column, ours, cut=layer.cut_names)]
    return [column for column in named if any(map(_text, layer.fields[column].tolist()))]


def _is_result(layer: Layer) -> bool:
    """One of our own layers, whose `flow_ls` is no load."""
    return {"from_node", "headloss_m"} <= set(layer.fields)


def column_named(layer: Layer, *names: str) -> str | None:
    """Whatever its case, and even if a shapefile cut it to ten letters or ten bytes."""
    columns = {column_key(column): column for column in layer.fields}
    for name in names:
        cut = name[:_SHAPEFILE_NAME_LENGTH], name.encode()[:_SHAPEFILE_NAME_LENGTH].decode(errors="ignore")
        for key in (key for key in map(column_key, (name, *cut[: 1 + layer.cut_names])) if key in columns):
            return columns[key]
    return None


def state_guess(layer: Layer, column: str | None, ours: str, mapping: Fields, notes: Notes) -> None:
    """Tell of a field that was found by a usual name, or is in other units than ours."""
    if column is None or column == column_named(layer, ours):
        return
    factor, guessed = unit_factor(column, ours), not getattr(mapping, ours)
    if guessed and factor is None and ours in ("load_ls", "design_flow_ls"):
        notes.remark("warning", "flow_unit", layer=layer.name, field=column, ours=ours)
    elif factor not in (None, 1):
        notes.assume("field_scaled", layer=layer.name, field=column, ours=ours, factor=factor)
    elif guessed:
        notes.assume("field", layer=layer.name, field=column, ours=ours)


def remark_on_unread_flows(layer: Layer, mapping: Fields, notes: Notes, *, of_lines: bool) -> None:
    """A load that is passed over makes every pipe below it too small."""
    wanted = ["load_ls", "daily_m3", *["design_flow_ls"] * (of_lines or layer.in_drawing)]
    if _is_result(layer) or mapping.load_ls == "":
        return
    read = {column_for(layer, ours, mapping) for ours in wanted}
    for column in layer.fields:
        if column not in read and looks_like_flow(column) and any(map(parse_number, texts(layer, column))):
            notes.remark("warning", "flow_unread", layer=layer.name, field=column)


def check_mapping(mapping: Fields, layers: Sequence[Layer]) -> None:
    for ours, theirs in asdict(mapping).items():
        if theirs and ours not in ("top_m", "depth_m") and not any(column_named(layer, theirs) for layer in layers):
            columns = [column for layer in layers for column in layer.fields]
            raise InputError("no_field", key=f"fields.{ours}", field=theirs, hint=suggestion(theirs, columns))


def texts(layer: Layer, column: str | None) -> list[str]:
    """A column as text, with "" where it is empty. A whole number loses its ".0"."""
    if column is None:
        return [""] * len(layer.labels)
    return [_text(value) for value in layer.fields[column].tolist()]


def numbers(layer: Layer, column: str | None, ours: str) -> Floats:
    """A column as numbers, with NaN where it is empty. A value that is not a sane number is refused."""
    if column is None:
        return np.full(len(layer.labels), np.nan)
    if ours == "existing":
        return _yes_or_no(layer, column)
    raw = layer.fields[column]
    if raw.dtype.kind in "iuf":
        # Through text for single precision, in which 98.35 would come out as 98.3499985.
        values = floats(raw.astype(str) if raw.dtype == np.float32 else raw).copy()
    else:
        cells = texts(layer, column)
        if ours == "population" or any("." in cell for cell in cells):
            unclear = [cell.replace(".", ",") for cell in cells] if ours == "population" else cells
            for row in (row for row, cell in enumerate(unclear) if _THOUSANDS.fullmatch(cell)):
                raise InputError("comma_unclear", place=layer.place(row), field=column, value=cells[row])
        parsed = (parse_number(text) if text.strip("-—") else math.nan for text in cells)
        values = floats([math.inf if number is None else number for number in parsed])
    values *= unit_factor(column, ours) or 1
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
