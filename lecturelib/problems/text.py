"""The text of a file that some program has saved."""

import math
import re
from typing import NamedTuple

WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # how .xlsx and binary .xls files start


class Decoded(NamedTuple):
    text: str
    encoding: str  # in which the text would be written again as it was


def decode(content: bytes) -> Decoded:
    """From UTF-8, UTF-16 or Windows-1252. Any other bytes raise UnicodeError."""
    from charset_normalizer import from_bytes  # The solvers can be installed without it.

    readings = from_bytes(content, cp_isolation=["utf_8", "utf_16", "cp1252"], threshold=math.inf)
    if not readings:
        raise UnicodeError("The file is not text in UTF-8, UTF-16 or Windows-1252.")
    # Its own ranking, by likeness to a language, prefers Windows-1252 for mathematics in UTF-8.
    best = min(readings, key=lambda reading: reading.encoding == "cp1252")
    return Decoded(
        str(best), "utf_8_sig" if best.bom and best.encoding == "utf_8" else best.encoding
    )


def tidied(text: str) -> str:
    """With lines that end in a newline alone."""
    # Some editors add a second byte-order mark, or pad the end with NUL or Ctrl+Z.
    return re.sub(r"\r\r\n|\r\n?", "\n", text.lstrip("\ufeff").rstrip("\0\x1a"))
