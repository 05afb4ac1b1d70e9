"""Records that must be parsed from end to end. A large one is parsed once and kept in a cache.

A cache file holds the shelf's values, then a JSON description, its length, and `_SEAL`.
"""

import datetime
import io
import json
import os
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from abpview import places
from abpview.arrays import Samples
from abpview.errors import AbpviewError, explained
from abpview.files import trim_cache
from abpview.records import limits
from abpview.records.kinds import guess_kind
from abpview.records.model import Event, Record, Signal
from abpview.records.shelf import UNBROKEN, Column, Runs, Shelf, ShelfFull
from abpview.text import one_line
from abpview.version import __version__

# Raise the number whenever the layout changes, or a reader would now give another result.
_SEAL = b"abpview parsed 3"
SMALL_FILE_BYTES = 4 << 20  # parsed in a blink, so kept in memory
MAX_CACHE_BYTES = 8 << 30  # the latest file stays, whatever its size
_ABANDONED_AFTER_S = 24 * 3600


class Refusal(Exception):
    """A cause for refusing a file, raised where its name is not known."""

    def naming(self, path: Path) -> str:
        return f"Cannot read {path}: {one_line(str(self))}"


@contextmanager
def refusing(path: Path) -> Iterator[None]:
    """Turn a Refusal, or the system's error, into 'Cannot read PATH: cause'."""
    try:
        with explained("read", path):
            yield
    except Refusal as refusal:
        raise AbpviewError(refusal.naming(path)) from refusal
    except MemoryError as error:
        raise AbpviewError(f"Cannot read {path}: there is not enough memory") from error


@dataclass(frozen=True)
class ParsedSignal:
    name: str
    units: str
    fs: float
    values: Column
    runs: Runs = UNBROKEN
    gain: float | None = None  # as in Signal

    @property
    def length(self) -> int:
        return int(self.runs.sample_of(len(self.values) - 1)) + 1 if len(self.values) else 0


@dataclass
class Parsed:
    """What a reader found. The values themselves are on its shelf."""

    signals: list[ParsedSignal] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)
    start_time: datetime.time | None = None
    start_date: datetime.date | None = None


def parsed_record(path: Path, answers: object, parse: Callable[[Shelf], Parsed]) -> Record:
    """The record that `parse` makes of `path`. `answers` is all else that it depends on."""

    def checked(shelf: Shelf) -> Parsed:
        parsed = parse(shelf)
        _check(path, parsed)
        return parsed

    with refusing(path):
        stat = path.stat()
        found = None
        if stat.st_size > SMALL_FILE_BYTES:
            key = places.key_for(
                __version__, path.resolve(), stat.st_size, stat.st_mtime_ns, answers
            )
            entry = places.cache_folder() / "parsed" / f"{key}.parsed"
            found = _load(entry) or _parse_into(entry, checked) or _parse_aside(checked)
        if not found:
            shelf = Shelf(io.BytesIO())
            found = shelf, checked(shelf)
    return _record(path, *found)


def _check(path: Path, parsed: Parsed) -> None:
    if not parsed.signals:
        raise Refusal("it holds no signal")
    limits.check_count(path, len(parsed.signals), limits.MAX_SIGNALS, "signals")
    for signal in parsed.signals:
        limits.check_signal(path, signal.fs, signal.length)


def _record(path: Path, shelf: Shelf, parsed: Parsed) -> Record:
    def signal(index: int, found: ParsedSignal) -> Signal:
        def source(start: int, stop: int) -> Samples:
            with explained("read", path):
                return found.runs.window(shelf, found.values, start, stop)

        name, units = _label(found.name) or f"Signal {index}", _label(found.units)
        kind = guess_kind(name, units, found.fs)
        return Signal(index, name, units, found.fs, found.length, kind, source, found.gain)

    signals = [signal(*numbered) for numbered in enumerate(parsed.signals)]
    return Record(
        path=path,
        name=path.name,
        signals=signals,
        frame_rate=max(signal.fs for signal in signals),
        warnings=[one_line(text) for text in dict.fromkeys(parsed.warnings)],
        start_time=parsed.start_time,
        start_date=parsed.start_date,
        comments=tuple(one_line(comment).strip() for comment in parsed.comments),
        events=tuple(sorted(parsed.events, key=lambda event: event.time_s)),
    )


def _label(text: str) -> str:
    return " ".join(one_line(text).split())[:200]


def _parse_into(entry: Path, parse: Callable[[Shelf], Parsed]) -> tuple[Shelf, Parsed] | None:
    """Parse into a new cache entry. None if the cache folder cannot take it."""
    draft = entry.with_name(f"{uuid.uuid4().hex}.draft")
    try:
        entry.parent.mkdir(parents=True, exist_ok=True)
        file = draft.open("x+b")
    except OSError:
        return None
    shelf = Shelf(file)
    try:
        description = json.dumps(_describe(shelf, parse(shelf))).encode()
        shelf.write(description + len(description).to_bytes(8, "little") + _SEAL)
        with suppress(OSError):
            os.fsync(file.fileno())  # or a power cut could leave zeros under a whole seal
            shelf.close()  # Windows cannot rename an open file
            draft.replace(entry)
    except ShelfFull:
        return None
    finally:
        shelf.close()
        with suppress(OSError):
            draft.unlink(missing_ok=True)
    _make_room(entry)
    return _load(entry)


def _parse_aside(parse: Callable[[Shelf], Parsed]) -> tuple[Shelf, Parsed] | None:
    """Parse into a file that goes when the record does. None if there is no room for it."""
    try:
        shelf = Shelf(tempfile.TemporaryFile())  # noqa: SIM115 (the shelf closes it)
    except OSError:
        return None
    try:
        return shelf, parse(shelf)
    except ShelfFull:
        shelf.close()
        return None


def _make_room(latest: Path) -> None:
    """Remove the entries that were used longest ago, and drafts that a crash left."""
    trim_cache(latest, MAX_CACHE_BYTES)
    for draft in latest.parent.glob("*.draft"):
        with suppress(OSError):
            if draft.stat().st_mtime < time.time() - _ABANDONED_AFTER_S:
                draft.unlink()


def _describe(shelf: Shelf, parsed: Parsed) -> dict[str, Any]:
    def shelved(runs: Runs) -> dict[str, Any]:
        return asdict(shelf.extend(Column(), np.concatenate([runs.rows, runs.samples])))

    all_runs = list(dict.fromkeys(signal.runs for signal in parsed.signals))
    return {
        "runs": [shelved(runs) for runs in all_runs],
        "signals": [
            [s.name, s.units, s.fs, asdict(s.values), all_runs.index(s.runs), s.gain]
            for s in parsed.signals
        ],
        "warnings": parsed.warnings,
        "events": [asdict(event) for event in parsed.events],
        "comments": parsed.comments,
        "time": parsed.start_time and parsed.start_time.isoformat(),
        "date": parsed.start_date and parsed.start_date.isoformat(),
    }


def _load(entry: Path) -> tuple[Shelf, Parsed] | None:
    """None unless `entry` is whole and of this version."""
    try:
        file = entry.open("rb")
        shelf = Shelf(file)
        end = file.seek(-8 - len(_SEAL), 2)
        length = int.from_bytes(file.read(8), "little")
        if file.read() != _SEAL or length > end:
            return None
        file.seek(end - length)
        parsed = _from_description(shelf, json.loads(file.read(length)))
    except (OSError, ValueError, LookupError, TypeError):
        return None
    with suppress(OSError):
        os.utime(entry)  # marks it as lately used
    return shelf, parsed


def _from_description(shelf: Shelf, stored: dict[str, Any]) -> Parsed:
    columns = [Column(**column) for column in stored["runs"]]
    runs = [Runs(*shelf.read(c, 0, len(c)).astype(np.int64).reshape(2, -1)) for c in columns]
    return Parsed(
        [
            ParsedSignal(name, units, fs, Column(**values), runs[which], gain)
            for name, units, fs, values, which, gain in stored["signals"]
        ],
        stored["warnings"],
        [Event(**event) for event in stored["events"]],
        stored["comments"],
        stored["time"] and datetime.time.fromisoformat(stored["time"]),
        stored["date"] and datetime.date.fromisoformat(stored["date"]),
    )
