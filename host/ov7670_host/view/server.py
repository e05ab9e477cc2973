"""The page and its requests, on loopback."""

import asyncio
import os
import socket
from concurrent.futures import Executor
from pathlib import Path

from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware, RequestResponseEndpoint
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from ov7670.errors import OV7670Error

from ..client.errors import LinkError
from .session import Session

LOOPBACK = "127.0.0.1"
_PAGE = Path(__file__).with_name("page")
# Given here, as Windows may have another type for a script on record, which a browser refuses.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def listen(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise OV7670Error(f"cannot listen on port {port}: {reason}; choose another, or 0") from None


def application(session: Session, worker: Executor, port: int) -> Starlette:
    """For a server on `port`. `worker` has one thread, so requests reach the board in turn."""
    hosts = {f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")}
    files = {path.name: path for path in _PAGE.iterdir()}

    async def guard(request: Request, call_next: RequestResponseEndpoint) -> Response:
        """Any page in the browser can send to loopback, and can have its own name point there."""
        host = request.headers.get("host", "").lower()
        is_ours = (
            host in hosts
            and request.headers.get("origin", f"http://{host}") == f"http://{host}"
            and request.headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        )
        if not is_ours:
            return PlainTextResponse(f"Open http://{LOOPBACK}:{port}/ in the address bar.", 403)
        response = await call_next(request)
        response.headers.update(_HEADERS)
        return response

    async def page(request: Request) -> Response:
        if (path := files.get(request.path_params.get("name", "index.html"))) is None:
            return PlainTextResponse("There is no such page.", 404)
        return FileResponse(path, media_type=_TYPES[path.suffix])

    async def act(request: Request) -> Response:
        try:
            message = await request.json()
        except (ValueError, RecursionError, ClientDisconnect):
            message = None
        if (action := request.path_params["name"]) not in session.actions:
            return JSONResponse({"error": "there is no such action"}, 404)
        if not isinstance(message, dict):
            return JSONResponse({"error": "the request must be a JSON object"}, 400)
        try:
            job = worker.submit(session.answer, action, message)
            return JSONResponse(await asyncio.wrap_future(job))
        except OV7670Error as error:
            return JSONResponse({"error": str(error)}, 503 if isinstance(error, LinkError) else 400)

    routes = [Route("/", page), Route("/{name}", page), Route("/api/{name}", act, methods=["POST"])]
    return Starlette(routes=routes, middleware=[Middleware(BaseHTTPMiddleware, dispatch=guard)])
