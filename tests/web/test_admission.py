"""Bodies are refused on their headers, through the real server."""

import errno
import json
import socket
from contextlib import closing
from http.client import HTTPConnection, HTTPResponse

import pytest
import waitress.buffers

from firmware.records.disk import DiskSpace
from tests.appliance import peaks_csv
from tests.programs import wait_for
from tests.web.serving import serving

MB = 1_000_000
FILES = "/api/v1/batches/1/files"
FORM = {"Content-Type": "multipart/form-data; boundary=edge"}


@pytest.fixture
def port(lab, api):
    api.post("/batches", {"method_id": lab.method_id("custom")})
    with serving(lab.app) as port:
        yield port


@pytest.fixture
def spooled(monkeypatch):
    """The sizes of all that the server wrote to the disk."""
    sizes, append = [], waitress.buffers.TempfileBasedBuffer.append
    monkeypatch.setattr(
        waitress.buffers.TempfileBasedBuffer, "append", lambda self, data: (sizes.append(len(data)), append(self, data))
    )
    return sizes


def announce(port, path, headers):
    client = socket.create_connection(("127.0.0.1", port), timeout=30)
    lines = "".join(f"{name}: {value}\r\n" for name, value in {"Host": "localhost", **headers}.items())
    client.sendall(f"POST {path} HTTP/1.1\r\n{lines}\r\n".encode())
    return client


def answer_of(client):
    answer = HTTPResponse(client)
    answer.begin()
    return answer.status, json.loads(answer.read())


def post(port, path, body, headers):
    """As a browser does: the whole body first, and only then the answer. A list of pieces goes in chunks."""
    with closing(HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        connection.request("POST", path, iter(body) if isinstance(body, list) else body, headers)
        answer = connection.getresponse()
        return answer.status, json.loads(answer.read())


def trace_form(padding_bytes):
    parts = {
        'name="options"': b'{"line": {"role": "sample"}}',
        'name="file"; filename="a.csv"': peaks_csv([100]),
        'name="other"; filename="b"': b"x" * padding_bytes,
    }
    body = (f"--edge\r\nContent-Disposition: form-data; {name}\r\n\r\n".encode() + parts[name] for name in parts)
    return b"\r\n".join(body) + b"\r\n--edge--\r\n"


@pytest.mark.parametrize("expect", [{}, {"Expect": "100-continue"}])
@pytest.mark.parametrize(
    ("role", "path", "headers", "status", "words"),
    [
        (None, "/api/v1/restore", {"Content-Length": 200 * MB}, 401, "Sign in"),
        (None, FILES, {"Transfer-Encoding": "chunked"}, 401, "Sign in"),
        (None, FILES + "?language=ru", {"Content-Length": 10}, 401, "войти"),
        ("operator", "/api/v1/restore", {"Content-Length": 200 * MB}, 403, "administrator"),
        ("operator", FILES, {"Content-Length": MB, "Origin": "http://other.example"}, 403, "another site"),
        ("operator", FILES, {"Content-Length": MB, "Host": "other.example"}, 400, "other.example"),
        ("operator", FILES, {"Content-Length": 10**15}, 413, "65 MB"),
        (None, "/api/v1/session", {"Content-Length": MB + 1}, 413, "1 MB"),
        (None, "/nowhere", {"Content-Length": 200 * MB}, 404, ""),
        (None, "/", {"Content-Length": 200 * MB}, 405, ""),
    ],
)
def test_the_refusal_comes_before_any_of_the_body(lab, port, role, path, headers, status, words, expect):
    with announce(port, path, {**lab.client(role).headers, **headers, **expect}) as client:
        assert client.recv(12, socket.MSG_PEEK) == f"HTTP/1.1 {status}".encode()
        assert words in answer_of(client)[1]["error"]


@pytest.mark.parametrize("body", [b"x" * 20 * MB, [b"x" * MB] * 20], ids=["sized", "chunked"])
def test_a_client_that_sends_everything_first_still_gets_the_refusal(port, spooled, body):
    assert (post(port, FILES, body, FORM), spooled) == ((401, {"error": "Sign in to do this."}), [])


def test_a_chunked_body_is_cut_off_at_its_routes_limit(api, port, spooled):
    status, answer = post(port, "/api/v1/methods/1/sample-list", [b"x" * MB] * 20, {**api.headers, **FORM})
    assert (status, answer["error"]) == (413, "This is too large. The limit is 2 MB.")
    assert sum(spooled) < 2.1 * MB


@pytest.mark.parametrize("chunked", [False, True])
def test_a_long_upload_arrives_whole(api, port, chunked):
    body = trace_form(20 * MB)
    status, answer = post(port, FILES, [body[:99], body[99:]] if chunked else body, {**api.headers, **FORM})
    assert (status, answer["runs"][0]["slices"]) == (201, 1500)


def test_a_client_that_asks_is_told_to_go_on_and_keeps_its_connection(api, port):
    body = trace_form(0)
    with announce(
        port, FILES, {**api.headers, **FORM, "Content-Length": len(body), "Expect": "100-continue"}
    ) as client:
        assert client.recv(100) == b"HTTP/1.1 100 Continue\r\n\r\n"
        client.sendall(body)
        assert answer_of(client)[0] == 201
        client.sendall(b"GET /api/v1/status HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert answer_of(client)[0] == 200


@pytest.mark.parametrize("chunked", [False, True])
def test_an_upload_that_has_no_room_gets_507(lab, api, port, spooled, monkeypatch, chunked):
    monkeypatch.setattr(lab.store, "disk", lambda: DiskSpace(0, 10**9, True))
    body = trace_form(10 * MB)
    status, answer = post(port, FILES, [body] if chunked else body, {**api.headers, **FORM})
    assert (status, "no room" in answer["error"], sum(spooled) < 0.1 * MB) == (507, True, True)


def test_a_disk_that_fills_during_the_upload_gets_507(api, port, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(waitress.buffers.TempfileBasedBuffer, "append", full)
    status, answer = post(port, FILES, trace_form(10 * MB), {**api.headers, **FORM})
    assert (status, "No space left" in answer["error"]) == (507, True)


def test_idle_connections_are_closed_whatever_the_time_of_day(port, monkeypatch):
    def is_closed():
        post(port, "/api/v1/session", b"{}", {})
        try:
            return idle.recv(1) == b""
        except BlockingIOError:
            return False

    with socket.create_connection(("127.0.0.1", port)) as idle:
        idle.setblocking(False)
        monkeypatch.setattr("time.time", lambda: 4e9)
        assert not any(is_closed() for _ in range(3))
        monkeypatch.setattr("time.time", lambda: 0.0)
        monkeypatch.setattr("web.server._IDLE_S", 0.2)
        wait_for(is_closed)
