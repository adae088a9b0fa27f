"""A reverse proxy that serves a web port under a sub-path, as nginx's proxy_pass does."""

import contextlib
import http.client
import http.server
import threading

_PER_CONNECTION = {"host", "connection", "transfer-encoding"}


class _Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        prefix, port = self.server.route
        if not self.path.startswith(prefix):
            self.send_error(404)
            return
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port)) as upstream:
            try:
                upstream.request(self.command, "/" + self.path.removeprefix(prefix), body or None,
                                 dict(_passed_on(self.headers)))
                reply = upstream.getresponse()
            except OSError:
                self.send_error(502)
                return
            self.send_response_only(reply.status)
            for header in _passed_on(reply.headers):
                self.send_header(*header)
            with contextlib.suppress(OSError, http.client.IncompleteRead):  # either end may leave
                self.end_headers()
                while data := reply.read1():
                    self.wfile.write(data)

    do_POST = do_GET


def _passed_on(headers):
    return [(name, value) for name, value in headers.items() if name.lower() not in _PER_CONNECTION]


@contextlib.contextmanager
def reverse_proxy(host, prefix, port=8784):
    """Listens on the host's loopback for the length of the block, and yields its own port."""
    with host.entered():
        server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        server.route = prefix, port
        threading.Thread(target=server.serve_forever, daemon=True).start()
    with server:
        try:
            yield server.server_port
        finally:
            server.shutdown()
