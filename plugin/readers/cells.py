"""The numbers in a column of text."""

import math
import re
from collections.abc import Callable, Sequence

from hydro_core.arrays import Floats, floats

from ..base.errors import InputError
from ..base.i18n import Message
from ..base.units import parse_number, thousands_sign

_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}([,.])\d{3}")


def parsed(cells: Sequence[str], column: str, place: Callable[[int], Message], *, whole: bool = False) -> Floats:
    """NaN for a blank or a dash, and infinity for what is no number.

    In "1,200" the comma parts thousands if it does so elsewhere in the column. Else it is refused where it might:
    beside decimal points, or among `whole` numbers.
    """
    grouping, has_points = set(map(thousands_sign, cells)), any("." in cell for cell in cells)
    values = []
    for row, cell in enumerate(cells):
        sign = match[1] if (match := _THOUSANDS.fullmatch(cell)) else None
        if sign not in grouping and sign and (whole or (sign == "," and has_points)):
            raise InputError("comma_unclear", place=place(row), field=column, value=cell)
        number = parse_number(cell.replace(sign, "") if sign and sign in grouping else cell)
        values.append(math.nan if not cell.strip("-—–") else math.inf if number is None else number)
    return floats(values)
