"""Two hosts on a veth pair with an address for each session, and the programs that speak on it."""

import contextlib
import ipaddress
import os
import re
import time
from pathlib import Path

from harness import BUILD, Agent, Bird, Frr, wait_for

CORES = sorted(os.sched_getaffinity(0))[:2]
FLOOR = BUILD / "tests/bench/floor"


@contextlib.contextmanager
def pinned(core):
    """Programs that are started meanwhile stay on this core."""
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {core})
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


def cpu_seconds(pid):
    """Time on a core, the kernel's work on the process's behalf included."""
    return time.clock_gettime(~pid << 3 | 2)  # what clock_getcpuclockid(3) gives


def resident_mb(pid, field="VmRSS"):
    return int(re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024


def core_shares(pids, seconds):
    """Each process's percentage of one core over the coming seconds."""
    before, began = [cpu_seconds(pid) for pid in pids], time.monotonic()
    time.sleep(seconds)
    elapsed = time.monotonic() - began
    return [100 * (cpu_seconds(pid) - used) / elapsed for pid, used in zip(pids, before)]


class End:
    """One host of the wire. Session i runs from locals[i] to peers[i]."""

    def __init__(self, host, core, number, sessions):
        def addresses(end):
            return [str(ipaddress.ip_address(f"10.{64 + end}.0.1") + i) for i in range(sessions)]

        self.host, self.core = host, core
        self.locals, self.peers = addresses(number), addresses(1 - number)
        self.peer_mac = f"02:00:00:00:00:0{2 - number}"
        # Static neighbours: the kernel's table would not hold this many learnt ones.
        host.ip(*(f"address add {local}/15 dev eth0" for local in self.locals),
                *(f"neighbour add {peer} lladdr {self.peer_mac} dev eth0" for peer in self.peers))

    @property
    def pairs(self):
        return zip(self.locals, self.peers)

    def packets_sent(self):
        row = Path(f"/proc/{self.host.pid}/net/dev").read_text().partition("eth0:")[2]
        return int(row.split()[9])

    def frr_style(self, interval_ms, profile=""):
        """The `bfd` block that both bfdmond and FRR read."""
        return (f"bfd\n profile p\n  transmit-interval {interval_ms}\n"
                f"  receive-interval {interval_ms}\n  detect-multiplier 3\n{profile} exit\n"
                + "".join(f" peer {peer} local-address {local} interface eth0\n  profile p\n exit\n"
                          for local, peer in self.pairs) + "exit\n")


def make_ends(lab, sessions):
    link = lab.link(lab.host("a"), lab.host("b"))
    return [End(host, CORES[number % len(CORES)], number, sessions)
            for number, host in enumerate([link.a, link.b])]


class BfdmonSpeaker:
    name = "bfdmond"

    def __init__(self, end, interval_ms, profile="", config="", **start):
        self.daemon = Agent(end.host, end.frr_style(interval_ms, profile) + config, start=False)
        self.daemon.start(**start)

    def up(self):
        return self.daemon.status()["sessions"]["up"]

    def downs(self):
        return sum(session["down_count"] for session in self.daemon.sessions(limit=10000))


class BirdSpeaker:
    name = "BIRD"

    def __init__(self, end, interval_ms):
        self.daemon = Bird(end.host, [f'{peer} dev "eth0" local {local}'
                                      for local, peer in end.pairs],
                           interval_ms=interval_ms, multiplier=3)

    def up(self):
        return self.daemon.log().count(" to Up") - self.downs()

    def downs(self):
        return self.daemon.log().count("from Up to")


class FrrSpeaker:
    name = "FRR"

    def __init__(self, end, interval_ms):
        self.daemon = Frr(end.host, "debug bfd peer\n" + end.frr_style(interval_ms), start=False)
        self.daemon.start(wait=False)  # it answers nothing until it has read every peer

    def up(self):
        return self.daemon.log().count("-> up") - self.downs()

    def downs(self):
        return self.daemon.log().count("up -> ")


class FloorSpeaker:
    name, mode = "floor", "udp"

    def __init__(self, end, interval_ms):
        self.sessions = len(end.locals)
        link = ["eth0", end.peer_mac] if self.mode == "ring" else []
        self.daemon = end.host.spawn(FLOOR, self.mode, self.sessions, int(interval_ms * 1000),
                                     end.locals[0], end.peers[0], *link)

    def up(self):
        assert self.daemon.running, self.daemon.log()
        return self.sessions

    def downs(self):
        return 0


class RingSpeaker(FloorSpeaker):
    name, mode = "packet ring", "ring"


class Pair:
    """One program against itself, each end pinned to a core. `first` is for the first end alone."""

    def __init__(self, ends, speaker, interval_ms, first=None, **options):
        self.ends, self.sessions = ends, len(ends[0].locals)
        self.speakers, self.rate = [], None
        for end, own in zip(ends, [first or {}, {}]):
            self.started = time.monotonic()
            with pinned(end.core):
                self.speakers.append(speaker(end, interval_ms, **options, **own))
        self.near = self.speakers[0].daemon

    def wait_up(self, timeout=60):
        """Seconds from the second end's start until all were Up, or None if they never were."""
        try:
            wait_for(lambda: all(each.up() == self.sessions for each in self.speakers),
                     timeout=timeout)
        except AssertionError:
            return None
        return time.monotonic() - self.started

    def downs(self):
        return sum(each.downs() for each in self.speakers)

    def measure(self, seconds):
        """The mean share of a core at one end, and the false Downs at both. Sets `rate`."""
        time.sleep(2)  # for the Poll sequences that follow the handshakes
        before = self.downs()
        sent = self.ends[0].packets_sent()
        shares = core_shares([each.daemon.pid for each in self.speakers], seconds)
        self.rate = (self.ends[0].packets_sent() - sent) / seconds
        return sum(shares) / len(shares), self.downs() - before

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for speaker in self.speakers:
            speaker.daemon.kill()
            if isinstance(speaker, FrrSpeaker):
                speaker.daemon.zebra.kill()
