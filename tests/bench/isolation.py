"""Whether anything that happens around the engine gives 1,000 sessions at 50 ms a false Down."""

import collections
import contextlib
import itertools
import sqlite3
import subprocess
import time

from harness import Lab, Snmpd
from report import SECONDS, note, table, verdict
from wire import FLOOR, BfdmonSpeaker, Pair, make_ends

ROUTES = ["api/v1/sessions", "api/v1/status", "api/v1/timeline", "metrics"]


class Scene:
    """The pair, with snmpd at the near end and a log that nobody reads."""

    def __init__(self, lab):
        self.ends = make_ends(lab, 1000)
        self.host = self.ends[0].host
        self.snmpd = Snmpd(self.host)
        self.pair = Pair(self.ends, BfdmonSpeaker, 50, {
            "config": self.snmpd.agent_config(), "stderr": subprocess.PIPE, "pipesize": 4096})
        self.agent = self.pair.near
        assert self.pair.wait_up()
        self.snmpd.wait_registered()
        self.spare = self.agent.post("/api/v1/sessions", {"peer": "127.0.0.2"})["index"]

    def make_transitions(self):
        """Keeps the database, the traps and the log busy with a session that has no peer."""
        count, end = 0, time.monotonic() + 2 * SECONDS
        for verb in itertools.cycle(["shutdown", "enable"]):
            if time.monotonic() > end and verb == "shutdown":
                return f"{count} transitions"
            self.agent.post(f"/api/v1/sessions/{self.spare}/{verb}")
            count += 1
            time.sleep(0.01)

    def walks(self):
        values, end = 0, time.monotonic() + 2 * SECONDS
        while time.monotonic() < end:
            values += len(self.snmpd.walk("1.3.6.1.2.1.222.1.2"))
        return f"{values} values"

    def hung_snmpd(self):
        with self.snmpd.paused():
            return self.make_transitions()

    def http_clients(self):
        loads = [self.host.spawn("wrk", "-t1", "-c25", f"-d{2 * SECONDS}s", "--timeout", "60s",
                                 f"http://127.0.0.1:8784/{route}") for route in ROUTES]
        assert all(load.wait(60 + 2 * SECONDS) == 0 for load in loads)
        replies = sum(int(load.log().split(" requests in")[0].split()[-1]) for load in loads)
        return f"{replies} replies" + ", some refused" * any("Non-2xx" in x.log() for x in loads)

    def locked_database(self):
        with contextlib.closing(sqlite3.connect(self.agent.db_path, isolation_level=None)) as db:
            db.execute("BEGIN EXCLUSIVE")
            return self.make_transitions()

    def blocked_log(self):
        return self.make_transitions()

    def junk(self):
        def dropped():
            return sum(self.agent.status()["drops"].values())

        far, before = self.ends[1], dropped()
        # 1,000 senders at a mean of 7/8 of this interval make 50,000 packets a second.
        flood = far.host.spawn(FLOOR, "junk", 1000, 22857, far.locals[0], far.peers[0])
        time.sleep(2 * SECONDS)
        flood.kill()
        return f"{(dropped() - before) // (2 * SECONDS)} dropped a second"

    def stress(self):
        self.host.run("stress-ng", "--cpu", 8, "--vm", 2, "--vm-bytes", "512M", "--switch", 2,
                      "--timeout", 2 * SECONDS, "--temp-path", self.host.lab.dir, timeout=600)
        return "12 workers"

    def restarts(self):
        for _ in range(SECONDS):
            self.agent.ctl("restart")
        return f"{SECONDS} restarts"


def blame_for_pauses(pair):
    """The causes at an end that is held for about as long as its peers will wait."""
    before = pair.near.status()["last_transition"]
    for pause_ms in range(105, 160, 5):
        with pair.near.paused():
            time.sleep(pause_ms / 1000)
        time.sleep(1)
        pair.wait_up()
    return collections.Counter(
        each["cause"] for each in pair.near.transitions(limit=10000)
        if each["failure"] and each["id"] > before)


def isolation():
    with Lab() as lab:
        scene = Scene(lab)
        with scene.pair as pair:
            rows = []
            for name, disturb in [("continuous walks", scene.walks),
                                  ("a hung snmpd", scene.hung_snmpd),
                                  ("100 HTTP clients", scene.http_clients),
                                  ("a locked database", scene.locked_database),
                                  ("a blocked log", scene.blocked_log),
                                  ("junk", scene.junk),
                                  ("stress-ng", scene.stress),
                                  ("bfdmonctl restart", scene.restarts)]:
                before = pair.downs()
                work = disturb()
                pair.wait_up()
                rows.append([name, work, pair.downs() - before])
            table(["during", "its work", "false Downs"], rows)
            verdict("false Downs in all", sum(row[2] for row in rows), at_most=0)
            causes = blame_for_pauses(pair)
            verdict("failures with the cause local-stall, after pauses",
                    causes.pop("local-stall", 0), at_least=1)
            verdict("with any other cause", causes.total(), at_most=0)
            engine = scene.agent.status()["engine"]
            note("real-time priority, locked memory", (engine["realtime"], engine["memory_locked"]))
