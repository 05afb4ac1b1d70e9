"""Deciding what a person means by pointing at the trace: which beat, or which unmarked pulse."""

import numpy as np

from abpview.editing.beat import Beat, beat_after, beat_from, room_for
from abpview.editing.contour import Contour, Place, Read
from abpview.errors import AbpviewError
from abpview.marks.landmarks import PULSE, State
from abpview.marks.model import Marks
from abpview.marks.spans import Span
from abpview.marks.track import Mark

# Further than this from where a landmark is or is due, a click means a beat that was missed.
FURTHEST_MOVE_S = 0.25
# Unless the person points at it, a wave lower than this share of its neighbours is no pulse.
LEAST_PULSE = 0.15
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


def find_missed_beat(
    read: Read, fs: float, gap: Span, sample: int, pointed: bool
) -> dict[str, Place]:
    """The onset, peak and (if it is a plain dip) notch of an unmarked pulse in `gap`.

    It is the pulse that `sample` lies on if the person `pointed` there, else the first after it.
    """
    earliest_s, latest_s = (-0.4, 0.3) if pointed else (0.0, 2.5)
    low = max(gap.first, sample + round(earliest_s * fs))
    high = min(gap.last, sample + round(latest_s * fs))
    first, last = max(gap.first, low - round(0.3 * fs)), min(gap.last, high + round(0.8 * fs))
    contour = Contour(read, fs, first, last)

    around = read(sample - round(2 * fs), sample + round(2 * fs))
    around = around[np.isfinite(around)]
    least_rise = 0 if pointed or not len(around) else LEAST_PULSE * np.ptp(around)
    for upstroke in contour.upstrokes(low, high).tolist():
        onset = contour.foot(upstroke, first)
        top = min(last, onset + round(0.35 * fs))
        peak = contour.snap("peak", upstroke, upstroke, top)
        # An upstroke with no top in the gap is that of the next marked beat.
        if peak and peak.sample > onset and contour.rise(onset, peak.sample) > least_rise:
            places = {"onset": Place(onset), "peak": peak}
            beat = Beat({name: Mark(place.sample) for name, place in places.items()})
            if peak.sample < last:
                notch = contour.suggest(beat, "notch", peak.sample + 1, last)
                places |= {"notch": notch} if notch.state == State.DIP else {}
            return places
    raise AbpviewError("No unmarked pulse was found here. Click on the pulse, then add the beat")
