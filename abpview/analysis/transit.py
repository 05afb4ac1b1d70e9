"""The delay from the ECG's R wave to a pulse mark."""

import numpy as np

from abpview.analysis.pairing import pairs_within
from abpview.arrays import Indices

# The transit itself takes up to half a second, and a monitor may delay the pulse as long again.
LONGEST_DELAY_S = 1.2
# How far one beat's delay strays from the usual one.
SPREAD_S = 0.03
# In a steady rhythm the beat before fits nearly as well. Then the shorter delay is the real one.
NEARLY_AS_GOOD = 0.9


def transit_delay(r_waves: Indices, pulses: Indices, fs: float) -> int:
    """The delay, in samples, that most beats share; 0 if no pulse follows any R wave."""
    longest, spread = round(LONGEST_DELAY_S * fs), max(round(SPREAD_S * fs), 1)
    rows, partners = pairs_within(r_waves, pulses, 0, longest)
    delays = np.sort(pulses[partners] - r_waves[rows])
    if not len(delays):
        return 0
    low, high = delays.searchsorted(delays - spread), delays.searchsorted(delays + spread, "right")
    support = high - low
    shortest = delays[np.argmax(support >= NEARLY_AS_GOOD * support.max())]
    best = np.argmax(np.where(delays <= shortest + 2 * spread, support, 0))
    return int(delays[(low[best] + high[best] - 1) // 2])
