"""Carrying flows down a network, which may split and, if it is faulty, run in a circle."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, floats


@dataclass(frozen=True)
class Routing:
    """`share` is the part of its upper node's flow that each reach takes."""

    from_node: Ints
    to_node: Ints
    share: Floats

    @classmethod
    def of_tree(cls, from_node: Ints, to_node: Ints) -> "Routing":
        return cls(from_node, to_node, np.ones(len(from_node)))

    @cached_property
    def node_count(self) -> int:
        return int(max(self.from_node.max(), self.to_node.max())) + 1

    @cached_property
    def _sorted(self) -> tuple[list[tuple[int, int, int, float]], Bools]:
        """Each reach after all that feed it, and the reaches at which a circle had to be cut for that."""
        steps = list(
            zip(
                range(len(self.share)), self.from_node.tolist(), self.to_node.tolist(), self.share.tolist(), strict=True
            )
        )
        cut = np.zeros(len(steps), dtype=bool)
        if (self.from_node < self.to_node).all() and (np.diff(self.from_node) >= 0).all():
            return steps, cut
        leaving: list[list[int]] = [[] for _ in range(self.node_count)]
        for reach, start, _, _ in steps:
            leaving[start].append(reach)
        inlets = np.bincount(self.to_node, minlength=len(leaving))
        state, finished = [0] * len(leaving), []
        for root in np.argsort(inlets > 0, kind="stable").tolist():
            path = [] if state[root] else [(root, iter(leaving[root]))]
            state[root] = state[root] or 1
            while path:
                if (onward := next(path[-1][1], None)) is None:
                    finished.append(path.pop()[0])
                    state[finished[-1]] = 2
                elif state[end := steps[onward][2]] == 0:
                    state[end] = 1
                    path.append((end, iter(leaving[end])))
                else:
                    cut[onward] = state[end] == 1
        return [steps[reach] for node in reversed(finished) for reach in leaving[node]], cut

    @property
    def steps(self) -> list[tuple[int, int, int, float]]:
        """Each reach, after all that feed it, with its two nodes and its share."""
        return self._sorted[0]

    @property
    def circling(self) -> Bools:
        return self._sorted[1]

    def gathered(self, at_node: Floats, ends: Bools | None = None) -> Floats:
        """By reach: all that enters at its head and above it. Reaches that are `ends` pass nothing on."""
        held, result = at_node.tolist(), [0.0] * len(self.share)
        passes = [True] * len(result) if ends is None else (~ends).tolist()
        for reach, start, end, share in self.steps:
            result[reach] = held[start] * share
            if passes[reach]:
                held[end] += result[reach]
        return floats(result)

    def longest(self, step: Floats) -> Floats:
        """By reach: the greatest sum of steps along any way down to its lower end."""
        result, at_node = step.tolist(), [0.0] * self.node_count
        for reach, start, end, share in self.steps:
            result[reach] += at_node[start] * (share > 0)
            at_node[end] = max(at_node[end], result[reach])
        return floats(result)
