"""One beat with its surroundings: finding it, and where each of its marks may go."""

from collections.abc import Mapping
from dataclasses import dataclass

from abpview.marks.beats import LONGEST_STEP_S, find_beats
from abpview.marks.landmarks import PULSE, Origin
from abpview.marks.model import Marks
from abpview.marks.spans import overlapping
from abpview.marks.track import Mark


@dataclass(frozen=True)
class Beat:
    marks: Mapping[str, Mark]

    @property
    def first(self) -> int:
        return min(mark.sample for mark in self.marks.values())

    @property
    def last(self) -> int:
        return max(mark.sample for mark in self.marks.values())

    def sample(self, landmark: str) -> int | None:
        """Where that landmark is, if it has a place."""
        mark = self.marks.get(landmark)
        return mark.sample if mark and mark.state.placed else None


def next_mark(marks: Marks, sample: int) -> int | None:
    """The first pulse mark after `sample`."""
    tracks = (marks.track(landmark).sample for landmark in PULSE)
    found = [int(t[row]) for t in tracks if (row := t.searchsorted(sample, "right")) < len(t)]
    return min(found, default=None)


def previous_mark(marks: Marks, sample: int) -> int | None:
    """The last pulse mark before `sample`."""
    tracks = (marks.track(landmark).sample for landmark in PULSE)
    return max((int(t[row - 1]) for t in tracks if (row := t.searchsorted(sample))), default=None)


def beat_from(marks: Marks, sample: int) -> Beat | None:
    """The last beat that starts at or before `sample`, however long before."""
    anchor = previous_mark(marks, sample + 1)
    if anchor is None:
        return None
    reach = int(len(PULSE) * LONGEST_STEP_S * marks.fs) + 1
    tracks = {name: marks.track(name).between(anchor - reach, anchor + reach) for name in PULSE}
    beats = find_beats(marks.replace(tracks=tracks))
    number = beats.first.searchsorted(anchor, "right") - 1
    rows = {name: (beats.number[name] == number).nonzero()[0] for name in PULSE}
    return Beat({name: tracks[name].mark(int(row[0])) for name, row in rows.items() if len(row)})


def beat_after(marks: Marks, sample: int) -> Beat | None:
    """The first beat that starts after `sample`."""
    current = beat_from(marks, sample)
    following = next_mark(marks, max(sample, current.last) if current else sample)
    while following is not None:
        if (beat := beat_from(marks, following)) and beat.first > sample:
            return beat
        following = next_mark(marks, following)
    return None


def beat_before(marks: Marks, sample: int) -> Beat | None:
    """The last beat that starts before `sample`."""
    return beat_from(marks, sample - 1)


def beat_around(marks: Marks, sample: int) -> Beat | None:
    """The beat that a click on `sample` means, unless that is far from any."""
    current, following = beat_from(marks, sample), beat_after(marks, sample)
    if current and sample <= current.last:
        return current
    # A beat known only by its peak begins well before that.
    lead_s = 0.04 if following and "onset" in following.marks else 0.2
    if following and following.first - sample <= lead_s * marks.fs:
        return following
    return current if current and sample - current.last <= LONGEST_STEP_S * marks.fs else None


def beat_number(marks: Marks, beat: Beat) -> int:
    """Counted from 1, by the commonest of onsets and peaks."""
    track = max(marks.track("onset"), marks.track("peak"), key=len)
    return max(int(track.sample.searchsorted(beat.last, "right")), 1)


def room_for(marks: Marks, beat: Beat, landmark: str, length: int) -> tuple[int, int]:
    """The first and last sample on which `landmark` leaves this beat and its neighbours in order.

    A program's diastolic peak is no barrier: a mark that crosses it removes it.
    """
    rank, step = PULSE.index(landmark), int(LONGEST_STEP_S * marks.fs)
    earlier = _barriers(beat, PULSE[:rank])
    later = _barriers(beat, PULSE[rank + 1 :])
    before, after = beat_before(marks, beat.first), beat_after(marks, beat.first)
    low = max([-1, *earlier, *(_barriers(before, PULSE) if before else ())]) + 1
    high = min([length, *later, *([after.first] if after else ())]) - 1
    if earlier:
        high = min(high, earlier[-1] + step)
    if later:
        low = max(low, later[0] - step)
    for span in overlapping(marks.unreadable, low, high):
        if span.last < beat.first:
            low = span.last + 1
        elif span.first > beat.last:
            high = min(high, span.first - 1)
    return low, high


def yields(landmark: str, mark: Mark) -> bool:
    """Whether this mark gives way to one that a person moves over it."""
    return landmark == "dpeak" and mark.origin == Origin.PROGRAM


def _barriers(beat: Beat, landmarks: tuple[str, ...]) -> list[int]:
    marks = ((name, beat.marks.get(name)) for name in landmarks)
    return [m.sample for name, m in marks if m and m.state.placed and not yields(name, m)]
