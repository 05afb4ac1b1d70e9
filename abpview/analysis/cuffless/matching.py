"""Which pulse belongs to which R wave.

The paper takes the R wave just before. But a monitor may delay the pulse by several beats, so
here the pulses are set against the R waves whose changes of rhythm they repeat.
"""

import numpy as np

from abpview.analysis.pairing import Pairs, pair_mutually_nearest
from abpview.arrays import Indices, Samples

DELAYS_MS = range(100, 2001, 50)
# How far a beat's delay may stray from the record's usual one.
SPREAD_MS = 250
NEARBY_BEATS = 31
# A delay this far from its neighbours' is as bad as no pulse.
WORST_MISMATCH_MS = 50
STANDARD_ERRORS = 3


def match_pulses(r_s: Samples, peaks_s: Samples) -> Pairs:
    """The rows of the R waves that have a pulse, and those of their pulses' peaks."""
    r, peaks = (np.rint(1000 * times).astype(np.int64) for times in (r_s, peaks_s))
    rows, partners = _paired(r, peaks, _usual_delay(r, peaks))
    if not len(rows):
        return rows, partners
    return _paired(r, peaks, int(np.median(peaks[partners] - r[rows])))


def _usual_delay(r: Indices, peaks: Indices) -> int:
    """The shortest that is not clearly worse than the best. In a fixed rhythm many fit alike."""
    if len(r) < 2:
        return DELAYS_MS[0]
    mismatches = np.array([_mismatches(r, peaks, delay) for delay in DELAYS_MS])
    excess = mismatches - mismatches[mismatches.mean(axis=1).argmin()]
    is_as_good = excess.mean(axis=1) <= STANDARD_ERRORS * excess.std(axis=1) / np.sqrt(len(r))
    return DELAYS_MS[int(is_as_good.argmax())]


def _mismatches(r: Indices, peaks: Indices, delay_ms: int) -> Samples:
    """How far each beat's delay is from that of the beats round it."""
    from scipy.ndimage import median_filter

    rows, partners = _paired(r, peaks, delay_ms)
    delays, mismatches = peaks[partners] - r[rows], np.full(len(r), float(WORST_MISMATCH_MS))
    if len(rows):
        strays = np.abs(delays - median_filter(delays, NEARBY_BEATS, mode="mirror"))
        mismatches[rows] = np.minimum(strays, WORST_MISMATCH_MS)
    return mismatches


def _paired(r: Indices, peaks: Indices, delay_ms: int) -> Pairs:
    rows, partners = pair_mutually_nearest(r + delay_ms, peaks, SPREAD_MS)
    is_later = peaks[partners] - r[rows] >= DELAYS_MS[0]
    return rows[is_later], partners[is_later]
