"""One pass from the last age to the first, with a backup at each for a few typical beliefs."""

from typing import NamedTuple

import numpy as np

from sparetwin.analysis.programme.backup import NO_ORDER, Backup, Values
from sparetwin.analysis.programme.grid import Grid, Layout
from sparetwin.analysis.runtime.progress import checkpoint
from sparetwin.twin.distributions.base import Array

_STAGES = 12  # stretches of age, each with beliefs of its own
_SAME_RISK = 1e-4  # the square of a distance between the roots of probabilities
_LIKELY = 0.01  # of deliveries may come beyond the reach


class Beliefs(NamedTuple):
    """Those that a policy meets. Counted in cells back, they serve at other ages too."""

    step: float
    ages: Array
    reports: Array
    probabilities: Array
    weights: Array  # [belief, column]

    @classmethod
    def guessed(cls, layout: Layout) -> "Beliefs":
        """After a few inspections at several gaps, of which the last one or two found a defect."""
        wear, columns = layout.model.delay_time, layout.columns
        alarm = np.array((wear.false_alarm, 1 - wear.missed_defect))
        reports, weights = [], []
        for gap in (1, 3, 8, 20):
            for alarms in range(3):
                looks = np.arange(columns) // gap + 1  # since a defect in each cell back
                found = np.minimum(looks, alarms)
                likelihood = alarm[1] ** found * (1 - alarm[1]) ** (looks - found)
                likelihood *= alarm[0] ** (alarms - found) / (1 - alarm[0] or 1) ** (looks - found)
                reports.append(min(alarms, 1))
                weights.append(-np.diff(np.r_[alarm[0] ** alarms, likelihood[:-1], 0]))
        none = np.zeros(len(reports))
        return cls(layout.step, none, np.array(reports), none + 1e-12, np.array(weights))

    def on(self, layout: Layout) -> "Beliefs":
        """On another grid, and with the guesses in case there are none."""
        back = (np.arange(self.weights.shape[1]) * self.step / layout.step).round().astype(int)
        weights = np.zeros((len(self.ages), layout.columns))
        np.add.at(weights.T, np.minimum(back, layout.columns - 1), self.weights.T)
        own, guesses = (*self[1:-1], weights), self.guessed(layout)
        return Beliefs(guesses.step, *map(np.concatenate, zip(own, guesses[1:], strict=True)))

    def typical(self, grid: Grid, report: int, age: int, width: float) -> Array:
        """The likeliest near this age, and then in turn the one that is worst stood for."""
        own = self.reports == report
        weights, columns = self.weights[own], np.arange(grid.columns)
        ahead = np.minimum([0, 0, 4, 12], grid.last - age)[:, None]
        views = grid.working[age + ahead, np.minimum(columns + ahead, columns[-1])]
        views[1] = views[1, 0]  # the probability of no defect
        now, *risks = views @ weights.T
        possible = now > 1e-9 * (np.abs(weights) @ views[0])  # and not a rounding error
        risks = np.sqrt(np.clip(1 - risks / np.where(possible, now, 1), 0, 1))
        nearness = 1 / (1 + ((self.ages[own] - grid.ages[age]) / width) ** 4)
        importance = self.probabilities[own] * nearness * possible
        chosen, distance = [int(importance.argmax())], np.inf
        for _ in range(grid.layout.most_plans[report] - 1):
            distance = np.minimum(distance, ((risks - risks[:, chosen[-1:]]) ** 2).sum(axis=0))
            if not (unmet := importance**0.5 * distance * (distance > _SAME_RISK)).any():
                break
            chosen.append(int(unmet.argmax()))
        return np.asarray(weights[chosen])


class Sweep(NamedTuple):
    values: Values
    value: float  # of a new unit's cycle: E[cost - g * length]
    reaches: Array  # the cells ahead that were looked at, for each age
    needed: Array  # and the time ahead that a later sweep should look at


def sweep(grid: Grid, rate: float, beliefs: Beliefs, reaches: Array) -> Sweep:
    stages = np.array_split(np.arange(1, grid.last + 1), min(_STAGES, grid.last))
    typical = [
        [
            beliefs.typical(
                grid, report, int(np.median(own)), np.ptp(grid.ages[[own[0] - 1, own[-1]]])
            )
            for report in (0, 1)
        ]
        for own in stages
    ]
    normal, defective = (max(len(each[report]) for each in typical) for report in (0, 1))
    values, reports = (
        Values(grid, rate, (normal, defective)),
        np.repeat((0, 1), (normal, defective)),
    )
    likely = max(int((each.away[0] > _LIKELY).sum()) for each in grid.supplies)
    needed = np.zeros(grid.last + 1, dtype=int)
    for ages, own in zip(stages[::-1], typical[::-1], strict=True):
        sizes = zip(own, (normal, defective), strict=True)
        points = np.vstack([np.resize(each, (count, grid.columns)) for each, count in sizes])
        for age in ages[::-1].tolist():
            checkpoint()
            backup = Backup(values, age, int(reaches[age]))
            choices = backup.choose(points, reports)
            values.store(age, reports, backup.vectors(choices, reports))
            unordered = choices.when + likely * (choices.supplier != NO_ORDER)
            needed[age] = max(likely, unordered.max(), choices.action[:, 0].max())
    new = Backup(values, 0, grid.last).choose(*new_unit(grid))
    further = np.where(needed < reaches, 1.2 * needed + 2, 2 * needed).astype(int)
    ends = grid.ages[np.minimum(np.arange(grid.last + 1) + further, len(grid.ages) - 1)]
    value = float(new.value[0])
    return Sweep(values, value, np.r_[grid.last, reaches[1:]], ends - grid.ages[: grid.last + 1])


def new_unit(grid: Grid) -> tuple[Array, Array]:
    """Its belief and its report."""
    return np.eye(1, grid.columns), np.zeros(1, dtype=int)
