"""Read a table that a platform or a spreadsheet wrote, and write it back in the same dialect."""

import csv
import io
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from lecturelib.course import CourseError
from lecturelib.problems.text import WORKBOOKS, decode

# A spreadsheet that splits at another delimiter than ours also ignores our quotation marks.
# So a cell may start after any delimiter or line end. Some take the full-width signs too.
_BEFORE_FORMULA = re.compile(r'(?:^|[,;\t\r\n]) *(?=[\s"]*[-=+@－＝＋＠])')


@dataclass
class Sheet:
    """By default it has a byte-order mark, which Excel needs to see UTF-8."""

    rows: list[list[str]]
    encoding: str = "utf_8_sig"
    delimiter: str = ","
    quotes_all: bool = False
    line_end: str = "\r\n"

    def __bytes__(self) -> bytes:
        buffer = io.StringIO()
        writer = csv.writer(
            buffer,
            delimiter=self.delimiter,
            quoting=csv.QUOTE_ALL if self.quotes_all else csv.QUOTE_MINIMAL,
            lineterminator=self.line_end,
        )
        writer.writerows(self.rows)
        return buffer.getvalue().encode(self.encoding, "replace")


def read_sheet(path: Path) -> Sheet:
    content = path.read_bytes()
    if content.startswith(WORKBOOKS):
        raise CourseError(f"{path} is a workbook or a zip. Export or save the table as CSV.")
    try:
        text, encoding = decode(content)
    except UnicodeError as error:
        raise CourseError(f"{path}: {error} Export or save the table as CSV.") from None

    first_line = re.split(r"[\r\n]", text.lstrip())[0]
    delimiter = max(",;\t", key=re.sub(r'"[^"]*"', "", first_line).count)
    csv.field_size_limit(max(len(text), csv.field_size_limit()))  # a cell may hold a whole essay
    try:
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True)
        rows = [row for row in reader if any(map(str.strip, row))]
    except csv.Error as error:
        raise CourseError(f"{path} is cut off, or is not a CSV file: {error}.") from None
    if not rows:
        raise CourseError(f"{path} is empty.")
    rows = [row + [""] * (len(rows[0]) - len(row)) for row in rows]
    quotes_all = first_line.count('"') >= 2 * len(rows[0])
    return Sheet(rows, encoding, delimiter, quotes_all, "\r\n" if "\r\n" in text else "\n")


def number_in(cell: str) -> float | None:
    """The last point or comma is taken for the decimal sign, and any other for a thousands'."""
    text = re.sub(r"[.,](?=.*[.,])", "", cell.strip()).replace(",", ".")
    return float(text) if re.fullmatch(r"[+-]?\d+(\.\d*)?", text) else None


def decimal_sign(cells: Iterable[str]) -> str:
    """That of the first number which leaves no doubt, as 1,000 does. Empty if there is none."""
    matches = (re.fullmatch(r"\d+(?:[.,]\d{3})*([.,])(?:\d\d?|\d{4,})", cell) for cell in cells)
    return next((match[1] for match in matches if match), "")


def as_text(row: list[str]) -> list[str]:
    """With an apostrophe before whatever a spreadsheet would run as a formula."""
    cells = []
    for column, cell in enumerate(row):
        # The first cell is also the start of the whole line, if that is not split.
        is_plain = column > 0 and re.fullmatch(r"-|[-+]?\d+([.,]\d+)?", cell)
        cells.append(cell if is_plain else _BEFORE_FORMULA.sub(r"\g<0>'", cell))
    return cells


def shown(points: float | None, otherwise: str = "") -> str:
    return otherwise if points is None else f"{points:g}"
