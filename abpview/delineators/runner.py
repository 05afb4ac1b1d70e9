"""Running a method over a signal of any length: chunks, gaps, threads and progress."""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import pairwise
from threading import Lock
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from abpview.arrays import Samples
from abpview.delineators.gaps import split_at_gaps
from abpview.delineators.registry import Method, find_method
from abpview.delineators.seams import owned, without_marks_in
from abpview.delineators.settings import changed_assignments
from abpview.delineators.working import Working
from abpview.errors import AbpviewError
from abpview.marks.landmarks import check_landmark
from abpview.marks.model import Marks, check_rate
from abpview.marks.spans import Unreadable, repainted
from abpview.records.model import Kind, Progress

LOWEST_RATE_HZ = 20
# A chunk has about this many samples: enough to hide Python's overhead, few enough for the cache.
CHUNK_SAMPLES = 2**17
CHUNK_MINUTES = (2, 20)
# Each side of a chunk, for filters and thresholds to settle.
MARGIN_S = 20
MOST_THREADS = 4
# "seed " and this fit an annotation's 255 bytes.
LONGEST_SEED_BYTES = 250
_REMEMBERED_CHUNKS = 4


def delineate(
    x: ArrayLike,
    fs: float,
    method: str = "auto",
    kind: str = "abp",
    settings: Mapping[str, object] | None = None,
    *,
    working: Working | None = None,
) -> Marks:
    """Find the landmarks of the samples `x`, taken `fs` times a second.

    `x` may be in any unit, with NaN where it is missing. `kind` is "abp", "ppg" or "other" (any
    other pulse). `settings` maps the names of the method's settings to other values than their
    defaults. A `working`, if given, is filled with the method's traces and decisions.
    """
    samples = _as_samples(x)
    run = Run(lambda start, stop: samples[start:stop], len(samples), fs, method, kind, settings)
    return run.all(working=working)


class Run:
    """One method with its settings on one signal, which `read(start, stop)` gives.

    The chunks are a fixed grid, so any of them, in any order, gives the marks that `all` does.
    """

    def __init__(
        self,
        read: Callable[[int, int], Samples],
        length: int,
        fs: float,
        method: str | Method = "auto",
        kind: str = "abp",
        settings: Mapping[str, object] | None = None,
    ) -> None:
        self.fs = check_rate(fs)
        self.method = method if isinstance(method, Method) else find_method(method)
        _check_signal(self.method, self.fs, kind)
        self.kind = kind
        self.settings = self.method.settings(settings)
        self.length = length
        minutes = np.clip(CHUNK_SAMPLES // (60 * self.fs), *CHUNK_MINUTES)
        starts = range(0, length, round(minutes * 60 * self.fs))
        self.chunks: list[tuple[int, int]] = list(pairwise([*starts, length]))
        self._read = read
        self._recent: dict[int, Marks] = {}
        self._lock = Lock()

    @property
    def seed(self) -> str:
        """'METHOD VERSION SETTINGS', with the settings that are not at their defaults."""
        words = [self.method.name, self.method.version, *changed_assignments(self.settings)]
        while len(" ".join(words).encode()) > LONGEST_SEED_BYTES:
            words[-2:] = ["..."]
        return " ".join(words)

    def chunk(self, index: int) -> Marks:
        """The beats of one chunk, in whole-signal sample numbers. Safe on several threads.

        No mark lies before the chunk's start. The last beat's may lie past its end.
        """
        index = range(len(self.chunks))[index]
        following = self._remembered(index + 1) if index + 1 < len(self.chunks) else None
        return self._signed(owned(self._remembered(index), *self.chunks[index], following))

    def all(self, progress: Progress | None = None, *, working: Working | None = None) -> Marks:
        """The marks of the whole signal. `progress` may raise Cancelled to stop."""
        found: list[Marks] = []
        # One thread keeps the working in time order.
        threads = 1 if working else min(MOST_THREADS, os.cpu_count() or 1)
        pool = ThreadPoolExecutor(threads, thread_name_prefix="delineate")
        each = pool.map if len(self.chunks) > 1 else map
        try:
            for marks in each(lambda index: self._find(index, working), range(len(self.chunks))):
                found.append(marks)
                if progress:
                    progress(len(found) / len(self.chunks))
        finally:
            pool.shutdown(cancel_futures=True)
        parts = [
            owned(marks, *chunk, following)
            for marks, chunk, following in zip(found, self.chunks, [*found[1:], None], strict=False)
        ]
        return self._signed(Marks.joined(self.fs, parts))

    def working(self, start: int, stop: int) -> Working:
        """The working behind the marks from sample `start` up to `stop`."""
        whole, window = Working(), Working()
        for index, (low, high) in enumerate(self.chunks):
            if low < stop and high > start:
                self._find(index, whole)
        window.absorb(whole, 0, start, stop)
        return window

    def _signed(self, marks: Marks) -> Marks:
        return marks.replace(facts=(f"seed {self.seed}", "source program"))

    def _remembered(self, index: int) -> Marks:
        """A chunk is needed twice, for itself and for the seam before it."""
        with self._lock:
            found = self._recent.pop(index, None)
        if found is None:
            found = self._find(index)
        with self._lock:
            self._recent[index] = found
            if len(self._recent) > _REMEMBERED_CHUNKS:
                del self._recent[next(iter(self._recent))]
        return found

    def _find(self, index: int, working: Working | None = None) -> Marks:
        """All that the method finds in a chunk and its margins."""
        start, stop = self.chunks[index]
        margin = round(MARGIN_S * self.fs)
        offset = max(start - margin, 0)
        samples = np.asarray(self._read(offset, min(stop + margin, self.length)), np.float64)
        samples, stretches, dropouts = split_at_gaps(samples, self.fs)
        parts = [
            Marks(
                self.fs, unreadable=[Unreadable(s.first, s.last, proposed=True) for s in dropouts]
            )
        ]
        for first, last in stretches:
            stretch = np.ascontiguousarray(samples[first : last + 1])
            if stretch[0] == stretch[-1] and stretch.min() == stretch.max():
                continue
            notes = Working(wanted=working is not None and working.wanted)
            parts.append(_later(self._call(stretch, notes), first))
            if working is not None:
                working.absorb(notes, offset + first, start, stop)
        return _later(Marks.joined(self.fs, parts), offset)

    def _call(self, samples: Samples, working: Working) -> Marks:
        samples.flags.writeable = False
        extras = {"settings": self.settings, "working": working, "kind": self.kind}
        asked = {name: extras[name] for name in self.method.asks_for}
        result = self.method.function(samples, self.fs, **asked)
        try:
            return _checked(result, self.fs, len(samples))
        except AbpviewError as error:
            raise AbpviewError(f"The method {self.method.name} went wrong: {error}") from error


def _check_signal(method: Method, fs: float, kind: str) -> None:
    if kind not in get_args(Kind):
        raise AbpviewError(f"Unknown kind {kind!r}; the kinds are {', '.join(get_args(Kind))}")
    if kind not in method.kinds:
        wanted = "an ECG" if "ecg" in method.kinds else "a pressure or pulse signal"
        raise AbpviewError(f"The method {method.name} needs {wanted}, and this is {kind.upper()}")
    if fs < LOWEST_RATE_HZ:
        raise AbpviewError(
            f"A signal sampled at {fs:g} Hz is too coarse to delineate; "
            f"it takes {LOWEST_RATE_HZ} Hz or more"
        )


def _as_samples(x: ArrayLike) -> Samples:
    try:
        if np.iscomplexobj(x):
            raise TypeError("complex")
        samples: Samples = np.ma.asarray(x, np.float64).filled(np.nan)
    except (TypeError, ValueError) as error:
        raise AbpviewError("The signal must be an array of real numbers") from error
    # wfdb gives one signal as a column.
    if samples.ndim == 0 or samples.size not in samples.shape:
        raise AbpviewError(f"The signal must be one row of samples, not of shape {samples.shape}")
    return samples.reshape(-1)


def _checked(result: Any, fs: float, length: int) -> Marks:
    """A method's result as Marks within the signal, with none in a span that it proposes."""
    if isinstance(result, Mapping):
        result = Marks(fs, **{check_landmark(name): found for name, found in result.items()})
    if not isinstance(result, Marks):
        kind = type(result).__name__
        raise AbpviewError(f"it must return Marks or a mapping of landmarks, not {kind}")
    if result.fs != fs:
        raise AbpviewError(f"its marks are at {result.fs:g} Hz, and the signal at {fs:g} Hz")
    ends = [int(track.sample[-1]) for track in result.tracks.values() if len(track)]
    last = max([*ends, *(span.last for span in result.unreadable)], default=0)
    if last >= length:
        raise AbpviewError(f"it marked sample {last}, but was given only {length} samples")
    # Only a person can review marks, or confirm that a span is unreadable.
    proposed = [replace(span, proposed=True) for span in result.unreadable]
    result = result.replace(reviewed=(), unreadable=repainted((), (), proposed))
    return without_marks_in(result, result.unreadable)


def _later(marks: Marks, offset: int) -> Marks:
    return marks.retimed(offset=offset) if offset else marks
