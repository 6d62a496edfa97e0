"""What every page is made with: its request, the folder, the child processes and the templates."""

import asyncio
import re
from collections.abc import Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any
from urllib.parse import quote, urlencode

from jinja2 import PackageLoader
from starlette.datastructures import ImmutableMultiDict
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from sparetwin._command_text import command_text
from sparetwin.analysis.records.sheets import MAX_BYTES
from sparetwin.analysis.views.fit import ranking_table
from sparetwin.analysis.views.report.page import environment
from sparetwin.analysis.views.text import reading_notes, shown_time
from sparetwin.scenarios.comments import as_inline
from sparetwin.twin.costs import ABOUT_COSTS
from sparetwin.twin.errors import InputError
from sparetwin.twin.wording import plural
from sparetwin.workbench.children import Children, Work
from sparetwin.workbench.folder import Folder
from sparetwin.workbench.wording import LABELS, reworded

Form = ImmutableMultiDict[str, str]
_SECONDS_TO_FINISH = 1.0  # for work that nobody waits for. A new child would take as long


@dataclass
class Field:
    """A box for text, or with `choices` a menu."""

    name: str
    label: str
    value: str = ""
    hint: str = ""
    choices: Mapping[str, str] | None = None
    placeholder: str = ""
    error: str = ""
    warning: str = ""


def option_field(form: Form, name: str, hint: str = "", **more: Any) -> Field:
    return Field(name, LABELS[name], form.get(name, ""), hint, **more)


def filled_in(form: Form, *names: str) -> dict[str, Any]:
    return {name: text for name in names if (text := form.get(name, "").strip())}


def address(path: str, **query: Any) -> str:
    given = {name: value for name, value in query.items() if value}
    return f"{path}?{urlencode(given, doseq=True)}" if given else path


def command(name: str, options: Mapping[str, Any]) -> str:
    """The line that does what a function does with these keywords."""

    def spelt(value: Any) -> str:
        is_a_word = isinstance(value, str) and re.fullmatch(r"[a-z]{6,}", value)
        return "none" if value is None else value if is_a_word else as_inline(value)

    changes = {key: spelt(value) for key, value in options.get("set", {}).items()}
    return command_text(name, {**options, "set": changes})


TEMPLATES = environment(PackageLoader("sparetwin.workbench"))
TEMPLATES.globals |= {"address": address, "COSTS": ABOUT_COSTS, "MOST_BYTES": MAX_BYTES}
TEMPLATES.filters |= {"shown_time": shown_time, "plural": plural, "ranking_table": ranking_table}
TEMPLATES.filters["reworded"] = reworded
TEMPLATES.filters["as_id"] = lambda text: quote(text, safe="")
TEMPLATES.filters["reading_notes"] = lambda read: reading_notes(SimpleNamespace(**read))


@dataclass
class Page:
    request: Request
    form: Form  # the address's query, and then what was posted
    folder: Folder
    children: Children

    @property
    def file(self) -> str:
        """The one that the page is about."""
        return self.form.get("file", "")

    @property
    def is_posted(self) -> bool:
        return self.request.method == "POST"

    @property
    def action(self) -> str:
        """The button that was pressed. Only a POST can change anything."""
        return self.form.get("action", "") if self.is_posted else ""

    @property
    def backups(self) -> list[str]:
        """Those that the page before this one made."""
        return [name for name in self.form.getlist("backup") if self.folder.has(name)]

    def render(self, template: str, status: int = 200, **values: Any) -> Response:
        shared = {"file": self.file, "scenario": "", "error": "", "folder": self.folder}
        html = TEMPLATES.get_template(template).render(shared | values)
        return HTMLResponse(html.encode(errors="replace"), status)

    def go_to(self, path: str, **query: Any) -> Response:
        return RedirectResponse(address(path, **query), 303)

    async def ask(self, work: Work, *arguments: Any) -> Any:
        """Call a task in a child process. It is stopped if the browser no longer waits."""
        answer = asyncio.create_task(self.children.ask(work, *arguments))
        answer.add_done_callback(lambda task: task.cancelled() or task.exception())  # seen
        left = asyncio.create_task(self.request.receive())  # type: ignore[arg-type,var-annotated]
        try:
            await asyncio.wait([answer, left], return_when=asyncio.FIRST_COMPLETED)
            if not (await asyncio.wait([answer], timeout=_SECONDS_TO_FINISH))[0]:
                raise ClientDisconnect
            return answer.result()
        finally:
            answer.cancel()
            left.cancel()

    async def body(self, most_bytes: int, remedy: str) -> bytes:
        """One that says it is too long is refused unread."""
        too_long = TooLong(f"That is over the limit of {most_bytes // 10**6} MB. {remedy}")
        if int(self.request.headers.get("content-length", 0)) > most_bytes:
            raise too_long
        body = bytearray()
        async for chunk in self.request.stream():
            body += chunk
            if len(body) > most_bytes:
                raise too_long
        return bytes(body)


class TooLong(InputError):
    """A request's body is past its limit."""
