"""The book's first page: the question, a map of the lessons, and a card for each."""

import base64
import io
import re
from html import escape
from pathlib import Path
from typing import NamedTuple

from nbformat import NotebookNode
from PIL import Image

from lecturelib.course import pairs
from lecturelib.course.publishing import title_of

TITLE = "Least Squares: from Normal Equations to Ill-Posed Problems"
PARTS = {
    "Start": range(1),
    "I. Linear least squares": range(1, 6),
    "II. Regularization": range(6, 9),
    "III. Nonlinear least squares": range(9, 11),
    "IV. Nonlinear ill-posed problems": range(11, 15),
    "V. Measured data": range(15, 17),
    "VI. Electives": range(17, 100),
}


class _Place(NamedTuple):
    """A lesson's box on the map. An arrow comes from the first lesson that it needs."""

    name: str
    column: float
    row: int
    needs: tuple[int, ...]


_MAP = {
    1: _Place("Normal eqs.", 0, 0, ()),
    2: _Place("Conditioning", 1, 0, (1,)),
    3: _Place("QR", 2, 0, (2,)),
    4: _Place("SVD", 0.5, 1, (3,)),
    5: _Place("Splines", 3, 0, (3,)),
    6: _Place("Tikhonov", 0.5, 2, (4,)),
    7: _Place("Krylov", 0, 3, (6,)),
    8: _Place("Priors", 0, 4, (7,)),
    9: _Place("Gauss-Newton", 2.5, 1, (3,)),
    10: _Place("Marquardt", 2.5, 2, (9, 6)),
    11: _Place("Early stopping", 2, 3, (10, 7)),
    12: _Place("Trust region", 2, 4, (11,)),
    13: _Place("Grids", 2, 5, (12, 8)),
    14: _Place("Bounds", 3, 5, (12,)),
    15: _Place("Resolution", 1, 3, (6,)),
    16: _Place("Real data", 1, 4, (15, 10)),
    17: _Place("Outliers", 3, 3, (10,)),
    18: _Place("Tomography", 0, 5, (8,)),
    19: _Place("Adjoints", 2, 6, (13, 15)),
    20: _Place("Structure", 1, 5, (8, 10)),
    21: _Place("Sampling", 3, 6, (12, 15)),
}
# In pixels: the spacing of the boxes, and half of a box. Four columns fit a phone.
_ACROSS, _DOWN = 112, 70
_HALF_WIDTH, _HALF_HEIGHT = 49, 22
_THUMBNAIL = (480, 240)

_OPENING = """# {title}

**How much of the answer do the data determine?**

<p><a class="begin" href="{first}">Start with the ten-minute tour</a>
<a class="begin second" href="running.html">Run the code</a></p>

{image}

Two solvers were given the same gravity survey, and asked for the shape of the rock beneath it. The
orange one fits the data better, and its rock is nonsense. The blue one knows when to stop. This
course explains the difference, from the normal equations to regularizing trust-region methods.

It is for final-year and master's students who know linear algebra, calculus and some NumPy, and for
anyone with data to fit or invert. Each lesson derives its methods, runs them, and shows where they
fail. Each is an evening's reading or a 90-minute lecture, with sliders,
<a href="slides/index.html">slides</a>, and exercises that check themselves.

## Which lesson needs which?

Follow the arrows. A lesson that also needs one from another branch says so.

{map}
"""


def front_page(lessons: dict[Path, NotebookNode], source: Path) -> str:
    """The page as Markdown. Its pictures are written to `source`/_static/front."""
    folder = source / "_static" / "front"
    first, tour = next(iter(lessons.items()))
    image = ""
    if picture := _picture(tour):
        pairs.write_whole(folder / "opening.png", base64.b64decode(picture["image/png"]))
        image = f"![{picture.get('text/plain', '')}](_static/front/opening.png)"
    text = _OPENING.format(title=TITLE, image=image, first=_page(first), map=_map(list(lessons)))
    for part, numbers in list(PARTS.items())[1:]:
        cards = [_card(p, lessons[p], folder) for p in lessons if int(p.stem[:2]) in numbers]
        if cards:
            text += f'\n## {part}\n\n<div class="cards">{"".join(cards)}</div>\n'
    return text


def _page(lesson: Path) -> str:
    return f"notebooks/{lesson.stem}.html"


def _picture(lesson: NotebookNode) -> NotebookNode | None:
    """The last figure of the cell with the tag thumbnail, or else the lesson's last figure."""
    tagged = [cell for cell in lesson.cells if "thumbnail" in cell.metadata.get("tags", [])]
    outputs = [output for cell in tagged or lesson.cells for output in cell.get("outputs", [])]
    pictures = [output.data for output in outputs if "image/png" in output.get("data", {})]
    return pictures[-1] if pictures else None


def _card(path: Path, lesson: NotebookNode, folder: Path) -> str:
    """A lesson's picture, its title and its opening question."""
    image = ""
    if picture := _picture(lesson):
        thumbnail = Image.open(io.BytesIO(base64.b64decode(picture["image/png"]))).convert("RGB")
        thumbnail.thumbnail(_THUMBNAIL, Image.Resampling.LANCZOS)
        folder.mkdir(parents=True, exist_ok=True)
        thumbnail.save(folder / f"{path.stem}.webp", quality=85)
        alt = escape(picture.get("text/plain", ""))
        image = f'<img src="_static/front/{path.stem}.webp" alt="{alt}">'
    opening = lesson.cells[0].source
    question = re.search(r"^\*(.+?)\*$", opening, re.M | re.S)
    line = escape(" ".join(question[1].split())) if question else ""
    line = re.sub(r"\$(.+?)\$", r"<i>\1</i>", re.sub(r"\^(\w) ?", r"<sup>\1</sup>", line))
    title = escape(title_of(path, opening))
    return f'<a href="{_page(path)}">{image}<strong>{title}</strong><span>{line}</span></a>'


def _map(lessons: list[Path]) -> str:
    arrows = []
    boxes = []
    for path in lessons:
        number = int(path.stem[:2])
        if number not in _MAP:
            continue
        place = _MAP[number]
        if place.needs:
            arrows.append(_arrow(_MAP[place.needs[0]], place))
        boxes.append(_box(number, place, _page(path)))
    width = _ACROSS * (1 + max(place.column for place in _MAP.values()))
    height = _DOWN * (1 + max(place.row for place in _MAP.values()))
    return (
        f'<div><svg class="map" viewBox="{-_ACROSS / 2} {-_DOWN / 2} {width} {height}">'
        '<marker id="head" viewBox="0 0 6 6" refX="6" refY="3" markerWidth="5" markerHeight="5" '
        'orient="auto"><path d="M0 0L6 3L0 6z"/></marker>'
        f"{''.join(arrows)}{''.join(boxes)}</svg></div>"
    )


def _arrow(tail: _Place, head: _Place) -> str:
    """From side to side within a row, and otherwise from the bottom of a box to the top of one."""
    dx, dy = (_HALF_WIDTH, 0) if tail.row == head.row else (0, _HALF_HEIGHT)
    start = f'x1="{_ACROSS * tail.column + dx}" y1="{_DOWN * tail.row + dy}"'
    end = f'x2="{_ACROSS * head.column - dx}" y2="{_DOWN * head.row - dy}"'
    return f'<line {start} {end} marker-end="url(#head)"/>'


def _box(number: int, place: _Place, page: str) -> str:
    part = next(k for k, numbers in enumerate(PARTS.values()) if number in numbers)
    also = "".join(f" · needs {other:02}" for other in place.needs[1:])
    return (
        f'<a href="{page}" class="part-{part}">'
        f'<g transform="translate({_ACROSS * place.column} {_DOWN * place.row})">'
        f'<rect x="{-_HALF_WIDTH}" y="{-_HALF_HEIGHT}" width="{2 * _HALF_WIDTH}" '
        f'height="{2 * _HALF_HEIGHT}" rx="6"/>'
        f'<text y="-4"><tspan class="number">{number:02}</tspan>{also}</text>'
        f'<text y="13">{place.name}</text></g></a>'
    )
