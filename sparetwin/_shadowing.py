"""Our inner packages have common names, so a user's own file can take the place of one."""

import sys
from importlib.util import find_spec
from pathlib import Path

_LAYERS = ("analysis", "scenarios", "policies", "twin")


def refuse_shadowed(package: str) -> None:
    """Raise an error that names the file, if this package or one below it is not ours."""
    home = Path(__file__).resolve().parent.parent
    for name in _LAYERS[_LAYERS.index(package) :]:
        if name in sys.modules:
            found = getattr(sys.modules[name], "__file__", None)
        else:
            found = spec.origin if (spec := find_spec(name)) else None
        if found and Path(found).resolve() != home / name / "__init__.py":
            raise ImportError(
                f"{found} hides sparetwin's own package '{name}'. Rename or move it, "
                "or use the `sparetwin` command, which is not affected."
            )
