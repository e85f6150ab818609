"""Files of layers: drawings, tables, surfaces, models, and whatever vector file GDAL reads."""

import fnmatch
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import shapely

from dxf_io.document import is_drawing
from dxf_io.shapes import Shape
from hydro_core.arrays import Floats, floats

from ..base.errors import InputError, suggestion
from ..base.memory import read_once
from ..base.notes import Notes
from ..base.text_files import existing
from .drafting.rims import rings_of
from .drafting.writing import Writing
from .dxf_layers import drawing_layers, read_drawing
from .inp.swmm_layers import Duty, swmm_layers
from .inp.swmm_reader import read_swmm
from .landxml import is_landxml, landxml_layers
from .layer import Kind, Layer, Use
from .skipped import Skipped
from .spreadsheets import TABLES
from .tabulated import POINT_FILES, table_layers
from .vector import column_names, list_layers, read_layer

_LOOK_ALIKE = str.maketrans("авекмнорстх", "abekmhopctx")


def folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip().casefold().replace("ё", "е")


def _unused(layer: Layer) -> Layer:
    """A copy on which a run may note what it takes."""
    return replace(layer, use=Use())


class Source:
    """A file's layers, each read on first use."""

    def __init__(self, path: Path) -> None:
        self.path, suffix = existing(path), path.suffix.lower()
        self.is_drawing, self.is_table = is_drawing(path), suffix in (*TABLES, *POINT_FILES, ".xls")
        self.skipped: list[Skipped] = []
        self.companions: dict[str, str] = {}  # the layer of points that the file itself pairs with one of lines
        # What only a drawing has:
        self.declared_units: str | None = None
        self.unread: Counter[tuple[str, str]] = Counter()
        self.hidden: list[str] = []  # layers that are frozen or off
        self.written: dict[str, Layer] = {}  # levels that are written as text
        self.texts: list[Shape] = []
        self.leaders: list[Shape] = []
        self.understood: set[str] = set()  # the handles of the texts, leaders and symbols that a run has read
        self.symbols = np.empty((0, 3))  # the x, y and radius of each circle and small block
        self.frozen: frozenset[str] = frozenset()  # those, and the hidden ones that have only texts, in lower case
        self.triangulations: dict[bytes, Floats] = {}  # of its levels, by a digest of what was triangulated
        self._layers: dict[str, Layer] = {}
        self._listed: dict[str, tuple[str, str]] = {}
        if self.is_drawing:
            self._read_drawing()
        elif self.is_table:
            self._layers = table_layers(path, self.skipped)
        elif suffix == ".inp":
            model = read_swmm(path, Notes())
            duty, kept = Duty(model.inflows.level, model.inflows.taken), np.zeros(len(model.a), bool)
            self._layers, self.companions = swmm_layers(model, duty, kept, Notes()), {"links": "nodes"}
        elif is_landxml(path):
            self._layers, self.companions = landxml_layers(path, self.skipped)
        else:
            self._listed = list_layers(path, self.skipped)
        self.names = list(self._layers or self._listed)

    def hold(self, layers: Mapping[str, Layer]) -> None:
        """In place of its own of those names: a model's, as the run's settings make them."""
        self._layers |= layers

    @property
    def shown(self) -> list[str]:
        """The layers among which a run may guess."""
        return [name for name in self.names if name not in self.hidden]

    def layer(self, name: str, where: str = "") -> Layer:
        if where and not self._listed:
            raise InputError("where_unavailable", path=self.path)
        if where:
            fields = list(self.layer(name).fields)
            try:
                return replace(read_layer(self.path, name, self._listed[name], where), use=self.layer(name).use)
            except ValueError as error:
                raise InputError("bad_where", where=where, layer=name, fields=fields) from error
        if name not in self._layers:
            read = partial(read_layer, self.path, name, self._listed[name], "")
            is_whole = self.path.suffix.lower() == ".gpkg"  # other formats have files beside them
            self._layers[name] = _unused(read_once(self.path, name, read)) if is_whole else read()
        return self._layers[name]

    def columns(self, name: str) -> list[str]:
        return list(self._layers[name].fields) if name in self._layers else column_names(self._listed[name])

    def used(self) -> list[Layer]:
        return [layer for layer in self._layers.values() if layer.use.roles]

    @cached_property
    def writing(self) -> Writing:
        return Writing(self.texts)

    @cached_property
    def drawn(self) -> tuple[shapely.STRtree, list[str]]:
        """Every line that a drawing shows, and the layer of each."""
        lines = {name: self._layers[name].parts.of_kind(Kind.LINE).paths() for name in self.shown}
        paths = np.concatenate([np.empty(0, dtype=object), *lines.values()])
        paths[~(np.abs(shapely.bounds(paths)) < 1e12).all(axis=1)] = None
        return shapely.STRtree(paths), [name for name, own in lines.items() for _ in own]

    def matching(self, patterns: Sequence[str], *, strict: bool = True) -> list[str]:
        """The layers that names or wildcards select. If `strict`, each pattern must select one.

        A wildcard passes over hidden layers. Latin and Cyrillic letters that look alike match if nothing else does.
        """
        found = []
        for pattern in patterns:
            for fold in (folded, lambda name: folded(name).translate(_LOOK_ALIKE)):
                names = [name for name in self.names if fold(name) == fold(pattern)]
                if names := names or [name for name in self.shown if fnmatch.fnmatchcase(fold(name), fold(pattern))]:
                    break
            if strict and not names:
                raise InputError("no_layer", path=self.path, layer=pattern, hint=suggestion(pattern, self.names))
            found += names
        return list(dict.fromkeys(found))

    def _read_drawing(self) -> None:
        contents, *made = read_once(self.path, "", lambda: (read := read_drawing(self.path), *drawing_layers(read)))
        layers, self.written = ({name: _unused(layer) for name, layer in each.items()} for each in made)
        self.declared_units, self.unread, self._layers = contents.units, contents.unread, dict(sorted(layers.items()))
        self.frozen = contents.hidden
        self.hidden = [name for name in self._layers if name.casefold() in contents.hidden]
        self.texts, self.leaders = (
            [each for each in contents.shapes if each.kind == kind and (np.abs(each.xyz) < 1e12).all()]
            for kind in ("text", "leader")
        )
        self.texts = [each for each in self.texts if each.text.strip() and each.radius > 0]
        marks = [
            x for x in contents.shapes if x.kind in ("circle", "block") and x.layer.casefold() not in contents.hidden
        ]
        rings = [rings_of(layer.parts)[1] for name, layer in self._layers.items() if name not in self.hidden]
        self.symbols = np.concatenate([floats([(*x.xyz[0, :2], x.radius) for x in marks]).reshape(-1, 3), *rings])
        self.symbols = self.symbols[(np.abs(self.symbols) < 1e12).all(axis=1)]


class Sources:
    """Opens each file once."""

    def __init__(self) -> None:
        self._open: dict[Path, Source] = {}

    def __getitem__(self, path: Path) -> Source:
        if path not in self._open:
            self._open[path] = Source(path)
        return self._open[path]

    def __iter__(self) -> Iterator[Source]:
        return iter(self._open.values())


def matching_in(sources: Sequence[Source], patterns: Sequence[str]) -> list[list[str]]:
    """By file, the layers that are selected. Each pattern must select one in some file."""
    for pattern in patterns if sources else ():
        if not any(source.matching([pattern], strict=False) for source in sources):
            sources[0].matching([pattern])
    return [source.matching(patterns, strict=False) for source in sources]
