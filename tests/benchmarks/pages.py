"""Writing measured tables into the docs' pages."""

import re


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
