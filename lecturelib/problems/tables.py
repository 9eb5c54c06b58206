"""Read the numbers of a table that an instrument or a spreadsheet has saved."""

import re
import warnings
from collections.abc import Sequence
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import IO, Any, Literal
from zipfile import BadZipFile

import numpy as np

from lecturelib import _inputs
from lecturelib.problems import cells, runs
from lecturelib.problems.text import WORKBOOKS, decode, tidied


def read_table(
    file: str | PathLike[str] | IO[str] | IO[bytes],
    *,
    columns: Sequence[str | int] | None = None,
    decimal: Literal[".", ","] | None = None,
    date_format: str | None = None,
) -> Any:
    """The numbers and dates in a text file or an .xlsx workbook, as a pandas DataFrame.

    The table is the longest run of lines of one shape, or the run under the heading that `columns`
    names. Rows with a missing value, totals, and columns of labels are left out.

    Parameters
    ----------
    file : str, path or open file
        An open file is left at the position where it was, so that it can be read again.
    columns : list of str or int, optional
        The columns to read, by name or by position from 0. The others may then hold anything.
    decimal : {".", ","}, optional
        The decimal sign. It is needed only if the file leaves it in doubt.
    date_format : str, optional
        The form of the dates, such as "%d/%m/%Y". It too is needed only in case of doubt.

    Returns
    -------
    pandas.DataFrame
        Finite floats, dates and times, under the heading's names or else their positions.
        `attrs["units"]` has the units by column, and `attrs["left_out"]` the omitted lines.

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
    if decimal is not None:
        _inputs.choice("decimal", decimal, [".", ","])
    wanted = set() if columns is None else {name for name in columns if isinstance(name, str)}
    text = _text_of(file, wanted)
    lines = text.split("\n")
    run = _checked(runs.find(text, lines, wanted), lines, decimal)
    table, remarks = _parsed(run, lines, columns, decimal, date_format)
    # Between spaces, nothing shows which cell a short row lacks.
    complete = table[(run.widths >= np.median(run.widths)) | (run.separator != " ")].dropna()
    if complete.empty:
        raise ValueError(f"No row is complete. Choose among {run.names} with `columns`.")
    gaps = table.index.drop(complete.index).tolist()
    strays = [k + 1 for k in run.strays]
    for some, why in (gaps, "a value is missing"), (strays, "a note, a heading or another table"):
        listed = ", ".join(map(str, some[:10])) + f" and {len(some) - 10} more" * (len(some) > 10)
        remarks += [f"line{'s' * (len(some) > 1)} {listed} ({why})"] if some else []
    if remarks:
        warnings.warn(f"Left out {'; '.join(remarks)}.", stacklevel=2)
    complete.attrs["left_out"] = sorted(gaps + strays)
    return complete.reset_index(drop=True)


def _text_of(file: Any, wanted: set[str]) -> str:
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
        content = _sheet_as_text(content, wanted).encode()
    text = tidied(decode(content).text if isinstance(content, bytes) else content)
    for fancy, plain in zip("−–’\u00a0\u202f\u2009\0", "--'    "):
        text = text.replace(fancy, plain)
    if '"' in text:  # A quoted cell may be wrapped. Its breaks move to the end of its row.
        wrapped = r'(?m)(?:^|(?<=[,;\t]))"[^"\n]*[^"\n,;\t](?:\n[^"\n]+){1,2}".*'
        text = re.sub(wrapped, lambda m: m[0].replace("\n", " ") + "\n" * m[0].count("\n"), text)
    return re.sub(r"(?<=\d)[ \t]+# .*", "", text) if "#" in text else text


def _sheet_as_text(content: bytes, wanted: set[str]) -> str:
    """The fullest sheet, among those that have the wanted names."""
    import pandas as pd

    try:
        sheets = pd.read_excel(BytesIO(content), None, header=None, engine="openpyxl").values()
    except (BadZipFile, KeyError, OSError) as error:
        raise ValueError("The file is no .xlsx workbook. Save it as one, or as CSV.") from error
    sheet = max(sheets, key=lambda s: (wanted <= set(s.to_numpy().flat), s.count().sum()))
    return str(sheet.to_csv(header=False, index=False, lineterminator=",\n"))


def _checked(run: runs.Run, lines: list[str], decimal: str | None) -> runs.Run:
    """Refuse a run whose cells may not be its columns."""
    first = run.rows[0]
    width = max(int(np.median(run.widths)), len(run.names))
    if width > 2 and any("X++(Y..Y)" in line for line in lines[:first]):
        raise ValueError(f"Line {first + 1} packs several points (JCAMP). Export x, y pairs.")
    if run.separator == "," and not run.names and decimal != ".":
        above = runs.split(lines[first - 1], ",") if first else []
        if all(re.fullmatch(r"[+-]?[\d.]+(,\d+)?|\d+,\d{3}\.\d+", lines[k]) for k in run.rows):
            if decimal:
                return run._replace(separator=";", names=above[:1], widths=np.ones_like(run.rows))
            doubt = f"{lines[first]}, which may be one number or two"
            raise ValueError(f"Line {first + 1} has {doubt}. {cells.GIVE_SIGN}")
        if 1 < len(above) < width and "".join(above)[:1].isalpha() and "." not in lines[first]:
            counts = f"{len(above)} names for {width} cells"
            raise ValueError(f'Line {first} has {counts}. Give decimal=".", or use semicolons.')
    for k in (k for k in run.rows.tolist() if '"' in lines[k] and lines[k].count('"') % 2):
        if re.search(r'(^|[,;|\s])"[^"]*$', lines[k]):  # pandas would join the next rows to it.
            raise ValueError(f"Line {k + 1} opens a quotation mark and does not close it.")
    for k, count in zip(run.rows[run.widths > width], run.widths[run.widths > width]):
        if re.match(r"\W?\d", runs.split(lines[k], run.separator)[width]):
            raise ValueError(f"Line {k + 1} has {count} cells, but the table has {width} columns.")
    return run


def _parsed(run: runs.Run, lines: list[str], columns: Any, decimal: Any, date_format: Any) -> Any:
    """The chosen columns, indexed by line and with NaN in their gaps, and remarks on the others."""
    import pandas as pd  # Here, so that the test problems need only NumPy and SciPy.

    names: Any = run.names + [""] * (run.widths.max() - len(run.names))
    names = [f"{n}.{k}" if n and n in names[:k] else n or k for k, n in enumerate(names)]
    known = dict(enumerate(names)) | {name: name for name in names}
    if columns is not None and (isinstance(columns, str) or not set() < set(columns) <= set(known)):
        raise ValueError(f"columns must be a list of some of {names}, not {columns!r}.")
    chosen = names if columns is None else [known[name] for name in columns]
    body = "\n".join([lines[k] for k in run.rows.tolist()]).encode()

    def read(**options: Any) -> Any:
        options |= {"sep": run.separator.replace(" ", r"\s+"), "skipinitialspace": True}
        table = pd.read_csv(BytesIO(body), names=names, na_values=cells.MISSING, **options)
        return table.set_axis(run.rows[: len(table)] + 1)

    def filled(table: Any, name: str | int) -> Any:
        bare = zip(table.index, (str(cell).strip("=\"' \t") for cell in table[name].tolist()))
        return pd.Series({k: c for k, c in bare if c not in cells.MISSING}, name=name, dtype=object)

    # The first rows say how to parse. Only a column that they leave in doubt is judged in full.
    sample = read(dtype=object, nrows=50)
    texts = {name: filled(sample, name) for name in chosen}
    sign, _ = cells.decimal_sign(texts.values(), decimal, run.separator)
    table = read(decimal=sign, low_memory=False)
    doubtful = [name for name in chosen if not cells.is_clear(table[name], texts[name])]
    whole = read(dtype=object) if doubtful else sample
    texts |= {name: filled(whole, name) for name in doubtful}
    sign, witness = cells.decimal_sign(texts.values(), decimal, run.separator)
    found: dict[str | int, Any] = {}
    remarks = []
    for name, text in texts.items():
        why = cells.why_not_data(table[name], text, bool(run.names))
        if why and columns is None:
            remarks += [f"column {name!r} ({why})"] * (name in run.names or len(text) > 0)
        elif name not in doubtful or text.empty:
            found[name] = table[name].astype(float)
        elif cells.are_dates(text, decimal):
            follows_a_date = any(column.dtype.kind == "M" for column in found.values())
            found[name] = cells.as_dates(text, date_format, follows_a_date)
        else:
            found[name] = cells.as_numbers(text, sign, witness, run.separator)
    if date_format and all(column.dtype.kind == "f" for column in found.values()):
        raise ValueError("date_format was given, but no column holds dates.")
    table = pd.DataFrame(found, table.index)
    table.attrs["units"] = {k: unit for k, unit in zip(names, run.units) if unit and k in found}
    return table, remarks
