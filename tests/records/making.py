"""Small records for tests, and damage to do to them."""

import numpy as np
from hypothesis import strategies as st

from abpview import AbpviewError, open_record


def write_record(folder, name="r", samples=range(100), signals=("10/mmHg ABP",), fs=125):
    """A format 16 record. Each of `signals` is 'GAIN/UNITS NAME'; samples are interleaved."""
    stored = np.asarray(samples, "<i2")
    (folder / f"{name}.dat").write_bytes(stored.tobytes())
    lines = [f"{name} {len(signals)} {fs} {stored.size // len(signals)}"]
    lines += [f"{name}.dat 16 " + signal.replace(" ", " 16 0 0 0 0 ", 1) for signal in signals]
    return write_header(folder, *lines, name=name)


def write_header(folder, *lines, name="r"):
    (folder / f"{name}.hea").write_text("\n".join(lines) + "\n", "utf-8")
    return folder / f"{name}.hea"


def write_segments(folder, count, frames=10):
    """A variable layout whose ABP counts up from 0 in steps of 0.1."""
    write_header(folder, "r_layout 1 125 0", "~ 0 10/mmHg 16 0 0 0 0 ABP", name="r_layout")
    for number in range(count):
        write_record(folder, f"r_{number}", np.arange(frames) + number * frames)
    segments = [f"r_{number} {frames}" for number in range(count)]
    return write_header(folder, f"r/{count + 1} 1 125 {count * frames}", "r_layout 0", *segments)


_FRAGMENTS = [
    *(b"", b" ", b"\n", b"\0", b"-", b"0", b"-1", b".", b"/", b"x", b":", b"+", b"(", b"~", b"#"),
    *(b"nan", b"inf", b"1e999", b"1e-320", b"99999999", b"9" * 30, b"../", b"\xff", b"\x14"),
]
damage = st.lists(
    st.tuples(
        st.integers(0, 10_000),
        st.integers(0, 6),
        st.sampled_from(_FRAGMENTS) | st.binary(max_size=3),
    ),
    min_size=1,
    max_size=4,
)


def damaged(data, changes, *, in_place=False):
    """`in_place` overwrites bytes and moves none, so that fixed fields stay where they were."""
    for place, removed, inserted in changes:
        at = place * 7919 % max(len(data), 1)
        data = data[:at] + inserted + data[at + (len(inserted) if in_place else removed) :]
    return data


def assert_reads_or_refuses(path):
    try:
        record = open_record(path)
        assert record.signals
        for signal in record.signals:
            assert signal.fs > 0
            assert len(signal.read(0, 5000)) == min(signal.length, 5000)
            assert len(signal.read(signal.length - 1)) == 1
    except AbpviewError as refusal:
        assert path.stem in str(refusal)
