"""What keeps a widget tree from someone with no mouse, or with a screen reader."""

from PySide6.QtCore import QMargins, QPoint, QRect, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QDialogButtonBox,
    QHeaderView,
    QLabel,
    QLineEdit,
    QPlainTextEdit,
    QScrollArea,
    QSlider,
    QTabBar,
    QTextEdit,
    QToolButton,
    QWidget,
)

COMPOUND = (QAbstractItemView, QAbstractSpinBox, QComboBox, QLineEdit, QTabBar)
CONTROLS = (*COMPOUND, QAbstractButton, QPlainTextEdit, QSlider, QTextEdit)
AROUND = QMargins(3, 3, 3, 3)  # a focus ring may lie just outside its control
MOST_TABS = 200


def faults(widget) -> list[str]:
    """One line for each fault of the controls that are showing in `widget`.

    A control needs a tooltip and an accessible name. Tab must reach it, and it must then look
    different; a button that Tab skips needs a key or a menu entry. The window must be active.
    """
    window = widget.window()
    assert window.isActiveWindow(), "only an active window has a focus"
    QApplication.processEvents()
    before = window.focusWidget()
    stops, goes_round = _tab_stops(window)
    found = [] if goes_round else [f"{_called(window.focusWidget())}: Tab does not leave it"]
    for control in controls(widget):
        found += [f"{_called(control)}: {fault}" for fault in _faults_of(control, stops)]
    if before:
        before.setFocus()
    return found


def controls(widget):
    everything = [widget, *widget.findChildren(QWidget)]
    return [w for w in everything if w.isVisible() and w.window() is widget.window() and _is_one(w)]


def _is_one(widget):
    parent = widget.parentWidget()
    if isinstance(widget, QHeaderView) or isinstance(parent, COMPOUND):
        return False
    takes_tab = widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not widget.focusProxy()
    return isinstance(widget, CONTROLS) or bool(takes_tab and not isinstance(widget, QScrollArea))


def _faults_of(control, stops):
    if not _has_tip(control):
        yield "no tooltip"
    if not _name(control):
        yield "no accessible name"
    if not control.isEnabled():
        return
    if control in stops:
        if not stops[control]:
            yield "its focus cannot be seen"
    elif not (_has_key(control) or any(other in stops for other in _ways_in(control))):
        yield "the keyboard cannot reach it"


def _has_tip(control):
    if isinstance(control, QTabBar):
        return all(control.tabToolTip(index) for index in range(control.count()))
    box = control.parentWidget()
    # OK, Cancel and Close are the system's own words, and need no more.
    standard = isinstance(box, QDialogButtonBox) and box.standardButton(control).value
    return bool(control.toolTip() or standard)


def _name(control):
    if control.accessibleName():
        return control.accessibleName()
    if isinstance(control, QAbstractButton):
        return control.text() if any(letter.isalnum() for letter in control.text()) else ""
    if isinstance(control, QTabBar):
        return ", ".join(control.tabText(index) for index in range(control.count()))
    labels = control.window().findChildren(QLabel)
    return next((label.text() for label in labels if label.buddy() is control), "")


def _called(control):
    return f"{type(control).__name__} {_name(control) or control.objectName()!r}"


def _tab_stops(window):
    """Where real presses of Tab put the focus, whether it shows, and whether they come round."""
    stops, last = {}, None
    for _ in range(MOST_TABS):
        QTest.keyClick(window.windowHandle(), Qt.Key.Key_Tab)
        now = window.focusWidget()
        if now is None or (now in stops and now is not last):
            return stops, True
        if now not in stops:
            stops[now] = _shows_focus(now)
        last = now
    return stops, len(controls(window)) < 2


def _has_key(control):
    action = control.defaultAction() if isinstance(control, QToolButton) else None
    if action is None:
        return isinstance(control, QAbstractButton) and not control.shortcut().isEmpty()
    in_a_menu = any(owner.inherits("QMenu") for owner in action.associatedObjects())
    return bool(action.shortcuts()) or in_a_menu


def _ways_in(control):
    """The fields in a table's cells, or the buttons from which the arrow keys lead to this one."""
    if not isinstance(control, QAbstractButton):
        return control.findChildren(QWidget)
    if control.group():
        return control.group().buttons()
    siblings = control.parentWidget().findChildren(QAbstractButton)
    return [other for other in siblings if other.autoExclusive() and control.autoExclusive()]


def _shows_focus(control):
    window = control.window()
    area = QRect(control.mapTo(window, QPoint()), control.size()).marginsAdded(AROUND)
    with_focus = window.grab(area).toImage()
    control.clearFocus()
    without = window.grab(area).toImage()
    control.setFocus(Qt.FocusReason.TabFocusReason)
    return with_focus != without
