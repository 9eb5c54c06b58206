"""Find the formulas in a text, and hide them while its Markdown is parsed, as JupyterLab does."""

import hashlib
import re
from collections.abc import Callable, Iterator
from html import escape
from typing import NamedTuple

from lecturelib.course.grading.mathml import mathml

_FENCE = r"^[ \t]*(?P<fence>`{3,}|~{3,})[^`\n]*\n(?s:.*?)(?:^[ \t]*(?P=fence)[`~]*[ \t]*$|\Z)"
_BETWEEN_PARAGRAPHS = re.compile(rf"{_FENCE}|\n[ \t]*(?=\n)|\Z", re.M)
_CODE_SPAN = r"(?<!`)(?P<ticks>`+)(?!`).*?(?<!`)(?P=ticks)(?!`)"
_OPENING = re.compile(
    r"(?P<dollar>\\\\?\$)|(?P<opening>\$\$?|\\\\[(\[]|\\begin\{[A-Za-z]*\*?\})|"
    rf"\\`|{_CODE_SPAN}"
)
_CLOSINGS = {"$": "$", "$$": "$$", r"\\(": r"\\)", r"\\[": r"\\]"}
_INLINE = ("$", r"\\(")


class _Piece(NamedTuple):
    start: int
    end: int
    html: str


def with_formulas(text: str, render: Callable[[str], str]) -> str:
    """The HTML that `render` makes of the text, which must escape any HTML that was typed."""
    text = re.sub(r"\r\n?", "\n", text)
    # No text holds its own digest, so nothing that was typed is taken for a placeholder.
    digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()[:32]
    placeholder = re.compile(rf"@@{digest}(\d+)@@")
    pieces = [piece for start, end in _paragraphs(text) for piece in _pieces(text, start, end)]

    parts = []
    position = 0
    for number, piece in enumerate(pieces):
        parts += [text[position : piece.start], f"@@{digest}{number}@@"]
        position = piece.end
    html = render("".join(parts) + text[position:])

    def as_typed(found: re.Match[str]) -> str:
        piece = pieces[int(found[1])]
        return escape(text[piece.start : piece.end])

    def put_back(found: re.Match[str]) -> str:
        if found["tag"]:  # In an attribute, a formula's words could name a class.
            return placeholder.sub("", found["tag"]) + placeholder.sub(
                as_typed, found["code"] or ""
            )
        return pieces[int(found["number"])].html

    tag_and_code = r"(?P<tag>(?P<is_code><code)[^>]*>|<[^>]*>)(?(is_code)(?P<code>[^<]*))"
    return re.sub(rf"{tag_and_code}|@@{digest}(?P<number>\d+)@@", put_back, html)


def _paragraphs(text: str) -> Iterator[tuple[int, int]]:
    """Where each starts and ends. A formula runs over neither a blank line nor fenced code."""
    start = 0
    for gap in _BETWEEN_PARAGRAPHS.finditer(text):
        yield start, gap.start()
        start = gap.end()


def _pieces(text: str, position: int, end: int) -> Iterator[_Piece]:
    """The formulas and the escaped dollar signs of one paragraph."""
    while found := _OPENING.search(text, position, end):
        position = found.end()
        if found["dollar"]:
            yield _Piece(found.start(), position, "$")
        elif found["opening"] and (formula := _formula(text, found, end)):
            yield formula
            position = formula.end


def _formula(text: str, opening: re.Match[str], end: int) -> _Piece | None:
    """It ends at the first closing delimiter that is outside all braces."""
    is_environment = opening[0] not in _CLOSINGS
    closing = _CLOSINGS.get(opening[0]) or opening[0].replace("begin", "end", 1)
    if text.find(closing, opening.end(), end) < 0:
        return None
    tokens = re.compile(rf"{re.escape(closing)}|\\.|[{{}}]|{_CODE_SPAN}")
    depth = 0
    last = None
    for token in tokens.finditer(text, opening.end(), end):
        if token[0] == "{":
            depth += 1
        elif token[0] == "}":
            depth = max(depth - 1, 0)
        elif token[0] == closing and depth:
            last = token.end()
        elif token[0] == closing:
            whole = text[opening.start() : token.end()]
            tex = whole if is_environment else text[opening.end() : token.start()]
            html = mathml(tex, "inline" if opening[0] in _INLINE else "block")
            return _Piece(opening.start(), token.end(), html)
    if last is None:
        return None
    # A brace was left open. The TeX is then shown as it was typed.
    return _Piece(opening.start(), last, escape(text[opening.start() : last]))
