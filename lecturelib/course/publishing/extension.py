"""The book's Sphinx extension: a tidier reference, and the text that search results quote."""

import json
import re
from importlib import import_module
from pathlib import Path
from typing import Any

# For each page, the anchor, the heading and the text of each of its sections.
_sections: dict[str, list[tuple[str, str, str]]] = {}


def setup(app: Any) -> None:
    app.connect("autodoc-skip-member", _is_described_already)
    app.connect("doctree-read", _unlink_plain_words)
    app.connect("doctree-resolved", _keep_sections)
    app.connect("html-page-context", _add_search_scripts)
    app.connect("build-finished", _write_sections)


def _unlink_plain_words(app: Any, tree: Any) -> None:
    """Sphinx takes each word of "ndarray, shape (n,)" for a name. Only classes should be links."""
    if not app.env.docname.startswith("api/"):
        return
    for node in list(tree.findall(lambda node: node.tagname == "pending_xref")):
        if node.get("refdomain") == "py" and not node["reftarget"][:1].isupper():
            node.parent.replace(node, node.children)


def _is_described_already(app: Any, what: str, name: str, member: object, *_: Any) -> bool | None:
    """True for a member that its class's docstring covers. None leaves the choice to Sphinx."""
    if str(member.__doc__).startswith("Alias for field"):
        return True
    getter = getattr(member, "fget", None) or getattr(member, "func", None)
    if getter is None:
        return None
    owner = getattr(import_module(getter.__module__), getter.__qualname__.partition(".")[0])
    return True if re.search(rf"^ *{name} :", owner.__doc__ or "", re.M) else None


def _plain(node: Any) -> str:
    """A node's text on one line, without the TeX of its formulas unless that is readable."""
    if node.tagname == "math":
        return str(node.astext()) if re.fullmatch(r"[\w =]+", node.astext()) else "…"
    if node.tagname in ("#text", "literal"):
        return re.sub(r"\s+", " ", node.astext())
    return "" if node.tagname == "raw" else "".join(map(_plain, node.children))


def _keep_sections(app: Any, tree: Any, page: str) -> None:
    """A section is a lesson's section, or an entry of the reference."""
    texts: dict[tuple[str, str], list[str]] = {}
    for paragraph in tree.findall(lambda node: node.tagname == "paragraph"):
        owner = paragraph
        while owner is not None and owner.tagname not in ("section", "desc"):
            owner = owner.parent
        if owner is None:
            continue
        heading = owner[0]
        anchors = owner["ids"] or heading["ids"]
        if anchors:
            name = _plain(heading) if owner.tagname == "section" else heading["fullname"]
            texts.setdefault((anchors[0], name), []).append(_plain(paragraph))
    _sections[page] = [(anchor, name, " ".join(text)) for (anchor, name), text in texts.items()]


def _add_search_scripts(app: Any, page: str, *_: Any) -> None:
    if page == "search":
        app.add_js_file("sections.js")
        app.add_js_file("search.js")


def _write_sections(app: Any, error: Exception | None) -> None:
    """As a script, because a page that was opened from a folder may load scripts but no data."""
    if error is None:
        script = f"const SECTIONS = {json.dumps(_sections)};"
        Path(app.outdir, "_static", "sections.js").write_text(script, "utf-8")
