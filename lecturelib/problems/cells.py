"""What a table's cells mean. `cells` is a Series of strings, indexed by their lines."""

import re
from itertools import product
from typing import Any

MISSING = {"", *"- -- --- — ? . NA na N/A n/a #N/A NaN nan NAN -nan None none NULL null".split()}
_NUMBER = r"""(?ix) [+-]? ( \d+[.,]?\d* | [.,]\d+
    | [1-9]\d{0,2} (?P<by>[.,' ]) \d{3} ((?P=by)\d{3})* ((?!(?P=by))[.,]\d*)? )
    ( [ed][+-]?\d+ | (?<=[.\d]\d{4})[+-]\d{3} )?"""  # Fortran drops the E of E-100.
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = rf"\d+[./-]\d\d?[./-]\d+|\d+[/-]\d+|(\d+\W*|\w+ )?{_MONTH}\W*\d+(,? \d+)?"
_CLOCK = r"\d+(:\d+)+([.,]\d+)? ?([ap]m|Z|UTC|\+\d+(:\d+)?|:\d+|\d+)?"
_OUTLINE = r"""[='"]*[+-]?(\.?0([.,' ]0)*\.?|,0|inf)([ed]?\+?0)?"?"""  # numbers written as 0
VALUE = re.compile(rf"(?i){_OUTLINE}|{_DATE}|(({_DATE}|0),?[T ] *)?{_CLOCK}")
_SI = "[fpnuµμmcdkMGh]?([smgAVWJNKCFHSTLlMBΩ]|Hz|Pa|eV|mol|bar|[Oo]hm)|1|h|d|Å|-|TS|RN"
_WORDS = "min|sec|deg|rad|volt|amp|count|hour|day|year|met[er]|kelvin|cels|pp[mb]|cps|rpm|psi|arb"
_UNIT = rf"[(\[%°].*|(({_SI}|(?i:{_WORDS}|a\.?u|avg|smp)[a-z.]*)[-^\d²³⁻¹]*([/*· ]|$))+"
_DOUBTFUL = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"
_CLOCKS = ["", "%H:%M", "%H:%M:%S", "%H:%M:%S %f", "%I:%M %p", "%I:%M:%S %p", "%I:%M:%S %f %p"]
GIVE_DECIMAL = 'Give the decimal sign, as decimal="." or decimal=",".'


def _refuse(cells: Any, why: str) -> None:
    """Raise for the first of these cells, if there is one."""
    if len(cells):
        raise ValueError(f"Line {cells.index[0]} has {why.format(cells.iloc[0], cells.name)}")


def are_units(row: list[str]) -> bool:
    """Whether most cells are known units. A first cell such as "s" settles a tie."""
    known = [bool(re.fullmatch(_UNIT, cell)) for cell in row if cell]
    return 2 * sum(known) + (any(known[:1]) and row[0].islower()) > len(known)


def are_dates(cells: Any, decimal: str | None = None) -> bool:
    """Whether these are dates or times. Some, as 07.2023 and 20230701, would pass for numbers."""
    months = cells.str.fullmatch(r"(0?[1-9]|1[0-2])\.(19|20)\d\d|(19|20)\d\d\.(0[1-9]|1[0-2])")
    if months.all() and (decimal != "." or cells.str.match("0").any()):
        return True
    if re.search("(?i)dat(e|um)|yymm", str(cells.name)) and cells.str.fullmatch(r"\d{8}").all():
        return True
    return bool(cells.str.match(f"(?i){_DATE}|{_CLOCK}").mean() > 0.5)


def is_clear(parsed: Any, sample: Any) -> bool:
    """Whether pandas has read a column as numbers, and there is no other way to read it."""
    is_finite = parsed.dtype.kind == "f" and parsed.abs().max() < float("inf")
    is_plain = parsed.dtype.kind == "i" or (is_finite and len(signs_shown(sample)) > 0)
    return is_plain and not are_dates(sample)


def why_not_data(parsed: Any, cells: Any, has_heading: bool) -> str:
    if 2 * parsed.count() < len(parsed):
        return "mostly empty, or beside the table" if parsed.count() else "empty"
    is_unnamed = has_heading and cells.name == 0 and parsed.dtype.kind == "i"
    if is_unnamed and parsed.iloc[0] in (0, 1) and (parsed.diff().iloc[1:] == 1).all():
        return "row numbers with no name"
    # Numbers with units are not text: the user will want to hear about those.
    return "text" if cells.str.match(rf"(?i)\W{{0,2}}\d|{_DATE}").mean() < 0.5 else ""


def signs_shown(cells: Any) -> Any:
    """The decimal sign of each number that leaves no doubt about it."""
    numbers = cells[cells.str.fullmatch(_NUMBER) & ~cells.str.fullmatch(_DOUBTFUL)]
    # Only a thousands' sign is repeated.
    numbers = numbers.str.replace(r".*,.*,\d*$", ".", regex=True)
    numbers = numbers.str.replace(r".*\..*\.\d*$", ",", regex=True)
    return numbers.str.extract(r"([.,])[^.,]*$")[0].dropna()


def decimal_sign(columns: Any, given: str | None, separator: str) -> tuple[str, str]:
    """The sign, and its witness: how it is known. A sign that is only customary has none."""
    if given:
        return given, f"decimal={given!r} was given"
    for cells in columns:
        if not are_dates(cells[:50]) and len(shown := signs_shown(cells)):
            return shown.iloc[0], f"line {shown.index[0]} has {cells[shown.index[0]]}"
    return "," if separator == ";" else ".", ""


def as_numbers(cells: Any, sign: str, witness: str, separator: str) -> Any:
    mend = "which is not a number. Mend or empty that cell, or choose others with `columns`."
    _refuse(cells[~cells.str.fullmatch(_NUMBER)], "{!r} in column {!r}, " + mend)
    shown = signs_shown(cells)
    _refuse(cells[shown.index[shown != sign]], f"{{}}, but {witness}. Use one decimal sign.")
    doubtful = cells[cells.str.fullmatch(_DOUBTFUL)]
    # Beside 987, the number 1.234 may well be a thousand.
    if witness or separator == "," or not cells.str.fullmatch(r"\d{3}").any():
        doubtful = doubtful[~doubtful.str.contains(sign, regex=False)]
    if not witness or (len(doubtful) == len(cells) and not witness.endswith("given")):
        _refuse(doubtful, "{}, which may or may not be in thousands. " + GIVE_DECIMAL)
    plain = cells.str.replace(rf"[^\d{sign}eEdD+-]", "", regex=True).str.replace(sign, ".")
    numbers = plain.str.replace(r"[dD]|(?<=\d)(?=[+-])", "e", regex=True).astype(float)
    _refuse(cells[numbers.abs() == float("inf")], "{}, which is too large for a float.")
    return numbers


def as_dates(cells: Any, date_format: str | None, follows_a_date: bool) -> Any:
    """Dates as datetime64, in UTC if they have an offset, and times alone as timedelta64."""
    import pandas as pd

    def parsed(some: Any, form: str) -> Any:
        return pd.to_datetime(some, format=form, errors="coerce", utc=True).dt.tz_localize(None)

    first = cells.iloc[0]
    is_clock = re.fullmatch(_CLOCK, first, re.I)
    if date_format and not (is_clock and follows_a_date):
        readings = [parsed(cells, date_format)]
    elif re.match(r"\d{4}(-\d\d-\d\d|\d{4})", first):
        readings = [parsed(cells.str.removesuffix(" UTC"), "ISO8601")]
    else:
        if cells.str.fullmatch(r"[1-9]\d*\.\d+").all():
            _refuse(cells, '{}, a date or a number. Give date_format, as "%m.%Y", or decimal=".".')
        days = "%Y %m %d,%d %m %Y,%d %m %y,%m %Y,%Y %m,%d %b %Y,%d %b %y,%b %d %Y,%b %Y,".split(",")
        days += ["%m %d %Y", "%m %d %y"] * ("." not in first[:3])  # Dots put the day first.
        days += ["%y %m %d"] * ("-" in first)
        forms = [f"{day} {clock}".strip() for day, clock in product(days, _CLOCKS)]
        forms += ["%a %b %d %H:%M:%S %Y"] + ["%M:%S", "%M:%S %f"] * (not follows_a_date)
        words = cells.str.replace(r"(?<=[A-Za-z]{3})[a-z]+\W*|[-./, ]+", " ", regex=True)
        fitting = [form for form in forms if form and parsed(words[:1], form).count()]
        readings = [parsed(words, form) for form in fitting or ["%Y"]]
    best = max(readings, key=lambda reading: reading.count())
    give = 'Give the form, as date_format="%d/%m/%Y" or "%H:%M", or choose other `columns`.'
    _refuse(cells[best.isna()], "{!r} in column {!r}, which is not a date of a known form. " + give)
    for other in (reading for reading in readings if reading.notna().all()):
        _refuse(cells[other != best], "{}, a date or time that can be read in two ways. " + give)
    return best - pd.Timestamp("1900") if is_clock else best
