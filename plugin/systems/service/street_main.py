"""The pressure in the street main: given, or read from a water network designed earlier."""

import math

import numpy as np

from hydro_core.arrays import Floats
from hydro_core.service.devices import METRES_PER_MPA

from ...base.errors import InputError, suggestion
from ...base.frame import Frame
from ...base.notes import Notes
from ...readers.sources import Source
from ...settings.schema import Settings

_FARTHEST_M = 300.0


def main_pressure(settings: Settings, frame: Frame, start: Floats | None, notes: Notes) -> tuple[float, float | None]:
    """The pressure head at the main's own pipe, NaN if none is given, and that pipe's level if it is known."""
    given = settings.service
    if any(len(place) > 2 for place in settings.network.sources) or (given.main and given.main_pressure_mpa):
        raise InputError("one_pressure")
    if given.main is None:
        return (given.main_pressure_mpa or math.nan) * METRES_PER_MPA, None
    source = Source(given.main / "network.gpkg" if given.main.is_dir() else given.main)
    nodes = source.layer("nodes") if "nodes" in source.names else None
    if nodes is None or "head_m" not in nodes.fields or np.isnan(nodes.fields["head_m"].astype(float)).all():
        raise InputError("not_a_main", path=given.main)
    names, head, level = nodes.fields["id"].tolist(), nodes.fields["head_m"], nodes.fields["invert_m"]
    if given.main_node:
        if given.main_node not in names or np.isnan(head[names.index(given.main_node)]):
            raise InputError("no_node", name=given.main_node, hint=suggestion(given.main_node, names))
        node = names.index(given.main_node)
    else:
        xy = nodes.parts.xyz[:, :2]
        if start is not None:
            gaps = np.hypot(*(frame.from_crs(xy, nodes.crs) - start).T)
        elif settings.network.sources:
            gaps = np.hypot(*(xy - settings.network.sources[0]).T)
        else:
            raise InputError("main_where")
        node = int(np.where(np.isnan(head), np.inf, gaps).argmin())
        if gaps[node] > _FARTHEST_M:
            raise InputError("main_far", node=names[node], distance=gaps[node])
    notes.assume("main_read", path=given.main.name, node=names[node], head=head[node], level=level[node])
    return float(head[node] - level[node]), float(level[node])
