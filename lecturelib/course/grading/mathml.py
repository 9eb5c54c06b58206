"""TeX to MathML that can do nothing but show a formula."""

import re
from html import escape
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element

_ELEMENTS = re.compile(
    "math|menclose|mfrac|mi|mmultiscripts|mn|mo|mover|mpadded|mphantom|mprescripts|mroot|mrow|"
    "mspace|msqrt|mstyle|msub|msubsup|msup|mtable|mtd|mtext|mtr|munder|munderover|none"
)
# TeX can also set href, style and class: to load an address, cover the page, or act as a button.
_ATTRIBUTES = re.compile(
    "accent|accentunder|columnalign|columnlines|columnspacing|depth|display|displaystyle|fence|"
    "form|height|largeop|linebreak|linethickness|lspace|mathbackground|mathcolor|mathsize|"
    "mathvariant|maxsize|minsize|movablelimits|notation|rowlines|rowspacing|rspace|scriptlevel|"
    "separator|stretchy|symmetric|voffset|width|xmlns"
)
# The converter runs the lines of these together, but keeps those of align*.
_SEVERAL_LINES = re.compile(
    r"\\(begin|end)\{(?:(?:aligned|align|flalign)(?:at)?|eqnarray|gather(?:ed)?|multlined?)\*?\}"
    r"(?:(?<=at\})\{\d+\}|(?<=at\*\})\{\d+\}|\[[tbc]\])?"
)
_FUNCTIONS = re.compile("sin|cos|tan|exp|log|ln")
_ONLY_LAYOUT = re.compile(r"\\label\{[^}]*\}|(?<=\\\\)\[[-.\d]+ ?[a-z]{2}\]")


def _converted(tex: str, display: str) -> ElementTree.Element:
    tex = _SEVERAL_LINES.sub(r"\\\1{align*}", _ONLY_LAYOUT.sub("", tex))
    root = convert_to_element(tex, display=display)
    if root.find(".//mspace[@linebreak]") is None:
        return root
    # Browsers ignore a line break outside a table.
    return convert_to_element(rf"\begin{{align*}}{tex}\end{{align*}}", display=display)


def mathml(tex: str, display: str) -> str:
    """`display` is "block" or "inline"."""
    try:
        root = _converted(tex, display)
    except Exception:  # The converter has a dozen kinds for bad TeX.
        return f"<code>{escape(tex)}</code>"
    for node in root.iter():
        if not _ELEMENTS.fullmatch(node.tag):
            node.tag = "mrow"
        node.attrib = {name: value for name, value in node.items() if _ATTRIBUTES.fullmatch(name)}
        if node.tag == "mi" and _FUNCTIONS.fullmatch(
            node.text or ""
        ):  # TeX leaves room round these.
            node.set("style", "margin: 0 .15em")
        if node.get("columnalign") in ("left", "right"):  # which Chrome knows only as a style
            node.set("style", f"text-align: -webkit-{node.get('columnalign')}")
    # The converter writes its symbols as character references, which serializing has escaped.
    return re.sub(r"&amp;(#x[0-9A-Fa-f]+;)", r"&\1", ElementTree.tostring(root, "unicode"))
