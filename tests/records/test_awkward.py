"""The WFDB and EDF cases of the awkward set, each against the outcome in its index."""

import json

import numpy as np
import pytest

from abpview import AbpviewError, open_record
from tests.shared import DATA, needs_data

pytestmark = needs_data
AWKWARD = DATA / "awkward"


def cases(*outcomes):
    if not AWKWARD.is_dir():
        return []
    titles, *lines = (AWKWARD / "index.tsv").read_text("utf-8").splitlines()
    rows = [dict(zip(titles.split("\t"), line.split("\t"), strict=True)) for line in lines]
    return [
        pytest.param(row, id=row["case"])
        for row in rows
        if row["kind"] in ("record", "edf") and row["outcome"] in outcomes
    ]


@pytest.mark.parametrize("case", cases("refuse"))
def test_refusal_names_the_cause(case):
    with pytest.raises(AbpviewError) as refusal:
        open_record(AWKWARD / case["path"])
    assert case["cause"] in str(refusal.value)


@pytest.mark.parametrize("case", cases("open", "warn"))
def test_signals_and_warnings_are_as_listed(case):
    record = open_record(AWKWARD / case["path"])
    if case["outcome"] == "warn":
        assert any(case["cause"] in warning for warning in record.warnings), record.warnings
    else:
        assert record.warnings == []
    columns = ("fs", "length", "names", "units", "first", "last", "n_nan", "total")
    expected = zip(record.signals, *(json.loads(case[name]) for name in columns), strict=True)
    for signal, fs, length, name, units, first, last, missing, total in expected:
        assert (signal.fs, signal.length, signal.units) == (pytest.approx(fs), length, units)
        assert signal.name == (name or f"signal {signal.index}")
        np.testing.assert_allclose(signal.read(0, 3), np.array(first, float), atol=1e-6)
        np.testing.assert_allclose(signal.read(length - 3), np.array(last, float), atol=1e-6)
        assert np.isnan(signal.read()).sum() == missing
        assert np.nansum(signal.read()) == pytest.approx(total, abs=1e-4)
