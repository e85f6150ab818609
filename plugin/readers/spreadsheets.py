"""Tables in CSV or XLSX, with title rows, empty rows and totals as people leave them."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterator
from itertools import zip_longest
from pathlib import Path

from ..base.errors import InputError
from ..base.text_files import existing, read_text
from ..base.units import parse_number
from .heading_units import column_key, is_unit
from .skipped import Skipped

TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
Grid = list[tuple[int, list[str]]]
Rows = list[tuple[int, dict[str, str]]]  # each with its line number; empty cells are left out
_DASHES = "-—– "
_UNIT = re.compile(r"\(?(мм?|mm?|га|ha|чел\.?|(л|l|[мm][3³]|кг|kg|руб\.?)/\w+\.?)\)?", re.IGNORECASE)
_TOTAL = ("итого", "всего", "total")
_HEADER_WITHIN = 50
_MOST_CELLS = 20_000_000


def read_tables(path: Path, is_header: Callable[[list[str]], bool], skipped: list[Skipped]) -> dict[str, Rows]:
    """By sheet, the rows under the first that `is_header`. All else is added to `skipped`."""
    found: dict[str, Rows] = {}
    for name, grid in grids(path, skipped):
        filled = [row for row in grid if any(row[1])]
        top = next((i for i, (_, row) in enumerate(filled[:_HEADER_WITHIN]) if is_header(row)), None)
        if top is not None:
            found[name] = _records(path, name, filled[top][1], filled[top + 1 :], skipped)
            others = {line for line, _ in filled} - {line for line, _ in (*found[name], *filled[top : top + 2])}
            skipped += [Skipped("rows", name, sorted(others))] if others else []
            if not _is_workbook(path):
                break
        elif filled and _is_workbook(path):
            skipped.append(Skipped("sheet", name))
    return found


def read_table(path: Path, is_header: Callable[[list[str]], bool], skipped: list[Skipped], *wanted: str) -> Rows:
    """The one table of a file. `wanted` are the headings to ask for if it has none."""
    found = read_tables(path, is_header, skipped)
    if not found:
        raise InputError("no_heading", path=path, headings=wanted)
    if len(found) > 1:
        raise InputError("which_sheet", path=path, sheets=list(found))
    return next(iter(found.values()))


def grids(path: Path, skipped: list[Skipped]) -> Iterator[tuple[str, Grid]]:
    """Each sheet of a workbook, or a text file cut by each delimiter in turn."""
    if _is_workbook(path):
        yield from _sheets(path, skipped)
        return
    text = read_text(path)
    for delimiter in (each for each in ";\t,|" if each in text):
        try:
            reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
            grid = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error:
            continue
        if any(len(row) > 1 for _, row in grid[:_HEADER_WITHIN]):
            yield path.stem, grid
    yield path.stem, [(line, row.split()) for line, row in enumerate(text.split("\n"), 1)]


def _is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm", ".xls")


def _sheets(path: Path, skipped: list[Skipped]) -> list[tuple[str, Grid]]:
    values, formulas = _cells(existing(path), True, skipped), _cells(path, False, [])
    for name, rows in values.items():
        for line, (row, raw) in enumerate(zip(rows, formulas[name], strict=False), 1):
            if any(value is None and formula for value, formula in zip(row, raw, strict=False)):
                raise InputError("formula_unsaved", path=path, sheet=name, line=line)
    return [
        (
            name,
            [(line, ["" if cell is None else str(cell).strip() for cell in row]) for line, row in enumerate(rows, 1)],
        )
        for name, rows in values.items()
    ]


def _cells(path: Path, data_only: bool, skipped: list[Skipped]) -> dict[str, list[list[object]]]:
    from openpyxl import load_workbook

    sheets: dict[str, list[list[object]]] = {}
    try:
        with warnings.catch_warnings(action="ignore"):
            book, count = load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=data_only), 0
            skipped += [
                Skipped("hidden_sheet", each.title) for each in book.worksheets if each.sheet_state != "visible"
            ]
            for sheet in (each for each in book.worksheets if each.sheet_state == "visible"):
                sheet.reset_dimensions()  # some programs state them wrongly
                for row in sheet.iter_rows():
                    # A formula whose result is an empty text has been calculated.
                    cells = ["" if cell.value is None and cell.data_type == "str" else cell.value for cell in row]
                    sheets.setdefault(sheet.title, []).append(cells)
                    if (count := count + len(cells) + 1) > _MOST_CELLS:
                        raise ValueError(f"more than {_MOST_CELLS} cells")
    except Exception as error:  # a damaged archive can fail anywhere in the library
        raise InputError("bad_workbook", path=path, reason=str(error)) from error
    return sheets


def _records(path: Path, sheet: str, header: list[str], grid: Grid, skipped: list[Skipped]) -> Rows:
    if _is_workbook(path):  # where no delimiter can be at fault
        header = header + [""] * (max((len(row) for _, row in grid), default=0) - len(header))
    for _ in range(2):  # a row of units, and a rule of dashes
        cells = [cell.strip(_DASHES) and cell for cell in grid[0][1]] if grid else []
        if grid and _are_units(cells, header):
            header = [
                f"{name}, {unit}" if unit and name else name for name, unit in zip_longest(header, cells[: len(header)])
            ]
            grid = grid[1:]
    unnamed = {
        at for _, row in grid for at, (name, cell) in enumerate(zip(header, row, strict=False), 1) if cell and not name
    }
    skipped += [Skipped("columns", sheet, sorted(unnamed))] if unnamed else []
    keys = [column_key(name) for name in header]
    for name in (name for name, key in zip(header, keys, strict=True) if key and keys.count(key) > 1):
        raise InputError("same_heading", path=path, heading=name)
    rows = []
    for line, row in grid:
        if any(row[len(header) :]):
            raise InputError("extra_cells", path=path, line=line)
        first = next(filter(None, row))
        if (
            column_key(first) not in _TOTAL
            and "".join(row).strip(_DASHES)
            and row != header
            and not first.startswith("#")
        ):
            rows.append((line, {name: cell for name, cell in zip(header, row, strict=False) if cell and name}))
    return rows


def _are_units(cells: list[str], header: list[str]) -> bool:
    """A row with no number, in which some cell is a unit and none looks like a name."""
    filled = [cell for cell in cells if cell]
    known = [bool(_UNIT.fullmatch(cell)) or is_unit(cell) for cell in filled]
    if any(parse_number(cell) is not None for cell in filled) or (
        len(cells) > len(header) and any(cells[len(header) :])
    ):
        return False
    return all(known) or (any(known) and not any(cell[-1].isdigit() and not is_unit(cell) for cell in filled))
