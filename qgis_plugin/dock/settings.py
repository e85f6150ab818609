"""Every setting of a system, by groups."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from html import escape
from itertools import groupby
from typing import Any

from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFrame,
    QGridLayout,
    QGroupBox,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QListWidget,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from ..schema import SCHEMA, language, say, settings_of


class SettingsDialog(QDialog):
    """An empty value keeps the default, which shows in grey. Those that are `on_the_form` are left to it."""

    def __init__(self, system: str, values: Mapping[str, str], on_the_form: Collection[str], parent: QWidget) -> None:
        super().__init__(parent, windowTitle=say("all_settings").rstrip("…"), objectName="pipeplan_settings")
        self.others, self.edits = dict(values), dict[str, QLineEdit]()
        self.search, self.changed = QLineEdit(placeholderText=say("search")), QCheckBox(say("changed_only"))
        self.sections, self.groups = QListWidget(), dict[QGroupBox, dict[str, list[QWidget]]]()
        self.words: dict[str, str] = {}  # by key: what a search looks in
        settings = [each for each in settings_of(system) if each["key"] not in on_the_form or each["key"] in values]
        page = QVBoxLayout(holder := QWidget())
        for section, own in groupby(settings, key=lambda each: each["key"].rpartition(".")[0]):
            is_of_mains = section in ("pressure", "thrust", "strength") and system in ("sewer", "storm")
            title = say(f"section_{section or 'general'}")
            self.sections.addItem(title := say("of_rising_mains", section=title) if is_of_mains else title)
            page.addWidget(self._group(title, list(own)))
        page.addStretch()
        self._lay_out(holder)
        for signal in (self.search.textChanged, self.changed.toggled, self.sections.currentRowChanged):
            signal.connect(self._filter)
        self.sections.itemClicked.connect(lambda: (self.search.clear(), self.changed.setChecked(False)))
        self.sections.setCurrentRow(0)

    @property
    def values(self) -> dict[str, str]:
        return self.others | {key: edit.text().strip() for key, edit in self.edits.items() if edit.text().strip()}

    def _group(self, title: str, settings: list[dict[str, Any]]) -> QGroupBox:
        grid = QGridLayout(group := QGroupBox(title))
        grid.setColumnStretch(0, 1)
        self.groups[group] = {}
        for row, setting in enumerate(settings):
            key, widget = setting["key"], QLineEdit()
            edit, text = widget, _description(setting)
            if "choices" in setting:
                widget = QComboBox(editable=True)
                widget.addItems(["", *setting["choices"]])
                edit = widget.lineEdit()
            edit.setPlaceholderText(say("hint_list") if setting["is_list"] else setting["default"])
            edit.setText(self.others.pop(key, ""))
            widget.setFixedWidth(190)
            label = QLabel(f"{escape(text)} <span style='color: gray'>{key}</span>", wordWrap=True)
            grid.addWidget(label, row, 0)
            grid.addWidget(widget, row, 1)
            self.edits[key], self.words[key] = edit, f"{title} {text} {key}".casefold()
            self.groups[group][key] = [label, widget]
        return group

    def _lay_out(self, page: QWidget) -> None:
        scroll = QScrollArea(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        scroll.setWidget(page)
        self.sections.setFixedWidth(self.sections.sizeHintForColumn(0) + 24)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widgets in ((self.search, self.changed), (self.sections, scroll), (buttons,)):
            layout.addLayout(row := QHBoxLayout())
            for each in widgets:
                row.addWidget(each)
        self.resize(980, 620)

    def _filter(self, *_: object) -> None:
        """A search goes through all the groups."""
        wanted, only_changed = self.search.text().casefold().split(), self.changed.isChecked()
        for number, (group, rows) in enumerate(self.groups.items()):
            found = [key for key in rows if all(word in self.words[key] for word in wanted)]
            found = [key for key in found if self.edits[key].text().strip() or not only_changed]
            for key, widgets in rows.items():
                for each in widgets:
                    each.setVisible(key in found)
            group.setVisible(bool(found) if wanted or only_changed else number == self.sections.currentRow())


def _description(setting: dict[str, Any]) -> str:
    """All the fields have one description, so each is led by its own name."""
    section, _, name = setting["key"].partition(".")
    own = SCHEMA["texts"].get(f"field_{name}", {}).get(language(), name)
    return (
        say(f"about_{section}", name=own) if section in ("fields", "field_units") else str(setting["text"][language()])
    )
