"""The public names. The stub lists them once, for editors, type checkers and this module."""

import ast
from pathlib import Path

MODULES = {
    alias.name: line.module or ""
    for line in ast.parse(Path(__file__).with_name("__init__.pyi").read_bytes()).body
    if isinstance(line, ast.ImportFrom)
    for alias in line.names
}


def policy_names() -> list[str]:
    """Without importing the policies, so that `--help` stays quick."""
    return [name.lower() for name, module in MODULES.items() if ".policies." in module]
