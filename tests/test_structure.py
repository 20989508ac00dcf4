"""The package stays easy to find one's way in: see docs/architecture.md."""

import ast
import graphlib
from pathlib import Path

import grimp

PACKAGE = Path(__file__).parents[1] / "thermogum"
SOURCES = sorted(PACKAGE.rglob("*.py"))


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions count too."""
    graph = grimp.build_graph("thermogum", exclude_type_checking_imports=True, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert set(graphlib.TopologicalSorter(imports).static_order()) == graph.modules


def test_a_folder_can_be_taken_in_at_a_glance():
    folders = {source.parent for source in SOURCES}
    sizes = {each.name: sum(path.is_file() for path in each.iterdir()) for each in folders}
    assert {name for name, size in sizes.items() if size > 14} <= {"plots", "commands"}


def test_no_private_name_is_imported():
    """ruff's SLF001 holds the same for attributes."""
    found = [
        f"{source.relative_to(PACKAGE)}: {alias.name}"
        for source in SOURCES
        for node in ast.walk(ast.parse(source.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module != "thermogum"
        for alias in node.names
        if alias.name.startswith("_")
    ]
    assert found == []
