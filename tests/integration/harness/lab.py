"""Lab: the owner of everything that one test makes."""

import contextlib
import itertools
import os
import shutil
import tempfile
from pathlib import Path

from . import sandbox
from .network import Host, Link

LOG_LINES = 80


class Lab:
    """Hosts, processes and a scratch directory `dir`, all gone after the `with` block."""

    def __init__(self):
        sandbox.enter()
        # Not pytest's tmp_path, which can be too long for the address of a Unix socket.
        self.dir = Path(tempfile.mkdtemp(prefix="bfdmon-"))
        self._cleanups = contextlib.ExitStack()
        self._subnets = itertools.count()
        self._log_files = []
        self._last_logs = None

    def host(self, name):
        """A new host with only loopback."""
        return Host(self, name)

    def link(self, a, b):
        """Joins two hosts. The lab's link number N, from 0, has 10.0.N.0/24 and fd00:N::/64."""
        return Link(a, b, next(self._subnets))

    def routed(self):
        """Hosts a and b with a router between them, for multihop. Returns the two links.

        near.a (10.0.0.1, fd00::1) -- near.b, which is far.a -- far.b (10.0.1.2, fd00:1::2)
        """
        a, router, b = self.host("a"), self.host("router"), self.host("b")
        router.forward()
        near, far = self.link(a, router), self.link(router, b)
        a.ip(f"route add default via {near.b_ip}", f"route add ::/0 via {near.b_ip6}")
        b.ip(f"route add default via {far.a_ip}", f"route add ::/0 via {far.a_ip6}")
        return near, far

    def defer(self, function, *args):
        """Calls function(*args) when the lab closes; the last deferred is the first called."""
        self._cleanups.callback(function, *args)

    def unique(self, name):
        """A path in `dir` that does not exist yet: name, name2, name3..."""
        names = itertools.chain([name], (f"{name}{n}" for n in itertools.count(2)))
        return next(self.dir / each for each in names if not (self.dir / each).exists())

    def log_file(self, name):
        """A new, empty file whose end is shown if the test fails."""
        path = self.unique(f"{name}.log")
        path.touch()
        self._log_files.append(path)
        return path

    def logs(self):
        """(title, last lines) for each log that is not empty."""
        if self._last_logs is not None:
            return self._last_logs
        texts = ((path.name, path.read_text(errors="replace")) for path in self._log_files)
        return [(name, "\n".join(text.splitlines()[-LOG_LINES:])) for name, text in texts if text]

    def close(self):
        try:
            self._cleanups.close()
        finally:
            self._last_logs = self.logs()
            if os.environ.get("BFDMON_KEEP"):
                print(f"kept {self.dir}")
            else:
                shutil.rmtree(self.dir, ignore_errors=True)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
