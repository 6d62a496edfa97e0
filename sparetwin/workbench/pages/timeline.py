"""Timeline: a few simulated cycles at a time."""

import asyncio

from starlette.responses import Response

from sparetwin.analysis.runtime.arguments import check_count
from sparetwin.scenarios.editing import unquoted
from sparetwin.scenarios.scenario import load
from sparetwin.twin.errors import InputError
from sparetwin.workbench import tasks
from sparetwin.workbench.folder import TOML, as_argument
from sparetwin.workbench.page import Field, Page, command
from sparetwin.workbench.pages.outcome import Outcome
from sparetwin.workbench.pages.scenario import choose
from sparetwin.workbench.wording import LABELS

_CYCLES, _MOST_CYCLES = 3, 200


async def show(page: Page) -> Response:
    if not page.file:
        return choose(page, "timeline")
    menu, file = (await Outcome.of(page)).policy_menu(page.form)
    scenario = await asyncio.to_thread(load, page.folder.file(file, TOML))
    # Where cycles depend on each other, a timeline starts at time 0, and a step makes it longer.
    is_alone, step = scenario.has_own_cycles, page.form.get("step", "")
    units = min(scenario.model.fleet.units, _MOST_CYCLES // _CYCLES)
    numbers = {"first": 1, "cycles": _CYCLES} if is_alone else {"cycles": _CYCLES * units}
    numbers |= {name: unquoted(page.form[name]) for name in numbers if page.form.get(name)}
    if isinstance(now := numbers[moved := next(iter(numbers))], int):
        numbers[moved] = max(now + units * {"back": -1, "on": 1}.get(step, 0), 1)
    options, shown, error = {"scenario": as_argument(file), **numbers}, None, ""
    try:
        check_count("cycles", numbers["cycles"], 1, _MOST_CYCLES)
        shown = await page.ask(tasks.timeline, options)
    except InputError as fault:
        error = str(fault)
    return page.render(
        "timeline.html",
        scenario=page.file,
        fields=[menu, *(Field(name, LABELS[name], str(x)) for name, x in numbers.items())],
        is_alone=is_alone,
        pressed=step,
        shown=shown,
        line=command("trace", options | {"out": "timeline.png"}),
        error=error,
    )
