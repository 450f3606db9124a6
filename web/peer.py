"""Which account on this machine is at the other end of a loopback connection. Linux answers this through sock_diag."""

import os
import pwd
import socket
import struct

_PROXY_ACCOUNTS = frozenset({"www-data", "nginx", "caddy", "haproxy", "http", "apache", "traefik", "stunnel4"})

_NETLINK_SOCK_DIAG = 4
_SOCK_DIAG_BY_FAMILY = 20
_REQUEST = 1
_ANY = 0xFFFFFFFF
_HEADER = struct.Struct("=IHHII")
_UID_AT = _HEADER.size + 64
_PATIENCE_S = 0.1


def is_proxy(address: str, port: int, own_port: int) -> bool:
    """False where it cannot be told, so that Stop is never lost to a system that will not say."""
    try:
        uid = _owner(address, port, own_port)
        return uid != os.getuid() and pwd.getpwuid(uid).pw_name in _PROXY_ACCOUNTS
    except (OSError, KeyError, AttributeError, struct.error):
        return False


def _owner(address: str, port: int, own_port: int) -> int:
    """Sends an inet_diag_req_v2 for the client's socket, and reads idiag_uid from the inet_diag_msg."""
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    host = socket.inet_pton(family, address)
    request = (
        struct.pack("=BBxxI", family, socket.IPPROTO_TCP, _ANY)
        + struct.pack("!HH16s16s", port, own_port, host, host)
        + struct.pack("=III", 0, _ANY, _ANY)
    )
    with socket.socket(socket.AF_NETLINK, socket.SOCK_DGRAM, _NETLINK_SOCK_DIAG) as kernel:
        kernel.settimeout(_PATIENCE_S)
        kernel.send(_HEADER.pack(_HEADER.size + len(request), _SOCK_DIAG_BY_FAMILY, _REQUEST, 0, 0) + request)
        answer = kernel.recv(4096)
    if _HEADER.unpack_from(answer)[1] != _SOCK_DIAG_BY_FAMILY:
        raise OSError("the kernel knows no such connection")
    uid: int = struct.unpack_from("=I", answer, _UID_AT)[0]
    return uid
