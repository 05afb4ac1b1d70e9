from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QPushButton, QVBoxLayout, QWidget

from tests.gui.access import faults


def test_each_kind_of_fault_is_found(qapp, qtbot):
    page = QWidget()
    qtbot.addWidget(page)
    column = QVBoxLayout(page)
    for control in (
        QLineEdit(toolTip="Nothing is wrong here", accessibleName="Sound"),
        QLineEdit(accessibleName="Bare"),
        QLineEdit(toolTip="Nameless", objectName="choice"),
        QPushButton("Skipped", toolTip="Tab passes it", focusPolicy=Qt.FocusPolicy.NoFocus),
        QWidget(toolTip="Blank", accessibleName="Chart", focusPolicy=Qt.FocusPolicy.TabFocus),
    ):
        column.addWidget(control)
    page.show()
    qtbot.waitUntil(lambda: page.activateWindow() or page.isActiveWindow())
    assert faults(page) == [
        "QLineEdit 'Bare': no tooltip",
        "QLineEdit 'choice': no accessible name",
        "QPushButton 'Skipped': the keyboard cannot reach it",
        "QWidget 'Chart': its focus cannot be seen",
    ]
    column.addWidget(QPlainTextEdit(accessibleName="Trap"))
    assert faults(page)[0] == "QPlainTextEdit 'Trap': Tab does not leave it"


def test_the_record_page(user):
    user.press("Down")
    for tab in range(user.window.tabs.count()):
        user.window.tabs.setCurrentIndex(tab)
        assert faults(user.window) == []
