"""Writing measured tables into the docs' pages."""

import re
from pathlib import Path

from tests.shared import DATA

DOCS = Path(__file__).parents[2] / "docs"


def markdown(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def with_table(page, name, table):
    """`page` with `table` between its two comments of that name."""
    start, end = f"<!-- {name} -->", f"<!-- end of {name} -->"
    page, count = re.subn(f"{start}.*{end}", lambda _: f"{start}\n{table}\n{end}", page, flags=re.S)
    if count != 1:
        raise SystemExit(f"The page has no place marked {start}")
    return page


def rewrite(name, *tables):
    """Put what each function returns into that page of the docs, under the function's name."""
    for table in tables:
        text = table()
        print(text, end="\n\n", flush=True)
        save_table(name, table.__name__, text)


def save_table(page_name, name, text):
    path = DOCS / page_name
    path.write_text(with_table(path.read_text("utf-8"), name, text), "utf-8", newline="\n")


def require_data():
    if not DATA.is_dir():
        raise SystemExit(f"The recordings are not in {DATA}; set ABPVIEW_DATA to their folder")
