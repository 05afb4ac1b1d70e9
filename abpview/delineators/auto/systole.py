"""The onset and the systolic peak of each stacked beat."""

from dataclasses import dataclass

import numpy as np

from abpview.arrays import Indices, Mask
from abpview.delineators.auto.numerics import TINY, Floats, at, first_true, highest, last_true
from abpview.delineators.auto.stack import Stack

# The upstroke has begun once the slope is this share of its steepest.
FOOT_SLOPE = 0.05
# A minimum further than this before that point belongs to diastole, not to the upstroke.
LONGEST_FOOT_S = 0.04
# From the steepest point to the latest systolic peak.
LONGEST_CLIMB_S = 0.32


@dataclass(frozen=True, eq=False)
class Systoles:
    """Columns of the stack, a row for each beat."""

    onset: Indices
    peak: Indices
    end: Indices  # the next onset, or the end of the row
    height: Floats
    has_onset: Mask  # false where the signal begins on the upstroke
    has_peak: Mask  # false where it ends there


def find_systoles(stack: Stack, length: int, ppg: bool) -> Systoles:
    centre, level = np.full(len(stack.sample), stack.centre), stack.level
    onset = _onsets(stack, ppg)
    following = np.diff(stack.sample) + onset[1:]
    end = np.minimum(np.append(following, stack.last[-1]), stack.last)

    latest = np.clip(end - 1, centre, centre + stack.count(LONGEST_CLIMB_S))
    # Once the pressure has fallen half way back, a later top is another wave.
    top = first_true(stack.slope <= 0, centre + 1, latest + 1) - 1
    half_way = (at(level, top) + at(level, onset)) / 2
    peak = highest(level, centre, first_true(level < half_way[:, None], top, latest))

    height = np.maximum(at(level, peak) - at(level, onset), np.float32(TINY))
    start = stack.sample - centre
    return Systoles(onset, peak, end, height, start + onset > 0, start + peak < length - 1)


def _onsets(stack: Stack, ppg: bool) -> Indices:
    centre = stack.centre
    slope = stack.slope[:, : centre + 1]
    steepest = slope[:, -stack.count(0.03) :].max(axis=1)
    foot = last_true(
        slope < FOOT_SLOPE * steepest[:, None], stack.first, np.full(len(slope), centre - 1)
    )
    if ppg:  # its wider smoothing drags the minimum back into diastole
        return foot
    earliest = np.maximum(foot - stack.count(LONGEST_FOOT_S) - 1, stack.first)
    minimum = last_true(slope <= 0, earliest, foot)
    return np.where(at(slope, minimum) <= 0, minimum, foot)
