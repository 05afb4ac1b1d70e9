"""The sheets of the Help menu: keys, the landmarks' definitions, and about."""

from collections.abc import Iterable, Mapping

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QDialog,
    QFormLayout,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from abpview.arrays import Samples
from abpview.gui import theme
from abpview.gui.plots import glyphs
from abpview.gui.plots.strokes import draw_curve
from abpview.gui.widgets import configured, label
from abpview.marks.families import COMPLEXES, PULSES, family_with
from abpview.marks.landmarks import NAMES, TITLES, State
from abpview.marks.track import Mark
from abpview.version import __version__

MOUSE = (
    ("Click", "Choose a beat, a mark or an unreadable span"),
    ("Drag a mark", "Move it; hold Shift or Alt to place it without snapping"),
    ("Double-click", "Place the chosen landmark there; from far out, zoom in"),
    ("Click in the close-up", "Place the chosen landmark there"),
    ("Drag, wheel, trackpad", "Scroll"),
    ("Ctrl+wheel, pinch", "Zoom in time; in the close-up, the wheel alone"),
    ("Shift+wheel, wheel on an axis", "Zoom in amplitude; drag the axis to slide it"),
    ("Shift+drag, drag on the time ruler", "Select a span"),
)
# The SD and height of each sketched wave, in pixels.
_ECG_WAVES = {"p": (20, 22), "q": (7, -16), "r": (9, 122), "s": (8, -30), "t": (36, 42)}


class Sheet(QDialog):
    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.body = QVBoxLayout(self)


class KeysSheet(Sheet):
    def __init__(self, parent: QWidget, rows: Iterable[tuple[str, str, str]]) -> None:
        """Each row is a command, its keys, and what it does."""
        super().__init__(parent, "Commands and keys")
        self.resize(900, 560)
        search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.list = configured(QTreeWidget(), rootIsDecorated=False, alternatingRowColors=True)
        self.list.setHeaderLabels(["Command", "Keys", "What it does"])
        mouse = [(gesture, "mouse", effect) for gesture, effect in MOUSE]
        self._items = [QTreeWidgetItem(self.list, list(row)) for row in (*rows, *mouse)]
        self.list.resizeColumnToContents(0)
        self.list.resizeColumnToContents(1)
        search.textChanged.connect(self._filter)
        self.body.addWidget(search)
        self.body.addWidget(self.list)

    def _filter(self, wanted: str) -> None:
        for item in self._items:
            item.setHidden(wanted.casefold() not in " ".join(map(item.text, range(3))).casefold())


class DefinitionsSheet(Sheet):
    def __init__(self, parent: QWidget, definitions: Mapping[str, str]) -> None:
        super().__init__(parent, "What the landmarks are")
        self.body.addWidget(
            _Drawing() if family_with(next(iter(definitions))) is PULSES else _EcgDrawing()
        )
        form = QFormLayout()
        for landmark, definition in definitions.items():
            form.addRow(label(TITLES[landmark], "heading"), label(definition, wrap=True))
        self.body.addLayout(form)
        legend = (
            "A hollow symbol is a program's mark, a solid one was carried from an example, "
            "and one with a dark rim was placed by hand. "
            "A question mark means uncertain. A dotted one is a ghost: Enter adds it."
        )
        self.body.addWidget(label(legend, "faint", wrap=True))


class AboutSheet(Sheet):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "About abpview")
        self.setMinimumWidth(440)
        self.body.addWidget(label(f"abpview {__version__}", "title"))
        text = (
            "A research tool, not a medical device. Free under the MIT licence.\n\n"
            "Its published methods are those of Li, Dong and Vai (pud); Singh and Sunkaria (ewt); "
            "Pachauri and Bhuyan (energy); and Zong, Heldt, Moody and Mark (ssf)."
        )
        self.body.addWidget(label(text, wrap=True))


class _Drawing(QWidget):
    """Three sketched beats, whose notch is a dip, an inflection and absent."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedSize(720, 230)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = theme.current()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colour(colours.paper))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            waves = {State.DIP: 0.3, State.INFLECTION: 0.11, State.ABSENT: 0.0}
            for number, (state, wave) in enumerate(waves.items()):
                level, marks = _sketch(wave, state)
                x, y = 20 + 235 * number + np.arange(len(level), dtype=float), 175 - 135 * level
                draw_curve(painter, x, y, colours.traces["abp"], bold=True)
                for landmark, at in marks.items():
                    mark = Mark(at, state if landmark == "notch" else State.UNSTATED)
                    painter.save()
                    painter.translate(x[at], y[at] + glyphs.offset(landmark, mark.state.placed))
                    glyphs.draw_symbol(painter, colours, landmark, mark)
                    painter.setPen(theme.colour(colours.ink))
                    name = f"notch: {state.word}" if landmark == "notch" else NAMES[landmark]
                    under = landmark == "notch" and state.placed
                    painter.drawText(
                        QPointF(-22 - 4 * len(name), 24) if under else QPointF(11, 4), name
                    )
                    painter.restore()


class _EcgDrawing(QWidget):
    """One sketched beat, a pixel to a millisecond."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedSize(720, 230)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, x = theme.current(), np.arange(20.0, 700)
        at = {name: 280 + 1000 * seconds for name, seconds in COMPLEXES.usual_s.items()}
        y = np.full(len(x), 160.0)
        for name, (width, height) in _ECG_WAVES.items():
            y -= height * np.exp(-0.5 * ((x - at[name]) / width) ** 2)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colour(colours.paper))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            draw_curve(painter, x, y, colours.traces["ecg"], bold=True)
            for name, left in at.items():
                below = glyphs.offset(name)
                painter.save()
                painter.translate(left, float(np.interp(left, x, y)) + below)
                glyphs.draw_symbol(painter, colours, name, Mark(0))
                painter.setPen(theme.colour(colours.ink))
                text = NAMES[name].removesuffix(" wave")
                share = {"qrs_on": 0.9, "qrs_off": 0.1}.get(name, 0.5)
                left = -share * painter.fontMetrics().horizontalAdvance(text)
                painter.drawText(QPointF(left, 22 if below > 0 else -11), text)
                painter.restore()


def _sketch(wave: float, state: State) -> tuple[Samples, dict[str, int]]:
    t = np.arange(210.0)
    rise = (t - 15).clip(0) / 32
    level = rise**2 * np.exp(2 - 2 * rise) * 0.8 + 0.3 * np.tanh(rise**2) * np.exp(-t / 110)
    level += wave * np.exp(-(((t - 112) / 17) ** 2)) + 0.002 * (15 - t).clip(0)
    marks = {"onset": 15, "peak": int(level.argmax()), "notch": 15}
    if state == State.DIP:
        marks["notch"] = 70 + int(level[70:105].argmin())
        marks["dpeak"] = marks["notch"] + int(level[marks["notch"] :].argmax())
    elif state == State.INFLECTION:
        marks["notch"] = 71 + int(np.diff(level, 2)[70:105].argmax())
    return level, marks
