"""Agreement as one HTML page with Bland-Altman plots. It needs no other file and no script."""

from pathlib import Path

import numpy as np

from abpview.databases.page import check_report_path, html_table, opening, text
from abpview.databases.svg import Axes, label
from abpview.files import write_atomically
from abpview.study import agreement_tables as tables
from abpview.study.agreement import Agreement, Row
from abpview.study.bland_altman import BlandAltman
from abpview.study.protocol import Protocol

_MORE_STYLE = ".limit { stroke: var(--ink); stroke-dasharray: 5 4; } circle { fill-opacity: .45; }"
_WIDTH = 470


def write_report(path: Path, protocol: Protocol, result: Agreement) -> None:
    check_report_path(path)
    write_atomically(path, page(protocol, result).encode())


def page(protocol: Protocol, result: Agreement) -> str:
    parts = [
        *opening(f"{protocol.title}: agreement", _MORE_STYLE),
        *[f"<p><b>{tables.SIMULATED_NOTE}</b></p>"] * protocol.simulated,
        *(f"<p>{text(note)}</p>" for note in tables.notes(result)),
    ]
    for by_record in (False, True):
        for heading, rows in tables.sections(result, by_record=by_record):
            parts += [f"<h2>{heading}</h2>", html_table(tables.table(rows), tables.NAME_COLUMNS)]
            parts += [f"<p>{text(note)}</p>" for note in tables.presence_notes(rows)]
            parts += [
                bland_altman(row, result.measured_from[row.landmark])
                for row in rows
                if row.pair and not by_record and len(row.differences_ms)
            ]
    return "\n".join([*parts, "</html>\n"])


def bland_altman(row: Row, origin: str) -> str:
    """Each beat's difference against its mean, with the bias and the limits of agreement."""
    plot = BlandAltman.of(row, origin)
    ends = plot.x_range
    axes = Axes(_WIDTH, 260, ends, plot.y_range)
    # Marks lie on whole samples, so many beats share a point: it grows with their number.
    points, counts = np.unique(
        np.rint([axes.x(plot.x), axes.y(plot.y)]).T, axis=0, return_counts=True
    )
    axes.parts += [
        f'<circle class="ours" cx="{a:g}" cy="{b:g}" r="{min(2 * count**0.3, 9):.1f}"/>'
        for (a, b), count in zip(points.tolist(), counts.tolist(), strict=True)
    ]
    for name, level in plot.levels.items():
        axes.line(ends, (level, level), "trace" if name == "bias" else "limit")
        if name != "bias":
            top = float(axes.y(level)) + (12 if name == "lower" else -3)
            axes.parts.append(label(float(axes.x(ends[1])), top, f"{level:z.1f}", "end"))
    return axes.svg(f"Bland-Altman plot of the {row.landmark}", plot.x_label, plot.y_label)
