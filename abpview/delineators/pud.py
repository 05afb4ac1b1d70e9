"""PUD, the pulse waveform delineator of Li, Dong and Vai (2010). See docs/methods/pud.md."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from abpview.arrays import Samples, runs
from abpview.delineators.filters import bessel_lowpass
from abpview.delineators.settings import setting
from abpview.delineators.working import SIGNAL, Working
from abpview.marks.model import Marks


@dataclass(frozen=True)
class Settings:
    lowpass_hz: float = setting(25, "cut-off of the Bessel filter", 3, 100)
    amplitude_fraction: float = setting(0.4, "least height of a beat, of the local pulse", 0.05, 1)


def delineate(samples: Samples, fs: float, settings: Settings, working: Working) -> Marks:
    """Onsets, peaks and notches from the zero crossings of the first derivative."""
    smooth = working.trace(
        "filtered", bessel_lowpass(samples, fs, settings.lowpass_hz, 3), over=SIGNAL
    )
    onsets, peaks = runs(np.diff(smooth) > 0)
    height = np.zeros(len(smooth))
    height[peaks] = smooth[peaks] - smooth[onsets]
    local = ndimage.maximum_filter1d(height, round(2 * fs))[peaks]
    beats = np.flatnonzero((height[peaks] > settings.amplitude_fraction * local) & (onsets > 0))
    after = beats[beats + 1 < len(onsets)] + 1
    notches = onsets[after[~np.isin(after, beats)]]
    return Marks(fs, onset=onsets[beats], peak=peaks[beats], notch=notches)
