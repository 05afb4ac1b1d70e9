"""Agreement as one HTML page with Bland-Altman plots. It needs no other file and no script."""

import math
from pathlib import Path

import numpy as np

from abpview.databases.plots import _Axes, _label, text
from abpview.databases.report import _OPENING, _STYLE, _table, check_report_path
from abpview.files import write_atomically
from abpview.study import agreement_tables as tables
from abpview.study.agreement import Agreement, Row
from abpview.study.protocol import Protocol
from abpview.version import __version__

_MORE_STYLE = ".limit { stroke: var(--ink); stroke-dasharray: 5 4; } circle { fill-opacity: .45; }"
_WIDTH = 470


def write_report(path: Path, protocol: Protocol, result: Agreement) -> None:
    check_report_path(path)
    write_atomically(path, page(protocol, result).encode())


def page(protocol: Protocol, result: Agreement) -> str:
    title = text(f"{protocol.title}: agreement")
    parts = [
        f'{_OPENING}{__version__}"><meta name="viewport" content="width=device-width">',
        "<meta http-equiv=Content-Security-Policy "
        "content=\"default-src 'none'; style-src 'unsafe-inline'\">",
        f"<title>{title}</title><style>{_STYLE}{_MORE_STYLE}</style><h1>{title}</h1>",
        *[f"<p><b>{tables.SIMULATED_NOTE}</b></p>"] * protocol.simulated,
        *(f"<p>{text(note)}</p>" for note in tables.notes(result)),
    ]
    for by_record in (False, True):
        for heading, rows in tables.sections(result, by_record=by_record):
            parts += [f"<h2>{heading}</h2>", _table(tables.table(rows), tables.NAME_COLUMNS)]
            parts += [f"<p>{text(note)}</p>" for note in tables.presence_notes(rows)]
            parts += [
                bland_altman(row, result.measured_from[row.landmark])
                for row in rows
                if row.pair and not by_record and len(row.differences_ms)
            ]
    return "\n".join([*parts, "</html>\n"])


def bland_altman(row: Row, origin: str) -> str:
    """Each beat's difference against its mean, with the bias and the limits of agreement."""
    x, y = row.positions_ms, row.differences_ms
    x_label = f"mean time from the {'previous ' * (origin == row.landmark)}{origin}, ms"
    if np.isfinite(x).any():
        x, y = x[np.isfinite(x)], y[np.isfinite(x)]
    else:
        x, x_label = np.arange(1.0, len(y) + 1), "beat"
    levels = {name: row.figures[f"{name}_ms"] for name in ("lower", "bias", "upper")}
    levels = {name: level for name, level in levels.items() if math.isfinite(level)}
    reach = 1.15 * max(np.abs([*y, *levels.values()]).max(), 1)
    room = max(0.05 * float(np.ptp(x)), 1)
    ends = (float(x.min()) - room, float(x.max()) + 4 * room)  # the labels go on the right
    axes = _Axes(_WIDTH, 260, ends, (-reach, reach))
    # Marks lie on whole samples, so many beats share a point: it grows with their number.
    points, counts = np.unique(np.rint([axes.x(x), axes.y(y)]).T, axis=0, return_counts=True)
    axes.parts += [
        f'<circle class="ours" cx="{a:g}" cy="{b:g}" r="{min(2 * count**0.3, 9):.1f}"/>'
        for (a, b), count in zip(points.tolist(), counts.tolist(), strict=True)
    ]
    for name, level in levels.items():
        axes.line(ends, (level, level), "trace" if name == "bias" else "limit")
        if name != "bias":
            top = float(axes.y(level)) + (12 if name == "lower" else -3)
            axes.parts.append(_label(float(axes.x(ends[1])), top, f"{level:z.1f}", "end"))
    first, second = row.pair or ("first", "second")
    apart = f"{second} less {first}" if first != second else f"{first}'s second less first"
    y_label = f"{row.landmark}: {apart}, ms (bias {levels['bias']:z.1f})"
    return axes.svg(f"Bland-Altman plot of the {row.landmark}", x_label, y_label)
