"""Errors that the user can mend. Each holds one message, since SimPy rebuilds them from args."""

import difflib
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """A file, option or request is wrong. The message names the cause and the remedy.

    Examples
    --------
    >>> try:
    ...     sparetwin.load("paper", set={"costs.downtime": -1})
    ... except sparetwin.InputError as error:
    ...     print(error)
    paper: costs.downtime is -1. Give a number of at least 0.
    """


class PolicyError(InputError):
    """A policy raised an exception, or made a plan that cannot be carried out."""


class ProcessError(InputError):
    """A user's SimPy process raised an exception."""


class ReadsCalendar(InputError):
    """Cycles were to be simulated each on its own, but the policy makes them depend on others."""


class UnclearError(InputError):
    """A file cannot be read without more options. `guess` holds the likeliest, by keyword."""

    def __init__(self, message: str, **guess: Any) -> None:
        super().__init__(message)
        self.guess = guess


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, if any is near, and the choices."""
    names = list(known)
    nearest = difflib.get_close_matches(word.lower(), names, n=1)
    hint = f"Did you mean '{nearest[0]}'? " if nearest else ""
    return f"{hint}Choose from: {', '.join(names)}."
