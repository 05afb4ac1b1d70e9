"""Small tables with known values, and damage to do to files."""

import numpy as np
from hypothesis import strategies as st

from abpview.errors import AbpviewError

FS = 125
COUNT = 400
TIMES = np.arange(COUNT) / FS
ECG = np.round(0.8 * np.sin(7.3 * TIMES) ** 5, 3)
ABP = np.round(95 + 25 * np.sin(7.3 * TIMES), 1)


def rows(pattern, times=TIMES):
    """A line for each sample. The pattern may use t, ms, n, ecg and abp."""
    return [
        pattern.format(t=t, ms=round(1000 * t), n=n, ecg=ECG[n % COUNT], abp=ABP[n % COUNT])
        for n, t in enumerate(times)
    ]


def write(folder, lines, name="r.csv", encoding="utf-8", end="\n"):
    path = folder / name
    path.write_bytes("".join(line + end for line in lines).encode(encoding))
    return path


def assert_values(signal, expected, fs=FS):
    assert signal.fs == fs
    np.testing.assert_allclose(signal.read(), expected, rtol=1e-12)


def warned(found, words):
    return any(words in warning for warning in found.warnings)


_PIECES = [b"", b"\n", b",", b";", b'"', b"-", b":", b"9" * 30, b"e308", b"\0" * 4, b"\xff" * 4]
damage = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 4), st.sampled_from(_PIECES) | st.binary(max_size=4)),
    min_size=1,
    max_size=6,
)


def damaged(data, changes, *, within=None):
    """`data` with each change made: (where, how many bytes go, what comes)."""
    data = bytearray(data)
    for where, gone, piece in changes:
        at = int(where * min(within or len(data), len(data)))
        data[at : at + (gone if gone % 2 else len(piece))] = piece
    return bytes(data)


def assert_data_or_refusal(opener, path):
    try:
        record = opener(path)
    except AbpviewError as error:
        assert path.name in str(error)
        return
    assert record.signals
    for signal in record.signals:
        assert signal.fs > 0
        for start in (0, max(signal.length - 500, 0)):
            window = signal.read(start, start + 500)
            assert len(window) == min(500, signal.length)
            assert not np.isinf(window).any()
