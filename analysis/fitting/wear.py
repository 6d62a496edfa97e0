"""Fits a wear process to readings by maximum likelihood, and chooses among processes by AIC."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
from scipy import special

from sparetwin.analysis.fitting.wear_evidence import WearEvidence
from sparetwin.analysis.runtime.progress import checkpoint
from sparetwin.twin.distributions.base import Array
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Option
from sparetwin.twin.wear import GammaWear, MeasuredWear, WienerWear
from sparetwin.twin.wear_paths import LevelScale

_KEYS = {"mean": "unit.wear.mean", "sd": "unit.wear.sd", "noise": "inspection.noise"}
_LEAST_STEPS = 3
_CLEAR = 5  # the gain in log-likelihood that shows noise: by chance, in under 1 log in 1,000
_FLAT = 2  # a standard error of a logarithm, above which the readings do not tell
GOES_BACK = "readings go backwards"


@dataclass(frozen=True)
class WearFit:
    wear: MeasuredWear
    names: tuple[str, ...]  # of the numbers that were fitted
    log_likelihood: float = math.nan
    covariance: Array = field(default_factory=lambda: np.empty((0, 0)))  # of their logarithms
    fault: str | None = None

    @property
    def aic(self) -> float:
        return 2 * len(self.names) - 2 * self.log_likelihood

    @property
    def point(self) -> Array:
        return np.log([getattr(self.wear, name) for name in self.names])

    def changes(self, point: Array | None = None) -> dict[str, Any]:
        """What to `set` in a scenario."""
        values = np.exp(self.point if point is None else point).tolist()
        found = {_KEYS[name]: value for name, value in zip(self.names, values, strict=True)}
        return {
            "unit.wear.process": self.wear.name,
            _KEYS["noise"]: self.wear.noise or None,
        } | found

    def estimates(self) -> Iterator[dict[str, Any]]:
        for name, error in zip(
            self.names, np.sqrt(self.covariance.diagonal()).tolist(), strict=True
        ):
            value, factor = getattr(self.wear, name), math.exp(special.ndtri(0.975) * error)
            row = {"parameter": _KEYS[name], "value": value, "std_error": value * error}
            yield row | {"low": value / factor, "high": value * factor}

    def ranked(self) -> dict[str, Any]:
        numbers = {"log_likelihood": self.log_likelihood, "aic": self.aic}
        families = {"wear": self.wear.name, "noise": "normal" if self.wear.noise else "none"}
        return (
            families | (dict.fromkeys(numbers) if self.fault else numbers) | {"fault": self.fault}
        )


def fit_wear(
    evidence: WearEvidence, scale: LevelScale, kinds: list[type[MeasuredWear]], noise: str
) -> list[WearFit]:
    """The ranking, whose first fit is sound.

    `noise` is "none", "keep" for that of the scale, "normal" to fit it, or "auto" to fit it where
    the readings show it clearly.
    """
    rough = WienerWear(*_moments(evidence, scale), **asdict(scale) | {"noise": 0.0})
    exact = [_exact(evidence, kind(**asdict(rough))) for kind in kinds]
    if noise == "none" or (noise == "auto" and WienerWear not in kinds):
        return _sound(exact, evidence)
    # With noise both processes have the one likelihood, which is exact for Wiener's.
    kind = WienerWear if WienerWear in kinds else GammaWear
    if noise == "keep":
        return _sound(
            [_maximum(evidence, kind(**asdict(rough) | {"noise": scale.noise}))], evidence
        )
    size = rough.sd * math.sqrt(np.median(evidence.steps.time))
    guess = kind(**asdict(rough) | {"sd": rough.sd / 1.5, "noise": size / 2})
    noisy = _maximum(evidence, guess, ("mean", "sd", "noise"))
    plain = _maximum(evidence, replace(guess, sd=rough.sd, noise=1e-9 * size))
    is_clear = noisy.log_likelihood > plain.log_likelihood + _CLEAR
    if is_clear and noisy.fault and all(x.fault or x.aic > noisy.aic for x in exact):
        raise InputError(
            "cannot tell unit.wear.sd: but for their noise, the readings follow one straight line. "
            "Add readings that lie further apart. Or, to count the noise as wear, which overstates "
            f"the risk, give {Option('--dist noise=none')} and {Option('--dist wear=wiener')}."
        )
    if noise == "auto":
        return _sound([*exact, *[noisy] * is_clear], evidence)
    if not noisy.fault:
        return [noisy]
    # There is too little noise to tell its size. The scenario's stays, unless it is clearly wrong.
    given = [_maximum(evidence, replace(guess, noise=scale.noise))] if scale.noise else []
    if given and not any(x.log_likelihood > given[0].log_likelihood + _CLEAR for x in exact):
        return _sound(given, evidence)
    if all(each.fault for each in exact):
        raise InputError(
            "cannot tell inspection.noise: there is too little beside the wear. Give your gauge's "
            f"as {Option('--set inspection.noise=SD')}, or else {Option('--dist wear=wiener')}."
        )
    return _sound(exact, evidence)


def _moments(evidence: WearEvidence, scale: LevelScale) -> tuple[float, float]:
    """The mean and sd of Wiener wear, from the steps alone."""
    growth, time = evidence.steps.growth, evidence.steps.time
    if len(time) < _LEAST_STEPS:
        raise InputError(
            f"cannot tell unit.wear: it has {len(time)} steps from one known level to the next, "
            f"and needs {_LEAST_STEPS}. Add readings, or name their column with "
            f"{Option('--column YOURS=reading')}."
        )
    read = growth[evidence.steps.is_from_new == 0]  # which a wrong start cannot mislead
    is_reversed = read.sum() < -3 * math.sqrt(read @ read)
    if (mean := float(growth.sum() / time.sum())) <= 0 or is_reversed:
        raise InputError(
            f"has readings that do not move from the start, {scale.start:g}, towards the failure "
            f"level, {scale.failure_level:g}. Check both, and that the readings are of that level: "
            f"a thickness, say, and not its loss. Give a new unit's as "
            f"{Option('--set unit.wear.start=LEVEL')}, and each replacement a `replaced` row."
        )
    sd = math.sqrt(np.mean((growth - mean * time) ** 2 / time))
    if sd <= 1e-6 * math.sqrt(mean * scale.distance):
        raise InputError(
            "has readings that lie on one straight line, so every unit would fail at the same age. "
            "Give the readings as measured, and not as computed from a rate."
        )
    return mean, sd


def _exact(evidence: WearEvidence, rough: MeasuredWear) -> WearFit:
    if isinstance(rough, GammaWear) and (evidence.steps.growth < 0).any():
        return WearFit(rough, (), fault=GOES_BACK)
    return _maximum(evidence, rough)


def _sound(fits: list[WearFit], evidence: WearEvidence) -> list[WearFit]:
    ranking = sorted(fits, key=lambda fit: math.inf if fit.fault else fit.aic)
    if ranking[0].fault == GOES_BACK:
        raise InputError(
            "has a reading that goes backwards, which gamma wear with exact readings cannot: "
            f"{evidence.first_of(evidence.steps.growth < 0)}. Use the Wiener process, with "
            f"{Option('--dist wear=wiener')}, or allow for noise, with "
            f"{Option('--dist noise=normal')}. If the unit was replaced, add a `replaced` row."
        )
    if ranking[0].fault:
        raise InputError(
            "cannot tell unit.wear: the likelihood has no clear maximum. Add readings."
        )
    return ranking


def _maximum(
    evidence: WearEvidence, guess: MeasuredWear, names: tuple[str, ...] = ("mean", "sd")
) -> WearFit:
    """It moves by ratios to the guess, so that no unit of time or level matters."""
    from scipy.optimize import minimize

    def at(place: Array) -> MeasuredWear:
        ratios = np.exp(np.clip(place, -12, 12)).tolist()
        return replace(
            guess, **{n: getattr(guess, n) * r for n, r in zip(names, ratios, strict=True)}
        )

    def height(place: Array) -> float:
        checkpoint()
        with np.errstate(all="ignore"):
            return float(np.nan_to_num(-evidence.log_likelihood(at(place)), nan=1e300))

    axes = np.eye(len(names))
    simplex = np.vstack((0 * axes[0], 0.3 * axes))
    options: Any = {"initial_simplex": simplex, "xatol": 1e-4, "fatol": 1e-4, "maxfev": 2000}
    place = minimize(height, simplex[0], method="Nelder-Mead", options=options).x
    steps = 1e-3 * axes
    curvature = (
        np.array(
            [
                [
                    sum(i * j * height(place + i * a + j * b) for i in (1, -1) for j in (1, -1))
                    for a in steps
                ]
                for b in steps
            ]
        )
        / 4e-6
    )
    if np.linalg.eigvalsh(curvature).min() < 1 / _FLAT**2:
        return WearFit(at(place), names, -height(place), fault="no clear maximum")
    slope = (
        np.array([height(place + step / 100) - height(place - step / 100) for step in steps]) / 2e-5
    )
    covariance = np.linalg.inv(curvature)
    place = min(place, place - covariance @ slope, key=height)  # Newton's step adds the last digits
    return WearFit(at(place), names, -height(place), covariance)
