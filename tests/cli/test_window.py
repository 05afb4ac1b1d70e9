"""The command that starts the window, where there is no screen."""

import os
import subprocess
import sys

import pytest

from abpview import read_marks
from abpview.synthetic.demo import write_demo


def abpview(folder, *arguments):
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in screens}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a screen")
def test_the_demo_is_delineated_and_pictured(tmp_path):
    ran = abpview(tmp_path, "-m", "abpview", "--demo")
    marks, picture = (tmp_path / "abpview-demo" / n for n in ("synthetic-demo.auto", "window.png"))
    assert (ran.returncode, ran.stderr) == (0, "")
    assert str(marks) in ran.stdout and str(picture) in ran.stdout and "synthetic" in ran.stdout
    assert len(read_marks(marks).samples("peak")) > 300
    assert picture.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing"], "missing is not there"),
        (["--demo", "--annotator", "hea"], "cannot be an annotator name"),
        (["bad.hea", "--snapshot", "a.png"], "bad.hea is not a WFDB header"),
        (["--snapshot", "nowhere/a.png"], "Cannot write nowhere/a.png"),
    ],
)
def test_bad_input_gets_one_message(tmp_path, arguments, cause):
    (tmp_path / "bad.hea").write_text("<html>")
    ran = abpview(tmp_path, "-m", "abpview", *arguments)
    assert (ran.returncode, len(ran.stderr.splitlines())) == (1, 1)
    assert cause in ran.stderr


@pytest.mark.parametrize("arguments", [["--help"], ["info", "synthetic-demo"]])
def test_help_and_info_load_neither_qt_nor_scipy(tmp_path, arguments):
    write_demo(tmp_path)
    ran = abpview(tmp_path, "-X", "importtime", "-m", "abpview", *arguments)
    assert ran.returncode == 0 and "abpview.cli" in ran.stderr
    assert not any(name in ran.stderr for name in ("PySide6", "scipy", "pandas"))


NO_CONSOLE = """
import sys
from abpview.cli import gui_main
sys.stdin = sys.stdout = sys.stderr = None
sys.exit(gui_main())
"""
BOX_READER = """
import sys
from PySide6.QtWidgets import QMessageBox
from abpview.cli import gui_main
QMessageBox.exec = lambda box: print(box.windowIcon().availableSizes()[0].width(), box.text())
sys.exit(gui_main())
"""


def test_it_needs_no_console(tmp_path):
    record = write_demo(tmp_path)
    (tmp_path / "mine.py").write_text("def delineate(x, fs):\n print(1)\n return {'peak': [9]}")
    for arguments in ([record, "--snapshot", "a.png"], ["detect", record, "--method", "mine.py"]):
        assert abpview(tmp_path, "-c", NO_CONSOLE, *arguments).returncode == 0
    assert (tmp_path / "a.png").exists() and len(read_marks(tmp_path / "synthetic-demo.mine"))


def test_started_by_a_launcher_it_refuses_in_a_box_with_the_icon(tmp_path, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    command = [sys.executable, "-c", BOX_READER, "missing"]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert ran.returncode == 1
    assert ran.stdout.startswith("256 ") and "missing is not there" in ran.stdout
