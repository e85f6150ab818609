"""The natural and the finished ground along the route."""

from dataclasses import dataclass

import numpy as np

from hydro_core.arrays import Floats, floats, ints, runs
from hydro_core.profile import Profiles

from ...base.errors import InputError
from ...base.frame import Frame
from ...base.i18n import Message
from ...base.notes import Notes
from ...readers.alignment import Alignment
from ...readers.fields import LEVEL_RANGE
from ...readers.zeros import zero_is_missing
from ...settings.schema import Settings
from ..topology.easing import HAIRPIN_DEG
from ..topology.graph import Graph
from ..topology.route import Route
from .along_lines import between_nodes
from .patching import out_to_rims, overlaid
from .spikes import remark_on_spikes
from .surfaces import Surface

_RIM_MISMATCH_M = 0.5
_PLACES_SHOWN = 5
_BESIDE_STEP_M = 2.0


@dataclass(frozen=True)
class Ground:
    """By edge and by node of the route. Without a second surface the finished ground is the natural one."""

    natural: Profiles
    finished: Profiles
    natural_at_node: Floats
    at_node: Floats


def sample_ground(
    route: Route,
    natural: Surface | None,
    finished: Surface | None,
    alignment: Alignment,
    settings: Settings,
    notes: Notes,
) -> Ground:
    graph, frame = route.graph, alignment.frame
    if natural:
        surveyed, what = natural.profiles(graph, frame, settings, notes)
        existing = out_to_rims(surveyed, graph, route.ground)
        _require_cover(existing, graph, frame, what, notes)
        if (bare := np.isnan(surveyed.level)).any():
            length = np.diff(surveyed.share) * graph.length[surveyed.reach[1:]] * (bare[1:] | bare[:-1])
            at = graph.at(surveyed.reach[bare], surveyed.share[bare])[0]
            notes.remark("warning", "beyond_terrain", at, value=float(length[np.diff(surveyed.reach) == 0].sum()))
    else:
        existing, what = _from_route(route, alignment, settings, notes)
        _require_levels(existing, route, alignment, what, notes)
    notes.assume("terrain", what=what)
    remark_on_spikes(existing, graph, notes)

    graded = existing
    if finished:
        planned, what = finished.profiles(graph, frame, settings, notes)
        if np.isnan(planned.level).all():
            _require_cover(planned, graph, frame, what, notes)
        graded = overlaid(existing, planned)
        notes.assume("finished_in_part" if np.isnan(planned.level).any() else "finished", what=what)
    else:
        notes.assume("no_finished")

    from_surface = _at_nodes(graded, graph, notes)
    rim = np.where(np.isnan(route.ground), from_surface, route.ground)
    for node in np.flatnonzero(np.abs(rim - from_surface) > _RIM_MISMATCH_M).tolist():
        levels = {"given": rim[node], "terrain": from_surface[node]}
        notes.remark(
            "warning",
            "rim_differs",
            graph.xy[node],
            value=abs(rim - from_surface)[node],
            limit=_RIM_MISMATCH_M,
            **levels,
        )
    given = ~np.isnan(route.ground)
    graded = graded.with_ends(
        np.where(given[graph.a], rim[graph.a], graded.first), np.where(given[graph.b], rim[graph.b], graded.last)
    )
    if finished:
        return Ground(existing, graded, _at_nodes(existing, graph, Notes()), rim)
    return Ground(graded, graded, rim, rim)


def ground_beside(
    graph: Graph,
    rims: Floats,
    route: Graph,
    known: Ground,
    surfaces: tuple[Surface | None, Surface | None],
    frame: Frame,
    settings: Settings,
) -> Ground:
    """Along lines of our own beside the `route`. Where the `surfaces` have no level, that of the route is taken.

    `rims`, where not NaN, are the finished levels of nodes.
    """
    steps = ints(np.ceil(graph.length / _BESIDE_STEP_M))
    edge, step = runs(steps + 1)
    share = step / steps[edge]
    nearest, along, _ = route.nearest(graph.at(edge, share))
    natural, finished = (
        Profiles.from_samples(edge, share, floats(np.interp(2 * nearest + along, 2 * it.reach + it.share, it.level)))
        for it in (known.natural, known.finished)
    )
    if surfaces[0]:
        natural = overlaid(natural, surfaces[0].profiles(graph, frame, settings, Notes())[0])
    finished = overlaid(finished, surfaces[1].profiles(graph, frame, settings, Notes())[0]) if surfaces[1] else natural
    rims = floats(np.where(np.isnan(rims), _at_nodes(finished, graph, Notes()), rims))
    finished = finished.with_ends(rims[graph.a], rims[graph.b])
    if surfaces[1]:
        return Ground(natural, finished, _at_nodes(natural, graph, Notes()), rims)
    return Ground(finished, finished, rims, rims)


def _from_route(route: Route, alignment: Alignment, settings: Settings, notes: Notes) -> tuple[Profiles, Message]:
    """With no terrain: the levels of the nodes, else the lines' own Z."""
    z = route.drawn_z.level
    has_z = bool(np.nan_to_num(z).any())
    if not np.isnan(route.ground).all():
        by_nodes = between_nodes(route.graph, route.ground)
        if not has_z or not np.isnan(by_nodes.level).any():
            return by_nodes, Message("terms.terrain_nodes")
    if not has_z:
        advice = (
            "zeros_are_blank"
            if "zero_levels" in notes.facts
            else "z_is_invert"
            if settings.input.z == "invert"
            else "or_z"
        )
        raise InputError("no_terrain", advice=Message(f"errors.{advice}"))
    z = z * alignment.z_unit()
    missing = ((z == 0) & zero_is_missing(z)) | (z < LEVEL_RANGE[0]) | (z > LEVEL_RANGE[1])
    return route.drawn_z.with_levels(floats(np.where(missing, np.nan, z))), Message("terms.terrain_z")


def _require_cover(profiles: Profiles, graph: Graph, frame: Frame, what: Message, notes: Notes) -> None:
    bare = np.isnan(profiles.level)
    if not bare.any():
        return
    edges, first = np.unique(profiles.reach[bare], return_index=True)
    places = [frame.place(xy) for xy in graph.at(edges, profiles.share[bare][first])[:_PLACES_SHOWN]]
    is_thin = "survey_too_thin" in notes.facts
    code, advice = "terrain_elsewhere" if bare.all() else "terrain_gap", "raise_gap" if is_thin else "extend_terrain"
    advice = "check_place" if bare.all() and not is_thin else advice
    listed = "; ".join(dict.fromkeys(places))
    raise InputError(code, what=what, count=len(edges), places=listed, advice=Message(f"errors.{advice}"))


def _require_levels(profiles: Profiles, route: Route, alignment: Alignment, what: Message, notes: Notes) -> None:
    """With no terrain, the fault is at a node with no level: if there is one, at a dead end."""
    graph, edges = route.graph, np.unique(profiles.reach[np.isnan(profiles.level)])
    if not len(edges):
        return
    nodes, edges = np.append(graph.a[edges], graph.b[edges]), np.tile(edges, 2)
    worst = np.lexsort((graph.degree[nodes] == 2, graph.degree[nodes] != 1, ~np.isnan(route.ground[nodes])))[0]
    row, place = int(graph.feature[edges[worst]]), alignment.frame.place(graph.xy[nodes[worst]])
    own = alignment.lines.where(alignment.lines.feature == row)
    steps = np.diff(own.xyz[:, 0] + 1j * own.xyz[:, 1])
    tips = own.xyz[1:-1][np.abs(np.angle(steps[1:] * steps[:-1].conjugate(), deg=True)) > HAIRPIN_DEG, :2]
    doubles_back = (np.hypot(*(tips - graph.xy[nodes[worst]]).T) < 1).any()
    key = "doubles_back" if doubles_back else "give_z" if what.key == "terms.terrain_z" else "give_ground"
    advice = Message(f"errors.{key}", line=alignment.line_table.place(row), place=place)
    if "zero_levels" in notes.facts:
        advice = Message("errors.both", one=advice, other=Message("errors.zeros_are_blank"))
    raise InputError("terrain_gap", what=what, count=len(edges) // 2, places=place, advice=advice)


def _at_nodes(profiles: Profiles, graph: Graph, notes: Notes) -> Floats:
    """The lowest level that the lines at each node give it. They differ only where drawn Z does."""
    node, level = np.concatenate([graph.a, graph.b]), np.concatenate([profiles.first, profiles.last])
    lowest = np.full(len(graph.xy), np.inf)
    np.minimum.at(lowest, node, level)
    step = np.zeros(len(graph.xy))
    np.maximum.at(step, node, level - lowest[node])
    for i in np.flatnonzero(step > 0.1).tolist():
        notes.remark("warning", "ground_step", graph.xy[i], value=step[i], limit=0.1)
    return lowest
