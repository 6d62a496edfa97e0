"""A command and its options, as someone would type them."""

import shlex
from collections.abc import Mapping
from typing import Any

_ARGUMENTS = ("scenario", "log")
_FLAGS = {"columns": "column", "values": "value"}


def command_text(command: str, options: Mapping[str, Any]) -> str:
    """Options go by their keywords in Python. A list or a dict repeats its option."""
    words = ["sparetwin", command, *(options[name] for name in _ARGUMENTS if name in options)]
    for name, value in options.items():
        flag = "--" + _FLAGS.get(name, name).replace("_", "-")
        if isinstance(value, Mapping):
            value = [f"{key}={item}" for key, item in value.items()]
        if value is True:
            words.append(flag)
        elif value and name not in _ARGUMENTS and (name, value) != ("jobs", -1):
            for each in value if isinstance(value, list) else [value]:
                words += [flag, str(each)]
    return shlex.join(words)
