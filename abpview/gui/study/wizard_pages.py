"""The wizard's four pages."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QFileDialog,
    QHeaderView,
    QPlainTextEdit,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
)

from abpview.databases.listing import expand
from abpview.delineators.registry import is_built_in, methods
from abpview.editing.contour import DEFINITIONS
from abpview.errors import AbpviewError
from abpview.gui.study.fields import PathField, choice, line, tick
from abpview.gui.study.wizard_parts import Page, number_box, side_by_side, text_box, whole_box
from abpview.gui.tasks import Task, Tasks
from abpview.gui.widgets import configured, label, tooltip
from abpview.marks.families import family_with
from abpview.marks.landmarks import ECG, NAMES, TITLES
from abpview.study.creating import names_in, place_in
from abpview.study.folder import is_study
from abpview.study.protocol import USUAL_ECG_LANDMARKS, USUAL_LANDMARKS, Draw, Protocol, Reading
from abpview.text import counted, one_line

_HOW = {
    "The start of each record": "first",
    "A seeded random draw": "random",
    "At given times": "given",
    "Whole records": "whole",
}


@dataclass(frozen=True)
class Records:
    title: str
    folder: Path
    paths: list[str]
    subjects: list[str]
    signal: str | None
    fs: float | None
    about: dict[str, str]
    copy: bool


class RecordsPage(Page):
    def __init__(self, tasks: Tasks) -> None:
        super().__init__()
        self._tasks = tasks
        self.name = line("Title", hint="The folder's name")
        self.folder = PathField("A folder for the study", None, "folder")
        self.table = configured(QTableWidget(0, 2), accessibleName="Records", showGrid=False)
        self.table.setHorizontalHeaderLabels(["Record", "Subject (click to type)"])
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(22)
        self.table.setTabKeyNavigation(False)
        self.table.setEditTriggers(QTableWidget.EditTrigger.AllEditTriggers)
        self.count = label(role="faint")
        buttons = []
        for text, tip, command in (
            ("Add a folder…", "All the records in it", self._add_folder),
            ("Add files…", "Recordings in any known format", self._add_files),
            ("Remove", "The selected records", self._remove),
        ):
            buttons.append(configured(QPushButton(text), toolTip=tip, autoDefault=False))
            buttons[-1].clicked.connect(command)
        self.signal = line("Signal", hint="The first pressure or pulse; for an ECG study, lead II")
        self.fs = number_box("Sampling frequency", 0, 1e6, 0, " Hz", "Rate as stated")
        hints = {"site": "Catheter site", "licence": "Licence", "credit": "Where they are from"}
        self.about = {name: line(hint, hint=hint) for name, hint in hints.items()}
        self.copy = tick("Keep copies of the records in the study", "Or they stay where they are")
        rows = [
            ("Title", self.name),
            ("Study folder", self.folder),
            ("Records", side_by_side(*buttons, None, self.count)),
            ("", self.table),
            ("Signal", side_by_side(self.signal, self.fs)),
            ("Data sheet", side_by_side(*self.about.values())),
            ("", self.copy),
        ]
        note = "Give one patient's records the same subject, or the intervals will be too narrow."
        self.lay_out("1 of 4: records", rows, note)

    def add(self, paths: Sequence[str | Path]) -> None:
        """Records, or folders of them."""

        def refuse(error: AbpviewError) -> None:
            raise error

        def work(task: Task) -> list[str]:
            return [str(path) for path in expand(paths, refuse)]

        task = self._tasks.start(work, self._list, lambda e: self.complaint.setText(str(e)))
        self.destroyed.connect(task.cancel)

    def answer(self) -> Records:
        folder, paths = self.folder.path, self._column(0, Qt.ItemDataRole.UserRole)
        if is_study(folder):
            raise AbpviewError(f"{folder} is a study already")
        if not paths:
            raise AbpviewError("Add at least one record")
        return Records(
            self.name.text().strip() or folder.name,
            folder,
            paths,
            [subject.strip() for subject in self._column(1, Qt.ItemDataRole.DisplayRole)],
            self.signal.text().strip() or None,
            self.fs.value() or None,
            {name: field.text().strip() for name, field in self.about.items()},
            self.copy.isChecked(),
        )

    def _column(self, column: int, role: Qt.ItemDataRole) -> list[str]:
        model = self.table.model()
        return [model.index(n, column).data(role) or "" for n in range(model.rowCount())]

    def _list(self, paths: list[str]) -> None:
        listed = set(self._column(0, Qt.ItemDataRole.UserRole))
        for path in (path for path in dict.fromkeys(paths) if path not in listed):
            item = QTableWidgetItem(one_line(Path(path).name.removesuffix(".hea")))
            item.setData(Qt.ItemDataRole.UserRole, path)
            item.setToolTip(tooltip(path))
            item.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable)
            self.table.insertRow(number := self.table.rowCount())
            self.table.setItem(number, 0, item)
        self.count.setText(counted(self.table.rowCount(), "record"))
        self.complaint.clear()

    def _add_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Add the records of a folder"):
            self.add([folder])

    def _add_files(self) -> None:
        self.add(QFileDialog.getOpenFileNames(self, "Add records")[0])

    def _remove(self) -> None:
        for number in sorted({index.row() for index in self.table.selectedIndexes()}, reverse=True):
            self.table.removeRow(number)
        self._list([])


class ExcerptsPage(Page):
    def __init__(self) -> None:
        super().__init__()
        self.how = choice("Where the excerpts lie", _HOW)
        self.length = number_box("Length", 0.1, 1e6, Draw().length_s, " s")
        self.count = whole_box("How many", 0, "", "One of each record")
        self.seed = whole_box("Seed", Draw().seed)
        self.repeat = whole_box("Share that is read twice", 0, " %", "None")
        self.times = text_box("Times", "", "One to a line, as RECORD:SECONDS")
        rows = [
            ("Where", self.how),
            ("Length", self.length),
            ("How many", self.count),
            ("Seed", self.seed),
            ("Read twice", self.repeat),
            ("Times", self.times),
        ]
        note = (
            "The seed fixes every draw. Records that get no excerpt supply replacements for those "
            "that are excluded. Excerpts that are read twice measure a reader against themselves."
        )
        self.lay_out("2 of 4: excerpts", rows, note)
        self.how.currentIndexChanged.connect(self._arrange)
        self._arrange()

    def given(self) -> list[tuple[str, float]]:
        lines = self.times.toPlainText().splitlines() if self.how.currentData() == "given" else []
        return [place_in(text) for text in lines if text.strip()]

    def answer(self) -> Draw:
        how = self.how.currentData()
        if how == "given" and not self.given():
            raise AbpviewError("Give at least one time, as RECORD:SECONDS")
        count = None if how == "given" else self.count.value() or None
        repeated = self.repeat.value() / 100
        return Draw(how, self.length.value(), count, self.seed.value(), repeat_share=repeated)

    def _arrange(self) -> None:
        self.form.setRowVisible(self.times, self.how.currentData() == "given")
        self.count.setEnabled(self.how.currentData() != "given")
        self.length.setEnabled(self.how.currentData() != "whole")


class MarksPage(Page):
    def __init__(self) -> None:
        super().__init__()
        self.tolerance = number_box("Tolerance", 0, 250, 8, " ms")
        self.tolerance.setToolTip("Readers' marks this close merge; the expert settles the rest")
        tip = "Without them every mark is placed by hand"
        self.snapping = tick("Snapping, ghosts, and one key that marks the next beat", tip, True)
        note = (
            "Readers see the definitions while they mark. Snapping is much quicker, but it places "
            "every reader's marks by one rule, so they agree more closely than they would by hand."
        )
        self.lay_out("3 of 4: landmarks", [], note)
        self.family = choice("Landmarks of", {"A pressure or PPG pulse": "pulse", "An ECG": "ecg"})
        self.form.addRow("Landmarks of", self.family)
        self.landmarks: dict[str, tuple[QCheckBox, QPlainTextEdit]] = {}
        for name, definition in DEFINITIONS.items():
            usual = name in (*USUAL_LANDMARKS, *USUAL_ECG_LANDMARKS)
            box = tick(TITLES[name], "Have it marked", usual)
            text = text_box(f"Definition of the {NAMES[name]}", definition)
            text.setMaximumHeight(72)
            if name in ECG:  # eleven have room for a line each
                text.setFixedHeight(self.fontMetrics().height() + 11)
            text.setEnabled(box.isChecked())
            box.toggled.connect(text.setEnabled)
            self.landmarks[name] = (box, text)
            self.form.addRow(box, text)
        self.form.addRow("Merge within", self.tolerance)
        self.form.addRow("Allow", self.snapping)
        self.family.currentIndexChanged.connect(self._arrange)
        self._arrange()

    def _arrange(self) -> None:
        for name, (_, text) in self.landmarks.items():
            self.form.setRowVisible(text, family_with(name).name == self.family.currentData())

    def answer(self) -> tuple[dict[str, str], float, bool]:
        landmarks = {
            name: text.toPlainText().strip()
            for name, (box, text) in self.landmarks.items()
            if box.isChecked() and family_with(name).name == self.family.currentData()
        }
        Protocol("", ("reader",), landmarks=landmarks, tolerance_ms=self.tolerance.value())
        return landmarks, self.tolerance.value(), self.snapping.isChecked()


class PeoplePage(Page):
    def __init__(self) -> None:
        super().__init__()
        self.readers = line("Readers", hint="Short names, with commas between them")
        self.experts = line("Experts", "expert")
        detectors = {f"The marks of {m.name}": m.name for m in methods() if is_built_in(m.name)}
        self.start = choice("Readers start from", {"Nothing": "", **detectors})
        self.scratch = whole_box("Share still read from nothing", 20, " %")
        self.scratch.setMinimum(1)
        self.blind = tick("Blind: no reader is shown another's marks", "Guards against bias", True)
        self.aids = [
            tick("Show the detector's marks as a layer", "Beside the reader's own"),
            tick("Allow carrying a mark over to like beats", "One example moves many marks"),
            tick("Give doubt hints", "Opens the Review workspace, with its queue, to readers"),
        ]
        rows = [
            ("Readers", self.readers),
            ("Experts", self.experts),
            ("Readers start from", self.start),
            ("Kept from scratch", self.scratch),
            ("", self.blind),
            *zip(("Aids", "", ""), self.aids, strict=True),
        ]
        note = (
            "Two readers who accept the same detector agree perfectly and prove nothing. So a "
            "study with one keeps some excerpts from scratch, and reports their agreement apart."
        )
        self.lay_out("4 of 4: people", rows, note)
        self.scratch.setEnabled(False)
        self.start.currentIndexChanged.connect(lambda number: self.scratch.setEnabled(number > 0))

    def answer(self) -> Protocol:
        """With the usual title, landmarks and excerpts."""
        shows, carries, hints = (box.isChecked() for box in self.aids)
        reading = Reading(
            self.blind.isChecked(), True, self.start.currentData(), (), shows, carries, hints
        )
        people = names_in(self.readers.text()), names_in(self.experts.text())
        draw = Draw(scratch_share=self.scratch.value() / 100)
        return Protocol("", *people, reading=reading, draw=draw)
