"""`abpview detect`: delineate records, and save the marks as WFDB annotations."""

import argparse
from pathlib import Path

from abpview.cli.batch import METHOD_NAMES, Batch, Detector, add_records, add_settings
from abpview.cli.options import add_record_options
from abpview.marks.locating import save_detection
from abpview.marks.model import Marks
from abpview.marks.names import check_annotator
from abpview.records.model import Record
from abpview.text import counted, one_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_records(parser)
    parser.add_argument(
        "--method", default="auto", metavar="M", help=f"{METHOD_NAMES} (default: auto)"
    )
    add_settings(parser)
    add_record_options(parser)
    parser.add_argument(
        "--annotator", metavar="NAME", help="save as RECORD.NAME (default: the method's name)"
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="save here, not beside each record; records of one name get a subfolder each",
    )


def run(args: argparse.Namespace) -> int:
    detector = Detector.of(args)
    annotator = check_annotator(args.method if args.annotator is None else args.annotator)

    def detect(record: Record, subfolder: Path) -> None:
        signal = record.signal(args.signal)
        marks = detector.run(signal)
        folder = args.out / subfolder if args.out else None
        path = save_detection(record, signal, marks, annotator, folder)
        print(one_line(f"{path}: {_summary(marks)} on {signal.name}"), flush=True)

    return Batch(args).run(detect)


def _summary(marks: Marks) -> str:
    counts = [f"{len(marks.samples(name)):,} {name}" for name in marks.landmarks]
    summary = f"{', '.join(counts)} marks" if counts else "no marks"
    if marks.unreadable:
        summary += f" and {counted(len(marks.unreadable), 'proposed unreadable span')}"
    return summary
