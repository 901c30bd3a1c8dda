"""Imports run one way, as docs/architecture.md says."""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import hmmkit

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "hmmkit"


def documented_rows():
    layers = (ROOT / "docs/architecture.md").read_text().partition("## Four ideas")[0]
    cells = re.findall(r"^\| (`.*?`) \|", layers, re.M)
    return {name: row for row, cell in enumerate(cells) for name in re.findall(r"\w+", cell)}


def imported_names(path):
    """All that a file imports from hmmkit, also inside functions."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path}: a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        yield from (name for name in names if name.startswith("hmmkit."))


def imported_parts(path):
    return (name.split(".")[1] for name in imported_names(path))


def test_every_package_has_its_row():
    packages = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert packages == set(documented_rows())


def test_a_package_imports_only_from_rows_below():
    rows, upward = documented_rows(), set()
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0]
        if own not in ("__init__.py", "__main__.py"):
            row = rows.get(own, len(rows))  # single modules lie below all
            others = set(imported_parts(path)) & rows.keys() - {own}
            upward |= {
                f"{path.relative_to(ROOT)} -> {name}" for name in others if rows[name] <= row
            }
    assert not upward


def test_no_modules_import_each_other_in_a_circle():
    paths = [path for path in PACKAGE.rglob("*.py") if path.name != "__init__.py"]
    modules = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in paths}
    imports = {
        module: {n if n in modules else n.rpartition(".")[0] for n in imported_names(path)}
        for module, path in modules.items()
    }
    assert "hmmkit.parallel.workers" in imports["hmmkit.parallel.cluster"]
    TopologicalSorter(imports).prepare()  # raises CycleError, which names the circle


def test_no_package_hides_a_public_name():
    assert not {path.stem for path in PACKAGE.iterdir()} & set(hmmkit.__all__)


def test_no_folder_has_more_than_25_modules():
    paths = [*PACKAGE.rglob("*.py"), *(ROOT / "scripts").rglob("*.py")]
    sizes = Counter(path.parent.relative_to(ROOT).as_posix() for path in paths)
    assert "hmmkit/cli" in sizes
    assert not {folder: size for folder, size in sizes.items() if size > 25}
