"""The detail coefficients of levels 3 and 5, which the paper reads as the signal's slope."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pywt
from scipy import ndimage

from abpview.arrays import Samples

# The paper interpolates to this rate, so its levels mean the same bands for every recording.
PAPER_RATE_HZ = 1200
FINE_LEVEL, COARSE_LEVEL = 3, 5


@dataclass(frozen=True, eq=False)
class Waves:
    """The prepared signal and its slope at two scales, each with a value for every sample."""

    signal: Samples
    fine: Samples
    coarse: Samples
    fs: float


def wavelet_details(signal: Samples, fs: float, wavelet: str) -> Waves:
    """One transform serves every window. With Haar's wavelet a rise is positive."""
    step = fs / PAPER_RATE_HZ
    count = int((len(signal) - 1) / step) + 1
    dense = ndimage.affine_transform(signal, [step], output_shape=(count,), mode="nearest")
    approximation = dense
    details = []
    for level in range(1, COARSE_LEVEL + 1):
        if level in (FINE_LEVEL, COARSE_LEVEL):
            detail = pywt.downcoef("d", approximation, wavelet, "constant")
            places = (2**level * np.arange(len(detail)) + _first_centre(wavelet, level)) * step
            details.append(np.interp(np.arange(len(signal)), places, -detail))
        approximation = pywt.downcoef("a", approximation, wavelet, "constant")
    fine, coarse = details
    return Waves(signal, fine, coarse, fs)


def derivatives(signal: Samples, slope: Samples, fs: float) -> Waves:
    """The paper's quicker variant, in which the plain derivative stands for both levels."""
    return Waves(signal, slope, slope, fs)


@cache
def _first_centre(wavelet: str, level: int) -> float:
    """The sample at the centre of a level's first coefficient, so that no mark is delayed."""
    span = 2**level * pywt.Wavelet(wavelet).dec_len
    impulses = np.eye(2 * span)
    details = pywt.wavedec(impulses, wavelet, "zero", level)[1]
    middle = details.shape[1] // 2
    centre = np.average(np.arange(2 * span), weights=details[:, middle] ** 2)
    return float(centre) - 2**level * int(middle)
