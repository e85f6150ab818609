"""Which pipes are house outlets, and which are the leads of storm inlets."""

import numpy as np

from hydro_core.arrays import Bools, Floats, Ints, floats, ints
from hydro_core.gravity.model import Role

from ...base.i18n import Message
from ...base.notes import Notes
from ...site.topology.graph import Graph
from ...site.topology.route import Route


def roles_of(graph: Graph, route: Route, notes: Notes) -> Ints:
    """By edge of a graph that runs with the flow, and whose first nodes are the route's.

    One more inlet may stand on a lead: SP 32.13330.2018, 6.5.3.
    """
    entering = np.bincount(graph.b, minlength=len(graph.xy))
    from_inlet, is_head = np.isin(graph.a, route.inlets), entering[graph.a] == 0
    second = (entering[graph.a] == 1) & np.isin(graph.a, graph.b[from_inlet & is_head])
    outlet, lead = np.isin(graph.a, route.buildings) & is_head, from_inlet & (is_head | second)
    for kind, nodes in (("building", route.buildings), ("inlet", route.inlets)):
        for node in np.setdiff1d(nodes, graph.a[outlet | lead]).tolist():
            notes.remark("warning", "not_at_head", graph.xy[node], what=Message(f"terms.{kind}"))
    return ints(np.select([outlet, lead], [Role.OUTLET, Role.LEAD], Role.MAIN))


def node_kinds(graph: Graph, roles: Ints, is_outfall: Bools, is_station: Bools) -> list[str]:
    walls, inlets = (np.isin(np.arange(len(graph.xy)), graph.a[roles == role]) for role in (Role.OUTLET, Role.LEAD))
    kinds = ["lift_station", "outfall", "building", "inlet"]
    return list(np.select([is_station, is_outfall, walls, inlets], kinds, "manhole").tolist())


def street_shares(length: Floats, roles: Ints) -> Floats:
    """Each reach's share of a total that is spread by length, which outlets and leads take no part of."""
    in_street = length * (roles == Role.MAIN)
    spread = in_street if in_street.any() else length
    return floats(spread / max(spread.sum(), 0.01))
