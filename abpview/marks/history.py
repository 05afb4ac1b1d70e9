"""Marks with their unlimited undo and redo."""

from typing import Literal

from abpview.marks.edit import Edit
from abpview.marks.model import Marks

# "seed" is a detector filling in the starting layer, which is not the person's to undo.
Step = Literal["do", "undo", "redo", "seed"]


class History:
    def __init__(self, marks: Marks) -> None:
        self.marks = marks
        self.done: list[Edit] = []
        self.undone: list[Edit] = []

    def take(self, step: Step, edit: Edit) -> Edit:
        """Carry out a step, live or from a journal. Returns the change as it was applied."""
        applied = edit.inverse() if step == "undo" else edit
        self.marks = applied.applied_to(self.marks)
        if step == "do":
            self.done.append(edit)
            self.undone.clear()
        elif step == "undo":
            del self.done[-1:]
            self.undone.append(edit)
        elif step == "redo":
            del self.undone[-1:]
            self.done.append(edit)
        return applied
