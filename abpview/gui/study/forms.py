"""The commands that ask something first, and then change or write out the study."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QDialog, QWidget

from abpview.errors import AbpviewError
from abpview.gui.desk import Notice
from abpview.gui.study.fields import Job, PathField, choice, line, tick
from abpview.gui.tasks import Task
from abpview.study import approval, drawing, packets
from abpview.study.agreement import agreement
from abpview.study.agreement_report import write_report
from abpview.study.export import export_study
from abpview.study.folder import Study
from abpview.study.importing import RECORD_FIELD, import_reader
from abpview.study.protocol import LEAD, Excerpt
from abpview.study.published import Keep
from abpview.study.verifying import verify
from abpview.text import counted

if TYPE_CHECKING:
    from abpview.gui.study.workspace import StudyWorkspace

Doing = Callable[[Task], str]  # returns what to tell the person

_ZIP = "Packets (*.zip)"
_MOST_TOLD = 5


class Forms:
    def __init__(self, workspace: "StudyWorkspace") -> None:
        self.workspace, self.window, self.office = workspace, workspace.window, workspace.office
        self._exported: Path | None = None

    def new_study(self) -> None:
        from abpview.gui.study.wizard import Wizard

        wizard = Wizard(self.window, self.window.desk.tasks)
        wizard.made.connect(lambda folder: self.office.open(folder, "lead"))
        _show(wizard)

    def unpack(self, packet: Path) -> None:
        folder = PathField("The folder to work in", packet.with_suffix(""), "folder")

        def prepare() -> Callable[[Task], Study]:
            target = folder.path
            return lambda task: packets.unpack(packet, target)

        text = (
            f"{packet.name} is unpacked into a new folder, which keeps your work. Next time, open "
            "that folder. When you have finished, Write a packet makes the file to send back."
        )
        words, tasks = ("Open a packet", text, "Unpack"), self.window.desk.tasks
        rows = [("Folder", folder)]
        _show(Job(self.window, tasks, words, rows, prepare, lambda s: self.office.open(s.folder)))

    def exclude(self) -> None:
        study, excerpt, title = self._chosen
        reason, who = line("Reason", hint="Why, such as that it has no pulse"), self._who
        redraw = tick("Draw a replacement", "With the study's seed", not study.is_packet)
        redraw.setEnabled(not study.is_packet)

        def prepare() -> Doing:
            why, replaces = reason.text(), redraw.isChecked()

            def work(task: Task) -> str:
                drawing.exclude(study, excerpt, why, who)
                told = f"{title} is excluded."
                try:
                    return told + (self._redraw(study, excerpt, who) if replaces else "")
                except AbpviewError as error:
                    return f"{told} {error}."

            return work

        text = f"{title} is left out for everyone. The data sheet gives the reason as you type it."
        self._ask(("Exclude", text, "Exclude"), [("Reason", reason), ("", redraw)], prepare, True)

    def restore(self) -> None:
        (study, excerpt, title), who = self._chosen, self._who
        what = choice("What to do", {"Take the exclusion back": True, "Draw a replacement": False})

        def restore(task: Task) -> str:
            drawing.restore(study, excerpt, who)
            return f"{title} is no longer excluded."

        def prepare() -> Doing:
            return restore if what.currentData() else lambda _: self._redraw(study, excerpt, who)

        self._ask(
            ("Restore or replace", f"{title} is excluded.", "OK"), [("", what)], prepare, True
        )

    def send_back(self) -> None:
        (study, excerpt, title), who = self._chosen, self._who
        comment = line("Comment", hint="What to look at again")
        ticks = {
            name: tick(name, "Send it to this reader", True) for name in study.protocol.readers
        }

        def prepare() -> Doing:
            readers, words = [name for name in ticks if ticks[name].isChecked()], comment.text()
            if not readers:
                raise AbpviewError("Tick at least one reader")

            def work(task: Task) -> str:
                approval.send_back(study, excerpt, who, words, readers)
                return f"{title} is sent back to {', '.join(readers)}."

            return work

        rows: list[tuple[str, QWidget]] = [("Comment", comment)]
        rows += [("" if number else "To", box) for number, box in enumerate(ticks.values())]
        text = f"{title} is open again on the readers' lists. An approval of it is withdrawn."
        self._ask(("Send back", text, "Send back"), rows, prepare, True)

    def bring_in(self) -> None:
        study = self._study
        reader = choice("Reader", study.protocol.readers)
        source = line("From", hint=f"An annotator such as atr, or a path with {RECORD_FIELD} in it")
        notches = {"Not said": None, "is absent": "absent", "was left unanswered": "unanswered"}
        notch = choice("A missing notch", notches)
        beat = choice(
            "N marks",
            {"As the file says": None, "the onset": "onset", "the peak": "peak", "R": "r"},
        )

        def prepare() -> Doing:
            name, files = reader.currentData(), source.text().strip() or None
            missing, means = notch.currentData(), beat.currentData()

            def work(task: Task) -> str:
                result = import_reader(study, name, files, missing_notch=missing, beat=means)
                skipped = [f"{each} is skipped: {why}" for each, why in result.skipped.items()]
                if not result.done:
                    raise AbpviewError(_told("Nothing was brought in.", skipped))
                done = counted(len(result.done), "excerpt")
                return _told(f"{done} brought in as {name}'s.", skipped)

            return work

        rows = [("Reader", reader), ("From", source), ("A missing notch", notch), ("N marks", beat)]
        text = "Existing files become a reader's finished work. The files are not changed."
        self._ask(("Bring in files", text, "Bring in"), rows, prepare)

    def write_packet(self) -> None:
        study, own = self._study, self.office.role == "reader"
        reader = choice("Reader", [self._who] if own else study.protocol.readers)
        file = PathField("The packet's file", None, "new", _ZIP)

        def suggest() -> None:
            name = f"{study.folder.name}-{'from' if study.is_packet else 'to'}-"
            file.field.setText(str(study.folder.with_name(f"{name}{reader.currentData()}.zip")))

        def prepare() -> Doing:
            name, path = reader.currentData(), file.path

            def work(task: Task) -> str:
                packets.write_packet(study, name, path)
                return f"The packet is {path}"

            return work

        suggest()
        reader.currentIndexChanged.connect(suggest)
        text = "It holds one reader's work and nobody else's"
        text += "." if study.is_packet else ", and whole records, with their dates and comments."
        self._ask(("Write a packet", text, "Write"), [("Reader", reader), ("File", file)], prepare)

    def merge_packet(self, packet: Path | None = None) -> None:
        study, file = self._study, PathField("The packet", packet, "old", _ZIP)

        def prepare() -> Doing:
            path = file.path

            def work(task: Task) -> str:
                merged = packets.merge_packet(study, path)
                kept = [
                    f"{name} was changed here too, and is left as it is."
                    for name in merged.conflicts
                ]
                new = counted(len(merged.tasks), "excerpt")
                return _told(f"New work by {merged.reader} on {new}.", kept)

            return work

        text = "Only that reader's marks, finishes and exclusions are taken."
        self._ask(("Merge a packet", text, "Merge"), [("Packet", file)], prepare)

    def report(self) -> None:
        study = self._study
        usual = study.folder.with_name(f"{study.folder.name}-agreement.html")
        file = PathField("The report's file", usual, "new", "Web pages (*.html)")

        def prepare() -> Doing:
            path = file.path

            def work(task: Task) -> str:
                write_report(path, study.protocol, agreement(study))
                return f"The report is {path}"

            return work

        text = "One page with every table and Bland-Altman plot."
        self._ask(("Agreement report", text, "Save"), [("File", file)], prepare)

    def export(self) -> None:
        home = self._study.folder
        folder = PathField("A new or empty folder", home.with_name(f"{home.name}-set"), "folder")
        ticks = [
            tick("People's names", "Otherwise they are numbered"),
            tick("Dates", "Of the recordings and the approvals"),
            tick("The headers' comments", "They may tell who a patient is"),
        ]

        def prepare() -> Doing:
            target, keep = folder.path, Keep(*(box.isChecked() for box in ticks))
            self._exported = target

            def work(task: Task) -> str:
                exported = export_study(Study(home), target, keep, task.progress)
                left = [f"{s.excerpt.id} ({s.stage})" for s in exported.left_out]
                told = f"{counted(len(exported.records), 'record')} exported to {target}."
                return told + f"\nLeft out: {', '.join(left)}." * bool(left)

            return work

        rows = [("Folder", folder), *zip(("Keep", "", ""), ticks, strict=True)]
        text = (
            "The approved excerpts become a WFDB database, with a data sheet that lists the rest."
        )
        self._ask(("Export the reference set", text, "Export"), rows, prepare)

    def verify(self) -> None:
        folder = PathField("The export's folder", self._exported, "folder")

        def prepare() -> Doing:
            target = folder.path

            def work(task: Task) -> str:
                if faults := verify(target):
                    raise AbpviewError(_told("The export is not sound:", faults))
                return f"{target}: every file is as it was exported, and every beat in order."

            return work

        text = "Checks every file against its checksum, and every beat's order."
        self._ask(("Verify an export", text, "Verify"), [("Folder", folder)], prepare)

    @property
    def _study(self) -> Study:
        assert self.office.study  # or the action would not be enabled
        return self.office.study

    @property
    def _chosen(self) -> tuple[Study, Excerpt, str]:
        entry = self.workspace.entry
        assert entry
        return self._study, entry.excerpt, entry.title

    @property
    def _who(self) -> str:
        return self.office.person.name if self.office.person else LEAD

    def _redraw(self, study: Study, excerpt: Excerpt, who: str) -> str:
        new = drawing.redraw(study, excerpt, who)
        if self.office.role == "reader":
            return " Another takes its place."
        return f" {new.id} replaces it: {new.record} from {new.start_s:g} s."

    def _ask(
        self,
        words: tuple[str, str, str],
        rows: Iterable[tuple[str, QWidget]],
        prepare: Callable[[], Doing],
        leaves_excerpt: bool = False,
    ) -> None:
        def saved_and_prepared() -> Doing:
            if not self.window.saving.finish():
                raise AbpviewError("Your marks are not saved")
            return prepare()

        def then(told: str) -> None:
            if leaves_excerpt and self.office.case:
                self.workspace.show_page()
            self.office.refresh()
            desk.noticed.emit(Notice("study", told.strip(), passing="\n" not in told))

        desk = self.window.desk
        _show(Job(self.window, desk.tasks, words, rows, saved_and_prepared, then))


def _show(dialog: QDialog) -> None:
    dialog.open()
    dialog.activateWindow()


def _told(heading: str, lines: list[str]) -> str:
    more = len(lines) - _MOST_TOLD
    return "\n".join([heading, *lines[:_MOST_TOLD], *[f"… and {more} more"] * (more > 0)])
