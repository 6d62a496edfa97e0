"""`python -m sparetwin`."""

import sys
from pathlib import Path

# Unlike the installed command, -m searches the working folder first, where a user's own
# analysis.py would hide ours.
if sys.path and Path(sys.path[0]) == Path.cwd():
    sys.path.append(sys.path.pop(0))

from sparetwin.cli import main

main()
