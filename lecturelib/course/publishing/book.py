"""`lecturelib book`: the lessons, exercises and reference as a static site."""

import re
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from lecturelib.course import CourseError, layout, pairs
from lecturelib.course.publishing import (
    STATIC,
    course_root,
    output_folder,
    package_folder,
    title_of,
)
from lecturelib.course.publishing.sliders import Sliders, slider_html
from lecturelib.course.publishing.slides import picture_attributes, write_decks

_TITLE = "Least Squares: from Normal Equations to Ill-Posed Problems"
_PACKAGES = (
    "linear",
    "fitting",
    "regularization",
    "krylov",
    "nonlinear",
    "illposed",
    "problems",
    "teaching",
)
_PARTS = {
    "Start": range(1),
    "I. Linear least squares": range(1, 6),
    "II. Regularization": range(6, 9),
    "III. Nonlinear least squares": range(9, 11),
    "IV. Nonlinear ill-posed problems": range(11, 15),
    "V. Measured data": range(15, 100),
}
_CONFIGURATION = {
    "project": "Least Squares",
    "html_title": "Least Squares",
    "author": "the course's maintainers",
    "extensions": [
        "myst_nb",
        "sphinx-mathjax-offline",
        "sphinx.ext.autodoc",
        "sphinx.ext.napoleon",
    ],
    "html_theme": "sphinx_book_theme",
    "html_theme_options": {"use_download_button": False, "navbar_persistent": []},
    "html_static_path": ["_static"],
    "html_css_files": ["book.css", "sliders.css"],
    "html_js_files": ["sliders.js"],
    "html_context": {"default_mode": "light"},
    "html_copy_source": False,
    "html_show_copyright": False,
    "myst_enable_extensions": ["dollarmath"],
    "nb_execution_mode": "off",
    "nb_ipywidgets_js": {},
    "autodoc_typehints": "none",
    "autodoc_member_order": "bysource",
    "default_role": "code",
}
_WITHOUT_REPEATS = """
from lecturelib.course.publishing.book import is_described_already, unlink_plain_words

def setup(app):
    def skip(app, what, name, member, *rest):
        return is_described_already(name, member)

    app.connect("autodoc-skip-member", skip)
    app.connect("doctree-read", lambda app, tree: unlink_plain_words(tree))
"""


def unlink_plain_words(tree: Any) -> None:
    """Sphinx takes each word of "ndarray, shape (n,)" for a name. Only classes should be links."""
    for node in list(tree.findall(lambda node: node.tagname == "pending_xref")):
        if node.get("refdomain") == "py" and not node["reftarget"][:1].isupper():
            node.parent.replace(node, node.children)


def is_described_already(name: str, member: object) -> bool | None:
    """True for a member that its class's docstring covers. None leaves the choice to Sphinx."""
    if str(member.__doc__).startswith("Alias for field"):
        return True
    getter = getattr(member, "fget", None) or getattr(member, "func", None)
    if getter is None:
        return None
    owner = getattr(import_module(getter.__module__), getter.__qualname__.partition(".")[0])
    return True if re.search(rf"^ *{name} :", owner.__doc__ or "", re.M) else None


def write_book(out: Path, still: bool = False) -> None:
    for name in ("myst_nb", "sphinx_book_theme", "sphinx-mathjax-offline"):
        package_folder(name)
    with output_folder(out, "book") as site, tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "source")
        root = course_root()
        sliders = write_decks(site / "slides", still)
        for name, text in _sources(root, sliders).items():
            pairs.write_whole(source / name, text.encode())
        for path in layout.pairs(root, "notebooks") + layout.pairs(root, "exercises"):
            pairs.write_whole(site / _download(path), path.read_bytes())
        print("Building the book. This takes about a minute.", flush=True)
        sphinx = [
            sys.executable,
            "-m",
            "sphinx",
            "-q",
            "-W",
            "--keep-going",
            "-d",
            f"{scratch}/cache",
        ]
        if subprocess.call([*sphinx, str(source), str(site)]):
            raise CourseError("Sphinx found the faults above, so no book was written.")
        for page in site.rglob("*.html"):
            page.write_text(_lightened(page.read_text("utf-8")), "utf-8")


def _lightened(html: str) -> str:
    """The theme's script for icons is 1.5 MB, and its style sheet draws the same ones."""
    html = re.sub(r"<script[^>]*/fontawesome\.js[^>]*></script>", "", html)
    return re.sub(r"<img (?!data-src)", '<img loading="lazy" ', html)


def _is_exercise_set(path: Path) -> bool:
    """Each set has a folder of its own name, and a lesson has none."""
    return path.parent.name == path.stem


def _download(path: Path) -> str:
    """A lesson and its exercises have one name, and would meet in a folder of downloads."""
    ending = "_exercises" if _is_exercise_set(path) else ""
    return f"downloads/{path.stem}{ending}.ipynb"


def _links(root: Path, path: Path) -> str:
    up = "../" * (len(path.relative_to(root).parts) - 1)
    links = [f'<a download href="{up}{_download(path)}">Download this notebook</a>']
    if path in layout.lessons(root):
        exercises = root / "exercises" / path.stem / path.name
        if exercises.exists():
            links.append(
                f'<a download href="{up}{_download(exercises)}">Download its exercises</a>'
            )
        links.append(f'<a href="{up}slides/{path.stem}.html">Slides</a>')
    return f'<p class="downloads">{" ".join(links)}</p>'


def _sources(root: Path, sliders: dict[Path, Sliders]) -> dict[str, str]:
    settings = "".join(f"{key} = {value!r}\n" for key, value in _CONFIGURATION.items())
    files = {
        "conf.py": settings + _WITHOUT_REPEATS,
    }
    for name in ("book.css", "sliders.css", "sliders.js"):
        files[f"_static/{name}"] = (STATIC / name).read_text("utf-8")
    entries: dict[Path, str] = {}
    prose = []
    for path in layout.pairs(root, "notebooks") + layout.pairs(root, "exercises"):
        notebook = pairs.read(path)
        name = path.relative_to(root).as_posix()
        page = _for_reading(notebook, sliders.get(path, {}), f"../slides/frames/{path.stem}")
        page.cells[0].source += f"\n\n{_links(root, path)}"
        files[name] = nbformat.writes(page)
        entries[path] = (
            f"{title_of(path, notebook.cells[0].source)} <{name.removesuffix('.ipynb')}>"
        )
        prose += [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]

    # These two pages are the lessons' own sections, so that they cannot drift apart.
    for name, heading, title in (
        ("notation", "Notation", "Notation"),
        ("choosing", "Which method?", "Choosing a solver"),
    ):
        start = next(
            (i for i, text in enumerate(prose) if text.startswith(f"## {heading}\n")), None
        )
        if start is None:
            raise CourseError(
                f'No lesson in {root} has the section "{heading}", which the book needs.'
            )
        files[f"{name}.md"] = re.sub(r"^## .*", f"# {title}", "\n\n".join(prose[start : start + 2]))
    for module in ("lecturelib", *(f"lecturelib.{package}" for package in _PACKAGES)):
        members = ", ".join(import_module(module).__all__)
        files[f"api/{module}.rst"] = (
            f"{module}\n{'=' * len(module)}\n\n.. automodule:: {module}\n   :members: {members}\n"
        )

    lessons = layout.lessons(root)
    groups = {
        part: [entries[p] for p in lessons if int(p.stem[:2]) in numbers]
        for part, numbers in _PARTS.items()
    }
    groups["Exercises"] = [entry for path, entry in entries.items() if _is_exercise_set(path)]
    groups["Appendices"] = [entries[p] for p in layout.pairs(root, "notebooks") if p not in lessons]
    groups["Reference"] = [
        "notation",
        "choosing",
        *(name[:-4] for name in files if name.startswith("api/")),
    ]
    files["index.md"] = (
        f"# {_TITLE}\n\nHow much of the answer do the data determine? Each lesson is also a "
        '<a href="slides/index.html">deck of slides</a>. To change an experiment or to do the '
        "exercises, open the course with `lecturelib lab`.\n\n"
    ) + "".join(
        f"```{{toctree}}\n:caption: {caption}\n:maxdepth: 1\n\n" + "\n".join(pages) + "\n```\n\n"
        for caption, pages in groups.items()
        if pages
    )
    return files


def _for_reading(notebook: NotebookNode, sliders: Sliders, frames: str) -> NotebookNode:
    """Fold away the code that only draws or sets up, and give each picture its alt text."""
    notebook = pairs.normalized(notebook)
    for index, cell in enumerate(notebook.cells):
        pictures = [o for o in cell.get("outputs", []) if "image/png" in o.get("data", {})]
        is_folded = pictures or "jupyter" in cell.metadata
        cell.metadata = {"tags": ["hide-input"] if is_folded else []}
        if pictures:
            cell.metadata["mystnb"] = {"image": {"alt": pictures[0].data.get("text/plain", "")}}
        if pictures and index in sliders:
            picture = picture_attributes(pictures[0])
            html = slider_html(sliders[index], f"{frames}/{index}", picture)
            pictures[0].data = {"text/html": html}
    return notebook
