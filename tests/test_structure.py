"""The shape of the code: which folder may import which."""

import ast
from collections import Counter
from functools import cache
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import pickplan

ROOT = Path(pickplan.__file__).parent
PACKAGES = {".".join(path.parent.relative_to(ROOT.parent).parts): path.parent for path in ROOT.rglob("__init__.py")}


@cache
def nodes_of(path):
    return list(ast.walk(ast.parse(path.read_text())))


def nodes_under(folder):
    for path in folder.rglob("*.py"):
        yield from nodes_of(path)


def imports_of(path):
    for node in nodes_of(path):
        if isinstance(node, ast.ImportFrom) and node.module:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def dependencies(folder, package):
    """Between the folders and modules that lie directly in this one."""
    parts = {path.stem for path in folder.iterdir()} - {"__init__", "__main__"}
    graph = {}
    for path in folder.rglob("*.py"):
        own = path.relative_to(folder).parts[0].removesuffix(".py")
        inside = [name.removeprefix(f"{package}.") for name in imports_of(path) if name.startswith(f"{package}.")]
        graph.setdefault(own, set()).update({name.split(".")[0] for name in inside} & parts - {own})
    return graph


@pytest.mark.parametrize("package", PACKAGES)
def test_no_folders_import_each_other(package):
    graph = dependencies(PACKAGES[package], package)
    assert len(graph) > 1
    TopologicalSorter(graph).prepare()


@pytest.mark.parametrize("package", PACKAGES)
def test_a_folder_can_be_taken_in_at_a_glance(package):
    assert len([path for path in PACKAGES[package].glob("*.py") if path.stem != "__init__"]) <= 16


def test_no_two_classes_share_a_name():
    names = Counter(node.name.lstrip("_") for node in nodes_under(ROOT) if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_tables_know_nothing_of_options_planning_or_reports():
    assert not dependencies(ROOT, "pickplan")["tables"] & {"intake", "planning", "planner", "report", "solver"}


def test_a_cycle_would_be_found(tmp_path):
    for own, other in (("one", "two"), ("two", "one")):
        (tmp_path / own).mkdir()
        (tmp_path / own / "module.py").write_text(f"from package.{other}.module import name")
    with pytest.raises(CycleError):
        TopologicalSorter(dependencies(tmp_path, "package")).prepare()


def test_the_solver_knows_nothing_of_messages_or_floors():
    assert dependencies(ROOT, "pickplan")["solver"] <= {"compile_clock", "jit"}


def test_no_kernel_reads_a_threshold():
    """The cache would go on serving the value that the kernel was compiled with."""
    decorators = {"kernel", "lean_kernel", "subroutine", "inlined", "vectorised"}
    kernels = [
        node
        for node in nodes_under(ROOT / "solver")
        if isinstance(node, ast.FunctionDef) and decorators & {ast.unparse(each) for each in node.decorator_list}
    ]
    assert len(kernels) > 100
    assert [kernel.name for kernel in kernels if "strategy." in ast.unparse(kernel)] == []
