"""The outcome of scoring: counts, rates and time differences, for each landmark."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from abpview.arrays import Samples
from abpview.marks.landmarks import LANDMARKS, check_landmark


@dataclass(frozen=True, eq=False)
class Score:
    """How well one landmark was found. Rates are fractions, and NaN where nothing was counted."""

    tp: int = 0
    fp: int = 0
    fn: int = 0
    left_out: int = 0  # reference marks that are obscured, unresolved or uncertain
    # Test less reference, for marks of the same beat, however far apart.
    differences_ms: Samples = field(default_factory=lambda: np.empty(0), repr=False)
    # For the notch: the same over the reference's "dip" and "inflection" beats alone.
    by_state: Mapping[str, "Score"] = field(default_factory=dict, repr=False)
    # Against ECG beat labels: the transit delay that was allowed for.
    delay_ms: float | None = None

    @classmethod
    def pooled(cls, scores: Sequence["Score"]) -> "Score":
        """Every mark of `scores` counts once, so a long record weighs more than a short one."""
        states = sorted({state for score in scores for state in score.by_state})
        return cls(
            sum(score.tp for score in scores),
            sum(score.fp for score in scores),
            sum(score.fn for score in scores),
            sum(score.left_out for score in scores),
            np.concatenate([np.empty(0), *(score.differences_ms for score in scores)]),
            {
                state: cls.pooled([s.by_state[state] for s in scores if state in s.by_state])
                for state in states
            },
        )

    @property
    def se(self) -> float:
        """Sensitivity."""
        return _ratio(self.tp, self.tp + self.fn)

    @property
    def ppv(self) -> float:
        """Positive predictivity, P+."""
        return _ratio(self.tp, self.tp + self.fp)

    @property
    def error(self) -> float:
        """(FP + FN) / (TP + FP), as Li, Dong and Vai define it. It can exceed 1."""
        return _ratio(self.fp + self.fn, self.tp + self.fp)

    @property
    def f1(self) -> float:
        return _ratio(2 * self.tp, 2 * self.tp + self.fp + self.fn)

    @property
    def bias_ms(self) -> float:
        """The mean time difference; positive where the test marks are late."""
        return _ratio(self.differences_ms.sum(), len(self.differences_ms))

    @property
    def sd_ms(self) -> float:
        enough = len(self.differences_ms) > 1
        return float(self.differences_ms.std(ddof=1)) if enough else math.nan

    @property
    def mean_abs_ms(self) -> float:
        return _ratio(np.abs(self.differences_ms).sum(), len(self.differences_ms))

    @property
    def p95_ms(self) -> float:
        """The 95th percentile of the absolute time differences."""
        sizes = np.abs(self.differences_ms)
        return float(np.percentile(sizes, 95)) if len(sizes) else math.nan


class Scores(dict[str, Score]):
    """A Score for each landmark that the reference can judge. Any other has counted nothing."""

    def __missing__(self, landmark: str) -> Score:
        check_landmark(landmark)
        return Score()

    @classmethod
    def pooled(cls, results: Iterable["Scores"]) -> "Scores":
        """The scores of several records as one."""
        results = list(results)
        judged = [name for name in LANDMARKS if any(name in result for result in results)]
        return cls({name: Score.pooled([result[name] for result in results]) for name in judged})


def _ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole else math.nan
