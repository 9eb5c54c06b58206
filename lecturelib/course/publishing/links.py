"""The links that the book adds to a notebook's prose: to lessons, sections and the reference."""

import re
from functools import cache
from importlib import import_module
from pathlib import Path

MODULES = (
    "lecturelib",
    "lecturelib.linear",
    "lecturelib.fitting",
    "lecturelib.regularization",
    "lecturelib.krylov",
    "lecturelib.nonlinear",
    "lecturelib.illposed",
    "lecturelib.problems",
    "lecturelib.teaching",
)
# No link may be put inside these: code blocks, headings, links, formulas and summaries.
_CLOSED = r"```.*?```|^#+ [^\n]*|\[[^\]]*\]\([^)]*\)|\$\$.*?\$\$|\$[^$]*\$|<summary>.*?</summary>"
# "Lesson 06", and lists such as "lessons 04 and 06 to 08".
_LESSONS = r"\b[Ll]essons?\s+\d\d\b(?:(?:,|\s+and|\s+or|\s+to)\s+\d\d\b)*"


@cache
def _public_names() -> dict[str, str]:
    return {name: module for module in MODULES for name in import_module(module).__all__}


def _reference(module: str, name: str) -> str:
    return f"{{py:obj}}`~{module}.{name}`"


def with_lesson_links(prose: str, lessons: list[Path], folder: str, own: str = "") -> str:
    """Make each lesson's number a link into `folder`, except on the lesson whose name is `own`."""
    pages = {path.stem[:2]: f"{folder}{path.name}" for path in lessons if path.stem != own}

    def link(number: re.Match[str]) -> str:
        return f"[{number[0]}]({pages[number[1]]})" if number[1] in pages else number[0]

    def linked(found: re.Match[str]) -> str:
        return re.sub(r"(?:[Ll]esson\s+)?(\d\d)", link, found[0]) if found["list"] else found[0]

    return re.sub(f"{_CLOSED}|`[^`]*`|(?P<list>{_LESSONS})", linked, prose, flags=re.S | re.M)


def with_reference_links(prose: str) -> str:
    """Make each public name in backticks a link to its entry in the reference."""
    modules = _public_names()

    def linked(found: re.Match[str]) -> str:
        name = found["name"]
        return _reference(modules[name], name) if name in modules else found[0]

    return re.sub(f"{_CLOSED}|`(?P<name>[^`]*)`", linked, prose, flags=re.S | re.M)


def reference_line(code: str) -> str:
    """A line that links to each solver and problem that this code imports."""
    imports = re.findall(r"^from (lecturelib\.\w+) import (\([^)]*\)|.*)", code, re.M)
    links = [
        _reference(module, name)
        for module, names in imports
        if module != "lecturelib.teaching"
        for name in re.findall(r"\w+", names)
    ]
    return f"**In the reference:** {', '.join(links)}." if links else ""


def _label(stem: str, anchor: str) -> str:
    return re.sub(r"\W+", "-", f"section-{stem}-{anchor}", flags=re.ASCII).strip("-").lower()


class Sections:
    """JupyterLab links to a heading by its text. Sphinx needs a label on the heading instead."""

    # A heading may have brackets of its own, as in "(optional)".
    _LINK = re.compile(r"\]\((?:[\w./]*/)?(\w+)\.ipynb#((?:[^()]|\([^()]*\))+)\)")

    def __init__(self, prose: list[str]) -> None:
        links = self._LINK.findall("\n".join(prose))
        self.wanted = {_label(stem, anchor) for stem, anchor in links}

    def labelled(self, prose: str, stem: str) -> str:
        """A cell of the notebook `stem`, with labels on its headings and in its links."""

        def heading(found: re.Match[str]) -> str:
            label = _label(stem, found[1])
            if label not in self.wanted:
                return found[0]
            self.wanted.remove(label)  # If a heading is repeated, the link means the first.
            return f"({label})=\n{found[0]}"

        prose = re.sub(r"^#+ (.*)", heading, prose, flags=re.M)
        return self._LINK.sub(lambda link: f"](#{_label(link[1], link[2])})", prose)
