"""Whether the fall dips, flattens or just goes on at the end of systole, and exactly where."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from abpview.arrays import Indices, Mask
from abpview.delineators.auto.bends import AGREEMENT_S, Bends, likeliest_bends
from abpview.delineators.auto.numerics import (
    TINY,
    Floats,
    around,
    at,
    first_true,
    highest,
    lowest,
    smoothed,
    vertex,
    within,
)
from abpview.delineators.auto.settings import Settings
from abpview.delineators.auto.stack import Stack, noise_gains
from abpview.delineators.auto.systole import Systoles
from abpview.marks.landmarks import State

# Nearer than this to the next onset, a bend is that beat's foot.
FOOT_S = 0.03
# From the bend to the flattest point of the dicrotic wave, and from there to its steepest fall.
LONGEST_TURN_S = 0.18
# A dip's wave rises by this share of the pulse, which is to say by more than rounding.
LEAST_DIP = 0.0003
# A bend this sharp beside the rounding of the peak is a corner, even if no wave follows it.
# A bell-shaped wave has 0.45. The finger and the wider smoothing both blunt a PPG's corners.
CORNER, PPG_CORNER = 0.9, 0.6
# A PPG's shoulder is broad, so its place is steady only under this much more smoothing.
PPG_BEND_SMOOTHING_S = 0.028
NOISE_SDS = 2.0


@dataclass(frozen=True, eq=False)
class Notches:
    """Columns of the stack, a row for each beat."""

    state: NDArray[np.uint8]
    notch: Floats  # between columns
    dpeak: Indices  # after a dip
    last: Indices  # of the search, which begins at the peak
    doubt: Floats  # 0 to 1


def find_notches(
    stack: Stack, beats: Systoles, interval_s: Floats, fine_sd: float, settings: Settings, ppg: bool
) -> Notches:
    further_sd = settings.shoulder_smoothing_ms / 1000 * stack.fs
    last = beats.end - stack.count(FOOT_S)
    # The slope is held from the next beat's foot on, so that its upstroke bends nothing.
    own = within(stack.slope.shape[1], 0, last)
    slope = smoothed(np.where(own, stack.slope, at(stack.slope, last)[:, None]), further_sd)
    bending = _differences(slope)
    broad = smoothed(slope, PPG_BEND_SMOOTHING_S * stack.fs) if ppg else slope
    broad_bending = _differences(broad) if ppg else bending
    bends = likeliest_bends(stack, beats, broad, broad_bending, interval_s, last)
    bend = np.maximum(bends.column, beats.peak + 1)

    turn = stack.count(LONGEST_TURN_S)
    flattest = first_true(bending <= 0, bend, np.minimum(bend + turn, last))
    fall = np.maximum(-at(slope, lowest(slope, beats.peak, bend)), TINY)
    steepest = lowest(slope, flattest, np.minimum(flattest + turn, last))
    steepening = at(slope, flattest) - at(slope, steepest)
    slope_noise = stack.noise * math.sqrt(noise_gains(fine_sd, further_sd)[0])
    shoulder = steepening / (settings.least_shoulder * fall + NOISE_SDS * slope_noise + TINY)
    rounding = np.maximum(-at(bending, lowest(bending, beats.peak - 1, bend)), TINY)
    corner = np.clip(at(bending, bend) / ((PPG_CORNER if ppg else CORNER) * rounding), 0, 10) ** 3
    evidence = np.maximum(shoulder, corner) * (bends.column > 0)
    present = _is_believed(evidence, bends, stack.count(AGREEMENT_S))

    dip = lowest(stack.level, np.maximum(bend - stack.count(0.04), beats.peak + 1), flattest)
    crest = np.maximum(first_true(slope <= 0, flattest, last) + 1, flattest + stack.count(0.02))
    dpeak = highest(stack.level, dip, np.minimum(crest, beats.end - 1))
    dip = lowest(stack.level, dip, dpeak)
    is_dip = at(stack.level, dpeak) - at(stack.level, dip) > LEAST_DIP * beats.height

    delay = settings.ppg_shoulder_delay_ms / 1000 * stack.fs if ppg else 0
    inflection = np.minimum(bend + vertex(broad_bending, bend) + delay, last)
    state = np.where(present, np.where(is_dip, State.DIP, State.INFLECTION), State.ABSENT)
    notch = np.where(is_dip, dip + vertex(stack.level, dip), inflection)
    marginal = np.exp(-2 * np.log(evidence + TINY) ** 2)
    doubt = np.maximum(bends.rival * present, 0.5 * marginal)
    return Notches(state.astype(np.uint8), notch.astype(np.float32), dpeak, last, doubt)


def _differences(rows: Floats) -> Floats:
    """From each column to the next."""
    flat = rows.ravel()
    differences = np.zeros_like(flat)
    np.subtract(flat[1:], flat[:-1], out=differences[:-1])
    return differences.reshape(rows.shape)


def _is_believed(evidence: Floats, bends: Bends, slack: int) -> Mask:
    """Noise makes shoulders too, but neither in one place in every beat, nor one alone.

    `evidence` is 1 at the threshold. A faint notch counts where its neighbours have the same.
    """
    seen = around(evidence > 1, 4)
    same = seen & (np.abs(around(bends.column, 4) - bends.column[:, None]) <= slack)
    believed: Mask = (
        ((evidence > 0.4) & (same.mean(axis=1) > 0.5))
        | ((evidence > 2) & (seen.mean(axis=1) > 0.75))
        | ((evidence > 1.5) & (bends.ripple < 0.25))
    )
    return believed
