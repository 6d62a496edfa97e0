"""The rows about whole commands, each in a new interpreter and on one core."""

import json
from functools import partial
from tempfile import TemporaryDirectory

from benchmarks.timing import WEAR_AND_SPARE, Row, python, ticks

# Millions of ticks, and the highest cost rate that is still a right answer.
_TARGETS = {
    "best paper": (4, 84.98),
    "best pump": (8, 21.47),
    "best safety-valve": (15, 152.2),
    "run paper": (10, 88.7341),
    "compare paper": (6, 85.2221),
    "compare pump": (12, 21.7782),
    "compare safety-valve": (20, 154.201),
    "run fleet": (30, None),
    "run gearbox": (30, None),
    f"run {WEAR_AND_SPARE}": (15, 68.294),
}
# Defects are rare beside their delay, so a cycle holds hundreds of inspections.
_RARE = "--set unit.defect.scale=12000 --set unit.shock.mean=120000"


def commands():
    for line, (target, rate) in _TARGETS.items():
        millions, result = _timed(line, tries=3 if target < 20 else 1)
        holds = millions <= target and result["cost_rate"] <= (rate or result["cost_rate"])
        measured = f"{millions:.1f} million, costing {result['cost_rate']:,.6g}"
        yield Row(f"`{line}`", f"{target} million ticks", measured, holds)


def many_inspections():
    for command in ("best", "compare"):
        millions, _ = _timed(f"{command} pump {_RARE}", tries=1)
        yield Row(f"`{command} pump`, with 20 times the life", "", f"{millions:.0f} million ticks")


def _timed(line, tries):
    words, printed = [*line.split(), "--json"], []
    with TemporaryDirectory() as folder:
        words += ["--jobs", "1"] * (words[0] != "best") + ["--out", folder] * (words[0] == "run")
        command = partial(python, "-m", "sparetwin", *words)
        took = ticks(lambda: printed.append(command()), tries, 1_000_000)
    return took / 1e6, json.loads(printed[-1])
