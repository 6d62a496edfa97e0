"""A digital twin for deciding when to inspect a unit, order its spare and replace it.

Only the names in `__all__` are public. Each is imported on first use, to keep start-up quick.

Examples
--------
>>> import sparetwin
>>> sparetwin.optimize("paper", integer=True).parameters
{'interval': 17, 'order_age': 6, 'postpone': 12}
"""

from importlib import import_module
from pathlib import Path
from typing import Any

from sparetwin._names import MODULES as _MODULES

_HERE = Path(__file__).parent
if not (_HERE / "twin").is_dir():  # a checkout on a system without symbolic links
    __path__.append(str(_HERE.parent))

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
