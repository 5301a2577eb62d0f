"""The page's files, its feed and its controls. Only `/` is public."""

import json
from pathlib import Path

import trio
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route, WebSocketRoute
from starlette.types import ASGIApp
from starlette.websockets import WebSocket, WebSocketDisconnect

from covey.errors import InputError
from covey.tools.dashboard.feed import Feed
from covey.tools.dashboard.guard import Guard, Keys
from covey.tools.dashboard.show import Show

PAGE = Path(__file__).with_name("page")
MAX_REQUEST_BYTES = 2**16
MAX_BROWSERS = 32
REQUEST_S = 10.0
_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}


async def _wish_in(request: Request) -> object:
    body = b""
    try:
        with trio.fail_after(REQUEST_S):
            async for piece in request.stream():
                if len(body := body + piece) > MAX_REQUEST_BYTES:
                    raise InputError(f"a request may have at most {MAX_REQUEST_BYTES:,} bytes")
        return json.loads(json.dumps(json.loads(body), ensure_ascii=False).encode())
    except (trio.TooSlowError, ClientDisconnect):
        raise InputError("the request was cut short") from None
    except (json.JSONDecodeError, UnicodeError, RecursionError):
        raise InputError("the request is not JSON") from None


def application(show: Show, keys: Keys) -> ASGIApp:
    files = {path.name: path for path in PAGE.iterdir() if path.suffix in _TYPES}
    seats = trio.CapacityLimiter(MAX_BROWSERS)

    async def page(request: Request) -> Response:
        if (path := files.get(request.path_params.get("name", "index.html"))) is None:
            return PlainTextResponse("there is no such file", 404)
        return Response(path.read_bytes(), media_type=_TYPES[path.suffix])

    async def control(request: Request) -> Response:
        """A refusal by the team is an ordinary answer, and no failure of the request."""
        if not keys.fits(request.headers.get("authorization", "").removeprefix("Bearer ")):
            return PlainTextResponse("controls need the token in the printed address", 403)
        try:
            wish = await _wish_in(request)
        except (InputError, ValueError) as error:
            return PlainTextResponse(str(error), 400)
        try:
            await show.control(wish)
        except InputError as error:
            return JSONResponse({"refused": str(error)})
        return JSONResponse({})

    async def feed(socket: WebSocket) -> None:
        may_control = keys.fits(socket.query_params.get("token", ""))
        if not (may_control or keys.loopback) or not seats.available_tokens:
            await socket.close()
            return
        async with seats:
            try:
                await socket.accept()
                await Feed(show, socket).run(may_control)
            except* (WebSocketDisconnect, OSError):
                pass

    routes = [
        Route("/", page),
        Route("/page/{name}", page),
        Route("/control", control, methods=["POST"]),
        WebSocketRoute("/feed", feed),
    ]
    return Guard(Starlette(routes=routes), keys)
