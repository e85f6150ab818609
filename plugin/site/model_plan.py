"""Where the nodes of a hydraulic model stand. Its coordinates may be a mere diagram, or missing."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hydro_core.arrays import Bools, Floats

from ..base.frame import Frame, make_frame, parse_crs
from ..base.notes import Notes
from ..readers.inp.model_map import completed, drawn_lengths, map_unit
from ..settings.schema import DECLARED, Settings
from .topology.graph import Graph

_FOR_DRAWN_INPUT = ("input.nodes", "terrain.file", "network.sources", "network.outfalls", "crossings.files")


def place_model(
    graph: Graph, length: Floats, vertices: Mapping[int, Floats], roots: Bools, settings: Settings, notes: Notes
) -> tuple[Frame, Graph, dict[int, Floats], bool]:
    """The frame, the graph and vertices in it, and whether the coordinates agree with the lengths."""
    unused = (*_FOR_DRAWN_INPUT, *["loads.total_flow_ls"] * (settings.regime == "pressure"))
    if ignored := [key for key in unused if DECLARED[key].value_in(settings)]:
        notes.remark("warning", "not_for_models", keys=ignored)
    notes.facts |= {f"named:{key}" for key in ignored} | ({"plane"} if settings.input.crs else set())
    bare = np.isnan(graph.xy[:, 0])
    xy, vertices = completed(graph.xy, graph.a, graph.b, roots, notes), {} if bare.all() else vertices
    if settings.input.crs and not bare.all():
        frame = make_frame(parse_crs(settings.input.crs), settings.input.units, xy, notes)
    else:
        frame = Frame(None, None, unscaled_layers=True)

    def placed() -> tuple[Floats, dict[int, Floats]]:
        return frame.from_input(xy), {link: frame.from_input(points) for link, points in vertices.items()}

    at, between = placed()
    unit, to_scale = map_unit(drawn_lengths(at, graph.a, graph.b, between), length, 1.0 if frame.own else None)
    if not (frame.own or bare.all()):
        frame = replace(frame, stretch=unit)
        at, between = placed()
    return frame, replace(graph, xy=at), between, to_scale and not bare.any()
