"""What a life's last reports of `normal` leave open, where inspections can miss a failure.

The unit may have failed before any of them. A failure is of a kind that inspections can see with
the probability c, the coverage, and each then misses it with the probability m. So n inspections
all miss it with the probability c m^n + 1 - c.
"""

from dataclasses import replace

from sparetwin.analysis.records.lives import Life, Visit
from sparetwin.twin.model import Model

_NEGLIGIBLE = 1e-14


def doubtful_visits(life: Life, model: Model) -> list[Visit]:
    """Those since the unit was last sure to work, the latest first."""
    found: list[Visit] = []
    visits = life.visits[: len(life.visits) - life.failed]
    is_seen_working = not life.failed and (
        life.ended or not visits or visits[-1].age < life.worked_to
    )
    for visit in visits[::-1] if model.misses_failures and not is_seen_working else ():
        if visit.event not in ("normal", "repaired") or visit.age <= life.entry:
            break
        found.append(visit)
    return found


def explanations(life: Life, model: Model) -> list[tuple[float, Life]]:
    """Lives in which no failure was missed, each with the probability that it is logged as this
    one was. The first is the life itself."""
    if not model.misses_failures:
        return [(1.0, life)]
    covered, uncovered = model.coverage, 1 - model.coverage
    if life.failed and life.visits and not life.found_by_replacement:
        covered, uncovered = covered * (1 - model.missed_failure), 0.0
    found = [(covered + uncovered, life)]
    for count, visit in enumerate(doubtful_visits(life, model), 1 + life.failed):
        covered *= model.missed_failure * (visit.event == "normal")  # a repair would have found it
        if covered + uncovered < _NEGLIGIBLE:
            break
        before = life.visits[:-count]
        worked_to = max(before[-1].age if before else 0.0, life.entry)
        earlier = replace(life, visits=before, worked_to=worked_to, failed_by=visit.age)
        found.append((covered + uncovered, earlier))
    return found
