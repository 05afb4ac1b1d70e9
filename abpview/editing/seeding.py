"""The starting layer: a detector's marks, arriving chunk by chunk while the person works.

What has yet to arrive is a fact of the marks (`unseeded FIRST LAST`). It is saved and journalled
with them, so that a starting layer cut short by closing or by a crash is finished later.
"""

import re
from collections.abc import Iterable
from dataclasses import replace

from abpview.editing.merging import margin, merge
from abpview.marks.edit import Edit
from abpview.marks.model import Marks
from abpview.marks.spans import Span, overlapping, repainted

_LABEL = "Starting layer"
_UNSEEDED = re.compile(r"unseeded (\d{1,15}) (\d{1,15})")


def unseeded(marks: Marks) -> tuple[Span, ...]:
    pairs = (map(int, match.groups()) for match in map(_UNSEEDED.fullmatch, marks.facts) if match)
    return repainted((), (), [Span(*sorted(pair)) for pair in pairs])


def awaits(marks: Marks, first: int, last: int) -> bool:
    return first <= last and bool(overlapping(unseeded(marks), first, last))


def expect(marks: Marks, spans: Iterable[Span]) -> Edit:
    """Say which stretches are still to come: all at the start, none if the person cancels."""
    blank = Marks(marks.fs)
    before = blank.replace(facts=tuple(fact for fact in marks.facts if _UNSEEDED.fullmatch(fact)))
    after = blank.replace(facts=tuple(f"unseeded {span.first} {span.last}" for span in spans))
    return Edit.between(_LABEL, before, after)


def arrival(marks: Marks, found: Marks, span: Span) -> Edit:
    """Add the beats `found` for `span`. A chunk's first beat may start just before the chunk."""
    reach = Span(max(span.first - margin(marks.fs) // 2, 0), span.last + margin(marks.fs) // 2)
    edit = merge(_LABEL, marks, found, reach, only_add=True)
    facts = expect(marks, repainted(unseeded(marks), [span], ()))
    return replace(
        edit,
        removed=edit.removed.replace(facts=facts.removed.facts),
        added=edit.added.replace(facts=edit.added.facts + facts.added.facts),
    )
