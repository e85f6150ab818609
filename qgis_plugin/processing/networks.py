"""Designing and checking a network, and its submittal set."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterPoint,
    QgsProcessingParameterString,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ..export import Snapshot, raster_file
from ..run import Input
from ..schema import SCHEMA, SYSTEMS, catalogs_of, say, settings_of
from .base import EngineAlgorithm, Parameters

_TYPE = QgsProcessing.SourceType
_FOLDER = QgsProcessingParameterFile.Behavior.Folder
_SOURCES = {"ALIGNMENT": "", "NODES": "--nodes=", "CROSSINGS": "--crossings=", "BOREHOLES": "--boreholes="}
_SURFACES = {"TERRAIN": "--terrain=", "FINISHED": "--finished-terrain="}
_PLAIN = {
    "TERRAIN_FIELD": "terrain-field",
    "TOTAL_FLOW": "total-flow",
    "CATALOG": "catalog",
    "CATALOG_FILE": "catalog",
    "MAIN_PRESSURE": "main-pressure",
    "MAIN": "main",
}
_GRAVITY = ("sewer", "storm")
_IN_FRONT = ("ground.frost_depth_m", "pressure.fire_flow_ls", "storm.q20_ls_ha", "storm.total_area_ha")
_ON_THE_FORM = ("gravity", "storm", "pressure", "thrust", "ground", "service")


class Network(EngineAlgorithm):
    """`design_` and a system, or `check_network`."""

    def initAlgorithm(self, config: Any = None) -> None:
        system, checks = self.key.partition("_")[2].replace("_", "-"), self.key == "check_network"
        if checks:
            self.add_choice("SYSTEM", list(SYSTEMS), "sewer")
        lines = _TYPE.TypeVector if system == "service" else _TYPE.TypeVectorLine
        self.add(QgsProcessingParameterFeatureSource, "ALIGNMENT", [lines], optional=checks)
        if checks:
            self.add(QgsProcessingParameterFile, "MODEL", optional=True, extension="inp")
        self.add(QgsProcessingParameterFeatureSource, "NODES", [_TYPE.TypeVector], optional=True)
        if system == "service":
            self.add(QgsProcessingParameterPoint, "SOURCE", optional=True)
            self.add_number("MAIN_PRESSURE", minValue=0)
            self.add(QgsProcessingParameterFile, "MAIN", _FOLDER, optional=True)
        else:
            self._add_site(system, checks)
        catalogs = catalogs_of("sewer") + catalogs_of("water") if checks else catalogs_of(system)
        self.add_choice("CATALOG", catalogs, None if checks else catalogs[0], optional=True)
        self.add(QgsProcessingParameterFile, "CATALOG_FILE", optional=True, advanced=True)
        self.add(QgsProcessingParameterBoolean, "DRAWINGS", True)
        for setting in settings_of("sewer" if checks else system):
            section = setting["key"].partition(".")[0]
            if section in _ON_THE_FORM and not (section in ("pressure", "thrust") and (checks or system in _GRAVITY)):
                self.add_setting(setting, advanced=setting["key"] not in _IN_FRONT)
        self.add_results()

    def _add_site(self, system: str, checks: bool) -> None:
        surfaces = [_TYPE.TypeRaster, _TYPE.TypeVectorAnyGeometry]
        self.add(QgsProcessingParameterMapLayer, "TERRAIN", optional=True, types=surfaces)
        self.add(QgsProcessingParameterString, "TERRAIN_FIELD", optional=True)
        if system != "water":
            self.add(QgsProcessingParameterPoint, "OUTFALL", optional=True)
        if system in ("water", "force-main") or checks:
            self.add(QgsProcessingParameterPoint, "SOURCE", optional=True)
            self.add_number("SOURCE_HEAD")
        self.add_number("TOTAL_FLOW", minValue=0)
        self.add(QgsProcessingParameterMapLayer, "FINISHED", optional=True, types=surfaces, advanced=True)
        self.add(QgsProcessingParameterFeatureSource, "CROSSINGS", [_TYPE.TypeVectorLine], optional=True, advanced=True)
        self.add(
            QgsProcessingParameterMultipleLayers, "SITE", _TYPE.TypeVectorAnyGeometry, optional=True, advanced=True
        )
        self.add(QgsProcessingParameterFeatureSource, "BOREHOLES", [_TYPE.TypeVector], optional=True, advanced=True)

    def prepare_run(self, parameters: Parameters, context: Any) -> None:
        given = {each.name() for each in self.parameterDefinitions() if parameters.get(each.name()) not in (None, "")}
        checks = self.key == "check_network"
        system = self.given(parameters, "SYSTEM", context) if checks else self.key.partition("_")[2].replace("_", "-")
        arguments, layers, crs = self.request.arguments, self.request.layers, []
        arguments.append("check" if checks else "design")
        if ("MODEL" in given) == ("ALIGNMENT" in given):
            raise QgsProcessingException(say("lines_or_model"))
        if "MODEL" in given:
            arguments.append(str(Path(self.parameterAsFile(parameters, "MODEL", context)).absolute()))
        if "MODEL" not in given or system not in ("", "sewer"):  # a model tells its own kind
            arguments.append(f"--system={system or 'sewer'}")
        for name in (name for name in _SOURCES if name in given):
            if (source := self.parameterAsSource(parameters, name, context)) is None:
                raise QgsProcessingException(self.invalidSourceError(parameters, name))
            layers.append(Input(_SOURCES[name], Snapshot.of_source(source), name != "ALIGNMENT"))
            crs += [source.sourceCrs()] * (name == "ALIGNMENT")
        for layer in self.parameterAsLayerList(parameters, "SITE", context) if "SITE" in given else ():
            layers.append(Input("--site=", Snapshot.of_layer(layer), True))
        for name in (name for name in _SURFACES if name in given):
            layer = self.parameterAsLayer(parameters, name, context)
            if isinstance(layer, QgsVectorLayer):
                layers.append(Input(_SURFACES[name], Snapshot.of_layer(layer)))
            elif isinstance(layer, QgsRasterLayer):
                self.request.files.append((_SURFACES[name], raster_file(layer)))
            else:
                raise QgsProcessingException(self.invalidSourceError(parameters, name))
        for name in (name for name in ("OUTFALL", "SOURCE") if name in given):
            point = self.parameterAsPoint(parameters, name, context, *crs)
            head = self.given(parameters, "SOURCE_HEAD", context) if name == "SOURCE" and "SOURCE_HEAD" in given else ""
            arguments.append(f"--{name.lower()}={point.x()!r},{point.y()!r}" + f",{head}" * bool(head))
        arguments += [
            f"--{flag}={self.given(parameters, name, context)}" for name, flag in _PLAIN.items() if name in given
        ]
        if not self.parameterAsBool(parameters, "DRAWINGS", context):
            self.only = ["layers", "schedules", "model"]
        if "SOURCE_HEAD" in given and "SOURCE" not in given:
            self.warnings.append(say("head_without_source"))


class Submittal(EngineAlgorithm):
    def initAlgorithm(self, config: Any = None) -> None:
        self.add(QgsProcessingParameterFile, "DESIGN", _FOLDER)
        for setting in SCHEMA["settings"]:
            if setting["key"].startswith(("title.", "drawing.")):
                self.add_setting(setting, advanced=False)
        self.add_results()

    def prepare_run(self, parameters: Parameters, context: Any) -> None:
        design = Path(self.parameterAsFile(parameters, "DESIGN", context)).absolute()
        try:
            command = {"design": "design", "check": "check"}[
                json.loads((design / "summary.json").read_bytes())["command"]
            ]
        except (OSError, ValueError, LookupError, TypeError):
            raise QgsProcessingException(say("not_a_result", folder=design)) from None
        self.request.arguments, self.only = [command, str(design / "project.toml")], SCHEMA["outputs"]
