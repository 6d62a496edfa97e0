"""The command line's arguments and options."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sparetwin._names import policy_names


def option(text: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, show_default=True)


Scenario = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO",
        help="A TOML file, or one of: paper, paper-immediate, shock-loads, safety-valve, pump, "
        "drive-belt, fleet, gearbox, standby-pumps, liner.",
    ),
]
Set = Annotated[
    list[str] | None, option("Change one value, as in costs.downtime=120. Repeatable.", "KEY=VALUE")
]
_POLICIES = f"{', '.join(policy_names())} or FILE.py:Class"
Policy = Annotated[str | None, option(f"Use another policy: {_POLICIES}.", "NAME")]
Policies = Annotated[
    list[str] | None,
    option(
        f"One to rank among the built-in ones. Repeat it to rank only these: {_POLICIES}.", "NAME"
    ),
]
Process = Annotated[
    list[str] | None,
    option("A SimPy process of your own, to run in the twin. Repeatable.", "FILE.py:NAME"),
]
MinAvailability = Annotated[
    str | None, option("Allow only policies that reach this: 0.95 or 95%.", "SHARE")
]
Seed = Annotated[int, option("The same seed gives the same digits.", "N")]
Jobs = Annotated[
    int, option("Worker processes, or -1 for all cores if the work is long. No digit changes.", "N")
]
Scheduler = Annotated[
    str | None, option("Work on this Dask cluster, in place of --jobs.", "ADDRESS")
]
Budget = Annotated[
    float | None,
    option("Events of the twin that tuning by simulation may take: by default 4e6 or more.", "N"),
]
Horizon = Annotated[
    str | None, option("Simulate this much time, as in '10 years', in place of cycles.", "TIME")
]
DiscountRate = Annotated[
    str | None, option("Discount costs: '8% / year', or a continuous rate per time.", "RATE")
]
Json = Annotated[bool, option("Print one JSON object, with full precision.", None, "--json")]
OutFile = Annotated[
    Path | None, option("Also write a .csv, .json, .png, .svg, .pdf or .txt.", "FILE")
]
OutScenario = Annotated[
    Path | None,
    option("Write the new scenario (.toml), or .csv, .json, .png, .svg, .pdf or .txt.", "FILE"),
]
OutFolder = Annotated[Path | None, option("A folder for the data and the figures.", "DIR")]
Method = Annotated[
    str,
    option(
        "auto: a general search. grid: every whole number. abc: bee colony. twin: by simulation.",
        "NAME",
    ),
]
Integer = Annotated[bool, option("Allow only whole numbers.", None, "--integer")]
Cycles = Annotated[int, option("Renewal cycles to simulate.", "N")]
Log = Annotated[
    str,
    typer.Argument(
        metavar="LOG",
        help="A CSV, TSV or xlsx file, a recipe (.toml), or an example: pump-log, liner-log.",
    ),
]
Columns = Annotated[
    list[str] | None,
    option(
        "What a column is, as in Tag=unit, 'Failed on=failed' or 1=time. Repeatable.",
        "YOURS=OURS",
        "--column",
    ),
]
Values = Annotated[
    list[str] | None,
    option(
        "What a word means, as in PM=replaced or CM=failed+replaced. Repeatable.",
        "YOURS=OURS",
        "--value",
    ),
]
Where = Annotated[
    list[str] | None,
    option("Keep the rows with this value, or with != drop them. Repeatable.", "COLUMN=VALUE"),
]
Since = Annotated[str | None, option("Failures are recorded only after this time.", "TIME")]
Times = Annotated[
    str | None,
    option("A unit's several ages are on its own clock, or each a life.", "running|lives"),
]
Encoding = Annotated[str | None, option("The code page of a text file, such as cp1251.", "NAME")]
SaveRecipe = Annotated[
    Path | None, option("Write how the log was read, to give as LOG next time.", "FILE.toml")
]
Sheet = Annotated[str | None, option("The sheet of a workbook that has several.", "NAME")]
DateOrder = Annotated[str | None, option("Where the dates leave it open.", "dmy|mdy|ymd")]
Decimal = Annotated[str | None, option("Where the numbers leave it open.", "point|comma")]
