"""Asks which PhysioNet record to open."""

from collections.abc import Callable

from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from abpview.errors import AbpviewError
from abpview.gui.dialogs.messages import Question
from abpview.records.opening import PHYSIONET


class PhysioNetDialog(Question):
    def __init__(self, parent: QWidget, open_address: Callable[[str], None]) -> None:
        text = "The record is downloaded once, and kept. Only open-access databases can be read."
        super().__init__(parent, "Open from PhysioNet", text)
        self._open = open_address
        self.database = QLineEdit(placeholderText="mghdb, or mghdb/1.0.0")
        self.record = QLineEdit(placeholderText="mgh001")
        self.database.setToolTip("As in its address: physionet.org/content/DATABASE")
        self.record.setToolTip("The record's name in that database, with its folder if it has one")
        form = QFormLayout()
        form.addRow("&Database", self.database)
        form.addRow("&Record", self.record)
        self.body.addLayout(form)
        self.database.setFocus()

    def use_answer(self) -> None:
        names = [field.text().strip(" /") for field in (self.database, self.record)]
        if not all(names):
            raise AbpviewError("Give both a database and a record.")
        self._open(PHYSIONET + "/".join(names))
