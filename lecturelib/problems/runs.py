"""Find the table in a text: the longest run of lines of one shape, and the heading above it."""

import csv
import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from lecturelib.problems.cells import CLOCK, DATE, MISSING

_OUTLINE = r"""[='"]*[+-]?(\.?0([.,' ]0)*\.?|,0|inf)([ed]?\+?0)?"?"""  # numbers written as 0
_VALUE = re.compile(rf"(?i){_OUTLINE}|{DATE}|(({DATE}|0),?[T ] *)?{CLOCK}")
_SI = "[fpnuµμmcdkMGh]?([smgAVWJNKCFHSTLlMBΩ]|Hz|Pa|eV|mol|bar|[Oo]hm)|1|h|d|Å|-|TS|RN"
_WORDS = "min|sec|deg|rad|volt|amp|count|hour|day|year|met[er]|kelvin|cels|pp[mb]|cps|rpm|psi|arb"
_UNIT = rf"[(\[%°].*|(({_SI}|(?i:{_WORDS}|a\.?u|avg|smp)[a-z.]*)[-^\d²³⁻¹]*([/*· ]|$))+"
_COMMENT = re.compile(r'^\s*"?(#(?!N/A|[A-Z/0]+[!?])|%|//|!)+\s*')  # but not #DIV/0!
_SUMMARY = r"(?i)\W*(grand )?(totals?|sum(me)?|mean|median|average|m(in|ax)|st?d(ev)?)\b"
_SETTING = r"[^\t]*([:=]\s|\t(?!1$)[+-]?\d[\d.,eE+-]*\t*$)|[-=_+|:\t]{4,}$"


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


def _are_units(row: list[str]) -> bool:
    """Whether most cells are known units. A first cell such as "s" settles a tie."""
    known = [bool(re.fullmatch(_UNIT, cell)) for cell in row if cell]
    return 2 * sum(known) + (any(known[:1]) and row[0].islower()) > len(known)


def _shape(line: str, separator: str) -> str:
    """A letter for each cell: v for a value, t for text, - for neither."""
    if _COMMENT.match(line) or re.fullmatch(r'[-=_`~*+|:;,"\s]*', line):
        return "#" if _COMMENT.match(line) else " "
    cells = split(line, separator)
    shape = "".join("-" if c in MISSING else "v" if _VALUE.fullmatch(c) else "t" for c in cells)
    # A cell that still holds a separator comes of cutting the line at the wrong one.
    miscut = r"0[;|]|[;|]0|\t" + r"|^0( +0)+$" * (separator == ",") + "|," * (len(cells) == 1)
    is_miscut = any(re.search(miscut, cell) for cell in cells)
    cuts_a_label = separator == " " and "t" in shape and "\t" in line
    return "t" * len(cells) if is_miscut or cuts_a_label or re.match(_SUMMARY, line) else shape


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


def _spans(roles: str, lines: list[str], separator: str) -> dict[int, int]:
    """A run goes on past blank lines, comments, a lone note or its own heading, but no further."""
    ends: dict[int, int] = {}  # by their starts
    start = end = 0
    for piece in (p for p in re.finditer("[ro]+(?:s[ro]+)*", roles) if "r" in p[0]):
        gap = roles[end : piece.start()]
        is_note = gap == "t" and len({*split(lines[end], separator)} - {""}) == 1
        is_note = is_note and lines[end][:4] != lines[start - 1][:4]  # not "Scan 2" after "Scan 1"
        is_repeat = set(lines[end : piece.start()]) <= {"", *lines[max(start - 3, 0) : start]}
        if not (ends and (re.fullmatch(" *o? *|#+", gap) or is_note or is_repeat)):
            start = piece.start()
        ends[start] = end = piece.end()
    return ends


def _heading(above: list[str], usual: str, sep: str, wanted: set[str]) -> list[list[str]]:
    """The names and the units: the last lines above a run that have a cell for each column."""
    width = len(usual.rstrip("-"))
    plain: list[list[str]] = []
    comments: list[list[str]] = []
    for line in above:
        # Under a heading % is a unit, and over a column of its own # is a name.
        is_cell = (plain and line[:1] == "%") or (sep != " " and split(line, sep)[:1] == ["#"])
        bare = line if is_cell and len(split(line, sep)) == len(usual) else _COMMENT.sub("", line)
        cells = split(bare, sep)
        if sep == " " and len(cells) != width:  # Wider gaps may part names of several words.
            cells = re.split(r"\s{2,}|\t", re.sub(r"^\w+:", "", bare).strip())
        fits = width <= len(cells) <= (len(usual) if sep == " " or bare != line else np.inf)
        if fits and cells[usual.rindex("v")] and not re.match(_SETTING, "\t".join(cells)):
            (plain if bare == line else comments).append(cells)
    found = plain or comments or [[]]
    units: list[str] = []
    while found[1:] and (wanted - {*found[-1]} if wanted else _are_units(found[-1][:width])):
        units = found.pop()
    return [found[-1], units]


def find(text: str, lines: list[str], wanted: set[str]) -> Run:
    """The longest run, among those whose heading has the `wanted` names if there are any."""
    # With every number written as 0, a long file has only a few distinct lines to be judged.
    zeros = text.encode().translate(bytes.maketrans(b"123456789", b"0" * 9))
    codes = np.frombuffer(zeros + b"\n", np.uint8)
    in_number = (codes == ord("0")) | (codes == ord("-"))
    outline = codes[:-1].compress(~(in_number[:-1] & in_number[1:])).tobytes().decode()
    outlines: dict[str, int] = {}
    which = np.array([outlines.setdefault(line, len(outlines)) for line in outline.split("\n")])
    found = []
    for sep in [sep for sep in "\t;|," if sep in outline] + [" "]:
        shapes = np.array([_shape(line, sep) for line in outlines], object)
        with_values = which[np.array(["v" in shape for shape in shapes])[which]]
        for usual, _ in Counter(shapes[with_values]).most_common(12):  # more than any file's tables
            roles = np.array([_role(s, usual, sep) for s in shapes], "S1")[which].tobytes().decode()
            # A setting, as "Gain, 10", counts for less than a row.
            weights = (shapes == usual) * (0.1 if "t" in usual and usual.count("v") == 1 else 1)
            for start, end in _spans(roles, lines, sep).items():
                # The heading is near, and below any other rows or list of settings.
                top = start - len(re.split("r|s(?=s)", roles[max(start - 6, 0) : start])[-1])
                # Under a heading, "about 1,2.5" or "err,2.5,3" is no setting but a flawed row.
                is_flawed = usual.count("v") > 2 or re.match(rf"[^{sep}]*[#\d]", lines[start - 1])
                if is_flawed and re.search("t *s$", roles[top:start]):
                    start -= bool(_heading(lines[top : start - 1], usual, sep, set())[0])
                start += roles[start] != "r" and _are_units(split(lines[start], sep))  # "1, mV"
                names, units = _heading(lines[top:start], usual, sep, wanted)
                rank = wanted <= set(names), weights[which[start:end]].sum(), usual.count("v") > 1
                found.append((rank, sep, shapes, roles, start, end, names, units))
    if not found:
        raise ValueError("The file holds no numbers." if text.strip() else "The file is empty.")
    _, sep, shapes, roles, start, end, names, units = max(found, key=lambda run: run[0])
    start = start if names else roles.index("r", start)  # Without a heading, only shape tells.
    rows = start + np.flatnonzero(np.isin(bytearray(roles[start:end], "ascii"), list(b"ros")))
    # Titles and settings are expected above a table, so only what looks like rows counts there.
    strays = [k for m in re.finditer("[ro]{2,}|[ros]$", roles[:start]) for k in range(*m.span())]
    strays = [k for k in strays if split(lines[k], sep) not in (names, units)]
    strays += [m.start() for m in re.compile("t").finditer(roles, start, end)]
    strays += [k for k in range(end, len(lines)) if roles[k] not in " #"]
    return Run(sep, rows, np.array([len(s) for s in shapes])[which[rows]], strays, names, units)
