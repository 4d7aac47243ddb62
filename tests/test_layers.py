"""Imports point one way, wherever in a file they stand."""

import ast
import importlib
import inspect
import re

import networkx as nx
import pytest
from support import ROOT

MAY_IMPORT = {
    "model": set(),
    "core": {"model"},
    "search": {"core", "model"},
    "exact": {"core", "model"},
    "io": {"model"},
    "report": {"model"},
    "methods": {"core", "exact", "io", "model", "report", "search"},
    "batch": {"core", "exact", "io", "methods", "model", "report", "search"},
    "cli": {"batch", "core", "exact", "io", "methods", "model", "report", "search"},
}
VERIFIER = {
    f"fibreopt.model.{name}"
    for name in (
        "verifier",
        "legs",
        "lightpath_checks",
        "failures",
        "numbered_fibres",
        "pricing",
        "separation",
    )
}
SEARCH_IN_THE_MODEL = {
    f"fibreopt.model.{name}"
    for name in ("reduction", "link_prices", "equipment_prices", "outages", "proximity")
}
CYTHON_IMPORT = re.compile(
    r"^[ \t]*(?:from +([\w.]+) +c?import +(\([^)]*\)|.*)|c?import +([\w.]+))", re.MULTILINE
)


def sources(root):
    """Each file of the package, with the name of the module that it is part of."""
    for file in (root / "fibreopt").rglob("*"):
        if file.suffix in (".py", ".pxd"):
            name = ".".join(file.relative_to(root).with_suffix("").parts)
            yield name.removesuffix(".__init__"), file
    for file in (root / "src_c").rglob("*.pyx"):
        parts = file.relative_to(root / "src_c").with_suffix("").parts
        yield ".".join(["fibreopt", "core", *parts]), file


def imports_of(file):
    """Each import as (module, names), be it in a function or only for type checking."""
    text = file.read_text("utf-8")
    if file.suffix != ".py":
        for module, names, plain in CYTHON_IMPORT.findall(text):
            yield module or plain, re.findall(r"\w+", names)
        return
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from ((alias.name, []) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{file} has a relative import"
            yield node.module, [alias.name for alias in node.names]


def import_graph(root):
    files = list(sources(root))
    graph = nx.DiGraph()
    graph.add_nodes_from(module for module, _ in files)
    for module, file in files:
        for imported, names in imports_of(file):
            submodules = [f"{imported}.{name}" for name in names]
            targets = {name if name in graph else imported for name in submodules} or {imported}
            graph.add_edges_from((module, to) for to in targets if to in graph and to != module)
    return graph


def circles(graph):
    return sorted(sorted(part) for part in nx.strongly_connected_components(graph) if len(part) > 1)


@pytest.fixture(scope="module")
def graph():
    return import_graph(ROOT)


def layer_of(module):
    return [*module.split("."), None][1]


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(graph, layer):
    imports = [edge for edge in graph.edges if layer_of(edge[0]) == layer]
    assert imports
    # The public names are above every layer but the command line.
    allowed = MAY_IMPORT[layer] | {layer, "_version"} | ({None} if layer == "cli" else set())
    assert [edge for edge in imports if layer_of(edge[1]) not in allowed] == []


def names_taken(is_importer):
    """Each (module, name) that the chosen modules import from the model."""
    return {
        (f"{imported}.{name}", "*") if imported == "fibreopt.model" else (imported, name)
        for module, file in sources(ROOT)
        if is_importer(module)
        for imported, names in imports_of(file)
        if imported.startswith("fibreopt.model")
        for name in names or ["*"]
    }


def test_the_search_asks_the_verifier_for_nothing_but_verdicts():
    def is_search(module):
        layers = "core", "search", "exact", "methods"
        if module == "fibreopt.methods.growth":  # it reads the bill of a finished design
            return False
        return layer_of(module) in layers or module in SEARCH_IN_THE_MODEL

    taken = {name for module, name in names_taken(is_search) if module in VERIFIER}
    assert "verify" in taken
    assert taken <= {"verify", "check_routes", "check_lightpaths"}


def test_the_verifier_borrows_no_function_that_reads_a_problem():
    borrowed = {
        name
        for module, name in names_taken(VERIFIER.__contains__)
        if module not in VERIFIER
        if name == "*" or inspect.isfunction(getattr(importlib.import_module(module), name))
    }
    # These word a message, put a question to a user's cost, and lead back to its own bill.
    assert borrowed == {
        "describe_demand",
        "ask_price",
        "ask_lightpath_price",
        "ask_topology_price",
        "bill_of",
    }


def test_no_modules_import_each_other_in_a_circle(graph):
    assert circles(graph) == []


def test_a_circle_is_found_through_functions_packages_and_compiled_modules(tmp_path):
    files = {
        "fibreopt/a.py": "def late():\n    from fibreopt.core import b",
        "fibreopt/core/__init__.py": "",
        "fibreopt/core/b.pxd": "from fibreopt.core.c cimport (\n    C,\n)",
        "src_c/c.pyx": "def late():\n    import fibreopt.a",
        "fibreopt/bystander.py": "import fibreopt.a, os",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert circles(import_graph(tmp_path)) == [["fibreopt.a", "fibreopt.core.b", "fibreopt.core.c"]]
