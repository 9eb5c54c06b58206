"""Read the numbers of a table that an instrument or a spreadsheet has saved."""

import math
import re
import warnings
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import IO, Any, Literal

from lecturelib import _inputs
from lecturelib.problems import cells
from lecturelib.problems.cells import Row, is_missing, is_number
from lecturelib.problems.text import WORKBOOKS, decode, tidied

_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average)\b", re.I)
_WORD = re.compile(r"[^\W\d_]{2}")
_LINES_NAMED = 10


def read_table(
    file: str | PathLike[str] | IO[str] | IO[bytes],
    *,
    columns: Sequence[str | int] | None = None,
    decimal: Literal[".", ","] | None = None,
) -> Any:
    """The numbers in a text file, such as a CSV file, as a pandas DataFrame.

    It finds the encoding, the separator, the decimal sign, any title and comment lines, the
    heading and a row of units. A row with a missing value is left out, and so are a column of
    labels and a row of totals. A warning says which.

    Parameters
    ----------
    file : str, path or open file
        An open file is left at the position where it was, so that it can be read again.
    columns : list of str or int, optional
        The columns to read, by name or by position from 0. The others may then hold anything.
    decimal : {".", ","}, optional
        The decimal sign. It is needed only if the file leaves it in doubt.

    Returns
    -------
    pandas.DataFrame
        Finite floats, under the heading's names, or else under their positions. `attrs["units"]`
        has the row of units by column, and `attrs["left_out"]` the lines of the omitted rows.

    Raises
    ------
    ValueError
        If a cell is not a number, or if the file can be read in two ways. It names the line.

    Warns
    -----
    UserWarning
        If rows or columns were left out.

    Examples
    --------
    >>> from io import StringIO
    >>> table = read_table(StringIO("Run 7\\ntime;signal\\ns;mV\\n0,5;12,25\\n1;8,5\\n"))
    >>> table
       time  signal
    0   0.5   12.25
    1   1.0    8.50
    >>> table.attrs["units"]
    {'time': 's', 'signal': 'mV'}
    """
    import pandas as pd  # Here, so that the test problems need only NumPy and SciPy.

    if decimal is not None:
        _inputs.choice("decimal", decimal, [".", ","])
    text = _text_of(file)
    separator = cells.best_separator(text)
    rows = cells.split(text, separator)
    if separator == "," and _is_one_column(rows, decimal):
        separator = ";"
        rows = cells.split(text, separator)
    table = _Table(rows, separator)
    chosen = table.numeric_columns() if columns is None else table.columns_named(columns)
    body = table.complete_rows(chosen)
    numbers = [{row.line: row.cells[k] for row in body} for k in chosen]
    sign = cells.decimal_sign(numbers, separator, decimal)
    values = [[_finite(row, k, sign) for k in chosen] for row in body]

    frame = pd.DataFrame(values, columns=[table.names[k] for k in chosen])
    frame.attrs["units"] = {table.names[k]: table.units[k] for k in chosen if table.units[k]}
    frame.attrs["left_out"] = sorted(line for lines in table.left_out.values() for line in lines)
    remarks = [f"{_lines(lines)} ({why})" for why, lines in table.left_out.items()]
    if remarks or table.columns_left_out:
        warnings.warn(f"Left out {'; '.join(remarks + table.columns_left_out)}.", stacklevel=2)
    return frame


def _text_of(file: Any) -> str:
    if isinstance(file, str | PathLike):
        content = Path(file).expanduser().read_bytes()
    elif hasattr(file, "read"):
        position = file.tell() if file.seekable() else None
        # The bytes under a file that is open as text may not be in the encoding that it assumes.
        content = (getattr(file, "buffer", file) if position == 0 else file).read()
        if position is not None:
            file.seek(position)
    else:
        raise TypeError(f"file must be a name or an open file, not {type(file).__name__}.")
    if isinstance(content, bytes) and content.startswith(WORKBOOKS):
        raise ValueError("The file is a workbook or a zip. Save the table as CSV.")
    text = tidied(decode(content).text if isinstance(content, bytes) else content)
    if "\0" in text:
        raise ValueError("The file is not text. Save the table as CSV.")
    return re.sub(r"\Asep=.\n", "\n", text)  # Excel's note of the separator


def _is_one_column(rows: list[Row], decimal: str | None) -> bool:
    """Whether rows such as 12,5 are single numbers with a decimal comma."""
    data = [row for row in rows if not row.is_comment and is_number(row.cells[0])]
    pairs = [row for row in data if len(row.cells) == 2]
    if not pairs or not all(re.fullmatch(r"[+-]?\d+(,\d+)?", ",".join(r.cells)) for r in data):
        return False
    if decimal:
        return decimal == ","
    above = [row for row in rows if row.line < data[0].line]
    if not any(len(row.cells) == 2 for row in above):
        raise ValueError(
            f"Line {pairs[0].line} has {','.join(pairs[0].cells)}, which may be one number or two. "
            'Give the decimal sign, as decimal="." or decimal=",".'
        )
    return False


class _Table:
    """The rows of a file, sorted into its heading, its units and its body."""

    def __init__(self, rows: list[Row], separator: str) -> None:
        self.left_out: dict[str, list[int]] = {}  # the lines, by the reason
        self.columns_left_out: list[str] = []
        width = cells.usual_width(rows)
        if not width:
            raise ValueError("The file holds no numbers." if rows else "The file is empty.")
        first = _first_row_of_data(rows, width)
        self.heading, units = _heading_and_units(rows[:first], width, separator)
        self.width = max(width, len(self.heading))
        self.body = [row for row in rows[first:] if not row.is_comment]
        self.units = self._padded(units)
        self.names: list[str | int] = []
        for k, name in enumerate(self._padded(self.heading)):
            self.names.append(f"{name}.{k}" if name in self.names else name or k)
        self._leave_out_what_is_not_data()

    def _padded(self, some: list[str]) -> list[str]:
        return some + [""] * (self.width - len(some))

    def _leave_out(self, row: Row, why: str) -> None:
        self.left_out.setdefault(why, []).append(row.line)

    def _leave_out_what_is_not_data(self) -> None:
        has_labels = not is_number(self.body[0].cells[0])
        ends = [row.line for row in self.body if any(map(is_number, row.cells))]
        starts_as_data = [row.line for row in self.body if not _WORD.match(row.cells[0])]
        last = ends[-1] if has_labels or not starts_as_data else starts_as_data[-1]
        kept = []
        for row in self.body:
            if row.cells == self.heading:
                self._leave_out(row, "the heading again")
            elif row.line > last or _SUMMARY.match(row.cells[0]):
                self._leave_out(row, "a note or a summary")
            elif len(row.cells) > self.width:
                counts = f"{len(row.cells)} cells, but the table has {self.width} columns"
                raise ValueError(f"Line {row.line} has {counts}.")
            else:
                kept.append(row._replace(cells=self._padded(row.cells)))
        self.body = kept

    def numeric_columns(self) -> list[int]:
        found = []
        for k, name in enumerate(self.names):
            filled = [row.cells[k] for row in self.body if not is_missing(row.cells[k])]
            counting = ([str(n + start) for n in range(len(self.body))] for start in (0, 1))
            if not filled:
                self.columns_left_out += [f"column {name!r} (empty)"] * (name != k)
            elif self.heading and name == 0 and filled in counting:
                self.columns_left_out.append("the first column (row numbers with no name)")
            elif _is_text(filled):
                self.columns_left_out.append(f"column {name!r} (text)")
            else:
                found.append(k)
        return found

    def columns_named(self, columns: Sequence[str | int]) -> list[int]:
        known: dict[str | int, int] = {k: k for k in range(self.width)}
        known |= {name: k for k, name in enumerate(self.names)}
        if isinstance(columns, str) or not len(columns) or not set(columns) <= set(known):
            raise ValueError(f"columns must be a list of some of {self.names}, not {columns!r}.")
        return [known[column] for column in columns]

    def complete_rows(self, columns: list[int]) -> list[Row]:
        complete = []
        for row in self.body:
            for k in columns:
                if not is_number(row.cells[k]) and not is_missing(row.cells[k]):
                    raise ValueError(
                        f"Line {row.line} has {row.cells[k]!r} in column {self.names[k]!r}, which "
                        "is not a number. Mend or empty that cell, or choose others with `columns`."
                    )
            if any(is_missing(row.cells[k]) for k in columns):
                self._leave_out(row, "a value is missing")
            else:
                complete.append(row)
        if not complete:
            raise ValueError(f"No row is complete. Choose among {self.names} with `columns`.")
        return complete


def _is_text(column: list[str]) -> bool:
    """Dates, and numbers with units, are not text: the user will want to hear about those."""
    like_numbers = sum(bool(re.match(r"\W{0,2}\d", cell)) for cell in column)
    return 2 * like_numbers < len(column) and not any(map(is_number, column))


def _first_row_of_data(rows: list[Row], width: int) -> int:
    """Settings such as "Gain, 10" may stand above the heading, so work back from a typical row."""
    counts = [0 if row.is_comment else sum(map(is_number, row.cells)) for row in rows]
    of_full_rows = [count for count, row in zip(counts, rows) if count and len(row.cells) == width]
    typical = max(set(of_full_rows), key=lambda count: (of_full_rows.count(count), count))
    first = next(
        k for k, row in enumerate(rows) if counts[k] >= typical and len(row.cells) >= width
    )
    has_labels = not is_number(rows[first].cells[0])
    for k in reversed(range(first)):
        # A heading may hold numbers, as in "wavelength, 10, 20", but not under another heading.
        follows_a_heading = k > 0 and not counts[k - 1] and len(rows[k - 1].cells) >= width
        is_name = re.fullmatch(r"(?!inf)\D+", rows[k].cells[0], re.IGNORECASE)
        is_text = is_name and not is_missing(rows[k].cells[0]) and not follows_a_heading
        if counts[k] and (has_labels or not is_text):
            first = k
        elif not rows[k].is_comment and not all(map(is_missing, rows[k].cells)):
            break
    return first


def _heading_and_units(above: list[Row], width: int, separator: str) -> tuple[list[str], list[str]]:
    """From the rows above the data. The others among those are titles and comments."""
    above = [row for row in above if not all(map(is_missing, row.cells))]
    above = [row for row in above if not row.is_comment] or above

    def fits(row: Row) -> bool:
        # Any sentence would pass for a heading if spaces separate, or with one column.
        is_exact = separator == " " or row.is_comment
        return len(row.cells) == width if is_exact else len(row.cells) >= width

    if len(above) >= 2 and fits(above[-2]) and _are_units(above[-1], above[-2]):
        return above[-2].cells, above[-1].cells
    if above and fits(above[-1]):
        return above[-1].cells, []
    if above and separator == "," and len(above[-1].cells) > 1 and not above[-1].is_comment:
        raise ValueError(
            f"Line {above[-1].line} has {len(above[-1].cells)} names, but the rows have {width} "
            "cells. If some of the commas are decimal signs, save the table with semicolons."
        )
    return [], []


def _are_units(row: Row, heading: Row) -> bool:
    """Of two rows of text, the upper is a title if it is no wider than one cell or has numbers."""
    is_adjacent = row.line == heading.line + 1 and len(row.cells) <= len(heading.cells)
    is_bracketed = row.cells[-1].startswith(("(", "["))
    is_title = any(map(is_number, heading.cells)) or len(heading.cells) == 1
    return is_adjacent and (is_bracketed or not is_title)


def _finite(row: Row, column: int, sign: str) -> float:
    number = cells.value(row.cells[column], sign)
    if not math.isfinite(number):
        raise ValueError(
            f"Line {row.line} has {row.cells[column]}, which is too large for a float."
        )
    return number


def _lines(lines: list[int]) -> str:
    more = f" and {len(lines) - _LINES_NAMED} more" if len(lines) > _LINES_NAMED else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:_LINES_NAMED]))}{more}"
