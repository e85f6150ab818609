"""What layers say of a sewer as built."""

import numpy as np
import shapely

from hydro_core.arrays import Bools, Floats, floats, ints
from hydro_core.gravity.model import Criteria

from ...base.errors import InputError
from ...base.i18n import Message
from ...base.notes import Notes
from ...settings.schema import Settings
from ...site.fixed import existing_nodes, fixed_sizes, size_needed
from ...site.line_inverts import inverts_along_flow
from ...site.loads import collect_areas, collect_inflows, collect_steady
from ...site.survey import Survey
from ...site.topology.graph import Graph
from ...site.topology.naming import name_nodes, name_reaches
from ...site.topology.strokes import distances
from .built import Built
from .pumping import Pumping
from .roles import roles_of, street_shares
from .runoff import with_added_inflows


def from_layers(survey: Survey, criteria: Criteria, settings: Settings, notes: Notes) -> Built:
    route, ground, table, drawn = survey.route, survey.ground, survey.alignment.line_table, survey.route.graph
    pumped, existing = survey.alignment.pumped[drawn.feature], survey.alignment.existing[drawn.feature]
    catalog, matches = fixed_sizes(table, drawn.feature[~pumped], criteria.catalog, notes)
    for row in drawn.feature[~matches[drawn.feature].any(axis=1) & ~pumped][:1]:
        raise size_needed(table, row)
    shares = _shares_along_lines(survey)
    forward = _with_flow(survey, shares[0] < shares[1], notes)
    a, b = np.where(forward, (drawn.a, drawn.b), (drawn.b, drawn.a))
    graph, every, nodes = Graph(drawn.xy, a, b, drawn.feature), ints(np.arange(len(a))), ints(np.arange(len(drawn.xy)))
    invert_up, invert_down = _inverts(survey, graph, np.where(forward, shares, shares[::-1]), pumped)
    finished, natural = (
        each.cut(every, floats(~forward), floats(forward)) for each in (ground.finished, ground.natural)
    )

    length = np.maximum(np.round(graph.length, 2), 0.01)
    roles, is_station = roles_of(graph, route, notes), np.isin(nodes, route.lift_stations)
    spread = street_shares(length * ~pumped, roles)
    load = collect_inflows(survey.alignment, route, settings, notes).at_heads(graph, nodes, spread)
    load *= with_added_inflows(settings)
    area, sealed = (each.at_heads(graph, nodes, spread) for each in collect_areas(survey.alignment, route, settings))
    node_ids = name_nodes(nodes, route.node_id, settings.network.node_prefix, notes)
    return Built(
        graph=graph,
        catalog=catalog,
        reach_ids=name_reaches(graph, table.texts["id"], node_ids, notes),
        line_ids=[table.texts["id"][row] for row in graph.feature.tolist()],
        reach_kinds=["pipe"] * len(a),
        length=length,
        size=matches.argmax(axis=1)[graph.feature],
        invert_up=invert_up,
        invert_down=invert_down,
        finished=finished,
        natural=natural,
        given_flow=table.numbers["design_flow_ls"][graph.feature] / 1000,
        node_ids=node_ids,
        is_outfall=np.isin(nodes, route.outfalls),
        is_station=is_station,
        ground=np.round(ground.at_node + 1e-6, 2),
        natural_ground=np.round(ground.natural_at_node + 1e-6, 2),
        load=load,
        steady=collect_steady(survey.alignment, route).at_heads(graph, nodes, spread),
        area_ha=area,
        sealed_ha=sealed,
        other_shapes=dict.fromkeys(np.flatnonzero(pumped).tolist(), "FORCE_MAIN"),
        no_rim=pumped,
        crossings=survey.utilities.across(graph, natural, ~np.isin(nodes, a), criteria.rules, "sewer"),
        roles=roles,
        pumps=Pumping(survey.alignment, criteria, settings).pumps(graph, pumped, is_station[graph.a]),
        leaking_length=length * ~pumped,
        old_reaches=existing,
        old_nodes=existing_nodes(graph, existing, route.existing),
    )


def _shares_along_lines(survey: Survey) -> Floats:
    """How far along its input line, as drawn, each edge's first node lies, and its second."""
    lines, graph = survey.alignment.lines, survey.route.graph
    rows, index = np.unique(lines.feature[lines.part], return_inverse=True)
    paths = shapely.linestrings(lines.xyz[:, :2], indices=index)[np.searchsorted(rows, graph.feature)]
    return floats(
        [shapely.line_locate_point(paths, shapely.points(graph.xy[end]), normalized=True) for end in (graph.a, graph.b)]
    )


def _with_flow(survey: Survey, as_drawn: Bools, notes: Notes) -> Bools:
    """Whether each edge runs with the flow. A tree with one given outfall drains to it; other lines run as drawn."""
    route, graph = survey.route, survey.route.graph
    part, parts = route.part[graph.a], route.part.max() + 1
    is_tree = np.bincount(part, minlength=parts) == np.bincount(route.part) - 1
    settled = (is_tree & (np.bincount(route.part[route.outfalls], minlength=parts) == 1))[part]
    if not settled.all():
        notes.assume("drawn_direction")
    if not settled.any():
        return as_drawn
    far = distances(graph, route.outfalls)
    return np.where(settled, far[graph.a] > far[graph.b], as_drawn)


def _inverts(survey: Survey, graph: Graph, shares: Floats, pumped: Bools) -> tuple[Floats, Floats]:
    """From a line's own inverts, on a straight grade; where it has none, from those of its end nodes."""
    table, line, at_node = survey.alignment.line_table, graph.feature, survey.route.invert
    along = np.where(shares[1] < shares[0], 1 - shares, shares)
    first, last = np.full(len(table.texts["id"]), np.inf), np.full(len(table.texts["id"]), -np.inf)
    np.minimum.at(first, line, along[0])
    np.maximum.at(last, line, along[1])
    along = (along - first[line]) / np.maximum(last - first, 1e-12)[line]
    top, bottom = inverts_along_flow(table, graph, at_node)
    for level, node, at_end in ((top, graph.a, along[0] == 0), (bottom, graph.b, along[1] == 1)):
        level[line[at_end]] = np.where(np.isnan(level[line[at_end]]), at_node[node[at_end]], level[line[at_end]])
    levels = np.round(top[line] + (bottom - top)[line] * along, 6)
    levels = np.where(np.isnan(levels), at_node[np.array([graph.a, graph.b])], levels)
    for row in line[np.isnan(levels).any(axis=0) & ~pumped][:1]:
        lines = survey.alignment.lines
        has_z = np.nan_to_num(lines.xyz[lines.feature[lines.part] == row, 2]).any()
        advice = Message("errors.take_z" if has_z else "errors.give_inverts")
        raise InputError("inverts_needed", place=table.place(row), advice=advice)
    levels = np.where(np.isnan(levels), survey.ground.at_node[np.array([graph.a, graph.b])], levels)
    return floats(levels[0]), floats(levels[1])
