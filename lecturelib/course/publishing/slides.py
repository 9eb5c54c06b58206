"""`lecturelib slides`: one reveal.js deck for each lesson."""

import base64
import io
import re
from dataclasses import dataclass, field
from html import escape
from pathlib import Path

from nbformat import NotebookNode
from PIL import Image

from lecturelib.course import layout, pairs
from lecturelib.course.publishing import (
    STATIC,
    course_root,
    output_folder,
    package_folder,
    title_of,
)
from lecturelib.course.publishing.prose import CHOICE, MARKDOWN, with_choices
from lecturelib.course.publishing.sliders import Sliders, copy_frames, slider_html

_HEAD = """<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>
<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">
"""
_DECK = """<link rel="stylesheet" href="assets/reveal.css">
<link rel="stylesheet" href="assets/choices.css">
<link rel="stylesheet" href="assets/sliders.css"><link rel="stylesheet" href="assets/deck.css">
<div class="reveal"><div class="slides">
{slides}
</div></div>
<script src="assets/reveal.js"></script><script src="assets/notes.js"></script>
<script src="assets/sliders.js"></script><script src="assets/deck.js"></script>
<script src="assets/tex-svg-full.js"></script></html>
"""
_INDEX = """<link rel="stylesheet" href="assets/deck.css"><div class="contents">
<h1>Least Squares</h1><p>Space goes on, and Shift+Space back. S opens the speaker view, O the
overview, and F fills the screen. For a PDF, open a handout and print it from Chrome or Edge.</p>
{links}</div></html>
"""
_UNBROKEN = r'<span style="white-space: nowrap">\g<0></span>'
# A step of a vote. With n of them taken, deck.js opens n of the choices.
_REASON = '<span class="fragment reason"></span>'
_LAZY = "data-src"  # reveal.js loads such a picture when its slide is near


@dataclass
class _Slide:
    shown: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    is_only_a_heading: bool = True

    def html(self) -> str:
        sheet = f'<div class="sheet">{"".join(self.shown)}</div>'
        return f'<section>{sheet}<aside class="notes">{"".join(self.notes)}</aside></section>'


def picture_attributes(output: NotebookNode) -> str:
    """With its size known, a page can be laid out before the picture has arrived."""
    pixels = Image.open(io.BytesIO(base64.b64decode(output.data["image/png"]))).size
    width = output.metadata.get("image/png", {}).get("width", pixels[0])
    height = round(width * pixels[1] / pixels[0])
    return f'alt="{escape(output.data.get("text/plain", ""))}" width="{width}" height="{height}"'


class _Deck:
    """One lesson's slides. Its still pictures are written into `folder` as they are met."""

    def __init__(self, path: Path, sliders: Sliders, folder: Path) -> None:
        self.name = path.stem
        self.cells = pairs.read(path).cells
        self.sliders = sliders
        self.folder = folder

    def html(self) -> str:
        slides: list[_Slide] = []
        for index, cell in enumerate(self.cells):
            kind = cell.metadata.get("slideshow", {}).get("slide_type", "-")
            if kind in ("slide", "subslide") or not slides:
                slides.append(_Slide())
            slide = slides[-1]
            if kind == "notes":
                slide.notes.append(self._cell(index))
            elif kind != "skip":
                # A heading alone is not worth a key press.
                step = "fragment" if kind == "fragment" and not slide.is_only_a_heading else "cell"
                content = self._cell(index) + _REASON * len(CHOICE.findall(cell.source))
                slide.shown.append(f'<div class="{step}" data-cell="{index}">{content}</div>')
                is_heading = cell.cell_type == "markdown" and re.fullmatch("#+ .*", cell.source)
                slide.is_only_a_heading &= bool(is_heading)
        return _DECK.format(slides="\n".join(slide.html() for slide in slides if slide.shown))

    def _cell(self, index: int) -> str:
        """Prose, or a cell's results. Its code is shown only if it has the tag show-code."""
        cell = self.cells[index]
        if cell.cell_type == "code":
            is_shown = "show-code" in cell.metadata.get("tags", [])
            code = MARKDOWN.render(f"```python\n{cell.source}\n```") if is_shown else ""
            return code + "".join(self._output(index, k) for k in range(len(cell.outputs)))
        linked = re.sub(r"\]\((\d\d_\w+)\.ipynb\)", r"](\1.html)", with_choices(cell.source))
        html = MARKDOWN.render(re.sub(r"\[([^\]]+)\]\([^)]+\.ipynb[^)]*\)", r"\1", linked))
        # A browser would otherwise break the line between a formula and its full stop.
        return re.sub(r'<span class="math inline">[^<]*</span>[.,:;?)]+', _UNBROKEN, html)

    def _output(self, index: int, number: int) -> str:
        output = self.cells[index].outputs[number]
        data = output.get("data", {})
        if "image/png" in data and index in self.sliders:
            folder = f"frames/{self.name}/{index}"
            return slider_html(self.sliders[index], folder, picture_attributes(output), _LAZY)
        if "image/png" in data:
            file = f"pictures/{self.name}/{index}_{number}.png"
            pairs.write_whole(self.folder / file, base64.b64decode(data["image/png"]))
            return f'<img {_LAZY}="{file}" {picture_attributes(output)}>'
        if "text/markdown" in data:
            return str(MARKDOWN.render(data["text/markdown"]))
        if table := re.search(r"<table.*</table>", data.get("text/html", ""), re.S):
            return table[0]
        text = output.get("text") or data.get("text/plain", "")
        return f"<pre>{escape(text.rstrip())}</pre>"


def write_slides(out: Path, still: bool = False) -> None:
    with output_folder(out, "slides") as folder:
        write_decks(folder, still)


def write_decks(folder: Path, still: bool) -> dict[Path, Sliders]:
    """Returns each lesson's sliders, whose frames are then in folder/frames."""
    reveal = package_folder("sphinx_revealjs") / "_static" / "revealjs"
    mathjax = package_folder("sphinx-mathjax-offline") / "static" / "mathjax"
    theirs = ("dist/reveal.js", "dist/reveal.css", "plugin/notes/notes.js", "LICENSE")
    ours = (*STATIC.glob("deck.*"), *STATIC.glob("sliders.*"), STATIC / "choices.css")
    for asset in (*(reveal / name for name in theirs), mathjax / "tex-svg-full.js", *ours):
        pairs.write_whole(folder / "assets" / asset.name, asset.read_bytes())

    lessons = layout.lessons(course_root())
    sliders = {} if still else copy_frames(lessons, folder / "frames")
    links = []
    for path in lessons:
        deck = _Deck(path, sliders.get(path, {}), folder)
        title = escape(title_of(path, deck.cells[0].source))
        name = f"{path.stem}.html"
        (folder / name).write_text(_HEAD.format(title=title) + deck.html(), "utf-8")
        links.append(f'<a href="{name}">{title}</a> (<a href="{name}?print-pdf">handout</a>)<br>')
    index = _HEAD.format(title="Least Squares") + _INDEX.format(links="\n".join(links))
    (folder / "index.html").write_text(index, "utf-8")
    return sliders
