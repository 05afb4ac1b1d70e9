"""The results of `abpview score` as a table, CSV or JSON."""

import csv
import json
import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from abpview.analysis.scores import Scores
from abpview.text import one_line, spreadsheet_text

JSON_VERSION = 1
COUNTS = {"tp": "TP", "fp": "FP", "fn": "FN", "left_out": "left out"}
RATES = {"se": "Se %", "ppv": "P+ %", "f1": "F1 %", "error": "error %"}
TIMES = {"bias_ms": "bias", "sd_ms": "SD", "mean_abs_ms": "mean abs", "p95_ms": "p95"}
FIGURES = (*COUNTS, *RATES, *TIMES, "delay_ms")

Row = dict[str, Any]


@dataclass(frozen=True)
class Result:
    """One record's scores, at each tolerance in milliseconds."""

    record: str
    signal: str
    scores: Mapping[float, Scores]
    warnings: Sequence[str] = ()


def print_table(results: Sequence[Result]) -> None:
    shown = [*results, _pooled(results)] if len(results) > 1 else results
    rows = [(result, row) for result in shown for row in _rows(result)]
    has_delay = any(row["delay_ms"] is not None for _, row in rows)
    times = {**TIMES, "delay_ms": "delay"} if has_delay else TIMES
    lines = [["record", "landmark", "±ms", *COUNTS.values(), *RATES.values(), *times.values()]]
    lines += [
        [
            one_line(result.record),
            f"  {row['state']}" if row["state"] else row["landmark"],
            f"{row['tolerance_ms']:g}",
            *(str(row[name]) for name in COUNTS),
            *("-" if row[name] is None else f"{100 * row[name]:.2f}" for name in RATES),
            *("-" if row[name] is None else f"{row[name]:z.1f}" for name in times),
        ]
        for result, row in rows
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = enumerate(zip(line, widths, strict=True))
        print(
            "  ".join(
                cell.ljust(width) if i < 2 else cell.rjust(width) for i, (cell, width) in cells
            )
        )
    print("Times are in ms: test less reference, over marks of the same beat.")


def print_csv(results: Sequence[Result]) -> None:
    """The pooled rows come last, and are told from any record's by `scope`."""
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(("scope", "record", "signal", "landmark", "state", "tolerance_ms", *FIGURES))
    for result in results:
        names = spreadsheet_text(result.record), spreadsheet_text(result.signal)
        writer.writerows(("record", *names, *row.values()) for row in _rows(result))
    writer.writerows(("pooled", "", "", *row.values()) for row in _rows(_pooled(results)))


def print_json(results: Sequence[Result], failures: Sequence[str], about: Row) -> None:
    records = [
        {"record": r.record, "signal": r.signal, "warnings": r.warnings, "scores": list(_rows(r))}
        for r in results
    ]
    document = {"records": records, "pooled": list(_rows(_pooled(results))), "failures": failures}
    print(json.dumps({"version": JSON_VERSION, **about, **document}, indent=1, allow_nan=False))


def _pooled(results: Sequence[Result]) -> Result:
    tolerances = dict.fromkeys(ms for result in results for ms in result.scores)
    scores = {
        ms: Scores.pooled(r.scores[ms] for r in results if ms in r.scores) for ms in tolerances
    }
    return Result("(pooled)", "", scores)


def _rows(result: Result) -> Iterator[Row]:
    for tolerance, scores in result.scores.items():
        for landmark, whole in scores.items():
            for state, score in {"": whole, **whole.by_state}.items():
                figures = {name: _plain(getattr(score, name)) for name in FIGURES}
                yield {"landmark": landmark, "state": state, "tolerance_ms": tolerance, **figures}


def _plain(figure: float | None) -> float | None:
    return None if figure is None or math.isnan(figure) else round(figure, 6)
