"""The fit: its progress, then its figure and intervals, and the way on to a scenario."""

from typing import Any

from starlette.responses import Response

from sparetwin.analysis.runtime.backups import unsigned_toml
from sparetwin.workbench.folder import FIT, FROM_RECIPE, RECIPE
from sparetwin.workbench.page import Page, command


async def show(page: Page) -> Response:
    if not (name := page.form.get("name", "")):
        return page.go_to("/")
    stem, recipe = name + FIT, name + RECIPE
    if page.action == "cancel":
        await page.children.cancel(stem)
        return page.go_to("/fit", name=name)
    if page.action == "use":
        text = f"{FROM_RECIPE}{recipe}\n" + unsigned_toml(page.folder.text(f"{stem}.toml"))
        return page.go_to("/scenario", file=page.folder.add(f"{name}.toml", text.encode()))
    result = page.folder.result(f"{stem}.json", "estimates") or {}
    options, inputs = result.get("options", {}), [*result.get("inputs", ()), f"{stem}.toml"]
    return page.render(
        "fit.html",
        name=name,
        job=page.children.jobs.get(stem),
        fit=result,
        families={row["parameter"]: _family(result, row) for row in result.get("estimates", ())},
        recipe=recipe,
        figure=f"{stem}.png",
        changed=page.folder.changed_since(f"{stem}.json", inputs),
        with_costs=[] if "like" in options else page.folder.made_from(recipe),
        line=options and command("fit", options),
        backups=page.backups,
    )


def _family(result: dict[str, Any], estimate: dict[str, Any]) -> str:
    part = estimate["parameter"].split(".")[1]
    table = (result["unit"] | {"lead_time": result["lead_time"]}).get(part)
    return str(table.get("dist", table.get("process"))) if isinstance(table, dict) else "normal"
