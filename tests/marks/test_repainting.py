"""Many spans are repainted in one sweep, which must do what a search for each does."""

from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from abpview.marks.spans import Reviewed, repainted


def some_spans(rng, count):
    edges = np.sort(rng.choice(300, count + 1, replace=False)).tolist()
    words = [(), ("notch=group",), ("notch=beat",)]
    spans = [Reviewed(a, b - 1, words[rng.integers(3)]) for a, b in pairwise(edges)]
    return [span for span in spans if rng.random() < 0.7]


@given(st.integers(0, 2**16), st.integers(0, 90), st.integers(0, 90), st.integers(0, 90))
def test_all_at_once_is_one_by_one(seed, old, erased, painted):
    rng = np.random.default_rng(seed)
    old, erased, painted = (some_spans(rng, count) for count in (old, erased, painted))
    wanted = old = repainted((), (), old)
    for span in erased:
        wanted = repainted(wanted, [span], ())
    for span in painted:
        wanted = repainted(wanted, (), [span])
    assert repainted(old, erased, painted) == wanted
    assert repainted(old, erased[::-1], painted[::-1]) == wanted
