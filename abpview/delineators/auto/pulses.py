"""Which upstrokes belong to a pulse, and not to noise, a spike or a step."""

from dataclasses import dataclass

import numpy as np

from abpview.arrays import Indices, Mask
from abpview.delineators.auto.numerics import Floats, around, dot, norm, running_median, running_sum
from abpview.delineators.auto.settings import Settings
from abpview.delineators.auto.upstrokes import irregularity
from abpview.delineators.auto.wave import Wave
from abpview.delineators.working import Working

# Waves are compared at these times from their steepest points.
COMPARED_S = np.arange(-0.2, 0.61, 0.025)
# The verdict on the line is taken over this many waves on each side.
JURY = 10
# Waves this alike are a pulse if they also come at steady intervals.
ALIKE_IF_STEADY = 0.8
STEADY = 0.06
# No artery makes its whole upstroke in this time.
JUMP_S = 0.016
# A wave less like its neighbours than this is an artefact.
LEAST_OWN_LIKENESS = 0.4
ALIKE_BESIDE = 0.6
# A small wave has less than this share of the upstroke of the beats near it.
SMALL = 0.3
RIDING_S = 1.5
ALONE_S = 5.0


@dataclass(frozen=True, eq=False)
class Pulses:
    sample: Indices  # the steepest point of each upstroke
    likeness: Floats  # the correlation of its slope with its neighbours'


def find_pulses(wave: Wave, sample: Indices, settings: Settings, working: Working) -> Pulses:
    def without(rejected: Mask, reason: str) -> Indices:
        working.reject(wave.recorded(sample[rejected]), reason)
        return sample[~rejected]

    if len(sample):
        sample = without(_too_sudden(wave, sample), "a spike or a step, too sudden for a pulse")
    if len(sample):
        sample = without(_never_falls(wave, sample), "a rise with no fall after it")
    if len(sample):
        sample = without(_too_slow(wave, sample), "a rise too long for an upstroke")
    if len(sample) < 2:
        # With nothing to compare, a wave is believed only if there was no room for a second.
        sample = without(np.full(len(sample), len(wave) > wave.count(ALONE_S)), "a wave alone")
        return Pulses(sample, np.full(len(sample), ALIKE_IF_STEADY, np.float32))

    likeness = _likeness(wave, sample, settings.neighbours)
    usual = running_median(likeness, JURY)
    steady = irregularity(sample, JURY).take(np.arange(len(sample)), mode="clip") < STEADY
    sure = (usual >= settings.least_likeness) | (steady & (usual >= ALIKE_IF_STEADY))
    # A disturbed stretch between or beside good ones still holds beats.
    beside = around(sure, JURY).any(axis=1) & (likeness >= ALIKE_BESIDE)
    in_pulse = sure | beside
    strength = wave.rise[sample]
    small = strength < SMALL * around(running_median(strength, 3), JURY).max(axis=1)
    # A weak ectopic beat rides on the fall of a plain one, so it is excused for being unlike.
    riding = np.append(False, ~small[:-1] & (np.diff(sample) < wave.count(RIDING_S)))
    needed = np.where(small, np.where(riding, -1, 1), LEAST_OWN_LIKENESS)
    kept = in_pulse & (likeness >= np.minimum(needed, settings.least_likeness))
    working.reject(wave.recorded(sample[~in_pulse]), "the waves here are too unalike for a pulse")
    working.reject(wave.recorded(sample[in_pulse & ~kept]), "unlike the beats around it")
    return Pulses(sample[kept], likeness[kept])


def _too_sudden(wave: Wave, sample: Indices) -> Mask:
    reach, jump = wave.count(0.06), wave.count(JUMP_S)
    near = wave.raw.take(sample + np.arange(-reach, reach + 1)[:, None], mode="clip")
    steepest = (near[jump:] - near[:-jump]).max(axis=0) - 5 * wave.noise(sample)
    sudden = steepest * min(JUMP_S * wave.fs / jump, 1) / wave.rise[sample]
    return np.asarray((sudden > 1.1) | (running_median(sudden, JURY) > 0.8))


def _never_falls(wave: Wave, sample: Indices) -> Mask:
    """Judged only where neither the next beat nor the end could hide the fall."""
    later = np.round(np.arange(0.05, 0.75, 0.05) * wave.fs).astype(np.int64)
    steepest_fall = -wave.rise.take(sample + later[:, None], mode="clip").min(axis=0)
    alone = np.diff(sample, append=len(wave)) > later[-1]
    return np.asarray(alone & (steepest_fall < 0.08 * wave.rise[sample]))


def _too_slow(wave: Wave, sample: Indices) -> Mask:
    """Breathing rises for longer than any upstroke."""
    times = np.round(np.array([-0.2, -0.1, 0.1, 0.2]) * wave.fs).astype(np.int64)
    least = wave.rise.take(sample + times[:, None], mode="clip").min(axis=0) / wave.rise[sample]
    return np.asarray((least > 0.4) | (running_median(least, JURY) > 0.15))


def _likeness(wave: Wave, sample: Indices, neighbours: int) -> Floats:
    offsets = np.round(COMPARED_S * wave.fs).astype(np.int64)
    intervals = np.diff(sample, prepend=-wave.count(0.2), append=len(wave) + wave.count(0.1))
    own = offsets < intervals[1:, None] - wave.count(0.1)
    own &= offsets > wave.count(0.2) - intervals[:-1, None]
    rows = wave.rise.take(sample[:, None] + offsets, mode="clip") * own
    rows /= norm(rows)[:, None]
    others = (running_sum(rows, neighbours) - rows) * own
    return np.asarray(dot(rows, others) / norm(others), np.float32)
