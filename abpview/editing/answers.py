"""Opening a record with what the person once said about its rate and columns."""

from contextlib import suppress
from pathlib import Path

from abpview.editing.preferences import RecordAnswers
from abpview.errors import AbpviewError
from abpview.records.finding import locate
from abpview.records.model import Progress, Record
from abpview.records.opening import is_remote, open_record
from abpview.records.table import TableChoices, preview_table


def open_answered(
    address: str | Path,
    fs: float | None = None,
    table: TableChoices | None = None,
    progress: Progress | None = None,
) -> Record:
    """A `table` that opens the file is remembered; with none, the remembered one is used."""
    if is_remote(address) or (fs and not table):
        return open_record(address, fs, progress=progress)
    path = locate(address)
    record = open_record(address, table=table or remembered_table(path), progress=progress)
    if table:
        names = list(preview_table(path).names)
        RecordAnswers().change(path, table=table.to_dict(), table_columns=names)
    return record


def remembered_table(path: Path) -> TableChoices | None:
    """None if the file has since been replaced by one with other columns."""
    answers = RecordAnswers.load(path)
    with suppress(AbpviewError):
        if answers.table and answers.table_columns == list(preview_table(path).names):
            return TableChoices.from_dict(answers.table)
    return None
