"""What the user is told, in the words of the front door through which they came."""

import re
import string
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from sparetwin.twin.wording import figure, percent, setting

ON_COMMAND_LINE = ContextVar("on_command_line", default=False)
AS_A_FIELD: ContextVar[Callable[[str], str] | None] = ContextVar("as_a_field", default=None)
"""Where there are forms, it turns an option's text into the words for its field."""
_KEYWORDS = {"column": "columns", "value": "values"}
_FLAGS = ("integer", "decide")
_NEEDS_NO_QUOTES = re.compile(r"[-+\d.e]+|\[.*\]|\{.*\}|[A-Z]+|\.\.\.")


@contextmanager
def command_line_spelling(enabled: bool = True) -> Iterator[None]:
    """Within this block, messages name options as the command line does."""
    token = ON_COMMAND_LINE.set(enabled)
    try:
        yield
    finally:
        ON_COMMAND_LINE.reset(token)


@dataclass(frozen=True)
class Option:
    """An option in a message. It is written as on the command line, and translated for Python.

    >>> print(Option("--jobs"), Option("--method abc"), Option("--set costs.order=90"))
    `jobs=` `method="abc"` `set={"costs.order": 90}`
    """

    text: str

    def __str__(self) -> str:
        if as_a_field := AS_A_FIELD.get():
            return as_a_field(self.text)
        if ON_COMMAND_LINE.get():
            return self.text
        name, _, value = self.text.removeprefix("--").partition(" ")
        key, equals, item = value.strip("'").rpartition("=")
        if name in _FLAGS:
            value = "True"
        elif equals:
            value = f'{{"{key}": {_literal(item) if name in ("set", "vary") else _quoted(item)}}}'
        elif value:
            value = _literal(value)
        return f"`{_KEYWORDS.get(name, name).replace('-', '_')}={value}`"


def _literal(value: str) -> str:
    if re.fullmatch(r"[-+\d.e]+(,[-+\d.e]+)+", value):
        return f"[{value}]"
    return value if _NEEDS_NO_QUOTES.fullmatch(value) else _quoted(value)


def _quoted(value: str) -> str:
    return f'"{value}"'


class _Formatter(string.Formatter):
    """It adds options as fields, and the formats `figure`, `figure2`, `percent` and `setting`."""

    def get_field(self, field_name: str, args: Any, kwargs: Any) -> Any:
        if field_name.startswith("--"):
            return Option(field_name), field_name
        return super().get_field(field_name, args, kwargs)

    def format_field(self, value: Any, format_spec: str) -> Any:
        if format_spec.startswith("figure"):
            return figure(value, int(format_spec.removeprefix("figure") or 6))
        if own := {"percent": percent, "setting": setting}.get(format_spec):
            return own(value)
        return ", ".join(value) if isinstance(value, list) else format(value, format_spec)


class Notice:
    """A warning: a code and data for programs, which become a sentence only when it is shown.

    Parameters
    ----------
    code : str
        What kind of warning it is. A code keeps its meaning, while the wording may change.
    template : str
        The sentence, with a field for each item of `data`. ``{--budget}`` names an option.
    **data
        The numbers and names that the warning is about.

    Examples
    --------
    >>> notice = sparetwin.simulate("paper", cycles=50).notices[0]
    >>> notice.code, notice.data
    ('few_cycles', {'least': 100})
    >>> print(notice)
    With fewer than 100 cycles the confidence interval is unreliable.
    """

    def __init__(self, code: str, template: str, /, **data: Any) -> None:
        self.code, self.template, self.data = code, template, data

    def about(self, subject: str) -> "Notice":
        """Say which of several policies or cases the warning concerns.

        Parameters
        ----------
        subject : str
            It goes in front of the sentence.

        Returns
        -------
        Notice
            With the same code, and `subject` added to its data.

        Examples
        --------
        >>> print(sparetwin.Notice("late", "It is {days} days late.", days=3).about("Pump 7"))
        Pump 7: It is 3 days late.
        """
        if "subject" in self.data:
            subject = f"{subject}: {self.data['subject']}"
        template = "{subject}: " + self.template.removeprefix("{subject}: ")
        return Notice(self.code, template, **self.data | {"subject": subject})

    def __str__(self) -> str:
        return _Formatter().vformat(self.template, (), self.data)

    def __repr__(self) -> str:
        return f"<Notice {self.code}: {self}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Notice) and (self.code, str(self)) == (other.code, str(other))

    def __hash__(self) -> int:
        return hash(self.code)
