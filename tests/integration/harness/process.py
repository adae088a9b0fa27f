"""Programs that run in the background of a test."""

import contextlib
import os
import re
import signal
import subprocess
from pathlib import Path

from .wait import DEADLINE, wait_for

_SANITIZER_REPORT = re.compile(
    r"^.*((ERROR|WARNING|SUMMARY): \w+Sanitizer|: runtime error: )", re.M)


def environment(extra=None):
    """The environment of a test's programs: ours and `extra`, without what points outside."""
    outside = re.compile(r"(?i:.*_proxy)|NOTIFY_SOCKET|WATCHDOG_.*|JOURNAL_STREAM")
    kept = {name: value for name, value in os.environ.items() if not outside.fullmatch(name)}
    added = {name: str(value) for name, value in (extra or {}).items()}
    return {"UBSAN_OPTIONS": "print_stacktrace=1", **kept, **added}


def check_sanitizers(name, output):
    __tracebackhide__ = True
    report = _SANITIZER_REPORT.search(output)
    assert not report, f"a sanitizer's report from {name}:\n{output[report.start():][:8000]}"


class Process:
    """A command in a host, killed with the lab. Made by host.spawn().

    Its output goes to a log, unless `stdout` or `stderr` says otherwise. `env` adds to the
    environment; other options go to subprocess.Popen, which is in `popen`.
    """

    def __init__(self, host, argv, env=None, log_path=None, **options):
        argv = [str(word) for word in argv]
        self.log_path = log_path or host.lab.log_file(f"{host.name}-{Path(argv[0]).name}")
        with host.entered(), open(self.log_path, "ab") as log:
            usual = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log,
                     "start_new_session": True}
            self.popen = subprocess.Popen(argv, env=environment(env), **{**usual, **options})
        self.pid = self.popen.pid
        host.own(self.pid)
        # A Daemon passes its own log, and ends its processes itself.
        if not log_path:
            host.lab.defer(self.kill)

    @property
    def running(self):
        return self.popen.poll() is None

    def log(self):
        return self.log_path.read_text(errors="replace")

    def signal(self, number):
        self.popen.send_signal(number)

    def wait(self, timeout=DEADLINE):
        """Returns the exit status, or minus the signal that ended the process."""
        return self.popen.wait(timeout)

    def stop(self):
        """Sends SIGTERM and returns as wait() does."""
        # In this order: a SIGCONT that comes as LeakSanitizer stops the exiting threads hangs it.
        self.signal(signal.SIGCONT)
        self.signal(signal.SIGTERM)
        try:
            return self.wait()
        finally:
            self.kill()

    def kill(self):
        self.popen.kill()
        self.popen.wait()


class Daemon:
    """A server with a directory `dir` and one log, which can be stopped and started again.

    A subclass gives command() and ready().
    """

    def __init__(self, host, name):
        self.host = host
        self.dir = host.lab.unique(f"{host.name}-{name}")
        self.dir.mkdir()
        self.name = self.dir.name
        self.log_path = host.lab.log_file(self.name)
        self.env = {}
        self.process = None
        host.lab.defer(self.close)

    def command(self):
        raise NotImplementedError

    def ready(self):
        """Whether the server answers; an OSError means that it does not."""
        raise NotImplementedError

    def start(self, wait=True, **options):
        """Starts the server and waits until it answers. Options go to Process."""
        assert not self.running, f"{self.name} is running already"
        self.process = self.host.spawn(*self.command(), env=self.env, log_path=self.log_path,
                                       **options)
        if wait:
            self.wait_ready()
        return self

    def wait_ready(self):
        wait_for(lambda: not self.running or self.ready(), f"{self.name} to start", ignore=OSError)
        assert self.running, f"{self.name} ended with {self.process.wait()}:\n{self.log()}"

    @property
    def running(self):
        return self.process is not None and self.process.running

    @property
    def pid(self):
        return self.process.pid

    def log(self):
        """All that the server has printed, over every start."""
        return self.log_path.read_text(errors="replace")

    def wait_log(self, pattern, count=1):
        """Waits until a regular expression matches the log `count` times; returns the last."""
        __tracebackhide__ = True
        return wait_for(lambda: list(re.finditer(pattern, self.log(), re.M))[count - 1:],
                        f"{pattern!r} in the log of {self.name}")[-1]

    def signal(self, number):
        self.process.signal(number)

    @contextlib.contextmanager
    def paused(self):
        """`with server.paused():` holds it with SIGSTOP."""
        self.signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.signal(signal.SIGCONT)

    def stop(self):
        """Ends it with SIGTERM, and returns its exit status."""
        return self.process.stop()

    def kill(self):
        """Ends it with SIGKILL."""
        self.process.kill()

    def close(self):
        if self.running:
            self.kill()
