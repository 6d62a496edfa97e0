"""The first screen of `run`, in the terminal and in the report."""

from typing import NamedTuple

from sparetwin.analysis.results.run import CLOSE_ENOUGH, Contender, Run
from sparetwin.analysis.views.base import ScenarioView
from sparetwin.analysis.views.best import gap_text
from sparetwin.analysis.views.decisions import in_words
from sparetwin.analysis.views.optimize import OptimumView
from sparetwin.analysis.views.text import paragraph, table
from sparetwin.twin.wording import percent


class Column(NamedTuple):
    title: str
    option: Contender
    is_recommended: bool


class Recommendation:
    def __init__(self, run: Run, view: ScenarioView[Run]) -> None:
        self._run, self._view, best = run, view, run.best_policy
        options = {
            "current": ("Today's policy", run.current),
            "simple": ("Best simple rule", run.simple_rule),
            "best": (
                "Best possible",
                best and Contender(best.scenario, best.cost_rate, best.availability),
            ),
        }
        self.columns = [
            Column(title, option, kind == run.recommended)
            for kind, (title, option) in options.items()
            if option
        ]

    def sections(self) -> list[str]:
        floor = self._run.floor
        rows = [
            (
                f"{title} ({option.scenario.policy_name})",
                *self._view.rate_cells(option.cost_rate),
                self.saving(option),
                *([gap_text(floor, option.cost_rate)] if floor else []),
                percent(option.availability),
            )
            for title, option, _ in self.columns
        ]
        header = ("", *self._view.rate_titles(), "Saving", *["Gap"] * bool(floor), "Availability")
        return [paragraph(self.verdict()), *self.words(), table(header, rows), *self.notes()]

    def saving(self, option: Contender) -> str:
        current = self._run.current
        if not (current and current.cost_rate) or option.scenario is current.scenario:
            return "-"
        share = 1 - option.cost_rate / current.cost_rate
        return (
            f"{round(share, 2) + 0:.0%}"
            if self._run.optimum.events
            else f"{round(share, 4) + 0:.2%}"
        )

    def verdict(self) -> str:
        run, simple = self._run, self._run.simple_rule
        if not run.optimum.maintenance_pays or not simple.cost_rate:
            return "There is nothing to recommend."
        rule = f"Recommended: the best simple rule, {simple.scenario.policy_name}."
        if not (best := run.best_policy):
            return rule
        excess = simple.cost_rate - best.cost_rate
        money = self._view.yearly(excess, 2)
        if run.recommended == "best":
            return (
                f"Recommended: the best possible policy. It costs {excess / simple.cost_rate:.1%} "
                f"less than the best simple rule, or {money}."
            )
        if excess > CLOSE_ENOUGH * best.cost_rate:
            return f"{rule} The best possible policy does not reach the availability."
        if excess < 5e-5 * best.cost_rate:
            return f"{rule} No cheaper policy of any kind was found."
        return (
            f"{rule} The best possible would save only {excess / simple.cost_rate:.2%}, or {money}."
        )

    def words(self) -> list[str]:
        """What to do."""
        return (
            self.simple_words()
            if self._run.recommended == "simple"
            else [in_words(self._run.recommended_scenario)]
        )

    def simple_words(self) -> list[str]:
        scenario, *_, tuned = self._run.simple_rule
        return OptimumView(tuned).decision() if tuned else [in_words(scenario)]

    def notes(self) -> list[str]:
        run, notes = self._run, []
        if run.recommended == "best":
            notes += [
                "The words above sum up a flowchart. Use it from recommended.toml, with `advise` "
                f"or `trace`. The best simple rule is: {self.simple_words()[0]}"
            ]
        elif run.best_declined and run.optimum.maintenance_pays and run.cost_rate:
            notes += [run.best_declined.partition(". ")[0] + "."]
        if run.optimum.events:
            notes[-1:] = [" ".join([*notes[-1:], "These costs are simulated, so they are rough."])]
        return [paragraph(" ".join(each.split())) for each in notes]
