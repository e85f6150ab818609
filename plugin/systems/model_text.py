"""What the input files of EPANET and SWMM share."""

import re
from collections.abc import Iterable
from itertools import count

_LONGEST_ID = 31  # bytes
Rows = Iterable[Iterable[object]]


def model_text(title: str, sections: Iterable[tuple[str, Rows]]) -> str:
    lines = ["[TITLE]", title]
    for name, rows in sections:
        lines += ["", f"[{name}]", *(" ".join(map(_word, row)) for row in rows)]
    return "\n".join([*lines, ""])


def _word(value: object) -> str:
    return f"{value:z.12g}" if isinstance(value, float) else str(value)


def safe_ids(names: list[str], prefix: str) -> list[str]:
    """Our ids, or stand-ins for those that the programs cannot take. SWMM does not tell case apart."""
    taken, seen, ids = {name.upper() for name in names}, set(), []
    spare = (name for number in count(1) if (name := f"{prefix}{number}") not in taken)
    for name in names:
        fits = re.fullmatch(r'[^\s;"\[][^\s;"]*', name) and len(name.encode(errors="replace")) <= _LONGEST_ID
        ids.append(name if fits and name.upper() not in seen else next(spare))
        seen.add(name.upper())
    return ids


def comment(written: str, own: str) -> list[str]:
    """The true id, where a stand-in was written."""
    return [] if written == own else [";" + " ".join(own.split())[:200]]
