"""What a run has changed. Reaches are compared by their place, since manholes move and names change."""

from __future__ import annotations

from qgis.core import QgsGeometry

from ..schema import figure, say
from .designed import Designed, Row

_SAME_PLACE_M, _SAME_LEVEL_M = 1.0, 0.015
_INSIDE = 0.02  # the share of a reach from either end at which it is compared, clear of any drop


class Changes:
    def __init__(self, before: Designed, after: Designed) -> None:
        self.before, self.after = before, after
        self.resized: list[Row] = []
        self.relaid: dict[str, tuple[float, float]] = {}  # by a reach's id: the inverts that its ends had
        self.shift = 0.0  # the greatest
        old = {_ends(row): row for row in before.reaches.values()}
        for row in after.reaches.values():
            if twin := old.get(_ends(row)):
                self._compare(row, twin["nominal_mm"], (twin["invert_up_m"], twin["invert_down_m"]))
            elif (up := self._old_at(row, _INSIDE)) and (down := self._old_at(row, 1 - _INSIDE)):
                beyond = (up[1] - down[1]) * _INSIDE / (1 - 2 * _INSIDE)
                self._compare(row, up[0], (up[1] + beyond, down[1] - beyond))

    @property
    def reaches(self) -> list[Row]:
        return [*self.resized, *(self.after.reaches[name] for name in self.relaid)]

    def text(self) -> str:
        old, new = self.before.summary, self.after.summary
        said = [say("cost_change", change=figure(new["cost"] - old["cost"], 0, "+"), currency=new["currency"])]
        if self.resized:
            length = figure(sum(row["length_m"] for row in self.resized), 0)
            said.append(say("resized", count=len(self.resized), length=length))
        if self.relaid:
            said.append(say("relaid", count=len(self.relaid), shift=figure(self.shift, 2, "+")))
        for key in ("nodes", "lift_stations", "violations", "warnings"):
            if old.get(key, 0) != new.get(key, 0):
                said.append(say(f"more_{key}", before=old.get(key, 0), after=new.get(key, 0)))
        return say("no_change") if len(said) == 1 and old["cost"] == new["cost"] else "; ".join(said) + "."

    def _compare(self, row: Row, size: float, inverts: tuple[float, float]) -> None:
        if size != row["nominal_mm"]:
            self.resized.append(row)
        shift = max(row["invert_up_m"] - inverts[0], row["invert_down_m"] - inverts[1], key=abs)
        if abs(shift) > _SAME_LEVEL_M:
            self.relaid[row["id"]], self.shift = inverts, max(self.shift, shift, key=abs)

    def _old_at(self, row: Row, share: float) -> tuple[float, float] | None:
        """The size and the invert that were at this share of a reach."""
        place: QgsGeometry = row["shape"].interpolate(share * row["shape"].length())
        if place.isNull():
            return None
        old = self.before.reach_at(place.asPoint(), _SAME_PLACE_M * self.before.metre, row.get("network"))
        if old is None or not old["shape"].length():
            return None
        along = old["shape"].lineLocatePoint(place) / old["shape"].length()
        return old["nominal_mm"], old["invert_up_m"] + along * (old["invert_down_m"] - old["invert_up_m"])


def _ends(row: Row) -> tuple[object, ...]:
    return row.get("network"), row["shape"].asWkt(7)
