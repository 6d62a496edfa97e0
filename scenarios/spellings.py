"""From a scenario as it was typed to plain numbers, with a notice for what is easily mistyped."""

import re
from collections.abc import Iterator
from typing import Any

from sparetwin.policies.built_in import as_built_in, kind_of
from sparetwin.policies.kinds import Kind
from sparetwin.policies.parameters import annotation_words, parameter_names
from sparetwin.scenarios.distributions import DISTRIBUTION_KEYS, dimension_of, with_family
from sparetwin.scenarios.editing import unquoted
from sparetwin.scenarios.quantities import read_quantity
from sparetwin.scenarios.tables import brief
from sparetwin.scenarios.text import ThreeDecimals
from sparetwin.twin.consulting import is_number
from sparetwin.twin.costs import ABOUT_COSTS
from sparetwin.twin.distributions.family import QuantityKind
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Notice
from sparetwin.twin.policy import Policy

_Path = tuple[str, ...]  # the keys that lead to a value, without its places in lists
_LIKE_THOUSANDS = re.compile(r"\D*([1-9]\d{0,2})\.(\d{3})(?![\d.e%]| %).*")


class Plain:
    """`data` has the same keys as were typed. Each quantity is a number, and each table that is a
    distribution names its family."""

    def __init__(self, typed: dict[str, Any], policy: type[Policy]) -> None:
        self._typed, self._policy = typed, policy
        self.notices: list[Notice] = []
        self.data: dict[str, Any] = self._converted(typed, (), "")
        self.notices += _traps(self.data.get("unit"))

    def _converted(self, given: Any, path: _Path, key: str) -> Any:
        if isinstance(given, list):
            return [self._converted(item, path, f"{key}[{i}]") for i, item in enumerate(given)]
        if isinstance(given, dict):
            table = with_family(given) if ".".join(path[:2]) in DISTRIBUTION_KEYS else given
            return {
                name: self._converted(item, (*path, name), f"{key}.{name}".lstrip("."))
                for name, item in table.items()
            }
        if isinstance(given, ThreeDecimals):
            if path[0] == "costs":
                self._question_thousands(f"{given:.3f}", key)
            return float(given)
        if not (isinstance(given, str) and (wanted := self._dimensions(path))):
            return given
        self._question_thousands(given, key)
        if is_number(number := unquoted(given)):
            return number
        if not re.search(r"\d", given):  # a word, such as "auto", or a fault that others name
            return given
        try:
            return self._quantity(given, wanted, path)
        except InputError as error:
            raise InputError(f"{key} is {brief(given)}. {error}") from None

    def _quantity(self, text: str, wanted: list[QuantityKind], path: _Path) -> float:
        time_unit, currency = (str(self._typed.get(key, "")) for key in ("time_unit", "currency"))
        quantity = read_quantity(text, wanted, time_unit, currency)
        if path == ("discount_rate",):
            return quantity.continuous_rate
        if quantity.dimension is not QuantityKind.SHARE_PER_TIME:
            return quantity.value
        price = self._converted(
            self._typed["costs"].get("order"), ("costs", "order"), "costs.order"
        )
        if not (is_number(price) and price > 0):
            raise InputError("That is a share of costs.order, the spare's price. Give that too.")
        return float(quantity.value * price)

    def _dimensions(self, path: _Path) -> list[QuantityKind]:
        """What the value at this place may be."""
        table, name = path[0], path[-1]
        if table == "costs" and name in ABOUT_COSTS:
            if "{per_time}" not in ABOUT_COSTS[name]["basis"]:
                return [QuantityKind.MONEY]
            return [
                QuantityKind.MONEY_PER_TIME,
                *[QuantityKind.SHARE_PER_TIME] * (name == "holding"),
            ]
        if table == "discount_rate":
            return [QuantityKind.SHARE_PER_TIME, QuantityKind.RATE]
        if path == ("fleet", "common_shock_rate"):
            return [QuantityKind.RATE]
        if path == ("unit", "wear", "mean"):
            return [QuantityKind.RATE]
        if table in ("inspection", "repair") and name != "noise":
            return [QuantityKind.SHARE]
        if table in ("policy", "search"):
            return self._of_parameter(name)
        if ".".join(path[:2]) in DISTRIBUTION_KEYS and "load" not in path:
            dimension = dimension_of(name) if path[2:] else QuantityKind.TIME
            return [dimension] if dimension else []
        return []

    def _of_parameter(self, key: str) -> list[QuantityKind]:
        name = next((name for name in parameter_names(self._policy) if name.lower() == key), None)
        if name is None or kind_of(self._policy, name) is Kind.COUNT:
            return []
        if as_built_in(self._policy):
            return [QuantityKind.TIME] * (kind_of(self._policy, name) is not Kind.LEVEL)
        words = annotation_words(self._policy, name)
        is_numeric = "float" in words and "str" not in words
        return [QuantityKind.TIME, QuantityKind.RATE, QuantityKind.SHARE] if is_numeric else []

    def _question_thousands(self, text: str, key: str) -> None:
        if found := _LIKE_THOUSANDS.fullmatch(text):
            self.notices.append(
                Notice(
                    "point_taken_as_decimal",
                    "{key} is {text}, in which the point was read as a decimal point: {read:g}. If "
                    "you mean {whole}, write that.",
                    key=key,
                    text=text,
                    read=float(f"{found[1]}.{found[2]}"),
                    whole=found[1] + found[2],
                )
            )


def _traps(unit: Any) -> Iterator[Notice]:
    if not isinstance(unit, dict):
        return
    if "failures" not in unit:
        yield Notice(
            "failures_taken_as_hidden",
            "unit.failures is not given, so failures were taken as hidden: a failed unit stays "
            'down until someone looks. Under [unit], write failures = "hidden", or "revealed" if '
            "they are evident at once.",
        )
    for mode, event in (("shock", "fails"), ("defect", "becomes defective")):
        if is_number(age := unit.get(mode)) and age > 0:
            yield Notice(
                "fixed_life",
                "unit.{mode} is a bare number, so every unit {event} at exactly the age "
                "{age:setting}. If that is a mean, write {mode} = {{ mtbf = {age:setting} }}. If "
                'it is fixed, {{ dist = "empirical", values = [{age:setting}] }} says so.',
                mode=mode,
                event=event,
                age=age,
            )
