"""How far to trust each beat: 1 less all that is odd about it and about the time around it."""

import numpy as np

from abpview.arrays import Indices
from abpview.delineators.auto.numerics import TINY, Floats, running_median
from abpview.delineators.auto.upstrokes import Upstrokes, irregularity, usual_intervals


def beat_confidence(
    sample: Indices,
    likeness: Floats,
    foot: Floats,
    height: Floats,
    notch_doubt: Floats,
    upstrokes: Upstrokes,
) -> Floats:
    """Each oddity is scaled so that, at 1, it alone halves the confidence."""
    usual_height = running_median(height, 7) + TINY
    oddities = [
        np.sqrt(np.maximum(1 - likeness, 0) / 0.15),
        np.log(height / usual_height + TINY) / 0.8,
        (foot - running_median(foot, 7)) / usual_height / 0.6,
        _odd_intervals(sample),
        _near_misses(sample, upstrokes),
        0.6 * notch_doubt,
    ]
    return np.asarray(1 / (1 + sum(oddity**2 for oddity in oddities)), np.float32)


def _odd_intervals(sample: Indices) -> Floats:
    """A long interval may hide a missed beat and a short one a false one; less so if all vary."""
    if len(sample) < 2:
        return np.ones(len(sample), np.float32)
    stray = np.abs(np.log(np.diff(sample) / usual_intervals(sample)))
    odd = np.minimum(stray / (0.35 + irregularity(sample, 10)), 2)
    return np.asarray(np.maximum(np.append(odd, 0), np.append(0, odd)), np.float32)


def _near_misses(sample: Indices, upstrokes: Upstrokes) -> Floats:
    """How near a rise in the interval before or after came to being a beat."""
    missed = ~np.isin(upstrokes.sample, sample, kind="table")
    nearness = np.where(upstrokes.is_beat, 1, upstrokes.nearness).clip(0, 1).astype(np.float32)
    nearest = np.zeros(len(sample) + 1, np.float32)
    np.maximum.at(nearest, sample.searchsorted(upstrokes.sample[missed]), nearness[missed])
    return np.maximum(nearest[:-1], nearest[1:]) ** 2
