"""Lets through only the requests of the user's own browser, from the workbench's own pages."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
_HEADERS = {
    # Styles may be inline, since Matplotlib's are. They can load nothing.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src 'self' data:; form-action 'self'; "
    "base-uri 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_OPEN_THE_ADDRESS = "Open the whole address that `sparetwin serve` printed when it last started."


class Guard:
    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._token = app, token
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")}
        self._cookie = f"sparetwin-{port}"  # a browser shares its cookies among ports

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        await (self._own_answer(Request(scope)) or self._app)(scope, receive, send_with_headers)

    def _own_answer(self, request: Request) -> Response | None:
        """None if the request may pass."""
        host, is_change = request.headers.get("host"), request.method not in ("GET", "HEAD")
        if host not in self._hosts:  # as when another site's name is pointed at this machine
            return _refusal(f"This is not the workbench's address. {_OPEN_THE_ADDRESS}")
        if is_change and not _is_from(request, f"http://{host}"):
            return _refusal("Only the workbench's own pages may change anything.")
        if self._is_token(request.query_params.get("token")):
            is_opening = not is_change and request.scope["path"] == "/"
            return self._exchange() if is_opening else None
        if self._is_token(request.cookies.get(self._cookie)):
            return None
        return _refusal(f"The workbench needs its token. {_OPEN_THE_ADDRESS}")

    def _is_token(self, given: str | None) -> bool:
        return secrets.compare_digest((given or "").encode(errors="replace"), self._token.encode())

    def _exchange(self) -> Response:
        response = RedirectResponse("/", 303)
        response.set_cookie(self._cookie, self._token, httponly=True, samesite="strict")
        return response


def _is_from(request: Request, origin: str) -> bool:
    """A program that is no browser sends neither header."""
    site = request.headers.get("sec-fetch-site", "none")
    return request.headers.get("origin", origin) == origin and site in ("same-origin", "none")


def _refusal(why: str) -> Response:
    return PlainTextResponse(why, 403)
