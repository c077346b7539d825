"""viser's web server, closed to other origins and to the internet, with our part of the page."""

from __future__ import annotations

import contextlib
import importlib.util
import io
import ipaddress
import socket
from collections.abc import Awaitable, Callable
from http import HTTPStatus
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from clarke_core import ClarkeError
from clarke_core._errors import require
from clarke_nodes._display.view.link import PATH, Link

if TYPE_CHECKING:
    from viser import ViserServer
    from websockets.asyncio.server import ServerConnection
    from websockets.datastructures import Headers
    from websockets.http11 import Request, Response

# No other page may frame this one, and this one may reach no other server: viser's client would
# otherwise run the scripts of any server that a link names.
_POLICY = "frame-ancestors 'none'; connect-src 'self' blob: data:"


def check_server(host: str, port: int) -> None:
    """Raise what `start_server` would, without the time that it takes."""
    if importlib.util.find_spec("viser") is None:
        require("viser", "the live view")
    _listen(host, port).close()


def start_server(host: str, port: int, link: Link) -> ViserServer:
    """Return a server on exactly this address."""
    viser = require("viser", "the live view")
    sockets = require("websockets.asyncio.server", "the live view")
    listener = _listen(host, port)
    original = sockets.serve

    def serve(
        handler: Callable[[ServerConnection], Awaitable[None]],
        *_: object,
        process_request: Callable[[ServerConnection, Request], Response | None],
        **options: object,
    ) -> object:
        def screen(connection: ServerConnection, request: Request) -> Response | None:
            if not _is_own(request.headers, host):
                return connection.respond(HTTPStatus.FORBIDDEN, "refused: another origin\n")
            request.headers.pop("Accept-Encoding", None)  # viser's client is packed already.
            if (response := process_request(connection, request)) is not None:
                response.headers["Content-Security-Policy"] = _POLICY
                _add_own_part(response)
            return response

        async def route(connection: ServerConnection) -> None:
            is_link = connection.request and connection.request.path == PATH
            await (link.serve if is_link else handler)(connection)

        return original(route, sock=listener, process_request=screen, **options)

    # viser has no option for these. It runs in a process of its own, so this touches nothing else.
    sockets.serve = serve  # type: ignore[attr-defined]
    viser.ViserServer.request_share_url = lambda *_, **__: None
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            server: ViserServer = viser.ViserServer(host, port, label="Clarke", verbose=False)
    finally:
        sockets.serve = original  # type: ignore[attr-defined]
    server.gui.configure_theme(control_layout="fixed", show_logo=False, show_share_button=False)
    return server


def _add_own_part(response: Response) -> None:
    if response.headers.get("Content-Type", "").startswith("text/html"):
        names = ("page.css", "page.js", "page.steering.js")
        parts = tuple(Path(__file__).with_name(name).read_bytes() for name in names)
        own = b'<style>%b</style><script type="module">%b%b</script>' % parts
        start, end, rest = response.body.rpartition(b"</body>")
        response.body = start + own + end + rest
        del response.headers["Content-Length"]
        response.headers["Content-Length"] = str(len(response.body))


def _listen(host: str, port: int) -> socket.socket:
    try:
        if not 1 <= port <= 65535:
            raise ValueError("the port must be from 1 to 65535")
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError, ValueError) as error:
        reason = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise ClarkeError(f"cannot serve the live view on {host}:{port}: {reason}") from None


def _is_own(headers: Headers, host: str) -> bool:
    """Tell whether a request is for this machine, from its own page or from no page at all."""
    try:
        (authority,) = headers.get_all("Host")
        name = urlsplit(f"//{authority}").hostname or ""
        machine = socket.gethostname().lower()
        # Any other name might be a stranger's, made to resolve to this machine.
        if name not in ("localhost", host.lower(), machine, f"{machine}.local"):
            ipaddress.ip_address(name)
    except ValueError:
        return False
    return all(origin == f"http://{authority}" for origin in headers.get_all("Origin"))
