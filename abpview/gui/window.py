"""The main window: puts the parts together."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QMainWindow,
    QSplitter,
    QStackedWidget,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from abpview.editing.describing import span_summary
from abpview.editing.editor import Editor
from abpview.errors import AbpviewError
from abpview.gui.actions import ACTIONS, SPAN_BAR
from abpview.gui.actions.action import keys_text
from abpview.gui.commands import Commands
from abpview.gui.debug.methods import MethodList
from abpview.gui.desk import Desk
from abpview.gui.detection import Detection
from abpview.gui.dialogs.messages import ask_text
from abpview.gui.dialogs.reference import KeysSheet
from abpview.gui.files import Files
from abpview.gui.focus import TabFocus
from abpview.gui.instruments.calipers import Calipers
from abpview.gui.instruments.derivatives import Derivatives
from abpview.gui.instruments.paper import Paper
from abpview.gui.opening import Opening
from abpview.gui.panels.beat import BeatPanel
from abpview.gui.panels.edits import EditList
from abpview.gui.panels.layers import LayersPanel
from abpview.gui.panels.notices import Notices
from abpview.gui.panels.signals import SignalsPanel
from abpview.gui.panels.status import StatusBar
from abpview.gui.panels.welcome import Welcome
from abpview.gui.plots.main_plot import MainPlot
from abpview.gui.plots.overview_strip import OverviewStrip
from abpview.gui.saving import Saving
from abpview.gui.widgets import ElidedLabel, action_button, row
from abpview.gui.workspaces import Workspaces
from abpview.text import one_line

FIRST_SIZE = (1360, 740)


class Window(QMainWindow):
    def __init__(self, annotator: str | None = None) -> None:
        super().__init__()
        desk = Desk(self)
        self.desk: Desk = desk
        self.detection: Detection = Detection(desk)
        self.saving: Saving = Saving(desk, self)
        self.opening: Opening = Opening(desk, self.detection, self.saving, self)
        self.opening.annotator = annotator or self.opening.annotator
        self.files: Files = Files(desk, self.opening, self.saving, self)
        self.workspaces: Workspaces = Workspaces(self)
        self.commands: Commands = Commands(self)
        actions = self.commands.actions

        self.plot: MainPlot = MainPlot(desk)
        self.strip = OverviewStrip(desk)
        self.paper: Paper = Paper(desk, self.plot)
        self.calipers: Calipers = Calipers(desk)
        self.derivatives: Derivatives = Derivatives(desk)
        desk.extensions += [self.paper, self.calipers, self.derivatives]
        self.edits = EditList(desk)
        self.beat_panel = BeatPanel(desk, actions)
        self.layers: LayersPanel = LayersPanel(
            desk, self.opening, actions["copy_layer"], actions["add_layer"]
        )
        self.signals = SignalsPanel(desk, self.opening)
        self.span_summary = ElidedLabel("faint")
        self.welcome = Welcome(actions, self.opening.open)
        self.pages = QStackedWidget()
        self.pages.addWidget(self.welcome)
        self.pages.addWidget(self._record_page())
        self.setCentralWidget(self.pages)
        self.notices = Notices(self.pages, self.strip)
        self.method = MethodList(self.detection.methods)
        self.toolbar = self.commands.toolbar(self.method)
        self.addToolBar(self.toolbar)
        self.status = StatusBar(desk, self.opening, self.saving, actions["cancel"])
        self.setStatusBar(self.status)

        self._case_shown: object = self
        desk.arranged.connect(self._arrange)
        desk.noticed.connect(self.notices.show_notice)
        self.plot.pointed.connect(self.status.readout.setText)
        self.opening.listed.connect(self._show_folder)
        for change in (desk.changed, desk.tasks.changed, desk.timeline.playing_changed):
            change.connect(self._refresh)
        TabFocus(self)
        self.setAcceptDrops(True)
        if not self.restoreGeometry(QByteArray.fromHex(desk.preferences.geometry.encode())):
            self.resize(*FIRST_SIZE)
        self._arrange()

    @property
    def showing_record(self) -> bool:
        return self.pages.currentIndex() == 1

    def show_record(self) -> None:
        self.pages.setCurrentIndex(1)
        self.plot.setFocus()
        self._refresh()

    def show_panels(self, side: QWidget | None, below: QWidget | None) -> None:
        for stack, widget in ((self._side, side or self._usual_side), (self._below, below)):
            stack.setVisible(widget is not None)
            if widget:
                stack.addWidget(widget) if stack.indexOf(widget) < 0 else None
                stack.setCurrentWidget(widget)
        if below:
            height = below.sizeHint().height()
            self._column.setSizes([self._column.height() - height, height])
        self.plot.setFocus()

    def open_neighbour(self, direction: int) -> None:
        if path := self.opening.neighbour(direction):
            self.opening.open(path)

    def abandon_gestures(self) -> None:
        self.plot.abandon_gesture()
        self.beat_panel.closeup.abandon_gesture()

    def escape(self) -> None:
        self.abandon_gestures()
        self.commands.forget_waiting()
        self.desk.escaped.emit()
        self.notices.clear(serious_too=False)
        self.desk.attempt(lambda editor: editor.choose(editor.cursor))

    def ask_time(self) -> None:
        def go(typed: str) -> None:
            time_s = clock.elapsed_s(typed, case.main_signal.fs) if case else 0
            if not timeline.first_s - 1 <= time_s <= timeline.duration_s:
                ends = f"{clock.text(timeline.first_s)} to {clock.text(timeline.duration_s)}"
                raise AbpviewError(f"The record runs from {ends}.")
            timeline.centre(time_s)
            self.desk.attempt(lambda editor: editor.choose(round(time_s * editor.fs)))

        case, clock, timeline = self.desk.case, self.desk.clock, self.desk.timeline
        text = "A time such as 1:30, 90 or 15 min, or a sample number such as #1200."
        ask_text(self, "Go to time", text, clock.text(timeline.start_s), go)

    def ask_comment(self) -> None:
        def ask(editor: Editor) -> None:
            def use(text: str) -> None:
                editor.set_comment(comment.sample, text)
                self.desk.changed.emit()

            comment = editor.comment()
            where = self.desk.clock.text(comment.sample / editor.fs, 2)
            ask_text(self, "Comment", f"At {where}. An empty one is deleted.", comment.words, use)

        self.desk.attempt(ask)

    def show_keys(self) -> None:
        KeysSheet(self, [(a.text, keys_text(a), a.tip) for a in ACTIONS.values()]).show()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()]
        if paths:
            self.opening.open(paths[0])

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.opening.close_record():
            event.ignore()
            return
        self.workspaces.close()
        self.detection.methods.close()
        self.desk.preferences.change(geometry=bytes(self.saveGeometry().data()).hex())
        event.accept()

    def _record_page(self) -> QWidget:
        span_bar = row(
            *(action_button(self.commands.actions[name]) for name in SPAN_BAR), spacing=3
        )
        span_bar.setContentsMargins(6, 4, 6, 4)
        span_bar.addSpacing(6)
        span_bar.addWidget(self.span_summary, 1)
        left = QVBoxLayout()
        left.addWidget(self.plot, 1)
        left.addWidget(self.strip)
        self._span_bar = QWidget()
        self._span_bar.setLayout(span_bar)
        left.addWidget(self._span_bar)

        self.tabs = QTabWidget(documentMode=True)
        for panel, title, tip in (
            (self.signals, "Signals", "Show, hide and order the signals, or mark another"),
            (self.layers, "Layers", "Other people's and programs' marks, beside yours"),
            (self.edits, "Edits", "What you have changed, and where"),
        ):
            self.tabs.setTabToolTip(self.tabs.addTab(panel, title), tip)
        self.tabs.setMinimumHeight(130)
        right = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=1)
        right.addWidget(self.beat_panel)
        right.addWidget(self.tabs)
        right.setStretchFactor(0, 1)
        right.setSizes([600, 140])

        plots = QWidget()
        left.setContentsMargins(0, 0, 0, 0)
        left.setSpacing(0)
        plots.setLayout(left)
        self._side, self._below, self._usual_side = QStackedWidget(), QStackedWidget(), right
        self._side.addWidget(right)
        self._below.hide()
        self._column = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=1)
        self._column.addWidget(plots)
        self._column.addWidget(self._below)
        page = QSplitter(childrenCollapsible=False, handleWidth=1)
        page.addWidget(self._column)
        page.addWidget(self._side)
        page.setStretchFactor(0, 1)
        page.setSizes([960, 400])
        return page

    def _arrange(self) -> None:
        case = self.desk.case
        if case is not self._case_shown:
            self._case_shown = case
            self.notices.clear()
            name = case and one_line(case.title)
            self.setWindowTitle(f"{name} – abpview" if name else "abpview")
            if case:
                self.show_record()
            else:
                self.pages.setCurrentWidget(self.welcome)
                self.welcome.show_recent(self.desk.preferences.recent)
        count = len(case.layers) if case else 0
        self.tabs.setTabText(
            self.tabs.indexOf(self.layers), f"Layers ({count})" if count else "Layers"
        )
        self._refresh()

    def _show_folder(self, folder: Path, records: Sequence[Path]) -> None:
        self.desk.timeline.play(False)
        self.pages.setCurrentWidget(self.welcome)
        self.welcome.show_folder(folder, records, can_go_back=self.desk.case is not None)
        self._refresh()

    def _refresh(self) -> None:
        self.toolbar.setVisible(self.showing_record)
        # A panel under the plots needs its room; the Span menu has the same commands.
        self._span_bar.setVisible(
            self.workspaces.current.below is None and not self.desk.marks_hidden
        )
        self.span_summary.setText(span_summary(self.desk.editor) if self.desk.editor else "")
        self.commands.refresh()
