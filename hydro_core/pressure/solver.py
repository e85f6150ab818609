"""Steady flow in a pressure network by the global gradient method: Newton's method on flows and heads together."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, floats, ints
from .laws import full_area
from .linear import Laplacian, sum_by
from .losses import pipe_losses
from .outflows import Outflows
from .system import Mode, System

HEAD_TOLERANCE = 1e-6  # m, on every link
_FLOW_TOLERANCE = 1e-8  # m³/s
_MOST_ITERATIONS = 200
_EAGER_ITERATIONS = 12  # after these, valves change state only this often or in a balanced network, lest they cycle
_LEAST_SLOPE = 1e-4  # of head loss against flow, s/m²; keeps the matrix sound where nothing flows
_SHUT = 1e-10  # the conductance of a shut link, m²/s
_HOLD = 1e5  # the conductance with which a reducing valve holds its head
_START_VELOCITY = 0.5
_CELLS_AT_ONCE = 400_000
_STALLED = 1e-7  # m³/s


class SolveError(ArithmeticError):
    """No steady state was found. `code` is "cut_off" with `node`; "no_convergence" or "controls_cycle" with `link`."""

    def __init__(self, code: str, node: int, link: int) -> None:
        super().__init__(code, node, link)
        self.code, self.node, self.link = code, node, link


@dataclass(frozen=True)
class State:
    """A row for each case. Flows run from `a` to `b`. Parts with no source, and failed cases, hold NaN."""

    flow: Floats
    head: Floats
    shut: Bools  # by link: closed, or stopped against the flow
    holding: Bools  # by regulating valve
    errors: list[SolveError | None]

    @classmethod
    def joined(cls, parts: list["State"]) -> "State":
        if len(parts) == 1:
            return parts[0]
        flow, head, shut, holding = (
            np.concatenate([getattr(part, name) for part in parts]) for name in ("flow", "head", "shut", "holding")
        )
        return cls(flow, head, shut, holding, [error for part in parts for error in part.errors])

    def rows(self, rows: Ints) -> "State":
        errors = [self.errors[row] for row in rows.tolist()]
        return State(self.flow[rows], self.head[rows], self.shut[rows], self.holding[rows], errors)


@dataclass(frozen=True)
class Loading:
    """A row for each case."""

    demand: Floats  # by node
    share: Floats  # of the peak's draw along the links
    out: Ints  # a pipe that is shut for repair, or -1

    @classmethod
    def of(cls, demand: "Floats | Loading") -> "Loading":
        if isinstance(demand, Loading):
            return demand
        demand = np.atleast_2d(demand)
        return cls(demand, np.ones(len(demand)), ints(np.full(len(demand), -1)))

    def __len__(self) -> int:
        return len(self.demand)

    def rows(self, rows: Ints | Bools | list[int]) -> "Loading":
        return Loading(self.demand[rows], self.share[rows], self.out[rows])


class Solver:
    """Orders the equations once, for any number of solutions with other bores and demands."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.free = np.isnan(system.fixed_head) & ~system.dry
        self.closed = system.closed | system.dry[system.a] | system.dry[system.b]
        self.matrix = Laplacian(system.a, system.b, self.free)
        self.iterations = 0  # over all cases so far
        way = system.one_way.copy()
        way[[pump.link for pump in system.pumps]] = 1
        way[system.valves.link] = 0
        self.checked = np.flatnonzero((way != 0) & ~self.closed)
        self.way = way[self.checked]
        self.switching = np.isin(np.arange(len(way)), [*self.checked, *system.valves.link])
        lift = np.zeros(len(way))
        for pump in system.pumps:
            lift[pump.link] = pump.shutoff
        self.shutoff = lift[self.checked]
        # By regulating valve: the node whose head it holds, that head, and 1 if more flow raises it, -1 if not, else 0.
        valves, sustains = system.valves, np.isfinite(system.valves.sustained)
        level = np.nan_to_num(np.where(sustains, valves.sustained, valves.head), posinf=0)
        node = np.where(sustains, system.a[valves.link], system.b[valves.link])
        self.held = ints(node), floats(level), floats(np.isfinite(valves.head)) - sustains
        self._by_power = [pump.link for pump in system.pumps if pump.power and not self.closed[pump.link]]
        self._switched: dict[frozenset[Mode], Solver] = {}

    def solve(self, bore: Floats, demand: Floats | Loading, start: State | None = None) -> State:
        """`bore` by link and `demand` by node, each one row or a row for each case. Raises `SolveError`."""
        state = self.attempt(bore, demand, start)
        for error in filter(None, state.errors):
            raise error
        return state

    def attempt(self, bore: Floats, demand: Floats | Loading, start: State | None = None) -> State:
        """As `solve`, but a failed case gets NaN and its error. `start` has one row, or one for each case."""
        bore, loading = np.atleast_2d(bore), Loading.of(demand)
        state = self._as_set(bore, loading, start)
        for case in range(len(state.errors)) if self.system.controls or self._by_power else ():
            if self._orders(state.flow[case], state.head[case]):
                own = loading.rows([case % len(loading)])
                solver, after = self._controlled(bore[[case % len(bore)]], own, state.rows(ints([case])))
                unfed = np.flatnonzero(solver.system.dry & ~self.system.dry & (own.demand[0] > 0))
                state.errors[case] = SolveError("cut_off", int(unfed[0]), 0) if len(unfed) else after.errors[0]
                state.flow[case], state.head[case], state.shut[case] = after.flow[0], after.head[0], after.shut[0]
        return state

    def settled(self, bore: Floats, demand: Floats) -> System:
        """The system once its controls have acted, in one case. Raises `SolveError`."""
        if not (self.system.controls or self._by_power):
            return self.system
        bore, loading = np.atleast_2d(bore), Loading.of(demand)
        solver, state = self._controlled(bore, loading, self._as_set(bore, loading, None))
        for error in filter(None, state.errors):
            raise error
        return solver.system

    def _orders(self, flow: Floats, head: Floats) -> list[Mode]:
        """What a solution changes. A pump of constant power is shut where nothing takes its water."""
        if np.isnan(head).all():
            return []
        orders = {link: Mode(link, closed=True) for link in self._by_power if flow[link] < _STALLED}
        for each in self.system.controls:
            is_above = head[each.node] >= each.level - HEAD_TOLERANCE  # a node with no source is below any level
            is_below = not head[each.node] > each.level + HEAD_TOLERANCE
            if is_above if each.above else is_below:
                orders[each.mode.link] = each.mode
        return [each for each in orders.values() if each not in self.system.modes]

    def _controlled(self, bore: Floats, loading: Loading, state: State) -> tuple["Solver", State]:
        """Solve one case again after each change, until there is none. Controls that undo each other fail it."""
        solver, seen = self, {self.system.modes}
        while orders := solver._orders(state.flow[0], state.head[0]):
            system = solver.system.with_modes(orders)
            if system.modes in seen:
                state.errors[0] = SolveError("controls_cycle", 0, orders[0].link)
                break
            seen.add(system.modes)
            solver = self._switched.get(system.modes) or self._switched.setdefault(system.modes, Solver(system))
            before, state = solver.iterations, solver._as_set(bore, loading, None)
            self.iterations += solver.iterations - before
        return solver, state

    def _as_set(self, bore: Floats, loading: Loading, start: State | None) -> State:
        cases = max(len(bore), len(loading))
        step = max(_CELLS_AT_ONCE // max(self.matrix.cells, 4 * bore.shape[1]), 1)
        parts = []
        for first in range(0, cases, step):
            rows = ints(np.arange(first, min(first + step, cases)))
            guess = start.rows(rows % len(start.flow)) if start else None
            parts.append(_Newton(self, bore[rows % len(bore)], loading.rows(rows % len(loading)), guess).run())
        return State.joined(parts)


class _Newton:
    """One batch of cases."""

    def __init__(self, solver: Solver, bore: Floats, loading: Loading, start: State | None) -> None:
        self.solver, self.system, self.demand = solver, solver.system, loading.demand
        self.losses = pipe_losses(self.system, bore, loading.share)
        self.usual = _START_VELOCITY * full_area(bore)
        for pump in self.system.pumps:
            self.usual[:, pump.link] = pump.usual_flow
        self.cold = start is None or any(start.errors)
        fixed, cases, valves = np.nan_to_num(self.system.fixed_head), len(bore), self.system.valves
        if start is None or self.cold:
            self.flow, self.head = np.zeros(bore.shape), np.tile(np.where(solver.free, fixed.max(), fixed), (cases, 1))
            self.shut = np.tile(solver.closed, (cases, 1))
            self.holding = np.tile(~solver.closed[valves.link] & np.isfinite(valves.head), (cases, 1))
            for pump in self.system.pumps:
                self.flow[:, pump.link] = pump.usual_flow * (not solver.closed[pump.link])
        else:
            self.flow, self.head = np.nan_to_num(start.flow), np.where(solver.free, np.nan_to_num(start.head), fixed)
            self.shut, self.holding = start.shut & (solver.closed | solver.switching), start.holding
        outlets = self.system.outlets
        self.outflows = Outflows(outlets, loading.share, self.system.node_count) if outlets else None
        repaired = np.flatnonzero(loading.out >= 0)
        self.shut[repaired, loading.out[repaired]], self.flow[repaired, loading.out[repaired]] = True, 0

    def run(self) -> State:
        system, free = self.system, self.solver.free
        a, b, count = system.a, system.b, system.node_count
        switching = self.solver.switching.any()
        with np.errstate(all="ignore"):
            for iteration in range(_MOST_ITERATIONS):
                conductance, misfit = self._linearised(iteration == 0 and self.cold)
                done = (np.abs(misfit).max(axis=1) < HEAD_TOLERANCE) & (iteration > 0)
                if done.any() and (len(system.valves.link) or system.pumps or system.resistors or self.outflows):
                    excess = sum_by(b, self.flow, count) - sum_by(a, self.flow, count) - self.demand
                    if outflows := self.outflows:
                        excess -= outflows.beyond_demand()
                        done &= (np.abs(outflows.misfit) * free[outflows.outlets.node]).max(axis=1) < HEAD_TOLERANCE
                    done &= np.abs(excess * free).max(axis=1) < _FLOW_TOLERANCE
                due = iteration < _EAGER_ITERATIONS or iteration % _EAGER_ITERATIONS == 0
                if switching and iteration and (switched := self._switch(done | due)).any():
                    done &= ~switched
                    conductance, misfit = self._linearised(False)
                if done.all() or np.isnan(misfit).any():
                    break
                self._step(conductance, misfit)
        self.solver.iterations += iteration * len(done)
        return self._state(done, misfit)

    def _linearised(self, first: bool) -> tuple[Floats, Floats]:
        """Each link's conductance, and the head by which it fails its own law."""
        system, flow = self.system, self.flow
        if first:  # every pipe as a linear one, so that the start has no circulation of its own
            loss, slope = np.zeros(flow.shape), self.losses(self.usual)[0] / self.usual
        else:
            loss, slope = self.losses(flow)
        for pump in system.pumps:
            lift, slope[:, pump.link] = pump.lift(flow[:, pump.link])
            loss[:, pump.link] = -lift
        conductance = 1 / np.maximum(slope, _LEAST_SLOPE)
        misfit = self.head.take(system.a, 1) - self.head.take(system.b, 1) - loss
        conductance[self.shut], misfit[self.shut] = _SHUT, 0
        if len(link := system.valves.link):
            conductance[:, link] = np.where(self.holding, _SHUT, conductance[:, link])
            node, level, way = self.solver.held
            misfit[:, link] = np.where(self.holding, way * (level - self.head[:, node]), misfit[:, link])
        if self.outflows:
            self.outflows.linearise(self.head)
        return floats(conductance), floats(misfit)

    def _step(self, conductance: Floats, misfit: Floats) -> None:
        system, valves = self.system, self.system.valves
        a, b, count, link = system.a, system.b, system.node_count, valves.link
        flow = self.flow + conductance * misfit
        if len(link):
            flow[:, link] = np.where(self.holding & np.isfinite(valves.flow), valves.flow, flow[:, link])
        excess = sum_by(b, flow, count) - sum_by(a, flow, count) - self.demand
        diagonal = sum_by(a, conductance, count) + sum_by(b, conductance, count)
        node, _, way = self.solver.held
        if len(link):  # a valve holds one node's head as a source would, and the other node gets that flow a step later
            hold = _HOLD * np.abs(way) * self.holding
            diagonal += sum_by(node, hold, count)
            excess += sum_by(node, hold * way * misfit[:, link], count)
        if self.outflows:
            diagonal += self.outflows.by_node(self.outflows.conductance)
            excess -= self.outflows.beyond_demand(stepping=True)
        rise = self.solver.matrix.solve(conductance, diagonal, excess)
        flow += conductance * (rise.take(a, 1) - rise.take(b, 1))
        if len(link):
            flow[:, link] += hold * (misfit[:, link] - way * rise[:, node])
        if self.outflows:
            self.outflows.step(rise)
        for each in system.resistors:
            if each.curve:  # which may have a step at zero flow, that a full step would leap to and fro
                flow[:, each.link] *= flow[:, each.link] * self.flow[:, each.link] >= 0
        for pump in system.pumps:
            if pump.power:  # its curve is a hyperbola, on which a full step overshoots
                before = self.flow[:, pump.link]
                flow[:, pump.link] = np.maximum(flow[:, pump.link], np.where(before > 1e-6, before / 3, -np.inf))
        flow[self.shut] = 0
        self.flow, self.head = flow, self.head + rise

    def _switch(self, allowed: Bools) -> Bools:
        """Open and shut check valves, pumps and regulating valves. Returns the cases in which any changed."""
        solver, system, may = self.solver, self.system, allowed[:, None]
        link, way = solver.checked, solver.way
        was = self.shut[:, link]
        drive = way * (self.head[:, system.a[link]] - self.head[:, system.b[link]]) + solver.shutoff
        backwards = (way * self.flow[:, link] < -_FLOW_TOLERANCE) | ((solver.shutoff > 0) & (drive < -1e-3) & may)
        change = may & np.where(was, drive > 10 * HEAD_TOLERANCE, backwards)
        if change.any():
            self.shut[:, link] = was ^ change
            self.flow[:, link] = np.where(change, was * way * self.usual[:, link], self.flow[:, link])
        switched = change.any(axis=1)
        return np.asarray(switched | self._regulate(may) if len(system.valves.link) else switched)

    def _regulate(self, may: Bools) -> Bools:
        system, valves, link = self.system, self.system.valves, self.system.valves.link
        up, down, flow = self.head[:, system.a[link]], self.head[:, system.b[link]], self.flow[:, link]
        was_shut, held, margin = self.shut[:, link], self.holding, 10 * HEAD_TOLERANCE
        reducing, sustaining = np.isfinite(valves.head), np.isfinite(valves.sustained)
        highest, lowest = np.minimum(up, valves.head), np.maximum(down, valves.sustained)
        shut = (reducing | sustaining) & np.where(was_shut, lowest > highest - margin, flow < -_FLOW_TOLERANCE)
        across = np.select([reducing, sustaining], [up - valves.head, valves.sustained - down], up - down)
        spare = across - self.losses(self.flow)[0][:, link]
        over = (down > valves.head + margin) | (up < valves.sustained - margin) | (flow > valves.flow + _FLOW_TOLERANCE)
        holding = ~shut & np.where(held | was_shut, spare > -margin, over)
        change = may & ~self.solver.closed[link] & ((shut != was_shut) | (holding != held))
        self.shut[:, link], self.holding = np.where(change, shut, was_shut), np.where(change, holding, held)
        self.flow[self.shut] = 0
        return np.asarray(change.any(axis=1))

    def _state(self, done: Bools, misfit: Floats) -> State:
        system = self.system
        self.head[:, system.dry] = np.nan
        self.flow[:, system.dry[system.a] & system.dry[system.b]] = np.nan
        errors: list[SolveError | None] = [None] * len(done)
        # A demand that only a shut link can feed drives its head beyond all reason.
        reach = np.abs(np.nan_to_num(self.head))
        starved = (reach.max(axis=1) > 1e-5 / _SHUT) & (self.shut.any(axis=1) | self.holding.any(axis=1))
        for case in np.flatnonzero(~done | starved).tolist():
            node = int(np.argmax((reach[case] > reach[case].max() / 2) * (1 + np.abs(self.demand[case]))))
            link = int(np.argmax(np.nan_to_num(np.abs(misfit[case]))))
            errors[case] = SolveError("cut_off" if starved[case] else "no_convergence", node, link)
            self.flow[case], self.head[case] = np.nan, np.nan
        return State(self.flow, self.head, self.shut, self.holding, errors)
