"""The first screen of `run`, in the terminal and in the report."""

from typing import Any, NamedTuple

from sparetwin.analysis.results.performance import objective, overall_availability
from sparetwin.analysis.results.run import CLOSE_ENOUGH, Contender, Run
from sparetwin.analysis.views.base import ScenarioView
from sparetwin.analysis.views.best import gap_text
from sparetwin.analysis.views.decisions import in_words
from sparetwin.analysis.views.level_table import Plans, plans_by_level, plans_text
from sparetwin.analysis.views.optimize import OptimumView
from sparetwin.analysis.views.text import paragraph, table
from sparetwin.policies.built_in import is_data, kind_of
from sparetwin.policies.kinds import GAPS

_AS_CHEAP = 5e-4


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
            "best": ("Best possible", best and Contender.of(best)),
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
                *self._view.rate_cells(objective(option)),
                self.saving(option),
                *([gap_text(floor, objective(option))] if floor else []),
                *self._view.availability_cells(option),
            )
            for title, option, _ in self.columns
        ]
        header = ["", *self._view.rate_titles(), "Saving", *["Gap"] * bool(floor)]
        costs = table(header + self._view.availability_titles(), rows), *self._view.discounting()
        words = [*self.words(), *plans_text(self.plans())]
        return [paragraph(self.verdict()), *words, *costs, *self.notes()]

    def in_words(self) -> dict[str, Any]:
        """As plain data, for a page."""
        view, options = self._view, []
        for title, option, is_recommended in self.columns:
            saving = self.saving(option)
            options.append(
                {
                    "title": title,
                    "policy": option.scenario.policy_name,
                    "cost": view.yearly(objective(option)),
                    "about": view.available(option) + f", saving {saving}" * (saving != "-"),
                    "is_recommended": is_recommended,
                }
            )
        kind = "discounted" if self._run.scenario.model.discount_rate else "long-run"
        units = self._run.scenario.model.fleet.units
        whom = f"all {units:,} units" if units > 1 else "one unit"
        basis = f"These are {kind} averages for {whom}, with the inputs taken as known."
        return {
            "verdict": self.verdict(),
            "rule": " ".join(" ".join(self.words()).split()),
            "options": options,
            "notes": [" ".join(note.split()) for note in self.notes()],
            "basis": " ".join(" ".join([basis, *view.discounting()]).split()),
            "plans": self.plans(),
        }

    def saving(self, option: Contender) -> str:
        current = self._run.current
        if not (current and objective(current)) or option.scenario is current.scenario:
            return "-"
        share = 1 - objective(option) / objective(current)
        return (
            f"{round(share, 2) + 0:.0%}"
            if self._run.optimum.events
            else f"{round(share, 4) + 0:.2%}"
        )

    def verdict(self) -> str:
        run = self._run
        if not (chosen := next((x.option for x in self.columns if x.is_recommended), None)):
            return "There is nothing to recommend."
        name = f"the best simple rule, {chosen.scenario.policy_name}"
        name = "the best possible policy" if run.recommended == "best" else name
        said = [f"Recommended: {name}.", self._beside_the_best()]
        if (own := run.current) and objective(own) < objective(chosen) * (1 + _AS_CHEAP):
            is_allowed = overall_availability(own) >= (run.optimum.min_availability or 0)
            is_cheaper = objective(own) < objective(chosen) * (1 - CLOSE_ENOUGH)
            how = "cheaper than any that the search found" if is_cheaper else "about as cheap"
            said += [f"Today's policy is {how}, so you can keep it."] * is_allowed
        return " ".join(filter(None, said))

    def _beside_the_best(self) -> str:
        simple = objective(self._run.simple_rule)
        if not (best := self._run.best_policy):
            return ""
        share, money = 1 - objective(best) / simple, self._view.yearly(simple - objective(best), 2)
        if self._run.recommended == "best":
            return f"It costs {share:.1%} less than the best simple rule, or {money}."
        if simple > (1 + CLOSE_ENOUGH) * objective(best):
            return "The best possible policy does not reach the availability."
        if share < 5e-5:
            return "No cheaper policy of any kind was found."
        return f"The best possible would save only {share:.2%}, or {money}."

    def words(self) -> list[str]:
        """What to do."""
        if (best := self._run.best_policy) and self._run.recommended == "best":
            return [in_words(best.scenario)]
        return self._simple_words()

    def plans(self) -> Plans | None:
        """The table that the words refer to, if there is one."""
        best = self._run.best_policy
        return plans_by_level(best.scenario) if best and self._run.recommended == "best" else None

    def _simple_words(self) -> list[str]:
        scenario, *_, tuned = self._run.simple_rule
        return OptimumView(tuned).decision() if tuned else [in_words(scenario)]

    def notes(self) -> list[str]:
        run, notes = self._run, []
        if not (chosen := run.recommended_scenario):
            return []
        if is_data(chosen.policy_type):
            form = "a longer table" if chosen.model.wear else "a flowchart"
            notes += [
                f"The words above sum up {form}. The folder of results holds it as "
                "recommended.toml, which the other commands take."
            ]
        if run.recommended == "best":
            notes += [f"The best simple rule is: {self._simple_words()[0]}"]
        elif run.best_declined:
            notes += [run.best_declined.partition(". ")[0] + "."]
        if run.optimum.events:
            notes += ["These costs are simulated, so they are rough."]
            for own_policy in (x for x in run.others if x.kind == "current" and x.std_error):
                margin = 2 * (own_policy.std_error or 0) / (1 + own_policy.change) ** 2
                notes += [f"A saving may be out by {margin:.0%} of today's cost."] * (margin > 0.02)
        own = run.scenario
        gaps = [x for x, ends in own.search.items() if ends and kind_of(own.policy_type, x) in GAPS]
        if ignored := [name for name in gaps if chosen.search.get(name) != own.search[name]]:
            notes += [
                f"The recommendation is not bound by search.{ignored[0]}. If that is a "
                f"requirement, use {run.policy} as tuned, which is given in detail."
            ]
        return [paragraph(" ".join(" ".join(notes).split()))] if notes else []
