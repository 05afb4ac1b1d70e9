import csv
import json
import re
from functools import cache

import numpy as np
import pytest
import wfdb

import abpview
from abpview.cli import main
from abpview.synthetic import synthesize
from tests.shared import DATA, needs_data

FS = 125


@cache
def made(seed=0):
    return synthesize(20, FS, seed=seed, rate_bpm=70 + 20 * seed)


def write_record(folder, name="rec", seed=0, abp=None):
    """A record with ECG and pressure, and its true marks as the annotator `truth`."""
    folder.mkdir(exist_ok=True)
    signals = np.column_stack([made(seed).ecg, made(seed).abp if abp is None else abp])
    wfdb.wrsamp(
        name, FS, ["mV", "mmHg"], ["II", "ABP"], signals, fmt=["16", "16"], write_dir=str(folder)
    )
    signal = abpview.open_record(folder / name).signal()
    abpview.write_marks(folder / f"{name}.truth", made(seed).marks, signal)
    return folder / name


@pytest.fixture
def record(tmp_path):
    return write_record(tmp_path)


@pytest.fixture
def command(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


def pooled(output, landmark, tolerance_ms=None):
    rows = json.loads(output)["pooled"]
    return next(
        row
        for row in rows
        if row["landmark"] == landmark and tolerance_ms in (None, row["tolerance_ms"])
    )


def test_detect_saves_what_the_library_finds(record, command):
    status, out, err = command("detect", record, "--method", "pud", "--set", "lowpass_hz=15")
    samples = abpview.open_record(record).signal().read()
    expected = abpview.delineate(samples, FS, "pud", settings={"lowpass_hz": 15})
    saved = abpview.read_marks(f"{record}.pud")
    assert (status, err) == (0, "")
    assert f"rec.pud: {len(expected.samples('onset'))} onset" in out
    assert (saved, saved.owner.signal_index) == (expected, 1)
    assert set(saved.facts) > set(expected.facts)


def test_a_line_with_no_pulse_gets_a_file_with_no_marks(tmp_path, command):
    record = write_record(tmp_path, abp=np.full(20 * FS, 30.0))
    assert command("detect", record)[0] == 0
    assert len(abpview.read_marks(f"{record}.auto")) == 0


def test_detect_names_and_skips_what_fails(tmp_path, command):
    write_record(tmp_path, "good")
    (tmp_path / "bad.hea").write_text("nonsense\n")
    (tmp_path / "empty").mkdir()
    status, _, err = command("detect", tmp_path / "empty", tmp_path, "--method", "ssf")
    assert status == 1
    assert "bad.hea" in err
    assert "empty holds no records" in err
    assert "skipped 2 of 3 records" in err
    assert (tmp_path / "good.ssf").is_file()


def test_detect_leaves_a_persons_file_alone(record, command):
    before = record.with_suffix(".truth").read_bytes()
    status, _, err = command("detect", record, "--method", "pud", "--annotator", "truth")
    assert (status, record.with_suffix(".truth").read_bytes()) == (1, before)
    assert "rec.truth" in err


def test_records_of_one_name_stay_apart_and_can_be_scored(tmp_path, command):
    first, second = write_record(tmp_path / "a"), write_record(tmp_path / "b", seed=1)
    records = [first, second, write_record(tmp_path / "b", "other"), f"{first}.hea"]
    out = tmp_path / "out"
    assert command("detect", *records, "--method", "energy", "--out", out)[0] == 0
    saved = sorted(path.relative_to(out).as_posix() for path in out.rglob("*.energy"))
    assert saved == ["a/rec.energy", "b/rec.energy", "other.energy"]
    _, text, _ = command(
        "score", *records, "--ref", "truth", "--test", "energy", "--marks-dir", out, "--json"
    )
    assert [entry["record"] for entry in json.loads(text)["records"]] == ["a/rec", "b/rec", "other"]
    assert pooled(text, "peak")["f1"] > 0.97


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("detect --method pan", "Unknown method 'pan'"),
        ("detect --method ssf --set rest_ms=1", "rest_ms must be from 100 to 1000 ms"),
        ("detect --annotator hea", "cannot be an annotator name"),
        ("detect --method pud --signal II", "rec: The method pud needs a pressure or pulse"),
        ("score --ref nobody --method pud", "rec.nobody is missing"),
        ("score --ref truth --test truth --set a=1", "needs --method"),
        ("score --ref truth --test truth --tolerance -4", "tolerance must be"),
    ],
)
def test_a_mistake_gets_one_message(record, command, arguments, message):
    status, out, err = command(*arguments.split(), record)
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert message in err


def test_table_csv_and_json_agree(tmp_path, command):
    write_record(tmp_path), write_record(tmp_path, "-two", seed=1)
    base = ("score", tmp_path, "--ref", "truth", "--method", "pud", "--tolerance", "0,50")
    text, table, document = (command(*base, *form)[1] for form in ([], ["--csv"], ["--json"]))
    wide, exact = pooled(document, "peak", 50), pooled(document, "peak", 0)
    peaks = sum(len(made(seed).marks.samples("peak")) for seed in (0, 1))
    assert wide["tp"] + wide["fn"] == peaks
    assert exact["tp"] < wide["tp"]
    assert re.search(rf"\(pooled\) +peak +50 +{wide['tp']} +{wide['fp']} +{wide['fn']} ", text)
    rows = [row for row in csv.DictReader(table.splitlines()) if row["landmark"] == "peak"]
    assert [row["record"] for row in rows[::2]] == ["'-two", "rec", ""]
    assert (rows[-1]["scope"], float(rows[-1]["f1"])) == ("pooled", wide["f1"])


def test_score_goes_on_past_a_record_with_no_reference(tmp_path, command):
    write_record(tmp_path), write_record(tmp_path, "bare").with_suffix(".truth").unlink()
    status, out, err = command("score", tmp_path, "--ref", "truth", "--method", "ssf", "--json")
    assert status == 1
    assert "bare.truth is missing" in err
    assert [len(json.loads(out)[key]) for key in ("records", "failures")] == [1, 1]


def test_score_warns_when_the_method_seeded_the_reference(record, command):
    command("detect", record, "--method", "pud", "--annotator", "mine")
    command("detect", record, "--method", "pud", "--annotator", "again")
    for test in (("--method", "pud"), ("--test", "again")):
        assert "began as the marks of pud" in command("score", record, "--ref", "mine", *test)[2]
    assert command("score", record, "--ref", "mine", "--method", "ewt")[2] == ""


def test_another_programs_beat_labels_are_ecg_beats_unless_told(record, command):
    for name, samples in (
        ("atr", made().ecg_marks.samples("r")),
        ("pk", made().marks.samples("peak")),
    ):
        wfdb.wrann("rec", name, samples, ["N"] * len(samples), write_dir=str(record.parent))
    text = command("score", record, "--ref", "atr", "--test", "truth", "--json")[1]
    onset = json.loads(text)["records"][0]["scores"][0]
    assert (onset["tolerance_ms"], onset["fp"]) == (150, 0)
    assert onset["se"] > 0.95
    assert 50 < onset["delay_ms"] < 300

    base = ("score", record, "--ref", "truth", "--test", "pk", "--json")
    assert "--test-beat" in command(*base)[2]
    assert pooled(command(*base, "--test-beat", "peak")[1], "peak")["f1"] == 1


def test_the_test_marks_may_be_a_csv_file(record, command):
    peaks = made().marks.samples("peak")
    lines = [f"peak,{sample}" for sample in peaks[1:]]
    (record.parent / "rec-found.csv").write_text("\n".join(["landmark,sample", *lines]))
    test = record.parent / "{record}-found.csv"
    peak = pooled(command("score", record, "--ref", "truth", "--test", test, "--json")[1], "peak")
    assert (peak["tp"], peak["fp"], peak["fn"]) == (len(peaks) - 1, 0, 1)


@needs_data
def test_counting_everywhere_agrees_with_bxb(command):
    listing = (DATA / "golden" / "syn.bxb.txt").read_text()
    (tp, beats), (_, found) = re.findall(r"QRS .*\((\d+)/(\d+)\)", listing)
    options = ("--ref", "abp", "--test", "onsets", "--span", "all", "--tolerance", 150, "--json")
    onset = pooled(command("score", DATA / "golden" / "syn", *options)[1], "onset")
    assert (onset["tp"], onset["fn"], onset["fp"]) == (
        int(tp),
        int(beats) - int(tp),
        int(found) - int(tp),
    )


def test_pulse_beats_taken_for_r_waves_get_a_warning(record, command):
    peaks = made().marks.samples("peak")
    for name, samples in (("pk", peaks), ("qrs", made().marks.samples("onset")[1:] - 20)):
        wfdb.wrann("rec", name, samples, ["N"] * len(samples), write_dir=str(record.parent))
    assert "--ref-beat peak" in command("score", record, "--ref", "pk", "--test", "truth")[2]
    assert "--ref-beat" not in command("score", record, "--ref", "qrs", "--test", "truth")[2]


def test_a_bare_column_needs_only_its_rate(tmp_path, command):
    np.savetxt(tmp_path / "bare.csv", made().abp, "%.2f")
    status, _, warnings = command("detect", tmp_path / "bare.csv", "--fs", FS)
    assert (status, "taken to be a pressure" in warnings) == (0, True)
    found = abpview.read_marks(tmp_path / "bare.csv.auto")
    assert abpview.score(made().marks, found)["peak"].se == 1
