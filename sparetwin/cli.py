"""The `sparetwin` command. Each subcommand hands its options to the function of the same name."""

import json as json_module
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import sparetwin
from sparetwin import _options as o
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


@app.callback(epilog="Start with: sparetwin run paper --out results")
def _front(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Decide when to inspect a unit, when to order its spare and when to replace it."""


@app.command(epilog="Example: sparetwin run paper --integer --out results")
def run(
    scenario: o.Scenario,
    out: o.OutFolder = Path("results"),
    method: o.Method = "auto",
    integer: o.Integer = False,
    min_availability: o.MinAvailability = None,
    cycles: Annotated[
        int | None, option("Cycles of the twin: by default up to 100000.", "N")
    ] = None,
    set: o.Set = None,
    policy: o.Policy = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = 1,
    json: o.Json = False,
) -> None:
    """Tune the policy, check it on the twin, and draw a timeline."""
    _call("run", **locals())


@app.command(epilog="Example: sparetwin evaluate paper --set policy.interval=20")
def evaluate(
    scenario: o.Scenario,
    engine: Annotated[
        str,
        option("equations: the paper's. tree: any policy. auto: the first that applies.", "NAME"),
    ] = "auto",
    set: o.Set = None,
    policy: o.Policy = None,
    out: o.OutFile = None,
    json: o.Json = False,
) -> None:
    """The exact cost rate of any policy."""
    _call("evaluate", **locals())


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
    engine: Annotated[str, option("twin: SimPy. batch: the paper's Figure 11.", "NAME")] = "twin",
    set: o.Set = None,
    policy: o.Policy = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = 1,
    out: o.OutFile = None,
    json: o.Json = False,
) -> None:
    """The simulated cost rate, with a confidence interval."""
    _call("simulate", **locals())


@app.command(epilog="Example: sparetwin optimize paper --method abc --integer --out bees.png")
def optimize(
    scenario: o.Scenario,
    method: o.Method = "auto",
    integer: o.Integer = False,
    min_availability: o.MinAvailability = None,
    runs: Annotated[int | None, option("abc: independent runs, by default 10.", "N")] = None,
    bees: Annotated[int | None, option("abc: the colony's size, by default 10.", "N")] = None,
    iterations: Annotated[int | None, option("abc: by default 100.", "N")] = None,
    patience: Annotated[
        int | None, option("abc: failures before a scout, by default 5.", "N")
    ] = None,
    set: o.Set = None,
    policy: o.Policy = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = 1,
    out: o.OutFile = None,
    json: o.Json = False,
) -> None:
    """The policy's best parameters."""
    _call("optimize", **locals())


@app.command(epilog="Example: sparetwin trace paper --event E8 --out e8.png")
def trace(
    scenario: o.Scenario,
    cycles: Annotated[int | None, option("By default 5, or 1 with --event.", "N")] = None,
    event: Annotated[str | None, option("Start at a cycle of this kind.", "E1..E18")] = None,
    set: o.Set = None,
    policy: o.Policy = None,
    seed: o.Seed = 0,
    out: o.OutFile = None,
    json: o.Json = False,
) -> None:
    """The events of a few cycles, as a table or a timeline."""
    _call("trace", **locals())


@app.command(epilog="Example: sparetwin validate paper --claim 88.74")
def validate(
    scenario: o.Scenario,
    claim: Annotated[float | None, option("A cost rate to test.", "RATE")] = None,
    tolerance: Annotated[
        float | None, option("The claim's relative error: by default its last digit.", "SHARE")
    ] = None,
    cycles: o.Cycles = 100_000,
    false_alarm_rate: Annotated[
        float, option("The chance that any check fails when nothing is wrong.", "SHARE")
    ] = 0.001,
    set: o.Set = None,
    policy: o.Policy = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = 1,
    out: o.OutFile = None,
    json: o.Json = False,
) -> None:
    """Test the engines against each other, and a claimed rate."""
    _call("validate", **locals())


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
    set: o.Set = None,
    policy: o.Policy = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = 1,
    out: o.OutFile = None,
    json: o.Json = False,
) -> None:
    """How the optimum moves when one number does, as in Table 5."""
    _call("sensitivity", **locals())


@app.command(epilog="Example: sparetwin compare pump --jobs 2 --out ranking.png")
def compare(
    scenario: o.Scenario,
    policy: o.Policies = None,
    integer: o.Integer = False,
    min_availability: o.MinAvailability = None,
    cycles: Annotated[
        int | None, option("Cycles of the twin: by default up to 10000.", "N")
    ] = None,
    set: o.Set = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = 1,
    out: o.OutFile = None,
    json: o.Json = False,
) -> None:
    """Tune several policies, and rank them."""
    _call("compare", **locals())


@app.command(epilog="Example: sparetwin frontier safety-valve --out frontier.png")
def frontier(
    scenario: o.Scenario,
    points: Annotated[int, option("The most points on the curve.", "N")] = 7,
    integer: o.Integer = False,
    set: o.Set = None,
    policy: o.Policy = None,
    jobs: o.Jobs = 1,
    out: o.OutFile = None,
    json: o.Json = False,
) -> None:
    """The curve of cost against availability."""
    _call("frontier", **locals())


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
    set: o.Set = None,
    policy: o.Policy = None,
    jobs: o.Jobs = 1,
    out: o.OutFile = None,
    json: o.Json = False,
) -> None:
    """The cost rate over two parameters: how flat the optimum is."""
    _call("cost_map", **locals())


@app.command(epilog="Example: sparetwin check-policy paper --policy mine.py:Mine")
def check_policy(
    scenario: o.Scenario = "paper",
    policy: o.Policy = None,
    set: o.Set = None,
    seed: o.Seed = 0,
    out: o.OutFile = None,
    json: o.Json = False,
) -> None:
    """Test that a policy is a pure function, and always acts."""
    _call("check_policy", **locals())


@app.command(epilog="Example: sparetwin reproduce --jobs 2 --out paper-results")
def reproduce(
    cycles: o.Cycles = 100_000,
    runs: Annotated[int, option("Runs of the bee colony.", "N")] = 10,
    seed: o.Seed = 0,
    jobs: o.Jobs = 1,
    out: o.OutFolder = None,
    json: o.Json = False,
) -> None:
    """The paper's tables and figures, published beside computed."""
    _call("reproduce", **locals())


@app.command(epilog="Example: sparetwin init pump.toml")
def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The new file.")],
    like: Annotated[str, option("The bundled scenario to copy.", "NAME")] = "paper",
    json: o.Json = False,
) -> None:
    """Write a commented scenario to start from."""
    _call("init", **locals())


def _call(command: str, json: bool, **options: Any) -> None:
    try:
        function = getattr(sparetwin, command)
    except ImportError as error:
        raise _fail(error) from None
    try:
        result = function(**_parsed(options))
    except sparetwin.InputError as error:
        raise _fail(error) from None
    out = options.get("out")
    if json:
        print(json_module.dumps(result.to_dict(), indent=2))
    elif not (out and command == "trace"):  # a long trace belongs in its file alone
        print("\n\n".join(result._sections()))
    sys.stdout.flush()
    for warning in result.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if out:
        print(f"Wrote {', '.join(map(str, result._targets(out, ())))}", file=sys.stderr)
    if not (getattr(result, "agrees", True) and getattr(result, "passed", True)):
        raise typer.Exit(1)


def _parsed(options: dict[str, Any]) -> dict[str, Any]:
    from scenarios.editing import parse_assignment, parse_values

    if "set" in options:
        options["set"] = dict(map(parse_assignment, options["set"] or ()))
    if "vary" in options:
        options["vary"] = dict(map(parse_values, options["vary"] or ())) or None
    return options


def _fail(error: Exception) -> typer.Exit:
    print(f"Error: {error}", file=sys.stderr)
    return typer.Exit(2)
