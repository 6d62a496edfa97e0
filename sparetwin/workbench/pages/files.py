"""The first page, and files on their way into the folder and out of it."""

import base64
import hashlib
import re
from pathlib import Path

from starlette.responses import FileResponse, JSONResponse, Response

from sparetwin.analysis.records import recipe
from sparetwin.analysis.records.sheets import MAX_BYTES, SPLIT_IT
from sparetwin.analysis.views import report as report_package
from sparetwin.scenarios import scenario, text
from sparetwin.twin.errors import InputError, suggest
from sparetwin.workbench.folder import LOGS, TOML, safe_stem, stem_of
from sparetwin.workbench.page import TEMPLATES, Page, address

_OWN, _REPORT = Path(__file__).parent.parent / "static", Path(report_package.__file__).parent
_STATIC = {
    path.name: path for path in (*_OWN.iterdir(), _REPORT / "report.css", _REPORT / "report.js")
}
_TYPES = {".css": "text/css", ".js": "text/javascript"}  # the system's own list may be wrong
_RESULTS = (".json", ".png", ".html")


async def start(page: Page) -> Response:
    await page.children.prepare()
    return page.render("start.html", examples=sorted(recipe.BUNDLED))


async def upload(page: Page) -> Response:
    """The body is the file. The answer says which page opens it."""
    name = re.split(r"[/\\]", page.file)[-1]
    if (ending := Path(name).suffix.lower()) not in (*LOGS, *TOML):
        raise InputError(f"{name} is not CSV, xlsx or a scenario (.toml). Save it as one of those.")
    limit, remedy = (MAX_BYTES, SPLIT_IT) if ending in LOGS else (text.MAX_BYTES, "Is it a log?")
    if not (content := await page.body(limit, remedy)):
        raise InputError(f"{name} is empty. Export it again.")
    own = page.folder.add(safe_stem(stem_of(name)) + ending, content)
    is_records = ending in LOGS or own in page.folder.recipes()
    return JSONResponse({"next": address("/records" if is_records else "/scenario", file=own)})


async def example(page: Page) -> Response:
    """A log comes with the scenario that it was simulated from."""
    examples, name = recipe.BUNDLED | scenario.BUNDLED, page.form.get("name", "")
    if name not in examples:
        raise InputError(f"There is no such example. {suggest(name, examples)}")

    def copy_of(name: str) -> str:
        return page.folder.add(examples[name].name, examples[name].read_bytes())

    if name in recipe.BUNDLED:
        return page.go_to("/records", file=copy_of(name), like=copy_of(name.removesuffix("-log")))
    return page.go_to("/scenario", file=copy_of(name))


async def download(page: Page) -> Response:
    path = page.folder.file(page.file, (*LOGS, *TOML, *_RESULTS))
    kind = "image/png" if path.suffix == ".png" else "application/octet-stream"
    return FileResponse(path, filename=path.name, media_type=kind)


async def report(page: Page) -> Response:
    """Whoever wrote the file, it gets none of our rights, and runs no script but the report's."""
    digest = hashlib.sha256(TEMPLATES.get_template("report.js").render().encode()).digest()
    policy = (
        "sandbox allow-scripts allow-modals; default-src 'none'; style-src 'unsafe-inline'; "
        f"script-src 'sha256-{base64.b64encode(digest).decode()}'; form-action 'none'; "
        "base-uri 'none'; frame-ancestors 'none'"
    )
    path = page.folder.file(page.file, [".html"])
    return FileResponse(path, media_type="text/html", headers={"Content-Security-Policy": policy})


async def static(page: Page) -> Response:
    if not (path := _STATIC.get(page.request.path_params["name"])):
        raise InputError("There is no such page. Choose one of the steps above.")
    return FileResponse(path, media_type=_TYPES[path.suffix])
