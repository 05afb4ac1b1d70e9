"""Synthetic ECG, pressure and PPG whose true landmarks are known."""
