"""Files of layers: drawings, tables, surfaces, models, and whatever vector file GDAL reads."""

import fnmatch
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from dxf_io.document import is_drawing
from hydro_core.arrays import floats

from ..base.errors import InputError, suggestion
from ..base.text_files import existing
from .dxf_layers import drawing_layers, read_drawing
from .landxml import is_landxml, landxml_layers
from .layer import Layer
from .rims import rings_of
from .spreadsheets import TABLES
from .swmm_reader import swmm_layers
from .tabulated import POINT_FILES, table_layers
from .vector import list_layers, read_layer

_LOOK_ALIKE = str.maketrans("авекмнорстх", "abekmhopctx")


def folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip().casefold().replace("ё", "е")


class Source:
    """A file's layers, each read on first use."""

    def __init__(self, path: Path) -> None:
        self.path, suffix = existing(path), path.suffix.lower()
        self.is_drawing, self.is_table = is_drawing(path), suffix in (*TABLES, *POINT_FILES, ".xls")
        # What only a drawing has:
        self.declared_units: str | None = None
        self.unread: Counter[tuple[str, str]] = Counter()
        self.hidden: list[str] = []  # layers that are frozen or off
        self.written: dict[str, Layer] = {}  # levels that are written as text
        self.symbols = np.empty((0, 3))  # the x, y and radius of each circle and small block
        self._layers: dict[str, Layer] = {}
        self._listed: dict[str, tuple[str, str]] = {}
        if self.is_drawing:
            self._read_drawing()
        elif self.is_table:
            self._layers = table_layers(path)
        elif suffix == ".inp":
            self._layers = swmm_layers(path)
        elif is_landxml(path):
            self._layers = landxml_layers(path)
        else:
            self._listed = list_layers(path)
        self.names = list(self._layers or self._listed)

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
                return read_layer(self.path, name, self._listed[name], where)
            except ValueError as error:
                raise InputError("bad_where", where=where, layer=name, fields=fields) from error
        if name not in self._layers:
            self._layers[name] = read_layer(self.path, name, self._listed[name], "")
        return self._layers[name]

    def matching(self, patterns: Sequence[str]) -> list[str]:
        """The layers that names or wildcards select. Each pattern must select one.

        A wildcard passes over hidden layers. Latin and Cyrillic letters that look alike match if nothing else does.
        """
        found = []
        for pattern in patterns:
            for fold in (folded, lambda name: folded(name).translate(_LOOK_ALIKE)):
                names = [name for name in self.names if fold(name) == fold(pattern)]
                if names := names or [name for name in self.shown if fnmatch.fnmatchcase(fold(name), fold(pattern))]:
                    break
            else:
                raise InputError("no_layer", path=self.path, layer=pattern, hint=suggestion(pattern, self.names))
            found += names
        return list(dict.fromkeys(found))

    def _read_drawing(self) -> None:
        contents = read_drawing(self.path)
        layers, self.written = drawing_layers(contents)
        self.declared_units, self.unread, self._layers = contents.units, contents.unread, dict(sorted(layers.items()))
        self.hidden = [name for name in self._layers if name.casefold() in contents.hidden]
        marks = [
            x for x in contents.shapes if x.kind in ("circle", "block") and x.layer.casefold() not in contents.hidden
        ]
        rings = [rings_of(layer.parts)[1] for name, layer in self._layers.items() if name not in self.hidden]
        self.symbols = np.concatenate([floats([(*x.xyz[0, :2], x.radius) for x in marks]).reshape(-1, 3), *rings])


class Sources:
    """Opens each file once."""

    def __init__(self) -> None:
        self._open: dict[Path, Source] = {}

    def __getitem__(self, path: Path) -> Source:
        if path not in self._open:
            self._open[path] = Source(path)
        return self._open[path]
