"""Opening and reading a day of three signals, against wfdb and edfio in the same run.

python -m tests.benchmarks.reading
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path
from statistics import median

import edfio
import numpy as np
import wfdb

from abpview import open_record
from tests.records.making import write_header, write_record

FS, SEGMENTS = 250, 2000
FRAMES, WINDOW = 86_400 * FS, 10 * FS
NAMES = ("II", "ABP", "PLETH")
SIGNALS = [f"10/NU {name}" for name in NAMES]
FIRST_WINDOW = "import abpview, sys; abpview.open_record(sys.argv[1]).signal().read(0, 2500)"


def build(folder):
    wave = (1000 * np.sin(np.arange(FRAMES) / 40)).astype("<i2")
    stored = np.column_stack([wave] * 3)
    write_record(folder, "one", stored, SIGNALS, FS)
    wfdb.wrsamp(
        *("flac", FS, ["NU"] * 3, list(NAMES)),
        d_signal=stored[: FRAMES // 24],
        fmt=["516"] * 3,
        adc_gain=[10] * 3,
        baseline=[0] * 3,
        write_dir=str(folder),
    )
    (parts := folder / "parts").mkdir()
    for number, part in enumerate(np.split(stored, SEGMENTS)):
        write_record(parts, f"r_{number}", part, SIGNALS, FS)
    lines = [f"r_{number} {FRAMES // SEGMENTS}" for number in range(SEGMENTS)]
    write_header(parts, f"r/{SEGMENTS} 3 {FS} {FRAMES}", *lines)
    signals = [edfio.EdfSignal.from_digital(wave, FS, label=name) for name in NAMES]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(9, None, "x")]).write(folder / "day.edf")
    return folder / "one", parts / "r", folder / "flac", folder / "day.edf"


def compare(what, ours, baseline, against, repeats=9):
    """The two take turns, so that other load on the machine falls on both."""
    times = [], []
    for _ in range(repeats):
        for task, seconds in zip((ours, baseline), times, strict=True):
            start = time.perf_counter()
            task()
            seconds.append(time.perf_counter() - start)
    mine, theirs = map(median, times)
    print(f"{what:42}{mine * 1000:9.2f} ms {mine / theirs:7.3f} x {against}")


def main(folder):
    os.environ["ABPVIEW_HOME"] = str(folder / "home")
    one, many, flac, edf = build(folder)
    for what, path in (("one file", one), ("2,000 segments", many), ("FLAC", flac)):
        signal = open_record(path).signal()
        at = signal.length // 2
        theirs = partial(wfdb.rdrecord, str(path), at, at + WINDOW, [1], smooth_frames=False)
        compare(f"10 s window, {what}", partial(signal.read, at, at + WINDOW), theirs, "wfdb")
    ours, lazy = open_record(edf).signal(), edfio.read_edf(edf).signals[1]
    window = partial(ours.read, 0, WINDOW)
    compare("10 s window, EDF", window, partial(lazy.get_data_slice, 0, 10), "edfio, mapped")
    events = partial(open_record, edf)
    compare("reopen EDF+", events, lambda: edfio.read_edf(edf).annotations, "edfio", 3)

    opening = partial(open_record, many)
    compare("open 2,000 segments", opening, partial(open_record, one), "one file")
    starts = [
        partial(subprocess.check_call, [sys.executable, "-c", FIRST_WINDOW, p]) for p in (many, one)
    ]
    compare("start to first window, 2,000 segments", *starts, "one file")
    headers = partial(wfdb.rdheader, str(many), rd_segments=True)
    compare("read all 2,000 headers", lambda: opening().survey(), headers, "wfdb", 3)

    whole = open_record(one).signal().read
    compare("whole signal", whole, partial(wfdb.rdrecord, str(one), channels=[1]), "wfdb", 3)
    for what, path in (("WFDB", one), ("EDF", edf)):
        tracemalloc.start()
        open_record(path).signal().read()
        peak = tracemalloc.get_traced_memory()[1]
        print(f"peak of a whole read, {what}: {peak / FRAMES:.2f} bytes a sample")
        tracemalloc.stop()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
