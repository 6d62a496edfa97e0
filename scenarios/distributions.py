"""Distributions as a scenario file writes them."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from sparetwin.scenarios.tables import NonNegative, Positive, Table, brief, check_table, number
from sparetwin.twin import distributions as laws
from sparetwin.twin.errors import InputError, suggest
from sparetwin.twin.model import ShockLoads
from sparetwin.twin.scipy_distributions import from_scipy, is_frozen

Shape = Annotated[float, number(lambda x: 0.05 <= x <= 1e12, "a shape from 0.05 to 1e12")]
Mu = Annotated[float, number(lambda x: abs(x) <= 69, "the mean of the logarithm, from -69 to 69")]
Sigma = Annotated[float, number(lambda x: 0 < x <= 8, "the logarithm's sd, above 0 and up to 8")]


def read_law(given: Any, key: str) -> laws.Distribution:
    if is_frozen(given):
        try:
            return from_scipy(given)
        except InputError as error:
            raise InputError(f"{key} {error}") from None
    if type(given).__module__.startswith("scipy."):
        raise InputError(
            f"{key} is not a frozen distribution. Give one like scipy.stats.norm(10, 2)."
        )
    if not isinstance(given, Mapping):
        try:
            return laws.Discrete((check_table(_Fixed, {"time": given}, key).time,))
        except InputError:
            raise InputError(
                f"{key} is {brief(given)}. Give a fixed time of at least 0, or a distribution "
                'such as { dist = "exponential", mean = 10 }.'
            ) from None
    parameters = dict(given)
    if "dist" not in parameters:
        raise InputError(f"{key}.dist is missing. Choose from: {', '.join(_FAMILIES)}.")
    name = str(parameters.pop("dist")).strip()
    if name.lower() not in _FAMILIES:
        raise InputError(f"{key}.dist is {brief(name)}. {suggest(name, _FAMILIES)}")
    return check_table(_FAMILIES[name.lower()], parameters, key).build(key)


def read_shock(given: Any, key: str) -> laws.Distribution | ShockLoads:
    if isinstance(given, Mapping) and "dist" not in given and {"load", "threshold"} & set(given):
        loads = check_table(_Loads, given, key)
        weakened = (
            loads.threshold if loads.defective_threshold is None else loads.defective_threshold
        )
        if weakened > loads.threshold:
            raise InputError(
                f"{key}.defective_threshold is {weakened:g}. A defect weakens the unit: give at "
                f"most its threshold, {loads.threshold:g}."
            )
        load = read_law(loads.load, f"{key}.load")
        return ShockLoads(loads.rate, load, loads.threshold, weakened, loads.damage)
    if isinstance(given, Mapping) and (extra := {"defective_threshold", "damage"} & set(given)):
        raise InputError(
            f"{key}.{min(extra)} needs shocks with loads. Give {key} a rate, a load and a "
            "threshold, as in `sparetwin init FILE --like shock-loads`."
        )
    return read_law(given, key)


class _Fixed(Table):
    time: NonNegative


class _Loads(Table):
    rate: Positive
    load: Any
    threshold: NonNegative
    defective_threshold: NonNegative | None = None
    damage: NonNegative = 0.0


class _Family(Table):
    @abstractmethod
    def build(self, key: str) -> laws.Distribution: ...

    def one_of(self, key: str, first: str, second: str) -> tuple[bool, float]:
        """Whether the first of two alternatives is the one given, and the value."""
        values = [getattr(self, name) for name in (first, second)]
        if None not in values:
            raise InputError(f"{key} has both {first} and {second}. Give only one of them.")
        if values == [None, None]:
            raise InputError(f"{key}.{first} is missing. Give {first} or {second}.")
        return values[1] is None, values[0] if values[1] is None else values[1]


class _Exponential(_Family):
    rate: Positive | None = None
    mean: Positive | None = None

    def build(self, key: str) -> laws.Distribution:
        is_rate, value = self.one_of(key, "rate", "mean")
        return laws.Exponential(value if is_rate else 1 / value)


class _Weibull(_Family):
    shape: Shape
    scale: Positive | None = None
    rate: Positive | None = None

    def build(self, key: str) -> laws.Distribution:
        return laws.Weibull(self.shape, self.given_scale(key))

    def given_scale(self, key: str) -> float:
        is_scale, value = self.one_of(key, "scale", "rate")
        return value if is_scale else 1 / value


class _Gamma(_Weibull):
    def build(self, key: str) -> laws.Distribution:
        return laws.Gamma(self.shape, self.given_scale(key))


class _Lognormal(_Family):
    mu: Mu | None = None
    sigma: Sigma | None = None
    mean: Positive | None = None
    sd: Positive | None = None

    def build(self, key: str) -> laws.Distribution:
        (is_mu, centre), (is_sigma, spread) = (
            self.one_of(key, "mu", "mean"),
            self.one_of(key, "sigma", "sd"),
        )
        if is_mu != is_sigma:
            raise InputError(
                f"{key} mixes two forms. Give mu and sigma of the logarithm, "
                "or mean and sd of the time."
            )
        if is_mu:
            return laws.Lognormal(centre, spread)
        variance = math.log1p((spread / centre) ** 2)
        return laws.Lognormal(math.log(centre) - variance / 2, math.sqrt(variance))


class _Normal(_Family):
    mean: NonNegative
    sd: Positive | None = None
    variance: Positive | None = None

    def build(self, key: str) -> laws.Distribution:
        is_sd, value = self.one_of(key, "sd", "variance")
        return laws.Normal(self.mean, value if is_sd else math.sqrt(value))


class _Uniform(_Family):
    low: NonNegative
    high: Positive

    def build(self, key: str) -> laws.Distribution:
        if self.low >= self.high:
            raise InputError(
                f"{key}.high is {self.high:g}. Make it more than low, {self.low:g}, "
                "or write a fixed time as a bare number."
            )
        return laws.Uniform(self.low, self.high)


class _Triangular(_Uniform):
    mode: NonNegative

    def build(self, key: str) -> laws.Distribution:
        super().build(key)
        if not self.low <= self.mode <= self.high:
            raise InputError(f"{key}.mode is {self.mode:g}. Put it between low and high.")
        return laws.Triangular(self.low, self.mode, self.high)


class _Empirical(_Family):
    values: Annotated[list[NonNegative], Field(min_length=1)]

    def build(self, key: str) -> laws.Distribution:
        return laws.Discrete(tuple(self.values), (1 / len(self.values),) * len(self.values))


class _Mixture(_Family):
    weights: list[NonNegative]
    of: list[Any]

    def build(self, key: str) -> laws.Distribution:
        if len(self.weights) != len(self.of):
            raise InputError(
                f"{key}.weights has {len(self.weights)} values for {len(self.of)} distributions. "
                "Give one weight for each."
            )
        total = math.fsum(self.weights)
        if abs(total - 1) > 1e-3:
            raise InputError(f"{key}.weights add up to {total:g}. Make them add up to 1.")
        parts = tuple(read_law(part, f"{key}.of[{i}]") for i, part in enumerate(self.of))
        return laws.Mixture(tuple(weight / total for weight in self.weights), parts)


_FAMILIES: dict[str, type[_Family]] = {
    "exponential": _Exponential,
    "weibull": _Weibull,
    "gamma": _Gamma,
    "lognormal": _Lognormal,
    "normal": _Normal,
    "uniform": _Uniform,
    "triangular": _Triangular,
    "empirical": _Empirical,
    "mixture": _Mixture,
}
