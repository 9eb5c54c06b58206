"""Markdown and TeX to HTML that needs no script and no network. Whatever was typed stays text."""

import re
from functools import lru_cache
from html import escape

from markdown_it import MarkdownIt

from lecturelib.course.grading.formulas import with_formulas
from lecturelib.course.grading.pictures import EMBEDDED

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 50em; margin: 2em auto; padding: 0 1em }
h2 { border-top: 1px solid #ccc; padding-top: 1em; font-size: 1.2em }
pre { background: #f5f5f5; padding: .7em; white-space: pre-wrap } math { font-size: 1.1em }
.note { border-left: 5px solid #D55E00; padding: .4em .8em; background: #fdf3ec }
.good { border-color: #009E73; background: #ecf8f4 } .wait { border-color: #999;
  background: #f5f5f5 }
.comment { white-space: pre-wrap }
blockquote { border-left: 3px solid #ccc; margin: 1em 0; padding-left: 1em }
math[display=block] { margin: .5em 0 }
img { max-width: 100% } table { border-collapse: collapse }
td, th { padding: .3em .8em; text-align: left; border-bottom: 1px solid #ddd }
"""


class _Markdown(MarkdownIt):
    def validateLink(self, url: str) -> bool:
        """A picture at any address would tell its owner when the answer is being read."""
        return bool(EMBEDDED.fullmatch(url))


_MARKDOWN = _Markdown("js-default").disable("link")


@lru_cache(maxsize=128)  # Every student's page has the same statements.
def markdown(text: str) -> str:
    return with_formulas(text, _MARKDOWN.render)


def as_typed(text: str) -> str:
    """Plain text with formulas, as a marker writes it: 2*x*y is no emphasis."""
    return with_formulas(text, escape)


def without_hints(statement: str) -> str:
    return re.sub(r"<details>.*?</details>", "", statement, flags=re.S)


def page(title: str, body: str) -> bytes:
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style><h1>{escape(title)}</h1>\n{body}</html>\n"
    ).encode(errors="replace")
