"""`lecturelib book`: the lessons, exercises and reference as a static site."""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from importlib import import_module
from itertools import takewhile
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from lecturelib.course import CourseError, layout, pairs
from lecturelib.course.publishing import (
    STATIC,
    course_root,
    links,
    output_folder,
    package_folder,
    title_of,
)
from lecturelib.course.publishing.front_page import PARTS, front_page
from lecturelib.course.publishing.practice import practice_section
from lecturelib.course.publishing.prose import with_choices
from lecturelib.course.publishing.running import running_page
from lecturelib.course.publishing.sliders import Sliders, slider_html
from lecturelib.course.publishing.slides import picture_attributes, write_decks

_CONFIGURATION = {
    "project": "Least Squares",
    "html_title": "Least Squares",
    "author": "the course's maintainers",
    "extensions": [
        "myst_nb",
        "sphinx-mathjax-offline",
        "sphinx.ext.autodoc",
        "sphinx.ext.napoleon",
        "lecturelib.course.publishing.extension",
    ],
    "html_theme": "sphinx_book_theme",
    "html_theme_options": {"use_download_button": False, "navbar_persistent": []},
    "html_static_path": ["_static"],
    "html_css_files": ["book.css", "choices.css", "sliders.css"],
    "html_js_files": ["book.js", "sliders.js"],
    "html_show_search_summary": False,  # search.js makes its own, which also work from a folder.
    "html_context": {"default_mode": "auto"},
    "html_copy_source": False,
    "html_domain_indices": False,
    "html_show_copyright": False,
    "myst_enable_extensions": ["dollarmath"],
    "nb_execution_mode": "off",
    "nb_ipywidgets_js": {},
    "autodoc_typehints": "none",
    "autodoc_member_order": "bysource",
    "default_role": "code",
}
_MOCK = Path("docs", "mock")
_REVISION = """# Revision and a mock exam

Each of these is one page, made to be printed.

- <a href="mock/revision.html">The revision sheet</a>
- <a href="mock/exam.html">A mock exam</a>
- <a href="mock/key.html">Its key, with worked solutions</a>

Each lesson also ends with two questions to practise on.
"""


def write_book(out: Path, still: bool = False) -> None:
    for name in ("myst_nb", "sphinx_book_theme", "sphinx-mathjax-offline"):
        package_folder(name)
    with output_folder(out, "book") as site, tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "source")
        root = course_root()
        sliders = write_decks(site / "slides", still)
        mock = next((f / _MOCK for f in (root, layout.material()) if (f / _MOCK).is_dir()), None)
        pages = {"running": running_page(site)} | ({"revision": _REVISION} if mock else {})
        for name, text in _sources(root, sliders, source, pages).items():
            pairs.write_whole(source / name, text.encode())
        for path in layout.pairs(root, "notebooks") + layout.pairs(root, "exercises"):
            _write_download(path, site / _download(path))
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
        if mock:
            shutil.copytree(mock, site / "mock")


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


def _write_download(notebook: Path, file: Path) -> None:
    """The notebook, and the same as a script, which book.js needs in order to save it."""
    pairs.write_whole(file, notebook.read_bytes())
    script = f"saveNotebook({json.dumps(file.name)}, {json.dumps(notebook.read_text('utf-8'))});"
    pairs.write_whole(file.with_name(f"{file.name}.js"), script.encode())


def _downloads(root: Path, path: Path) -> str:
    up = "../" * (len(path.relative_to(root).parts) - 1)
    anchors = [f'<a download href="{up}{_download(path)}">Download this notebook</a>']
    if path in layout.lessons(root):
        exercises = root / "exercises" / path.stem / path.name
        if exercises.exists():
            anchors.append(
                f'<a download href="{up}{_download(exercises)}">Download its exercises</a>'
            )
        anchors.append(f'<a href="{up}slides/{path.stem}.html">Slides</a>')
    anchors.append(f'<a href="{up}running.html">Run the code</a>')
    return f'<p class="downloads">{" ".join(anchors)}</p>'


def _sources(
    root: Path, sliders: dict[Path, Sliders], source: Path, guides: dict[str, str]
) -> dict[str, str]:
    """The text of each file that Sphinx reads, with these guides. Pictures go to `source`."""
    files = {"conf.py": "".join(f"{key} = {value!r}\n" for key, value in _CONFIGURATION.items())}
    files |= {f"{name}.md": text for name, text in guides.items()}
    for name in ("book.css", "book.js", "choices.css", "search.js", "sliders.css", "sliders.js"):
        files[f"_static/{name}"] = (STATIC / name).read_text("utf-8")

    lessons = layout.lessons(root)
    paths = layout.pairs(root, "notebooks") + layout.pairs(root, "exercises")
    notebooks = {path: pairs.read(path) for path in paths}
    prose = [cell.source for notebook in notebooks.values() for cell in _prose(notebook)]
    sections = links.Sections(prose)
    for path, notebook in notebooks.items():
        page = _for_reading(notebook, sliders.get(path, {}), f"../slides/frames/{path.stem}")
        if path in lessons:
            section = practice_section(int(path.stem[:2]), source / "notebooks")
            page.cells.append(nbformat.v4.new_markdown_cell(section))
        _add_links(page, path, lessons, sections)
        for cell in _prose(page):
            cell.source = with_choices(cell.source)
        page.cells[0].source += f"\n\n{_downloads(root, path)}"
        files[path.relative_to(root).as_posix()] = nbformat.writes(page)

    for name, heading, title in (
        ("notation", "Notation", "Notation"),
        ("choosing", "Which method?", "Choosing a solver"),
    ):
        text = links.with_lesson_links(_section(prose, heading, root), lessons, "notebooks/")
        files[f"{name}.md"] = re.sub(r"^## .*", f"# {title}", links.with_reference_links(text))
    for module in links.MODULES:
        members = ", ".join(import_module(module).__all__)
        files[f"api/{module}.rst"] = (
            f"{module}\n{'=' * len(module)}\n\n.. automodule:: {module}\n   :members: {members}\n"
        )
    front = front_page({path: notebooks[path] for path in lessons}, source)
    files["index.md"] = f"{front}\n{_sidebar(root, notebooks, list(guides))}"
    return files


def _prose(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "markdown"]


def _section(prose: list[str], heading: str, root: Path) -> str:
    """A section of a lesson. A page that is made of them cannot drift from the lesson."""
    for k, text in enumerate(prose):
        if text.startswith(f"## {heading}\n"):
            more = takewhile(lambda later: not later.startswith("## "), prose[k + 1 :])
            return "\n\n".join([text, *more]).replace("\n### ", "\n## ")
    raise CourseError(f'No lesson in {root} has the section "{heading}", which the book needs.')


def _add_links(
    page: NotebookNode, path: Path, lessons: list[Path], sections: links.Sections
) -> None:
    for cell in _prose(page):
        if _is_exercise_set(path):  # Its names in backticks are the learner's, and not ours.
            cell.source = links.with_lesson_links(cell.source, lessons, "../../notebooks/")
        else:
            text = links.with_lesson_links(cell.source, lessons, "", own=path.stem)
            cell.source = sections.labelled(links.with_reference_links(text), path.stem)
    if path in lessons:
        code = "\n".join(cell.source for cell in page.cells if cell.cell_type == "code")
        # It belongs to the lesson, and so comes before the questions.
        page.cells.insert(-1, nbformat.v4.new_markdown_cell(links.reference_line(code)))


def _sidebar(root: Path, notebooks: dict[Path, NotebookNode], guides: list[str]) -> str:
    def entry(path: Path) -> str:
        page = path.relative_to(root).with_suffix("").as_posix()
        return f"{title_of(path, notebooks[path].cells[0].source)} <{page}>"

    lessons = layout.lessons(root)
    groups = {
        part: [entry(path) for path in lessons if int(path.stem[:2]) in numbers]
        for part, numbers in PARTS.items()
    }
    groups["Start"] += guides
    groups["Appendices"] = [entry(p) for p in layout.pairs(root, "notebooks") if p not in lessons]
    groups["Exercises"] = [entry(path) for path in notebooks if _is_exercise_set(path)]
    groups["Reference"] = ["notation", "choosing", *(f"api/{name}" for name in links.MODULES)]
    return "".join(
        f"```{{toctree}}\n:caption: {caption}\n:hidden:\n\n" + "\n".join(pages) + "\n```\n\n"
        for caption, pages in groups.items()
        if pages
    )


def _for_reading(notebook: NotebookNode, sliders: Sliders, frames: str) -> NotebookNode:
    """Fold the code that only draws, tabulates or sets up, and give each picture its alt text."""
    notebook = pairs.normalized(notebook)
    for index, cell in enumerate(notebook.cells):
        pictures = [o for o in cell.get("outputs", []) if "image/png" in o.get("data", {})]
        has_table = any("text/html" in o.get("data", {}) for o in cell.get("outputs", []))
        is_folded = pictures or has_table or "jupyter" in cell.metadata
        cell.metadata = {"tags": ["hide-input"] if is_folded else []}
        if pictures:
            cell.metadata["mystnb"] = {"image": {"alt": pictures[0].data.get("text/plain", "")}}
        if pictures and index in sliders:
            picture = picture_attributes(pictures[0])
            html = slider_html(sliders[index], f"{frames}/{index}", picture)
            pictures[0].data = {"text/html": html}
    return notebook
