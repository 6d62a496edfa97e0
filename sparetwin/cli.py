"""The `sparetwin` command. Each subcommand hands its options to the function of the same name."""

from pathlib import Path
from typing import Annotated

import typer

import sparetwin
from sparetwin import _options as o
from sparetwin import _own_files
from sparetwin._calling import call
from sparetwin._options import option

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"sparetwin {sparetwin.__version__}")
        raise typer.Exit


@app.callback(epilog="Start with: sparetwin run paper, or in a browser: sparetwin serve my-plant")
def _front(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Decide when to inspect a unit, when to order its spare and when to replace it."""


@app.command(epilog="Example: sparetwin run paper --integer --out results")
def run(
    scenario: o.Scenario,
    out: Annotated[
        Path | None, option("A folder for all the files, or NAME.html for the report.", "DIR")
    ] = Path("results"),
    method: o.Method = "auto",
    integer: o.Integer = False,
    min_availability: o.MinAvailability = None,
    budget: o.Budget = None,
    cycles: Annotated[
        int | None, option("Cycles of the twin: by default up to 20000.", "N")
    ] = None,
    discount_rate: o.DiscountRate = None,
    set: o.Set = None,
    policy: o.Policy = None,
    process: o.Process = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = -1,
    scheduler: o.Scheduler = None,
    json: o.Json = False,
) -> None:
    """Recommend a policy, check it on the twin, and write report.html."""
    call("run", **locals())


@app.command(epilog="Example: sparetwin best pump --out best.toml")
def best(
    scenario: o.Scenario,
    discount_rate: o.DiscountRate = None,
    set: o.Set = None,
    policy: o.Policy = None,
    out: o.OutScenario = None,
    json: o.Json = False,
) -> None:
    """The cheapest of all policies, and how far yours is from it."""
    call("best", **locals())


@app.command(epilog="Example: sparetwin evaluate paper --set policy.interval=20")
def evaluate(
    scenario: o.Scenario,
    engine: Annotated[
        str,
        option(
            "equations: the paper's. renewal: block's. wear: for readings. tree: others. "
            "auto: the first that fits.",
            "NAME",
        ),
    ] = "auto",
    discount_rate: o.DiscountRate = None,
    set: o.Set = None,
    policy: o.Policy = None,
    out: o.OutFile = None,
    json: o.Json = False,
) -> None:
    """A policy's exact cost rate, where an exact engine applies."""
    call("evaluate", **locals())


@app.command(epilog="Example: sparetwin simulate paper --precision 0.002")
def simulate(
    scenario: o.Scenario,
    cycles: Annotated[
        int | None, option("Renewal cycles: by default 100000. With --precision, the most.", "N")
    ] = None,
    precision: Annotated[
        float | None,
        option("Run until the 95% interval is within this share of the rate.", "SHARE"),
    ] = None,
    horizon: o.Horizon = None,
    replications: Annotated[int | None, option("With --horizon: by default 100.", "N")] = None,
    warmup: Annotated[
        str | None, option("With --horizon: a time to run first, and leave out.", "TIME")
    ] = None,
    discount_rate: o.DiscountRate = None,
    engine: Annotated[str, option("twin: SimPy. batch: the paper's Figure 11.", "NAME")] = "twin",
    log: Annotated[
        Path | None, option("Also write what a planner would have recorded, as CSV.", "FILE")
    ] = None,
    set: o.Set = None,
    policy: o.Policy = None,
    process: o.Process = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = -1,
    scheduler: o.Scheduler = None,
    out: o.OutFile = None,
    json: o.Json = False,
) -> None:
    """The simulated cost rate with its interval, or the budget for a horizon."""
    call("simulate", **locals())


@app.command(epilog="Example: sparetwin optimize paper --method abc --integer --out bees.png")
def optimize(
    scenario: o.Scenario,
    method: o.Method = "auto",
    integer: o.Integer = False,
    min_availability: o.MinAvailability = None,
    budget: o.Budget = None,
    runs: Annotated[int | None, option("abc: independent runs, by default 10.", "N")] = None,
    bees: Annotated[int | None, option("abc: the colony's size, by default 10.", "N")] = None,
    iterations: Annotated[int | None, option("abc: by default 100.", "N")] = None,
    patience: Annotated[
        int | None, option("abc: failures before a scout, by default 5.", "N")
    ] = None,
    discount_rate: o.DiscountRate = None,
    set: o.Set = None,
    policy: o.Policy = None,
    process: o.Process = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = -1,
    scheduler: o.Scheduler = None,
    out: o.OutScenario = None,
    json: o.Json = False,
) -> None:
    """The best parameters of the policy, and stock levels and crews."""
    call("optimize", **locals())


@app.command(epilog="Example: sparetwin trace paper --event E8 --out e8.png")
def trace(
    scenario: o.Scenario,
    cycles: Annotated[
        int | None, option("By default 5; 1 with --event; 3 per unit of a fleet.", "N")
    ] = None,
    event: Annotated[str | None, option("Start at a cycle of this kind.", "E1..E18")] = None,
    first: Annotated[int | None, option("Start at the cycle with this number.", "N")] = None,
    horizon: o.Horizon = None,
    set: o.Set = None,
    policy: o.Policy = None,
    process: o.Process = None,
    seed: o.Seed = 0,
    out: o.OutFile = None,
    json: o.Json = False,
) -> None:
    """The events of a few cycles, as a table or a timeline."""
    call("trace", **locals())


@app.command(epilog="Example: sparetwin validate paper --claim 88.74")
def validate(
    scenario: o.Scenario,
    claim: Annotated[float | None, option("A cost rate to test.", "RATE")] = None,
    tolerance: Annotated[
        float | None, option("The claim's relative error: by default its last digit.", "SHARE")
    ] = None,
    cycles: o.Cycles = 100_000,
    false_alarm_rate: Annotated[
        float, option("The probability that any check fails when nothing is wrong.", "SHARE")
    ] = 0.001,
    discount_rate: o.DiscountRate = None,
    set: o.Set = None,
    policy: o.Policy = None,
    process: o.Process = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = -1,
    scheduler: o.Scheduler = None,
    out: o.OutFile = None,
    json: o.Json = False,
) -> None:
    """Test the engines against each other, and a claimed rate."""
    call("validate", **locals())


@app.command(epilog="Example: sparetwin sensitivity paper --integer --vary costs.order=1000,3000")
def sensitivity(
    scenario: o.Scenario,
    vary: Annotated[
        list[str] | None,
        option("A number to vary, and its values. Repeatable. By default each cost.", "KEY[=A,B]"),
    ] = None,
    change: Annotated[float, option("How far down and up, without values.", "SHARE")] = 0.2,
    method: o.Method = "auto",
    integer: o.Integer = False,
    min_availability: o.MinAvailability = None,
    budget: o.Budget = None,
    discount_rate: o.DiscountRate = None,
    set: o.Set = None,
    policy: o.Policy = None,
    process: o.Process = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = -1,
    scheduler: o.Scheduler = None,
    out: o.OutFile = None,
    json: o.Json = False,
) -> None:
    """How the optimum moves when one number does, as in Table 5."""
    call("sensitivity", **locals())


@app.command(epilog="Example: sparetwin compare pump --jobs 2 --out ranking.png")
def compare(
    scenario: o.Scenario,
    policy: o.Policies = None,
    integer: o.Integer = False,
    min_availability: o.MinAvailability = None,
    budget: o.Budget = None,
    cycles: Annotated[
        int | None, option("Cycles of the twin: by default 1000 if costs are exact.", "N")
    ] = None,
    discount_rate: o.DiscountRate = None,
    set: o.Set = None,
    process: o.Process = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = -1,
    scheduler: o.Scheduler = None,
    out: o.OutFile = None,
    json: o.Json = False,
) -> None:
    """Tune several policies, and rank them."""
    call("compare", **locals())


@app.command(epilog="Example: sparetwin frontier safety-valve --out frontier.png")
def frontier(
    scenario: o.Scenario,
    points: Annotated[int, option("The most points on the curve.", "N")] = 7,
    integer: o.Integer = False,
    discount_rate: o.DiscountRate = None,
    set: o.Set = None,
    policy: o.Policy = None,
    jobs: o.Jobs = -1,
    scheduler: o.Scheduler = None,
    out: o.OutFile = None,
    json: o.Json = False,
) -> None:
    """The curve of cost against availability."""
    call("frontier", **locals())


@app.command(epilog="Example: sparetwin cost-map paper --vary interval --vary postpone=0,30")
def cost_map(
    scenario: o.Scenario,
    vary: Annotated[
        list[str] | None,
        option(
            "A parameter and its range. Give two, or none for the first two.", "NAME[=LOW,HIGH]"
        ),
    ] = None,
    points: Annotated[int, option("Values of each parameter.", "N")] = 25,
    integer: o.Integer = False,
    discount_rate: o.DiscountRate = None,
    set: o.Set = None,
    policy: o.Policy = None,
    jobs: o.Jobs = -1,
    scheduler: o.Scheduler = None,
    out: o.OutFile = None,
    json: o.Json = False,
) -> None:
    """The cost rate over two parameters: how flat the optimum is."""
    call("cost_map", **locals())


@app.command(epilog="Example: sparetwin check-policy paper --policy mine.py:Mine")
def check_policy(
    scenario: o.Scenario = "paper",
    policy: o.Policy = None,
    set: o.Set = None,
    process: o.Process = None,
    seed: o.Seed = 0,
    out: o.OutFile = None,
    json: o.Json = False,
) -> None:
    """Test that a policy is a pure function, and always acts."""
    call("check_policy", **locals())


@app.command(epilog="Example: sparetwin reproduce --jobs 2 --out paper-results")
def reproduce(
    cycles: o.Cycles = 100_000,
    runs: Annotated[int, option("Runs of the bee colony.", "N")] = 10,
    seed: o.Seed = 0,
    jobs: o.Jobs = -1,
    scheduler: o.Scheduler = None,
    out: o.OutFolder = None,
    json: o.Json = False,
) -> None:
    """The paper's tables and figures, published beside computed."""
    call("reproduce", **locals())


app.command(epilog="Example: sparetwin fit pump-log --like pump --out ours.toml")(_own_files.fit)
app.command(epilog="Example: sparetwin advise pump pump-log --at 2025-01-15")(_own_files.advise)
app.command(epilog="Example: sparetwin init pump.toml")(_own_files.init)
app.command(epilog="Example: sparetwin serve my-plant")(_own_files.serve)
