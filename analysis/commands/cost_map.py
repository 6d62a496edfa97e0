"""`cost-map`: the cost rate over two parameters, which shows how flat the optimum is."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sparetwin.analysis.commands.optimize import optimize_exactly
from sparetwin.analysis.engines import limits as scope
from sparetwin.analysis.numerics.quadrature import NoFormula
from sparetwin.analysis.results.performance import ScenarioResult
from sparetwin.analysis.runtime.files import PathLike
from sparetwin.analysis.runtime.workers import Workers
from sparetwin.analysis.tuning import sections
from sparetwin.analysis.tuning.by_twin import Options
from sparetwin.analysis.tuning.diagnostics import ON_A_CLIFF, load_for_tuning
from sparetwin.analysis.views.optimum import Optimum
from sparetwin.analysis.views.text import paragraph, table
from sparetwin.scenarios.scenario import Changes, PolicyChoice, Scenario, Source, naming
from sparetwin.twin.consulting import is_number
from sparetwin.twin.distributions import Array
from sparetwin.twin.errors import InputError, suggest
from sparetwin.twin.wording import figure

_SHOWN = 9  # rows and columns of the printed table
_NEAR = 0.01


@dataclass(frozen=True, repr=False, kw_only=True)
class CostMap(ScenarioResult):
    FIGURE_SIZE = (8, 6)

    optimum: Optimum
    axes: dict[str, list[float]]
    cost_rates: Array  # [first parameter, second parameter], NaN where there is none

    @property
    def cost_rate(self) -> float:
        return self.optimum.cost_rate

    @property
    def _excess(self) -> Array:
        return np.asarray(self.cost_rates / (self.cost_rate or 1) - 1)

    def _content(self) -> dict[str, Any]:
        names = ("cost_rate", "axes", "cost_rates")
        return super()._content() | {name: getattr(self, name) for name in names}

    def _rows(self) -> list[dict[str, Any]]:
        (first, across), (second, down) = self.axes.items()
        return [
            {first: across[i], second: down[j], "cost_rate": rate}
            for (i, j), rate in np.ndenumerate(self.cost_rates)
        ]

    def _sections(self) -> list[str]:
        (first, across), (second, down) = self.axes.items()
        columns, rows = (
            np.unique(np.linspace(0, len(axis) - 1, _SHOWN).round().astype(int))
            for axis in (across, down)
        )
        body = [
            (
                figure(down[j], 4),
                *("-" if math.isnan(e) else f"{e:.1%}" for e in self._excess[columns, j]),
            )
            for j in rows
        ]
        header = (f"{second} \\ {first}", *(figure(across[i], 4) for i in columns))
        text = (
            f"The excess over the best cost rate, {figure(self.cost_rate)} {self._per_time}, with "
            "any other parameters held at the optimum."
        )
        best = np.unravel_index(np.nanargmin(self._excess), self._excess.shape)
        lines = (self._excess[:, best[1]], self._excess[best[0]])
        for (name, axis), line, at in zip(self.axes.items(), lines, best, strict=True):
            far = np.flatnonzero(~(line <= _NEAR))
            low, high = (
                max(far[far < at], default=-1) + 1,
                min(far[far > at], default=len(axis)) - 1,
            )
            # Between its points, a map with cliffs says nothing.
            if low < high and not any(ON_A_CLIFF in warning for warning in self.warnings):
                text += (
                    f" Moving {name} alone, the map stays within {_NEAR:.0%} from "
                    f"{figure(axis[low], 4)} to {figure(axis[high], 4)}."
                )
        return [self._heading(), table(header, body), paragraph(text)]

    def _draw(self, ax: Any) -> None:
        from sparetwin.analysis.views.plots.choices import contours

        best = [self.optimum._value(name) for name in self.axes]
        least = f"{figure(self.cost_rate)} {self._per_time}"
        title = f"{self._heading()}\nTimes are in {self._times}"
        contours(ax, self.axes, self._excess, best, title, least)


def cost_map(
    scenario: Source,
    *,
    vary: Iterable[str] | Mapping[str, Iterable[float] | None] | None = None,
    points: int = 25,
    integer: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    set: Changes = None,
    policy: PolicyChoice = None,
    out: PathLike | None = None,
) -> CostMap:
    """Tune the policy, and then map the exact cost rate over two of its parameters.

    `vary` names them, or maps each to its lowest and highest value. By default they are the first
    two that are tuned, around their best values.
    """
    case = load_for_tuning(scenario, set, policy)
    CostMap._targets(out, case.inputs)
    points, workers = scope.check_count("points", points, 3, 200), Workers.of(jobs, scheduler)
    options = Options.of("auto", integer, None, seed=0)
    if why := scope.only_simulated(case.model):
        with naming(case.origin):
            raise NoFormula.because(why)
    ranges = _ranges(case, vary)
    best = optimize_exactly(case, options)
    dimensions = {each.name: each for each in sections.whole_space(best.scenario).dimensions}
    axes = {}
    for name, ends in ranges.items():
        if ends is None:
            ends = sections.around(case, dimensions[name], best.bounds.get(name))
        axes[name] = sections.spread(dimensions[name], ends, points, ranges[name] is None).tolist()
        if len(axes[name]) < 2:
            raise case.error(f"{name} has one value only. Give a range, as in --vary {name}=0,10.")
    across, down = axes.values()
    lines = [np.array([(x, y) for y in down]) for x in across]
    work = partial(sections.rates, best.scenario, list(axes))
    rates = np.array([costs for costs, _ in workers.in_order(work, lines, "Mapping")])
    warnings = list(best.warnings)
    if (missing := np.isnan(rates)).all():
        raise case.error("no point of the map has an exact cost rate. Check the ranges in --vary.")
    if missing.any():
        warnings.append(f"{missing.sum()} points are not allowed or out of reach, and are blank.")
    if np.nanmin(rates) < best.cost_rate * (1 - 1e-5):
        warnings.append("The map holds a cheaper policy than the search found within its bounds.")
    return CostMap(
        scenario=best.scenario, optimum=best, axes=axes, cost_rates=rates, warnings=tuple(warnings)
    ).save(out)


def _ranges(scenario: Scenario, vary: Any) -> dict[str, Any]:
    known = sections.whole_space(scenario).column("name").tolist()
    if len(known) < 2:
        raise scenario.error(
            f"the policy {scenario.policy_name} has one number only, and a map needs two. "
            "`optimize --out FILE.png` draws the cost along it."
        )
    if vary is None:
        vary = sorted(known, key=lambda name: name.partition(".")[0] not in scenario.search)[:2]
    if not isinstance(vary, Mapping):
        vary = dict.fromkeys([vary] if isinstance(vary, str) else vary)
    ranges, spelling = {}, {name.lower(): name for name in known}
    for key, ends in vary.items():
        if (name := key.strip().lower().removeprefix("policy.")) not in spelling:
            raise scenario.error(f"--vary {key} is no number of the policy. {suggest(name, known)}")
        pair = list(ends) if isinstance(ends, Iterable) else [ends]
        is_range = len(pair) == 2 and all(map(is_number, pair))
        if ends is not None and not (is_range and -math.inf < pair[0] < pair[1] < math.inf):
            raise InputError(f"--vary {key} needs its lowest and highest value, as in {key}=5,30.")
        ranges[spelling[name]] = None if ends is None else pair
    if len(ranges) != 2:
        raise InputError(
            f"Give --vary for two parameters, as in --vary {known[0]} --vary {known[1]}."
        )
    return ranges
