"""The page shown when no record is: ways to open one, and the recent ones or a folder's."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QVBoxLayout,
    QWidget,
)

from abpview.gui.widgets import ElidedLabel, action_button, configured, label, row
from abpview.text import counted, one_line

_WAYS = ("open", "open_folder", "open_physionet", "open_demo", "back_to_record")
_STUDY_WAYS = ("new_study", "open_study")


class Welcome(QWidget):
    def __init__(self, actions: Mapping[str, QAction], open_address: Callable[[str], None]) -> None:
        super().__init__()
        self.heading = ElidedLabel("heading")
        self.search = configured(
            QLineEdit(), placeholderText="Search", clearButtonEnabled=True, maximumWidth=200
        )
        self.list = configured(
            QListWidget(), accessibleName="Records", uniformItemSizes=True, spacing=2
        )
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setCursor(Qt.CursorShape.PointingHandCursor)
        for chosen in (self.list.itemActivated, self.list.itemClicked):
            chosen.connect(lambda item: open_address(item.data(Qt.ItemDataRole.UserRole)))
        self.search.textChanged.connect(self._filter)
        self._ways = {name: action_button(actions[name]) for name in _WAYS}
        for name, button in self._ways.items():
            button.setMinimumHeight(38)
            button.setAccessibleName(actions[name].text())

        column = QVBoxLayout()
        column.setSpacing(10)
        column.addSpacing(50)
        column.addWidget(label("abpview", "title"))
        column.addWidget(label("Find, correct and save the landmarks of arterial pressure waves."))
        column.addSpacing(6)
        column.addLayout(row(*self._ways.values(), spacing=8))
        formats = "WFDB, EDF, CSV, MATLAB, VitalRecorder or Biopac"
        column.addWidget(label(f"Or drop a file or folder here: {formats}.", "faint"))
        studies = (action_button(actions[name]) for name in _STUDY_WAYS)
        about = label("To build a reference set with several readers:", "faint")
        column.addLayout(row(about, *studies, None, spacing=8))
        column.addSpacing(14)
        header = row()
        header.addWidget(self.heading, 1)
        header.addWidget(self.search)
        column.addLayout(header)
        column.addWidget(self.list, 10)
        column.addStretch(1)
        column.addWidget(label("A research tool, not a medical device.", "faint"))
        layout = QHBoxLayout(self)
        layout.addStretch(1)
        layout.addLayout(column, 2)
        layout.addStretch(1)

    def show_recent(self, addresses: Sequence[str]) -> None:
        rows = [
            (f"{Path(address).name}     {Path(address).parent}", address) for address in addresses
        ]
        self._fill("Recent" if rows else "", rows, can_go_back=False)

    def show_folder(self, folder: Path, records: Sequence[Path], can_go_back: bool) -> None:
        rows = [(path.name.removesuffix(".hea"), str(path)) for path in records]
        self._fill(f"{counted(len(rows), 'record')} in {folder}", rows, can_go_back)

    def _fill(self, heading: str, rows: list[tuple[str, str]], can_go_back: bool) -> None:
        self.heading.setText(heading)
        self.list.clear()
        self.search.clear()
        for text, address in rows:
            QListWidgetItem(one_line(text), self.list).setData(Qt.ItemDataRole.UserRole, address)
        self.list.setCurrentRow(0)
        self.list.setVisible(bool(rows))
        self.search.setVisible(len(rows) > 12)
        self._ways["back_to_record"].setVisible(can_go_back)
        (self.list if rows else self._ways["open"]).setFocus()

    def _filter(self, wanted: str) -> None:
        for item in map(self.list.item, range(self.list.count())):
            item.setHidden(wanted.casefold() not in item.text().casefold())
