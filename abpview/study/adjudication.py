"""The expert's part: merging what agrees, the queue of what does not, and the decisions.

Nothing here changes a file. Each step is an Edit for the expert's own Document, and the queue
follows from those marks and the readers', so undo brings a question back.
"""

from bisect import bisect_left, bisect_right
from dataclasses import replace
from functools import cached_property

import numpy as np

from abpview.analysis.pairing import pair_mutually_nearest
from abpview.editing import span_edits
from abpview.editing.document import Document
from abpview.errors import AbpviewError
from abpview.marks.edit import Edit
from abpview.marks.landmarks import DELETED, NAMES, PULSE, Origin, State
from abpview.marks.model import Marks
from abpview.marks.spans import Reviewed, Unreadable, covers, gaps, overlapping, repainted
from abpview.marks.track import NO_MARKS, Mark, Track
from abpview.study import beats
from abpview.study.folder import Study
from abpview.study.protocol import Excerpt
from abpview.study.questions import (
    SAME_BEAT_S,
    UNREADABLE,
    Question,
    keys_of,
    line_up,
    matched,
    unreadable_stretches,
)
from abpview.study.reading import counted_marks, readings

MERGE_LABEL = "Merge the readers' marks"
_NOTCH_AFTER_KEY_S = 0.1
_MERGED = ("merged",)  # the words of an unreadable span that the rule made, and may unmake


def open_adjudication(study: Study, excerpt: Excerpt, expert: str) -> Document:
    """The expert's own marks on the excerpt. The caller closes it."""
    if (owner := study.expert_of(excerpt)) not in (None, expert):
        raise AbpviewError(f"{excerpt.id} of {study.folder} is being adjudicated by {owner}")
    return study.document(excerpt, expert, study.expert_folder(excerpt, expert))


def expert_marks(study: Study, excerpt: Excerpt) -> Marks | None:
    """As last saved."""
    expert = study.expert_of(excerpt)
    if expert is None:
        return None
    return study.saved_marks(excerpt, expert, study.expert_folder(excerpt, expert))


class Adjudication:
    """The readers' marks on an excerpt as they are now. `marks` is always the expert's."""

    def __init__(self, study: Study, excerpt: Excerpt) -> None:
        self.study, self.excerpt = study, excerpt
        self.readings = readings(study, excerpt)
        if waiting := [name for name in study.protocol.readers if name not in self.readings]:
            raise AbpviewError(f"{excerpt.id} is not finished by {', '.join(waiting)}")
        self.span, self.fs = study.span(excerpt), study.signal(excerpt).fs
        self.landmarks = study.protocol.landmark_names
        self._unreadable, self._stretches = unreadable_stretches(self.readings)

    @cached_property
    def questions(self) -> dict[str, list[Question]]:
        """By landmark: the agreed ones too."""
        tolerance_ms = self.study.protocol.tolerance_ms
        return {n: line_up(self.readings, n, tolerance_ms, self.fs) for n in self.landmarks}

    def merge(self, marks: Marks) -> Edit:
        """Take in all that the readers agree on, in place of an earlier merge. What the expert
        has decided stays. The edit is empty if there is nothing to do."""
        own = {name: marks.track(name) for name in self.landmarks}
        own = {name: track.take(track.origin != Origin.MERGED) for name, track in own.items()}
        decided = marks.replace(tracks={**marks.tracks, **own})
        vacant = [
            Unreadable(part.first, part.last, words=_MERGED)
            for span in self._unreadable
            for part in gaps(marks.reviewed, *span)
            if not len(decided.between(part.first, part.last + 1))
        ]
        theirs = [span for span in marks.unreadable if span.words != _MERGED]
        after = marks.replace(unreadable=repainted(vacant, (), theirs))
        # The notch comes last, since it goes by the beats that the others make.
        for name in sorted(self.landmarks, key=lambda name: name == "notch"):
            settled = self._settled(after, name, merged_too=False)
            agreed = [
                _by_its_beat(mark, question)
                for number, question in enumerate(self.questions[name])
                if number not in settled and (mark := question.agreed)
                if not overlapping(after.unreadable, mark.sample, mark.sample)
            ]
            track = Track.joined([self._on_anchors(after, Track.of_marks(agreed)), own[name]])
            after = after.replace(tracks={**after.tracks, name: track})
            if name == "notch":
                after = beats.anchored(after)
        return Edit.between(MERGE_LABEL, marks, after)

    def queue(self, marks: Marks) -> list[Question]:
        """What the expert has yet to settle, in the order of time; a beat's notch after its peak.

        It includes beats that lack a landmark which no reader gave: those have no answers.
        """
        vouched = beats.joined([*marks.reviewed, *marks.unreadable])
        found = [q for q in self._stretches if q.span and gaps(vouched, *q.span)]
        lacking = beats.missing(self._counted(marks), self.span, self.landmarks)
        for name, questions in self.questions.items():
            settled = self._settled(marks, name)
            waiting = [q for number, q in enumerate(questions) if number not in settled]
            keys = np.array([key for key, landmark in lacking if landmark == name], np.int64)
            asked = matched(waiting, keys, self.fs).values()
            found += waiting
            found += [Question(name, key, {}) for key in np.delete(keys, list(asked)).tolist()]
        lag = _NOTCH_AFTER_KEY_S * self.fs
        return sorted(found, key=lambda q: q.key + lag * (q.landmark == "notch"))

    def question_at(self, marks: Marks, landmark: str, sample: int) -> Question:
        """The nearest, even if it is settled or agreed: the expert may think otherwise."""
        known = self._stretches if landmark == UNREADABLE else self.questions.get(landmark, [])
        queued = [question for question in self.queue(marks) if question.landmark == landmark]
        nearest = min([*queued, *known], key=lambda q: abs(q.sample - sample), default=None)
        if nearest is None or abs(nearest.sample - sample) > SAME_BEAT_S * self.fs:
            raise AbpviewError(f"{self.excerpt.id} has no {landmark} to settle at sample {sample}")
        return nearest

    def question_of(
        self, landmark: str, first: int, last: int, sample: int | None
    ) -> Question | None:
        """That of the beat from `first` to `last`, whose own mark is due at `sample`."""
        questions, reach = self.questions.get(landmark, []), SAME_BEAT_S * self.fs
        low = bisect_left(questions, first - reach, key=lambda q: q.key)
        high = bisect_right(questions, last + reach, key=lambda q: q.key)
        # A notch goes by its beat's peak, and so lies within the beat, however it is answered.
        at = (first + last) // 2 if sample is None or landmark == "notch" else sample
        # An ECG's beat fills the time to the next, so a neighbour's question is within reach too.
        near = [q for q in questions[low:high] if landmark in PULSE or abs(q.key - at) <= reach]
        return min(near, key=lambda q: abs(q.key - at), default=None)

    # Decisions

    def take(self, marks: Marks, question: Question, reader: str) -> Edit:
        """That reader's answer, even if it is that there is no mark."""
        if reader not in question.answers:
            raise AbpviewError(f"{reader} gave no answer here")
        answer, label = question.answers[reader], f"Take {reader}'s {_name(question)}"
        if question.span:
            return replace(self.call_unreadable(marks, question, bool(answer)), label=label)
        return self._decide(label, marks, question, answer)

    def place(
        self, marks: Marks, question: Question, sample: int, state: State = State.UNSTATED
    ) -> Edit:
        """The expert's own position. `state` may call a notch a dip or an inflection."""
        if not self.span.first <= sample <= self.span.last:
            raise AbpviewError("That is outside the excerpt")
        shape = state if question.landmark == "notch" and state.placed else State.UNSTATED
        return self._decide(f"Place {_name(question)}", marks, question, Mark(sample, shape))

    def call(self, marks: Marks, question: Question, state: State) -> Edit:
        """Absent, obscured or unresolved. Only a notch can say so itself: another landmark that is
        absent has no mark, and otherwise an uncertain one, which scoring leaves out."""
        if state.placed:
            raise AbpviewError(f"A {state.word or 'mark'} needs a place")
        label = f"Call {_name(question)} {state.word}"
        if question.span:
            edit = self.call_unreadable(marks, question, state != State.ABSENT)
            return replace(edit, label=label)
        if question.landmark == "notch":
            return self._decide(label, marks, question, Mark(0, state))
        if state != State.ABSENT and not question.places:
            raise AbpviewError(f"No reader placed this {_name(question)}; place it yourself")
        doubtful = None if state == State.ABSENT else Mark(question.sample, uncertain=True)
        return self._decide(label, marks, question, doubtful)

    def reject(self, marks: Marks, question: Question) -> Edit:
        """There is no such mark, as on a beat that is none."""
        if question.span:
            return self.call_unreadable(marks, question, False)
        return self._decide(f"Reject {_name(question)}", marks, question, None)

    def call_unreadable(self, marks: Marks, question: Question, unreadable: bool) -> Edit:
        """Settle a question about a stretch."""
        if question.span is None:
            raise AbpviewError("This question is about a mark, not a stretch")
        if unreadable:
            return span_edits.mark_unreadable(marks, question.span)
        after = marks.replace(
            reviewed=repainted(marks.reviewed, (), [Reviewed(*question.span)]),
            unreadable=repainted(marks.unreadable, [question.span], ()),
        )
        return Edit.between("Call stretch readable", marks, after)

    def as_decision(self, marks: Marks, edit: Edit) -> Edit:
        """Any ordinary correction of the expert's as a decision, which no merge takes back."""
        after = edit.applied_to(marks)
        tracks = dict(after.tracks)
        for name in edit.added.landmarks:
            new = edit.added.track(name)
            # A notch with no place follows its onset, which is no decision about the notch.
            followed = ~new.placed & np.isin(new.state, edit.removed.track(name).state)
            origin = np.where(followed, new.origin, Origin.ADJUDICATED).astype(np.int8)
            tracks[name] = Track.joined([after.track(name), replace(new, origin=origin)])
        freed = [
            Reviewed(*span) for span in repainted(edit.removed.unreadable, after.unreadable, ())
        ]
        after = after.replace(tracks=tracks, reviewed=repainted(freed, (), after.reviewed))
        for name in set(edit.removed.landmarks).intersection(self.landmarks):
            reopened = self._settled(marks, name) - self._settled(after, name)
            after = _with_rejections(after, name, [self.questions[name][n].key for n in reopened])
        return Edit.between(edit.label, marks, after)

    def _decide(self, label: str, marks: Marks, question: Question, mark: Mark | None) -> Edit:
        name = question.landmark
        if question.span:
            raise AbpviewError("This question is whether the stretch is unreadable")
        if mark and overlapping(marks.unreadable, mark.sample, mark.sample):
            raise AbpviewError("This stretch is marked unreadable; unmark it to place marks here")
        # So that a notch with no place outlives a change to its anchor.
        others = [anchor for anchor in ("onset", "peak") if anchor != name]
        after = beats.anchored(marks, [*others, name]) if len(others) == 1 else marks
        row = self._current(after, question)
        old = NO_MARKS if row is None else after.track(name).take(slice(row, row + 1))
        new = Track.of_marks(
            [replace(_by_its_beat(mark, question), origin=Origin.ADJUDICATED)] if mark else []
        )
        if len(new) > len(new := self._on_anchors(after, new)):
            raise AbpviewError("Settle this beat's onset or peak before its notch")
        tracks = {**after.tracks, name: after.track(name).changed(old, new)}
        if len(others) == 1 and len(old):
            tracks["notch"] = _following(after.track("notch"), int(old.sample[0]), mark)
        tracks[DELETED[name]] = after.track(DELETED[name]).changed(
            Track.of(max(question.key, 0)), NO_MARKS
        )
        after = beats.anchored(after.replace(tracks=tracks))
        if len(beats.out_of_order(after)) > len(beats.out_of_order(marks)) and mark:
            raise AbpviewError(f"The {_name(question)} there would put the beat out of order")
        if question.answers and self._current(after, question) is None:
            after = _with_rejections(after, name, [question.key])
        return Edit.between(label, marks, after)

    def _current(self, marks: Marks, question: Question) -> int | None:
        """The row of the expert's mark that answers the question."""
        questions = self.questions[question.landmark]
        if question not in questions:
            questions = sorted([*questions, question], key=lambda each: each.key)
        rows = matched(questions, keys_of(marks, question.landmark), self.fs)
        return rows.get(questions.index(question))

    def _settled(self, marks: Marks, name: str, *, merged_too: bool = True) -> set[int]:
        """The numbers of the questions that `marks` answer."""
        questions, track = self.questions[name], marks.track(name)
        settled = {
            number
            for number, row in matched(questions, keys_of(marks, name), self.fs).items()
            if track.origin[row] != Origin.MERGED
            or (merged_too and _same(track.mark(row), questions[number].agreed))
        }
        settled |= matched(questions, marks.track(DELETED[name]).sample, self.fs).keys()
        samples = np.array([question.sample for question in questions], np.int64)
        confirmed = [span for span in marks.unreadable if not span.proposed]
        return settled | {*np.flatnonzero(covers(confirmed, samples)).tolist()}

    def _on_anchors(self, marks: Marks, new: Track) -> Track:
        """With each notch that has no place on the nearest onset or peak; gone, if none is near."""
        if new.placed.all():
            return new
        anchors = np.union1d(marks.samples("onset"), marks.samples("peak"))
        loose = new.take(~new.placed)
        rows, partners = pair_mutually_nearest(loose.sample, anchors, round(SAME_BEAT_S * self.fs))
        return Track.joined([new.take(new.placed), loose.take(rows).moved_to(anchors[partners])])

    def _counted(self, marks: Marks) -> Marks:
        return counted_marks(self.study, self.excerpt, marks)


def _name(question: Question) -> str:
    if question.landmark == UNREADABLE:
        return "stretch"
    return NAMES.get(question.landmark, question.landmark)


def _by_its_beat(mark: Mark, question: Question) -> Mark:
    """A notch with no place leaves the reader's onset, which the expert may not have."""
    return mark if mark.state.placed else replace(mark, sample=max(question.key, 0))


def _same(mark: Mark, agreed: Mark | None) -> bool:
    if agreed is None or mark.state != agreed.state:
        return False
    return mark.sample == agreed.sample or not mark.state.placed


def _following(notches: Track, anchor: int, new_anchor: Mark | None) -> Track:
    notch = notches.at(anchor)
    if notch is None or notch.state.placed:
        return notches
    moved = [replace(notch, sample=new_anchor.sample)] if new_anchor else []
    return notches.changed(Track.of(anchor), Track.of_marks(moved))


def _with_rejections(marks: Marks, landmark: str, keys: list[int]) -> Marks:
    name = DELETED[landmark]
    rejections = Track.joined([marks.track(name), Track.of(np.maximum(keys, 0))])
    return marks.replace(tracks={**marks.tracks, name: rejections})
