"""Whatever vector file GDAL reads."""

import re
import warnings
import zipfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely
from numpy.typing import NDArray
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS
from pyproj.exceptions import CRSError

from ..base.errors import InputError
from .layer import Layer, Parts
from .skipped import Skipped

_IN_CODE_PAGES = (".shp", ".dbf", ".mif", ".mid", ".tab")
_MISREAD = re.compile("[\x80-ÿ]{3}")


def list_layers(path: Path, skipped: list[Skipped]) -> dict[str, tuple[str, str]]:
    """By the name that we show: the file as GDAL opens it, and the layer's name there."""
    if path.suffix.lower() == ".shp" and not any(path.with_suffix(end).exists() for end in (".dbf", ".DBF")):
        raise InputError("no_dbf", path=path)
    try:
        files = [str(path)]
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                members = [each for each in archive.namelist() if "__MACOSX" not in each]
            inner = [each for each in members if each.lower().endswith((".shp", ".gpkg", ".geojson", ".tab", ".mif"))]
            stems = tuple(each.rpartition(".")[0] + "." for each in inner)
            skipped += [
                Skipped("file", each) for each in members if inner and not each.startswith(stems) and each[-1] != "/"
            ]
            files = [f"/vsizip/{path.as_posix()}/{each}" for each in inner] or files
        with warnings.catch_warnings(action="ignore"):
            listed = [(file, str(name)) for file in files for name in _layer_names(file)]
    except (DataSourceError, DataLayerError, UnicodeError, OSError, zipfile.BadZipFile) as error:
        raise InputError("bad_vector", path=path, reason=str(error)) from error
    names = [name for _, name in listed]
    return {name if names.count(name) == 1 else f"{name}({i})": listed[i] for i, name in enumerate(names)}


def _layer_names(file: str) -> list[str]:
    """With the tables that have no geometry, but for those that QGIS keeps for itself."""
    return [name for name, _ in pyogrio.list_layers(file) if name not in ("layer_styles", "qgis_projects")]


def column_names(found: tuple[str, str]) -> list[str]:
    """Without reading the rows."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return [str(each) for each in pyogrio.read_info(found[0], layer=found[1])["fields"]]
    except (ValueError, RuntimeError):
        return []


def read_layer(path: Path, name: str, found: tuple[str, str], where: str) -> Layer:
    """Raises `ValueError` for a `where` that GDAL refuses."""
    is_shapefile = found[0].lower().endswith(".shp")
    try:
        encoding = _true_encoding(found) if found[0].lower().endswith(_IN_CODE_PAGES) else None
        meta, fids, wkb, columns = _raw(found, where=where or None, return_fids=True, encoding=encoding)
        with np.errstate(all="ignore"):
            geometry = shapely.from_wkb(wkb if wkb is not None else np.full(len(fids), None), on_invalid="ignore")
        crs = known_crs(meta["crs"])
    except (ValueError, RuntimeError, shapely.errors.ShapelyError) as error:
        if where:
            raise ValueError(where) from error
        raise InputError("bad_vector", path=path, reason=str(error)) from error
    parts = Parts.from_geometry(geometry).with_arcs()
    outlined = np.bincount(parts.feature, parts.areas, len(fids)) if parts.areas.any() else None
    solid = 1.0 if outlined is None else np.nan_to_num(shapely.area(geometry)) / np.maximum(outlined, 1e-300)
    fields = dict(zip(map(str, meta["fields"]), columns, strict=True))
    if not is_shapefile and found[0].lower().endswith(_IN_CODE_PAGES):
        fields = {_mended(column): _mended_cells(cells) for column, cells in fields.items()}
    unit = vertical_unit(meta["crs"])
    layer = Layer(name, parts, fields, fids.tolist(), crs, "feature", solid, cut_names=is_shapefile, level_unit=unit)
    return layer if outlined is None else replace(layer, holes=Parts.holes_in(geometry))


def _mended(text: str) -> str:
    """Russian text of a MapInfo file that declares a Western code page."""
    return text.encode("cp1252", "replace").decode("cp1251", "replace") if _MISREAD.search(text) else text


def _mended_cells(cells: NDArray[Any]) -> NDArray[Any]:
    if cells.dtype != object:
        return cells
    return np.array([_mended(cell) if isinstance(cell, str) else cell for cell in cells], dtype=object)


def _raw(found: tuple[str, str], **options: Any) -> Any:
    with warnings.catch_warnings(action="ignore"):
        return pyogrio.raw.read(found[0], layer=found[1], datetime_as_string=True, **options)


def _true_encoding(found: tuple[str, str]) -> str | None:
    """A file's code page, from its own bytes where those are plainly UTF-8 or Russian. Else it is as declared."""

    def words(encoding: str | None) -> Iterable[str]:
        meta, _, _, columns = _raw(found, read_geometry=False, encoding=encoding)
        texts = (cell for column in columns if column.dtype == object for cell in column if isinstance(cell, str))
        return {each for each in (*meta["fields"], *texts) if not each.isascii()}

    try:
        if not any(_MISREAD.search(each) or "\ufffd" in each for each in words(None)):
            return None
    except UnicodeError:
        pass
    raw = [each.encode("latin-1", "replace") for each in words("ISO-8859-1")]
    if all(len(each.decode("utf-8", "ignore").encode()) >= len(each) - 1 for each in raw):  # a cut may halve a letter
        return "UTF-8"
    high = np.frombuffer(b"".join(raw), np.uint8)
    return "CP866" if ((high >= 0x80) & (high < 0xB0)).sum() > (high >= 0xB0).sum() / 2 else "CP1251"


def known_crs(text: str | None) -> CRS | None:
    """A file's horizontal CRS, or None for a local grid and for GeoPackage's "undefined" entries."""
    try:
        crs = CRS.from_user_input(text).to_2d() if text else None
    except CRSError as error:
        raise InputError("bad_file_crs", code=str(text)[:60]) from error
    if crs is None or not (crs.is_projected or crs.is_geographic) or crs.name.lower().startswith("undefined"):
        return None
    return crs


def vertical_unit(text: str | None) -> float | None:
    """The metres in one unit of level, where a CRS that `known_crs` accepts has a vertical part."""
    crs = CRS.from_user_input(text) if text else None
    upward = [axis for axis in crs.axis_info if axis.direction == "up"] if crs and crs.is_compound else []
    return float(upward[0].unit_conversion_factor) if upward else None
