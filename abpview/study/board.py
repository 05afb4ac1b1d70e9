"""The study as one person sees it: a reader's worklist, or every excerpt with its stage."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

from abpview.errors import AbpviewError
from abpview.study.folder import Study, Task
from abpview.study.packets import packet_of
from abpview.study.protocol import LEAD, Excerpt
from abpview.study.reading import tasks, work_on
from abpview.study.status import Status, study_status
from abpview.text import counted

Role = Literal["reader", "expert", "lead"]


@dataclass(frozen=True)
class Person:
    name: str
    role: Role

    def __str__(self) -> str:
        if self.role == "lead":
            return "study lead"
        return self.name + f" ({self.role})" * (self.name != self.role)


@dataclass(frozen=True)
class Entry:
    title: str
    excerpt: Excerpt
    stage: str  # a task's state, or an excerpt's stage
    note: str = ""
    task: Task | None = None  # for a reader
    details: tuple[str, ...] = ()
    due: bool = False  # it waits for this person


@dataclass(frozen=True)
class Board:
    headings: tuple[str, ...]  # of the title, the details, the stage and the note
    entries: list[Entry]
    done: int
    total: int
    summary: str

    def next_due(self, after: Entry | None = None) -> Entry | None:
        """Going round from `after`, and never that one again."""
        keys = [(entry.excerpt, entry.task) for entry in self.entries]
        key = after and (after.excerpt, after.task)
        row = keys.index(key) if key in keys else -1
        ahead = self.entries[row + 1 :] + self.entries[: max(row, 0)]
        return next((entry for entry in ahead if entry.due), None)


def people(study: Study) -> list[Person]:
    """A packet is its reader's alone."""
    if packet := packet_of(study):
        return [Person(packet.reader, "reader")]
    return [
        *(Person(name, "reader") for name in study.protocol.readers),
        *(Person(name, "expert") for name in study.protocol.experts),
        Person(LEAD, "lead"),
    ]


def board_for(study: Study, person: Person) -> Board:
    return _worklist(study, person) if person.role == "reader" else _overview(study, person)


def _worklist(study: Study, person: Person) -> Board:
    """By position alone: an excerpt's id or its record would give a repeat away."""
    every, entries = tasks(study, person.name), []
    for number, task in enumerate(every, 1):
        title = f"Excerpt {number} of {len(every)}"
        try:
            work = work_on(study, task)
            due = work.state != "finished"
            entries.append(Entry(title, task.excerpt, work.state, work.comment, task, due=due))
        except AbpviewError as error:
            entries.append(Entry(title, task.excerpt, "faulty", str(error), task))
    done = sum(entry.stage == "finished" for entry in entries)
    summary = f"{done} of {len(entries)} finished"
    return Board(("Excerpt", "State", "Comment"), entries, done, len(entries), summary)


def _overview(study: Study, person: Person) -> Board:
    entries = [_entry(study, person, status) for status in study_status(study)]
    stages = Counter(entry.stage for entry in entries)
    done, total = stages.pop("approved", 0), len(entries) - stages["excluded"]
    parts = [f"{done} of {total} approved", *(f"{n} {stage}" for stage, n in stages.items())]
    headings = ("Excerpt", "Record", "Seconds", *study.protocol.readers, "Stage", "Note")
    return Board(headings, entries, done, total, ", ".join(parts))


def _entry(study: Study, person: Person, status: Status) -> Entry:
    excerpt = status.excerpt
    ready = status.queued is not None and status.stage != "approved"
    due = ready and person.role == "expert" and study.expert_of(excerpt) in (None, person.name)
    details = (excerpt.record, excerpt.seconds, *map(status.progress_of, study.protocol.readers))
    note = status.note or (counted(status.queued, "question") if status.queued else "")
    return Entry(excerpt.id, excerpt, status.stage, note, None, details, due)
