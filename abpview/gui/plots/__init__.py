"""The plots: lanes on one time axis, the overview strip and the close-up."""
