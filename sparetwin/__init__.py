"""A digital twin for deciding when to inspect a unit, order its spare and replace it.

Only the names in `__all__` are public. Each is imported on first use, to keep start-up quick.

Examples
--------
>>> import sparetwin
>>> sparetwin.optimize("paper", integer=True).parameters
{'interval': 17, 'order_age': 6, 'postpone': 12}
"""

import ast
from importlib import import_module
from pathlib import Path
from typing import Any

_HERE = Path(__file__).parent
if not (_HERE / "twin").is_dir():  # a checkout on a system without symbolic links
    __path__.append(str(_HERE.parent))

# The stub lists the public names once, for editors, type checkers and this module.
_MODULES = {
    alias.name: line.module
    for line in ast.parse((_HERE / "__init__.pyi").read_bytes()).body
    if isinstance(line, ast.ImportFrom)
    for alias in line.names
}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("sparetwin")
    if name not in _MODULES:
        raise AttributeError(f"module 'sparetwin' has no attribute '{name}'")
    value = globals()[name] = getattr(import_module(_MODULES[name]), name)
    return value


def __dir__() -> list[str]:
    return list(__all__)
