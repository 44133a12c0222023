"""Small tables for people and spreadsheets, and the grades of manoeuvres."""

import csv
import io
import json
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

from spkr.io._text import plain_file, quote, read_lines

_GRADES = ("usual", "off", "risky")
_FIGURE = re.compile(r"[-+]?\d|-$")
_MONTHS = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?"
    "|nov(ember)?|dec(ember)?"
)
# What a spreadsheet would run, or turn into a number, a date, a time or a truth value.
_NOT_KEPT_AS_TEXT = re.compile(
    rf"\s*([-=+@'#].*|true|false|(?=.*\d)([\d\W]|{_MONTHS}|(?<=[\d. ])([ap]m?$|[etz]))++)",
    re.IGNORECASE | re.DOTALL,
)


def format_records(
    names: Sequence[str], rows: Sequence[Sequence[object]], form: Literal["table", "json", "csv"]
) -> str:
    values = [[round(v, 4) + 0 if isinstance(v, float) else v for v in row] for row in rows]
    if form == "json":
        return json.dumps([dict(zip(names, row, strict=True)) for row in values], indent=2) + "\n"
    if form == "csv":
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(
            [names, *(map(_inert, row) for row in values)]
        )
        return text.getvalue()
    return format_table(names, values)


def format_table(
    names: Sequence[str], rows: Sequence[Sequence[object]], total: Sequence[object] = ()
) -> str:
    """Figures are set to the right, and None as a dash. A total is ruled off."""
    body = [list(map(_cell, row)) for row in ([*rows, total] if total else rows)]
    columns = list(zip(names, *body, strict=True))
    widths = [max(map(len, column)) for column in columns]
    figures = [place and all(map(_FIGURE.match, own[1:])) for place, own in enumerate(columns)]
    pads = [str.rjust if figure else str.ljust for figure in figures]
    rule = ["-" * width for width in widths]
    cells = [names, rule, *body[:-1], rule, body[-1]] if total else [names, *body]
    lines = ("  ".join(p(c, w) for p, c, w in zip(pads, row, widths, strict=True)) for row in cells)
    return "".join(line.rstrip() + "\n" for line in lines)


def read_risky_times(path: str | Path) -> Mapping[str, list[float]]:
    """From lines `RECORDING SECONDS usual|off|risky`, parted by spaces, commas or semicolons."""
    times = defaultdict(list)
    for line in read_lines(plain_file(path)):
        if not (cells := line.cells(3)):
            continue
        recording, time, grade = line.expect("RECORDING SECONDS GRADE", cells)
        if grade.lower() == "risky":
            times[recording].append(line.seconds(time, "the time"))
        elif grade.lower() not in (*_GRADES, "grade"):
            raise line.error(f"{quote(grade)} is not a grade. Write one of: {', '.join(_GRADES)}.")
    return times


def _cell(value: object) -> str:
    return "-" if value is None else f"{value:z.2f}" if isinstance(value, float) else str(value)


def _inert(value: object) -> object:
    """A leading apostrophe keeps text as it is. Taking one off always gives the text back."""
    return f"'{value}" if isinstance(value, str) and _NOT_KEPT_AS_TEXT.fullmatch(value) else value
