"""The waveforms of marked beats, a block at a time, each timed from its steepest rise."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from abpview.analysis.review.beat_table import NONE, BeatTable
from abpview.analysis.review.wave import SMOOTH_S, Floats, Read, Wave, grid_s, noise_gain
from abpview.arrays import Indices, Mask, Samples
from abpview.records.model import Progress

# Every beat is compared on this grid, whatever the signal's rate.
STEP_S = 0.008
TIMES_S = grid_s(-50, 101, STEP_S)
BLOCK_S = 240
MARGIN_S = 3
# The steepest rise lies at most this far from a beat's onset or peak,
LONGEST_RISE_S = 0.32
# and the beat before has ended this long before it.
FOOT_S = 0.07
# Ejection lasts about this power of the interval between beats.
TEMPO_POWER = 0.45
# Slopes over this share of the steepest are flattened, or the upstroke would outweigh the rest.
STEEP = 0.35
# A flush beside a faint beat must not overflow the sums.
STEEPEST = 9


@dataclass(frozen=True, eq=False)
class Pulses:
    """A row for each beat. Slopes are shares of the beat's steepest, so units do not matter."""

    wave: Wave
    upstroke: Samples  # the middle of the steepest rise
    end_s: Samples  # from there to the next beat's foot
    tempo: Samples  # how long the heart rate makes systole; 1 at 60 a minute

    @cached_property
    def steepest(self) -> Samples:
        """In the signal's units a second. NaN for a beat that does not rise."""
        steepest = self.wave.rows(self.wave.slope, self.upstroke, grid_s(-3, 4, STEP_S)).max(axis=1)
        rounding = 1e-9 * np.abs(self.wave.at(self.wave.level, self.upstroke))
        return np.where(steepest > rounding, steepest, np.nan)

    @cached_property
    def noise(self) -> Samples:
        """Its density, as a share of the steepest slope."""
        return np.nan_to_num(self.wave.noise(self.upstroke) / self.steepest)

    @cached_property
    def slope_noise(self) -> Samples:
        return self.noise * noise_gain(1, SMOOTH_S)

    @cached_property
    def slopes(self) -> Floats:
        return self.slopes_at(TIMES_S)

    def slopes_at(self, times_s: Samples) -> Floats:
        """NaN where the signal is missing, and once the next beat has begun."""
        slopes = self.wave.rows(self.wave.slope, self.upstroke, times_s) / self.steepest[:, None]
        slopes[times_s > self.end_s[:, None]] = np.nan
        return np.asarray(slopes.clip(-STEEPEST, STEEPEST), np.float32)

    def take(self, rows: Indices | Mask) -> "Pulses":
        return Pulses(self.wave, self.upstroke[rows], self.end_s[rows], self.tempo[rows])


def flattened(slopes: Floats) -> Floats:
    return np.asarray(np.tanh(slopes / STEEP), np.float32)


def tempo_of(interval_s: Samples) -> Samples:
    return np.asarray(interval_s.clip(0.25, 1.4) ** TEMPO_POWER, np.float64)


def in_blocks(
    read: Read, table: BeatTable, chosen: Mask, progress: Progress | None = None
) -> Iterator[tuple[Indices, Pulses]]:
    """The rows and the pulses of the chosen beats, a few minutes at a time."""
    fs, rows = table.marks.fs, np.flatnonzero(chosen)
    low, high = _rise_windows(table)
    block = table.centre[rows] // max(round(BLOCK_S * fs), 1)
    done = 0
    for part in np.split(rows, np.flatnonzero(np.diff(block)) + 1) if len(rows) else ():
        margin = round(MARGIN_S * fs)
        start = max(int(table.centre[part[0]]) - margin, 0)
        wave = Wave(read(start, int(table.centre[part[-1]]) + margin), fs, start)
        near = np.union1d(part, np.minimum(part + 1, len(table) - 1))
        upstrokes = steepest_rise(wave, low[near], high[near])
        own = near.searchsorted(part)
        usual = table.usual_interval[part]
        # The next beat may be unmarked, so none is trusted for longer than is usual.
        interval = np.minimum(np.diff(upstrokes, append=np.inf)[own], usual)
        yield part, Pulses(wave, upstrokes[own], interval / fs - FOOT_S, tempo_of(usual / fs))
        done += len(part)
        if progress:
            progress(done / len(rows))


def steepest_rise(wave: Wave, low: Samples, high: Samples) -> Samples:
    """The middle of the steepest rise from each `low` to its `high`.

    The steepest sample alone would wander along an upstroke that is nearly straight.
    """
    longest_s = np.maximum(high - low, 0)[:, None] / wave.fs
    beyond = round(FOOT_S / STEP_S)
    times_s = grid_s(-beyond, int(longest_s.max(initial=0) / STEP_S) + beyond + 1, STEP_S)
    slopes = np.nan_to_num(wave.rows(wave.slope, low, times_s))
    inside = (times_s >= 0) & (times_s <= longest_s)
    best = np.arange(len(low)), np.where(inside, slopes, -np.inf).argmax(axis=1)
    excess = slopes - slopes[best][:, None] / 2
    run = np.cumsum(excess <= 0, axis=1)
    weights = np.where((run == run[best][:, None]) & (slopes > 0), excess.clip(0), 0)
    total = weights.sum(axis=1)
    middle_s = np.divide(weights @ times_s, total, out=times_s[best[1]], where=total > 0)
    return np.asarray(low + middle_s * wave.fs, np.float64)


def _rise_windows(table: BeatTable) -> tuple[Samples, Samples]:
    """Where each beat's upstroke lies. A peak says so best: onsets are defined in many ways."""
    rise, foot = (seconds * table.marks.fs for seconds in (LONGEST_RISE_S, FOOT_S))
    onset, centre = table.at["onset"], table.centre.astype(np.float64)
    onset_only = (onset != NONE) & (table.at["peak"] == NONE)
    halfway = centre[:-1] + 0.4 * np.diff(centre)
    low = np.maximum(centre - rise, np.append(0, halfway)[: len(table)])
    low = np.where(onset_only, onset, np.maximum(low, onset - foot))
    latest = np.minimum(onset + rise, np.append(halfway, np.inf)[: len(table)])
    return low, np.where(onset_only, latest, centre)
