"""Fields that live beside the plot, whose keys would otherwise edit marks."""

import math

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QCheckBox, QDoubleSpinBox, QWidget

from abpview.delineators.settings import Setting

_LARGEST = 1e12
_ENTER_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
_FIELD_KEYS = (*_ENTER_KEYS, Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)


class FieldKeys(QObject):
    """Keeps a field's keys from the window, where they edit marks. Enter hands the keys back."""

    def __init__(self, plot: QWidget) -> None:
        super().__init__(plot)
        self._plot = plot

    def guard(self, field: QWidget) -> None:
        field.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        field.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent):
            is_box = isinstance(watched, QCheckBox) and event.key() == Qt.Key.Key_Space
            is_offer = event.type() == QEvent.Type.ShortcutOverride
            if is_offer and isinstance(watched, NumberField) and event.key() == Qt.Key.Key_E:
                return True  # no number has one, so it goes on to the next error
            if is_offer and (event.key() in _FIELD_KEYS or is_box):
                event.accept()
            elif event.type() == QEvent.Type.KeyPress and event.key() in _ENTER_KEYS:
                QTimer.singleShot(0, self._plot, self._plot.setFocus)
        elif event.type() == QEvent.Type.Wheel and watched is not QApplication.focusWidget():
            event.ignore()  # the wheel scrolls the list, and changes nothing
            return True
        return False


class NumberField(QDoubleSpinBox):
    """Shows no more digits than a value needs, and rounds none away."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(decimals=0 if setting.type is int else 12)
        self.setKeyboardTracking(False)
        self.setRange(max(setting.low, -_LARGEST), min(setting.high, _LARGEST))
        self.setCorrectionMode(QDoubleSpinBox.CorrectionMode.CorrectToNearestValue)
        size = abs(float(setting.default)) or min((setting.high - setting.low) / 2, 1) or 1
        step = 10.0 ** math.floor(math.log10(size / 4))
        self.setSingleStep(max(step, 1) if setting.type is int else step)
        self.setSuffix(f" {setting.unit}" if setting.unit else "")
        self.setFixedWidth(96)

    def textFromValue(self, value: float) -> str:
        text = f"{value:.12f}" if abs(value) < 0.01 or abs(value) >= 1e5 else f"{value:.6g}"
        text = text.rstrip("0").rstrip(".") if "." in text else text
        return text.replace(".", self.locale().decimalPoint())
