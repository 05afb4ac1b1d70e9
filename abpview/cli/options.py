"""What every command that reads a record shares."""

import argparse
import os
from collections.abc import Iterable
from pathlib import Path

from abpview.cli import report
from abpview.errors import AbpviewError
from abpview.records.disk import is_file
from abpview.records.model import Record
from abpview.records.opening import find_records, open_record


def add_record_options(
    parser: argparse.ArgumentParser,
    *,
    default_signal: str = "the first pressure, else the first pulse signal",
) -> None:
    parser.add_argument(
        "--signal",
        metavar="S",
        help=f"a signal's name or index (default: {default_signal})",
    )
    parser.add_argument(
        "--fs", type=float, metavar="HZ", help="the sampling frequency, if the file states none"
    )


def open_reported(path: str | Path, args: argparse.Namespace) -> Record:
    """Open a record, and tell all that is odd about it on standard error."""
    record = open_record(path, args.fs)
    if record.survey:
        record.survey()
    for warning in record.warnings:
        report(f"warning: {record.path.name}: {warning}")
    return record


def expand_records(paths: Iterable[str | Path]) -> list[str | Path]:
    """`paths`, with each folder replaced by its records."""
    records: list[str | Path] = []
    for path in paths:
        if not os.path.isdir(path) or is_file(Path(f"{path}.hea")):  # noqa: PTH112
            records.append(path)
        elif found := find_records(path):
            records += found
        else:
            raise AbpviewError(f"{path} holds no records")
    return list(dict.fromkeys(records))
