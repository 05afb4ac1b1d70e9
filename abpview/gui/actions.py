"""The one table of actions. Menus, toolbar, buttons, the sheet of keys and its docs page follow."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QKeySequence

from abpview.editing.beat_edits import NAMES
from abpview.editing.contour import DEFINITIONS
from abpview.editing.editor import Editor
from abpview.gui.dialogs.reference import AboutSheet, DefinitionsSheet
from abpview.marks.landmarks import PULSE, State
from abpview.marks.spans import Span

if TYPE_CHECKING:
    from abpview.gui.window import Window

Do = Callable[["Window"], object]
Test = Callable[["Window"], object]
Key = QKeySequence.StandardKey


@dataclass(frozen=True)
class Action:
    name: str
    text: str
    tip: str
    do: Do
    keys: tuple[str | Key, ...] = ()
    enabled: Test = lambda window: True
    checked: Test | None = None
    short: str = ""  # on a button
    repeats: bool = False  # while its key is held
    # Its keys, if pressed before the marks in view have arrived, wait for them and are not lost.
    waits: bool = False


def _showing(window: "Window") -> object:
    return window.showing_record


def _marking(window: "Window") -> object:
    return window.showing_record and window.desk.editor


def _editable(test: Callable[[Editor], object] = lambda editor: True) -> Test:
    def enabled(window: "Window") -> object:
        editor = window.desk.editor
        return _showing(window) and editor and not editor.document.read_only and test(editor)

    return enabled


def _edit(command: Callable[[Editor], object]) -> Do:
    return lambda window: window.desk.attempt(command)


def _in_view(command: Callable[[Editor, Span], object]) -> Do:
    return lambda window: window.desk.attempt(lambda editor: command(editor, window.desk.view))


def _then_reveal(do: Do) -> Do:
    def both(window: "Window") -> None:
        do(window)
        window.desk.reveal_choice()

    return both


def _landmark(number: int, name: str) -> Action:
    title = NAMES[name].capitalize()
    return Action(
        name,
        title,
        DEFINITIONS[name],
        _edit(lambda editor: setattr(editor, "landmark", name)),
        (str(number),),
        _marking,
        lambda window: window.desk.editor and window.desk.editor.landmark == name,
        short=title.split()[0],
        waits=True,
    )


def _state(state: State, tip: str) -> Action:
    def checked(window: "Window") -> object:
        beat = window.desk.editor.beat if window.desk.editor else None
        return beat and "notch" in beat.marks and beat.marks["notch"].state == state

    do = _edit(lambda editor: editor.set_notch_state(state))
    keys, title = (state.name[0],), state.word.capitalize()
    return Action(
        state.word, f"Notch: {state.word}", tip, do, keys, _has_beat, checked, title, waits=True
    )


_has_beat = _editable(lambda editor: editor.beat)
_has_mark = _editable(lambda editor: editor.mark)
_has_span = _editable(lambda editor: editor.span)
_view = partial(Action, enabled=_showing, repeats=True)
_choose = partial(Action, enabled=_marking, repeats=True, waits=True)
_change = partial(Action, enabled=_editable(), waits=True)
SEPARATOR = None

# fmt: off
MENUS: dict[str, list[Action | None]] = {
    "&File": [
        Action("open", "Open a record…", "Open a recording in any known format",
               lambda w: w.files.open_record(), (Key.Open,), short="Open…"),
        Action("open_folder", "Open a folder…", "List the records in a folder",
               lambda w: w.files.open_folder(), ("Ctrl+Shift+O",)),
        Action("open_physionet", "Open from PhysioNet…", "Download a record by its name",
               lambda w: w.files.open_physionet()),
        Action("open_demo", "Try the synthetic demo", "Open five synthetic minutes to practise on",
               lambda w: w.opening.open_demo()),
        Action("next_record", "Next record in the folder", "Save, and open the next record",
               lambda w: w.open_neighbour(1), ("Ctrl+PgDown",), lambda w: w.opening.neighbour(1)),
        Action("previous_record", "Previous record in the folder", "Save, and open the one before",
               lambda w: w.open_neighbour(-1), ("Ctrl+PgUp",), lambda w: w.opening.neighbour(-1)),
        Action("back_to_record", "Back to the open record", "Leave the list of records",
               lambda w: w.show_record(), (), lambda w: w.desk.case and not w.showing_record),
        Action("revise_table", "Rate and columns…", "Say again how a text or MATLAB file is read",
               lambda w: w.opening.revise_table(), (), lambda w: w.files.is_table),
        Action("add_layer", "Add a layer from a file…", "Show an annotation file or a CSV of marks",
               lambda w: w.files.add_layer(), (), _showing, short="Add…"),
        SEPARATOR,
        _change("save", "Save", "Save your marks as a WFDB annotation file",
                lambda w: w.saving.save(), (Key.Save,)),
        _change("save_elsewhere", "Save in another folder…", "Keep your marks there from now on",
                lambda w: w.saving.save_elsewhere(), ("Ctrl+Shift+S",)),
        Action("export", "Export as a WFDB record…", "Write the signals and marks for WFDB tools",
               lambda w: w.files.export(), (), _showing),
        Action("annotator", "Annotator name…", "Choose the name that your marks are saved under",
               lambda w: w.opening.ask_annotator()),
        SEPARATOR,
        Action("close", "Close the record", "Save, and go back to the first page",
               lambda w: w.opening.close_record(), (Key.Close,), lambda w: w.desk.case),
        Action("quit", "Quit", "Save and quit", lambda w: w.close(), ("Ctrl+Q",)),
    ],
    "&Edit": [
        _change("undo", "Undo", "Take back the last edit, and show where it was",
                _then_reveal(_edit(Editor.undo)), (Key.Undo,), repeats=True, short="Undo",
                enabled=_editable(lambda editor: editor.document.next_undo)),
        _change("redo", "Redo", "Make the last undone edit again",
                _then_reveal(_edit(Editor.redo)), (Key.Redo, "Ctrl+Y", "Ctrl+Shift+Z"),
                repeats=True, short="Redo",
                enabled=_editable(lambda editor: editor.document.next_redo)),
        SEPARATOR,
        *(_landmark(number, name) for number, name in enumerate(PULSE, 1)),
        SEPARATOR,
        _change("nudge_left", "Nudge earlier", "Move the mark one sample earlier",
                _edit(lambda e: e.nudge(-1)), (",",), enabled=_has_beat, short="‹", repeats=True),
        _change("nudge_right", "Nudge later", "Move the mark one sample later",
                _edit(lambda e: e.nudge(1)), (".",), enabled=_has_beat, short="›", repeats=True),
        _change("add", "Add the mark", "Add the chosen landmark where its ghost is",
                _edit(Editor.add), ("Return", "Enter"), short="Add",
                enabled=_editable(lambda e: e.beat and e.beat.sample(e.landmark) is None)),
        _change("delete", "Delete", "Delete the chosen mark, or all marks in the selected span",
                _edit(Editor.delete), ("Del", "Backspace"),
                enabled=_editable(lambda editor: editor.mark or editor.span)),
        _change("uncertain", "Uncertain", "Call the chosen mark uncertain, or certain again",
                _edit(Editor.toggle_uncertain), ("U",), enabled=_has_mark,
                checked=lambda w: (e := w.desk.editor) and e.mark and e.mark.uncertain),
        _change("comment", "Comment…", "Write, change or delete a comment on the beat or span",
                lambda w: w.ask_comment(), ("C",)),
        SEPARATOR,
        Action("snap", "Snap", "Let a dragged mark jump to its definition; Shift bypasses that",
               lambda w: w.desk.preferences.change(snapping=not w.desk.preferences.snapping),
               ("S",), checked=lambda w: w.desk.preferences.snapping),
    ],
    "&Beat": [
        _choose("next_beat", "Next beat", "Go to the chosen landmark in the next beat",
                _then_reveal(_in_view(lambda e, view: e.step(1, view))), ("Down",), short="Next"),
        _choose("previous_beat", "Previous beat", "Go to the chosen landmark in the beat before",
                _then_reveal(_in_view(lambda e, view: e.step(-1, view))), ("Up",), short="Back"),
        _change("accept", "Accept and go on", "Mark this beat's landmark reviewed, and go on",
                _then_reveal(_edit(Editor.accept)), ("Space",), enabled=_has_beat, short="Accept"),
        SEPARATOR,
        _state(State.DIP, "The notch is a true minimum"),
        _state(State.INFLECTION, "The notch is a shoulder: the pressure only flattens"),
        _state(State.ABSENT, "This beat has no notch"),
        _state(State.OBSCURED, "Whether this beat has a notch cannot be told"),
        SEPARATOR,
        _change("add_beat", "Add a beat", "Mark the pulse that you clicked, or the next unmarked",
                _in_view(Editor.add_beat), ("B",), short="Add beat"),
        _change("delete_beat", "Delete the beat", "Delete all marks of the chosen beat",
                _edit(Editor.delete_beat), ("Shift+Del", "Shift+Backspace"), enabled=_has_beat,
                short="Delete beat"),
        _change("make_dicrotic", "This is a dicrotic wave",
                "Turn this false beat into the notch and diastolic peak of the beat before",
                _edit(Editor.make_dicrotic), ("W",), enabled=_has_beat, short="Is a dicrotic wave"),
    ],
    "&Span": [
        Action("selecting", "Select by dragging", "Make a drag select a span, as Shift+drag does",
               lambda w: setattr(w.desk, "selecting", not w.desk.selecting), ("V",), _marking,
               lambda w: w.desk.selecting, short="Select span"),
        _choose("extend_later", "Select to the next beat", "Stretch the span over the next beat",
                _then_reveal(_in_view(lambda e, view: e.extend(1, view))), ("Shift+Down",)),
        _choose("extend_earlier", "Select to the previous beat", "Stretch it over the beat before",
                _then_reveal(_in_view(lambda e, view: e.extend(-1, view))), ("Shift+Up",)),
        _choose("select_view", "Select what is in view", "Select the visible time",
                _in_view(lambda e, view: setattr(e, "span", view)), ("Shift+V",)),
        _choose("select_all", "Select the whole record", "Select from the first sample to the last",
                _edit(lambda e: setattr(e, "span", Span(0, e.length - 1))), (Key.SelectAll,)),
        Action("escape", "Select nothing", "Drop the drag, the span, and messages",
               lambda w: w.escape(), ("Esc",)),
        SEPARATOR,
        _change("reviewed", "Mark reviewed", "The chosen landmark is checked in the span or view",
                _in_view(lambda e, view: e.mark_reviewed(view, [e.landmark])), ("R",),
                short="Reviewed"),
        _change("all_reviewed", "Mark all landmarks reviewed", "The same, for all four landmarks",
                _in_view(Editor.mark_reviewed), ("Shift+R",), short="All reviewed"),
        _change("not_reviewed", "Unmark reviewed", "Take back the review of the span or view",
                _in_view(Editor.unmark_reviewed), ("Ctrl+Shift+R",), short="Not reviewed"),
        _change("unreadable", "Mark unreadable",
                "Mark the span or beat unreadable, which removes its marks; again to unmark it",
                _edit(Editor.toggle_unreadable), ("X",), short="Unreadable",
                enabled=_editable(lambda editor: editor.span or editor.beat)),
        _change("readable", "Unmark unreadable", "Clear unreadable spans in the span or view",
                _in_view(Editor.unmark_unreadable), ("Shift+X",), short="Readable"),
        _change("delete_span", "Delete the span's marks", "Delete all marks in the selected span",
                _edit(Editor.delete), enabled=_has_span, short="Delete marks"),
    ],
    "&Detect": [
        Action("run", "Run as a layer", "Run the chosen method, and show its marks beside yours",
               lambda w: w.detection.run_as_layer(), ("F5",), _marking, short="Run"),
        _change("redetect", "Re-detect in the span or view",
                "Replace the program's marks there; beats that you edited or reviewed are kept",
                lambda w: w.detection.redetect(), ("Ctrl+R",), short="Re-detect"),
        _change("copy_layer", "Copy the layer into my marks",
                "Start from the chosen layer; beats that you edited or reviewed are kept",
                lambda w: w.layers.layer and w.detection.copy(w.layers.layer), short="Copy to mine",
                enabled=lambda w: _editable()(w) and w.layers.layer
                and set(w.layers.layer.marks.landmarks) & set(PULSE)),
        Action("cancel", "Cancel", "Stop the work in the background",
               lambda w: w.desk.tasks.cancel_latest(), ("Shift+Esc",),
               lambda w: w.desk.tasks.cancellable),
    ],
    "&View": [
        _view("left", "Scroll left", "Go a little earlier",
              lambda w: w.desk.timeline.scroll(-0.1), ("Left",)),
        _view("right", "Scroll right", "Go a little later",
              lambda w: w.desk.timeline.scroll(0.1), ("Right",)),
        _view("page_left", "Previous page", "Go one screen earlier",
              lambda w: w.desk.timeline.scroll(-1), ("PgUp",)),
        _view("page_right", "Next page", "Go one screen later",
              lambda w: w.desk.timeline.scroll(1), ("PgDown",)),
        _view("home", "Start", "Go to the record's start",
              lambda w: w.desk.timeline.show(0), ("Home",)),
        _view("end", "End", "Go to the record's end",
              lambda w: w.desk.timeline.show(w.desk.timeline.duration_s), ("End",)),
        Action("go_to", "Go to time…", "Type a time or a sample number",
               lambda w: w.ask_time(), ("G", "Ctrl+G"), _showing, short="Go to…"),
        Action("play", "Play", "Scroll at the speed of the recording",
               lambda w: w.desk.timeline.play(not w.desk.timeline.playing), ("P",), _showing,
               lambda w: w.desk.timeline.playing),
        SEPARATOR,
        _view("zoom_in", "Zoom in", "Show less time", lambda w: w.desk.zoom(1.5), ("+", "="),
              short="+"),
        _view("zoom_out", "Zoom out", "Show more time", lambda w: w.desk.zoom(1 / 1.5), ("-",),
              short="−"),
        _view("zoom_usual", "Show eight seconds", "Go back to the usual zoom",
              lambda w: w.desk.zoom(w.desk.timeline.width_s / 8), ("0",)),
        _view("zoom_all", "Show the whole record", "Zoom all the way out",
              lambda w: w.desk.timeline.show(0, w.desk.timeline.duration_s), ("9",)),
        _view("taller", "Taller", "Zoom the marked signal's amplitude in",
              lambda w: w.desk.scale_axis(None, 1.25), ("Ctrl+Up",)),
        _view("shorter", "Shorter", "Zoom the marked signal's amplitude out",
              lambda w: w.desk.scale_axis(None, 0.8), ("Ctrl+Down",)),
        _view("refit", "Refit the axes", "Fit each amplitude axis to the beats in view",
              lambda w: w.desk.fit_axes(), ("F",), short="Fit"),
        SEPARATOR,
        Action("clock", "Clock time", "Show the time of day, where the record has a start time",
               lambda w: w.desk.toggle_clock(), ("T",),
               lambda w: _showing(w) and w.desk.case and w.desk.case.record.start_time is not None,
               lambda w: w.desk.clock.start_s is not None),
    ],
    "&Help": [
        Action("keys", "Commands and keys", "List every command", lambda w: w.show_keys(),
               ("F1", "?")),
        Action("definitions", "What the landmarks are", "Show their definitions, with a drawing",
               lambda w: DefinitionsSheet(w).show(), ("F2",)),
        Action("about", "About abpview", "Version and credits", lambda w: AboutSheet(w).show()),
    ],
}
# fmt: on

ACTIONS = {action.name: action for menu in MENUS.values() for action in menu if action}

# "method" stands for the list of detectors.
TOOLBAR = (
    *("open", "save", SEPARATOR, "undo", "redo", SEPARATOR, *PULSE, "snap", SEPARATOR),
    *("method", "run", SEPARATOR, "play", "go_to", "zoom_out", "zoom_in", "refit"),
)
SPAN_BAR = (
    *("selecting", "reviewed", "not_reviewed", "unreadable", "readable"),
    *("redetect", "delete_span", "comment"),
)


def shortcuts(action: Action) -> list[QKeySequence]:
    found: list[QKeySequence] = []
    for key in action.keys:
        for sequence in (
            [QKeySequence(key)] if isinstance(key, str) else QKeySequence.keyBindings(key)
        ):
            if sequence not in found:  # listed twice, a shortcut is ambiguous and does nothing
                found.append(sequence)
    return found


def keys_text(action: Action) -> str:
    """Of a platform's several bindings for one command, only the first is worth reading."""
    sequences = (QKeySequence(key) for key in action.keys)
    texts = (sequence.toString(QKeySequence.SequenceFormat.NativeText) for sequence in sequences)
    return " or ".join(dict.fromkeys(texts))
