"""The options, times, patterns and curves of an EPANET file."""

import difflib
from collections.abc import Sequence
from pathlib import Path

from hydro_core.pressure.laws import EPANET_VISCOSITY

from ...base.errors import suggestion
from ...base.notes import Notes
from .inp_file import FLOWS, FOOT, US_FLOWS, InpFile, Row, is_number, keyword, pairs

_READ = "JUNCTIONS RESERVOIRS TANKS PIPES PUMPS VALVES DEMANDS STATUS PATTERNS CURVES CONTROLS EMITTERS LEAKAGE TIMES"
_IDLE = ("ROUGHNESS", "ENERGY", "QUALITY", "SOURCES", "REACTIONS", "MIXING", "TAGS", "LABELS")  # heads do not feel them
_OTHER = "OPTIONS COORDINATES VERTICES RULES TITLE REPORT BACKDROP END"
HEADINGS = [f"{name}]" for name in (*_READ.split(), *_IDLE, *_OTHER.split())]

# Each with the number of words in its name.
_OPTIONS = {
    **dict.fromkeys(("UNITs", "HEADLoss", "PATTern", "VISCosity", "PRESSURE", "HYDRaulics"), 1),
    **dict.fromkeys(("SPECific", "EMITter", "DEMAND", "MINImum", "REQuired", "BACKflow"), 2),
}
_OF_THE_SOLVER = (
    *("QUALity", "MAP", "VERIfy", "UNBAlanced", "SEGMents", "TOLERance", "DIFFusivity", "DAMPLIMIT", "FLOWCHANGE"),
    *("HEADERROR", "TRIALs", "ACCUracy", "HTOL", "QTOL", "RQTOL", "CHECKFREQ", "MAXCHECK"),
)
_TIMES = ("STATistic", "DURAtion", "HYDRaulic", "QUALity", "RULE", "MINImum", "PATTern", "REPOrt", "STARt")
_PSI = FOOT / 0.4333  # m of water, as EPANET rounds it
_PRESSURES = {"PSI": _PSI, "KPA": _PSI / 6.895, "BAR": _PSI / 0.068948, "METERS": 1.0, "FEET": FOOT}


class Options:
    """`flow`, `length`, `size` and `pressure` are the file's units in SI. Times are in seconds."""

    def __init__(self, path: Path, notes: Notes) -> None:
        self.file, self.notes = InpFile(path, HEADINGS), notes
        self._given: dict[str, Row] = {}  # what follows each name, in the last row that has it
        for row in self.file.rows("OPTIONS"):
            self._take_option(row)
        self.units = self.choice("UNITS", (*FLOWS, "SI"), "GPM").replace("SI", "LPS")
        self.is_us = self.units in US_FLOWS
        self.flow, self.length, self.size = FLOWS[self.units], *((FOOT, 0.0254) if self.is_us else (1.0, 0.001))
        self.formula = self.choice("HEADLOSS", ("H-W", "D-W", "C-M"), "H-W")
        self.gravity = self.number("SPECIFIC", 1.0)
        self.pressure = _PRESSURES[self.choice("PRESSURE", tuple(_PRESSURES), "PSI" if self.is_us else "METERS")]
        self.pressure /= 1.0 if self.pressure in (1.0, FOOT) else self.gravity
        self.emitter_pressure = _PSI / self.gravity if self.is_us else 1.0  # whatever the unit of the other pressures
        viscosity = self.number("VISCOSITY", 1.0)  # relative, or else absolute
        self.viscosity = viscosity * (EPANET_VISCOSITY if viscosity > 1e-3 else self.length**2)
        self.usual_pattern = self._given["PATTERN"][0] if "PATTERN" in self._given else "1"

        times = dict(map(_time, (row for row in self.file.rows("TIMES") if row.choice(0, _TIMES) != "STATISTIC")))
        self.duration, self.clock = times.get("DURATION", 0), times.get("START", 0) % 86400
        self.pattern_step, self.pattern_start = times.get("PATTERN TIME") or 3600, times.get("PATTERN START", 0)
        self.patterns: dict[str, list[float]] = {}
        for row in self.file.rows("PATTERNS"):
            self.patterns.setdefault(row[0], []).extend(map(row.number, range(1, len(row))))
        self.curves: dict[str, list[tuple[float, float]]] = {}
        for row in self.file.rows("CURVES"):
            self.curves.setdefault(row[0], []).extend(pairs([row.number(1), row.number(2)]))

    def choice(self, name: str, choices: Sequence[str], default: str) -> str:
        row = self._given.get(name)
        return default if row is None else Row(row.path, row.line, row.section, (name, row[0])).choice(1, choices)

    def number(self, name: str, default: float, low: float = 1e-12) -> float:
        return self._given[name].number(0, low=low) if name in self._given else default

    def is_given_before(self, name: str, row: Row) -> bool:
        return name in self._given and self._given[name].line < row.line

    def period(self, seconds: int) -> int:
        return (seconds + self.pattern_start) // self.pattern_step

    def factor(self, row: Row, index: int, seconds: int) -> float:
        """Of the pattern that a row may name."""
        factors = (row.find(index, self.patterns, "PATTERNS") if index < len(row) else None) or [1.0]
        return factors[self.period(seconds) % len(factors)]

    def name_unused(self) -> None:
        for name in (each for each in _IDLE if self.file.rows(each)):
            self.notes.pass_over("section", name=name)
        if "HYDRAULICS" in self._given and self._given["HYDRAULICS"].word(0).startswith("USE"):
            self.notes.remark(
                "warning", "option_unread", option=" ".join(("HYDRAULICS", *self._given["HYDRAULICS"].words))
            )
        if "UNITS" not in self._given:
            self.notes.remark("warning", "usual_units", units=self.units)
        if self.gravity != 1:
            self.notes.remark("warning", "not_water", value=self.gravity)
        if self.file.rows("RULES"):
            self.notes.remark("warning", "rules_ignored")
        if self.file.too_long:
            self.notes.remark("warning", "row_too_long", lines=self.file.too_long)

    def _take_option(self, row: Row) -> None:
        spelt = {each.upper(): count for each, count in _OPTIONS.items()}
        if (name := keyword(row[0], [*_OPTIONS, *_OF_THE_SOLVER])) is None:
            if difflib.get_close_matches(row.word(0), spelt, cutoff=0.7):
                raise row.error("choice", key="[OPTIONS]", value=row[0], hint=suggestion(row[0], spelt))
            self.notes.remark("warning", "option_unread", option=" ".join(row.words))
        elif (name, row.word(1)[:3]) == ("PRESSURE", "EXP"):
            self._given["PRESSURE EXPONENT"] = row.after(2)
        elif name in spelt and len(row) > spelt[name]:
            is_model = name == "DEMAND" and row.word(1).startswith("MODEL")
            self._given["DEMAND MODEL" if is_model else name] = row.after(spelt[name])


def _time(row: Row) -> tuple[str, int]:
    """Its value is its last word, or the one before if that is a unit."""
    name = row.choice(0, _TIMES)
    name += f" {row.choice(1, ('TIME', 'STARt'))}" if name in ("PATTERN", "REPORT") else ""
    last = len(row) - 1
    return name, row.seconds(max(last if is_number(row[last].partition(":")[0]) else last - 1, 1))
