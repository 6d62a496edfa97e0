"""The report, in a browser too, and the other ways in which results are shown."""

import json
import re
import shlex
from html import unescape
from itertools import pairwise
from pathlib import Path

import pandas as pd
import pytest
from browsing import chromium
from selenium import webdriver
from typer.testing import CliRunner

import sparetwin
from sparetwin.analysis.views.decisions import in_words
from sparetwin.cli import app

pytestmark = pytest.mark.slow
NAME = "<script>alert(1)</script> $x_$ é"
BELT = {"name": NAME, "time_unit": "<b>h"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("run")
    changes = {"name": NAME, "policy.interval": 25}
    sparetwin.run("paper", set=changes, integer=True, cycles=300, seed=7, out=out)
    return out


def text_of(page):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", page.read_text())).split())


def test_it_opens_with_the_decision_and_the_saving(folder):
    text = text_of(folder / "report.html")
    saving = 1 - 88.7378 / sparetwin.evaluate("paper", set={"policy.interval": 25}).cost_rate
    opening = text[: text.index("Where the money goes")]
    for words in ("Inspect every 17 days", "88.74", "85.37%", f"{saving:.2%}", "watch", NAME):
        assert words in opening
    assert "Mean 66.67 days" in text and "seed 7" in text
    assert not re.search(r"(src|href)=\"[^#]|url\([^#]", (folder / "report.html").read_text())


def test_alternatives_have_their_exact_costs(folder):
    rows = json.loads((folder / "result.json").read_text())["alternatives"]
    assert len(rows) == len(pd.read_csv(folder / "alternatives.csv"))
    assert {row["kind"] for row in rows} == {"current", "rival", "parameter", "input"}
    for row in rows:
        changes = {f"policy.{key}": value for key, value in row["parameters"].items()}
        policy = row["name"] if row["value"] is None else None
        changes |= {} if policy else {row["name"]: row["value"]}
        exact = sparetwin.evaluate("paper", policy=policy, set=changes)
        assert row["cost_rate"] == pytest.approx(exact.cost_rate, rel=1e-7)


@pytest.mark.parametrize(
    "switch", [{}, {"policy": "joint", "set": BELT | {"search.interval": [1e5, 1e5]}}]
)
def test_its_command_repeats_it(switch, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = sparetwin.run("drive-belt", cycles=200, seed=3, out="first", **{"set": BELT} | switch)
    today = sparetwin.evaluate("drive-belt").cost_rate
    assert first.saving == pytest.approx(1 - first.cost_rate / today)
    command, scenario = map(
        unescape, re.findall("<pre>(.*?)</pre>", Path("first/report.html").read_text(), re.DOTALL)
    )
    Path("scenario.toml").write_text(scenario)
    again = CliRunner().invoke(app, [*shlex.split(command)[1:], "--json"])
    assert json.loads(again.stdout) == first.to_dict()
    assert "<b>" not in Path("results/report.html").read_text()


def test_a_postponement_that_never_applies_is_not_advised():
    assert "later" not in in_words(sparetwin.load("fleet", set={"policy.postpone": 9}))
    assert "12 days later" in in_words(sparetwin.load("paper"))


def test_a_floor_on_the_availability_is_stated(tmp_path):
    run = sparetwin.run("paper-immediate", min_availability=0.93, cycles=200, out=tmp_path)
    text = text_of(tmp_path / "report.html")
    assert "at least 93.00%" in text and "Extra cost" in text and "availability too low" in text
    rivals = {each["name"]: each for each in run.alternatives if each["kind"] == "rival"}
    assert rivals["joint"]["change"] <= 0
    assert all(each["availability"] >= 0.93 for each in rivals.values())


def test_it_serves_a_fleet(tmp_path):
    run = sparetwin.run("fleet", set={"fleet.units": 2}, budget=60_000, out=tmp_path)
    text = text_of(tmp_path / "report.html")
    assert f"order up to {run.parameters['stock.order_up_to']}" in text
    assert "no second engine" in text and "95% interval" in text


@pytest.fixture(scope="module")
def browser():
    with chromium() as chrome:
        yield chrome


def test_in_a_browser(browser, folder):
    browser.get((folder / "report.html").as_uri())  # an alert would fail the next command
    for width in (360, 1200):
        size = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        assert browser.execute_script("return document.documentElement.scrollWidth") <= width
    assert browser.title == browser.find_element("tag name", "h1").text == NAME
    assert NAME in browser.find_element("css selector", "#timeline svg").text
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert browser.get_log("browser") == []
    tip = browser.find_element("id", "tip")
    assert not tip.is_displayed()
    spot = browser.find_element("css selector", ".spot[aria-label*='inspection']")
    webdriver.ActionChains(browser).move_to_element(spot).perform()
    assert "Time 17.00 (age 17.00): inspection" in tip.text


def test_a_notebook_gets_tables_with_text_as_text():
    html = sparetwin.evaluate("drive-belt", set=BELT)._repr_html_()
    assert "<table>" in html and "<script>" not in html and "<b>" not in html
    assert NAME in unescape(html)
    assert "data:image/png" in sparetwin.trace("paper", cycles=1)._repr_html_()


@pytest.mark.parametrize(("case", "units"), [("paper", 1), ("fleet", 16)])
def test_a_trace_in_the_trace_event_format(case, units, tmp_path):
    trace = sparetwin.trace(case, out=tmp_path / "t.json")
    events = pd.DataFrame(json.loads((tmp_path / "t.json").read_text())["traceEvents"])
    assert (events.ph == "i").sum() == len(trace.events)
    spans = events[events.ph == "X"]
    for _, track in spans.groupby("tid"):
        assert all(a.ts + a.dur <= b.ts for a, b in pairwise(track.itertuples()))
    states = spans[spans.name.isin(["normal", "defective", "failed", "under work"])]
    assert states.dur.sum() / 1e6 == pytest.approx(units * trace.total_time)
