"""Layers as QGIS has them, with their unsaved edits, written to files that the engine can read."""

from __future__ import annotations

import glob
import hashlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)

from .child import Stopped
from .schema import say

_FID = "pipeplan_fid"
_UNSAVED_FROM = 10**9  # a feature that is not saved yet has a negative id
_LARGE = 2000  # features, from which a layer that is as its file has it is not gone through again
_LARGE_FILE = 10**8


class Digests(NamedTuple):
    exact: str
    content: str  # whatever the order and the ids of the features, which saving edits changes


_known: dict[Hashable, Digests] = {}


@dataclass(frozen=True)
class Snapshot:
    """Taken in the main thread, and safe to write in another."""

    name: str
    fields: QgsFields
    geometry_type: Any
    crs: Any
    features: Callable[[], Any]
    keys: tuple[int, ...] = ()  # the fields that only number the features
    stamp: Hashable = None  # what changes whenever it does, if that can be told

    @classmethod
    def of_layer(cls, layer: QgsVectorLayer, *, selected: bool = False) -> Snapshot:
        source, request = QgsVectorLayerFeatureSource(layer), QgsFeatureRequest()
        if selected:
            request.setFilterFids(layer.selectedFeatureIds())
        known = layer.name(), layer.fields(), layer.wkbType(), layer.crs()
        keys = tuple(layer.primaryKeyAttributes())
        return cls(*known, lambda: source.getFeatures(request), keys, None if selected else _stamp(layer))

    @classmethod
    def of_source(cls, source: QgsProcessingFeatureSource) -> Snapshot:
        """The engine judges the geometry itself, so QGIS is not to stop at a line of no length."""
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        known = source.sourceName(), source.fields(), source.wkbType(), source.sourceCrs()
        return cls(*known, lambda: source.getFeatures(QgsFeatureRequest(), unchecked))

    @property
    def is_empty(self) -> bool:
        return next(iter(self.features()), None) is None

    @property
    def suffix(self) -> str:
        return ".csv" if self.geometry_type == QgsWkbTypes.Type.NoGeometry else ".gpkg"

    def digests(self, cancelled: Callable[[], bool]) -> Digests:
        if self.stamp in _known:
            return _known[self.stamp]
        heading = repr([self.fields.names(), self.crs.toWkt()]).encode()
        exact, rows = hashlib.sha256(self.name.encode() + heading), []
        for feature in self.features():
            if cancelled():
                raise Stopped
            values = [_comparable(each) for each in feature.attributes()]
            own = [each for index, each in enumerate(values) if index not in self.keys]
            shape = feature.geometry()
            if not shape.isNull():
                shape.convertToMultiType()  # as saving may
            rows.append(hashlib.sha256(bytes(shape.asWkb()) + ascii(own).encode()).digest())
            exact.update(rows[-1] + ascii([feature.id(), values]).encode())
        found = Digests(exact.hexdigest(), hashlib.sha256(heading + b"".join(sorted(rows))).hexdigest())
        if self.stamp is not None:
            _known[self.stamp] = found
        return found

    def write(self, stem: Path, cancelled: Callable[[], bool] = bool, *, add: bool = False) -> Path:
        """Features keep their ids, so that a refusal names one that the user can find."""
        is_table = self.suffix == ".csv"
        path, options = stem.with_suffix(self.suffix), QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.fileEncoding = "CSV" if is_table else "GPKG", "UTF-8"
        options.layerName = (
            f"_{self.name}" if self.name.lower().startswith(("gpkg", "sqlite")) else self.name or stem.name
        )
        kept = [index for index, each in enumerate(self.fields) if each.name() not in (_FID, *["fid"] * is_table)]
        fields = QgsFields() if is_table else QgsVectorLayer(f"None?field={_FID}:long", "", "memory").fields()
        for index in kept:
            fields.append(self.fields.at(index))
        options.layerOptions = [] if is_table else [f"FID={_FID}", "GEOMETRY_NAME=pipeplan_geom", "SPATIAL_INDEX=NO"]
        if add:
            options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        context = QgsCoordinateTransformContext()
        writer = QgsVectorFileWriter.create(str(path), fields, self.geometry_type, self.crs, context, options)
        try:
            _check(writer, self.name)
            for feature in self.features():
                if cancelled():
                    raise Stopped
                copy, values, number = QgsFeature(fields), feature.attributes(), feature.id()
                own = [] if is_table else [number if number >= 0 else _UNSAVED_FROM - number]
                copy.setAttributes(own + [values[index] for index in kept])
                copy.setGeometry(feature.geometry())
                writer.addFeature(copy)
                _check(writer, self.name)
        finally:
            del writer  # which closes the file
        return path


def _comparable(value: Any) -> object:
    if isinstance(value, (int, float)):
        return value if abs(value) > 2**53 else float(value)
    return value if isinstance(value, str) else repr(value) if value else None


def _stamp(layer: QgsVectorLayer) -> Hashable:
    path, provider = Path(layer.source().partition("|")[0]), layer.dataProvider()
    is_as_filed = layer.providerType() == "ogr" and not layer.isModified() and layer.fields() == provider.fields()
    if not (is_as_filed and layer.featureCount() >= _LARGE and path.is_file()):
        return None
    files = sorted(each for each in path.parent.glob(f"{glob.escape(path.stem)}.*") if each.suffix[-4:] != "-shm")
    states = tuple((each.name, each.stat().st_mtime_ns, each.stat().st_size) for each in files)
    return layer.name(), layer.source(), layer.subsetString(), layer.crs().toWkt(), provider.encoding(), states


def file_digest(path: Path) -> str:
    """A very large file is known by its size and its beginning."""
    state = path.stat()
    return _file_digest(path, state.st_size, state.st_mtime_ns)


@lru_cache(maxsize=32)
def _file_digest(path: Path, size: int, changed: int) -> str:
    with path.open("rb") as stream:
        return f"{size}-{hashlib.sha256(stream.read(_LARGE_FILE)).hexdigest()}"


def _check(writer: QgsVectorFileWriter, name: str) -> None:
    if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
        raise QgsProcessingException(say("cannot_export", name=name, reason=writer.errorMessage()))


def raster_file(layer: QgsRasterLayer) -> Path:
    """The engine reads a raster's own file, and so cannot follow a CRS that was changed in QGIS."""
    own = layer.dataProvider().crs()
    if layer.providerType() != "gdal" or not Path(layer.source()).is_file() or (own.isValid() and own != layer.crs()):
        raise QgsProcessingException(say("raster_not_a_file", name=layer.name()))
    return Path(layer.source()).absolute()
