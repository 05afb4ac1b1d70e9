"""The real recordings, which are read in place and are no part of the project."""

import os
import shutil
from pathlib import Path

import pytest

DATA = Path(os.environ.get("ABPVIEW_DATA", Path(__file__).parents[2] / "shared" / "data"))

needs_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="the recordings are absent; set ABPVIEW_DATA to their folder"
)


def copy_record(record, folder):
    """Copy a single-segment record, such as 'icu/a109l', with its annotations, to edit it."""
    source = DATA / record
    for path in source.parent.glob(f"{source.name}.*"):
        shutil.copyfile(path, folder / path.name)
    return folder / source.name
