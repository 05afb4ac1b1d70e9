"""A plain table of texts."""

from collections.abc import Iterable, Sequence

from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from abpview.gui.widgets import tooltip
from abpview.text import one_line


class Table(QTreeWidget):
    def __init__(self, name: str, spacing: int = 18) -> None:
        super().__init__()
        self._spacing = spacing
        self.setAccessibleName(name)
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)

    @property
    def row(self) -> int:
        """The current one, or -1."""
        return self.currentIndex().row()

    def fill(self, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> list[QTreeWidgetItem]:
        self.clear()
        self.setColumnCount(len(headings))
        self.setHeaderLabels(list(headings))
        items = [QTreeWidgetItem([one_line(cell) for cell in cells]) for cells in rows]
        self.addTopLevelItems(items)
        last = len(headings) - 1
        for item in items:
            item.setToolTip(last, tooltip(item.text(last)))
        for column in range(len(headings)):
            self.resizeColumnToContents(column)
            self.setColumnWidth(column, self.columnWidth(column) + self._spacing * (column < last))
        return items
