"""The shape of the package: its layers, its examples and its dependencies."""

import ast
import doctest
import importlib
import inspect
import pkgutil
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from types import FunctionType

import pytest
import yaml
from support import NOTEBOOKS, PACKAGES, ROOT, SOLUTIONS, python

import lecturelib

NUMERICAL = {"linear", "fitting", "regularization", "krylov", "nonlinear", "illposed"}
# A package may import only from those before it, and from the private modules.
LAYERS = "linear fitting problems regularization krylov nonlinear illposed teaching course".split()
SOURCES = sorted((ROOT / "lecturelib").rglob("*.py"))


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "Relative imports would escape this test."
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_imports_run_one_way():
    ranks = {name: rank for rank, name in enumerate([*LAYERS, "__main__"], 1)}
    for path in SOURCES:
        package = path.relative_to(ROOT / "lecturelib").parts[0].removesuffix(".py")
        assert package in ranks or package.startswith("_"), path
        for top, *rest in imports(path):
            if top == "lecturelib":
                assert not rest or ranks.get(rest[0], 0) <= ranks.get(package, 0), path
                assert package not in NUMERICAL or rest[:1] != ["problems"], path
            elif package in NUMERICAL or package not in ranks:
                assert top in {"numpy", "scipy", *sys.stdlib_module_names}, path


def test_notebooks_import_only_public_names():
    public = {"lecturelib.teaching.algorithms", *(f"lecturelib.{name}" for name in PACKAGES)}
    for path in [*NOTEBOOKS, *SOLUTIONS]:
        for *module, name in imports(path.with_suffix(".py")):
            if module[:1] == ["lecturelib"]:
                assert ".".join(module) in {"lecturelib", *public}, path
                assert name in importlib.import_module(".".join(module)).__all__, (path, name)


def test_whatever_is_imported_is_a_declared_dependency(project):
    def normal(name):
        return re.match(r"[\w.-]+", name)[0].lower().replace("_", "-")

    declared = set(map(normal, project["dependencies"] + project["optional-dependencies"]["grade"]))
    providers = packages_distributions()
    used = {top for path in SOURCES for top, *_ in imports(path)}
    for top in used - {"lecturelib", *sys.stdlib_module_names}:
        assert declared & set(map(normal, providers[top])), top


def test_numerical_packages_load_nothing_heavy():
    present = [name for name in [*NUMERICAL, "problems"] if (ROOT / "lecturelib" / name).is_dir()]
    code = (
        "".join(f"import lecturelib.{name}\n" for name in present)
        + "import sys; print(*sys.modules)"
    )
    assert not {"matplotlib", "pandas", "IPython", "jupyter_core"} & set(
        python("-c", code).stdout.split()
    )


def test_docstring_examples():
    names = [module.name for module in pkgutil.walk_packages(lecturelib.__path__, "lecturelib.")]
    # These two are run as scripts. The second needs a package that not every Python has.
    scripts = ("lecturelib.__main__", "lecturelib.course.grading.confined")
    modules = [importlib.import_module(name) for name in names if name not in scripts]
    results = [doctest.testmod(module) for module in modules]
    assert sum(r.failed for r in results) == 0 < sum(r.attempted for r in results)


def test_the_manuals_examples_run():
    manual = (ROOT / "docs/library.md").read_text("utf-8")
    for code in re.findall(r"```python\n(.*?)```", manual, re.S):
        if "def jac" not in code:  # test_adjoints.py has those.
            exec(code, names := {})
            assert names["result"].success


def test_help_gives_every_parameter_and_an_example():
    for package in ("problems", "teaching", *NUMERICAL):
        module = importlib.import_module(f"lecturelib.{package}")
        for item in filter(callable, (getattr(module, name) for name in module.__all__)):
            members = vars(item) if inspect.isclass(item) else {}
            for name in members:
                if name[0] != "_" and isinstance(members[name], FunctionType | property):
                    assert inspect.getdoc(getattr(item, name)), (item, name)
            assert item.__doc__, item
            assert ">>>" in item.__doc__, item
            if inspect.isfunction(item):
                text = inspect.getdoc(item)
                for name in inspect.signature(item).parameters:
                    assert re.search(rf"^\**{name} :", text, re.M), (item, name)


@pytest.fixture
def project():
    return tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def test_conda_gets_the_same_course(project):
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    conda = [name.replace("matplotlib-base", "matplotlib") for name in conda]  # the same, less Qt
    assert conda == ["python" + project["requires-python"], *project["dependencies"], "pip"]
    assert pip == {"pip": ["-e ."]}


def test_the_lock_follows_pyproject(project):
    packages = tomllib.loads((ROOT / "uv.lock").read_text("utf-8"))["package"]
    locked = next(p for p in packages if p["name"] == "lecturelib")["metadata"]["requires-dist"]
    required = {r["name"] + r.get("specifier", "") for r in locked if "marker" not in r}
    assert required == {name.replace("_", "-") for name in project["dependencies"]}
