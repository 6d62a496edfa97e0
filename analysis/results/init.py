"""The result of `init`."""

from dataclasses import dataclass
from pathlib import Path

from sparetwin.analysis.results.base import ScenarioResult
from sparetwin.analysis.results.docstrings import documented


@documented
@dataclass(frozen=True, repr=False, kw_only=True)
class Starter(ScenarioResult):
    """The new scenario file that `init` wrote.

    Attributes
    ----------
    file : pathlib.Path
        Where it is.
    $as_given

    Examples
    --------
    >>> sparetwin.init("belt.toml", like="drive-belt").scenario.policy_name
    'age'
    """

    file: Path
