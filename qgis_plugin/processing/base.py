"""What every algorithm that runs the engine shares."""

from __future__ import annotations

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
from qgis.PyQt.QtCore import QObject, pyqtSignal, pyqtSlot
from qgis.PyQt.QtGui import QIcon

from ..child import Stopped
from ..controls import in_an_algorithm
from ..results import LAYERS, show_results
from ..run import Run
from ..schema import HERE, language, say

Parameters = dict[str, Any]
_FILES = {"SHEETS": "sheets.pdf", "REPORT": "report.html", "PLAN": "plan.dxf", "SCHEDULES": "schedules.xlsx"}


class _MainThread(QObject):
    """A model that runs in the background finishes its steps there, where layers must not be touched."""

    finished = pyqtSignal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self.finished.connect(self._show)

    @pyqtSlot(object, object)
    def _show(self, project: Any, folder: Path) -> None:
        show_results(project, folder)


_MAIN_THREAD = _MainThread()  # plugins are imported there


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
    """`prepare_run` reads the parameters into `request`, and into `only` the outputs to write."""

    def __init__(self, key: str) -> None:
        super().__init__(key)
        self.declared: dict[str, str] = {}  # a setting's key, by its parameter
        self.request, self.only, self.warnings = Run(), list[str](), list[str]()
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
        self.request.arguments += [f"--set={each}" for each in assigned]
        return True

    def processAlgorithm(self, parameters: Parameters, context: Any, feedback: Any) -> Parameters:
        folder = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        try:
            if self.failure:
                raise self.failure
            summary = self.request.execute(folder, feedback, self.only)
        except Stopped:
            return {}
        except QgsProcessingException as error:
            raise QgsProcessingException(in_an_algorithm(str(error))) from None
        for each in self.warnings:
            feedback.pushWarning(each)
        self.outputs = {"OUTPUT": str(folder), "VIOLATIONS": summary["violations"], "WARNINGS": summary["warnings"]}
        self.outputs |= {name: str(folder / file) for name, file in _FILES.items() if file in summary["files"]}
        if "network.gpkg" in summary["files"]:
            self.outputs |= {f"RESULT_{name.upper()}": f"{folder / 'network.gpkg'}|layername={name}" for name in LAYERS}
            self.folder, self.load = folder, self.parameterAsBool(parameters, "LOAD", context)
        if summary["violations"]:
            feedback.pushWarning(say("has_violations", count=summary["violations"]))
        return self.outputs

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> Parameters:
        if self.folder and self.load and context.project():
            _MAIN_THREAD.finished.emit(context.project(), self.folder)
        return self.outputs
