"""`advise` against closed forms and the twin."""

import math
import runpy
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from places import ROOT
from scipy.linalg import expm

import sparetwin
from sparetwin.analysis.records.recipe import BUNDLED
from sparetwin.twin.replication import Replication

STATES = ("normal", "defective", "failed")


def advice(life, at, case="paper", **options):
    rows = [("a", *row.split()) for row in f"0 installed, {life}".strip(", ").split(",")]
    log = pd.DataFrame(rows, columns=["unit", "time", "event"])
    return sparetwin.advise(case, log, at=at, **options).units[0]


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(
            st.floats(1, 40), st.sampled_from(["normal", "defective", "working", "repaired"])
        ),
        max_size=6,
    ),
    st.floats(0, 100),
    st.sampled_from(["hidden", "revealed"]),
)
def test_exponential_distributions_give_a_hidden_markov_chain(visits, since, failures):
    rates = np.array([[-0.035, 0.02, 0.015], [0, -0.052, 0.052], [0, 0, 0]])
    looks = {"normal": [0.9, 0.3, 0], "defective": [0.1, 0.7, 0], "working": [1, 1, 0]}
    looks = {name: np.diag(row) for name, row in looks.items()}
    looks["repaired"] = np.array([[1, 0, 0], [0.6, 0.4, 0], [0, 0, 0]])
    state, age, life = np.array([1.0, 0, 0]), 0, []
    for gap, event in visits:
        state, age = state @ expm(rates * gap) @ looks[event], age + gap
        life.append(f"{age!r} {event}")
    state = state @ expm(rates * since) * [1, 1, failures == "hidden"]
    changes = {
        "unit.defect": {"dist": "exponential", "rate": 0.02},
        "unit.failures": failures,
        "inspection": {"false_alarm": 0.1, "missed_defect": 0.3},
        "repair.success": 0.6,
    }
    unit = advice(",".join(life), age + since, set=changes)
    assert [unit[name] for name in STATES] == pytest.approx(state / state.sum(), abs=1e-8)


def test_fixed_and_listed_times():
    changes = {"unit": {"defect": {"dist": "empirical", "values": [5, 17, 20, 40]}, "delay": 10}}
    unit = advice("17 normal", 30, set=changes)
    assert [unit[name] for name in STATES] == [0.5, 0, 0.5]
    impossible = advice("45 normal", 50, set=changes)
    assert math.isnan(impossible["failed"]) and impossible["inspect_at"] == 62
    assert advice("30 defective", 900, "pump")["defective"] == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "changes", "at"),
    [("paper", {}, 45), ("safety-valve", {}, 70), ("pump", {"policy.interval": 150}, 410)],
)
def test_probabilities_are_the_twins_frequencies(name, changes, at, tmp_path):
    case = sparetwin.load(name, set=changes | {"fleet.units": 1200})
    sparetwin.simulate(case, horizon=at, replications=1, log=tmp_path / "log.csv")
    records = []
    Replication(case.model, case.make_policy(), 0, 0, records.append).run(at)
    truth = {str(record.unit): record.state for record in records}
    groups = {}
    for unit in sparetwin.advise(case, tmp_path / "log.csv", at=at).units:
        probabilities = tuple(round(unit[state], 9) for state in STATES)
        groups.setdefault(probabilities, Counter())[truth[unit["unit"]]] += 1
    assert max(seen.total() for seen in groups.values()) > 250
    for probabilities, seen in groups.items():
        for state, probability in zip(STATES, probabilities, strict=True):
            expected = seen.total() * probability
            assert abs(seen[state] - expected) <= 4 * math.sqrt(expected * (1 - probability)) + (
                probability > 0
            )


@pytest.mark.parametrize("policy", ["joint", "watch", "hybrid", "repair"])
def test_on_the_policy_the_next_action_is_the_twins(policy, tmp_path):
    own = {"watch": {"recheck": 4}, "hybrid": {"first": 30, "max_age": 60}}.get(policy, {})
    changes = {f"policy.{key}": value for key, value in (own | {"order_age": 25}).items()}
    case = sparetwin.load(
        "paper", policy=policy, set=changes | {"fleet.units": 150, "costs.repair": 1}
    )
    sparetwin.simulate(case, horizon=200, replications=1, log=tmp_path / "log.csv")
    records, names = [], {"inspection": "inspect", "order": "order", "replacement": "replace"}
    Replication(case.model, case.make_policy(), 0, 0, records.append).run(400)
    later = [r for r in records if r.time > 130.5 and r.event in (*names, "delivery")]
    following = {str(record.unit): record for record in reversed(later)}
    for unit in sparetwin.advise(case, tmp_path / "log.csv", at=130.5).units:
        assert not unit["overdue"]
        if (record := following[unit["unit"]]).event != "delivery":
            assert unit[f"{names[record.event]}_at"] == pytest.approx(record.time)


SPARE = "6 ordered, 15 delivered"


@pytest.mark.parametrize(
    ("life", "at", "plan", "overdue"),
    [
        ("", 40, (17, 6, None), ["inspect", "order"]),
        (f"{SPARE}, 18 normal", 20, (34, None, None), []),  # a day late: the schedule holds
        (f"{SPARE}, 60 normal", 61, (77, None, None), []),  # three were missed
        (f"{SPARE}, 2 normal, 4 normal, 7 normal, 9 normal", 16, (26, None, None), []),
        (f"{SPARE}, 17 defective, 25 defective", 30, (None, None, 29), ["replace"]),
        (f"{SPARE}, 17 defective, 25 failed", 25, (None, None, 25), []),
        ("20 defective", 22, (None, 20, 20), ["order", "replace"]),
        ("20 defective, 21 ordered", 25, (None, None, 20), []),  # it waits for the spare
        (f"{SPARE}, 17 failed, 19 replaced, 50 normal", 20, (36, 25, None), []),
    ],
)
def test_off_the_policy_the_next_action_is_sensible(life, at, plan, overdue):
    unit = advice(life, at)
    assert (unit["inspect_at"], unit["order_at"], unit["replace_at"]) == plan
    assert unit["overdue"] == overdue


def test_an_extra_inspection_does_not_put_off_a_late_first_one():
    late_start = {"policy": "hybrid", "set": {"policy.first": 200}}
    assert advice("60 normal", 185, "pump", **late_start)["inspect_at"] == 200


def test_a_spare_that_is_left_over_serves_the_next_life():
    life = "1 ordered, 2 ordered, 8 delivered, 9 delivered, 20 replaced"
    assert advice(life, 21)["spare"] == "in stock"
    assert advice(f"{life}, 30 replaced", 31)["spare"] == "not ordered"


def test_dates_and_urgency():
    rows = [
        ("new", "2024-02-27", "installed"),
        ("late", "2024-01-01", "installed"),
        ("down", "2024-02-01", "installed"),
        ("down", "2024-02-28", "failed"),
        ("$x_$", "2024-02-20", "installed"),
        ("ageless", "2024-02-20", "normal"),
    ]
    result = sparetwin.advise(
        "paper", pd.DataFrame(rows, columns=["unit", "date", "event"]), at="2024-03-01"
    )
    assert [unit["unit"] for unit in result.units] == ["down", "late", "$x_$", "new"]
    assert (result.units[-1]["order_at"], result.units[-1]["inspect_at"]) == (
        "2024-03-04",
        "2024-03-15",
    )
    assert "2024-01-18 !" in str(result) and "ageless" in " ".join(result.warnings)
    assert result.plot(Figure().add_subplot()).get_yticklabels()[2].get_text() == "$x_$"


def test_the_bundled_log_is_what_its_script_prints(capsys):
    runpy.run_path(str(ROOT / "examples" / "simulated_log.py"))
    assert capsys.readouterr().out == BUNDLED["pump-log"].read_text()
