"""The sizing problem: which sizes each stretch of pipe may take, and what the network must deliver."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, floats
from .laws import full_area
from .size_order import SizeOrder
from .solver import Loading
from .system import System


@dataclass(frozen=True)
class Problem:
    """Links of one `group` share a size. A choice gives each group a column of `bore` and `price`.

    A group's options rise in bore and in price. It has `count` of them, and the last fills the rest of its row.
    """

    system: System
    group: Ints  # by link
    bore: Floats
    price: Floats  # per metre
    count: Ints
    demand: Floats | Loading  # case by node; the first case is the ordinary one
    least_head: Floats  # case by node; minus infinity where there is no limit
    max_velocity: Floats  # by link
    least_priced: float = 0.0  # a shorter group costs as if it were this long, for the fittings at its ends
    order: SizeOrder | None = None

    @cached_property
    def loading(self) -> Loading:
        return Loading.of(self.demand)

    def velocities(self, flow: Floats, bore: Floats, loading: Loading) -> Floats:
        """The greatest along each link. They are not judged while a pipe is out."""
        judged = (loading.out < 0)[:, None]
        return floats(self.system.greatest_flow(flow, loading.share) / full_area(bore) * judged)

    @cached_property
    def priced_length(self) -> Floats:
        """By link."""
        whole = np.bincount(self.group, self.system.length)[self.group]
        return floats(self.system.length * np.maximum(self.least_priced / np.maximum(whole, 1e-9), 1))

    @cached_property
    def group_cost(self) -> Floats:
        return floats(self.price * np.bincount(self.group, self.priced_length, len(self.count))[:, None])

    def cost(self, choice: Ints) -> float:
        return float(self.group_cost[np.arange(len(choice)), choice].sum())

    def bores(self, choices: Ints) -> Floats:
        """By link, for one choice or a row of them."""
        return floats(self.bore[self.group, choices[..., self.group]])
