"""`serve`: listens on this machine's loopback address, until Ctrl-C."""

import asyncio
import secrets
import socket
import sys
import threading
import webbrowser
from contextlib import suppress

import uvicorn

from sparetwin.analysis.runtime.arguments import check_count
from sparetwin.scenarios.paths import PathLike
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Option
from sparetwin.workbench.app import application
from sparetwin.workbench.children import Children
from sparetwin.workbench.folder import Folder
from sparetwin.workbench.guard import LOOPBACK, Guard


def serve(folder: PathLike = ".", *, port: int = 0, no_browser: bool = False) -> None:
    """Run the workbench, which takes you from records to a work list in a browser.

    It prints its address, and runs until Ctrl-C. Only this machine can reach it, and only with the
    token in that address.

    Parameters
    ----------
    folder : str or path, default "."
        The only folder that it reads and writes. It is made if there is none.
    port : int, default 0
        0 picks a free one.
    no_browser : bool, default False
        Only print the address, and do not open it.

    Returns
    -------
    None
        Once it has been stopped.

    Examples
    --------
    >>> folder = "my-plant"
    >>> sparetwin.serve(folder)  # doctest: +SKIP
    """
    with suppress(RuntimeError):
        asyncio.get_running_loop()
        raise InputError("`serve` cannot run in a notebook. In a terminal, run: sparetwin serve")
    with _listening(check_count("port", port, 0, 65535)) as listener:
        own, port, token = Folder(folder), listener.getsockname()[1], secrets.token_urlsafe(32)
        children = Children(own.root)
        app = Guard(application(own, children), port, token)
        address = f"http://{LOOPBACK}:{port}/?token={token}"
        with suppress(KeyboardInterrupt):
            print(address, flush=True)
            print(f"That is the workbench for {own.root}. Ctrl-C stops it.", file=sys.stderr)
            if not no_browser:  # in a thread, since some browsers do not return
                threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
            asyncio.run(_Server(app, children).serve([listener]))


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError:
        raise InputError(
            f"Port {port} is in use, or not allowed. Give {Option('--port 0')} for a free one."
        ) from None


class _Server(uvicorn.Server):
    def __init__(self, app: Guard, children: Children) -> None:
        config = uvicorn.Config(
            app,
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,  # it would hold the token
            proxy_headers=False,
            timeout_graceful_shutdown=2,
        )
        super().__init__(config)
        self._children = children

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        await self._children.close()  # first, since requests may be waiting for them
        await super().shutdown(sockets)
