"""A policy of your own, for docs/your-policy.md. Run this file to check, cost and tune it."""

from dataclasses import dataclass

import sparetwin
from sparetwin import Condition, Observation, Plan, Policy


@dataclass(frozen=True)
class Tightening(Policy):
    """Inspect ever more often as the unit ages. Expedite a spare that is needed early."""

    first: float = 100
    power: float = 0.7
    stock_age: float = 400

    def decide(self, seen: Observation) -> Plan:
        if seen.condition is Condition.NORMAL:
            number = len(seen.inspections) + 1
            return Plan(inspect_at=self.first * number**self.power, order_at=self.stock_age)
        return Plan(replace_at=seen.age, expedite=True, reason="replace")


if __name__ == "__main__":
    guess = Tightening()
    assert sparetwin.check_policy("pump", policy=guess)
    exact = sparetwin.evaluate("pump", policy=guess)
    best = sparetwin.optimize("pump", policy=guess, set={"search.power": [0.5, 1]})
    print(f"As guessed: {exact.cost_rate:.2f} per day")
    print(f"Tuned: {best.cost_rate:.2f} per day, with {best.parameters}")
