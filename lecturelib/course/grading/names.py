"""The names that a cell of code defines and uses, found without running it."""

import ast
import re
from threading import Lock

# Python 3.11 keeps one count of a tree's depth for all threads, and fails if two parse at once.
PARSING = Lock()
_FUNCTIONS = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef


def parsed(source: str) -> ast.Module | None:
    """The syntax tree, ignoring IPython's magics; None if this is not Python."""
    without_magics = re.sub(r"^([ \t]*)[%!].*", r"\1pass", source, flags=re.M)
    for text in (source, without_magics):
        try:
            with PARSING:
                return ast.parse(text)
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            continue
    return None


def statements(source: str) -> list[ast.stmt]:
    """The top-level statements; none if this is not Python."""
    tree = parsed(source)
    return tree.body if tree else []


def defined_names(source: str) -> set[str]:
    """The global names that this code binds."""
    names: set[str] = set()
    pending: list[ast.AST] = list(statements(source))
    while pending:
        node = pending.pop()
        if isinstance(node, _FUNCTIONS):
            names.add(node.name)
        elif isinstance(node, ast.alias):
            names.add((node.asname or node.name).partition(".")[0])
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
        elif not isinstance(node, ast.comprehension):
            pending += ast.iter_child_nodes(node)
    return names


def imported_from(module: str, source: str) -> set[str]:
    """The names that this code binds by importing `module`, or a part of it."""
    names = set()
    for node in _nodes(statements(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                origin = node.module if isinstance(node, ast.ImportFrom) else alias.name
                if f"{origin}.".startswith(f"{module}."):
                    names.add((alias.asname or alias.name).partition(".")[0])
    return names


def mentioned_names(source: str) -> set[str]:
    return {node.id for node in _nodes(statements(source)) if isinstance(node, ast.Name)}


def free_names(source: str) -> set[str]:
    """The names that this code uses, and binds nowhere."""
    return _free(statements(source)) - defined_names(source)


def globals_of_functions(source: str) -> set[str]:
    """This code's functions, and the global names that they use."""
    names: set[str] = set()
    for function in statements(source):
        if isinstance(function, _FUNCTIONS):
            names |= {function.name} | _free([function])
    return names | declared_global(source)


def declared_global(source: str) -> set[str]:
    """The global names that this code's functions assign to."""
    nodes = _nodes(statements(source))
    return {name for node in nodes if isinstance(node, ast.Global) for name in node.names}


def _nodes(body: list[ast.stmt]) -> list[ast.AST]:
    return [node for statement in body for node in ast.walk(statement)]


def _free(body: list[ast.stmt]) -> set[str]:
    used: set[str] = set()
    bound: set[str] = set()
    for node in _nodes(body):
        if isinstance(node, ast.Name):
            (bound if isinstance(node.ctx, ast.Store) else used).add(node.id)
        elif isinstance(node, ast.arg):
            bound.add(node.arg)
        elif isinstance(node, ast.FunctionDef | ast.alias):
            bound.add(node.name)
    return used - bound
