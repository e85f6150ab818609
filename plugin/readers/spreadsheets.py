"""Tables in CSV or XLSX, with title rows, empty rows and totals as people leave them."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

from ..base.errors import InputError
from ..base.text_files import existing, read_text
from .headings import column_key

TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
Grid = list[tuple[int, list[str]]]
Rows = list[tuple[int, dict[str, str]]]  # each with its line number; empty cells are left out
_UNIT = re.compile(r"\(?(мм?|mm?|га|ha|чел\.?|(л|l|[мm][3³]|кг|kg|руб\.?)/\w+\.?)\)?", re.IGNORECASE)
_TOTAL = ("итого", "всего", "total")
_HEADER_WITHIN = 50
_MOST_CELLS = 20_000_000


def read_tables(path: Path, is_header: Callable[[list[str]], bool]) -> dict[str, Rows]:
    """By sheet, the rows under the first that `is_header`."""
    found: dict[str, Rows] = {}
    for name, grid in grids(path):
        filled = [row for row in grid if any(row[1])]
        top = next((i for i, (_, row) in enumerate(filled[:_HEADER_WITHIN]) if is_header(row)), None)
        if top is not None:
            found[name] = _records(path, filled[top][1], filled[top + 1 :])
            if not _is_workbook(path):
                break
    return found


def read_table(path: Path, is_header: Callable[[list[str]], bool], *wanted: str) -> Rows:
    """The one table of a file. `wanted` are the headings to ask for if it has none."""
    found = read_tables(path, is_header)
    if not found:
        raise InputError("no_heading", path=path, headings=wanted)
    if len(found) > 1:
        raise InputError("which_sheet", path=path, sheets=list(found))
    return next(iter(found.values()))


def grids(path: Path) -> Iterator[tuple[str, Grid]]:
    """Each sheet of a workbook, or a text file cut by each delimiter in turn."""
    if _is_workbook(path):
        yield from _sheets(path)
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


def _sheets(path: Path) -> list[tuple[str, Grid]]:
    values, formulas = (_cells(existing(path), data_only) for data_only in (True, False))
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


def _cells(path: Path, data_only: bool) -> dict[str, list[list[object]]]:
    from openpyxl import load_workbook

    sheets: dict[str, list[list[object]]] = {}
    try:
        with warnings.catch_warnings(action="ignore"):
            book, count = load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=data_only), 0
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


def _records(path: Path, header: list[str], grid: Grid) -> Rows:
    if grid and all(_UNIT.fullmatch(cell) for cell in grid[0][1] if cell):
        units, grid = [*grid[0][1], *[""] * len(header)], grid[1:]
        header = [f"{name} {unit}".strip() for name, unit in zip(header, units, strict=False)]
    keys = [column_key(name) for name in header]
    for name in (name for name, key in zip(header, keys, strict=True) if key and keys.count(key) > 1):
        raise InputError("same_heading", path=path, heading=name)
    rows = []
    for line, row in grid:
        if any(row[len(header) :]):
            raise InputError("extra_cells", path=path, line=line)
        first = next(filter(None, row))
        if column_key(first) not in _TOTAL and row != header and not first.startswith("#"):
            rows.append((line, {name: cell for name, cell in zip(header, row, strict=False) if cell and name}))
    return rows
