"""R waves, well enough to tell which heartbeats have no pulse."""

import numpy as np
from scipy import ndimage, signal

from abpview.arrays import Indices, Samples
from abpview.delineators.filters import gaussian_lowpass
from abpview.marks.model import Marks

# The difference of two Gaussians of these SDs keeps a QRS complex, and little of P, T and hum.
QRS_BAND_MS = (8, 25)
ENVELOPE_MS = 25
BASELINE_MS = 80
REFRACTORY_S = 0.2
# A block this long holds a beat, and the median of so many blocks' tallest is the usual beat.
BLOCK_S = 2.0
BLOCKS = 9
LEAST_SHARE = 0.35
# A beat stands this far above the quiet between beats; noise does not.
LEAST_CONTRAST = 4
# A wave this soon after one of twice its size is a T wave.
T_WAVE_S = 0.38
HALF_QRS_S = 0.06


def delineate(samples: Samples, fs: float) -> Marks:
    """The greatest deflection of each QRS complex, on the side to which most of them point."""
    samples = samples - np.median(samples)
    smooth, smoother = (gaussian_lowpass(samples, fs, sd_ms) for sd_ms in QRS_BAND_MS)
    envelope = np.sqrt(gaussian_lowpass((smooth - smoother) ** 2, fs, ENVELOPE_MS))
    tops = signal.find_peaks(envelope, distance=max(REFRACTORY_S * fs, 1))[0].astype(np.int64)
    tops = tops[envelope[tops] > _threshold(envelope, fs, tops)]
    height = envelope[tops]
    t_wave = np.zeros(len(tops), bool)
    t_wave[1:] = (np.diff(tops) < T_WAVE_S * fs) & (2 * height[1:] < height[:-1])
    deflection = smooth - gaussian_lowpass(samples, fs, BASELINE_MS)
    return Marks(fs, r=_tips(deflection, fs, tops[~t_wave]))


def _threshold(envelope: Samples, fs: float, places: Indices) -> Samples:
    size = min(round(BLOCK_S * fs), len(envelope))
    blocks = envelope[: len(envelope) // size * size].reshape(-1, size)
    usual = ndimage.median_filter(blocks.max(axis=1), BLOCKS, mode="mirror")
    quiet = ndimage.median_filter(np.quantile(blocks, 0.1, axis=1), BLOCKS, mode="mirror")
    # Where the heart has stopped, or a lead is off, the usual beat is itself only noise.
    floor = 0.1 * np.quantile(usual, 0.75)
    least = np.maximum(np.maximum(LEAST_SHARE * usual, LEAST_CONTRAST * quiet), floor)
    return np.asarray(least.take(places // size, mode="clip"), np.float64)


def _tips(deflection: Samples, fs: float, tops: Indices) -> Indices:
    if not len(tops):
        return tops
    half = round(HALF_QRS_S * fs)
    places = np.clip(tops[:, None] + np.arange(-half, half + 1), 0, len(deflection) - 1)
    rows = deflection[places]
    side = 1 if np.median(rows.max(axis=1) + rows.min(axis=1)) >= 0 else -1
    # An ectopic complex may point plainly the other way.
    tips = np.maximum(side * rows, -side * rows / 2).argmax(axis=1)
    return np.asarray(places[np.arange(len(tops)), tips], np.int64)
