"""Reading boreholes: a row for each layer of soil."""

import math
import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from hydro_core.arrays import Floats
from hydro_core.earthworks import SOILS

from ..base.errors import InputError
from ..base.frame import is_feet
from ..base.i18n import Message, coordinates
from ..base.notes import Notes
from ..base.soil_words import soil_of
from ..readers import fields
from ..readers.alignment import Alignment
from ..readers.drawing_units import oriented, to_working
from ..readers.field_table import Table, finite, read_fields
from ..readers.field_values import FieldReader
from ..readers.layer import Kind, Layer
from ..readers.sources import Source, Sources, folded
from ..settings.schema import Settings
from .soils import Borehole, Soils, Stratum

_DRY = re.compile(r"нет|не\s*(вскр|встр|обнар).*|сух.*|dry|none|no")
_FAR_M, _ASTRAY_M = 300.0, 2000.0
_SAME_M = 0.05


def read_soils(settings: Settings, sources: Sources, alignment: Alignment, notes: Notes) -> Soils:
    given, holes = settings.site, list[Borehole]()
    if path := given.boreholes or (given.borehole_layers and settings.input.file):
        source = sources[path]
        reader = FieldReader(settings, notes, is_feet(alignment.frame.drawing_unit))
        for layer in _layers(source, settings):
            holes += _of_layer(layer, source, alignment, reader)
        _remark(holes, alignment, notes)
    water = math.inf if given.groundwater_m is None else given.groundwater_m
    notes.facts |= {"soil"} if holes or given.soil else set()
    notes.facts |= set() if holes else {"no_boreholes"}
    notes.facts |= set() if any(math.isfinite(each.water) for each in holes) else {"dry_boreholes"}
    if given.soil and not holes:
        notes.assume("one_soil", soil=Message(f"terms.soil_{given.soil}"))
    if given.groundwater_m is not None and "dry_boreholes" in notes.facts:
        notes.assume("one_groundwater", depth=water)
    return Soils(holes, given.soil, water)


def _layers(source: Source, settings: Settings) -> list[Layer]:
    named = source.matching(settings.site.borehole_layers)
    layers = [source.layer(name) for name in named or source.shown]
    with_soil = [each for each in layers if fields.column_for(each, "soil", settings.fields)]
    for layer in layers if named or not with_soil else with_soil:
        lacking = [ours for ours in ("soil", "bottom_m") if not fields.column_for(layer, ours, settings.fields)]
        if lacking := lacking + ["x, y"] * (not layer.has(Kind.POINT)):
            raise InputError("borehole_columns", path=source.path, layer=layer.name, lacking=lacking)
    return with_soil


def _of_layer(layer: Layer, source: Source, alignment: Alignment, reader: FieldReader) -> list[Borehole]:
    layer.take("soils", Kind.POINT)
    route, settings = alignment.lines.xyz[:, :2], reader.settings
    layer = replace(layer, parts=finite(layer, layer.parts.of_kind(Kind.POINT)))
    layer = oriented(layer, alignment.frame, route, settings.input.axes, reader.notes)
    xy = to_working(layer, source, alignment.frame, route, source.path == settings.input.file)[0]
    if column := fields.column_for(layer, "groundwater_m", settings.fields):
        cells = ["" if _DRY.fullmatch(folded(cell)) else cell for cell in fields.texts(layer, column)]
        layer = replace(layer, fields={**layer.fields, column: np.array(cells, dtype=object)})
    table = read_fields([layer], ("id", "ground_m", "groundwater_m", "soil", "bottom_m"), reader)
    places, by_hole = (
        dict(zip(layer.parts.feature.tolist(), xy.tolist(), strict=True)),
        defaultdict[str, list[int]](list),
    )
    for row, name in enumerate(table.texts["id"]):
        if table.texts["soil"][row] or not math.isnan(table.numbers["bottom_m"][row]) or not layer.in_drawing:
            if row not in places:
                raise InputError("bad_coordinates", place=table.place(row))
            by_hole[name or coordinates(*places[row])].append(row)
    if layer.in_drawing:  # whose blocks are in no order
        by_hole.update({key: sorted(rows, key=table.numbers["bottom_m"].__getitem__) for key, rows in by_hole.items()})
    return [
        _hole(table.texts["id"][rows[0]] or str(number), rows, np.array([places[row] for row in rows]), table)
        for number, rows in enumerate(by_hole.values(), 1)
    ]


def _hole(name: str, rows: list[int], xy: Floats, table: Table) -> Borehole:
    columns = {"x": xy[:, 0], "y": xy[:, 1]} | {
        ours: table.numbers[ours][rows] for ours in ("ground_m", "groundwater_m")
    }
    first = {ours: next(iter(values[~np.isnan(values)].tolist()), math.nan) for ours, values in columns.items()}
    for ours, values in columns.items():
        for index in np.flatnonzero(np.abs(values - first[ours]) > _SAME_M)[:1]:
            raise InputError("borehole_differs", name=name, place=table.place(rows[index]), field=ours)
    strata = [Stratum("", "", 0.0)]
    for row in rows:
        soil, bottom = table.texts["soil"][row], float(table.numbers["bottom_m"][row])
        if not soil or math.isnan(bottom):
            raise InputError("borehole_layer", name=name, place=table.place(row))
        if bottom <= strata[-1].bottom:
            raise InputError(
                "borehole_order", name=name, place=table.place(row), bottom=bottom, above=strata[-1].bottom
            )
        strata.append(Stratum(soil_of(soil), soil, bottom))
    if (water := first["groundwater_m"]) > strata[-1].bottom:
        raise InputError("borehole_water", name=name, place=table.place(rows[0]), water=water, bottom=strata[-1].bottom)
    return Borehole(
        name, (first["x"], first["y"]), first["ground_m"], math.inf if math.isnan(water) else water, strata[1:]
    )


def _remark(holes: list[Borehole], alignment: Alignment, notes: Notes) -> None:
    route = alignment.lines.xyz[:, :2]
    distance, nearest = KDTree([each.xy for each in holes]).query(route)
    if distance.min() > _ASTRAY_M:
        raise InputError("boreholes_elsewhere", name=holes[nearest[distance.argmin()]].name, km=distance.min() / 1000)
    if distance.max() > _FAR_M:
        notes.remark("warning", "boreholes_far", route[distance.argmax()], value=float(distance.max()), limit=_FAR_M)
    read_as = {each.name: each.soil for hole in holes for each in hole.strata}
    if unknown := [name for name, soil in read_as.items() if not soil]:
        notes.remark("warning", "unknown_soil", names=unknown, known=SOILS)
    pairs = [
        Message("terms.soil_as", name=name, soil=Message(f"terms.soil_{soil}"))
        for name, soil in read_as.items()
        if soil
    ]
    notes.assume("boreholes", count=len(holes), soils=pairs)
