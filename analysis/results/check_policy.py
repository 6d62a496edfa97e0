"""The result of `check_policy`."""

from dataclasses import dataclass

from sparetwin.analysis.results.base import ScenarioResult
from sparetwin.analysis.results.docstrings import documented


@documented
@dataclass(frozen=True, repr=False, kw_only=True)
class PolicyCheck(ScenarioResult):
    """The verdict of `check_policy`. It is true if the policy passed, so a test can assert it.

    Attributes
    ----------
    passed : bool
        Whether no fault was found.
    fault : str or None
        The first fault, with the observation at which it showed.
    seed : int
        That of the simulated histories.
    $as_given

    Examples
    --------
    >>> assert sparetwin.check_policy("paper", policy="immediate")
    """

    fault: str | None
    seed: int

    @property
    def passed(self) -> bool:
        return self.fault is None

    def __bool__(self) -> bool:
        return self.passed
