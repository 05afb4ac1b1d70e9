"""Unsaved edits follow a record whose folder moves after a crash, and go to no other record."""

import shutil

import pytest

from abpview import open_record, read_marks
from abpview.editing.document import Document
from tests.editing.making import open_editor
from tests.editing.test_faults import crash, edit, reopened


def moved(record, name, how=shutil.move):
    folder = record.path.parent.with_name(name)
    how(record.path.parent, folder)
    return open_record(folder / record.path.name)


def test_edits_and_their_undo_follow_a_folder_that_moves_twice_and_comes_back(record, editor):
    start = editor.marks
    edit(editor)
    editor.document.save()
    for name in ("second", "third", record.path.parent.name):
        edited = edit(editor, 2)
        crash(editor)
        record = moved(record, name)
        editor = open_editor(record)
        assert (editor.document.recovered, editor.document.warnings) == (True, [])
        assert editor.marks == edited
    document = editor.document
    assert read_marks(document.save()) == edited
    assert list(document.journal.path.parent.glob("*.journal")) == [document.journal.path]
    while document.undo():
        pass
    assert document.marks == start
    document.close()


def test_an_earlier_journal_at_the_new_place_is_continued(record, editor):
    edit(editor)
    editor.document.save()
    editor.document.close()
    earlier, name = editor.document.journal.path.read_bytes(), record.path.parent.name
    away = open_editor(moved(record, "away"))
    edited = edit(away, 3)
    crash(away)
    document = reopened(moved(away.document.record, name))
    assert (document.marks, len(document.edits)) == (edited, 3)
    assert document.journal.path.read_bytes().startswith(earlier)


def test_a_copy_takes_nothing_from_a_record_that_is_still_there(record, editor):
    edited = edit(editor)
    crash(editor)
    assert reopened(moved(record, "copy", shutil.copytree)).is_new
    assert reopened(record).marks == edited


def test_a_window_that_is_still_open_keeps_its_journal(record, editor):
    edited = edit(editor)
    elsewhere = moved(record, "elsewhere")
    assert reopened(elsewhere).is_new
    crash(editor)
    assert reopened(elsewhere).marks == edited


@pytest.mark.parametrize("differs", ["samples", "name", "annotator", "signal"])
def test_no_other_marks_take_them(record, editor, differs):
    edited = edit(editor)
    crash(editor)
    record = moved(record, "elsewhere")
    other = moved(record, "other", shutil.copytree)
    if differs == "samples":
        samples = other.path.with_suffix(".dat")
        samples.write_bytes(samples.read_bytes()[:-600] + bytes(600))
    elif differs == "name":
        other = open_record(other.path.rename(other.path.with_stem("another")))
    signal = other.signal("PLETH" if differs == "signal" else "ABP")
    document = Document(other, signal, "y" if differs == "annotator" else "x")
    assert document.is_new
    document.close()
    assert reopened(record).marks == edited


def test_flat_records_cannot_be_told_apart_and_so_take_nothing(record):
    samples = record.path.with_suffix(".dat")
    samples.write_bytes(bytes(samples.stat().st_size))
    editor = open_editor(open_record(record.path))
    edit(editor)
    crash(editor)
    assert reopened(moved(record, "elsewhere")).is_new
