"""The soak: `make soak`, or `make soak MINUTES=2 SEED=7`.

1,000 sessions run while paths are cut, the file is reloaded, snmpd is restarted and walked, and a
browser looks on. Then the faults, the history and the traps must agree for every session.
"""

import collections
import os
import random
import statistics
import sys
import time

import report
from api_support import idle_peers
from harness import Lab, Snmpd, Snmptrapd, wait_for
from harness.browser import chromium
from harness.snmp import BFD_MIB, BFD_SESS_DOWN, BFD_SESS_UP
from report import note, table, verdict
from wire import BfdmonSpeaker, Pair, make_ends, resident_mb

SESSIONS = 1000
STATE_COLUMN = f"{BFD_MIB}.1.2.1.11"


class Soak:
    def __init__(self, lab, seed):
        self.random = random.Random(seed)
        self.near, self.far = ends = make_ends(lab, SESSIONS)
        self.traps, self.snmpd = Snmptrapd(self.near.host), Snmpd(self.near.host)
        self.pair = Pair(ends, BfdmonSpeaker, 100, {"config": self.snmpd.agent_config()})
        self.agent = self.pair.near
        assert self.pair.wait_up()
        self.snmpd.wait_registered()
        self.config = self.agent.config_path.read_text()
        self.indexes = {each["peer"]: each["index"] for each in self.agent.sessions()}
        self.faults = collections.Counter()
        self.browser = None
        self.fill_buffers()

    def fill_buffers(self):
        """The agent's queues of 65,536 transitions take their memory only as they first fill."""
        spares = idle_peers(1000)
        for lines in [spares, spares.replace("passive-mode", "shutdown")] * 34:
            self.agent.reload(f"bfd\n{lines}{self.config}")
        self.agent.reload(self.config)

    def cut(self):
        peers = self.random.sample(self.near.peers, self.random.choice([1, 1, 5, 20, 200]))
        members = "{ %s }" % ", ".join(peers)
        self.near.host.drop(f"ip saddr {members}")
        self.far.host.drop(f"ip daddr {members}")
        wait_for(lambda: all(each.up() == SESSIONS - len(peers) for each in self.pair.speakers))
        self.near.host.mend()
        self.far.host.mend()
        assert self.pair.wait_up()
        self.faults.update(self.indexes[peer] for peer in peers)

    def reload(self):
        interval = self.random.choice([100, 120, 150])
        self.agent.reload(self.config.replace("interval 100", f"interval {interval}"))

    def cut_while_snmpd_restarts(self):
        self.snmpd.stop()
        self.cut()
        self.snmpd.start().wait_registered()

    def walk(self):
        assert list(self.snmpd.walk(STATE_COLUMN).values()) == [4] * SESSIONS
        self.snmpd.walk(f"{BFD_MIB}.1.3")

    def browse(self):
        page = self.random.choice(["", "#/history", f"#/session/{self.random.randint(1, 999)}"])
        self.browser.open(f"http://127.0.0.1:8784/{page}")
        self.browser.wait_for_text("10.65.")

    def run(self, seconds):
        """Returns the count of each deed, and (MB, descriptors) after each."""
        deeds = [self.cut, self.cut, self.reload, self.cut_while_snmpd_restarts, self.walk,
                 self.browse]
        done, samples, end = collections.Counter(), [], time.monotonic() + seconds
        with self.near.host.entered(), chromium() as self.browser:
            while time.monotonic() < end:
                deed = self.random.choice(deeds)
                deed()
                done[deed.__name__] += 1
                time.sleep(self.random.random())
                samples.append((resident_mb(self.agent.pid),
                                len(os.listdir(f"/proc/{self.agent.pid}/fd"))))
        return done, samples

    def trapped(self, oid):
        """How often each index lay in the range of such a trap."""
        counts = collections.Counter()
        for trap in self.traps.traps(oid):
            low, high = (int(each.oid.rpartition(".")[2]) for each in trap.varbinds[:2])
            counts.update(range(low, high + 1))
        return counts

    def compare(self):
        wait_for(lambda: self.agent.status()["snmp"]["traps_waiting"] == 0)
        time.sleep(2)
        history = self.agent.transitions(limit=10000)
        recoveries = self.faults + collections.Counter(self.indexes.values())
        failures = [each for each in history if each["from"] == "up"]
        for name, seen, expected in [
            ("failures in the history", [each["session"] for each in failures], self.faults),
            ("recoveries in the history",
             [each["session"] for each in history if each["to"] == "up"], recoveries),
            ("bfdSessDown", self.trapped(BFD_SESS_DOWN), self.faults),
            ("bfdSessUp", self.trapped(BFD_SESS_UP), recoveries),
        ]:
            seen = collections.Counter(seen)
            note(f"{name}, and expected", (seen.total(), expected.total()))
            verdict(f"{name}: missing", (expected - seen).total(), at_most=0)
            verdict(f"{name}: too many", (seen - expected).total(), at_most=0)
        note("causes", dict(collections.Counter(each["cause"] for each in failures)))


def judge_growth(samples):
    """The first quarter fills caches, so the second is what the last is held against."""
    size = len(samples) // 4
    quarters = [[statistics.median(column) for column in zip(*samples[start:start + size])]
                for start in range(0, 4 * size, size)]
    table(["quarter", "MB resident", "descriptors"],
          [[number + 1, *quarter] for number, quarter in enumerate(quarters)])
    verdict("growth in MB", quarters[3][0] - quarters[1][0], at_most=0.1 * quarters[1][0])
    verdict("growth in descriptors", quarters[3][1] - quarters[1][1], at_most=4)


def main(minutes, seed):
    with Lab() as lab:
        soak = Soak(lab, seed)
        done, samples = soak.run(minutes * 60)
        note(f"in {minutes} minutes, with seed {seed}", dict(done))
        soak.compare()
        judge_growth(samples)
    report.finish()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
