"""Find the table in a text: the longest run of lines of one shape, and the heading above it."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lecturelib.problems.cells import MISSING, VALUE, are_units

_COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?])|%|//|!)+\s*')  # but not #DIV/0!
_SUMMARY = re.compile(
    r"(?i)\W*(grand )?(totals?|sum(me)?|mean|median|average|m(in|ax)|st?d(ev)?)\b"
)

_SETTING = re.compile(r"[^\t]*([:=]\s|\t(?!1$)[+-]?\d[\d.,eE+-]*\t*$)|[-=_+|:\t]{4,}$")


class Run(NamedTuple):
    separator: str  # A space stands for any run of spaces and tabs.
    rows: np.ndarray  # indices of lines
    widths: np.ndarray  # of the rows, in cells
    strays: list[int]  # other lines, which a user might have expected among the rows
    names: list[str]
    units: list[str]


def split(line: str, separator: str) -> list[str]:
    if separator == " ":  # A unit in brackets belongs to the name before it.
        return [c.strip('"') for c in re.findall(r'"[^"]*"|[^\s(\[]+ [(\[].*?[)\]]|\S+', line)]
    return [c.strip() for c in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]


def _shape(line: str, separator: str) -> str:
    """A letter for each cell: v for a value, t for text, - for neither."""
    if _COMMENT.match(line) or re.fullmatch(r'[-=_`~*+|:;,"\s]*', line):
        return "#" if _COMMENT.match(line) else " "
    cells = split(line, separator)
    # A cell that still holds a separator comes of cutting the line at the wrong one.
    miscut = r"0[;|]|[;|]0|\t" + r"|^0( +0)+$" * (separator == ",") + "|," * (len(cells) == 1)
    if _SUMMARY.match(line) or any(re.search(miscut, cell) for cell in cells):
        return "t" * len(cells)
    shape = "".join("-" if c in MISSING else "v" if VALUE.fullmatch(c) else "t" for c in cells)
    # Where there are tabs, spaces belong to the labels.
    return "t" * len(cells) if separator == " " and "t" in shape and "\t" in line else shape


def _role(shape: str, usual: str, separator: str) -> str:
    """r for a row, o for an odd or flawed one, s for a setting such as "Gain, 10", t for text."""
    cells = "".join(cell for cell, kind in zip(shape, usual) if kind == "v")
    if shape in " #":
        return shape
    if "t" in shape and ("v" not in cells or (separator == " " and len(shape) > len(usual) + 1)):
        return "t"
    if cells.startswith("t"):
        return "s"
    return "r" if len(shape) == len(usual) and "t" not in cells else "o"


def _spans(roles: str, lines: list[str], separator: str) -> Iterator[tuple[int, int]]:
    """A run goes on past blank lines, comments, a lone note or its own heading, but no further."""
    start = end = 0
    for piece in (p for p in re.finditer("[ro]+(?:s[ro]+)*", roles) if "r" in p[0]):
        gap = roles[end : piece.start()]
        is_note = gap == "t" and len({*split(lines[end], separator)} - {""}) == 1
        is_note = is_note and lines[end][:4] != lines[start - 1][:4]  # not "Scan 2" after "Scan 1"
        is_repeat = set(lines[end : piece.start()]) <= {"", *lines[max(start - 3, 0) : start]}
        if not (end and (re.fullmatch(" *o? *|#+", gap) or is_note or is_repeat)):
            yield from [(start, end)] if end else []
            start = piece.start()
        end = piece.end()
    yield start, end


def _heading(above: list[str], usual: str, sep: str, wanted: set[str]) -> list[list[str]]:
    """The names and the units, from the lines above a run."""
    width = len(usual.rstrip("-"))
    plain: list[list[str]] = []
    comments: list[list[str]] = []
    for line in above:
        cells = split(line, sep) or [""]
        # Under a heading % is a unit, and over a column of its own # is a name.
        is_cell = (plain and line[:1] == "%") or (cells[0] == "#" and sep != " ")
        mark = None if is_cell and len(cells) == len(usual) else _COMMENT.match(line)
        line = line[mark.end() :] if mark else line
        cells = split(line, sep)
        if sep == " " and len(cells) != width:  # Wider gaps may part names of several words.
            cells = re.split(r"\s{2,}|\t", re.sub(r"^\w+:", "", line).strip())
        fits = width <= len(cells) <= (len(usual) if sep == " " or mark else np.inf)
        is_setting = _SETTING.match("\t".join(cells))
        if fits and cells[usual.rindex("v")] and not is_setting:
            (comments if mark else plain).append(cells)
    found = plain or comments or [[]]
    units: list[str] = []
    while found[1:] and (wanted - {*found[-1]} if wanted else are_units(found[-1][:width])):
        units = found.pop()
    return [found[-1], units]


def find(text: str, lines: list[str], wanted: set[str]) -> Run:
    """The longest run, among those whose heading has the `wanted` names if there are any."""
    # With every number written as 0, a long file has only a few distinct lines to be judged.
    zeros = text.encode().translate(bytes.maketrans(b"123456789", b"0" * 9))
    codes = np.frombuffer(zeros + b"\n", np.uint8)
    in_number = (codes == ord("0")) | (codes == ord("-"))
    outline = codes[:-1][~(in_number[:-1] & in_number[1:])].tobytes().decode()
    outlines: dict[str, int] = {}
    which = np.array([outlines.setdefault(line, len(outlines)) for line in outline.split("\n")])
    found = []
    for sep in [sep for sep in "\t;|," if sep in outline] + [" "]:
        shapes = [_shape(line, sep) for line in outlines]
        tally: Counter[str] = Counter()
        for shape, count in zip(shapes, np.bincount(which)):
            tally[shape] += count * _weight(shape, sep)
        for usual, _ in (+tally).most_common(12):  # more than the tables of any one file
            roles = np.array([_role(s, usual, sep) for s in shapes], "S1")[which].tobytes().decode()
            is_usual = np.array([shape == usual for shape in shapes])[which]
            for start, end in _spans(roles, lines, sep):
                start += roles[start] == "o" and are_units(split(lines[start], sep))  # as "1, mV"
                if roles.endswith("ts", 0, start) and re.match(r"\w+[ .]\d+[,;]", lines[start - 1]):
                    start -= 1  # a flawed first row, as "about 1,2.5"
                top = max(start - 6, roles.rfind("r", 0, start) + 1)
                heading = _heading(lines[top:start], usual, sep, wanted)
                length = is_usual[start:end].sum() * _weight(usual, sep)
                rank = wanted <= set(heading[0]), length, usual.count("v") > 1
                found.append((rank, sep, shapes, roles, start, end, heading))
    if not found:
        raise ValueError("The file holds no numbers." if text.strip() else "The file is empty.")
    _, sep, shapes, roles, start, end, (names, units) = max(found, key=lambda run: run[0])
    start = start if names else roles.index("r", start)  # Without a heading, only shape tells.
    is_row = np.isin(np.frombuffer(roles.encode(), np.uint8), list(b"ros"))
    rows = start + np.flatnonzero(is_row[start:end])
    # Titles and settings are expected above a table, so only what looks like rows counts there.
    strays = [k for m in re.finditer("[ro]{2,}|[ros]$", roles[:start]) for k in range(*m.span())]
    strays = [k for k in strays if split(lines[k], sep) not in (names, units)]
    strays += [k for k in range(end, len(lines)) if roles[k] not in " #"]
    strays += [m.start() for m in re.compile("t").finditer(roles, start, end)]
    return Run(sep, rows, np.array([len(s) for s in shapes])[which[rows]], strays, names, units)


def _weight(shape: str, separator: str) -> float:
    """A setting, or a sentence with numbers in it, counts for less than a row."""
    if "t" not in shape or "v" not in shape:
        return float("v" in shape)
    return (1 if shape.count("v") > 1 else 0.1) * (0.3 if separator == " " else 1)
