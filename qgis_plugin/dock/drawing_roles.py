"""Which layer of a DXF or a DWG is what."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..schema import SYSTEMS, say
from .request import ROLES


def suggested_roles(inspected: dict[str, Any]) -> dict[str, str]:
    """From what `pipeplan inspect` says of the drawing."""
    said, systems = inspected["suggested"], {each["name"]: each["system"] for each in inspected["layers"]}
    roles = {name: role for role, key in ROLES.items() for name in said.get(key, [])}
    lines = [*said.get("input.layers", []), *(name for each in said.get("networks", []) for name in each["layer"])]
    return roles | {name: systems[name] or "sewer" for name in lines}


class RolesDialog(QDialog):
    def __init__(self, inspected: dict[str, Any], roles: dict[str, str], parent: QWidget) -> None:
        super().__init__(parent, windowTitle=say("drawing_layers_title"), objectName="pipeplan_roles")
        table = QTreeWidget(rootIsDecorated=False, alternatingRowColors=True)
        table.setHeaderLabels(say("roles_headings").split("/"))
        self.boxes: dict[str, QComboBox] = {}
        for layer in sorted(inspected["layers"], key=lambda each: each["name"] not in roles):
            kinds = ("lines", "points", "polygons", "written_levels")
            held = ", ".join(say(f"holds_{each}", count=layer[each]) for each in kinds if layer[each])
            self.boxes[layer["name"]] = box = QComboBox()
            box.addItem(say("role_none"), "")
            for system in SYSTEMS:
                box.addItem(f"{say('short_ALIGNMENT')}: {say('system_' + system).lower()}", system)
            for role in ROLES:
                box.addItem(say(f"short_{role}"), role)
            box.setCurrentIndex(box.findData(roles.get(layer["name"], "")))
            table.setItemWidget(QTreeWidgetItem(table, [layer["name"], held]), 2, box)
        table.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(table)
        layout.addWidget(buttons)
        self.resize(680, 520)

    @property
    def roles(self) -> dict[str, str]:
        return {name: box.currentData() for name, box in self.boxes.items() if box.currentData()}
