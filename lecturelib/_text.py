"""The text of a file that some program has saved, in whatever encoding."""

import codecs
import json
import re

WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # how .xlsx and binary .xls files start
_WESTERN = "lecturelib-western"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Read the bytes that are not UTF-8, and those alone, as Windows would have written them."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(_WESTERN, _as_western)


def decode(content: bytes) -> str:
    """From UTF-8, UTF-16, UTF-32 or Windows-1252. Lines then end in a newline alone."""
    encoding = json.detect_encoding(content)
    return tidied(content.decode(encoding, _WESTERN if encoding.startswith("utf-8") else "replace"))


def tidied(text: str) -> str:
    # Some editors add a second byte-order mark, or pad the end with NUL or Ctrl+Z.
    return re.sub(r"\r\r\n|\r\n?", "\n", text.lstrip("\ufeff").rstrip("\0\x1a"))
