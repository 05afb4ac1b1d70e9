import pytest
from PySide6.QtWidgets import QFileDialog

from abpview import open_record, write_marks
from abpview.synthetic.demo import demo as synthesized
from tests.gui.debug.engineer import Engineer


@pytest.fixture(scope="session")
def truth():
    return synthesized().marks


@pytest.fixture
def judged_demo(demo, truth):
    write_marks(demo.with_suffix(".truth"), truth, open_record(demo).signal(), "truth")
    return demo


@pytest.fixture
def engineer(new_user, judged_demo):
    """In the Debug workspace, on the demo, with its true marks as the reference."""
    engineer = new_user(judged_demo, kind=Engineer)
    engineer.do("Ctrl+3")
    return engineer


@pytest.fixture
def will_pick(monkeypatch):
    """What the next file dialog answers."""

    def pick(path):
        for name in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, name, lambda *args: (str(path), ""))
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *args: str(path))

    return pick
