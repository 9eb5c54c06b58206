"""The lines of a saved table as cells, and the cells as numbers. `read_table` is built on this."""

import csv
import re
from collections import Counter
from typing import NamedTuple

_SEPARATORS = ("\t", ";", "|", ",", " ")  # A space stands for any run of spaces and tabs.
_MISSING = {"", "-", "--", "–", "—", "?", ".", "na", "n/a", "#n/a", "nan", "null", "none"}
# A spreadsheet's errors, such as #DIV/0!, are no comments.
_COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?])|%|//|!)+\s*')
_NUMBER = re.compile(
    r"""[+-]?
    ( \d+[.,]?\d* | [.,]\d+
    | [1-9]\d{0,2} (?P<thousands>[.,' ]) \d{3} ((?P=thousands)\d{3})* ((?!(?P=thousands))[.,]\d*)?
    )
    ([ed][+-]?\d+)?""",
    re.IGNORECASE | re.VERBOSE,
)
_RULE = re.compile(r"[-=_`~*+|:\s]{3,}")  # a line that is only drawn
_PLAIN_SIGNS = str.maketrans("−–’\u00a0\u202f\u2009", "--'   ")
_THOUSAND_OR_NOT = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# With these separators, the sign in 1.234 or 1,234 is by custom the decimal one.
_CUSTOMARY_SIGN = {",": ".", ";": ",", " ": ".", "\t": ".", "|": "."}


class Row(NamedTuple):
    line: int  # in the file, counted from 1
    cells: list[str]  # without the empty ones at the end
    is_comment: bool


def _plain(cell: str) -> str:
    """Without typographic signs, or the marks by which a spreadsheet keeps a number as text."""
    return cell.translate(_PLAIN_SIGNS).strip("=\"' ")


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_plain(cell)))


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def _cells_of(line: str, separator: str) -> list[str]:
    if separator == " ":
        # A unit in brackets belongs to the name before it.
        cells = re.findall(r'"[^"]*"|[^ \t]+(?: [(\[][^)\]]*[)\]])?', line)
        return [cell.strip('"') for cell in cells]
    cells = [
        c.strip() for c in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    ]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def split(text: str, separator: str) -> list[Row]:
    """The rows that are not blank."""
    rows = []
    # A quoted heading may be wrapped. Its line breaks move to its end, so the count stays right.
    wrapped = re.compile(r'(?:^|(?<=[,;\t]))"[^"\n]*[^"\n,;\t](?:\n[^"\n]+){1,2}".*', re.M)
    text = wrapped.sub(lambda m: m[0].replace("\n", " ") + "\n" * m[0].count("\n"), text)
    for number, line in enumerate(text.split("\n"), 1):
        comment = _COMMENT.match(line)
        content = line[comment.end() :] if comment else re.sub(r"\s+# .*", "", line)
        cells = _cells_of(content, separator)
        if cells and not _RULE.fullmatch(content):
            rows.append(Row(number, cells, is_comment=bool(comment)))
    return rows


def usual_width(rows: list[Row]) -> int:
    """The commonest number of cells among the rows that hold a number."""
    with_numbers = [row for row in rows if not row.is_comment and any(map(is_number, row.cells))]
    widths = Counter(len(row.cells) for row in with_numbers)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def best_separator(text: str) -> str:
    """The one that puts the most digits into cells that are numbers, in rows of one width."""
    sample = "\n".join(text.split("\n")[:1000])

    def merit(separator: str) -> tuple[bool, bool, int, int]:
        rows = [row for row in split(sample, separator) if not row.is_comment]
        width = usual_width(rows)
        with_numbers = [row.cells for row in rows if any(map(is_number, row.cells))]
        digits = [sum(len(re.findall(r"\d", c)) for c in r if is_number(c)) for r in with_numbers]
        # Labels have spaces in them, as in "sample 1". So spaces are the last resort for those.
        labelled = sum(not all(map(is_number, cells)) for cells in with_numbers)
        splits_labels = separator == " " and 2 * labelled > len(with_numbers)
        even = sum(n for n, cells in zip(digits, with_numbers) if len(cells) <= width)
        return width > 0, not splits_labels, even, width

    return max(_SEPARATORS, key=merit)


def _sign_shown_by(number: str) -> str:
    """The decimal sign, if this number leaves no doubt about it."""
    signs = re.findall("[.,]", number)
    if not signs or _THOUSAND_OR_NOT.fullmatch(number):
        return ""
    if signs.count(signs[-1]) > 1:  # Only a thousands' sign is repeated.
        return "." if signs[-1] == "," else ","
    return signs[-1]


def decimal_sign(columns: list[dict[int, str]], separator: str, given: str | None) -> str:
    """Each column has its numbers by their lines. A `given` sign is held against them too."""
    columns = [{line: _plain(cell) for line, cell in column.items()} for column in columns]
    sign = given
    witness = f"decimal={given!r} was given"
    for line, number in sorted(item for column in columns for item in column.items()):
        shown = _sign_shown_by(number)
        if shown and not sign:
            sign = shown
            witness = f"line {line} has {number}"
        elif shown and shown != sign:
            raise ValueError(f"Line {line} has {number}, but {witness}. Use one decimal sign.")
    if given:
        return given
    for column in columns:
        _refuse_doubtful_thousands(column, separator, sign)
    return sign or _CUSTOMARY_SIGN[separator]


def _refuse_doubtful_thousands(column: dict[int, str], separator: str, sign: str | None) -> None:
    doubtful = {line: cell for line, cell in column.items() if _THOUSAND_OR_NOT.fullmatch(cell)}
    # Beside 987, the number 1.234 may well be a thousand.
    has_hundreds = separator != "," and any(re.fullmatch(r"\d{3}", c) for c in column.values())
    for line, number in doubtful.items():
        if sign:  # Only the other columns would say that all of this one is in thousands.
            is_clear = sign in number or len(doubtful) < len(column)
        else:
            is_clear = _CUSTOMARY_SIGN[separator] in number and not has_hundreds
        if not is_clear:
            raise ValueError(
                f"Line {line} has {number}, which may or may not be in thousands. "
                'Give the decimal sign, as decimal="." or decimal=",".'
            )


def value(cell: str, sign: str) -> float:
    digits = re.sub(rf"[^\d{sign}eEdD+-]", "", _plain(cell))
    return float(digits.replace(sign, ".").lower().replace("d", "e"))
