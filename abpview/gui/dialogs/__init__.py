"""Questions and reference sheets in windows of their own."""
