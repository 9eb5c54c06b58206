"""What a table's cells mean. `cells` is a Series of strings, indexed by their lines."""

import re
from functools import partial
from typing import Any

MISSING = {"", *"- -- --- — ? . NA na N/A n/a #N/A NaN nan NAN -nan None none NULL null".split()}
_PLAIN = r"(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+|(?<=[.\d]\d{4})[+-]\d{3})?"  # Fortran has 1.2345-100.
_NUMBER = re.compile(rf"[+-]?({_PLAIN}|[1-9]\d?\d?(?P<by>[,' ])\d{{3}}((?P=by)\d{{3}})*(\.\d*)?)")
_SWAP = str.maketrans(".,", ",.")  # _NUMBER has a decimal point.
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
DATE = rf"\d+[./-]\d\d?[./-]\d+|\d+[/-]\d+|(\d+\W*|\w+ )?{_MONTH}\W*\d+(,? \d+)?"
CLOCK = r"\d+(:\d+)+([.,]\d+)? ?([ap]m|Z|UTC|\+\d+(:\d+)?|:\d+|\d+)?"
_CLOCKS = ["", "%H:%M", "%H:%M:%S", "%H:%M:%S %f", "%I:%M %p", "%I:%M:%S %p", "%I:%M:%S %f %p"]
GIVE_SIGN = 'Give the decimal sign, as decimal="." or decimal=",".'


def _refuse(cells: Any, why: str) -> None:
    """Raise for the first of these cells, if there is one."""
    if len(cells):
        raise ValueError(f"Line {cells.index[0]} has {why.format(cells.iloc[0], cells.name)}")


def _share(pattern: str, cells: Any) -> float:
    """The share of the cells that start with the pattern."""
    return sum(map(bool, map(re.compile(pattern, re.I).match, cells.tolist()))) / max(len(cells), 1)


def _signs(cell: str) -> str:
    """The decimal signs with which a cell is a number: both for 12 and 1,234, and one for 1,5."""
    with_comma = _NUMBER.fullmatch(cell.translate(_SWAP))
    return "." * bool(_NUMBER.fullmatch(cell)) + "," * bool(with_comma)


def are_dates(cells: Any, decimal: str | None = None) -> bool:
    """Whether these are dates or times. Some, as 07.2023 and 20230701, would pass for numbers."""
    if _share(r"((0?[1-9]|1[0-2])\.(19|20)\d\d|(19|20)\d\d\.(0[1-9]|1[0-2]))$", cells) == 1:
        return decimal != "." or _share("0", cells) > 0
    is_named = bool(re.search("(?i)dat(e|um)|yymm", str(cells.name)))
    return (is_named and _share(r"\d{8}$", cells) == 1) or _share(f"{DATE}|{CLOCK}", cells) > 0.5


def is_clear(parsed: Any, sample: Any) -> bool:
    """Whether pandas has read a column as numbers, and there is no other way to read it."""
    is_finite = parsed.dtype.kind == "f" and parsed.abs().max() < float("inf")
    shows_sign = any(len(_signs(cell)) == 1 for cell in sample)
    return (parsed.dtype.kind == "i" or (is_finite and shows_sign)) and not are_dates(sample)


def why_not_data(parsed: Any, cells: Any, has_heading: bool) -> str:
    if 2 * parsed.count() < len(parsed):
        return "mostly empty, or beside the table" if parsed.count() else "empty"
    is_unnamed = has_heading and cells.name == 0 and parsed.dtype.kind == "i"
    if is_unnamed and parsed.iloc[0] in (0, 1) and (parsed.diff().iloc[1:] == 1).all():
        return "row numbers with no name"
    # Numbers with units are not text: the user will want to hear about those.
    return "text" if _share(rf"\W{{0,2}}\d|{DATE}", cells) < 0.5 else ""


def decimal_sign(columns: Any, given: str | None, separator: str) -> tuple[str, str]:
    """The sign, and its witness: how it is known. A sign that is only customary has none."""
    if given:
        return given, f"decimal={given!r} was given"
    for cells in (cells for cells in columns if not are_dates(cells[:50])):
        for line, cell in cells.items():
            if len(_signs(cell)) == 1:
                return _signs(cell), f"line {line} has {cell}"
    return "," if separator == ";" else ".", ""


def as_numbers(cells: Any, sign: str, witness: str, separator: str) -> Any:
    signs = cells.map(_signs)
    mend = "which is not a number. Mend or empty that cell, or choose others with `columns`."
    _refuse(cells[signs == ""], "{!r} in column {!r}, " + mend)
    _refuse(cells[~signs.isin([sign, ".,"])], f"{{}}, but {witness}. Use one decimal sign.")
    doubtful = cells[(signs == ".,") & cells.str.contains("[.,]")]
    # Beside 987, the number 1.234 may well be a thousand.
    if witness or separator == "," or not _share(r"\d{3}$", cells):
        doubtful = doubtful[~doubtful.str.contains(sign, regex=False)]
    if not witness or (len(doubtful) == len(cells) and not witness.endswith("given")):
        _refuse(doubtful, "{}, which may or may not be in thousands. " + GIVE_SIGN)
    plain = cells.str.replace(rf"[^\d{sign}eEdD+-]", "", regex=True).str.replace(sign, ".")
    numbers = plain.str.replace(r"[dD]|(?<=\d)(?=[+-])", "e", regex=True).astype(float)
    _refuse(cells[numbers.abs() == float("inf")], "{}, which is too large for a float.")
    return numbers


def as_dates(cells: Any, date_format: str | None, follows_a_date: bool) -> Any:
    """Dates as datetime64, in UTC if they have an offset, and times alone as timedelta64."""
    import pandas as pd

    parsed = partial(pd.to_datetime, errors="coerce", utc=True)
    first = cells.iloc[0]
    is_clock = re.fullmatch(CLOCK, first, re.I)
    if date_format and not (is_clock and follows_a_date):
        words, forms = cells, [date_format]
    elif re.match(r"\d{4}(-\d\d-\d\d|\d{4})", first):
        words, forms = cells.str.removesuffix(" UTC"), ["ISO8601"]
    else:
        if _share(r"[1-9]\d*\.\d+$", cells) == 1:
            _refuse(cells, '{}, a date or a number. Give date_format, as "%m.%Y", or decimal=".".')
        words = cells.str.replace(r"(?<=[A-Za-z]{3})[a-z]+\W*|[-./, ]+", " ", regex=True)
        days = "%Y %m %d,%d %m %Y,%d %m %y,%m %Y,%Y %m,%d %b %Y,%d %b %y,%b %d %Y,%b %Y,".split(",")
        days += ["%m %d %Y", "%m %d %y"] * ("." not in first[:3])  # Dots put the day first.
        days += ["%y %m %d"] * ("-" in first)
        forms = [f"{day} {clock}".strip() for day in days for clock in _CLOCKS if day or clock]
        forms += ["%a %b %d %H:%M:%S %Y"] + ["%M:%S", "%M:%S %f"] * (not follows_a_date)
        forms = [form for form in forms if pd.notna(parsed(words.iloc[0], format=form))]
    readings = [parsed(words, format=form).dt.tz_localize(None) for form in forms or ["%Y"]]
    best = max(readings, key=pd.Series.count)
    give = 'Give the form, as date_format="%d/%m/%Y" or "%H:%M", or choose other `columns`.'
    _refuse(cells[best.isna()], "{!r} in column {!r}, which is not a date of a known form. " + give)
    for other in (reading for reading in readings if reading.notna().all()):
        _refuse(cells[other != best], "{}, a date or time that can be read in two ways. " + give)
    return best - pd.Timestamp("1900") if is_clock else best
