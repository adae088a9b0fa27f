"""HTTP requests from a test, over a Unix socket or to a port in a host."""

import dataclasses
import http.client
import json
import socket

from .wait import DEADLINE


@dataclasses.dataclass
class Reply:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def text(self):
        return self.body.decode()

    def json(self):
        return json.loads(self.body)


def connect_unix(path):
    """An http.client connection over a Unix socket."""
    connection = http.client.HTTPConnection("localhost", timeout=DEADLINE)
    connection.sock = socket.socket(socket.AF_UNIX)
    connection.sock.settimeout(DEADLINE)
    try:
        connection.sock.connect(str(path))
    except OSError:
        connection.close()
        raise
    return connection


def connect_tcp(host, address="127.0.0.1", port=8784, tls=None):
    """An http.client connection made from inside a host. `tls` is an ssl.SSLContext."""
    if tls:
        connection = http.client.HTTPSConnection(address, port, timeout=DEADLINE, context=tls)
    else:
        connection = http.client.HTTPConnection(address, port, timeout=DEADLINE)
    with host.entered():
        connection.connect()
    return connection


def request(connection, method, path, body=None, headers=None):
    """Makes one request and closes the connection. A dict or a list is sent as JSON."""
    headers = dict(headers or {})
    if isinstance(body, (dict, list)):
        body = json.dumps(body)
        headers.setdefault("Content-Type", "application/json")
    try:
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        return Reply(response.status, response.headers, response.read())
    finally:
        connection.close()
