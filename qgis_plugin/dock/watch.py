"""Looking over the inputs whenever they change: are there loose ends, and is the result still theirs?"""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from qgis.core import QgsProcessingException, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QApplication

from ..child import Stopped
from ..drawing.loose_ends import LooseEnd, find_loose_ends
from ..export import Snapshot
from ..run import Run
from ..schema import SCHEMA
from .inputs import Inputs
from .request import design_run
from .state import State

_SETTLED_MS = 150
_OF_A_LAYER = (
    "layerModified",
    "dataChanged",
    "afterRollBack",
    "afterCommitChanges",
    "subsetStringChanged",
    "crsChanged",
    "updatedFields",
    "selectionChanged",
    "willBeDeleted",
)
_SNAP = "network.snap_m"
Lines = tuple[str, Snapshot, float]  # a layer's id, its lines, and the gap in metres that the engine closes by itself


class Watch(QObject):
    """The work is done in another thread, and dropped if the inputs change again meanwhile."""

    seen = pyqtSignal(str, object)  # the inputs' fingerprint, "" if they are incomplete; and the loose ends
    _done = pyqtSignal(int, str, object)

    def __init__(self, inputs: Inputs) -> None:
        super().__init__()
        self.inputs, self.turn, self.layers = inputs, 0, list[QgsVectorLayer]()
        self.is_settled = True
        self.timer, self.worker = QTimer(singleShot=True, interval=_SETTLED_MS), ThreadPoolExecutor(1)
        self.timer.timeout.connect(self._look)
        self._done.connect(self._report)
        inputs.form.changed.connect(self.look_soon)
        QApplication.instance().applicationStateChanged.connect(self.look_soon)  # a drawing is saved in another program

    def look_soon(self, *_: object) -> None:
        self.turn, self.is_settled = self.turn + 1, False
        self.timer.start()

    def release(self) -> None:
        QApplication.instance().applicationStateChanged.disconnect(self.look_soon)
        self.inputs.form.changed.disconnect(self.look_soon)
        self._follow([])
        self.timer.stop()
        self.turn += 1
        self.worker.shutdown()

    def _follow(self, layers: list[QgsVectorLayer]) -> None:
        for layer in self.layers:
            for name in _OF_A_LAYER:
                with suppress(RuntimeError, TypeError):  # the user may have removed it
                    getattr(layer, name).disconnect(self.look_soon)
        self.layers = layers
        for layer in layers:
            for name in _OF_A_LAYER:
                getattr(layer, name).connect(self.look_soon)

    def _look(self) -> None:
        networks, project = self.inputs.networks, QgsProject.instance()
        ids = {name for each in networks for name in each["layers"].values()}
        ids.update(*networks[0]["several"].values())
        self._follow([layer for name in ids if isinstance(layer := project.mapLayer(name), QgsVectorLayer)])
        drawn = [(project.mapLayer(each["layers"].get("ALIGNMENT", "")), _snap_m(each)) for each in networks]
        lines = [(layer.id(), Snapshot.of_layer(layer), snap) for layer, snap in drawn if layer is not None]
        try:
            run = design_run(networks)
        except QgsProcessingException:
            run = None
        self.worker.submit(self._work, self.turn, run, lines)

    def _work(self, turn: int, run: Run | None, lines: list[Lines]) -> None:
        def is_outdated() -> bool:
            return turn != self.turn

        with suppress(Stopped):
            ends = [
                end for each in {own[0]: own for own in lines}.values() for end in find_loose_ends(*each, is_outdated)
            ]
            self._done.emit(turn, run.fingerprint(is_outdated) if run else "", ends)

    def _report(self, turn: int, fingerprint: str, ends: list[LooseEnd]) -> None:
        if turn == self.turn:
            self.is_settled = True
            self.seen.emit(fingerprint, ends)


def _snap_m(network: State) -> float:
    with suppress(KeyError, ValueError):
        return float(network["settings"][_SNAP].replace(",", "."))
    return float(next(each["default"] for each in SCHEMA["settings"] if each["key"] == _SNAP))
