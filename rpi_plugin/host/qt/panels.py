"""The panel of controls beside the scene."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from qtpy import QtCore, QtWidgets

from rpi_hooks import ELASTIC
from rpi_plugin.host.widgets import button
from rpi_plugin.results.properties import property_names

if TYPE_CHECKING:
    from rpi_plugin.host.qt.menu import InversionMenu
    from rpi_plugin.scene.view import View

_NONE = "(none)"
_DIRECTIONS = ("inline", "crossline")
_SETTLE = 30  # ms without a change before the scene is redrawn


class Controls:
    """Each widget is named after the choice that it sets."""

    def __init__(self, menu: "InversionMenu") -> None:
        self._menu = menu
        self._view: View | None = None
        self._updating = False
        self.widget = QtWidgets.QWidget()
        self._timer = QtCore.QTimer(self.widget, singleShot=True, interval=_SETTLE)
        self._timer.timeout.connect(self._apply)
        self._column = QtWidgets.QVBoxLayout(self.widget)

        self._begin("Isosurface")
        self._facies = self._add(QtWidgets.QComboBox(objectName="facies"))
        self._level_label = self._add(QtWidgets.QLabel("Probability"))
        self._level = self._slider("level")
        self._level.setRange(1, 99)
        self._begin("Sections")
        self._variable = self._add(QtWidgets.QComboBox(objectName="variable"))
        self._lines = [
            (self._add(QtWidgets.QCheckBox(key.capitalize(), objectName=f"show_{key}")), self._slider(key))
            for key in _DIRECTIONS
        ]
        follow = QtWidgets.QCheckBox("Follow the cursor", objectName="follow", checked=True)
        follow.toggled.connect(lambda is_on: setattr(menu.scene, "sections_follow", is_on))
        self._group.addWidget(follow)
        self._begin("Well log")
        self._log = self._add(QtWidgets.QComboBox(objectName="log"))
        self._begin("Horizons and GemPy model")
        self._model = self._add(QtWidgets.QCheckBox("Surfaces", objectName="model"))
        self._picks = self._add(QtWidgets.QCheckBox("Picks", objectName="picks"))
        self._begin("Vertical axis")
        self._domain = self._add(QtWidgets.QComboBox(objectName="domain"))
        self._exaggeration = self._add(
            QtWidgets.QSpinBox(objectName="exaggeration", minimum=1, maximum=200, prefix="Exaggeration ")
        )
        self._begin("Camera")
        cameras = QtWidgets.QHBoxLayout()
        cameras.addWidget(button("From above", lambda: self._aim(as_map=True)))
        cameras.addWidget(button("Reset", lambda: self._aim(as_map=False)))
        self._group.addLayout(cameras)
        self._column.addStretch()
        menu.on_refresh.append(self._show_choices)
        self._show_choices()

    def _begin(self, title: str) -> None:
        group = QtWidgets.QGroupBox(title)
        self._group = QtWidgets.QVBoxLayout(group)
        self._column.addWidget(group)

    def _add(self, widget: Any) -> Any:
        self._group.addWidget(widget)
        for signal in ("currentTextChanged", "valueChanged", "toggled"):
            if hasattr(widget, signal):
                getattr(widget, signal).connect(lambda _: None if self._updating else self._timer.start())
        return widget

    def _slider(self, name: str) -> Any:
        return self._add(QtWidgets.QSlider(QtCore.Qt.Orientation.Horizontal, objectName=name))

    def _aim(self, *, as_map: bool) -> None:
        if self._view is not None:
            self._view.aim(as_map=as_map)

    def _apply(self) -> None:
        if (view := self._view) is None:
            return
        facies, log = (
            None if box.currentText() == _NONE else box.currentText() for box in (self._facies, self._log)
        )
        lines = {
            key: int(numbers[slider.value()]) if check.isChecked() else None
            for key, numbers, (check, slider) in zip(_DIRECTIONS, view.space.lines, self._lines, strict=True)
        }
        session = self._menu.session
        moved = {key: line for key, line in lines.items() if line not in (None, getattr(view.choices, key))}
        with self._menu.reporting():
            session.choose(
                facies=facies,
                level=self._level.value() / 100,
                variable=self._variable.currentText() or None,
                domain=self._domain.currentText(),
                log=log,
                model=self._model.isChecked(),
                picks=self._picks.isChecked(),
                exaggeration=self._exaggeration.value(),
                **lines,
            )
            if moved and session.cursor is not None and self._menu.scene.sections_follow:
                session.move_cursor(replace(session.cursor, **moved))

    def _show_choices(self) -> None:
        view = self._menu.session.view
        is_new, self._view = view is not self._view, view
        self.widget.setEnabled(view is not None)
        if view is None or (self._timer.isActive() and not is_new):  # what the user has just set comes first
            return
        chosen, self._updating = view.choices, True
        for box, names in (
            (self._facies, [*view.facies_names, _NONE]),
            (self._variable, view.variable_names),
            (self._log, ["facies", *property_names(view.result), *ELASTIC, _NONE]),
            (self._domain, ["time", "depth"]),
        ):
            if names != [box.itemText(index) for index in range(box.count())]:
                box.clear()
                box.addItems(names)
        self._facies.setCurrentText(chosen.facies or _NONE)
        self._level.setValue(round(100 * chosen.level))
        self._level_label.setText(f"Probability ≥ {chosen.level:.2f}")
        self._variable.setCurrentText(chosen.variable or "")
        self._domain.setCurrentText(chosen.domain)
        for key, numbers, (check, slider) in zip(_DIRECTIONS, view.space.lines, self._lines, strict=True):
            line = getattr(chosen, key)
            slider.setMaximum(numbers.size - 1)
            if line is not None or is_new:
                slider.setValue(numbers.size // 2 if line is None else int(np.abs(numbers - line).argmin()))
            slider.setEnabled(line is not None)
            check.setChecked(line is not None)
            check.setText(f"{key.capitalize()} {numbers[slider.value()]}")
        self._log.setCurrentText(chosen.log or _NONE)
        self._model.setChecked(chosen.model)
        self._picks.setChecked(chosen.picks)
        self._exaggeration.setValue(round(chosen.exaggeration))
        self._updating = False
