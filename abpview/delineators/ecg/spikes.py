"""Pacing spikes and glitches: deflections too brief for heart muscle to make."""

import numpy as np
from scipy import signal

from abpview.arrays import Indices
from abpview.delineators.ecg.grid import blurred, rows_around, ticks
from abpview.delineators.numerics import TINY, Floats, extended

REACH = ticks(80)
CORE = ticks(16)
# Of `briefness`. An adult's R wave comes to 0.6, and the narrowest of an infant to twice that.
SURELY_BRIEF, PERHAPS_BRIEF = 1.5, 0.7
# A monitor's filter widens a spike to an R wave's width, but makes it ring on both sides.
RINGING = 0.35
ABOVE_NOISE = 4
_FOURTH_DIFFERENCE = np.array([1, -4, 6, -4, 1], np.float32)


def without_spikes(level: Floats) -> tuple[Floats, Indices]:
    """The lead with each spike bridged and its ringing smoothed, and where the spikes were."""
    spikes = _find(level)
    if not len(spikes):
        return level, spikes
    steps = np.arange(-REACH, REACH + 1)
    rows = rows_around(level, spikes, REACH, REACH)
    # A mean over one period of the ringing is free of it.
    before = rows[:, REACH - 2 * CORE : REACH - CORE].mean(axis=1, keepdims=True)
    after = rows[:, REACH + CORE + 1 : REACH + 2 * CORE + 1].mean(axis=1, keepdims=True)
    bridges = before + (after - before) * (0.5 + steps / (3 * CORE))
    places, core = (spikes[:, None] + steps).clip(0, len(level) - 1), np.abs(steps) <= CORE
    level = level.copy()
    level[places[:, core]] = bridges[:, core]
    level[places] = blurred(level, 6)[places]
    return level, spikes


def briefness(level: Floats, places: Indices) -> Floats:
    """What is briefer than 4 ms there, against what is as brief as a QRS complex."""
    rows, core = rows_around(level, places, REACH, REACH), slice(REACH - CORE, REACH + CORE + 1)
    fine, band = rows - blurred(rows, 4), blurred(rows, 7) - blurred(rows, 18)
    fine_size, band_size = (np.abs(part[:, core]).max(axis=1) for part in (fine, band))
    return np.asarray(fine_size / (band_size + TINY), np.float32)


def _find(level: Floats) -> Indices:
    fine = np.abs(level - blurred(level, 4))
    tops = signal.find_peaks(fine, distance=ticks(60))[0].astype(np.int64)
    tops = tops[fine[tops] > ABOVE_NOISE * _noise(fine, tops)]
    if not len(tops):
        return tops
    rows = rows_around(level, tops, REACH, REACH)
    brief = briefness(level, tops)
    rough = np.abs(np.correlate(extended(rows.ravel(), 2), _FOURTH_DIFFERENCE)).reshape(rows.shape)
    flanks = (rough[:, REACH + side * np.arange(ticks(24), ticks(48))] for side in (-1, 1))
    ringing = np.minimum(*(flank.mean(axis=1) for flank in flanks)) / fine[tops]
    return tops[(brief > SURELY_BRIEF) | ((brief > PERHAPS_BRIEF) & (ringing > RINGING))]


def _noise(fine: Floats, places: Indices) -> Floats:
    """A level that noise often reaches, in the second around each place."""
    size = min(ticks(1000), len(fine))
    blocks = np.sort(fine[: len(fine) // size * size].reshape(-1, size))
    return blocks[:, size * 3 // 4].take(places // size, mode="clip")
