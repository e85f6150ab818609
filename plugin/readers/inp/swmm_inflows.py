"""What enters the nodes of a SWMM model, each at its peak or all at one time."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import product

import numpy as np

from hydro_core.arrays import Floats, floats

from ...base.errors import InputError
from ...base.notes import Notes
from ...base.text_files import read_text
from .inp_file import Row, keyword
from .swmm_file import Names, SwmmFile, by_name

_PERIODS = ("MONTHLY", "DAILY", "HOURLY", "WEEKEND")
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_FIRST_DAY = datetime(2004, 1, 1)  # where the file has no START_DATE
_DATE = re.compile(r"(\d{1,2}|[A-Z]{3})[-/](\d{1,2})[-/](\d{1,4})", re.ASCII)


@dataclass(frozen=True)
class Inflows:
    """By node, in m³/s."""

    level: Floats  # dry-weather flows that have no pattern
    taken: Floats  # all the rest, as they are taken
    mean: Floats  # dry-weather flows, with a pattern or not
    varies: bool


def read_inflows(file: SwmmFile, nodes: Mapping[str, int], time: float | str, notes: Notes) -> Inflows:
    """`time` is in hours from the start, or "peak". A node's later row replaces its earlier one."""
    clock, varies = _Clock(file, time), False
    level, taken, mean = np.zeros((3, len(nodes)))
    for row in _of_flow(file, "DWF", notes):
        node, named = row.find(0, nodes, "JUNCTIONS"), [index for index in range(3, min(len(row), 7)) if row[index]]
        mean[node] = row.number(2)
        if named or mean[node] < 0:
            taken[node] = (mean[node] * clock.factors(row, named)).max()
        else:
            level[node] = mean[node]
        varies |= bool(named)
    unread = []
    for row in _of_flow(file, "INFLOWS", notes):
        node, named = row.find(0, nodes, "JUNCTIONS"), [7] * bool(row.word(7))
        taken[node] += (row.number(6, 0.0) * clock.factors(row, named)).max()
        varies |= bool(named or row[2])
        if not row[2]:
            continue
        if (values := clock.values(row, 2)) is None:
            unread.append(row[0])
        else:
            taken[node] += (row.number(5, 1.0) * values).max()
    if unread:
        notes.remark("warning", "series_ignored", nodes=unread)
    return Inflows(level * file.flow, taken * file.flow, mean * file.flow, varies)


def read_areas(file: SwmmFile, nodes: Mapping[str, int]) -> tuple[Floats, Floats]:
    """In ha, and their sealed parts. A subcatchment that drains onto another counts at that one's node."""
    catchments, (area, sealed) = by_name(file.rows("SUBCATCHMENTS")), np.zeros((2, len(nodes)))
    for row in catchments.values():
        last = row
        for _ in range(len(catchments)):
            if last[2] in nodes or last[2] not in catchments:
                break
            last = catchments[last[2]]
        if last[2] in nodes or last[2] not in catchments:  # else it drains onto itself
            node = last.find(2, nodes, "JUNCTIONS")
            area[node] += row.number(3, low=0)
            sealed[node] += row.number(3) * min(row.number(4, low=0), 100) / 100
    return area * file.hectare, sealed * file.hectare


def _of_flow(file: SwmmFile, section: str, notes: Notes) -> list[Row]:
    pollutants = by_name(file.rows("POLLUTANTS"))
    rows = [row for row in file.rows(section) if row[1] not in pollutants and row.choice(1, ["FLOW"])]
    last = by_name(rows)
    if twice := [row[0] for row in rows if last[row[0]] is not row]:
        notes.remark("warning", "inflow_twice", section=section, nodes=list(dict.fromkeys(twice)))
    return list(last.values())


class _Clock:
    """Gives a pattern's or a series' value at one time, or all of its values for the peak."""

    def __init__(self, file: SwmmFile, time: float | str) -> None:
        self.file, day, hour = file, file.option("START_DATE"), file.option("START_TIME")
        first_day = (_date(day, 1) if day else None) or _FIRST_DAY
        self.start = first_day + timedelta(seconds=hour.seconds(1) if hour else 0)
        self.now = None if isinstance(time, str) else self.start + timedelta(hours=time)
        self.patterns, self.series = Names[tuple[str, list[float]]](), Names[list[Row]]()
        for row in file.rows("PATTERNS"):
            if is_first := row[0] not in self.patterns:
                self.patterns[row[0]] = row.choice(1, _PERIODS), []
            self.patterns[row[0]][1].extend(map(row.number, range(1 + is_first, len(row))))
        for row in file.rows("TIMESERIES"):
            self.series.setdefault(row[0], []).append(row.after(1))
        self._known: dict[tuple[str, ...], Floats] = {}

    def factors(self, row: Row, places: list[int]) -> Floats:
        """The product of the patterns that a row names. At weekends a weekend's pattern replaces the hourly one."""
        key = tuple(row[index] for index in places)
        if key not in self._known:
            own = {
                kind: [*factors, *[1.0] * 24]
                for kind, factors in (row.find(i, self.patterns, "PATTERNS") for i in places)
            }
            now, ones = self.now, [1.0] * 24
            monthly, daily, hourly = (own.get(kind, ones) for kind in ("MONTHLY", "DAILY", "HOURLY"))
            by_day = [own.get("WEEKEND", hourly) if day in (0, 6) else hourly for day in range(7)]  # from Sunday
            times = (
                [(now.month - 1, now.isoweekday() % 7, now.hour)] if now else product(range(12), range(7), range(24))
            )
            self._known[key] = np.unique(
                [monthly[month] * daily[day] * by_day[day][hour] for month, day, hour in times]
            )
        return self._known[key]

    def values(self, row: Row, index: int) -> Floats | None:
        """Of the series that a row names; None if its file is missing. Outside its times a series is nothing."""
        rows = row.find(index, self.series, "TIMESERIES")
        if rows[0].word(0) == "FILE":
            try:
                text = read_text(path := self.file.path.parent / rows[0][1].replace("\\", "/"))
            except InputError:
                return None
            lines = enumerate((line.partition(";")[0].split() for line in text.split("\n")), 1)
            rows = [Row(path, number, "TIMESERIES", tuple(words)) for number, words in lines if words]
        seconds, values = floats(list(self._points(rows)) or [(0, 0)]).T
        if self.now is None:
            return floats(values)
        return floats([np.interp((self.now - self.start).total_seconds(), seconds, values, left=0, right=0)])

    def _points(self, rows: list[Row]) -> Iterator[tuple[float, float]]:
        """Times count from the last date given, or else from the start."""
        base = 0.0
        for row in rows:
            while len(row):
                if day := _date(row, 0):
                    base, row = (day - self.start).total_seconds(), row.after(1)
                yield base + row.saying(row[0]).seconds(0), row.number(1)
                row = row.after(2)


def _date(row: Row, index: int) -> datetime | None:
    if not (found := _DATE.fullmatch(row.word(index))):
        return None
    name = keyword(found[1], _MONTHS)
    try:
        return datetime(int(found[3]), _MONTHS.index(name) + 1 if name else int(found[1]), int(found[2]))
    except ValueError:
        raise row.error("model_date", value=row[index]) from None
