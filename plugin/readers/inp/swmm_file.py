"""A SWMM file's sections, options, names and curves."""

from collections.abc import Iterator, MutableMapping, Sequence
from pathlib import Path
from string import ascii_lowercase, ascii_uppercase
from typing import TypeVar

import numpy as np

from .inp_file import FLOWS, FOOT, US_FLOWS, InpFile, Row, is_number, keyword, pairs

_OF_THE_NETWORK = "JUNCtions OUTFALLs STORAGE DIVIDERs CONDUITs PUMPs ORIFICEs WEIRs OUTLETs XSECTions TRANSECTs LOSSes"
_OF_FLOWS = "CONTROLs INFLOWs DWF PATTERNs RDII HYDROGRAPHs CURVEs TIMESERIES STREETs INLET_USAGE INLETs EVENTs"
_OF_RAIN = "RAINGAGEs TEMPERATURE EVAPoration SUBCATCHMENTs SUBAREAs INFILtration ADJUSTMENTs SNOWPACKs"
_OF_THE_SOIL = "AQUIFERs GROUNDWATER GWF LID_CONTROLs LID_USAGE"
_OF_QUALITY = "POLLUTants LANDUSEs BUILDUP WASHOFF COVERAGEs LOADINGs TREATMENT"
_OTHER = "TITLE OPTIONs FILEs REPORT COORDINATEs VERTICES POLYGONs LABELs SYMBOLs BACKDROP TAGs PROFILEs MAP"
HEADINGS = f"{_OF_THE_NETWORK} {_OF_FLOWS} {_OF_RAIN} {_OF_THE_SOIL} {_OF_QUALITY} {_OTHER}".split()
_NOT_IN_EPANET = ("CONDUITS", "OUTFALLS", "XSECTIONS", "SUBCATCHMENTS", "STORAGE", "RAINGAGES")
_CAPITALS = str.maketrans(ascii_lowercase, ascii_uppercase)
_ACRE_HA = 0.40468564
Value = TypeVar("Value")


class Names(MutableMapping[str, Value]):
    """SWMM does not tell the case of Latin letters apart. A name keeps its first spelling."""

    def __init__(self) -> None:
        self._items: dict[str, tuple[str, Value]] = {}

    def __getitem__(self, name: str) -> Value:
        return self._items[name.translate(_CAPITALS)][1]

    def __setitem__(self, name: str, value: Value) -> None:
        key = name.translate(_CAPITALS)
        self._items[key] = self._items.get(key, (name,))[0], value

    def __delitem__(self, name: str) -> None:
        del self._items[name.translate(_CAPITALS)]

    def __iter__(self) -> Iterator[str]:
        return (name for name, _ in self._items.values())

    def __len__(self) -> int:
        return len(self._items)


def by_name(rows: list[Row]) -> Names[Row]:
    """The last row of each name."""
    found = Names[Row]()
    found.update((row[0], row) for row in rows)
    return found


def is_swmm(path: Path) -> bool:
    file = InpFile(path, HEADINGS)
    return bool(file.rows(*_NOT_IN_EPANET)) or any(row.word(0) == "FLOW_UNITS" for row in file.rows("OPTIONS"))


class SwmmFile(InpFile):
    """`flow`, `metre` and `hectare` are its units in ours."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, HEADINGS)
        self.units = self.choice("FLOW_UNITS", tuple(FLOWS), "CFS")
        self.flow, (self.metre, self.hectare) = (
            FLOWS[self.units],
            (FOOT, _ACRE_HA) if self.units in US_FLOWS else (1.0, 1.0),
        )
        self.as_levels = self.choice("LINK_OFFSETS", ("DEPTH", "ELEVATION"), "DEPTH") == "ELEVATION"
        routings = ("NONE", "STEADY", "KINWAVE", "XKINWAVE", "DYNWAVE", "NF", "KW", "EKW", "DW")
        self.is_dynamic = self.choice("FLOW_ROUTING", routings, "DW") in ("DYNWAVE", "DW")
        self._curves = Names[tuple[str, list[float]]]()
        for row in self.rows("CURVES"):
            typed = not is_number(row[1])
            numbers = self._curves.setdefault(row[0], (row.word(1) * typed, []))[1]
            numbers += map(row.number, range(1 + typed, len(row)))

    def option(self, name: str) -> Row | None:
        found = [row for row in self.rows("OPTIONS") if keyword(row[0], [name]) and len(row) > 1]
        return found[-1] if found else None

    def choice(self, name: str, choices: Sequence[str], default: str) -> str:
        return row.choice(1, choices) if (row := self.option(name)) else default

    def curve(self, row: Row, index: int) -> tuple[str, np.ndarray, np.ndarray]:
        """The type, the x and the y of the one that a row names, in the file's units."""
        kind, numbers = row.find(index, self._curves, "CURVES")
        x, y = np.array(pairs(numbers)).reshape(-1, 2).T
        if not len(x) or (np.diff(x) < 0).any():
            raise row.error("curve_order", name=row[index])
        return kind, x, y

    def level(self, row: Row, index: int, floor: float) -> float:
        """Of a link's end or a crest, in m. As in SWMM, it cannot lie under the `floor` of its node."""
        if row[index].startswith("*"):
            return floor
        return round(max(row.number(index) * self.metre + floor * (not self.as_levels), floor), 6)
