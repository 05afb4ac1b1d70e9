"""`abpview score`: marks or a method against reference marks, by record and pooled."""

import argparse
from pathlib import Path

from abpview.analysis.scoring import SPANS, check_tolerance, is_against_ecg, score, seeded_by
from abpview.cli import report, score_output
from abpview.cli.batch import METHOD_NAMES, Batch, Detector, add_records, add_settings
from abpview.cli.options import add_record_options
from abpview.cli.score_output import Result
from abpview.errors import AbpviewError
from abpview.marks.landmarks import LANDMARKS
from abpview.marks.locating import load_marks
from abpview.marks.model import Marks
from abpview.marks.reading import TABLE_SUFFIXES, read_marks
from abpview.records.model import PULSE_KINDS, Record, Signal

TOLERANCE_MS = 8.0
# Against the ECG only beats can be counted, and this is the window that bxb allows them.
ECG_TOLERANCE_MS = 150.0
RECORD_FIELD = "{record}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_records(parser)
    parser.add_argument(
        "--ref",
        required=True,
        metavar="NAME",
        help=f"the reference's annotator, or a CSV or annotation file ({RECORD_FIELD} in its path "
        "stands for each record's name)",
    )
    test = parser.add_mutually_exclusive_group(required=True)
    test.add_argument("--test", metavar="NAME", help="the marks to score, named as for --ref")
    test.add_argument("--method", metavar="M", help=f"the method to score: {METHOD_NAMES}")
    add_settings(parser)
    add_record_options(parser)
    parser.add_argument(
        "--tolerance",
        type=_numbers,
        action="extend",
        metavar="MS",
        help="one or several, as in 8,20,150 (default: 8, or 150 against ECG beats)",
    )
    parser.add_argument(
        "--span",
        choices=SPANS,
        default="reviewed",
        help="count where the reference was reviewed (the default), from its first mark to its "
        "last, or everywhere",
    )
    for side in ("ref", "test"):
        parser.add_argument(
            f"--{side}-beat",
            choices=LANDMARKS,
            metavar="LANDMARK",
            help=f"what the beat labels of --{side} mark, if another program wrote it: onset, "
            "peak or r",
        )
    parser.add_argument(
        "--marks-dir", type=Path, metavar="DIR", help="look here first, as after detect --out DIR"
    )
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--csv", action="store_true", help="print CSV, not a table")
    form.add_argument("--json", action="store_true", help="print JSON, not a table")


def run(args: argparse.Namespace) -> int:
    for tolerance in args.tolerance or ():
        check_tolerance(tolerance)
    if args.set and args.method is None:
        raise AbpviewError("--set changes a method's settings, so it needs --method")
    detector = None if args.method is None else Detector.of(args)
    batch = Batch(args)
    for name in filter(None, (args.ref, args.test)):
        if _is_path(name) and RECORD_FIELD not in name and len(batch) > 1:
            raise AbpviewError(
                f"{name} cannot hold the marks of several records; put {RECORD_FIELD} in its name"
            )
    results: list[Result] = []
    status = batch.run(lambda record, where: results.append(_score(record, where, detector, args)))
    if args.json:
        about = {"reference": args.ref, "test": args.test or args.method, "span": args.span}
        score_output.print_json(results, batch.failures, about)
    elif results:
        (score_output.print_csv if args.csv else score_output.print_table)(results)
    return status


def _score(
    record: Record, subfolder: Path, detector: Detector | None, args: argparse.Namespace
) -> Result:
    has_pulse = any(signal.kind in PULSE_KINDS for signal in record.signals)
    # Two files of ECG marks can be compared on a record that has no pulse.
    signal = record.signal(args.signal) if detector or has_pulse or args.signal else None
    folder = args.marks_dir / subfolder if args.marks_dir else None
    reference = _load(record, args.ref, signal, args.ref_beat, folder)
    if detector and signal:
        marks = detector.run(signal)
    else:
        marks = _load(record, args.test, signal, args.test_beat, folder)

    against_ecg = is_against_ecg(reference, marks)
    if len(reference) and len(marks) and reference.family != marks.family and not against_ecg:
        raise AbpviewError(
            f"{record.path}: {args.ref} has {reference.family} marks and "
            f"{args.test or args.method} has {marks.family} marks; "
            "say what a file's beat labels mark with --ref-beat or --test-beat"
        )
    tolerances = args.tolerance or [ECG_TOLERANCE_MS if against_ecg else TOLERANCE_MS]
    scores = {ms: score(reference, marks, ms, span=args.span) for ms in tolerances}

    name = (subfolder / record.name).as_posix()
    warnings = [*reference.warnings, *marks.warnings]
    if seed := seeded_by(reference, marks):
        warnings.append(
            f"the reference {args.ref} began as the marks of {seed}, so these scores flatter it"
        )
    if not any(s.tp or s.fp or s.fn for s in scores[tolerances[0]].values()):
        warnings.append(f"the reference {args.ref} has nothing to count (--span {args.span})")
    for warning in warnings:
        report(f"warning: {name}: {warning}")
    return Result(name, signal.name if signal else "", scores, warnings)


def _load(
    record: Record, name: str, signal: Signal | None, beat: str | None, folder: Path | None
) -> Marks:
    if not _is_path(name):
        return load_marks(record, name, signal, beat=beat, folder=folder)
    path = Path(name.replace(RECORD_FIELD, record.name))
    # A table counts the signal's samples; an annotation file that states no rate counts frames.
    in_samples = path.suffix.lower() in TABLE_SUFFIXES
    return read_marks(path, beat, signal.fs if signal and in_samples else record.frame_rate)


def _is_path(name: str) -> bool:
    """No annotator's name has a dot or a folder in it."""
    return "." in name or Path(name).name != name


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of milliseconds") from None
