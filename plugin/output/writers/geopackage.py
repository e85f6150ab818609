"""`network.gpkg`."""

import sqlite3
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import pyogrio
import shapely

from ...network.model import Design
from ..features import LAYERS
from .styles import layer_styles

# The table in which QGIS looks for a layer's default style.
_STYLE_TABLE = """
CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT, f_table_schema TEXT, f_table_name TEXT,
    f_geometry_column TEXT, styleName TEXT, styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT,
    owner TEXT, ui TEXT, update_time DATETIME
);
INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id)
VALUES ('layer_styles', 'attributes', 'layer_styles', 0);
"""
_STYLE_ROW = """
INSERT INTO layer_styles
    (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName, styleQML, useAsDefault)
VALUES ('', '', ?, ?, 'pipeplan', ?, 1)
"""


def write_layers(design: Design, path: Path) -> None:
    crs, tables = design.frame.output_crs, {name: build(design) for name, build in LAYERS.items()}
    for name, table in tables.items():
        with _unjournalled(), warnings.catch_warnings(action="ignore"):  # pyogrio warns of a layer with no CRS
            pyogrio.raw.write(
                path,
                shapely.to_wkb(table.geometry) if table.geometry_type else None,
                list(table.fields.values()),
                list(table.fields),
                layer=name,
                driver="GPKG",
                geometry_type=table.geometry_type,
                crs=crs.to_wkt() if crs and table.geometry_type else None,
                dataset_options={"VERSION": "1.2"},  # newer versions draw a warning from older QGIS
            )
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(f"PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY; {_STYLE_TABLE}")
        styles = layer_styles(design, {name: table.fields for name, table in tables.items()})
        rows = [(name, "geom" if tables[name].geometry_type else "", style) for name, style in styles.items()]
        database.executemany(_STYLE_ROW, rows)


@contextmanager
def _unjournalled() -> Iterator[None]:
    """The file is written aside and flushed before it is published, so SQLite need not guard each step."""
    hasty = {"OGR_SQLITE_SYNCHRONOUS": "OFF", "OGR_SQLITE_JOURNAL": "MEMORY"}
    before = {name: pyogrio.get_gdal_config_option(name) for name in hasty}
    pyogrio.set_gdal_config_options(hasty)
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options(before)
