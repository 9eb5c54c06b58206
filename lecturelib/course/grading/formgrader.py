"""A Jupyter server extension: nbgrader's Formgrader, offline, with students' text kept as text."""

from pathlib import Path
from typing import Any

from jinja2 import DictLoader
from nbconvert.exporters import HTMLExporter
from nbformat import NotebookNode
from nbgrader.server_extensions.formgrader import load_jupyter_server_extension

from lecturelib.course.grading.assignment import is_answer
from lecturelib.course.grading.marked import MODEL_ANSWER
from lecturelib.course.grading.markup import markdown, without_hints

# This takes the place of the template that would load MathJax.
_HEAD = Path(__file__).parents[1] / "settings" / "formgrader.html"
_MODEL = "\0"  # starts a model answer's source, for the template passes nothing else on


class _Exporter(HTMLExporter):
    def markdown2html(self, source: str) -> str:
        html = markdown(source.removeprefix(_MODEL))
        return f'<div class="model-answer">{html}</div>' if source.startswith(_MODEL) else html

    def from_notebook_node(  # type: ignore[override]
        self, nb: NotebookNode, resources: dict[str, Any] | None = None, **kw: Any
    ) -> tuple[str, dict[str, Any]]:
        for cell in nb.cells:
            cell.source = cell.source.replace(_MODEL, "")
            if MODEL_ANSWER in cell.metadata.get("tags", []):
                cell.source = _MODEL + cell.source
            elif cell.cell_type == "markdown" and not is_answer(cell):
                cell.source = without_hints(cell.source)
        return super().from_notebook_node(nb, resources, **kw)


def _load_jupyter_server_extension(server: Any) -> None:
    load_jupyter_server_extension(server)
    settings = server.web_app.settings
    formgrader = settings["nbgrader_formgrader"]
    # Relative to the server's folder, whose name may hold characters that a URL cannot.
    formgrader.coursedir.db_url = settings["nbgrader_db_url"] = "sqlite:///gradebook.db"
    macro = '{% macro mathjax(url="") %}' + _HEAD.read_text("utf-8") + "{% endmacro %}"
    templates = DictLoader(dict.fromkeys(["mathjax.html.j2", "base/mathjax.html.j2"], macro))
    options = {"config": formgrader.config, "extra_loaders": [templates]}
    settings["nbgrader_exporter"] = _Exporter(**options)  # type: ignore[no-untyped-call]
