import shutil

import edfio
import numpy as np
import wfdb

from abpview.records.excerpt import all_files, cut
from abpview.records.export import export_record
from abpview.records.opening import open_record
from tests.records.making import write_segments
from tests.shared import DATA, needs_data


def test_an_edf_excerpt_keeps_its_integers_and_whole_frames(tmp_path):
    ramps = [np.linspace(-10, 300, count) for count in (4000, 1000)]
    signals = [
        edfio.EdfSignal(ramp, len(ramp) / 8, label=label, physical_range=(-10, 333.3))
        for ramp, label in zip(ramps, ("ABP", "Resp"), strict=True)
    ]
    edfio.Edf(signals).write(tmp_path / "x.edf")
    record = open_record(tmp_path / "x.edf")
    excerpt, signal, offset = cut(record, record.signals, record.signals[0], 2, 1500, "part")
    assert offset <= 2 and offset + signal.length > 1500
    export_record(excerpt, tmp_path / "out", keep_digital=True)
    found = wfdb.rdrecord(tmp_path / "out/part", physical=False, smooth_frames=False).e_d_signal
    assert found[0][0] == -32768  # a value in EDF, though it means a gap in WFDB's format 16
    assert np.array_equal(found[0], signals[0].digital[: signal.length])
    assert np.array_equal(found[1], signals[1].digital[: signal.length // 4])


def test_a_damaged_segment_is_copied_as_the_gap_that_it_is(tmp_path):
    header = write_segments(tmp_path, 3, frames=2)
    (tmp_path / "r_1.hea").write_text("torn")
    files = all_files(open_record(header))
    (tmp_path / "copy").mkdir()
    for file in files:
        shutil.copy(file, tmp_path / "copy")
    copy = open_record(tmp_path / "copy" / "r").signal().read()
    np.testing.assert_allclose(copy, [0, 0.1, np.nan, np.nan, 0.4, 0.5])


@needs_data
def test_a_record_of_segments_opens_from_copies_of_all_its_files(tmp_path):
    record = open_record(next((DATA / "wfdb-forms").rglob("041s.hea")))
    for file in all_files(record):
        shutil.copyfile(file, tmp_path / file.name)
    copy = open_record(tmp_path / "041s").signal().read()
    assert np.isfinite(copy).any()
    assert np.array_equal(copy, record.signal().read(), equal_nan=True)
