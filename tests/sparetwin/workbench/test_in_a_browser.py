"""From an export to a work list, in Chromium."""

import json
import shutil
from pathlib import Path

import openpyxl
import pytest
from browsing import User, chromium
from command_line import call
from places import ROOT
from selenium.webdriver import ActionChains, Keys
from serving import Workbench, until

pytestmark = pytest.mark.slow
EXPORT = ROOT / "tests" / "exports" / "work_orders.csv"
READING = (
    "--column Finished=time --column 'Order type=event' --value CM=failed+replaced "
    "--value PM=replaced --value COMM=installed --value LUBE=ignore --where Component=bearing"
)
COSTS = {"Spares": 300, "Planned replacements": 1000, "Replacements after failure": 5000}
SET = "--set costs.order=300 --set costs.preventive=1000 --set costs.corrective=5000"
SET += " --set costs.downtime=800 --set 'supplier.lead_time=2 weeks' --set 'policy.max_age=1 year'"
UNLABELLED = """return [...document.querySelectorAll("input:not([type=hidden]), select, textarea")]
    .filter((each) => !each.labels.length && !each.ariaLabel).map((each) => each.outerHTML)"""


@pytest.fixture
def user(tmp_path):
    with chromium(tmp_path / "downloads") as browser:
        yield User(browser)
        assert browser.get_log("browser") == []


def check_page(user):
    """Its fields have labels, it fits a tablet, and it loads nothing from elsewhere."""
    run = user.browser.execute_script
    assert run(UNLABELLED) == []
    user.resizes(768)
    assert run("return document.documentElement.scrollWidth") <= 768
    user.resizes(1280)
    loaded = run("return performance.getEntriesByType('resource').map((each) => each.name)")
    assert all(each.startswith(run("return location.origin")) for each in loaded)


def rows_of(path):
    return [*openpyxl.load_workbook(path).active.values]


def test_from_an_export_to_a_work_list(user):
    shutil.copy(EXPORT, "orders.csv")
    line = f"fit orders.csv {READING} --until 2023-11-26 --set unit.failures=revealed"
    fit = json.loads(call(f"{line} --dist shock=weibull --out fit.toml --json").stdout)
    today = json.loads(call(f"evaluate fit.toml {SET} --json").stdout)
    run = json.loads(call(f"run fit.toml {SET} --json").stdout)
    call(f"advise results/recommended.toml orders.csv {READING} --at 2023-11-26 --out list.xlsx")

    with Workbench("plant") as workbench:
        user.browser.get(workbench.address)
        assert "token" not in user.browser.current_url
        assert user.browser.execute_script("return document.cookie") == ""
        check_page(user)
        user.find("input[type=file]").send_keys(str(EXPORT))
        user.sees("Are these your units")
        assert "P-101" in user.text("tbody")
        assert (user.chosen("Finished"), user.chosen("CM")) == (
            "Date, time or age",
            "Failed and replaced",
        )
        user.chooses("Order type", "Not used")
        assert "Words for what happened" not in user.text()
        user.chooses("Order type", "What happened")
        user.chooses("PM", "Ignore these rows")
        user.chooses("PM", "Replaced")
        user.ticks("bearing")
        user.ticks("seal")
        user.types("Records are complete to", "2023-11-26")
        user.chooses("Age at a sudden failure", "Weibull")
        assert "Lives 38 Failures 24" in " ".join(user.text("#part").split())
        check_page(user)

        user.presses("Fit these records")
        user.sees("3.11631\t2.219 to 4.376")  # SciPy's shape is in answers.json
        assert (
            json.loads(Path("plant/work_orders-bearing-fit.json").read_text())["estimates"]
            == fit["estimates"]
        )
        user.until(lambda: user.find("img").get_property("naturalWidth"))
        check_page(user)

        user.browser.back()
        user.until(lambda: user.field("Records are complete").get_property("value") == "2023-11-26")
        user.sees("Only the rows with Component bearing")
        user.browser.forward()
        user.presses("Use this fit")
        user.sees("no costs yet")
        user.types("Downtime", "-800")
        assert "Give a number of at least 0" in user.text(".fault")
        assert user.browser.switch_to.active_element == user.field("Downtime")
        for label, cost in (COSTS | {"Downtime": 800}).items():
            user.types(label, str(cost))
        user.chooses("Lead time", "A fixed time")
        user.types("Time, in days", "2 weeks")
        user.types("Replace at age", "1 year")
        assert f"{today['cost_rate']:.4f} per day (exact)" in user.text("aside")
        check_page(user)

        user.presses("Save, and go on")
        user.presses("Run")
        user.sees(run["in_words"]["verdict"])
        saved = json.loads(Path("plant/work_orders-bearing-results/result.json").read_text())
        assert (saved["simple"], saved["best"]) == (run["simple"], run["best"])
        assert all(option["cost"] in user.text(".options") for option in run["in_words"]["options"])
        user.find("input[type=range]").send_keys(Keys.RIGHT * 3)
        user.sees("% more")
        slid = json.loads(
            call(
                user.text("aside pre").replace("sparetwin evaluate ", "evaluate plant/") + " --json"
            ).stdout
        )
        assert slid["parameters"]["max_age"] == float(
            user.field("Replace at age").get_property("value")
        )
        assert f"{slid['cost_rate']:.4f} per day" in user.text("aside")
        check_page(user)

        user.presses("Read the report")
        user.sees("To repeat this", "body")
        ActionChains(user.browser).move_to_element(user.find(".spot")).perform()
        assert user.text("#tip").startswith("Time")
        user.browser.back()

    with Workbench("plant") as workbench:  # it is all there after a restart
        user.browser.get(workbench.address)
        user.presses("3 Decide")
        user.presses("work_orders-bearing.toml")
        user.sees(run["in_words"]["verdict"])
        user.presses("4 Timeline")
        user.presses("Next cycle")
        user.sees("--first 2")
        user.find(".spot").send_keys("")
        assert user.text("#tip").startswith("Time")
        check_page(user)

        user.presses("5 Work list")
        user.sees("most urgent first")
        for sign in (1, -1):
            user.presses("Age")
            ages = [
                sign * float(row.split("\t")[1]) for row in user.text("tbody").strip().splitlines()
            ]
            assert len(ages) == 8 and ages == sorted(ages)
        check_page(user)
        user.presses("Download as xlsx")
        (download,) = until(lambda: [*Path("downloads").glob("*.xlsx")])
        assert rows_of(download) == rows_of("list.xlsx")


def test_cancel_and_a_dropped_file_with_markup_in_it(user):
    with Workbench("plant") as workbench:
        user.browser.get(workbench.address)
        script = """const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([arguments[1]], arguments[0]));
            document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }))"""
        user.browser.execute_script(script, "notes.docx", "text")
        user.sees("is not CSV", "#problem")
        mark = "<img src=x onerror=alert(1)>"
        user.browser.execute_script(
            script, "ages.csv", f"time,event,{mark}\n3,F,{mark}\n5,{mark},b\n"
        )
        user.sees(mark, "#part")
        user.presses("2 Scenario")
        user.presses("Gearbox")
        user.presses("Save, and go on")
        user.presses("Run")
        user.until(lambda: user.find("progress").get_property("value") > 0)
        user.presses("Cancel")
        user.sees("Cancelled")
        assert not workbench.children()
