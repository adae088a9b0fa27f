"""What the tests of the HTTP server share."""

import json

from harness import Agent, Peer, web

TOKEN = "a-token-of-enough-length"
BEARER = {"Authorization": f"Bearer {TOKEN}"}


def idle_peers(count, first=0):
    """Lines for sessions that send nothing and stay Down."""
    return "".join(f" peer 127.{1 + n // 62500}.{n // 250 % 250}.{n % 250 + 1}\n"
                   f"  label r{n}\n  passive-mode\n"
                   for n in range(first, first + count))


def agent_with_peer(link, lines="", rest=""):
    """An agent whose session 1, "core", is Up with a scripted peer."""
    agent = Agent(link.a, f"bfd\n peer {link.b_ip}\n  label core\n{lines}\n{rest}")
    peer = Peer(link.b, link.b_ip, link.a_ip, multiplier=200)
    peer.bring_up()
    return agent, peer


def fail_once(agent, peer):
    """The peer says Down, and the session comes Up again."""
    peer.send(state="down", diag=1)
    agent.wait_state("core", "down")
    peer.bring_up()


def token_lines(lab, token=TOKEN):
    """The start of a web block with a token file."""
    path = lab.dir / "token"
    path.touch(0o600)
    path.write_text(token + "\n")
    return f"web\n token-file {path}\n"


def refusal(reply, status):
    """The text of an error that must have this status."""
    __tracebackhide__ = True
    assert reply.status == status, reply.text
    return reply.json()["error"]


class Events:
    """A stream of server-sent events, by default over the Unix socket."""

    def __init__(self, agent, query="", headers=None, connection=None):
        self.connection = connection or web.connect_unix(agent.socket_path)
        agent.host.lab.defer(self.close)
        self.connection.request("GET", f"/api/v1/events{query}", headers=headers or {})
        self.response = self.connection.getresponse()
        assert self.response.status == 200
        self.last_id = None

    def next(self, heartbeats=False):
        """(name, data) of the next event, or None at the stream's end."""
        fields = {}
        while line := self.response.readline().decode():
            if line != "\n":
                fields.update([line.rstrip("\n").split(": ", 1)])
                continue
            self.last_id = int(fields["id"]) if "id" in fields else self.last_id
            name = fields.get("event", "message")
            if "data" in fields and (heartbeats or name != "heartbeat"):
                return name, json.loads(fields["data"])
            fields = {}
        return None

    def close(self):
        self.connection.close()
