"""A raster's first band, through rasterio or, where only that exists, GDAL's own bindings."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from hydro_core.arrays import Floats, floats

from ...base.errors import InputError
from ...base.text_files import existing

Window = tuple[int, int, int, int]  # column, row, width, height


@dataclass(frozen=True)
class RasterFile:
    path: Path
    width: int
    height: int
    transform: tuple[float, ...]  # GDAL's order: x0, dx, row skew, y0, column skew, dy
    crs_wkt: str | None
    unit: str
    is_picture: bool
    # Levels in a window, thinned to a (rows, columns) shape, scaled and offset, with NaN for no data.
    read: Callable[[Window, tuple[int, int]], Floats]


def open_raster(path: Path) -> RasterFile:
    try:
        with warnings.catch_warnings(action="ignore"):
            return (_with_rasterio if find_spec("rasterio") else _with_gdal)(existing(path))
    except (OSError, RuntimeError, IndexError) as error:
        raise InputError("bad_terrain", path=path, reason=str(error)) from error


def _with_rasterio(path: Path) -> RasterFile:
    import rasterio

    def read(window: Window, shape: tuple[int, int]) -> Floats:
        with rasterio.open(path) as data:
            cells = data.read(1, window=rasterio.windows.Window(*window), out_shape=shape, masked=True)
            return floats(cells.astype(np.float64).filled(np.nan) * data.scales[0] + data.offsets[0])

    with rasterio.open(path) as data:
        picture = data.count >= 3 and data.dtypes[0] == "uint8"
        crs = data.crs.to_wkt() if data.crs else None
        return RasterFile(
            path, data.width, data.height, data.transform.to_gdal(), crs, data.units[0] or "", picture, read
        )


def _with_gdal(path: Path) -> RasterFile:
    from osgeo import gdal

    gdal.UseExceptions()

    def read(window: Window, shape: tuple[int, int]) -> Floats:
        data = gdal.Open(str(path))
        band = data.GetRasterBand(1)
        cells, valid = (
            np.frombuffer(each.ReadRaster(*window, shape[1], shape[0], gdal.GDT_Float64)).reshape(shape)
            for each in (band, band.GetMaskBand())
        )
        return floats(np.where(valid > 0, cells, np.nan) * (band.GetScale() or 1) + (band.GetOffset() or 0))

    data = gdal.Open(str(path))
    band = data.GetRasterBand(1)
    picture = data.RasterCount >= 3 and band.DataType == gdal.GDT_Byte
    size = data.RasterXSize, data.RasterYSize
    return RasterFile(
        path, *size, data.GetGeoTransform(), data.GetProjection() or None, band.GetUnitType(), picture, read
    )
