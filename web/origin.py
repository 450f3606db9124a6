"""Where a request comes from, and the headers that keep other sites out of our pages."""

import ipaddress
import socket
from collections.abc import Iterable
from urllib.parse import urlsplit

from flask import Response, request
from werkzeug.exceptions import BadRequest, Forbidden

from methods.text import say
from web.peer import is_proxy

_FORWARDING = ("forwarded", "via", "x-forwarded-", "x-real-ip")

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


def _split(url: str) -> tuple[str, str]:
    """The host name, and the host with its port."""
    try:
        parts = urlsplit(url)
        return (parts.hostname or "").rstrip("."), parts.netloc.lower()
    except ValueError:
        return "", ""


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        address = ipaddress.ip_address(name)
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def _is_loopback(name: str) -> bool:
    address = _address(name)
    return address.is_loopback if address else name == "localhost"


def on_device() -> bool:
    """Whether this is the appliance's own screen.

    A proxy on the Pi connects from loopback too, so any trace of one counts against it: a forwarding header,
    another site's name anywhere, the HTTP/1.0 that nginx speaks when it has been told nothing, or a proxy's account.
    """
    urls = [f"//{request.host}", *filter(None, (request.headers.get("Origin"), request.referrer))]
    return (
        _is_loopback(request.remote_addr or "")
        and all(_is_loopback(_split(url)[0]) for url in urls)
        and not any(name.lower().startswith(_FORWARDING) for name, _ in request.headers)
        and request.environ.get("SERVER_PROTOCOL") != "HTTP/1.0"
        and not _from_proxy_account()
    )


def _from_proxy_account() -> bool:
    port, own_port = (str(request.environ.get(key, "")) for key in ("REMOTE_PORT", "SERVER_PORT"))
    address = str(_address(request.remote_addr or ""))
    return port.isdecimal() and own_port.isdecimal() and is_proxy(address, int(port), int(own_port))


def client_address() -> str:
    """For counting failed logins. A proxy on the Pi puts the address that it saw last in its header."""
    address = request.remote_addr or ""
    if _is_loopback(address) and not on_device():
        return "proxy " + request.headers.get("X-Forwarded-For", "").rpartition(",")[2].strip()[:50]
    return address


def over_tls() -> bool:
    return request.headers.get("X-Forwarded-Proto") == "https"


def require_known_host(other_names: Iterable[str]) -> None:
    """Defeats DNS rebinding, which needs a name. So any numeric address will do."""
    name = _split(f"//{request.host}")[0]
    own = socket.gethostname().lower()
    known = {"localhost", own, f"{own.partition('.')[0]}.local", *(other.lower() for other in other_names)}
    if not name or (name not in known and _address(name) is None):
        raise BadRequest(
            say(
                "This appliance does not answer to the name {text}. An administrator can add it in the settings.",
                text=name,
            )
        )


def require_same_site() -> None:
    """Browsers name the page that a change comes from; programs name none."""
    origin = request.headers.get("Origin")
    if origin is not None and _split(origin)[1] != request.host.lower():
        raise Forbidden(say("This request came from another site."))


def add_security_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
    return response
