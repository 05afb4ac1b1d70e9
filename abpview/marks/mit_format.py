"""The bytes of a WFDB (MIT format) annotation file.

wfdb's rdann and wrann are not used: they take seconds for a day of marks, read any file as marks,
hang on some notes, overwrite in place and garble text.

A file is a series of little-endian 16-bit words, each a 6-bit code and a 10-bit value. An
annotation is one word (its code, and the ticks since the last); modifier words follow it.
"""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from abpview.arrays import Indices, Mask
from abpview.errors import AbpviewError
from abpview.marks.annotations import BEAT_CODES, CODES, NO_ANNOTATIONS, SYMBOLS, Annotations
from abpview.marks.track import MAX_SAMPLE

LAST_CODE, SKIP, NUM, SUB, CHN, AUX = 49, 59, 60, 61, 62, 63
MAX_AUX_BYTES = 255
MAX_CHAN = 255
_MAX_STEP = 1023
_MAX_SKIP = 2**31 - 1
_BLOCK_BYTES = 1024
_RESOLUTION = "## time resolution: "
_DEFINITION = re.compile(r"([1-4]?[0-9])[ \t]+(\S+)")

Words = NDArray[np.uint16]


class NotAnnotations(AbpviewError):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} is not a WFDB annotation file")


@dataclass(frozen=True)
class Listing:
    """A file's annotations in time order, less the notes that only describe the file."""

    rows: Annotations
    resolution: float | None  # ticks a second, if stated
    warnings: list[str]


def decode(data: bytes, path: Path) -> Listing:
    """`path` is only for messages."""
    if not data:
        return Listing(NO_ANNOTATIONS, None, [f"{path} is empty"])
    if not re.search(rb"[\x00-\x08\x0e-\x1f]", data):  # only text has no control codes at all
        raise NotAnnotations(path)
    words = np.frombuffer(data, "<u2", len(data) // 2)
    at, rest = _instructions(words)
    rows = _rows(words, at)
    unlabelled = rows.code == 0  # fillers, which carry only a step in time
    rows, resolution = _without_file_notes(rows.take(~unlabelled), path)

    trailing = b"" if rest is None else data[2 * rest :].rstrip(b"\0")
    # Any bytes parse as annotations, so a file that does not introduce itself must look like one.
    if resolution is None and (
        np.any(rows.code > LAST_CODE)
        or unlabelled.sum() > len(rows) + 1
        or len(at) > 6 * (len(rows) + len(rows.custom_symbols) + 2)
        or len(trailing) > min(_BLOCK_BYTES, 2 * len(rows))
        or (rest is None and not _mostly_usual(rows))
    ):
        raise NotAnnotations(path)
    if len(rows) and (rows.sample.min() < 0 or rows.sample.max() > MAX_SAMPLE):
        raise AbpviewError(f"{path} is damaged: it has marks at impossible times")

    warnings = []
    if rest is None:
        warnings.append(f"{path} is cut short; marks may be missing from its end")
    if trailing:
        warnings.append(f"{path} has data after its end marker, which was ignored")
    if np.any(rows.sample[1:] < rows.sample[:-1]):
        warnings.append(f"{path}: marks are out of order, and were sorted")
        rows = rows.take(np.argsort(rows.sample, kind="stable"))
    return Listing(rows, resolution, warnings)


def encode(rows: Annotations, resolution: float) -> bytes:
    """The file for `rows`, which are in time order."""
    notes = [_RESOLUTION + np.format_float_positional(resolution, trim="-")]
    if rows.custom_symbols:
        labels = [f"{code} {symbol} {symbol}" for code, symbol in rows.custom_symbols.items()]
        notes += ["## annotation type definitions", *labels, "## end of definitions"]
    header = Annotations.of([0] * len(notes), CODES['"'], aux=range(len(notes)), texts=notes)
    # A step back and an empty step forward is how the WFDB library ends the file's own notes.
    end_of_header = np.array([SKIP << 10, 0xFFFF, 0xFFFF, 1], "<u2")
    return b"".join([_words(header).data, end_of_header.data, _words(rows).data, b"\0\0"])


def _mostly_usual(rows: Annotations) -> bool:
    usual = np.isin(rows.code, [*BEAT_CODES, *(CODES[symbol] for symbol in '()pt+"*=')])
    return 2 * int(usual.sum()) > len(rows) and bool(np.isin(rows.code, list(SYMBOLS)).all())


def _instructions(words: Words) -> tuple[Indices, int | None]:
    """Where the words are that are not payload, and where the file's end marker ends."""
    code = words >> 10
    carriers = np.flatnonzero((code == AUX) | (code == SKIP))
    sizes = np.where(code[carriers] == AUX, ((words[carriers] & 0xFF) + 1) // 2, 2)
    ends = carriers + 1 + sizes
    # Payload can look like a carrier. One that no earlier candidate reaches is surely real;
    # the few others are settled in order.
    real = np.ones(len(carriers), bool)
    real[1:] = carriers[1:] >= np.maximum.accumulate(ends)[:-1]
    sure_reach, reach = np.maximum.accumulate(np.where(real, ends, 0)), 0
    for doubtful in np.flatnonzero(~real):
        if carriers[doubtful] >= max(reach, sure_reach[doubtful]):
            real[doubtful], reach = True, ends[doubtful]
    carriers, ends = carriers[real], ends[real]
    if len(ends) and ends[-1] > len(words):
        words, carriers, ends = words[: carriers[-1]], carriers[:-1], ends[:-1]

    edges = np.zeros(len(words) + 1, np.int8)
    edges[carriers + 1] += 1
    edges[ends] -= 1
    instruction = np.cumsum(edges[:-1], dtype=np.int8) == 0
    markers = np.flatnonzero(instruction & (words == 0))
    if not len(markers):
        return np.flatnonzero(instruction), None
    return np.flatnonzero(instruction[: markers[0]]), int(markers[0]) + 1


def _rows(words: Words, at: Indices) -> Annotations:
    code, value = (words[at] >> 10).astype(np.uint8), words[at] & _MAX_STEP
    is_row = code < SKIP
    count = int(is_row.sum())
    owner = np.cumsum(is_row, dtype=np.int32) - 1

    steps = np.append(value[is_row], 0).astype(np.int64)
    skips = at[code == SKIP]
    jumps = (words[skips + 1].astype(np.uint32) << 16 | words[skips + 2]).view(np.int32)
    np.add.at(steps, owner[code == SKIP] + 1, jumps)

    def modifiers(kind: int) -> Mask:
        chosen: Mask = (code == kind) & (owner >= 0)
        return chosen

    def lasting(kind: int) -> NDArray[np.uint8]:
        """chan and num hold until the next change."""
        chosen = modifiers(kind)
        lengths = np.diff(owner[chosen], prepend=0, append=count)
        return np.repeat(np.append(0, value[chosen]).astype(np.uint8), lengths)

    subtype, aux = np.zeros(count, np.uint8), np.zeros(count, np.int32)
    subtype[owner[modifiers(SUB)]] = value[modifiers(SUB)]
    texts, aux[owner[modifiers(AUX)]] = _texts(words, at[modifiers(AUX)])
    return Annotations(
        np.cumsum(steps[:-1]),
        code[is_row],
        subtype.view(np.int8),
        lasting(CHN),
        lasting(NUM).view(np.int8),
        aux,
        texts,
    )


def _texts(words: Words, carriers: Indices) -> tuple[list[str], NDArray[np.int32]]:
    """The distinct texts, and which of them each carrier has."""
    texts, which = [""], np.zeros(len(carriers), np.int32)
    lengths = words[carriers] & 0xFF
    for length in np.flatnonzero(np.bincount(lengths)[1:]) + 1:
        chosen = lengths == length
        windows = np.lib.stride_tricks.sliding_window_view(words.view(np.uint8), int(length))
        found = windows[2 * carriers[chosen] + 2].view(f"S{length}").ravel()
        distinct = np.unique(found[np.append(True, found[1:] != found[:-1])])
        which[chosen] = distinct.searchsorted(found) + len(texts)
        texts += [_text(raw) for raw in distinct.tolist()]
    return texts, which


def _text(raw: bytes) -> str:
    raw = raw.partition(b"\0")[0]
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def _without_file_notes(rows: Annotations, path: Path) -> tuple[Annotations, float | None]:
    """Take out the notes at sample 0 that give the time resolution and define symbols."""
    keep, symbols, resolution = np.ones(len(rows), bool), {}, None
    notes = (rows.sample == 0) & (rows.code == CODES['"']) & (rows.subtype == 0)
    in_table = False
    for row in np.flatnonzero(notes).tolist():
        text = rows.text(row)
        if text.startswith(_RESOLUTION):
            resolution = _resolution(text.removeprefix(_RESOLUTION), path)
        elif text.startswith(("## annotation type definitions", "## end of definitions")):
            in_table = "annotation" in text
        elif (label := _DEFINITION.match(text)) and (in_table or int(label[1]) not in SYMBOLS):
            symbols[int(label[1])] = label[2]
        else:
            continue
        keep[row] = False
    return replace(rows.take(keep), custom_symbols=symbols), resolution


def _resolution(text: str, path: Path) -> float:
    try:
        if 1e-9 < float(text) < 1e10:
            return float(text)
    except ValueError:
        pass
    raise AbpviewError(f"{path} is damaged: its time resolution is {text!r}")


def _words(rows: Annotations) -> Words:
    steps = np.diff(rows.sample, prepend=0)
    skipping = np.flatnonzero(steps > _MAX_STEP)
    skip_counts = -(-steps[skipping] // _MAX_SKIP)
    modifiers = [
        (SUB, rows.subtype, rows.subtype != 0),
        (CHN, rows.chan, np.diff(rows.chan, prepend=0) != 0),
        (NUM, rows.num, np.diff(rows.num, prepend=0) != 0),
    ]
    aux_words = [_aux_words(text) for text in rows.texts]
    aux_sizes = np.array([len(words) for words in aux_words], np.int32)[rows.aux]
    sizes = 1 + aux_sizes
    for _, _, present in modifiers:
        sizes += present
    sizes[skipping] += 3 * skip_counts
    out = np.zeros(sizes.sum(), "<u2")
    cursor = np.cumsum(sizes) - sizes

    while len(skipping):
        jump, at = np.minimum(steps[skipping], _MAX_SKIP), cursor[skipping]
        out[at], out[at + 1], out[at + 2] = SKIP << 10, jump >> 16, jump & 0xFFFF
        steps[skipping] -= jump
        cursor[skipping] += 3
        skipping = skipping[steps[skipping] > 0]
    out[cursor] = rows.code.astype(np.uint16) << 10 | steps
    cursor += 1
    for kind, values, present in modifiers:
        out[cursor[present]] = values[present].view(np.uint8).astype(np.uint16) | kind << 10
        cursor += present

    pool = np.concatenate(aux_words)
    pool_starts = np.cumsum([0] + [len(words) for words in aux_words])
    unfinished, column = np.flatnonzero(aux_sizes), 0
    while len(unfinished):
        out[cursor[unfinished] + column] = pool[pool_starts[rows.aux[unfinished]] + column]
        column += 1
        unfinished = unfinished[aux_sizes[unfinished] > column]
    return out


def _aux_words(text: str) -> Words:
    raw = check_text(text).encode()
    if not raw:
        return np.empty(0, np.uint16)
    return np.frombuffer(bytes([len(raw), AUX << 2]) + raw + b"\0" * (len(raw) % 2), "<u2")


def check_text(text: str) -> str:
    """Refuse a text that an annotation cannot hold."""
    if re.search("[\0\ud800-\udfff]", text):
        raise AbpviewError(f"An annotation cannot hold the characters in {text[:40]!r}")
    if (size := len(text.encode())) > MAX_AUX_BYTES:
        raise AbpviewError(
            f"An annotation holds at most {MAX_AUX_BYTES} bytes of text, "
            f"and {text[:40]!r}… takes {size}"
        )
    return text


def shortened(text: str) -> str:
    """As much of `text` as an annotation can hold."""
    return text.replace("\0", " ").encode(errors="replace")[:MAX_AUX_BYTES].decode(errors="ignore")
