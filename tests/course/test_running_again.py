"""After Run All, a lecturer or a student may run any cell of a lesson again, in any order."""

import ast
import io
import linecache
import warnings
from collections import defaultdict
from contextlib import redirect_stdout

import pytest
from lesson_inspector import look_alike
from support import NOTEBOOKS, WHOLE, each

from lecturelib.course import pairs
from lecturelib.teaching import figures

COMPREHENSIONS = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp
SCOPES = ast.FunctionDef | ast.ClassDef | ast.Lambda | COMPREHENSIONS


def code_cells(path):
    return [cell.source for cell in pairs.read(path).cells if cell.cell_type == "code"]


def names_in(node):
    """The names that this code uses and those that it binds, without any inner scope's own."""
    if isinstance(node, ast.Name):
        return ({node.id}, set()) if isinstance(node.ctx, ast.Load) else (set(), {node.id})
    if isinstance(node, ast.arg):
        return set(), {node.arg}
    if isinstance(node, ast.alias):
        return set(), {node.asname or node.name}
    parts = [names_in(child) for child in ast.iter_child_nodes(node)]
    uses, binds = (set().union(*(part[k] for part in parts)) for k in (0, 1))
    if isinstance(node, SCOPES):
        return uses - binds, {node.name} if hasattr(node, "name") else set()
    return uses, binds


def inputs_and_outputs(source):
    """The names that a cell takes from other cells, and those that it binds."""
    taken, bound = set(), set()
    for statement in ast.parse(source).body:
        uses, binds = names_in(statement)
        if isinstance(statement, ast.AugAssign):
            uses |= binds
        elif not isinstance(statement, ast.Assign):  # A loop's variables are its own.
            uses -= binds
        taken |= uses - bound
        bound |= binds
    return taken, bound


@each("path", NOTEBOOKS)
def test_a_name_that_passes_between_cells_is_bound_in_one_cell_only(path):
    shared, binders = set(), defaultdict(set)
    for number, source in enumerate(code_cells(path)):
        taken, bound = inputs_and_outputs(source)
        imported = {
            n.asname or n.name for n in ast.walk(ast.parse(source)) if isinstance(n, ast.alias)
        }
        shared |= taken & set(binders)
        for name in bound:  # To import a name again changes nothing.
            binders[name].add("import" if name in imported else number)
    assert sorted(name for name in shared if len(binders[name]) > 1) == []


# These lessons repeat long simulations, so only a whole run takes them twice more.
LONGEST = () if WHOLE else ("12", "13", "15", "16", "17", "18", "19", "21")


@pytest.mark.slow
@each("path", [path for path in NOTEBOOKS if not path.name.startswith(LONGEST)])
def test_each_cell_gives_the_same_output_when_run_again(path, monkeypatch):
    """This also finds a list that grows, and a random generator that has moved on."""
    namespace, pictures = {"__name__": "__main__"}, []
    draw = figures.Picture.png
    monkeypatch.setattr(figures.Picture, "png", lambda self, **_: kept(draw(self, compression=0)))
    for module in ("figures", "live"):
        monkeypatch.setattr(f"lecturelib.teaching.{module}.display", lambda *_, **__: None)

    def kept(png):
        pictures.append(png)
        return png

    def output_of(source):
        pictures.clear()
        # As in IPython, `inspect` can find the source of a function that a cell defines.
        entry = len(source), None, source.splitlines(keepends=True), "cell"
        monkeypatch.setitem(linecache.cache, "cell", entry)
        tree = ast.parse(source)
        last = tree.body.pop() if isinstance(tree.body[-1], ast.Expr) else None
        with redirect_stdout(io.StringIO()) as text, warnings.catch_warnings(action="ignore"):
            exec(compile(tree, "cell", "exec"), namespace)
            print(last and eval(ast.unparse(last), namespace))
        return text.getvalue(), list(pictures)

    first = [(source, *output_of(source)) for source in code_cells(path)]
    for source, text, drawn in reversed(first):
        text_again, drawn_again = output_of(source)
        assert text_again == text, source
        assert all(look_alike(*pair) for pair in zip(drawn, drawn_again, strict=True)), source
