"""The algorithm that makes empty input layers."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFileDestination,
)

from ..input_layers import create_layers
from ..schema import SYSTEMS, say
from .base import Algorithm, Parameters


class Templates(Algorithm):
    def initAlgorithm(self, config: Any = None) -> None:
        self.add_choice("SYSTEM", [*SYSTEMS, "service"], "sewer")
        self.add(QgsProcessingParameterCrs, "CRS", "ProjectCrs")
        self.add(QgsProcessingParameterFileDestination, "OUTPUT", "GeoPackage (*.gpkg)", label=say("new_file"))
        for name in ("ALIGNMENT", "NODES"):
            self.addOutput(QgsProcessingOutputVectorLayer(name, say(name)))

    def processAlgorithm(self, parameters: Parameters, context: Any, feedback: Any) -> Parameters:
        path = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).with_suffix(".gpkg")
        system = self.parameterAsEnumString(parameters, "SYSTEM", context)
        sources = create_layers(path, system, self.parameterAsCrs(parameters, "CRS", context))
        for name, source in sources.items() if context.project() else ():
            details = QgsProcessingContext.LayerDetails(say(f"new_{name.lower()}"), context.project(), name)
            details.forceName = True
            context.addLayerToLoadOnCompletion(source, details)
        return {"OUTPUT": str(path), **sources}
