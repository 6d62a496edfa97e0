"""The commands that start from a user's own files: records, a new scenario and the workbench."""

from pathlib import Path
from typing import Annotated

import typer

from sparetwin import _options as o
from sparetwin._calling import call
from sparetwin._options import option


def fit(
    log: o.Log,
    like: Annotated[
        str | None, option("Take the families, costs and policy from this.", "SCENARIO")
    ] = None,
    dist: Annotated[
        list[str] | None,
        option(
            "For shock, defect, delay or lead_time: exponential, weibull, gamma, lognormal, "
            "normal, gompertz, auto, none, or keep (the values of --like). For wear: gamma, wiener "
            "or auto. For the readings' noise: normal, auto, none or keep. Repeatable.",
            "MODE=FAMILY",
        ),
    ] = None,
    by: Annotated[str | None, option("One fit for each value in this column.", "COLUMN")] = None,
    until: Annotated[str | None, option("The records are complete to this time.", "TIME")] = None,
    decide: Annotated[
        bool,
        option("Also tune the policy, with intervals and the expected loss.", None, "--decide"),
    ] = False,
    draws: Annotated[int | None, option("With --decide: by default 40.", "N")] = None,
    columns: o.Columns = None,
    values: o.Values = None,
    where: o.Where = None,
    since: o.Since = None,
    times: o.Times = None,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    date_order: o.DateOrder = None,
    decimal: o.Decimal = None,
    save_recipe: o.SaveRecipe = None,
    discount_rate: o.DiscountRate = None,
    set: o.Set = None,
    policy: o.Policy = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = -1,
    scheduler: o.Scheduler = None,
    out: Annotated[
        list[Path] | None,
        option("Write the scenario (.toml), a figure (.png), .csv or .json. Repeatable.", "FILE"),
    ] = None,
    json: o.Json = False,
) -> None:
    """Distributions from maintenance records."""
    call("fit", **locals())


def advise(
    scenario: o.Scenario,
    log: o.Log,
    at: Annotated[
        str | None, option("A number, a date or today. By default the log's last time.", "TIME")
    ] = None,
    calendar_start: Annotated[
        str | None, option("For a calendar policy: the date of any one of its rounds.", "TIME")
    ] = None,
    columns: o.Columns = None,
    values: o.Values = None,
    where: o.Where = None,
    since: o.Since = None,
    times: o.Times = None,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    date_order: o.DateOrder = None,
    decimal: o.Decimal = None,
    save_recipe: o.SaveRecipe = None,
    set: o.Set = None,
    policy: o.Policy = None,
    out: Annotated[
        Path | None,
        option(
            "Also write a work list (.xlsx), or a .csv, .json, .png, .svg, .pdf or .txt.", "FILE"
        ),
    ] = None,
    json: o.Json = False,
) -> None:
    """Each unit's likely state, and what to do next."""
    call("advise", **locals())


def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The new file.")],
    like: Annotated[str, option("The bundled scenario to copy.", "NAME")] = "paper",
    json: o.Json = False,
) -> None:
    """Write a commented scenario to start from."""
    call("init", **locals())


def serve(
    folder: Annotated[
        Path, typer.Argument(metavar="[FOLDER]", help="Where your files are kept.")
    ] = Path(),
    port: Annotated[int, option("0 picks a free one.", "N")] = 0,
    no_browser: Annotated[bool, option("Only print the address.", None, "--no-browser")] = False,
) -> None:
    """Open the workbench in a browser: from records to a work list."""
    call("serve", json=False, **locals())
