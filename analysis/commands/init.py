"""`init`: a commented scenario file to start from."""

import os
import textwrap

from sparetwin.analysis.results.docstrings import documented
from sparetwin.analysis.results.init import Starter
from sparetwin.analysis.runtime.arguments import check_choice
from sparetwin.analysis.runtime.files import check_target, write_atomically
from sparetwin.scenarios.paths import PathLike, typed_path
from sparetwin.scenarios.scenario import BUNDLED, load
from sparetwin.twin.errors import InputError


@documented
def init(file: PathLike, *, like: str = "paper") -> Starter:
    """Copy a bundled scenario to a new file, for you to put your own numbers in.

    Parameters
    ----------
    file : str or path
        The new TOML file. One that exists is never overwritten.
    like : str, default "paper"
        The bundled scenario to copy. That of the paper has every key explained.

    Returns
    -------
    Starter
        The file and its scenario.

    Examples
    --------
    >>> sparetwin.init("ours.toml", like="pump").file.name
    'ours.toml'
    """
    path = typed_path(file)
    if os.path.lexists(path):
        raise InputError(f"{path} already exists, and is never overwritten. Choose a new name.")
    check_target(path, ())
    like = check_choice("like", like, tuple(BUNDLED))
    # The bounds would not suit other numbers, so they start out as comments.
    model, mark, bounds = BUNDLED[like].read_text("utf-8").partition("[search]")
    write_atomically(path, (model + textwrap.indent(mark + bounds, "# ")).encode())
    return Starter(scenario=load(path), file=path)
