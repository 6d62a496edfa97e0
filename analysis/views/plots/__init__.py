"""Figures. Importing this package imports Matplotlib, whatever MPLBACKEND says."""

import os
import sys
from contextlib import suppress

# A backend that is not installed, as when Jupyter starts a command, would stop the import.
if "matplotlib" not in sys.modules and (_backend := os.environ.pop("MPLBACKEND", None)):
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = _backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = _backend
