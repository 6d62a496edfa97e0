"""Logs as people save them give the same lives, or a message that names the row."""

import io
import random
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from logs import lives, read

import sparetwin
from sparetwin import InputError
from sparetwin.analysis.records import sheets
from sparetwin.analysis.records.history import EVENTS

ROWS = [
    ("007", 0, "installed"),
    ("007", 6.5, "ordered"),
    ("007", 17, "defective"),
    ("007", 20.25, "delivered"),
    ("007", 20.25, "failed"),
    ("007", 20.25, "replaced"),
    ("007", 20.25, "ordered"),
    ("7", 3, "installed"),
    ("7", 1203, "working"),
    ("NA", 1, "installed"),
    ("NA", 11, "entered"),
    ("NA", 31, "normal"),
    ("Pümpe", 2, "installed"),
    ("Pümpe", 14, "failed"),
]
# Unit, entry, last seen working, failed by, ordered, delivered.
LIVES = [
    ("007", 0, 17, 20.25, 6.5, 20.25),
    ("007", 0, 0, float("inf"), 0, None),
    ("7", 0, 1200, float("inf"), None, None),
    ("NA", 10, 30, float("inf"), None, None),
    ("Pümpe", 0, 0, 12, None, None),
]
FILE = Path("log.csv")


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def text(rows=ROWS, mark=",", time=str, header=("unit", "time", "event")):
    return "".join(
        f"{mark.join(row)}\n" for row in [header, *((u, time(t), e) for u, t, e in rows)]
    )


def date(days):
    return datetime(2023, 1, 2) + timedelta(days)


def dated(pattern):
    return text(mark=";", time=lambda days: date(days).strftime(pattern))


def workbook(*contents):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes"])
    for rows in contents:
        sheet = book.create_sheet()
        for row in [["Export"], [], ["Unit", "Date", "Event"], *rows]:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


FORMS = {
    "clean": text(),
    "tabs": text(mark="\t"),
    "mark": text().encode("utf-8-sig"),
    "utf-16": text(mark="\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": text().encode("cp1252"),
    "old mac": text().replace("\n", "\r"),
    "decimal comma": "sep=;\n" + text(mark=";", time=lambda t: str(t).replace(".", ",")),
    "thousands": text(time=lambda t: f'"{t:,.2f}"'),
    "title": "Plant 4; export\nDate,2024-01-01\n\n" + text().replace("\n", "\n,,\n") + "End\n",
    "extra columns": "".join(f'x,{line},"a,\nb"\n' for line in text().splitlines()),
    "case and spaces": text([(f" {u}\xa0", t, f"{e.upper()} ") for u, t, e in ROWS]),
    "twice": text() + text(),
    "hours": text(time=lambda t: str(24 * t), header=("Asset ID", "Time (h)", "Status")),
    "iso": dated("%Y-%m-%dT%H:%M:%S+02:00"),
    "day first": dated("%d.%m.%Y %H:%M"),
    "month first": dated("%m/%d/%Y %I:%M %p"),
    "month name": dated("%d-%b-%y %H:%M"),
    "date and time": dated("%Y-%m-%d;%H:%M").replace("time", "date;time"),
    "xlsx": workbook([(u, date(t), e) for u, t, e in ROWS]),
    "frame": pd.DataFrame([(u, date(t), e) for u, t, e in ROWS], columns=["unit", "time", "event"]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_lives(form):
    assert lives(FORMS[form]) == LIVES


@pytest.mark.parametrize(
    ("case", "changes"),
    [("paper", {"supplier.lead_time": 0}), ("pump", {}), ("gearbox", {}), ("fleet", {})],
)
def test_the_order_of_a_simulated_logs_rows_does_not_matter(case, changes):
    sparetwin.simulate(case, set=changes, horizon=1500, replications=3, log="twin.csv")
    header, *rows = Path("twin.csv").read_text().splitlines(keepends=True)
    in_order = lives("".join([header, *rows]))
    assert not read(FILE.read_bytes()).left_out
    random.Random(0).shuffle(rows)
    assert lives("".join([header, *rows])) == in_order


def test_a_simulated_log_holds_the_run_and_nothing_hidden():
    run = sparetwin.simulate("paper", cycles=1200, log="twin.csv")
    log = pd.read_csv("twin.csv")
    time = run.cycles * run.cycle_length
    assert log.groupby("unit").time.max().sum() == pytest.approx(time)
    assert 500 * (log.event == "failed").sum() == pytest.approx(run.costs["corrective"] * time)
    for life in read(log).lives:
        at_an_inspection = life.failed and life.failed_by % 17 == pytest.approx(0, abs=1e-6)
        assert at_an_inspection or not life.failed or life.reports[-1].event == "defective"


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,5,delivered\na,9,ordered", "row 3 says `delivered`.*no open order"),
        ("a,5,failed\na,9,normal", "row 4 says `normal`.*failed in row 3"),
        ("a,5,normal\na,5,defective", "row 4 .* at the same time, in row 3"),
        ("a,5,normal\na,9,entered", "row 4 says `entered`"),
        ("a,5,normall", "row 3: event is 'normall'. Did you mean 'normal'"),
        (",5,normal", "row 3: unit is empty"),
        ("a,,normal", "row 3: time is empty"),
        ("a,5 days,normal", "row 3: time is '5 days'"),
        ('a,"1,250",normal', "1.25 or 1250. Give `decimal="),
        ('a,5,"normal\na,6,normal\na,7,normal', "row 3 cannot be read"),
    ],
)
def test_a_fault_names_its_row(rows, message):
    with pytest.raises(InputError, match=message):
        read(f"unit,time,event\na,0,installed\n{rows}\n")


def test_what_is_ambiguous_is_asked_about():
    log = "unit,date,event\na,01/02/2024,installed\na,01/03/2024,normal\n"
    with pytest.raises(InputError, match=r"row 2.*2024-02-01 \(dmy\) or 2024-01-02 \(mdy\)"):
        read(log)
    assert [lives(log, date_order=order)[0][2] for order in ("dmy", "mdy")] == [29, 1]
    assert lives(log, date_order="dmy", unit="weeks")[0][2] == pytest.approx(29 / 7)
    with pytest.raises(InputError, match="cannot be turned into the time_unit 'mile'"):
        read(log, unit="mile")
    with pytest.raises(InputError, match="`decimal="):
        read("time;failed\n1.250;1\n")
    with pytest.raises(InputError, match="`decimal="):
        read("time;failed\n410;1\n930;1\n1,020;1\n")
    with pytest.raises(InputError, match="`values="):
        read("time,censor\n5,0\n")
    with pytest.raises(InputError, match="Sheet1, Sheet2. Choose with `sheet=`"):  # noqa: RUF043
        read(workbook(ROWS[:2], ROWS))
    assert lives(workbook(ROWS[:2], ROWS), sheet="sheet2") == LIVES


@pytest.mark.parametrize(
    "table",
    [
        "age,status\n5,F\n9,S",
        "time,censored\n5,0\n9,1",
        "lower,upper\n5,5\n9,",
        "lower,upper\n5,5\n9,*\nTotal,14",
        "unit,age,status\na,5,failed\nb,9,replaced",
        "unit,time,event\na,5,failed\nb,9,working",
        "days,mode\n5,Seal\n9,",
    ],
)
def test_tables_with_a_row_for_each_unit(table):
    assert [life[2:4] for life in lives(table)] == [(5, 5), (9, float("inf"))]


def test_an_installation_ends_the_life_before_it():
    rows = [
        ("a", 0, "installed"),
        ("a", 70, "installed"),
        ("a", 90, "replaced"),
        ("a", 92, "installed"),
        ("a", 99, "working"),
    ]
    assert [life[2] for life in lives(text(rows))] == [70, 20, 7]


def test_a_replacement_with_no_time_of_day_follows_that_days_failure():
    rows = [
        ("a", "2024-01-01", "installed"),
        ("a", "2024-01-03 12:00", "failed"),
        ("a", "2024-01-03", "replaced"),
    ]
    assert [life[3] for life in lives(text(rows))] == [2.5, float("inf")]


@pytest.mark.parametrize(("title", "ours"), [("Hrs since new", "time"), ("Stunden", "hours")])
def test_the_unit_of_a_mapped_column(title, ours):
    assert lives(f"{title},failed\n48,1\n", columns={title: ours})[0][3] == 2


def test_nothing_is_dropped_without_a_count():
    extra = [
        ("b", 4, "normal"),
        ("b", 5, "greased"),
        ROWS[2],
        ("c", 0, "installed"),
        ("c", 0, "failed"),
    ]
    FILE.write_text(text(ROWS + extra))
    options = {"dist": {"shock": "exponential", "delay": "none", "defect": "none"}}
    fit = sparetwin.fit(FILE, values={"Greased": "ignore", "defective": "working"}, **options)
    assert sorted(fit.left_out.values()) == [1, 1, 1, 1]
    assert all(any(what in warning for warning in fit.warnings) for what in fit.left_out)


def test_the_log_is_never_overwritten_and_names_stay_text():
    FILE.write_text(before := text([("=1+1", 0, "installed"), ("@x", 2, "installed")]))
    for study in (sparetwin.fit, lambda log, out: sparetwin.advise("paper", log, out=out)):
        with pytest.raises(InputError, match="is an input"):
            study(FILE, out="./log.csv")
    assert FILE.read_text() == before
    sparetwin.advise("paper", FILE, out="advice.csv")
    assert [*pd.read_csv("advice.csv").unit] == ["'=1+1", "'@x"]


def test_size_limits():
    with FILE.open("wb") as file:
        file.truncate(sheets.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 200 MB"):
        sparetwin.fit(FILE)
    with pytest.raises(InputError, match="limit of 2,000,000 rows"):
        read("time\n" + "1\n" * (sheets.MAX_ROWS + 1))


def answers_or_explains(content):
    FILE.write_bytes(content)
    with suppress(InputError):
        assert all(not abs(unit["failed"]) > 1 for unit in sparetwin.advise("paper", FILE).units)
    with suppress(InputError):
        fit = sparetwin.fit(FILE, dist={"shock": "exponential", "defect": "none"})
        assert fit.unit["shock"]["rate"] > 0


CELLS = st.sampled_from(
    [
        *EVENTS,
        "censored",
        "left",
        "a",
        "",
        "NA",
        "inf",
        "-1",
        "0",
        "1",
        "2.5",
        "1,5",
        "1e400",
        "1e-300",
    ]
) | st.sampled_from(
    ["2024-01-05", "1/2/24", "0001-01-01 00:00+23", "9999-12-31 23:59:99", '"', "²"]
)
TITLES = st.sampled_from(
    [
        "unit",
        "time",
        "event",
        "cause",
        "count",
        "lower",
        "upper",
        "entry",
        "inspected",
        "date",
        "censored",
    ]
)


@pytest.mark.slow
@settings(max_examples=300)
@given(st.lists(TITLES, min_size=1, max_size=5), st.lists(st.lists(CELLS, max_size=5), max_size=5))
def test_any_table_gets_a_result_or_a_clear_error(header, rows):
    answers_or_explains("\n".join(";".join(row) for row in [header, *rows]).encode())


@settings(max_examples=200)
@given(st.lists(st.tuples(st.sampled_from("ab"), st.integers(0, 6), st.sampled_from(EVENTS))))
def test_any_events_get_a_result_or_a_clear_error(rows):
    answers_or_explains(text([("a", 0, "installed"), *rows]).encode())


@pytest.mark.slow
@settings(max_examples=200)
@given(st.sampled_from(["clean", "utf-16", "iso", "xlsx"]), st.floats(0, 1), st.binary(max_size=8))
def test_any_damage_gets_a_result_or_a_clear_error(form, place, junk):
    content = FORMS[form].encode() if isinstance(FORMS[form], str) else FORMS[form]
    cut = int(place * len(content))
    answers_or_explains(content[:cut] + junk + content[cut + 3 :])


@pytest.mark.parametrize("content", [b"", b"\x05alice" + b" " * 48 + b"\x05\0a\0l\0" + b" \0" * 52])
def test_excels_lock_file_points_to_the_workbook(content):
    Path("~$log.xlsx").write_bytes(content)
    with pytest.raises(InputError, match=r"lock file.*: log\.xlsx"):
        sparetwin.fit("~$log.xlsx")
