"""Where the `sparetwin` command and `python -m sparetwin` start."""

import io
import os
import sys


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the console cannot show
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # on matrices this small, more only wait
    try:
        from sparetwin.cli import app

        app(prog_name="sparetwin")
    except KeyboardInterrupt:  # during the imports, before Typer can catch it
        sys.exit(130)


if __name__ == "__main__":
    main()
