"""One annotator's marks on one signal: their model, edits, journal and WFDB file."""
