"""The pipes that each link of an EPANET model may have: its own, a pinned one, or any of the catalogue."""

from dataclasses import replace

import numpy as np
import shapely

from hydro_core.arrays import Bools, Floats, floats
from hydro_core.catalog import Catalog, Pipe

from ...base.errors import InputError
from ...base.frame import Frame
from ...readers.inp.epanet_reader import Model
from ...readers.pinned_values import WITHIN_M, on_lines
from ...settings.basis import plain_catalog
from ...settings.schema import Settings
from ...site.fixed import bare_pipe, nearest_pipe, pipe_of_bore, pipes_named


def pinned_pipes(
    paths: list[Floats], is_pipe: Bools, frame: Frame, catalog: Catalog, settings: Settings
) -> dict[int, list[Pipe]]:
    """A pin holds the pipe that it lies on, and any others that lie wholly on it. No pipe is cut."""
    found: dict[int, list[Pipe]] = {}
    if not settings.network.pinned_sizes:
        return found
    links = np.flatnonzero(is_pipe)
    shapes = np.array([shapely.LineString(paths[link]) for link in links])
    for *ends, size in settings.network.pinned_sizes:
        xy = on_lines(shapes, frame, floats(ends).reshape(2, 2))
        gaps = shapely.distance(shapes[:, None], shapely.points([*xy, xy.mean(axis=0)]))
        if not (pipes := pipes_named(f"{size:g}", catalog)):
            sizes = sorted({each.nominal_mm for each in catalog.pipes})
            raise InputError("no_pinned_size", size=size, catalog=catalog.name, sizes=sizes)
        held = shapely.within(shapes, shapely.buffer(shapely.LineString(xy), WITHIN_M))
        held[gaps.sum(axis=1).argmin()] = True
        found |= dict.fromkeys(links[held].tolist(), pipes)
    return found


def own_sizes(
    model: Model, is_pipe: Bools, pinned: dict[int, list[Pipe]], catalog: Catalog, named: bool
) -> tuple[Catalog, Bools]:
    """Each bore as a pipe of its own. A catalogue that the user named lends its data to the bores that it has."""
    bore_mm = 1000 * np.where(is_pipe, model.bore, model.bore[is_pipe][0])
    bore_mm[list(pinned)] = [pipes[0].bore_mm for pipes in pinned.values()]
    bores, which = np.unique(np.round(bore_mm, 9), return_inverse=True)
    pipes = [pipe_of_bore(bore, catalog) if named else bare_pipe(bore) for bore in bores.tolist()]
    catalog = replace(catalog, pipes=tuple(pipes)) if named else plain_catalog(catalog, pipes)
    return catalog, which[:, None] == np.arange(len(pipes))


def free_sizes(model: Model, kept: Bools, pinned: dict[int, list[Pipe]], catalog: Catalog) -> tuple[Catalog, Bools]:
    """The catalogue with the bores of the pipes that are `kept`, and link by pipe: those that it may have."""
    held = dict(pinned)
    for link in np.flatnonzero(kept).tolist():
        bore = round(1000 * float(model.bore[link]), 9)
        held[link] = [bare_pipe(bore, 0.0, nearest_pipe(bore, catalog).price_per_m)]
    catalog = catalog.including(pipe for pipes in held.values() for pipe in pipes)
    permitted = np.tile(catalog.column("stock") > 0, (len(kept), 1))
    for link, pipes in held.items():
        permitted[link] = [each in pipes for each in catalog.pipes]
    return catalog, permitted
