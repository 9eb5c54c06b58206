"""Markdown and TeX to HTML that needs no script and no network. Whatever was typed stays text."""

import re
from functools import lru_cache
from html import escape
from typing import Any
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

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
img { max-width: 100% } table { border-collapse: collapse }
td, th { padding: .3em .8em; text-align: left; border-bottom: 1px solid #ddd }
"""
# The converter runs the lines of these together, but keeps those of align*.
_SEVERAL_LINES = re.compile(
    r"\\(begin|end)\{(?:(?:aligned|align|flalign)(?:at)?|eqnarray|gather(?:ed)?|multlined?)\*?\}"
    r"(?:(?<=at\})\{\d+\}|(?<=at\*\})\{\d+\}|\[[tbc]\])?"
)
_ONLY_LAYOUT = re.compile(r"\\label\{[^}]*\}|(?<=\\\\)\[[-.\d]+ ?[a-z]{2}\]")


def _as_align(text: str) -> str:
    return _SEVERAL_LINES.sub(r"\\\1{align*}", text)


def _converted(tex: str, display: str) -> ElementTree.Element:
    tex = _as_align(_ONLY_LAYOUT.sub("", tex))
    root = convert_to_element(tex, display=display)
    if root.find(".//mspace[@linebreak]") is None:
        return root
    # Browsers ignore a line break outside a table.
    return convert_to_element(rf"\begin{{align*}}{tex}\end{{align*}}", display=display)


def _mathml(tex: str, options: dict[str, Any]) -> str:
    try:
        root = _converted(tex, "block" if options["display_mode"] else "inline")
    except Exception:  # The converter has a dozen kinds for bad TeX.
        return f"<code>{escape(tex)}</code>"
    for node in root.iter():
        for attribute in ("href", "style"):  # which could load an address, or cover the page
            node.attrib.pop(attribute, None)
        if node.get("columnalign") in ("left", "right"):  # which Chrome knows only as a style
            node.set("style", f"text-align: -webkit-{node.get('columnalign')}")
    # The converter writes its symbols as character references, which serializing has escaped.
    return re.sub(r"&amp;(#x[0-9A-Fa-f]+;)", r"&\1", ElementTree.tostring(root, "unicode"))


class _Markdown(MarkdownIt):
    def validateLink(self, url: str) -> bool:
        """A picture at any address would tell its owner when the answer is being read."""
        return bool(EMBEDDED.fullmatch(url))


_MARKDOWN = _Markdown("js-default").disable("link")
_MARKDOWN.use(dollarmath_plugin, renderer=_mathml, allow_labels=False, double_inline=True)
_MARKDOWN.use(amsmath_plugin, renderer=lambda tex: _mathml(tex, {"display_mode": True}))
_COMMENT = MarkdownIt("zero").use(dollarmath_plugin, renderer=_mathml, double_inline=True)


@lru_cache(maxsize=128)  # Every student's page has the same statements.
def markdown(text: str) -> str:
    # Jupyter also renders an `aligned` that has no dollar signs round it.
    return str(_MARKDOWN.render(_as_align(text)))


def as_typed(text: str) -> str:
    """Plain text with formulas, as a marker writes it: 2*x*y is no emphasis."""
    return str(_COMMENT.renderInline(text))


def without_hints(statement: str) -> str:
    return re.sub(r"<details>.*?</details>", "", statement, flags=re.S)


def page(title: str, body: str) -> bytes:
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style><h1>{escape(title)}</h1>\n{body}</html>\n"
    ).encode(errors="replace")
