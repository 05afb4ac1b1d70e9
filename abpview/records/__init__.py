"""Open a recording and read any window of it. One reader per format."""
