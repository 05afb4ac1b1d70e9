"""Reviewed and unreadable spans. A set of them is a sorted tuple with no overlaps."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np

from abpview.arrays import Indices, Mask
from abpview.errors import AbpviewError
from abpview.marks.landmarks import LANDMARKS


@dataclass(frozen=True)
class Span:
    """Samples `first` to `last`, both included. Unpacks as that pair."""

    first: int
    last: int

    def __post_init__(self) -> None:
        if not 0 <= self.first <= self.last:
            raise AbpviewError(f"A span cannot run from sample {self.first} to {self.last}")

    def __iter__(self) -> Iterator[int]:
        return iter((self.first, self.last))

    def over(self, first: int, last: int) -> Self:
        return replace(self, first=int(first), last=int(last))


@dataclass(frozen=True)
class Reviewed(Span):
    """`words` are as in the file: landmarks, each perhaps with how ('notch=beat'). None is all."""

    words: tuple[str, ...] = ()

    @property
    def landmarks(self) -> tuple[str, ...]:
        names = [word.partition("=")[0] for word in self.words]
        return tuple(name for name in names if name in LANDMARKS) or LANDMARKS


@dataclass(frozen=True)
class Unreadable(Span):
    proposed: bool = False  # by a program, and not yet confirmed by a person
    words: tuple[str, ...] = ()


S = TypeVar("S", bound=Span)


def overlapping(spans: Sequence[S], first: int, last: int) -> Sequence[S]:
    return spans[_rows(spans, first, last)]


def clipped(spans: Sequence[S], first: int, last: int) -> tuple[S, ...]:
    """The parts of `spans` from `first` to `last`."""
    inside = overlapping(spans, first, last) if first <= last else ()
    return tuple(span.over(max(span.first, first), min(span.last, last)) for span in inside)


def repainted(spans: Sequence[S], erased: Iterable[Span], painted: Iterable[S]) -> tuple[S, ...]:
    """`spans` less the samples of `erased`, then with `painted` on top. Like neighbours join."""
    result = list(spans)
    for span in erased:
        _overwrite(result, span, [])
    for new in painted:
        _overwrite(result, new, [new])
    return tuple(result)


def gaps(spans: Sequence[Span], first: int, last: int) -> list[Span]:
    """The stretches from `first` to `last` that `spans` leave free."""
    return list(repainted([Span(first, last)], overlapping(spans, first, last), ()))


def covers(spans: Sequence[Span], samples: Indices) -> Mask:
    """Which of `samples` lie in a span."""
    edges = np.array([(span.first, span.last + 1) for span in spans], np.int64).ravel()
    inside: Mask = edges.searchsorted(samples, side="right") % 2 == 1
    return inside


def _rows(spans: Sequence[Span], first: int, last: int) -> slice:
    return slice(
        bisect_left(spans, first, key=lambda span: span.last),
        bisect_right(spans, last, key=lambda span: span.first),
    )


def _overwrite(spans: list[S], where: Span, new: list[S]) -> None:
    rows = _rows(spans, where.first - 1, where.last + 1)
    near = spans[rows]
    before = clipped(near, 0, where.first - 1)
    after = clipped(near, where.last + 1, near[-1].last) if near else ()
    joined: list[S] = []
    for span in (*before, *new, *after):
        touches = joined and joined[-1].last + 1 == span.first
        if touches and joined[-1].over(span.first, span.last) == span:
            joined[-1] = span.over(joined[-1].first, span.last)
        else:
            joined.append(span)
    spans[rows] = joined
