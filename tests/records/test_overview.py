import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from abpview import open_record
from abpview.errors import Cancelled
from abpview.records import overview
from abpview.records.trace import Trace
from tests.records.making import write_record

LENGTH = 1_300_077
SPIKES = [0, 127, 128, 700_001, LENGTH - 1]


def make(folder, height=900):
    stored = np.zeros((LENGTH, 1), "<i2")
    stored[SPIKES] = height
    stored[699_000:700_001] = stored[700_002:701_000] = -32768
    write_record(folder, "r", stored, ["1/mmHg ABP"], 250)
    return open_record(folder / "r")


def built(record):
    trace, steps = Trace(record.signal()), []
    trace.overview.build(record, steps.append)
    return trace, steps


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ABPVIEW_HOME", str(folder := tmp_path_factory.mktemp("long")))
        return built(make(folder))[0]


@given(st.floats(1, 200_000), st.sampled_from(SPIKES), st.floats(0, 1))
def test_a_spike_of_one_sample_shows_within_a_column_at_any_scale(trace, spacing, spike, phase):
    edges = np.ceil(spike + (np.arange(41) - 20 - phase) * spacing).astype(np.int64)
    column = edges.searchsorted(spike, "right") - 1
    assert np.nanmax(trace.columns(edges)[1, column - 1 : column + 2]) == 900


def test_it_fills_in_as_it_goes(tmp_path):
    def stop(done):
        raise Cancelled("enough")

    trace, edges = Trace((record := make(tmp_path)).signal()), np.arange(0, LENGTH, 10_000)
    with pytest.raises(Cancelled):
        trace.overview.build(record, stop)
    known = np.isfinite(trace.columns(edges)[1])
    assert known[:20].all() and not known[30:].any()


def test_it_is_cached_until_the_record_changes_and_the_cache_is_bounded(
    tmp_path, home, monkeypatch
):
    edges = np.arange(0, LENGTH, 10_000)
    first, steps = built(make(tmp_path))
    again, no_steps = built(open_record(tmp_path / "r"))
    assert steps and not no_steps
    assert np.array_equal(first.columns(edges), again.columns(edges), equal_nan=True)

    monkeypatch.setattr(overview, "MAX_CACHE_BYTES", 1000)
    times = (tmp_path / "r.dat").stat()
    with (tmp_path / "r.dat").open("r+b") as file:
        file.seek(1_000_000)
        file.write(np.int16(999).tobytes())
    os.utime(tmp_path / "r.dat", ns=(times.st_atime_ns, times.st_mtime_ns + 10**9))
    assert np.nanmax(built(open_record(tmp_path / "r"))[0].columns(edges)) == 999
    assert len(list(home.rglob("*.npy"))) == 1


def test_a_file_that_vanishes_is_a_gap_with_a_reason_until_it_is_back(tmp_path):
    trace = Trace(make(tmp_path).signal())
    (tmp_path / "r.dat").rename(tmp_path / "away")
    assert np.isnan(trace.read(5, 9)).all()
    assert "r.dat" in trace.problem
    (tmp_path / "away").rename(tmp_path / "r.dat")
    assert (trace.read(0, 2).tolist(), trace.problem) == ([900, 0], "")
