"""The paper's Algorithm 2, on an upright pulse: EB is `onset`, SP `peak`, DN `notch`, DP `dpeak`."""

import numpy as np

from abpview.arrays import Indices
from abpview.delineators.awwt.settings import Settings
from abpview.delineators.awwt.transform import Waves
from abpview.delineators.awwt.windows import Windows
from abpview.delineators.searching import (
    at_or_after,
    at_or_before,
    highest_within,
    lowest_within,
    sample_count,
)
from abpview.delineators.working import Working
from abpview.marks.landmarks import State
from abpview.marks.model import Marks
from abpview.marks.track import Track


def find_pulse_points(
    waves: Waves, windows: Windows, settings: Settings, working: Working
) -> Marks:
    """The onset and the peak from level 3; the notch and the diastolic peak from level 5."""
    rise = highest_within(waves.fine, windows.central_first, windows.central_last)
    onset, peak = find_onsets(waves, rise, windows), find_peaks(waves, rise, windows)
    whole = (onset < peak) & (onset > np.append(-1, np.maximum.accumulate(peak)[:-1]))
    working.reject(rise[~whole], "no upstroke of its own in the window")
    if not whole.any():
        return Marks(waves.fs)
    onset, peak = onset[whole], peak[whole]
    notch, dpeak = find_dicrotic_waves(waves, onset, peak, settings, working)
    # An upstroke that the signal's start or end cuts has no turning point there.
    onset, peak = onset[onset > 0], peak[peak < len(waves.signal) - 1]
    return Marks(waves.fs, onset=onset, peak=peak, notch=notch, dpeak=dpeak)


def find_onsets(waves: Waves, rise: Indices, windows: Windows) -> Indices:
    """The lowest point between the last fall and the steepest rise."""
    falls = np.flatnonzero(waves.coarse <= 0)
    fall = at_or_before(falls, rise) - sample_count(30, waves.fs)
    return lowest_within(waves.signal, np.maximum(fall, windows.first), rise)


def find_peaks(waves: Waves, rise: Indices, windows: Windows) -> Indices:
    """The highest point between the steepest rise and the steepest fall after it."""
    return highest_within(waves.signal, rise, lowest_within(waves.fine, rise, windows.last))


def find_dicrotic_waves(
    waves: Waves, onset: Indices, peak: Indices, settings: Settings, working: Working
) -> tuple[Track, Track]:
    """The notch and the diastolic peak, about the greatest of level 5 differentiated."""
    length = len(waves.signal)
    bend = working.trace("level 5 differentiated", np.gradient(waves.coarse))
    end = np.append(onset[1:], length - 1)
    first = np.maximum(peak + 1, onset + sample_count(settings.notch_from_ms, waves.fs))
    last = np.minimum(onset + sample_count(settings.notch_to_ms, waves.fs), end - (end - peak) // 4)
    searched = first < last
    first, last, end = first[searched], last[searched], end[searched]
    working.search("notch", first, last)
    knee = highest_within(bend, first, last)
    flattest = at_or_after(np.flatnonzero(bend <= 0), knee, length - 1)
    found = (bend[knee] > 0) & (flattest < end)
    working.reject(knee[~found], "the fall does not slacken and steepen again")
    first, knee, flattest, end = first[found], knee[found], flattest[found], end[found]
    foot = lowest_within(waves.signal, knee, flattest)
    falls_again = at_or_after(np.flatnonzero(waves.coarse < 0), flattest, length - 1)
    top = highest_within(waves.signal, flattest, np.minimum(falls_again + 1, end))
    dips = (waves.signal[top] > waves.signal[foot]) & (top < end)
    notch = Track.of(np.where(dips, foot, knee), state=np.where(dips, State.DIP, State.INFLECTION))
    return notch, Track.of(np.where(dips, top, flattest), uncertain=~dips)
