"""Reading the surroundings from layers."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import shapely

from ..base.errors import InputError
from ..base.frame import is_feet
from ..base.i18n import Message
from ..base.notes import Notes
from ..readers import fields
from ..readers.alignment import Alignment
from ..readers.drawing_units import oriented, to_working
from ..readers.field_table import finite
from ..readers.field_values import FieldReader
from ..readers.layer import Kind, Layer, Parts
from ..readers.sources import Source, Sources, folded, matching_in
from ..settings.schema import Settings
from .boreholes import read_soils
from .surroundings import Feature, Surroundings

# The first that matches is taken: "tram track" is no railway, and «ж/д дорога» no road.
_WORDS = {
    "tram": r"tram|трамва",
    "railway": r"rail(?!ing)|track|(?<![а-я])ж[./_ ]?д(?![а-я])|железн\w*.?дорог|железнодор|(?<![а-я])пут[иь]",
    "kerb": r"kerb|curb|бордюр|(?<![а-я])борт|кромк",
    "fence": r"fence|railing|забор(?!н)|оград|огражд",
    "pole": r"pole|pylon|(?<![a-z])masts?(?![a-z])|опор[аы]|столб",
    "green": r"green|lawn|grass|газон|озелен|зелен",
    "road": r"road|street|carriage|driveway|asphalt|дорог|проезд|улиц|асфальт",
    "building": r"build|bldg|house|здани|строени|сооружени|гараж|garage|(?<![а-я])дома?(?![а-я])",
}
_VOLTAGE = re.compile(r"(\d+(?:[.,]\d+)?)[\s_]*(?:кв|kv)")
_AXIS = re.compile(r"axis|axes|cent(re|er).?line|(?<![а-я])ос[ьие]")
_ASTRAY_M = 2000.0


def feature_kind(words: str) -> str | None:
    return next((kind for kind, pattern in _WORDS.items() if re.search(pattern, folded(words))), None)


def read_surroundings(settings: Settings, sources: Sources, alignment: Alignment, notes: Notes) -> Surroundings:
    given, own_file, features = settings.site, settings.input_file, list[Feature]()
    files = [sources[path] for path in given.files or [own_file] * bool(given.layers)]
    if given.files and not all(any(each.matching([name], strict=False) for each in files) for name in given.layers):
        files.append(sources[own_file])  # some layer is not theirs
    for source in files:
        for name in (name for name, entity in source.unread if entity == "HATCH" and name not in source.names):
            if folded(name) in map(folded, given.layers):
                raise InputError("only_hatches", layer=name)
    for source, named in zip(files, matching_in(files, given.layers), strict=True):
        names = named or [name for name in source.shown if source.path != own_file or name not in alignment.layers]
        layers = [source.layer(name) for name in names]
        readers = [_Reader(layer, source, alignment, settings, notes) for layer in layers]
        if not (found := [each for reader in readers for each in reader.features(named)]):
            said = list(dict.fromkeys(word for reader in readers for word in reader.words))
            raise InputError("site_kind", place=source.path.name, word=said or names, kinds=tuple(_WORDS))
        features += found
    elsewhere = given.surface or ("open" if features else "")
    if counts := Counter(each.kind for each in features):
        listed = [Message("terms.so_many", what=Message(f"terms.site_{kind}"), count=counts[kind]) for kind in counts]
        notes.assume("site", features=listed)
    notes.facts |= {"roads"} if counts.keys() & {"road", "railway", "tram"} or elsewhere == "road" else set()
    return Surroundings(features, read_soils(settings, sources, alignment, notes), elsewhere, given.cased)


class _Reader:
    def __init__(self, layer: Layer, source: Source, alignment: Alignment, settings: Settings, notes: Notes) -> None:
        self.layer, self.source, self.alignment, self.settings, self.notes = layer, source, alignment, settings, notes
        self.reader = FieldReader(settings, notes, is_feet(alignment.frame.drawing_unit))
        self.same_file = source.path == settings.input.file

    @property
    def words(self) -> list[str]:
        """By row: what the user has called it."""
        return [word or self.layer.name for word in fields.texts(self.layer, self._kind_column())]

    def features(self, named: list[str]) -> list[Feature]:
        """A layer that tells no kind is refused if it was `named`, and else is left to the account."""
        layer, kinds = self.layer, self._kinds()
        if not len(layer.parts) or not (named or any(kinds)):
            return []
        words, unknown = self.words, [row for row, kind in enumerate(kinds) if not kind]
        said = list(dict.fromkeys(words[row] for row in unknown))
        if not any(kinds):
            raise InputError("site_kind", place=layer.place(0), word=said, kinds=tuple(_WORDS))
        if unknown and folded(layer.name) not in map(folded, self.settings.input.ignore):
            count, place, known = len(unknown), layer.place(unknown[0]), tuple(_WORDS)
            self.notes.remark(
                "warning", "site_unknown", layer=layer.name, count=count, place=place, words=said, kinds=known
            )
        shapes, widths = self._shapes(kinds)
        shapes, names = [(row, shape) for row, shape in shapes if kinds[row]], self.reader.texts(layer, "id")
        kv = self._voltages([f"{word} {name} {layer.name}" for word, name in zip(words, names, strict=True)])
        found = [
            Feature(kinds[row], shape, layer.place(row), names[row], kv[row], self.same_file and layer.in_drawing)
            for row, shape in shapes
        ]
        found = [self._as_meant(each, widths[row]) for each, (row, _) in zip(found, shapes, strict=True)]
        if bare := [each for each, (row, _) in zip(found, shapes, strict=True) if each.kind != kinds[row]]:
            self.notes.remark("warning", "road_without_width", layer=layer.name, count=len(bare), place=bare[0].place)
        route = shapely.multipoints(self.alignment.lines.xyz[:, :2]).envelope
        if found and (gap := shapely.distance(route, [each.shape for each in found]).min()) > _ASTRAY_M:
            raise InputError("site_elsewhere", layer=layer.name, km=gap / 1000)
        return found

    def _voltages(self, names: list[str]) -> list[float]:
        """By row, in kV: from its field, or else from the words that name it."""
        cells = fields.texts(self.layer, self.reader.column(self.layer, "kv"))
        found = [
            _VOLTAGE.search(folded(f"{cell} kv" if cell else name)) for cell, name in zip(cells, names, strict=True)
        ]
        for row in (row for row, cell in enumerate(cells) if cell and not found[row]):
            raise InputError("field_value", place=self.layer.place(row), field="kv", value=cells[row], low=0, high=1500)
        return [float(each[1].replace(",", ".")) if each else 0.0 for each in found]

    def _kind_column(self) -> str | None:
        given = self.settings.fields.kind
        return fields.column_named(self.layer, *filter(None, (given, "kind", "type", "тип", "вид")))

    def _kinds(self) -> list[str]:
        """By row: that of its field, else that of the layer's name, else ""."""
        column, of_layer = self._kind_column(), feature_kind(self.layer.name) or ""
        words = fields.texts(self.layer, column)
        meaning = {word: feature_kind(word) for word in set(words)}
        if column and any(meaning.values()):
            self.layer.use.columns.add(column)
        return [meaning[word] or of_layer for word in words]

    def _shapes(self, kinds: list[str]) -> tuple[list[tuple[int, shapely.Geometry]], list[float]]:
        """Each shape with its row, and each row's width."""
        layer, frame, route = self.layer, self.alignment.frame, self.alignment.lines.xyz[:, :2]
        taken = [Kind.LINE, Kind.RING, Kind.FACE, *[Kind.POINT] * ("pole" in kinds)]
        layer.take("site", *taken)
        outer = layer.parts.of_kind(*taken)
        if not len(outer):
            return [], []
        placed = replace(layer, parts=finite(layer, Parts.joined([outer, *filter(None, [layer.holes])])))
        placed = oriented(placed, frame, route, self.settings.input.axes, self.notes)
        xy, unit = to_working(placed, self.source, frame, route, self.same_file)
        drawn_widths = 0 if layer.widths is None else layer.widths * unit
        widths = np.fmax(self.reader.numbers(layer, "width_m"), drawn_widths + np.zeros(len(kinds))).tolist()
        # Outside a drawing, an outline would be a polygon.
        are_axes = bool(_AXIS.search(folded(layer.name)) or (self.settings.site.road_width_m and not layer.in_drawing))
        parts, shapes, holes = placed.parts, [], defaultdict(list)
        for index, (kind, row) in enumerate(zip(parts.kind.tolist(), parts.feature.tolist(), strict=True)):
            points = xy[parts.start[index] : parts.start[index + 1]]
            is_closed = len(points) > 3 and np.hypot(*(points[0] - points[-1])) < 0.05 and not widths[row]
            is_closed &= not (kinds[row] == "road" and are_axes)
            if kind == Kind.POINT or len(points) < 2:
                shapes += [(row, shapely.Point(points[0]))] * (kinds[row] == "pole")
            elif kinds[row] in ("fence", "kerb"):
                shapes.append((row, shapely.LineString(points if kind == Kind.LINE else [*points, points[0]])))
            elif kind == Kind.LINE and (not is_closed or kinds[row] in ("railway", "tram")):
                shapes.append((row, shapely.LineString(points)))
            else:
                polygon = shapely.make_valid(shapely.Polygon(points)).buffer(0)
                (holes[row].append(polygon) if index >= len(outer) else shapes.append((row, polygon)))
        shapes = [
            (row, shape.difference(shapely.union_all(holes[row])) if holes[row] else shape) for row, shape in shapes
        ]
        shapes = _assembled(shapes, kinds) if layer.in_drawing else shapes
        return [(row, shape) for row, shape in shapes if not shape.is_empty], widths

    def _as_meant(self, feature: Feature, width: float) -> Feature:
        """A road's axis is widened. With no width, it can only be taken for a kerb."""
        if feature.kind != "road" or feature.shape.area:
            return feature
        if not width:
            self.notes.facts.add("road_axis")
        if not (width := width or self.settings.site.road_width_m or 0):
            return feature._replace(kind="kerb")
        sides = [feature.shape.offset_curve(side * width / 2) for side in (1, -1)]
        road = feature.shape.buffer(width / 2, cap_style="flat")
        return feature._replace(shape=road, open_ends=road.boundary.difference(shapely.union_all(sides).buffer(0.1)))


def _assembled(shapes: list[tuple[int, shapely.Geometry]], kinds: list[str]) -> list[tuple[int, shapely.Geometry]]:
    """In a drawing, loose lines may close round a building or a lawn, and an outline within another is a hole."""
    loose = [(row, shape) for row, shape in shapes if kinds[row] in ("building", "green") and not shape.area]
    closed = shapely.get_parts(shapely.polygonize([shapely.union_all([shape for _, shape in loose], grid_size=0.01)]))
    if len(closed):
        nearest = shapely.STRtree([shape for _, shape in loose]).nearest(closed)
        covered = shapely.union_all(closed).buffer(0.02)
        shapes = [(row, shape) for row, shape in shapes if shape.area or not covered.covers(shape)]
        shapes += [(loose[index][0], polygon) for index, polygon in zip(nearest.tolist(), closed, strict=True)]
    areas = [(row, shape) for row, shape in shapes if shape.area and kinds[row] in ("road", "green")]
    if len(areas) < 2:
        return shapes
    polygons = np.array([shape for _, shape in areas])
    around, within = shapely.STRtree(polygons).query(polygons, "contains_properly")
    level = np.bincount(within, minlength=len(areas))
    solid = [
        (
            row,
            shape.difference(
                shapely.union_all(polygons[within[(around == index) & (level[within] == level[index] + 1)]])
            ),
        )
        for index, (row, shape) in enumerate(areas)
        if level[index] % 2 == 0
    ]
    return [(row, shape) for row, shape in shapes if not (shape.area and kinds[row] in ("road", "green"))] + solid
