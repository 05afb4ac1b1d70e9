"""What a Bland-Altman plot shows, for the report and the window alike."""

import math
from dataclasses import dataclass

import numpy as np

from abpview.analysis.axis_fit import Range
from abpview.arrays import Samples
from abpview.study.agreement import Row


@dataclass(frozen=True, eq=False)
class BlandAltman:
    x: Samples
    y: Samples
    x_range: Range  # with room on the right for the levels' labels
    y_range: Range
    x_label: str
    y_label: str
    levels: dict[str, float]  # the bias, and the lower and upper limits if they are known

    @classmethod
    def of(cls, row: Row, origin: str) -> "BlandAltman":
        """`row` has at least one difference, and `origin` is what it is measured from."""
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
        ends = (float(x.min()) - room, float(x.max()) + 4 * room)
        first, second = row.pair or ("first", "second")
        apart = f"{second} less {first}" if first != second else f"{first}'s second less first"
        y_label = f"{row.landmark}: {apart}, ms (bias {levels['bias']:z.1f})"
        return cls(x, y, ends, (-reach, reach), x_label, y_label, levels)
