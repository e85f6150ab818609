"""The findings that only an EPANET model can have."""

import numpy as np

from ...network.review import Findings
from .finished_mains import Mains

_TOLERANCE = 0.0005
_SHORT = 0.995  # of its demand


def review_model(mains: Mains, found: Findings) -> None:
    _tell_of_switches(mains, found)
    _judge_consumers(mains, found)
    _judge_other_hours(mains, found)


def _tell_of_switches(mains: Mains, found: Findings) -> None:
    """What the heads themselves have changed."""
    before, run = mains.laid.network.system, mains.operation
    for mode in sorted(run.system.modes - before.modes, key=lambda each: each.link):
        by_control = any(each.mode == mode for each in before.controls)
        found.on_reach("note" if by_control else "warning", "control_acts" if by_control else "pump_stalls", mode.link)
    for pump in (each for each in run.system.pumps if each.power and not run.system.closed[each.link]):
        if np.isnan(run.static_head[run.system.b[pump.link]]) and not run.system.dry[run.system.b[pump.link]]:
            found.on_reach("warning", "no_shutoff_head", pump.link)


def _judge_consumers(mains: Mains, found: Findings) -> None:
    if outlets := mains.operation.system.outlets:
        pressure = np.maximum(mains.head[outlets.node] - outlets.level, 0)
        served = outlets.coefficient * pressure**outlets.exponent
        for each in np.flatnonzero(np.isfinite(outlets.full) & (served < _SHORT * outlets.full)).tolist():
            found.at_node(
                "violation", "demand_unmet", int(outlets.node[each]), 1000 * served[each], 1000 * outlets.full[each]
            )


def _judge_other_hours(mains: Mains, found: Findings) -> None:
    """Where the peak passes, and another hour does not."""
    network, criteria, run = mains.laid.network, mains.laid.criteria, mains.operation
    if not len(cases := run.cases.hours):
        return
    hours, rules = list(network.other_hours), criteria.rules
    least = network.least_heads(run.bore, criteria) - _TOLERANCE
    for node in np.flatnonzero((run.head[cases].min(axis=0) < least) & (mains.head >= least)).tolist():
        worst = int(run.head[cases, node].argmin())
        value, limit = (
            each - network.ground[node] for each in (run.head[cases[worst], node], least[node] + _TOLERANCE)
        )
        found.at_node(
            "violation", "pressure_at_hour", node, value, limit, rules["min_pressure_m"].source, hours=hours[worst]
        )
    most = criteria.by_pipe("max_velocity_ms")[mains.works.size]
    too_fast = network.is_pipe & (run.velocity > most + _TOLERANCE)
    for link in np.flatnonzero(too_fast[cases].any(axis=0) & ~too_fast[0]).tolist():
        worst = int(run.velocity[cases, link].argmax())
        figures = run.velocity[cases[worst], link], most[link], 0.5, rules["max_velocity_ms"].source
        found.on_reach("violation", "velocity_at_hour", link, *figures, hours=hours[worst])
