"""Statistics along a series of beats."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from abpview.arrays import Indices, Mask, Samples


def running_median(values: Samples | Indices, reach: int) -> Samples:
    """Of each value and `reach` on each side. Near an end the window stops moving."""
    width = min(2 * reach + 1, len(values))
    if not width:
        return np.zeros(0)
    medians = np.sort(sliding_window_view(values, width), axis=1)[:, width // 2]
    return medians.take(np.arange(len(values)) - reach, mode="clip").astype(np.float64)


def evenly(count: int, most: int) -> Indices:
    """Up to `most` of `count` rows, from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


def running_share(flags: Mask, reach: int) -> Samples:
    """The share of true ones among each and `reach` on each side."""
    so_far, rows = np.append(0, np.cumsum(flags)), np.arange(len(flags))
    low, high = np.maximum(rows - reach, 0), np.minimum(rows + reach + 1, len(flags))
    return np.asarray((so_far[high] - so_far[low]) / (high - low), np.float64)
