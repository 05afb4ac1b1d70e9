"""Which pulse marks belong to one beat. A beat may lack any of them."""

from dataclasses import dataclass

import numpy as np

from abpview.arrays import Indices, Mask
from abpview.marks.landmarks import PULSE
from abpview.marks.model import Marks

# Marks further apart than this belong to different beats, even if nothing lies between them.
LONGEST_STEP_S = 0.7


@dataclass(frozen=True)
class Beats:
    """The beats of some marks, in time order."""

    first: Indices  # the sample of each beat's first mark
    last: Indices
    number: dict[str, Indices]  # for each pulse landmark, the beat of each mark of its track

    def __len__(self) -> int:
        return len(self.first)


def find_beats(marks: Marks) -> Beats:
    """A beat goes on while each mark is a later landmark than the one before, and follows soon.

    The rule looks only at neighbours, so a window of the marks has the same beats as the whole.
    """
    tracks = [marks.track(landmark) for landmark in PULSE]
    sample = np.concatenate([track.sample for track in tracks])
    # Even ranks are the landmarks. A notch with no place sits on its beat's onset or peak.
    rank = np.concatenate([np.full(len(t), 2 * i) for i, t in enumerate(tracks)])
    unplaced = ~np.concatenate([track.placed for track in tracks])
    rank[unplaced] = np.where(np.isin(sample[unplaced], tracks[1].sample), 3, 1)
    order = np.argsort(sample * 8 + rank, kind="stable")
    sample, rank = sample[order], rank[order]

    starts = np.ones(len(sample), bool)
    starts[1:] = (np.diff(rank) <= 0) | (np.diff(sample) > LONGEST_STEP_S * marks.fs)
    # A beat whose notch has been answered as having no place cannot take a second notch.
    answered = rank % 2 == 1
    answered[1:] |= answered[:-1] & (rank[1:] == 2) & ~starts[1:]
    starts[1:] |= answered[:-1] & (rank[1:] == 4)
    number = np.empty(len(sample), np.int64)
    number[order] = np.cumsum(starts) - 1
    by_track = np.split(number, np.cumsum([len(track) for track in tracks])[:-1])
    ends = np.roll(starts, -1)
    return Beats(sample[starts], sample[ends], dict(zip(PULSE, by_track, strict=True)))


def keep_beats(marks: Marks, beats: Beats, chosen: Mask) -> Marks:
    """`marks` with only the pulse marks of the chosen beats. All else stays."""
    kept = {name: marks.track(name).take(chosen[beats.number[name]]) for name in PULSE}
    return marks.replace(tracks={**marks.tracks, **kept})
