"""A field for each of the method's settings, made from its dataclass."""

import math
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QFrame,
    QGridLayout,
    QLabel,
    QLineEdit,
    QScrollArea,
    QWidget,
)

from abpview.analysis.workbench.recipe import value_text
from abpview.delineators.settings import Setting, Value
from abpview.gui.debug.bench import Bench
from abpview.gui.fields import FieldKeys, NumberField
from abpview.gui.widgets import ElidedLabel, configured, label, tooltip


class SettingsPanel(QScrollArea):
    def __init__(self, bench: Bench, keys: FieldKeys) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setAccessibleName("The method's settings")
        self._bench, self._keys = bench, keys
        self.fields: dict[str, QWidget] = {}
        self._names: dict[str, QLabel] = {}
        self._built_for: list[Setting] | None = None
        self._build()
        bench.changed.connect(self._show)

    def _show(self) -> None:
        if self._built_for != self._bench.settings:
            self._build()
        values = self._bench.methods.recipe.settings
        if attempt := self._bench.attempt:
            values = attempt.recipe.settings
        for setting in self._built_for or ():
            field, value = self.fields[setting.name], values.get(setting.name, setting.default)
            field.blockSignals(True)
            # Setting a field anew would wipe out what is being typed into it.
            if isinstance(field, QCheckBox):
                field.setChecked(bool(value))
            elif isinstance(field, QLineEdit) and not field.isModified():
                field.setText(str(value))
            elif isinstance(field, NumberField) and not isinstance(value, str):
                field.setValue(value) if abs(field.value() - value) > 1e-12 else None
            field.blockSignals(False)
            font = self._names[setting.name].font()
            font.setBold(setting.name in values)
            self._names[setting.name].setFont(font)

    def _build(self) -> None:
        self._built_for, self.fields, self._names = self._bench.settings, {}, {}
        grid = QGridLayout(page := QWidget())
        grid.setContentsMargins(8, 0, 8, 4)
        grid.setVerticalSpacing(2)
        grid.setColumnStretch(0, 1)
        for row, setting in enumerate(self._built_for or ()):
            name = self._names[setting.name] = ElidedLabel()
            name.setText(setting.name)
            field = self.fields[setting.name] = self._field(setting)
            field.setAccessibleName(setting.name)
            self._keys.guard(field)
            default = f"{value_text(setting.default)} {setting.unit}".strip()
            for column, widget in enumerate((name, field, label(_limits(setting), "faint"))):
                widget.setToolTip(tooltip(f"{setting.help}\nDefault: {default}".strip()))
                grid.addWidget(widget, row, column)
        if self._built_for == []:
            grid.addWidget(label("This method has no settings.", "faint"))
        grid.setRowStretch(grid.rowCount(), 1)
        self.setWidget(page)

    def _field(self, setting: Setting) -> QWidget:
        change = partial(self._change, setting)
        if setting.type is bool:
            box = QCheckBox()
            box.toggled.connect(change)
            return box
        if setting.type is str:
            line = configured(QLineEdit(), maximumWidth=96)

            def finish() -> None:
                if line.isModified():
                    line.setModified(False)
                    change(line.text())

            line.editingFinished.connect(finish)
            return line
        number = NumberField(setting)
        number.valueChanged.connect(change)
        return number

    def _change(self, setting: Setting, value: Value) -> None:
        methods, attempt = self._bench.methods, self._bench.attempt
        values = dict((attempt.recipe if attempt else methods.recipe).settings)
        values[setting.name] = value = setting.type(value)
        if value_text(value) == value_text(setting.default):
            del values[setting.name]
        methods.choose(methods.recipe.address, values)


def _limits(setting: Setting) -> str:
    low, high = (math.isfinite(end) for end in (setting.low, setting.high))
    if low and high:
        return f"{setting.low:g} to {setting.high:g}"
    return f"from {setting.low:g}" if low else f"up to {setting.high:g}" if high else ""
