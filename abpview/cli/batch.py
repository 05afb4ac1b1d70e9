"""What the commands that run a method over several records share."""

import argparse
import os
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from abpview.cli import report
from abpview.cli.options import expand_records, open_reported
from abpview.delineators.registry import find_method, methods
from abpview.delineators.runner import Run
from abpview.delineators.settings import parse_assignments
from abpview.errors import AbpviewError
from abpview.marks.model import Marks
from abpview.records.model import Record, Signal
from abpview.text import counted

METHOD_NAMES = ", ".join(method.name for method in methods())


@dataclass(frozen=True)
class Detector:
    """A method and its settings, checked before any record is opened."""

    method: str
    settings: dict[str, str]

    @classmethod
    def of(cls, args: argparse.Namespace) -> "Detector":
        settings = parse_assignments(args.set)
        find_method(args.method).settings(settings)
        return cls(args.method, settings)

    def run(self, signal: Signal) -> Marks:
        run = Run(signal.read, signal.length, signal.fs, self.method, signal.kind, self.settings)
        return run.all()


def add_records(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "records", metavar="RECORD", nargs="+", help="a record, or a folder of them"
    )


def add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change one of the method's settings; may be repeated",
    )


class Batch:
    """The records that the command line names. One that fails is named, and the rest go on."""

    def __init__(self, args: argparse.Namespace) -> None:
        self._args = args
        self.failures: list[str] = []
        self._paths: dict[Path, str | Path] = {}
        for given in args.records:
            try:
                for path in expand_records([given]):
                    self._paths.setdefault(_identity(path), path)
            except AbpviewError as error:
                self._fail(given, error)

    def __len__(self) -> int:
        return len(self._paths)

    def run(self, work: Callable[[Record, Path], None]) -> int:
        """Call `work` with each record and its subfolder, and return the exit status.

        The subfolder is empty unless another record has the same name.
        """
        subfolders = _subfolders(self._paths)
        total = len(self._paths) + len(self.failures)
        for identity, path in self._paths.items():
            try:
                work(open_reported(path, self._args), subfolders[identity])
            except AbpviewError as error:
                self._fail(path, error)
        if self.failures and total > 1:
            report(f"skipped {len(self.failures):,} of {counted(total, 'record')}")
        return 1 if self.failures else 0

    def _fail(self, path: str | Path, error: AbpviewError) -> None:
        named = f"{os.sep}{_identity(path).name}" in str(error) or str(path) in str(error)
        self.failures.append(str(error) if named else f"{path}: {error}")
        report(self.failures[-1])


def _identity(path: str | Path) -> Path:
    """The same for every way of naming one record: its folder, and the RECORD of its files."""
    whole = Path(os.path.realpath(Path(path).parent)) / Path(path).name
    return whole.with_suffix("") if whole.suffix.lower() == ".hea" else whole


def _subfolders(records: Iterable[Path]) -> dict[Path, Path]:
    """For records that share a name, their folders from where these part."""
    by_name = defaultdict(list)
    for record in records:
        by_name[record.name.casefold()].append(record)  # some file systems ignore case
    subfolders = {}
    for namesakes in by_name.values():
        folders = [record.parent.parts for record in namesakes]
        shared = sum(
            1 for _ in takewhile(lambda level: len(set(level)) == 1, zip(*folders, strict=False))
        )
        for record, parts in zip(namesakes, folders, strict=True):
            # Records on different drives part at the root, which must not make the path absolute.
            subfolders[record] = Path(
                *(part.strip("/\\").replace(":", "") for part in parts[shared:])
            )
    return subfolders
