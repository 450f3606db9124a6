import json
import os
import pwd
import socket
from contextlib import closing
from http.client import HTTPConnection

import pytest

from tests.web.serving import serving


@pytest.mark.skipif(os.getuid() != 0, reason="only root can give a socket to another account")
@pytest.mark.parametrize(("account", "on_device"), [("www-data", False), ("daemon", True), ("root", True)])
def test_a_proxy_that_adds_no_header_is_known_by_its_account(lab, account, on_device):
    with serving(lab.app) as port, closing(HTTPConnection("127.0.0.1", port)) as connection:
        connection.sock = socket.socket()
        os.fchown(connection.sock.fileno(), pwd.getpwnam(account).pw_uid, -1)
        connection.sock.connect(("127.0.0.1", port))
        connection.request("GET", "/api/v1/session")
        assert json.load(connection.getresponse())["on_device"] == on_device
