"""Finding a cycle of a given kind."""

import pytest

import sparetwin


@pytest.mark.parametrize("event", [f"E{number}" for number in range(1, 19)])
def test_trace_finds_each_event(event):
    table = sparetwin.trace("paper", event=event, set={"policy.order_age": 42}).to_frame()
    assert set(table["renewal_event"]) == {event}
    assert table["decision"].str.contains(f"row {(int(event[1:]) + 2) // 3}:").any()


def test_trace_says_why_an_event_cannot_happen():
    with pytest.raises(sparetwin.InputError, match=r"probability 0 here.*policy.order_age"):
        sparetwin.trace("paper", event="E1")
