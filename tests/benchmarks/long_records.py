"""Synthetic records of a day and more: three signals at 250 Hz, 400,000 marks a day."""

import numpy as np

from abpview import Marks, open_record, write_marks
from abpview.marks.landmarks import PULSE
from abpview.synthetic import synthesize

FS = 250
HOUR = 3600 * FS
SIGNALS = (("II", "1000/mV"), ("ABP", "100/mmHg"), ("PLETH", "10000/NU"))


def one_hour(fs=FS):
    return synthesize(3600, fs, seed=1, rate_bpm=70, shape="dip", noise_mmhg=0.2)


def repeated_marks(marks, hours):
    hour = round(3600 * marks.fs)
    starts = np.arange(hours)[:, None] * hour
    return Marks(marks.fs, **{name: (starts + marks.samples(name)).ravel() for name in PULSE})


def build(folder, hour, hours, segments=1):
    """The same hour over and over, with its true marks as the annotator `x`'s."""
    folder.mkdir(parents=True)
    frames = np.column_stack([1000 * hour.ecg, 100 * hour.abp, 10000 * hour.ppg]).astype("<i2")
    length = hours * HOUR // segments

    def write(name, start):
        with (folder / f"{name}.dat").open("wb") as file:
            done = 0
            while done < length:
                part = frames[(start + done) % HOUR :][: length - done]
                done += file.write(part.tobytes()) // frames[0].nbytes
        lines = [f"{name}.dat 16 {gain} 16 0 0 0 0 {signal}" for signal, gain in SIGNALS]
        (folder / f"{name}.hea").write_text("\n".join([f"{name} 3 {FS} {length}", *lines, ""]))

    if segments == 1:
        write("r", 0)
    else:
        for number in range(segments):
            write(f"r_{number}", number * length)
        lines = [f"r_{number} {length}" for number in range(segments)]
        head = f"r/{segments} 3 {FS} {length * segments}"
        (folder / "r.hea").write_text("\n".join([head, *lines, ""]))
    signal = open_record(folder / "r").signal()
    write_marks(folder / "r.x", repeated_marks(hour.marks, hours), signal)
    return folder / "r"
