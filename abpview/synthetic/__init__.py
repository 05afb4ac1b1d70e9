"""Synthetic ECG, pressure and PPG whose true landmarks are known."""

from abpview.synthetic.generator import Synthetic, synthesize

__all__ = ["Synthetic", "synthesize"]
