"""Only the package that defines a table writes it. Any other may at most read it."""

import ast
import re
from importlib import import_module
from pathlib import Path

import pytest
from sqlalchemy import Table

ROOT = Path(__file__).parents[2]
READING_ATTRIBUTES = {"c", "columns", "alias"}
READING_CALLS = {"select", "select_from", "join", "join_from", "outerjoin"}
RAW_WRITE = re.compile(r"\b(INSERT INTO|DELETE FROM|UPDATE \w+ SET)\b")


def name_of(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts)


TABLE_MODULES = {name_of(path) for path in ROOT.glob("app/**/tables.py")}


def foreign_uses(module, source):
    """The lines on which a module does anything with another package's table that is not known to be a read."""
    tree = ast.parse(source)
    foreign = {name for name in TABLE_MODULES if not module.startswith(name.removesuffix("tables"))}
    tables = set()
    lines = []
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module in foreign:
            defined = vars(import_module(node.module))
            tables |= {each.asname or each.name for each in node.names if isinstance(defined[each.name], Table)}
        elif isinstance(node, ast.Import | ast.ImportFrom):
            # Through the module as a whole, its tables could not be followed.
            package = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            lines += [node.lineno for each in node.names if package + each.name in foreign]
        elif isinstance(node, ast.Constant) and RAW_WRITE.search(str(node.value)):
            lines.append(node.lineno)
    return [*lines, *other_than_reads(tree, tables)]


def other_than_reads(parent, tables):
    if isinstance(parent, ast.FunctionDef):  # Its own variables may have a table's name.
        tables = tables - {node.arg for node in ast.walk(parent) if isinstance(node, ast.arg)}
        names = (node for node in ast.walk(parent) if isinstance(node, ast.Name))
        tables = tables - {name.id for name in names if isinstance(name.ctx, ast.Store)}
    for node in ast.iter_child_nodes(parent):
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load) and node.id in tables and not is_read(parent):
            yield node.lineno
        yield from other_than_reads(node, tables)


def is_read(parent):
    if isinstance(parent, ast.Attribute):
        return parent.attr in READING_ATTRIBUTES
    return isinstance(parent, ast.Call) and ast.unparse(parent.func).rpartition(".")[2] in READING_CALLS


def test_no_module_writes_another_packages_table():
    paths = [*ROOT.glob("app/**/*.py"), *ROOT.glob("workers/*.py")]
    found = {name_of(path): foreign_uses(name_of(path), path.read_text(encoding="utf-8")) for path in paths}
    assert {module: lines for module, lines in found.items() if lines} == {}


@pytest.mark.parametrize(
    ("statement", "is_allowed"),
    [
        ("tx.execute(select(sites).where(sites.c.id == name))", True),
        ("tx.execute(sites.update().values(revision=1))", False),
        ("tx.execute(delete(sites))", False),
        ("tx.upsert(sites, rows)", False),
        ("for table in (sites, slots): table.delete()", False),
        ("from app.store.inventory import tables", False),
    ],
)
def test_the_check_tells_a_write_from_a_read(statement, is_allowed):
    source = f"from app.store.inventory.tables import sites\n{statement}"
    assert foreign_uses("app.services.editing.sites", source) == ([] if is_allowed else [2])
    assert foreign_uses("app.store.inventory.sites", source) == []
