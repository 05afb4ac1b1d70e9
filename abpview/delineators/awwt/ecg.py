"""The paper's Algorithm 1: the waves of an upright ECG."""

import numpy as np
from scipy import ndimage

from abpview.arrays import Indices, Mask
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
from abpview.marks.model import Marks


def find_ecg_waves(waves: Waves, windows: Windows, settings: Settings, working: Working) -> Marks:
    """Q, R, S and the bounds of the QRS from level 3; P and T from level 5."""
    r, rise, fall = find_r(waves, windows, settings)
    whole = (r > 0) & (r < len(waves.signal) - 1) & (np.diff(r, prepend=-1) > 0)
    working.reject(r[~whole], "no complex of its own in the window")
    if not whole.any():
        return Marks(waves.fs)
    r, rise, fall, windows = r[whole], rise[whole], fall[whole], windows.take(whole)
    qrs_on, qrs_off = find_qrs_bounds(waves, r, rise, fall, settings, working)
    q, s = find_q_and_s(waves, r, qrs_on, qrs_off)
    t, t_end = find_t(waves, r, qrs_on, qrs_off, windows, settings, working)
    p = find_p(waves, qrs_on, t_end, windows, settings, working)
    qrs_on, qrs_off = qrs_on[qrs_on > 0], qrs_off[qrs_off < len(waves.signal) - 1]
    return Marks(waves.fs, p=p, qrs_on=qrs_on, q=q, r=r, s=s, qrs_off=qrs_off, t=t)


def find_r(waves: Waves, windows: Windows, settings: Settings) -> tuple[Indices, Indices, Indices]:
    """R, and the greatest and least coefficients of level 3, between which it lies."""
    steepest = highest_within(np.abs(waves.fine), windows.central_first, windows.central_last)
    reach = sample_count(settings.half_qrs_ms / 2, waves.fs)
    rise = highest_within(waves.fine, steepest - reach, steepest + reach)
    fall = lowest_within(waves.fine, steepest - reach, steepest + reach)
    return tip_between(waves, rise, fall), rise, fall


def tip_between(waves: Waves, rise: Indices, fall: Indices) -> Indices:
    """The highest point between a rise and a fall, or the lowest if the fall comes first."""
    first, last = np.minimum(rise, fall), np.maximum(rise, fall)
    top, bottom = (find(waves.signal, first, last) for find in (highest_within, lowest_within))
    return np.where(rise < fall, top, bottom)


def find_qrs_bounds(
    waves: Waves, r: Indices, rise: Indices, fall: Indices, settings: Settings, working: Working
) -> tuple[Indices, Indices]:
    """Outward from R, the last points at which level 3 passes its two thresholds."""
    modulus = working.trace("level 3 modulus", np.abs(waves.fine))
    length, half_quiet = len(modulus), sample_count(settings.quiet_ms / 2, waves.fs)
    steepest = np.interp(np.arange(length), r, np.maximum(modulus[rise], modulus[fall]))
    # The slope passes through zero at Q and S too, but does not stay there.
    nearby = ndimage.maximum_filter1d(modulus, 2 * half_quiet + 1)

    def quiet(name: str, fraction: float) -> Indices:
        level = working.threshold(name, fraction * steepest, over="level 3 modulus")
        return np.flatnonzero(nearby < level)

    before = quiet("QRS start threshold", settings.qrs_on_fraction)
    after = quiet("QRS end threshold", settings.qrs_off_fraction)
    start = at_or_before(before, np.minimum(rise, fall), -length) + half_quiet
    end = at_or_after(after, np.maximum(rise, fall), 2 * length) - half_quiet
    reach = sample_count(settings.half_qrs_ms, waves.fs)
    return np.clip(start, r - reach, r - 1), np.clip(end, r + 1, r + reach)


def find_q_and_s(
    waves: Waves, r: Indices, qrs_on: Indices, qrs_off: Indices
) -> tuple[Indices, Indices]:
    """The lowest points of the complex before and after R."""
    q = lowest_within(waves.signal, qrs_on, r)
    s = lowest_within(waves.signal, r, qrs_off)
    return q[(q > 0) & (q < r)], s[(s > r) & (s < len(waves.signal) - 1)]


def find_t(
    waves: Waves,
    r: Indices,
    qrs_on: Indices,
    qrs_off: Indices,
    windows: Windows,
    settings: Settings,
    working: Working,
) -> tuple[Indices, Indices]:
    """T, from the QRS to the window's end; and for every beat, where its waves end."""
    clear = sample_count(CLEAR_MS, waves.fs)
    last = np.minimum(windows.last, r + sample_count(settings.longest_rt_ms, waves.fs))
    last[:-1] = np.minimum(last[:-1], qrs_on[1:] - clear)
    t, end, found = slow_wave(waves, "T", qrs_off + 2 * clear, last, working)
    return t[found], np.where(found, 2 * end - t, qrs_off)


def find_p(
    waves: Waves,
    qrs_on: Indices,
    t_end: Indices,
    windows: Windows,
    settings: Settings,
    working: Working,
) -> Indices:
    """P, from the window's start, which is after the last T, to the QRS."""
    first = np.maximum(windows.first, qrs_on - sample_count(settings.longest_pr_ms, waves.fs))
    first[1:] = np.maximum(first[1:], t_end[:-1])
    p, _, found = slow_wave(waves, "P", first, qrs_on - sample_count(CLEAR_MS, waves.fs), working)
    return p[found]


CLEAR_MS = 20


def slow_wave(
    waves: Waves, name: str, first: Indices, last: Indices, working: Working
) -> tuple[Indices, Indices, Mask]:
    """The tip between the extremes of level 5, the later extreme, and whether there is a wave."""
    searched = first < last
    working.search(name, first[searched], last[searched])
    rise, fall = highest_within(waves.coarse, first, last), lowest_within(waves.coarse, first, last)
    tip = tip_between(waves, rise, fall)
    paired = (waves.coarse[rise] > 0) & (waves.coarse[fall] < 0)
    working.reject(tip[searched & ~paired], f"no pair of modulus maxima about {name}")
    return tip, np.maximum(rise, fall), searched & paired
