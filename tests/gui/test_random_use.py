"""Whatever is pressed, clicked or dragged: no exception, and undoing it all restores the start."""

import os
from random import Random

import pytest
from PySide6.QtCore import QPoint

from abpview import read_marks
from abpview.gui.actions import MENUS
from abpview.gui.actions.reviewing import review
from tests.gui.user import CONTROL, NONE, SHIFT

# A long run, asked for by ABPVIEW_RANDOM_STEPS, also races the background work, so it cannot be
# repeated exactly.
RACING = "ABPVIEW_RANDOM_STEPS" in os.environ
STEPS = int(os.environ.get("ABPVIEW_RANDOM_STEPS", 200))
ASKING = ("comment", "go_to", "picture")  # these open a dialog


def act_at_random(user, random):
    window = user.window
    views = [window.plot, window.plot, window.beat_panel.closeup, window.strip]
    if window.workspaces.name == "review":
        views += [review(window).shapes.view, review(window).shapes.gallery]
    view = random.choice([view for view in views if view.isVisible()])
    area = QPoint(random.randrange(view.width()), random.randrange(view.height()))
    point, keys = view.mapTo(window, area), random.choice([NONE, NONE, SHIFT, CONTROL])
    if (dice := random.random()) < 0.6:
        menus = ("&Edit", "&Beat", "&Span", "&Detect", "&View", "&Review", "&Instruments")
        names = [a.name for title in menus for a in MENUS[title] if a and a.name not in ASKING]
        window.commands.actions[random.choice(names)].trigger()
    elif dice < 0.7:
        user.click(point, keys)
    elif dice < 0.78:
        user.double_click(point, keys)
    elif dice < 0.93:
        path = (QPoint(random.randint(-90, 90), random.randint(-60, 60)) for _ in range(3))
        user.drag(point, *(point + step for step in path), keys=keys)
    else:
        user.wheel(point, random.randint(-5, 5), keys)
    if random.random() < 0.3 or not RACING:
        user.settle()


@pytest.mark.parametrize("seed", [1, 2])
def test_random_use(user, seed):
    start, random = user.marks, Random(seed)
    for _ in range(STEPS):
        act_at_random(user, random)
    user.settle()
    document = user.editor.document
    assert document.edits
    assert read_marks(document.save()) == user.marks
    while document.undo():
        pass
    assert user.marks == start
