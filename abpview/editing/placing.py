"""Deciding which beat a person means by pointing at the trace."""

import numpy as np

from abpview.editing.beat import Beat, beat_after, beat_from, room_for
from abpview.marks.landmarks import PULSE
from abpview.marks.model import Marks

# Further than this from where a landmark is or is due, a click means a beat that was missed.
FURTHEST_MOVE_S = 0.25
_USUAL_TIME_S = {"onset": 0.0, "peak": 0.13, "notch": 0.34, "dpeak": 0.42}


def beat_to_place_in(marks: Marks, landmark: str, sample: int, length: int) -> Beat | None:
    current = beat_from(marks, sample)
    if current and sample <= current.last and landmark != "onset":
        return current

    def distance(beat: Beat) -> float:
        low, high = room_for(marks, beat, landmark, length)
        placed = {name: at for name in PULSE if (at := beat.sample(name)) is not None}
        if not placed or not low <= sample <= high:
            return np.inf
        known = landmark if landmark in placed else next(iter(placed))
        due = placed[known] + (_USUAL_TIME_S[landmark] - _USUAL_TIME_S[known]) * marks.fs
        return abs(sample - due) / marks.fs

    nearest = min(filter(None, (current, beat_after(marks, sample))), key=distance, default=None)
    if nearest and distance(nearest) <= FURTHEST_MOVE_S:
        return nearest
    return current if current and sample <= current.last else None
