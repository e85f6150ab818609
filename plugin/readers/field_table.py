"""Our fields, gathered from the rows of one or more layers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from hydro_core.arrays import Floats, Ints, floats, offsets

from ..base.errors import InputError
from ..base.i18n import Message
from ..settings.schema import Settings
from . import fields
from .field_values import FieldReader
from .layer import Layer, Parts


@dataclass(frozen=True)
class Table:
    """Our fields by row: numbers are NaN, and texts are "", where the input has none."""

    numbers: Mapping[str, Floats]
    texts: Mapping[str, list[str]]
    place: Callable[[int], Message]
    outlines: Mapping[int, shapely.Geometry] = field(default_factory=dict)  # of the rows that are polygons


def shared_fields(settings: Settings) -> tuple[str, ...]:
    of_service = fields.SERVICE if settings.system == "service" else ()
    return (*fields.SHARED, *of_service, *["network"] * bool(settings.networks))


def read_fields(
    layers: Sequence[Layer], wanted: Sequence[str], reader: FieldReader, drawn: Sequence[str] = ()
) -> Table:
    """The fields that are `drawn` are wanted too, but only from the layers of a drawing."""
    numbers, texts = {}, {}
    for ours in (*wanted, *drawn):
        own = [layer if ours in wanted or layer.in_drawing else replace(layer, fields={}) for layer in layers]
        if ours in fields.TEXTS:
            texts[ours] = [text for layer in own for text in reader.texts(layer, ours)]
        else:
            numbers[ours] = np.concatenate([floats([]), *(reader.numbers(layer, ours) for layer in own)])
    first_row = offsets([len(layer.labels) for layer in layers])

    def place(row: int) -> Message:
        index = int(np.searchsorted(first_row, row, side="right")) - 1
        return layers[index].place(row - first_row[index])

    return Table(numbers, texts, place)


def table_rows(table: Table, rows: Ints) -> Table:
    return Table(
        {name: column[rows] for name, column in table.numbers.items()},
        {name: [column[row] for row in rows] for name, column in table.texts.items()},
        lambda row: table.place(int(rows[row])),
        {new: table.outlines[row] for new, row in enumerate(rows.tolist()) if row in table.outlines},
    )


def joined_tables(one: Table, other: Table) -> Table:
    count = len(one.texts["id"])
    return Table(
        {name: np.append(column, other.numbers[name]) for name, column in one.numbers.items()},
        {name: column + other.texts[name] for name, column in one.texts.items()},
        lambda row: one.place(row) if row < count else other.place(row - count),
    )


def with_blank_rows(table: Table, places: Sequence[Message]) -> Table:
    count = len(table.texts["id"])
    return Table(
        {name: np.append(column, np.full(len(places), np.nan)) for name, column in table.numbers.items()},
        {name: column + [""] * len(places) for name, column in table.texts.items()},
        lambda row: table.place(row) if row < count else places[row - count],
        table.outlines,
    )


def finite(layer: Layer, parts: Parts) -> Parts:
    for vertex in np.flatnonzero(~(np.abs(parts.xyz[:, :2]) < 1e12).all(axis=1))[:1]:
        raise InputError("bad_coordinates", place=layer.place(parts.feature[parts.part[vertex]]))
    return parts
