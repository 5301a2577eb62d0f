"""Keeps other web pages, and those without the token, from the dashboard."""

import ipaddress
import re
import secrets
import socket

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::\d{1,5})?")
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)
_HEADERS = [
    (b"content-security-policy", _POLICY.encode()),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"same-origin"),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"cache-control", b"no-store"),
]


class Keys:
    """`address` is the one that the server listens on, and `name` what the user called it."""

    def __init__(self, address: str, name: str) -> None:
        self.token = secrets.token_urlsafe(24)
        self.loopback = ipaddress.ip_address(address).is_loopback
        self._names = {"localhost", name.lower()}
        if not self.loopback:
            own = socket.gethostname().lower()
            self._names |= {own, f"{own}.local"}

    def fits(self, token: str) -> bool:
        return secrets.compare_digest(token.encode(errors="replace"), self.token.encode())

    def knows(self, host: str) -> bool:
        """Another site can point a name of its own at us, but never an address.

        Any port will do, since a tunnel changes it.
        """
        if not (match := _HOST.fullmatch(host.lower())):
            return False
        try:
            return ipaddress.ip_address(match[1] or match[2]).is_loopback or not self.loopback
        except ValueError:
            return match[2] in self._names


class Guard:
    """Checks the Host of every request, and the Origin of all that are more than a GET."""

    def __init__(self, app: ASGIApp, keys: Keys) -> None:
        self._app, self._keys = app, keys

    def _objection(self, scope: Scope) -> str | None:
        headers = Headers(scope=scope)
        if not self._keys.knows(host := headers.get("host", "")):
            return "the dashboard is not served under that name; use the address that it printed"
        if scope.get("method") in ("GET", "HEAD") and scope["type"] == "http":
            return None
        if headers.get("origin", "").lower() != f"http://{host.lower()}":
            return "the request does not come from the dashboard's own page"
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                message = {**message, "headers": [*message.get("headers", ()), *_HEADERS]}
            await send(message)

        if scope["type"] == "lifespan" or (objection := self._objection(scope)) is None:
            await self._app(scope, receive, send_guarded)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await PlainTextResponse(objection, 403)(scope, receive, send_guarded)
