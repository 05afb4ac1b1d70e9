"""What users have stored, and what their scripts call, must work in every later release."""

import inspect
import re
import shutil
from pathlib import Path

import abpview
from abpview.marks.journal import Journal
from abpview.synthetic.demo import write_demo

ROOT = Path(__file__).parents[1]
STORED = ROOT / "tests" / "stored"

LEADING_PARAMETERS = {
    "Marks": ["fs"],
    "delineate": ["x", "fs", "method", "kind", "settings"],
    "open_record": ["path", "fs"],
    "propagate": ["x", "fs", "marks", "landmark", "examples"],
    "read_marks": ["path", "beat", "fs"],
    "score": ["reference", "marks", "tolerance_ms"],
    "write_marks": ["path", "marks", "signal", "annotator"],
}


def test_the_public_names_and_their_positional_parameters():
    assert set(abpview.__all__) == {"AbpviewError", *LEADING_PARAMETERS}
    for name, expected in LEADING_PARAMETERS.items():
        parameters = inspect.signature(getattr(abpview, name)).parameters.values()
        assert [p.name for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD] == expected


def test_the_manuals_example_runs(tmp_path, monkeypatch):
    write_demo(tmp_path)
    monkeypatch.chdir(tmp_path)
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text("utf-8"), re.S)
    exec(example, {})
    assert len(abpview.read_marks("synthetic-demo.auto"))


def test_annotation_format_1_opens():
    marks = abpview.read_marks(STORED / "annotations-1.ann")
    assert marks.table()[["landmark", "sample", "state", "origin", "uncertain"]].tolist() == [
        ("onset", 10, "", 0, False),
        ("peak", 40, "", 1, True),
        ("notch", 90, "dip", 2, False),
        ("onset", 5000, "", 0, False),
        ("notch", 5000, "absent", 3, False),
    ]
    assert (marks.fs, marks.owner.annotator, marks.owner.signal_index) == (250, "ann", 1)
    assert [(*span, span.words) for span in marks.reviewed] == [(0, 200, ("notch=beat",))]
    assert [(*span, span.proposed) for span in marks.unreadable] == [(300, 400, True)]
    assert [mark.words for mark in marks.track("comment")] == ["é"]


def test_journal_format_1_replays(tmp_path):
    shutil.copytree(STORED, tmp_path / "copy")
    recovery = Journal(tmp_path / "copy" / "journal-1", "ann").recover()
    assert (recovery.steps, recovery.saved_steps, recovery.damaged_lines) == (3, 1, 0)
    assert recovery.history.marks == abpview.read_marks(STORED / "annotations-1.ann")
    assert [edit.label for edit in recovery.history.undone] == ["Delete all"]
