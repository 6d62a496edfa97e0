"""Replace a worn unit when the plant stops anyway: opportunistic maintenance."""

from dataclasses import dataclass

import sparetwin
from sparetwin import Condition, Plan, Policy


def plant_stops(twin):
    while True:
        yield twin.env.timeout(twin.rng.exponential(500))  # hours
        for unit in twin.units:
            unit.signal("stop")


@dataclass(frozen=True)
class AtAStop(Policy):
    """Replace at the first stop after an age, or at a failure."""

    min_age: float = 4000

    def decide(self, seen):
        is_due = seen.signals and seen.signals[-1].age >= self.min_age
        if is_due or seen.condition is Condition.FAILED:
            return Plan(replace_at=seen.age, reason="replace")
        return Plan()  # wait for the next stop


if __name__ == "__main__":
    result = sparetwin.simulate("drive-belt", policy=AtAStop, process=plant_stops, cycles=5000)
    print(result)
