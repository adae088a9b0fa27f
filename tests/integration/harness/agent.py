"""Agent: a running bfdmond, with its API, its client and its database."""

import contextlib
import json
import re
import signal
import sqlite3
import textwrap
import urllib.parse

from . import web
from .paths import BUILD
from .process import Daemon, check_sanitizers
from .wait import DEADLINE, wait_for


class Agent(Daemon):
    """bfdmond in a host, given the text of its configuration.

    `args` are more arguments, `env` adds to the environment, and `wrapper` is a command that
    executes the agent, such as ["prlimit", "--nofile=1024"]. Its files are config_path, state_dir,
    db_path and socket_path. The web port is the host's 127.0.0.1:8784, so a second agent in one
    host needs a `web` block. See Daemon for start, log, wait_log, signal and paused.

    The test fails if the agent crashes, exits with an error or trips a sanitizer. To test a start
    that should fail, pass start=False and call run().
    """

    def __init__(self, host, config="", *, args=(), env=None, wrapper=(), start=True):
        super().__init__(host, "bfdmond")
        self.config_path = self.dir / "bfdmond.conf"
        self.state_dir = self.dir / "state"
        self.db_path = self.state_dir / "history.db"
        self.socket_path = self.dir / "api.sock"
        self.program = BUILD / "bfdmond"
        self.args, self.wrapper, self.env = list(args), list(wrapper), dict(env or {})
        self.configure(config)
        if start:
            self.start()

    def configure(self, config):
        """Writes the file. With no `snmp` block, SNMP is off: the default master is not ours."""
        config = textwrap.dedent(config)
        if not re.search(r"^\s*snmp\s*$", config, re.M):
            config += "\nsnmp\n disable\n"
        self.config_path.touch(0o600)
        self.config_path.write_text(config)

    def command(self):
        return [*self.wrapper, self.program, "-c", self.config_path, "--state-dir", self.state_dir,
                "--socket", self.socket_path, *self.args]

    def ready(self):
        return self.request("GET", "/api/v1/status").status == 200

    def run(self, *args):
        """Runs bfdmond to its end, as for "--check", and returns the CompletedProcess."""
        return self.host.run(*self.command(), *args, env=self.env, check=False)

    def reload(self, config=None):
        """Reloads through the API, which answers when it is done. Returns the reply's JSON."""
        if config is not None:
            self.configure(config)
        return self.post("/api/v1/reload")

    def sighup(self, config=None):
        """Asks for a reload by signal, and does not wait for it."""
        if config is not None:
            self.configure(config)
        self.signal(signal.SIGHUP)

    def stop(self):
        """Ends the agent with SIGTERM; it must exit with 0."""
        status = self.process.stop()
        self.process = None
        check_sanitizers(self.name, self.log())
        assert status == 0, f"{self.name} ended with status {status}"
        return status

    def kill(self):
        """Ends the agent with SIGKILL, as a crash would."""
        assert self.wait_exit(signal.SIGKILL) == -signal.SIGKILL, f"{self.name} had ended already"

    def wait_exit(self, after_signal=None):
        """Waits for an end that the test expects, and returns the status for it to judge."""
        if after_signal:
            self.signal(after_signal)
        status = self.process.wait()
        self.process = None
        return status

    def close(self):
        if self.process:
            self.stop()
        check_sanitizers(self.name, self.log())

    def request(self, method, path, body=None, headers=None):
        """A request over the Unix socket. Returns a web.Reply, whatever its status."""
        return web.request(web.connect_unix(self.socket_path), method, path, body, headers)

    def http(self, method, path, body=None, headers=None, **where):
        """The same over the web port. `where` is address, port and tls, as for web.connect_tcp."""
        return web.request(web.connect_tcp(self.host, **where), method, path, body, headers)

    def _call(self, method, path, body=None):
        __tracebackhide__ = True
        reply = self.request(method, path, body)
        assert reply.status < 300, f"{method} {path}: {reply.status} {reply.text}"
        return reply.json() if reply.body else None

    def get(self, path, **query):
        """The JSON of a GET that must succeed: agent.get("/api/v1/sessions", state="up")."""
        return self._call("GET", f"{path}?{urllib.parse.urlencode(query)}" if query else path)

    def post(self, path, body=None):
        return self._call("POST", path, body)

    def delete(self, path):
        return self._call("DELETE", path)

    def _list(self, name, query):
        page = self.get(f"/api/v1/{name}", **query)
        items = page[name]
        while page["next"] is not None:
            page = self.get(f"/api/v1/{name}", **query, after=page["next"])
            items += page[name]
        return items

    def status(self):
        return self.get("/api/v1/status")

    def sessions(self, **query):
        """Every session, from all pages."""
        return self._list("sessions", query)

    def transitions(self, **query):
        """Every transition, oldest first, from all pages."""
        return self._list("transitions", query)

    def session(self, key=None):
        """The session with that index, label or peer (with no key, the only one), or None."""
        found = [each for each in self.sessions()
                 if key is None or key in (each["index"], each["label"], each["peer"])]
        assert len(found) <= 1, f"{len(found)} sessions fit {key!r}"
        return found[0] if found else None

    def wait_state(self, key, state, timeout=DEADLINE):
        """Waits until session(key) is in a state, and returns it."""
        __tracebackhide__ = True

        def reached():
            session = self.session(key)
            assert session and session["state"] == state, session
            return session

        return wait_for(reached, f"session {key} to be {state}", timeout, ignore=AssertionError)

    def wait_all_up(self, count, timeout=DEADLINE):
        """Waits until exactly `count` sessions are Up."""
        __tracebackhide__ = True
        wait_for(lambda: self.status()["sessions"]["up"] == count, f"{count} sessions Up", timeout)

    def ctl_command(self, *args):
        """The command line of bfdmonctl for this agent, as host.spawn wants it."""
        return [BUILD / "bfdmonctl", "--socket", self.socket_path, *args]

    def ctl(self, *args, **options):
        """Runs bfdmonctl as host.run does: it must succeed, unless check=False."""
        return self.host.run(*self.ctl_command(*args), **options)

    def ctl_json(self, *args):
        return json.loads(self.ctl("--json", *args).stdout)

    def sql(self, query, *parameters):
        """The rows, as tuples, of a query on the history database."""
        with contextlib.closing(
                sqlite3.connect(f"file:{self.db_path}?mode=ro", DEADLINE, uri=True)) as db:
            return db.execute(query, parameters).fetchall()
