import subprocess
import sys

import numpy as np
import wfdb

from abpview.marks.landmarks import State
from abpview.synthetic.demo import demo, write_demo


def test_wfdb_reads_the_demo(tmp_path):
    record = wfdb.rdrecord(write_demo(tmp_path / "new").with_suffix(""))
    assert (record.record_name, record.sig_name) == ("synthetic-demo", ["II", "ABP", "PLETH"])
    assert record.comments[0].startswith("Synthetic")
    np.testing.assert_allclose(record.p_signal[:, 1], demo().abp, atol=0.006)


def test_only_a_changed_file_is_written_again(tmp_path):
    header = write_demo(tmp_path)
    samples = header.with_suffix(".dat")
    original, header_file = samples.read_bytes(), header.stat().st_ino
    samples.write_bytes(b"damaged")
    write_demo(tmp_path)
    assert samples.read_bytes() == original
    assert header.stat().st_ino == header_file


def test_the_first_ten_seconds_have_clear_notches_and_one_ectopic_beat():
    opening = demo().marks.between(0, 2500)
    assert set(opening.track("notch").state) == {State.DIP}
    assert list(opening.track("onset").words).count("ectopic") == 1


def test_the_demo_needs_no_heavy_library():
    code = "import sys, abpview.synthetic.demo; print({'wfdb', 'pandas', 'scipy'} & {*sys.modules})"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert printed.stdout.strip() == b"set()"
