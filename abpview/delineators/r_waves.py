"""The R waves that `auto` finds, without the time that the other landmarks take."""

from abpview.arrays import Samples
from abpview.delineators.ecg.method import delineate_ecg
from abpview.delineators.working import Working
from abpview.marks.model import Marks


def delineate(samples: Samples, fs: float) -> Marks:
    return delineate_ecg(samples, fs, Working(wanted=False), only_r=True)
