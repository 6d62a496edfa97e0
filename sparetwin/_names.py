"""The public names. The stub lists them once, for editors, type checkers and this module."""

import ast
from pathlib import Path

MODULES = {
    alias.name: line.module or ""
    for line in ast.parse(Path(__file__).with_name("__init__.pyi").read_bytes()).body
    if isinstance(line, ast.ImportFrom)
    for alias in line.names
}


_DATA = ("Flowchart", "LevelTable")


def policy_names() -> list[str]:
    """Those with numbers to tune. It imports no policy, so that `--help` stays quick."""
    rules = {name: module for name, module in MODULES.items() if name not in _DATA}
    return [name.lower() for name, module in rules.items() if ".policies." in module]
