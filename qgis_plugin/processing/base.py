"""What every algorithm that runs the engine shares."""

from __future__ import annotations

import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputFile,
    QgsProcessingOutputNumber,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)
from qgis.PyQt.QtGui import QIcon

from ..child import Stopped
from ..engine import run_engine
from ..export import Snapshot
from ..results import LAYERS, show_results
from ..schema import HERE, language, say

Parameters = dict[str, Any]
_MAY_BE_EMPTY = ("nodes", "crossings")
_FILES = {"SHEETS": "sheets.pdf", "REPORT": "report.html", "PLAN": "plan.dxf", "SCHEDULES": "schedules.xlsx"}


class Algorithm(QgsProcessingAlgorithm):
    def __init__(self, key: str) -> None:
        super().__init__()
        self.key = key

    def createInstance(self) -> Algorithm:
        return type(self)(self.key)

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return say(self.key)

    def shortHelpString(self) -> str:
        return say(f"{self.key}_help")

    def icon(self) -> QIcon:
        return QIcon(str(HERE / "icon.svg"))

    def add(self, kind: Any, name: str, *arguments: Any, advanced: bool = False, **options: Any) -> None:
        parameter = kind(name, options.pop("label", None) or say(name), *arguments, **options)
        if advanced:
            parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        self.addParameter(parameter)

    def add_choice(self, name: str, choices: list[str], default: str | None, **options: Any) -> None:
        self.add(QgsProcessingParameterEnum, name, choices, defaultValue=default, usesStaticStrings=True, **options)

    def add_number(self, name: str, **options: Any) -> None:
        self.add(QgsProcessingParameterNumber, name, QgsProcessingParameterNumber.Type.Double, optional=True, **options)


class EngineAlgorithm(Algorithm):
    """`prepare_run` reads the parameters into `arguments`, and into `layers` those that must be written first."""

    def __init__(self, key: str) -> None:
        super().__init__(key)
        self.declared: dict[str, str] = {}  # a setting's key, by its parameter
        self.arguments: list[str] = []
        self.layers: dict[str, Snapshot] = {}  # by option; "input" is the argument
        self.folder: Path | None = None
        self.load = False
        self.outputs: Parameters = {}
        self.failure: Exception | None = None

    def add_setting(self, setting: dict[str, Any], *, advanced: bool = True) -> None:
        """Left empty, it keeps the engine's default, which its label shows."""
        name = setting["key"].replace(".", "_").upper()
        label = f"{setting['label'][language()]} [{setting['default']}]".removesuffix(" []")
        look: dict[str, Any] = {"label": label, "advanced": advanced}
        if "choices" in setting:
            self.add_choice(name, setting["choices"], None, optional=True, **look)
        elif "range" in setting:
            self.add_number(name, **look)
        else:
            self.add(QgsProcessingParameterString, name, optional=True, **look)
        self.parameterDefinition(name).setHelp(setting["text"][language()])
        self.declared[name] = setting["key"]

    def add_results(self) -> None:
        self.add(QgsProcessingParameterString, "SETTINGS", multiLine=True, optional=True, advanced=True)
        self.add(QgsProcessingParameterBoolean, "LOAD", True)
        self.add(QgsProcessingParameterFolderDestination, "OUTPUT")
        for name in LAYERS:
            self.addOutput(QgsProcessingOutputVectorLayer(f"RESULT_{name.upper()}", say(f"layer_{name}")))
        for name, file in _FILES.items():
            self.addOutput(QgsProcessingOutputFile(name, file))
        for name in ("VIOLATIONS", "WARNINGS"):
            self.addOutput(QgsProcessingOutputNumber(name, say(name)))

    def prepare_run(self, parameters: Parameters, context: Any) -> None:
        raise NotImplementedError

    def given(self, parameters: Parameters, name: str, context: Any) -> str:
        return "" if parameters.get(name) in (None, "") else str(self.parameterAsString(parameters, name, context))

    def prepareAlgorithm(self, parameters: Parameters, context: Any, feedback: Any) -> bool:
        """A refusal waits for the run, where every QGIS version shows it without a traceback."""
        try:
            self.prepare_run(parameters, context)
        except QgsProcessingException as error:
            self.failure = error
        assigned = [
            f"{key}={text}" for name, key in self.declared.items() if (text := self.given(parameters, name, context))
        ]
        assigned += filter(None, map(str.strip, self.given(parameters, "SETTINGS", context).splitlines()))
        self.arguments += [f"--set={each}" for each in assigned]
        return True

    def processAlgorithm(self, parameters: Parameters, context: Any, feedback: Any) -> Parameters:
        folder = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        try:
            if self.failure:
                raise self.failure
            summary = self._run(folder, feedback)
        except Stopped:
            return {}
        except OSError as error:
            self.failure = QgsProcessingException(say("cannot_export", name=folder, reason=error))
            raise self.failure from None
        except QgsProcessingException as error:
            self.failure = error
            raise
        self.outputs = {"OUTPUT": str(folder), "VIOLATIONS": summary["violations"], "WARNINGS": summary["warnings"]}
        self.outputs |= {name: str(folder / file) for name, file in _FILES.items() if file in summary["files"]}
        if "network.gpkg" in summary["files"]:
            self.outputs |= {f"RESULT_{name.upper()}": f"{folder / 'network.gpkg'}|layername={name}" for name in LAYERS}
            self.folder, self.load = folder, self.parameterAsBool(parameters, "LOAD", context)
        if summary["violations"]:
            feedback.pushWarning(say("has_violations", count=summary["violations"]))
        return self.outputs

    def _run(self, folder: Path, feedback: Any) -> dict[str, Any]:
        """The layers stay beside the results, so that `project.toml` repeats the run."""
        inputs, arguments = folder / "qgis" / f"input-{time.time_ns()}", list(self.arguments)
        created = [each for each in (inputs.parent, folder) if not each.exists()]
        try:
            for option, layer in self.layers.items():
                if option in _MAY_BE_EMPTY and next(iter(layer.features()), None) is None:
                    feedback.pushInfo(say("empty_layer", name=layer.name))
                    continue
                inputs.mkdir(parents=True, exist_ok=True)
                path = layer.write(inputs / option, feedback.isCanceled)
                arguments.append(str(path) if option == "input" else f"--{option}={path}")
            summary = run_engine(arguments, folder, feedback)
        except BaseException:
            shutil.rmtree(inputs, ignore_errors=True)
            for each in created:
                with suppress(OSError):
                    each.rmdir()
            raise
        for earlier in inputs.parent.glob("input-" + "[0-9]" * 19) if self.layers else ():
            if earlier != inputs:
                shutil.rmtree(earlier, ignore_errors=True)
        return summary

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> Parameters:
        if self.folder and self.load and context.project():
            show_results(context.project(), self.folder)
        return self.outputs
