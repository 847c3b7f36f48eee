"""What import-linter cannot see: below the top layers, the package's root gives only `_core`."""

import ast
from pathlib import Path

import entrisk as er

PACKAGE = Path(er.__file__).parent
ON_TOP = {"_cli", "_studies", "__init__.py"}


def taken_from_the_root(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name == "entrisk")
        elif isinstance(node, ast.ImportFrom) and node.module == "entrisk":
            yield from (alias.name for alias in node.names)


def test_no_lower_layer_reaches_up_through_the_root():
    taken = {
        name
        for path in PACKAGE.rglob("*.py")
        if path.relative_to(PACKAGE).parts[0] not in ON_TOP
        for name in taken_from_the_root(path)
    }
    assert taken == {"_core"}
