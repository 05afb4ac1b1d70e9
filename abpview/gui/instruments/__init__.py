"""A cardiologist's instruments. They change what is shown, and never the data or the marks."""
