"""The stretches of a drawn network that share a size."""

import numpy as np

from hydro_core.arrays import Bools, floats, ints
from hydro_core.pressure.design import Freedom
from hydro_core.pressure.size_order import Chain

from .course import Course

_SHORTEST_M = 50.0


def freedom_of(course: Course, permitted: Bools, marked: Bools) -> Freedom:
    """A size may change at a junction, where one input line ends, and at the `marked` nodes.

    Between junctions a stretch is at least 50 m long, unless a fixed size ends it. `permitted` goes by input line.
    """
    graph, length = course.graph, course.length.tolist()
    kind = np.unique(permitted, axis=0, return_inverse=True)[1].ravel()[graph.feature]
    stretches: list[list[int]] = []
    continues, through = [], []
    for run in course.runs:
        parted = [
            not index or graph.degree[node] != 2 or kind[reach] != kind[run.reaches[index - 1]]
            for index, (node, reach) in enumerate(zip(run.nodes, run.reaches, strict=False))
        ]
        ahead, behind = [0.0] * (len(parted) + 1), 0.0
        for index in reversed(range(len(parted))):
            ahead[index] = length[run.reaches[index]] + ahead[index + 1] * (parted[index + 1 : index + 2] == [False])
        for index, (node, reach) in enumerate(zip(run.nodes, run.reaches, strict=False)):
            may_change = marked[node] or graph.feature[reach] != graph.feature[run.reaches[index - 1]]
            if parted[index] or (may_change and min(behind, ahead[index]) >= _SHORTEST_M):
                stretches.append([])
                continues.append(index > 0)
                through.append(graph.degree[node] == 2)
                behind = 0.0
            stretches[-1].append(reach)
            behind += length[reach]

    chain = Chain(
        group=ints(np.arange(len(stretches))),
        length=floats([course.length[each].sum() for each in stretches]),
        first_link=ints([each[0] for each in stretches]),
        last_link=ints([each[-1] for each in stretches]),
        continues=np.array(continues),
        through=np.array(through),
    )
    stretches += [[link] for link in np.flatnonzero(~course.is_pipe).tolist()]
    group = ints(np.zeros(len(length)))
    for number, reaches in enumerate(stretches):
        group[reaches] = number
    return Freedom(group, permitted[graph.feature[[each[0] for each in stretches]]], chain)
