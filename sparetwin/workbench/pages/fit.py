"""The fit: its progress, then its figure and intervals, and the way on to a scenario."""

from typing import Any

from starlette.responses import Response

from sparetwin.analysis.runtime.backups import unsigned_toml
from sparetwin.workbench.folder import FIT, FROM_RECIPE, RECIPE
from sparetwin.workbench.page import Page, command


async def show(page: Page) -> Response:
    if not (name := page.form.get("name", "")):
        return page.go_to("/")
    if page.action == "cancel":
        await page.children.cancel(name + FIT)
        return page.go_to("/fit", name=name)
    if page.action == "use":
        text = (
            f"{FROM_RECIPE}{name}{RECIPE}\n{unsigned_toml(page.folder.text(f'{name}{FIT}.toml'))}"
        )
        return page.go_to("/scenario", file=page.folder.add(f"{name}.toml", text.encode()))
    job = page.children.jobs.get(name + FIT)
    is_over = not (job and (job.is_running or job.error))
    result = page.folder.result(f"{name}{FIT}.json", "estimates") if is_over else None
    inputs = [*result.get("inputs", ()), f"{name}{FIT}.toml"] if result else []
    return page.render(
        "fit.html",
        name=name,
        job=job,
        fit=result,
        families=result and {row["parameter"]: _family(result, row) for row in result["estimates"]},
        recipe=name + RECIPE,
        figure=f"{name}{FIT}.png",
        changed=page.folder.changed_since(f"{name}{FIT}.json", inputs),
        loses_costs=result
        and "like" not in result.get("options", {})
        and page.folder.made_from(name + RECIPE),
        line=result and "options" in result and command("fit", result["options"]),
        backups=page.backups,
    )


def _family(result: dict[str, Any], estimate: dict[str, Any]) -> str:
    part = estimate["parameter"].split(".")[1]
    table = (result["unit"] | {"lead_time": result["lead_time"]}).get(part)
    return str(table.get("dist", table.get("process"))) if isinstance(table, dict) else "normal"
