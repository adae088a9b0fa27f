"""Who may use the web port, over what, and within which limits."""

import http.client
import socket
import ssl
import stat
import threading

import pytest

from api_support import BEARER, TOKEN, Events, idle_peers, refusal, token_lines
from harness import Agent, Bird, wait_for, web

STATUS = "/api/v1/status"
CONNECTIONS, FOLLOWERS = 256, 64


def make_certificate(host, name):
    """The tls line for a new certificate, and a client context that trusts only it."""
    certificate, key = (host.lab.dir / f"{name}.{kind}" for kind in ("crt", "key"))
    host.run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
             "-nodes", "-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1",
             "-out", certificate, "-keyout", key)
    return f" tls {certificate} {key}\n", ssl.create_default_context(cafile=certificate)


def connect(agent):
    made = agent.host.socket(kind=socket.SOCK_STREAM)
    made.settimeout(30)
    made.connect(("127.0.0.1", 8784))
    return made


def test_the_port_is_loopback_unless_a_token_or_an_explicit_line_opens_it(lab, link):
    agent = Agent(link.a)

    def from_outside(headers=None):
        return web.request(web.connect_tcp(link.b, link.a_ip), "GET", STATUS, None, headers).status

    with pytest.raises(ConnectionRefusedError):
        from_outside()
    agent.configure("web\n listen 0.0.0.0:8784\n")
    assert "allow-unauthenticated" in refusal(agent.request("POST", "/api/v1/reload"), 400)
    agent.reload("web\n listen 0.0.0.0:8784\n allow-unauthenticated\n")
    assert from_outside() == 200
    agent.reload(token_lines(lab) + " listen 0.0.0.0:8784\n")
    assert (from_outside(), from_outside(BEARER)) == (401, 200)
    agent.reload("web\n disable\n")
    with pytest.raises(ConnectionRefusedError):
        agent.http("GET", STATUS)


def test_a_login_outlasts_a_restart_and_ends_with_its_token(lab, host):
    agent = Agent(host, token_lines(lab))
    for token in TOKEN[:-1], TOKEN + "x":
        refusal(agent.http("POST", "/api/v1/login", {"token": token}), 401)
        refusal(agent.http("GET", STATUS, headers={"Authorization": f"Bearer {token}"}), 401)
    assert TOKEN not in refusal(agent.http("POST", "/api/v1/login", TOKEN), 400)

    given = agent.http("POST", "/api/v1/login", {"token": TOKEN}).headers["Set-Cookie"]
    assert "HttpOnly; SameSite=Strict" in given and TOKEN not in given and "Path" not in given
    cookie = given.split(";")[0]
    browser = {"Cookie": f"other=1; {cookie}", "Authorization": "Basic Zm9yOnByb3h5"}
    agent.stop()
    agent.start()
    assert agent.http("GET", STATUS, headers=browser).json()["token_required"]
    refusal(agent.http("GET", STATUS, headers={"Cookie": cookie.replace("=", "=9")}), 401)
    assert "Max-Age=0" in agent.http("POST", "/api/v1/logout").headers["Set-Cookie"]

    events = Events(agent, headers=browser, connection=web.connect_tcp(host))
    token_lines(lab, "another-token-of-enough-length")
    assert agent.http("POST", "/api/v1/reload", headers=BEARER).status == 200
    assert events.next() is None
    for headers in browser, BEARER:
        refusal(agent.http("GET", STATUS, headers=headers), 401)
    assert TOKEN not in agent.log()


def test_a_token_file_is_read_as_people_save_it_and_a_bad_one_locks_nobody_out(lab, host):
    agent = Agent(host, token_lines(lab, f"\ufeff {TOKEN}\r"))
    for text in "", "two words", "nul\0byte":
        token_lines(lab, text)
        assert "one word" in refusal(agent.request("POST", "/api/v1/reload"), 400)
    (lab.dir / "token").unlink()
    assert "token" in refusal(agent.request("POST", "/api/v1/reload"), 400)
    assert agent.run("--check").returncode == 1
    assert agent.http("GET", STATUS, headers=BEARER).status == 200
    assert agent.http("GET", STATUS).status == 401


def test_a_foreign_host_or_origin_is_refused_until_it_is_allowed(lab, host):
    agent = Agent(host)

    def get(**headers):
        return agent.http("GET", STATUS, headers=headers)

    for name in "localhost:8784", "LOCALHOST.", "[::1]:99", "192.0.2.1", socket.gethostname():
        assert get(Host=name, Origin=f"http://{name}").status == 200
    for name in "bfd.example", "localhost.bfd.example", "127.0.0.1.bfd.example":
        assert f"allow-host {name}" in refusal(get(Host=name), 403)
    for origin in "https://bfd.example", "http://127.0.0.1:9999", "null":
        assert origin in refusal(get(Origin=origin), 403)
    agent.reload(token_lines(lab) + " allow-host bfd.example\n")
    assert get(Host="BFD.example:443", **BEARER).status == 200
    proxied = agent.http("POST", "/api/v1/login", {"token": TOKEN},
                         {"Origin": "https://bfd.example"})
    assert proxied.headers["Set-Cookie"].endswith("; Secure")


def test_pages_carry_a_strict_policy_and_are_revalidated(host):
    agent = Agent(host)
    page = agent.http("GET", "/?from=bookmark")
    for reply in page, agent.http("GET", STATUS), agent.http("GET", "/absent"):
        policy = reply.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "unsafe" not in policy
        assert reply.headers["X-Content-Type-Options"] == "nosniff"
    again = agent.http("GET", "/", headers={"If-None-Match": page.headers["ETag"]})
    assert (again.status, again.body) == (304, b"")
    for path in "/", "/metrics", "/api/v1/events":
        head = agent.http("HEAD", path)
        assert (head.status, head.body) == (200, b"")


def test_tls_serves_and_a_reload_through_it_renews_the_certificate(lab, host):
    (first, trusts_first), (second, trusts_second) = (make_certificate(host, n) for n in "ab")
    agent = Agent(host, token_lines(lab) + first + "bfd\n" + idle_peers(100))
    assert len(agent.http("GET", "/api/v1/sessions", None, BEARER, tls=trusts_first)
               .json()["sessions"]) == 100
    with pytest.raises((http.client.HTTPException, ConnectionError)):
        agent.http("GET", "/healthz")

    agent.configure(token_lines(lab) + second)
    assert agent.http("POST", "/api/v1/reload", None, BEARER, tls=trusts_first).status == 200
    assert agent.http("GET", "/healthz", tls=trusts_second).status == 200

    for bad_key in (lab.dir / "a.key").read_text(), "":
        (lab.dir / "b.key").write_text(bad_key)
        assert "b.key" in refusal(agent.request("POST", "/api/v1/reload"), 400)
    events = Events(agent, headers=BEARER, connection=web.connect_tcp(host, tls=trusts_second))
    agent.stop()
    assert events.next() is None


def test_an_address_that_cannot_be_had_leaves_the_old_one_serving(host):
    agent = Agent(host)
    taken = host.socket(kind=socket.SOCK_STREAM)
    taken.bind(("127.0.0.1", 9000))
    taken.listen()
    for where, words in ("127.0.0.1:9000", "in use"), ("192.0.2.1:8784", "192.0.2.1"):
        agent.configure(f"web\n listen {where}\n allow-unauthenticated\n")
        assert words in refusal(agent.request("POST", "/api/v1/reload"), 500)
        assert agent.http("GET", STATUS).status == 200
    agent.reload("web\n listen [::1]:9000\n")
    assert agent.http("GET", STATUS, address="::1", port=9000).status == 200


def test_the_unix_socket_is_private_and_replaces_only_a_dead_one(lab, host):
    agent = Agent(host)
    assert stat.S_IMODE(agent.socket_path.stat().st_mode) == 0o660
    second = Agent(lab.host("other"), start=False)
    for path, words in [(agent.socket_path, "another agent"), (agent.config_path, "no socket"),
                        (lab.dir / ("x" * 120), "longer")]:
        second.socket_path = path
        done = second.run()
        assert done.returncode == 1 and words in done.stderr
    assert agent.ready()
    agent.kill()
    agent.start()
    agent.stop()
    assert not agent.socket_path.exists()


def test_a_request_that_is_too_large_is_refused_by_name(host):
    agent = Agent(host)
    for body, headers in [(" " * 16385, {}), (" " * 1_000_000, {}), (iter([b" " * 9000] * 2), {}),
                          (None, {"Content-Length": str(10**12)})]:
        assert "16384 bytes" in refusal(agent.http("POST", "/api/v1/login", body, headers), 413)
    assert agent.request("POST", "/api/v1/sessions", '{"peer": "::2"}'.ljust(16384)).status == 201
    client = connect(agent)
    client.sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\nPadding: " + b"x" * 33000)
    assert client.recv(12) == b"HTTP/1.1 431"


def test_streams_are_limited_and_a_closed_one_frees_its_place(host):
    agent = Agent(host)
    streams = [Events(agent, connection=web.connect_tcp(host)) for _ in range(FOLLOWERS)]
    assert "64 streams" in refusal(agent.http("GET", "/api/v1/events"), 503)
    Events(agent)
    streams[0].close()
    wait_for(lambda: Events(agent, connection=web.connect_tcp(host)), ignore=AssertionError)


def test_a_full_port_spares_the_unix_socket_and_sheds_idle_and_dawdling_clients(host):
    agent = Agent(host)
    events = Events(agent, connection=web.connect_tcp(host))
    dawdler = connect(agent)
    dawdler.sendall(b"GET / HTTP/1.1\r\nPadding: ")
    idle = [connect(agent) for _ in range(CONNECTIONS - 2)]
    assert "256 connections" in refusal(agent.http("GET", STATUS), 503)
    idle += [connect(agent) for _ in range(200)]
    assert agent.reload() == {"messages": []}

    def dawdler_is_gone():
        try:
            dawdler.send(b"x")
        except ConnectionError:
            return True
        connect(agent).close()
        return False

    wait_for(dawdler_is_gone)
    assert {each.recv(1) for each in idle[:CONNECTIONS - 2]} == {b""}
    wait_for(lambda: agent.http("GET", STATUS).status == 200, ignore=OSError)
    assert events.next(heartbeats=True)[0] == "heartbeat"


def test_a_hundred_busy_clients_are_all_served_and_cost_no_session(link):
    agent = Agent(link.a, f"bfd\n peer {link.b_ip}\n" + idle_peers(40))
    Bird(link.b, neighbors=[link.a_ip])
    agent.wait_all_up(1)
    paths = ["/metrics", "/api/v1/sessions?sort=label", "/api/v1/timeline", STATUS]
    statuses = []

    def work(connection):
        for path in paths:
            connection.request("GET", path)
            response = connection.getresponse()
            response.read()
            statuses.append(response.status)
        connection.close()

    clients = [threading.Thread(target=work, args=[web.connect_tcp(link.a)]) for _ in range(100)]
    for client in clients:
        client.start()
    for client in clients:
        client.join()
    assert statuses == [200] * 400
    assert (agent.session(1)["state"], agent.session(1)["down_count"]) == ("up", 0)
