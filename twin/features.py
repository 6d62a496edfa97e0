"""The features that a model uses, which decide the engines that can evaluate it.

A feature is any field that differs from its default. Nobody keeps a list of them, so a new field
is a feature at once, and an engine that has not listed it as supported declines the model.
"""

from dataclasses import MISSING, dataclass, field, fields
from typing import Any


def feature(key: str, words: str = "", default: Any = MISSING) -> Any:
    """A field of a model: its key in a scenario, and the words that end "since ..."."""
    return field(default=default, metadata={"key": key, "words": words})


@dataclass(frozen=True)
class Part:
    """A dataclass that describes part of a model."""

    def features(self) -> dict[str, str]:
        """The key of each feature in use, with a few words on it."""
        used: dict[str, str] = {}
        for each in fields(self):
            value, key = getattr(self, each.name), each.metadata.get("key", each.name)
            is_part = isinstance(value, Part)
            if (type(value) is not type(each.default)) if is_part else (value != each.default):
                words = each.metadata.get("words")
                used[key] = f"{words} ({key})" if words else f"the scenario uses {key}"
            if is_part:
                used |= value.features()
        return used
