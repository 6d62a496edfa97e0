"""Numbers with their units, as engineers type them: "12 weeks", "900 EUR / day" or "20% / year"."""

import math
import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from sparetwin.twin.distributions.family import QuantityKind
from sparetwin.twin.errors import InputError, suggest
from sparetwin.twin.time_units import SECONDS, seconds_in, unit_named

_SYMBOLS = {"€": "eur", "£": "gbp", "¥": "jpy cny", "₹": "inr", "$": "usd cad aud nzd sgd mxn"}
_NUMBER = r"[-+]?(?:\d{1,3}(?:[ ,'\u2019]\d{3})+(?:\.\d+)?|\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_QUANTITY = re.compile(
    rf"(?P<before>[^\d.+\-/%]*?) ?(?P<number>{_NUMBER}) ?(?P<unit>%|[^\d/%.,][^\d/%]*?)??"
    rf"(?: ?(?:/|\bper\b|(?<=\d)per\b|\ba(?= )) ?(?P<count>{_NUMBER})? ?(?P<per>[^\d/%]+))?",
    re.ASCII,
)
_LONGEST_TEXT = 100
_EXAMPLES = {
    QuantityKind.TIME: 'a time, as in 84 or "12 weeks"',
    QuantityKind.RATE: 'a rate, as in 0.01 or "3 / year"',
    QuantityKind.SHARE: 'a probability, as in 0.1 or "10%"',
    QuantityKind.SHARE_PER_TIME: 'a share per time, as in "8% / year"',
    QuantityKind.MONEY: "an amount of money, as in 8000",
    QuantityKind.MONEY_PER_TIME: 'a cost per time, as in 900 or "900 / day"',
}


class Quantity(NamedTuple):
    amount: float  # a percentage as a share, and a time in the scenario's unit
    dimension: QuantityKind | None  # None for a bare number
    per: float = 1.0  # the time that a rate is for

    @property
    def value(self) -> float:
        return self.amount / self.per

    @property
    def continuous_rate(self) -> float:
        """Of interest. A share per time is paid once in that time: "8% / year" is ln(1.08)."""
        is_compounded = self.dimension is QuantityKind.SHARE_PER_TIME and self.amount > 0
        return math.log1p(self.amount) / self.per if is_compounded else self.value


def read_quantity(
    text: str, wanted: Collection[QuantityKind], time_unit: str | None, currency: str | None = None
) -> Quantity:
    """The error is a remedy, to follow the key and its value."""
    example = f"Give {', or '.join(_EXAMPLES[each] for each in wanted)}."
    plain = " ".join(unicodedata.normalize("NFKC", text).lower().split()).replace("\u2212", "-")
    plain = re.sub(r" ?(p\.? ?a\.?|per annum)$", " / year", plain)
    if len(plain) > _LONGEST_TEXT or not (found := _QUANTITY.fullmatch(plain)):
        marks = " Use a decimal point." * bool(re.search(r"\d,\d", plain))
        raise InputError(example + marks)
    before, unit, per = (found[part] and found[part].strip() for part in ("before", "unit", "per"))
    amount, dimension = _number(found["number"]), None
    takes_money = QuantityKind.MONEY in wanted or QuantityKind.MONEY_PER_TIME in wanted
    if before and (unit or not takes_money):
        raise InputError(example)
    if unit == "%":
        amount, dimension = amount / 100, QuantityKind.SHARE_PER_TIME if per else QuantityKind.SHARE
    elif takes_money and not unit_named(unit or ""):
        _check_currency(before or unit, currency)
        dimension = (
            QuantityKind.MONEY_PER_TIME if per else QuantityKind.MONEY if before or unit else None
        )
    elif per and unit in (None, "failure", "failures", "shock", "shocks"):
        dimension = QuantityKind.RATE
    elif per:
        raise InputError(example)
    elif unit:
        dimension = QuantityKind.TIME
    if dimension and dimension not in wanted:
        raise InputError(example)
    if dimension is QuantityKind.TIME:
        amount = _in_time_unit(amount, unit, time_unit)
    span = _in_time_unit(_number(found["count"] or "1"), per, time_unit) if per else 1.0
    if not (math.isfinite(amount) and 0 < span < math.inf):
        raise InputError(example)
    return Quantity(amount, dimension, span)


def _number(text: str) -> float:
    if re.fullmatch(r"[-+]?\d+,\d{3}", text):
        whole, decimal = text.replace(",", ""), text.replace(",", ".")
        raise InputError(f"That is {whole} or {decimal}. Write the one that you mean.")
    return float(re.sub(r"[ ,'\u2019]", "", text))


def _check_currency(word: str | None, currency: str | None) -> None:
    own = (currency or "").strip().lower()
    if not word or word == own or own in _SYMBOLS.get(word, "").split():
        return
    if word not in _SYMBOLS.get(own, "").split():
        stated = f"is {currency}" if own else 'is not given, as in currency = "EUR"'
        raise InputError(f"The scenario's currency {stated}. Give the amount in it, in digits.")


def _in_time_unit(count: float, word: str, time_unit: str | None) -> float:
    own = (time_unit or "").strip().lower()
    if not own or own == "time unit":
        raise InputError('The scenario has no unit to convert it to. Add one: time_unit = "day".')
    word = word.rstrip(".")
    unit, (*_, last) = unit_named(word), own.split()
    if word.removesuffix("s") == own.removesuffix("s") or (unit and unit == unit_named(last)):
        return count
    if not (seconds := seconds_in(own)):
        raise InputError(f"It cannot be converted to the time_unit, {time_unit}. Give it in that.")
    if unit is None or unit not in SECONDS:
        raise InputError(f"'{word}' is not a unit of time. {suggest(word, SECONDS)}")
    return count * SECONDS[unit] / seconds
