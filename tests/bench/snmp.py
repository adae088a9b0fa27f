"""What a walk costs for each value, and how soon a trap follows its transition."""

import datetime
import itertools
import os
import re
import statistics
import time

from api_support import idle_peers
from harness import BUILD, Lab, Snmpd, wait_for
from harness.snmp import BFD_MIB
from snmp_lab import ONE_PEER, STATE, far_end, standalone, subagent

import report
from wire import CORES, pinned

FEW, MANY = 100, int(os.environ.get("BENCH_SESSIONS", 10_000))
LEAST_VALUES = 100_000
FLAPS = 200


def walk_us(client):
    """Microseconds for each value, less what starting the client takes."""
    def walk(oid):
        began = time.monotonic()
        lines = client.host.run("snmpbulkwalk", *client.auth, "-Cr50", "-Oqv", "-m", "", "-t10",
                                client.address, oid, timeout=3600).stdout.count("\n")
        return time.monotonic() - began, lines

    start_up = min(walk(f"{BFD_MIB}.9")[0] for _ in range(5))
    seconds = seen = 0
    while seen < LEAST_VALUES:
        took, lines = walk(BFD_MIB)
        assert lines > FEW
        seconds, seen = seconds + took - start_up, seen + lines
    return seconds / seen * 1e6


def serve(lab, mode, sessions):
    """Starts a server in a host of its own, and returns its client."""
    host, config = lab.host("host"), "bfd\n" + idle_peers(sessions)
    if mode == "standalone":
        return standalone(host, "rocommunity private\n", config)[1]
    snmpd = Snmpd(host)
    if mode == "subagent":
        subagent(snmpd, config)
    else:
        host.spawn(BUILD / "tests/bench/idle_subagent", snmpd.agentx, LEAST_VALUES, env=snmpd.env)
        wait_for(lambda: snmpd.snmp("snmpgetnext", STATE)[0].oid == f"{STATE}.1")
    return snmpd


def walk_costs(servers):
    """All on one core, since waking another costs more than the work; and taking turns."""
    with Lab() as lab, pinned(CORES[0]):
        clients = {server: serve(lab, *server) for server in servers}
        rounds = [{server: walk_us(client) for server, client in clients.items()}
                  for _ in range(report.REPEATS)]
    return {server: statistics.median(each[server] for each in rounds) for server in servers}


def trap_delays_ms(mode):
    """From the time inside each trap to its arrival at a receiver."""
    with Lab() as lab:
        link = lab.link(lab.host("a"), lab.host("b"))
        receiver = link.a.socket()
        receiver.bind(("127.0.0.1", 162))
        receiver.settimeout(30)
        agent = (standalone(link.a, "trap2sink 127.0.0.1 public\n", ONE_PEER)[0]
                 if mode == "standalone" else subagent(Snmpd(link.a)))
        peer, discriminator, delays = far_end(link), agent.session()["discriminator"], []
        for state in ("init", "down") * FLAPS:
            time.sleep(0.01)
            peer.send(state=state, your_discriminator=discriminator)
            while not (when := re.search(rb"\d{4}-[\d-]+T[\d:.]+Z", receiver.recv(2048))):
                pass
            arrived = time.time()
            delays.append(arrived - datetime.datetime.fromisoformat(when[0].decode()).timestamp())
        return [delay * 1000 for delay in delays]


def recovery():
    with Lab() as lab:
        link = lab.link(lab.host("a"), lab.host("b"))
        snmpd = Snmpd(link.a)
        agent = subagent(snmpd)
        snmpd.stop()
        snmpd.start()
        began = time.monotonic()
        snmpd.wait_registered()
        report.verdict("s to serve again after snmpd's return", time.monotonic() - began, at_most=5)
        with snmpd.paused():
            began = time.monotonic()
            agent.stop()
            report.verdict("s to stop while snmpd hangs", time.monotonic() - began, at_most=3)


def snmp():
    modes = "subagent", "standalone"
    costs = walk_costs([("idle", 0), *itertools.product(modes, (FEW, MANY))])
    idle, walks = costs["idle", 0], {mode: [costs[mode, FEW], costs[mode, MANY]] for mode in modes}
    report.table(["us for each value", f"{FEW} sessions", f"{MANY} sessions"],
                 [["a subagent that does nothing", idle, idle],
                  *([mode, *costs] for mode, costs in walks.items())])
    for mode, (few, many) in walks.items():
        report.verdict(f"{mode}, many sessions against few", many / few, at_most=1.2)
    report.verdict("subagent against one that does nothing", max(walks["subagent"]) / idle,
                   at_most=1.3)
    for mode in modes:
        delays = trap_delays_ms(mode)
        report.note(f"{mode}, ms from transition to trap, median", statistics.median(delays))
        report.verdict(f"{mode}, the slowest of {len(delays)}", max(delays), at_most=20)
    recovery()
