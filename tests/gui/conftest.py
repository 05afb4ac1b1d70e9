import gc
import threading

import pytest

from tests.screen import use_virtual_screen


@pytest.fixture(scope="session")
def qapp_args():
    use_virtual_screen()
    return ["abpview"]


@pytest.fixture
def new_user(qapp, qtbot):
    """Opens windows. An exception in a slot (through qtbot) or a leaked thread fails the test."""
    from abpview.gui import theme
    from abpview.gui.window import Window
    from tests.gui.user import User

    qapp.setStyle("Fusion")
    theme.apply(qapp)
    threads, users = set(threading.enumerate()), []

    def make(record=None, annotator="x", kind=User):
        users.append(kind(Window(annotator)))
        if record:
            users[-1].open(record)
        return users[-1]

    yield make
    for user in users:
        user.leave()
    gc.collect()
    assert set(threading.enumerate()) <= threads


@pytest.fixture
def demo(tmp_path):
    from abpview.synthetic.demo import write_demo

    return write_demo(tmp_path / "records")


@pytest.fixture
def user(new_user, demo):
    """Someone with the demo open."""
    return new_user(demo)
