"""How the course's JupyterLab lists, opens and saves files."""

from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import nbformat
from jupytext import TextFileContentsManager
from traitlets import Bool

from lecturelib._material import CHECKS_FILE
from lecturelib.course.execution import drop_widgets
from lecturelib.course.pairs import reconcile

# What a clone holds for its maintainers. It can still be opened by its path.
_WORKSHOP = (
    "CITATION.cff",
    "benchmarks",
    "conftest.py",
    "environment.yml",
    "lecturelib",
    "pyproject.toml",
    "solutions",
    "start.py",
    "tests",
    "uv.lock",
    f"exercises/*/{CHECKS_FILE}",
)

Model = dict[str, Any]


class CourseContents(TextFileContentsManager):  # type: ignore[misc]
    """Jupytext's pairs, of which the newest work survives and only the notebook is listed."""

    show_all = Bool(False, config=True, help="List the paired .py files and the maintainers' too.")

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._in_browser: dict[Path, str] = {}  # the digest of each pair as last opened or saved

    def get(
        self,
        path: str,
        content: bool = True,
        type: str | None = None,
        format: str | None = None,
        require_hash: bool = False,
        **options: Any,
    ) -> Model:
        pair = self._pair(path) if content and type in (None, "notebook") else None
        if pair:
            for copy in pair.settle():
                self.log.warning("The two files of %s differed. The older is now %s.", path, copy)
        model: Model = super().get(path, content, type, format, require_hash, **options)
        if content and model["type"] == "notebook":
            drop_widgets(model["content"])
            if pair:
                self._in_browser[pair.ipynb] = reconcile.digest(model["content"])
        if content and model["type"] == "directory" and not self.show_all:
            model["content"] = _for_a_learner(model["content"])
        return model

    def save(self, model: Model, path: str = "") -> Model:
        if model.get("type") == "notebook" and "content" in model:
            notebook = nbformat.from_dict(model["content"])
            drop_widgets(notebook)
            if pair := self._pair(path):
                self._keep_outside_edits(pair, notebook)
            model = model | {"content": notebook}
        return dict(super().save(model, path))

    def _keep_outside_edits(self, pair: reconcile.Pair, notebook: nbformat.NotebookNode) -> None:
        """Another editor may have changed a file while the notebook was open here."""
        saving = reconcile.digest(notebook)
        seen = (saving, self._in_browser.get(pair.ipynb))
        for file, version in pair.versions.items():
            if pair.has_unsaved_work(file) and pair.digests[file] not in seen:
                self.log.warning(
                    "%s had changed, and is now %s.", file, reconcile.keep(file, version)
                )
        notebook.metadata[reconcile.SAVED] = self._in_browser[pair.ipynb] = saving

    def _pair(self, path: str) -> reconcile.Pair | None:
        file = Path(self._get_os_path(path.strip("/")))
        if file.suffix not in (".ipynb", ".py") or not file.is_file():
            return None
        pair = reconcile.Pair(file)
        return pair if pair.paired else None


def _for_a_learner(entries: list[Model]) -> list[Model]:
    names = {entry["name"] for entry in entries}

    def is_clutter(entry: Model) -> bool:
        is_paired = entry["name"].endswith(".py") and entry["name"][:-3] + ".ipynb" in names
        return is_paired or any(fnmatch(entry["path"].strip("/"), name) for name in _WORKSHOP)

    return [entry for entry in entries if not is_clutter(entry)]
