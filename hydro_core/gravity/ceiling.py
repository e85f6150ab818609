"""How high a straight pipe may lie under uneven ground. Levels here are in centimetres."""

import math
from bisect import bisect_left
from dataclasses import dataclass


def whole_cm(level: float) -> float:
    """The whole centimetre at or below a level."""
    return float(math.floor(level + 1e-6))


@dataclass(frozen=True)
class Ceiling:
    """The highest invert allowed along one reach: a convex polyline over shares of its length."""

    share: list[float]
    level: list[float]

    def lowered(self, first: float, last: float) -> "Ceiling":
        """Moved down by an amount that runs straight from `first` to `last`."""
        points = zip(self.share, self.level, strict=True)
        return Ceiling(self.share, [level - first - (last - first) * share for share, level in points])

    def admitting(self, up: float, down: float) -> "Ceiling":
        """Tilted up to admit fixed inverts (NaN if free) that are too shallow.

        The checker reports such an invert. Diving away from it to regain cover would help nothing.
        """
        first, last = self.level[0] - up, self.level[-1] - down
        if not (first < 0 or last < 0):
            return self
        return self.lowered(first if first < 0 else 0.0, last if last < 0 else 0.0)

    def through(self, share: float, level: float) -> "Ceiling":
        """Pulled down to a point between its ends."""
        hull: list[tuple[float, float]] = []
        for x, y in sorted([*zip(self.share, self.level, strict=True), (min(max(share, 1e-6), 1 - 1e-6), level)]):
            while len(hull) > 1 and (hull[-1][1] - hull[-2][1]) * (x - hull[-1][0]) >= (y - hull[-1][1]) * (
                hull[-1][0] - hull[-2][0]
            ):
                hull.pop()
            if not hull or x > hull[-1][0]:
                hull.append((x, y))
        return Ceiling([x for x, _ in hull], [y for _, y in hull])

    def highest_up(self, fall: float) -> float:
        """The highest upstream invert of a pipe with this fall."""
        return min([level + fall * share for share, level in zip(self.share, self.level, strict=True)])

    def highest_down(self, up: float) -> float:
        """The highest downstream invert of a pipe that starts at `up`."""
        return up + min([(level - up) / share for share, level in zip(self.share, self.level, strict=True) if share])

    def highest_up_to(self, down: float) -> float:
        """The highest upstream invert of a pipe that ends at `down`."""
        points = zip(self.share, self.level, strict=True)
        return min(down + (level - down) / (1 - share) for share, level in points if share < 1)

    def natural_fall(self, top: float) -> float:
        """The fall of the pipe with the least mean depth that starts no higher than `top`.

        That pipe touches the ceiling at mid-length, unless it starts too deep to get there.
        """
        i = bisect_left(self.share, 0.5)
        touching = (self.level[i - 1] - self.level[i]) / (self.share[i] - self.share[i - 1])
        if top >= self.level[0]:
            return touching
        return min(touching, top - self.highest_down(top))
