"""What the Python API returns."""

import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas
import pandas

from .base.errors import InputError
from .base.progress import Progress
from .base.scratch import Scratch
from .network.model import Design
from .output.features import LAYERS
from .output.writers.deliverables import write_results
from .output.writers.summary import summarise
from .settings.options import changed


class Result:
    """A finished design. Its frames have the fields of the layers in `network.gpkg`."""

    def __init__(self, design: Design, project: Path | None, scratch: Scratch | None) -> None:
        self._design = design
        self._project = project
        self._scratch = scratch  # holds the inputs that were given as GeoDataFrames

    def __repr__(self) -> str:
        counts = ", ".join(f"{key}={self.summary[key]}" for key in ("reaches", "length_m", "violations", "warnings"))
        return f"<pipeplan.Result {counts}>"

    @cached_property
    def reaches(self) -> geopandas.GeoDataFrame:
        return self._frame("reaches")

    @cached_property
    def nodes(self) -> geopandas.GeoDataFrame:
        return self._frame("nodes")

    @cached_property
    def thrust_blocks(self) -> geopandas.GeoDataFrame:
        return self._frame("thrust_blocks")

    @cached_property
    def fittings(self) -> geopandas.GeoDataFrame:
        return self._frame("fittings")

    @cached_property
    def valves(self) -> geopandas.GeoDataFrame:
        return self._frame("valves")

    @cached_property
    def casings(self) -> geopandas.GeoDataFrame:
        return self._frame("casings")

    @cached_property
    def crossings(self) -> geopandas.GeoDataFrame:
        return self._frame("crossings")

    @cached_property
    def parts(self) -> pandas.DataFrame:
        return pandas.DataFrame(LAYERS["parts"](self._design).fields, copy=True)

    @cached_property
    def findings(self) -> geopandas.GeoDataFrame:
        return self._frame("findings")

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds, but for the list of files."""
        return summarise(self._design)

    @property
    def assumptions(self) -> list[str]:
        return list(self.summary["assumptions"])

    def write(self, folder: str | os.PathLike[str], only: str | Sequence[str] | None = None) -> Path:
        """Write the result folder and return its path. `only` is as the option `--only`."""
        carried = self._scratch.files() if self._scratch else []
        try:
            settings = changed(self._design.settings, {"output.only": only}, Path.cwd())
            return write_results(self._design, settings, Path(folder), self._project, carried, Progress()).folder
        except InputError as error:
            error.lang = self._design.lang
            raise

    def _frame(self, name: str) -> geopandas.GeoDataFrame:
        table = LAYERS[name](self._design)
        return geopandas.GeoDataFrame(
            table.fields, geometry=table.geometry, crs=self._design.frame.output_crs, copy=True
        )
