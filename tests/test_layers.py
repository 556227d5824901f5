"""Imports run downwards only, and modules on one level do not import each other."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import peco_opf

PACKAGE = Path(peco_opf.__file__).parent
LEVELS = [
    {"__main__"},
    {"cli"},
    {"__init__"},  # the public names
    {"workflows"},
    {"report"},
    {"methods"},
    {"opf"},
    {"desp", "grid", "history"},
    {"textfile"},
    {"arrays", "bundled", "errors"},
]
DEPTH = {name: depth for depth, names in enumerate(LEVELS) for name in names}


def names_in(node, package):
    if isinstance(node, ast.ImportFrom):
        start = resolve_name("." * node.level + (node.module or ""), package)
        return [f"{start}.{alias.name}" for alias in node.names]
    if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
        return [f"{node.value.id}.{node.attr}"]
    return [alias.name for alias in node.names] if isinstance(node, ast.Import) else []


def imported(source, package):
    """The parts of peco_opf that the source uses anywhere, within functions too. Any may ask the version."""
    for node in ast.walk(ast.parse(source)):
        for name in names_in(node, package):
            if name.startswith("peco_opf.") and (part := name.split(".")[1]) != "__version__":
                yield node.lineno, part if part in DEPTH else "__init__"


def upward(source, parts):
    own = parts[0].removesuffix(".py")
    found = imported(source, ".".join(["peco_opf", *parts[:-1]]))
    return [(line, other) for line, other in found if other != own and DEPTH[other] <= DEPTH[own]]


def test_imports_run_one_way():
    files = [path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py")]
    faults = {str(file): upward((PACKAGE / file).read_text("utf-8"), file.parts) for file in files}
    assert {file.parts[0].removesuffix(".py") for file in files} == set(DEPTH)
    assert {file: lines for file, lines in faults.items() if lines} == {}


def test_each_way_of_importing_is_seen():
    source = "import peco_opf.opf.cuts\nfrom .. import history, errors\ndef f():\n    peco_opf.check()"
    assert upward(source, ("grid", "load.py")) == [(1, "opf"), (2, "history"), (4, "__init__")]
