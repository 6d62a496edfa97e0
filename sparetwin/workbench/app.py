"""Which function makes each page, and what is shown when one cannot."""

from collections.abc import Awaitable, Callable
from urllib.parse import parse_qsl

from starlette.applications import Starlette
from starlette.datastructures import ImmutableMultiDict
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from sparetwin.twin.errors import InputError
from sparetwin.workbench.children import Children
from sparetwin.workbench.folder import Folder
from sparetwin.workbench.page import Page, TooLong
from sparetwin.workbench.pages import decide, files, fit, records, scenario, timeline, work_list
from sparetwin.workbench.wording import in_the_words_of_forms, message_for

Maker = Callable[[Page], Awaitable[Response]]
_MOST_FORM_BYTES = 5_000_000
_PARTS = "/part/"  # of pages. Each is loaded once its page is there, and again after each change
ROUTES: dict[str, tuple[str, Maker]] = {
    "/": ("GET", files.start),
    "/upload": ("PUT", files.upload),
    "/example": ("POST", files.example),
    "/download": ("GET", files.download),
    "/report": ("GET", files.report),
    "/static/{name}": ("GET", files.static),
    "/records": ("GET POST", records.show),
    "/part/reading": ("POST", records.reading),
    "/fit": ("GET POST", fit.show),
    "/scenario": ("GET POST", scenario.show),
    "/part/cost": ("POST", scenario.cost),
    "/decide": ("GET POST", decide.show),
    "/part/sliders": ("POST", decide.cost_of_sliders),
    "/timeline": ("GET", timeline.show),
    "/work-list": ("GET POST", work_list.show),
    "/part/work-list": ("POST", work_list.table),
}


def application(folder: Folder, children: Children) -> Starlette:
    def route(path: str, methods: str, make: Maker) -> Route:
        async def answer(request: Request) -> Response:
            return await _answer(make, Page(request, request.query_params, folder, children))

        return Route(path, answer, methods=methods.split())

    async def no_such_page(request: Request, error: Exception) -> Response:
        page = Page(request, request.query_params, folder, children)
        return _message(page, "There is no such page. Choose one of the steps above.", 404)

    routes = [route(path, methods, make) for path, (methods, make) in ROUTES.items()]
    return Starlette(routes=routes, exception_handlers=dict.fromkeys((404, 405), no_such_page))


async def _answer(make: Maker, page: Page) -> Response:
    try:
        if page.request.method != "PUT":
            body = await page.body(_MOST_FORM_BYTES, "Type less.")
            posted = parse_qsl(body.decode(errors="replace"), keep_blank_values=True)
            page.form = ImmutableMultiDict([*page.form.multi_items(), *posted])
        with in_the_words_of_forms():
            return await make(page)
    except ClientDisconnect:
        return Response(status_code=204)
    except TooLong as error:
        return _message(page, str(error), 413)
    except Exception as error:
        # A message is a usual answer to what someone typed, and no failure of the request.
        status = 200 if isinstance(error, InputError | OSError) else 500
        return _message(page, message_for(error), status)


def _message(page: Page, text: str, status: int) -> Response:
    if page.request.method == "PUT":
        return JSONResponse({"error": text}, status)
    is_part = page.request.scope["path"].startswith(_PARTS)
    return page.render("part-message.html" if is_part else "message.html", status, error=text)
