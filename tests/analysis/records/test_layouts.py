"""Filters, event columns, running ages, recipes and questions, against lives worked out by hand."""

import math
from contextlib import suppress
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from logs import lives, read

import sparetwin
from sparetwin import InputError
from sparetwin.analysis.records.calendar import readings
from sparetwin.analysis.records.options import OPTIONS

INF = math.inf
ORDERS = """Tag,Day,Job,Part,State
a,0,new,Seal,done
a,0,new,Shaft,done
a,30,CM,seal,done
a,40,CM,Seal,cancelled
a,55,PM,Gasket,done
a,70,CM,Shaft,done
"""
HOW = {
    "columns": {"Job": "event", "State": "ignore"},
    "values": {"new": "installed", "CM": "failed+replaced", "PM": "replaced"},
    "revealed": True,
}


def spans(content, **options):
    """Entry, last seen working and failed by, for each life that lasted."""
    return [life[1:4] for life in lives(content, **options) if life[2] or life[3] < INF]


def codes(content, **options):
    return [notice.code for notice in read(content, **options).notices]


@pytest.mark.parametrize(
    "where",
    [
        ["Part=seal", "part = gasket", "State!=cancelled"],
        {"Part": ["SEAL", "Gasket"], "State": "done"},
        {"Part!": "Shaft", "5!": "cancelled"},
    ],
)
def test_alternatives_keep_rows_and_every_exclusion_drops_them(where):
    assert spans(ORDERS, where=where, **HOW) == [(0, 30, 30), (0, 25, INF)]


def test_a_mistyped_filter_shows():
    with pytest.raises(InputError, match="No row has 'Sael' as its Part.*Seal, Shaft"):  # noqa: RUF043
        read(ORDERS, where="Part=Sael", **HOW)
    assert "value_not_found" in codes(ORDERS, where=["Part=Seal", "State!=canceled"], **HOW)
    with pytest.raises(InputError, match="COLUMN=VALUE"):
        read(ORDERS, where="Day>=30", **HOW)


def test_the_rows_that_a_filter_drops_still_show_the_order_of_dates():
    log = "unit,date,event,part\na,01/02/2024,installed,x\na,01/03/2024,normal,x\n"
    log += "b,30/01/2024,installed,y"
    assert spans(log, where="part=x") == [(0, 29, INF)]


def test_columns_that_name_their_events():
    log = "In,Failed on,Scrapped\n2024-01-01,2024-01-11,\n2024-01-01,n/a,2024-01-21\n"
    log += "2024-01-06,1900-01-01,\n2024-01-06,45300,-\n"
    columns = {"In": "installed", "Failed on": "failed", "Scrapped": "censored"}
    expected = [(0, 10, 10), (0, 20, INF), (0, 25, INF), (0, 3, 3)]
    assert spans(log, columns=columns, until=date(2024, 1, 31), revealed=True) == expected
    with pytest.raises(InputError, match="row 6: Failed on .* before its In"):  # noqa: RUF043
        read(log + "2024-01-06,2023-01-07,\n", columns=columns)


def test_failed_is_a_count_beside_inspected_and_a_flag_beside_ages():
    groups = read("age,Seen,Bad\n5,10,3\n", columns={"Seen": "inspected", "Bad": "failed"}).lives
    assert [(life.count, life.failed_by) for life in groups] == [(3, 5), (7, INF)]
    assert spans("age,Bad\n5,yes\n9,no\n", columns={"Bad": "failed"}) == [(0, 5, 5), (0, 9, INF)]


def test_a_row_for_each_life_with_the_reason_for_its_end():
    log = "In,Out,Why\n0,10,Failure\n0,20,Scheduled\n5,,\n6,,In use\n"
    how = {"columns": {"In": "installed", "Out": "time", "Why": "event"}, "revealed": True}
    how |= {"values": {"Scheduled": "censored"}, "until": 30}
    assert spans(log, **how) == [(0, 10, 10), (0, 20, INF), (0, 25, INF), (0, 24, INF)]
    for row in ("7,,Failure", "7,unknown,"):
        with pytest.raises(InputError, match="row 6: Out"):
            read(log + row, **how)


@pytest.mark.parametrize(
    ("header", "columns"),
    [("Days,Failures,No. suspended", {}), ("Days,F,S", {"F": "failed", "S": "censored"})],
)
def test_a_count_of_failures_beside_one_of_suspensions(header, columns):
    found = read(f"{header}\n5,2,\n9,1,30\n", columns=columns).lives
    assert [(life.count, life.failed_by) for life in found] == [(2, 5), (1, 9), (30, INF)]


def test_a_column_of_survivors_is_not_offered_as_one_of_failures():
    content = table([(5 + n, "YN"[n > 1]) for n in range(6)], "age,Still running")
    assert '"Still running": "censored"' in str(read(content).notices[-1])


def test_an_order_is_paired_with_the_delivery_in_its_row():
    log = "unit,PO,GR\na,0,50\na,0,20\na,10,15\na,12,\n"
    orders = read(log, columns={"PO": "ordered", "GR": "delivered"}).lead_times
    waits = sorted((order.worked_to, order.failed) for order in orders)
    assert waits == [(5, True), (20, True), (38, False), (50, True)]


@pytest.mark.parametrize(
    "content",
    [
        "5,F\n9,S",
        "Rig 4\n5,F\n9,S",
        "Life,Outcome\n5,F\n9,S",
        "5;1\n9,0;0",
        "5,1\n9,0",
        "5\tfailed\n9\t0",
    ],
)
def test_columns_by_position(content):
    assert spans(content, columns={1: "time", "2": "event"}) == [(0, 5, 5), (0, 9, INF)]


def test_a_title_goes_before_a_position():
    assert spans("id,status,1\n7,F,5\n8,S,9", columns={"1": "time"}) == [(0, 5, 5), (0, 9, INF)]


def test_since_drops_the_lives_that_had_ended_and_enters_the_others():
    log = "unit,time,event\na,0,installed\na,40,replaced\na,100,replaced\na,130,x\n"
    log += "b,0,installed\nb,90,x\nc,120,installed\n"
    found = spans(log, since=100, until=150, values={"x": "failed+replaced"}, revealed=True)
    assert found == [(0, 30, 30), (0, 20, INF), (10, 60, INF), (0, 30, INF)]


def test_a_fit_since_a_time_leaves_out_what_reports_before_it_tell():
    """Times are exponential, so each life may as well start at its last look before then."""
    like = {"unit": {"defect": {"mean": 50, "dist": "exponential"}, "delay": {"mtbf": 30}}}
    like["policy"] = {"name": "joint", "interval": 10}
    stories = ["normal normal defective", "normal defective failed", "failed", "normal normal"]
    stories += ["defective defective defective failed", "normal defective defective"]

    def rows(*before):
        return [
            {"unit": unit, "time": 10 * step, "event": event}
            for unit, story in enumerate(stories)
            for step, event in enumerate(["installed", *before, *story.split()])
        ]

    late = sparetwin.fit(rows("normal", "normal"), like=like, since=25)
    assert late.log_likelihood == pytest.approx(sparetwin.fit(rows(), like=like).log_likelihood)


RUNNING = [(unit, age, int(age < 900)) for unit in "abc" for age in (100, 350, 400, 900)]


def table(rows, header="id,days,status"):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


@pytest.mark.parametrize("header", ["id,days,status", "Engine,days,status"])
@pytest.mark.parametrize("rows", [RUNNING, RUNNING[::-1], sorted(RUNNING, key=lambda row: row[1])])
def test_running_ages_are_refused_until_the_user_says(rows, header):
    with pytest.raises(InputError, match="times="):
        read(table(rows, header))
    columns = {header.split(",")[0]: "unit"}
    gaps = [(0, 100, 100), (0, 250, 250), (0, 50, 50), (0, 500, INF)]
    assert spans(table(rows, header), times="running", columns=columns) == 3 * gaps
    assert sorted(x[1] for x in spans(table(rows, header), times="lives")) == sorted(
        r[1] for r in rows
    )


def test_running_ages_cut_at_one_age_keep_the_units_that_ran_past_it():
    rows = [
        ("a", 400, 1),
        ("a", 2000, 0),
        ("b", 500, 0),
        ("b", 2000, 0),
        ("c", 1500, 1),
        ("d", 70, 0),
    ]
    expected = [(0, 400, 400), (0, 600, INF), (0, 1000, INF), (0, 1000, INF), (0, 70, INF)]
    assert spans(table(rows), times="running", until=1000) == expected


def test_with_hidden_failures_a_unit_enters_at_its_last_look():
    log = "unit,time,event\na,0,installed\na,60,normal\na,120,failed\nb,50,installed\nb,110,failed"
    assert spans(log, since=90) == [(60, 60, 120), (0, 0, 60)]
    assert "working_at_since" in codes(log, since=55)


def test_a_log_of_events_declines_to_be_read_as_lives():
    with pytest.raises(InputError, match="is for a table of ages"):
        read("In,Out\n0,5", columns={"In": "installed", "Out": "failed"}, times="lives")


def test_true_lives_are_seldom_taken_for_running_ages():
    rng, refused = np.random.default_rng(1), 0
    for _ in range(200):
        ages = rng.weibull(2, (rng.integers(2, 9), rng.integers(2, 5))) * 100
        rows = [(u, age, int(age != own[-1])) for u, own in enumerate(ages) for age in own]
        try:
            read(table(rows))
        except InputError:
            refused += 1
    assert refused <= 6  # three tests, each at 1%


@pytest.mark.parametrize(
    "title",
    ["Number", "No. of units", "Number in state", "Qty", "#", "Units", "Weight", "Pump count"],
)
def test_titles_of_counts(title):
    content = f"time,event,{title}\n5,F,4\n5,F,4\n7,F,1\n9,S,30"
    assert [life.count for life in read(content).lives] == [4, 4, 1, 30]


@pytest.mark.parametrize("numbers", [(1, 2, 3, 4), (3, 1, 4, 2), (1043, 2210, 877, 950), "abcd"])
def test_a_column_of_units_own_numbers_counts_nothing(numbers):
    assert {
        life.count for life in read(table([(n, 5, "F") for n in numbers], "No.,time,event")).lives
    } == {1}


@pytest.mark.parametrize("age", ["", "n/a", "N.A.", "unknown", "?", "--", "#N/A", "TBD"])
def test_a_row_with_no_age_is_counted(age):
    found = read(f"time,event\n5,F\n{age},F\n9,S")
    assert (len(found.lives), found.left_out) == (2, {"rows with no age": 1})


@pytest.mark.parametrize(
    "times",
    [
        ("2024-01-01,1900-01-01 06:00:00", "2024-01-03,1900-01-01 18:00:00"),
        ("2024-01-01 00:00:00,30/12/1899 06:00", "2024-01-03 00:00:00,30/12/1899 18:00"),
        ("45292,0.25", "45294,0.75"),
    ],
)
def test_a_time_of_day_in_its_own_column(times):
    assert spans("unit,date,time,event\na,{},installed\na,{},normal".format(*times)) == [
        (0, 2.5, INF)
    ]


@pytest.mark.parametrize("age", ["60:00", "60:00:00", "2 days 12:00:00", "P2DT12H"])
def test_durations(age):
    assert spans(f"age,event\n{age},F") == [(0, 2.5, 2.5)]


@pytest.mark.parametrize(
    "note",
    [
        r'"a 3\" pipe"',
        r'"3\", bent"',
        r'"said \"stop\""',
        '"C:\\logs\\"',
        '"used:\nseal, 2 bolts, nut, 4\nok"',
    ],
)
def test_notes_in_quotes(note):
    log = f"unit,time,note,event\na,0,,installed\na,5,{note},normal\na,9,,normal\n"
    assert [visit.age for visit in read(log).lives[0].visits] == [5, 9]


def test_a_list_of_dicts():
    rows = [{"age": 5, "status": "F"}, {"status": "S", "age": np.int64(9), "note": None}]
    assert spans([*rows, {"age": math.nan, "status": "F"}]) == [(0, 5, 5), (0, 9, INF)]


def test_an_encoding_yields_to_a_file_that_is_unicode():
    log = "unit,time,event\nШкив,0,installed\n"
    for saved in ("cp1251", "utf-8", "utf-16"):
        assert lives(log.encode(saved), encoding="cp1251")[0][0] == "Шкив"
    with pytest.raises(InputError, match="Give a code page"):
        read(log, encoding="hex")


@pytest.mark.parametrize(
    ("content", "options", "code"),
    [
        (
            table([(5 + n, "PM" if n % 3 else "CM") for n in range(9)], "age,Reason"),
            {},
            "status_unused",
        ),
        (ORDERS, HOW | {"where": "State=done"}, "several_components"),
        (ORDERS, HOW | {"where": "Part=seal", "columns": {"Job": "event"}}, "cancelled_rows"),
        ("unit,time,event\na,0,installed\na,5,failed\na,9,failed", {}, "failures_not_replaced"),
        ("unit,date,event\na,2020-01-01,installed\na,2204-01-01,normal", {}, "future_dates"),
        ("unit,time,event\na,44000,installed\na,44100,normal", {"unit": "hour"}, "day_numbers"),
        (
            table([("a", 5, 1), ("a", 7, 0), ("a", 9, 1)]),
            {"times": "running"},
            "suspension_not_replaced",
        ),
        (table([("a", 5, 1), ("a", 9, 1)]), {"times": "running"}, "end_of_records_unknown"),
        (table([(u, 4 * n, 1) for u in "abc" for n in (1, 2)]), {}, "may_be_running"),
    ],
)
def test_what_no_plant_would_have_is_questioned(content, options, code):
    assert code in codes(content, **options)


RECIPE = """since = 10
where = { part = "seal" }
[[table]]
file = "new.csv"
columns = { machine = "unit", day = "installed" }
[[table]]
file = "bad.csv"
columns = { 1 = "unit", hours = "failed" }
"""


@pytest.fixture
def recipe():
    Path("plant").mkdir()
    Path("plant/new.csv").write_text("machine,day\nA,0\nA,30\n")
    Path("plant/bad.csv").write_text("Pump;hours;part\na;720;seal\na;840;shaft\nB;960;seal\n")
    Path("plant/recipe.toml").write_text(RECIPE)
    return Path("plant/recipe.toml")


def test_a_recipe_joins_tables_and_yields_to_options(recipe):
    assert spans(recipe, revealed=True)[0] == (10, 30, 30)
    assert "units_do_not_join" in codes(recipe)
    Path("plant/bad.csv").write_text("Pump;hours;part\nA-;720;seal\n")
    Path("plant/same.toml").write_text(RECIPE.replace('"failed"', '"installed"'))
    assert "units_do_not_join" in codes(Path("plant/same.toml"))
    Path("plant/bad.csv").write_text("Pump;hours;part\na;840;shaft\n")
    assert spans(recipe, revealed=True, since=0, where="part=shaft") == [(0, 30, INF), (0, 5, 5)]


def test_a_recipes_faults_name_their_table_and_its_files_are_inputs(recipe):
    with pytest.raises(InputError, match="is an input"):
        sparetwin.advise("pump", recipe, out="plant/bad.csv")
    with pytest.raises(InputError, match="is an input"):
        sparetwin.fit(recipe, save_recipe=recipe)
    recipe.write_text(RECIPE.replace('"failed"', '"delivered"'))
    with pytest.raises(InputError, match=r"row 2 of bad\.csv says `delivered`"):
        read(recipe)
    recipe.write_text(RECIPE.replace("since", "sinse"))
    with pytest.raises(InputError, match="Did you mean 'since'"):
        read(recipe)


VALUES = st.text(max_size=8) | st.sampled_from(
    [
        *(
            '"new.csv"',
            '"bad.csv"',
            '"recipe.toml"',
            '"."',
            '""',
            "1",
            "-1e400",
            "nan",
            "true",
            "[]",
        ),
        *("2024-01-01", "10:00:00", '"running"', '"part"', '["part=x", 1]', '"idna"', '"\\u0000"'),
        *(
            "{}",
            '{ day = "failed+x" }',
            '{ day = ["failed", "wear"] }',
            "{ part = { a = 1 } }",
            "[[1]]",
        ),
    ]
)
LINES = st.just("[[table]]") | st.builds(
    "{} = {}".format, st.sampled_from([*OPTIONS, "file", "table"]), VALUES
)


@settings(max_examples=300)
@given(lines=st.lists(LINES, max_size=3), place=st.integers(0, 8))
def test_any_recipe_gets_a_result_or_a_clear_error(recipe, lines, place):
    kept = RECIPE.splitlines()
    recipe.write_bytes(
        "\n".join([*kept[:place], *lines, *kept[place + 1 :]]).encode(errors="replace")
    )
    with suppress(InputError):
        assert sparetwin.advise("pump", recipe).units


DATES = st.text(max_size=30) | st.from_regex(
    r"\d{1,5}[-/. ](\d{1,2}|[Jj]an|sept)[-/. ]\d{1,4}([ T]\d\d?:\d\d(:\d\d)?( ?pm|Z|[-+]\d\d)?)?",
    fullmatch=True,
)


@settings(max_examples=300)
@given(DATES, DATES)
def test_any_text_is_a_date_or_a_clear_error(cell, option):
    assert all(day.year > 0 for day in readings(cell).values())
    rows = [{"unit": "a", "date": day, "event": "installed"} for day in ("2024-01-01", cell)]
    for log, at in ((rows, None), (rows[:1], option), ([{"unit": "a", "age": 5}], option)):
        with suppress(InputError):
            assert sparetwin.advise("drive-belt", log, at=at).units
