"""Tables and survey point files, as layers. GDAL's CSV driver drops rows that it cannot place, so it is not used."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from hydro_core.arrays import Floats

from ..base.errors import InputError
from ..base.units import parse_number
from .cells import parsed
from .headings import means
from .layer import Layer, Parts
from .skipped import Skipped
from .spreadsheets import Grid, Rows, grids, read_tables

POINT_FILES = (".xyz", ".pnezd", ".pts", ".pnt")
_TELLING = ("wkt", "easting", "x", "load_ls", "population", "area_ha", "from_node")


def table_layers(path: Path, skipped: list[Skipped]) -> dict[str, Layer]:
    """A layer for each sheet. One with no coordinates has fields alone."""
    tables = read_tables(path, _is_header, skipped)
    if tables:
        tables = {name: _filled_down(rows) for name, rows in tables.items()}
        return {name: _placed(path, rows_layer(name, rows), rows) for name, rows in tables.items()}
    for name, grid in grids(path, []):
        if rows := _point_file(path, [row for row in grid if any(row[1]) and not row[1][0].startswith("#")]):
            others = sorted({line for line, row in grid if any(row)} - {line for line, _ in rows})
            skipped[:] = [each for each in skipped if each.name != name] + [Skipped("rows", name, others)] * bool(
                others
            )
            return {name: replace(_placed(path, rows_layer(name, rows), rows), axes="unknown")}
    raise InputError("no_heading", path=path, headings=("x", "y", "wkt"))


def _is_header(row: list[str]) -> bool:
    """A row of a survey may well have "ground" for its description."""
    levels = ("ground_m", "invert_m") if all(parse_number(cell) is None for cell in row) else ()
    return len(row) > 1 and any(_column(row, ours) for ours in (*_TELLING, *levels))


def _filled_down(rows: Rows) -> Rows:
    """A table of boreholes often gives each one's name and place only in its first row."""
    headings = dict.fromkeys(heading for _, row in rows for heading in row)
    if not _column(headings, "soil"):
        return rows
    placing = [each for ours in ("wkt", "easting", "northing", "x", "y") if (each := _column(headings, ours))]
    name, filled = _column(headings, "id") or "", rows[:1]
    for line, row in rows[1:]:
        above = filled[-1][1]
        same = all(row.get(each) in (None, "", above.get(each)) for each in (name, *placing))
        filled.append((line, {each: above[each] for each in (name, *placing) if same and each in above} | row))
    return filled


def rows_layer(name: str, rows: Rows) -> Layer:
    names = dict.fromkeys(heading for _, row in rows for heading in row)
    fields = {heading: np.array([row.get(heading) for _, row in rows], dtype=object) for heading in names}
    return Layer(name, Parts.from_geometry(np.empty(0, dtype=object)), fields, [line for line, _ in rows], None, "row")


def _column(headings: Iterable[str], ours: str) -> str | None:
    return next((heading for heading in headings if means(heading, ours)), None)


def _placed(path: Path, layer: Layer, rows: Rows) -> Layer:
    if wkt := _column(layer.fields, "wkt"):
        with np.errstate(all="ignore"):
            shapes = shapely.from_wkt([row.get(wkt, "") for _, row in rows], on_invalid="ignore")
        for index in np.flatnonzero(shapely.is_missing(shapes))[:1]:
            raise InputError("bad_wkt", path=path, line=rows[index][0])
        layer.use.columns.add(wkt)
        return replace(layer, parts=Parts.from_geometry(shapes), holes=Parts.holes_in(shapes))
    for axes, *pair in (("", "easting", "northing"), ("xy", "x", "y")):
        first, second = (_column(layer.fields, ours) for ours in pair)
        if first and (second or axes):
            xy = np.column_stack([_coordinates(path, layer, rows, column) for column in (first, second or "y")])
            return replace(layer, parts=Parts.from_geometry(shapely.points(xy)), axes=axes)
    return layer


def _coordinates(path: Path, layer: Layer, rows: Rows, column: str) -> Floats:
    values = parsed([row.get(column, "") for _, row in rows], column, layer.place)
    for line, row in (rows[each] for each in np.flatnonzero(~np.isfinite(values))):
        raise InputError("cell", path=path, line=line, column=column, value=row.get(column, ""))
    layer.use.columns.add(column)
    return values


def _number(path: Path, line: int, row: dict[str, str], column: str) -> float:
    if (number := parse_number(row.get(column, ""))) is None:
        raise InputError("cell", path=path, line=line, column=column, value=row.get(column, ""))
    return number


def _point_file(path: Path, grid: Grid) -> Rows:
    """Rows with no header: two coordinates and a level, perhaps after a name and before a description."""

    def shape(row: list[str]) -> str:
        return "".join("t" if parse_number(cell) is None else "n" for cell in row[:4])

    start = next((i for i, (_, row) in enumerate(grid[:50]) if "nnn" in shape(row)), len(grid))
    if len(grid := grid[start:]) < 3:
        return []
    firsts = [row[0] for _, row in grid]
    named = all(shape(row)[1:] == "nnn" for _, row in grid[:3])
    if named and all(parse_number(each) is not None for each in firsts) and not all(map(str.isdigit, firsts)):
        named = False  # the fourth number is a code
    header = ["id", "x", "y", "z", "description"][not named :]
    rows = [(line, dict(zip(header, row, strict=False))) for line, row in grid]
    for line, row in rows:
        _number(path, line, row, "z")
    return rows
