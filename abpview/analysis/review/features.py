"""The turn of the wave by which a person placed a mark: a trough, a crest or a bend."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from abpview.analysis.review.pulses import Pulses
from abpview.analysis.review.wave import FINE_S, SMOOTH_S, grid_s, noise_gain
from abpview.arrays import Samples
from abpview.marks.landmarks import State

STEP_S = 0.004
# A mark further than this from a turn was not placed by it.
REACH_S = 0.052
# A mark this close to the bend, and not to the trough, means the bend.
ON_IT_S = 0.008


class Turn(Enum):
    TROUGH = "trough"
    CREST = "crest"
    BEND = "bend"


@dataclass(frozen=True, eq=False)
class Found:
    """A row for each beat."""

    offset_s: Samples  # from where the turn was sought; NaN if there is none within reach
    error_s: Samples  # the SD that noise gives to that


def find_turn(pulses: Pulses, turn: Turn, near_s: Samples) -> Found:
    """The turn nearest to `near_s` after each upstroke."""
    wave, reach = pulses.wave, round(REACH_S / STEP_S)
    trace = wave.jerk if turn is Turn.BEND else wave.fine_slope
    gain = noise_gain(3, SMOOTH_S) if turn is Turn.BEND else noise_gain(1, FINE_S)
    times_s = grid_s(-reach, reach + 1, STEP_S)
    values = wave.rows(trace, pulses.upstroke + near_s * wave.fs, times_s)
    values *= (1 if turn is Turn.TROUGH else -1) / pulses.steepest[:, None]
    before, after = values[:, :-1], values[:, 1:]
    crosses = (before <= 0) & (after > 0)
    rise = np.where(crosses, after - before, np.nan)
    offsets_s = times_s[:-1] - STEP_S * before / rise
    nearest = np.arange(len(values)), np.where(crosses, np.abs(offsets_s), np.inf).argmin(axis=1)
    return Found(offsets_s[nearest], pulses.noise * gain * STEP_S / rise[nearest])


def turn_meant(example: Pulses, landmark: str, time_s: float, state: State) -> Turn | None:
    """The turn by which the one beat of `example` was marked at `time_s`, if by any."""

    def distance_s(turn: Turn) -> float:
        offset_s = find_turn(example, turn, np.array([time_s])).offset_s[0]
        return float(np.nan_to_num(abs(offset_s), nan=np.inf))

    if landmark in ("peak", "dpeak"):
        return Turn.CREST if distance_s(Turn.CREST) <= REACH_S else None
    trough_s, bend_s = distance_s(Turn.TROUGH), distance_s(Turn.BEND)
    on_bend = bend_s <= ON_IT_S < trough_s - bend_s and state != State.DIP
    if trough_s <= REACH_S and not on_bend and state != State.INFLECTION:
        return Turn.TROUGH
    return Turn.BEND if bend_s <= REACH_S else None
