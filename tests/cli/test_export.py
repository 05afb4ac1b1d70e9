import edfio
import numpy as np
import wfdb

import abpview
from abpview.cli import main
from tests.records.making import write_record


def test_marks_on_an_edf_file_pair_with_its_export(tmp_path, capsys):
    source, out = tmp_path / "night 1.edf", tmp_path / "out"
    signals = [
        edfio.EdfSignal(np.arange(2.0 * fs), fs, label=name)
        for name, fs in (("II", 500), ("ABP", 125))
    ]
    edfio.Edf(signals).write(source)
    marks = abpview.Marks(125, onset=[10, 110])
    abpview.write_marks(f"{source}.me", marks, abpview.open_record(source).signal(), "me")
    assert main(["export", str(source), "--out", str(out)]) == 0
    assert capsys.readouterr().out == f"{out / 'night_1.hea'}\n"
    assert (out / "night_1.me").read_bytes() == (tmp_path / "night 1.edf.me").read_bytes()
    read = wfdb.rdann(str(out / "night_1"), "me")
    assert (read.fs, read.sample[-1]) == (125, 110)
    assert wfdb.rdheader(str(out / "night_1")).sig_name[read.chan[-1]] == "ABP"


def test_one_bad_record_does_not_stop_a_folder(tmp_path, capsys):
    (tmp_path / "a.hea").write_text("<html>")
    write_record(tmp_path, "b")
    assert main(["export", str(tmp_path), "--out", str(tmp_path / "out")]) == 1
    assert "a.hea is not a WFDB header" in capsys.readouterr().err
    assert (tmp_path / "out" / "b.hea").is_file()


def test_one_signal_goes_without_annotations(tmp_path, capsys):
    header = write_record(tmp_path, signals=["200/mV II", "10/mmHg ABP"])
    (tmp_path / "r.atr").write_bytes(b"\x05\x04\0\0")
    assert main(["export", str(header), "--signal", "abp", "--out", str(tmp_path / "out")]) == 0
    assert "not copied" in capsys.readouterr().err
    assert wfdb.rdheader(str(tmp_path / "out" / "r")).sig_name == ["ABP"]
    assert not (tmp_path / "out" / "r.atr").exists()
