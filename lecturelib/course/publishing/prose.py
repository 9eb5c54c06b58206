"""Markdown as HTML, and the choices of a vote, for both the decks and the book."""

import re
from html import escape
from typing import Any

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers.python import PythonLexer

CHOICE = re.compile(r'<details class="choice">\s*<summary>(.*?)</summary>(.*?)</details>', re.S)


def _tex(tex: str, options: dict[str, Any]) -> str:
    return rf"\[{escape(tex)}\]" if options["display_mode"] else rf"\({escape(tex)}\)"


def _code(source: str, language: str, _attributes: str) -> str:
    formatter = HtmlFormatter(noclasses=True, nowrap=True)
    return str(highlight(source, PythonLexer(), formatter)) if language == "python" else ""


MARKDOWN = MarkdownIt("js-default", {"html": True, "highlight": _code})
MARKDOWN.use(dollarmath_plugin, renderer=_tex, allow_labels=False)


def with_choices(prose: str) -> str:
    """Mark the right choice, whose reason starts with "Yes", and set each option's formulas."""

    def choice(found: re.Match[str]) -> str:
        option = MARKDOWN.renderInline(found[1])  # Markdown does not look inside a line of HTML.
        reason = found[2].strip()
        classes = "choice right" if re.match(r"\W*Yes\b", reason) else "choice"
        return f'<details class="{classes}"><summary>{option}</summary>\n\n{reason}\n\n</details>'

    return CHOICE.sub(choice, prose)
