"""The Measure workspace: the beat table, trend lanes and variability."""
