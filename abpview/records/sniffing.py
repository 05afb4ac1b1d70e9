"""What a file is, going by its content. Suffixes lie, and decide only where content cannot."""

import re
import zlib
from pathlib import Path
from typing import Literal

from abpview.records.disk import file_size, read_start, reading

Format = Literal["edf", "matlab", "vital", "biopac", "text", "packed", "binary"]

_SAMPLE_BYTES = 4096
_BY_SUFFIX: dict[str, Format] = {
    ".edf": "edf",
    ".bdf": "edf",
    ".mat": "matlab",
    ".vital": "vital",
    ".vit": "vital",
    ".acq": "biopac",
}
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_NUMERIC_CELL = re.compile(r"[-+]?[0-9.][0-9.:/eETZ+-]*|nan|na", re.IGNORECASE)


def sniff(path: Path) -> Format:
    """'packed' is a zip or gzip archive of unknown content; 'binary' is anything else unknown."""
    start = read_start(path, _SAMPLE_BYTES)
    if start.startswith(b"\xffBIOSEMI") or _starts_like_edf(start):
        return "edf"
    if re.match(rb"MATLAB [0-9.]+ MAT-file", start):
        return "matlab"
    if start.startswith(b"\x1f\x8b\x08"):
        return "vital" if _unzipped(start).startswith(b"VITA") else "packed"
    if start.startswith(b"PK\x03\x04"):
        return "packed"
    if start and _as_text(start) is not None:
        return "text"
    return _BY_SUFFIX.get(path.suffix.lower(), "binary")


def is_table_of_numbers(path: Path) -> bool:
    """Whether a text file goes on in rows of numbers, as a recording does and a README does not."""
    with reading(path) as file:
        file.seek(max(file_size(path) // 2 - _SAMPLE_BYTES, 0) // 2 * 2)
        middle = file.read(2 * _SAMPLE_BYTES).replace(b"\0", b"").decode("latin-1")
    rows = [re.findall(r"[^\s,;|\"']+", line) for line in middle.splitlines()[1:]]
    numeric = [
        2 * sum(bool(_NUMERIC_CELL.fullmatch(cell)) for cell in row) >= len(row)
        for row in rows
        if row
    ]
    return sum(numeric) > max(len(numeric) / 2, 1)


def _starts_like_edf(start: bytes) -> bool:
    signal_count = start[252:256].strip(b" \0")
    return start[:8].rstrip(b" \0") == b"0" and signal_count.isdigit() and b"\n" not in start[:256]


def _unzipped(start: bytes) -> bytes:
    try:
        return zlib.decompressobj(wbits=31).decompress(start, 4)
    except zlib.error:
        return b""


def _as_text(start: bytes) -> str | None:
    encodings = ["latin-1"]
    if start.startswith((b"\xff\xfe", b"\xfe\xff")):
        encodings = ["utf-16", "utf-32"]
    elif b"\0" in start:
        encodings = ["utf-16-le", "utf-16-be"]
    for encoding in encodings:
        text = start.decode(encoding, "replace")
        mostly_ascii = len(text.encode("ascii", "ignore")) > 0.7 * len(text)
        if mostly_ascii and not _CONTROLS.search(text):
            return text
    return None
