"""Real programs on small networks that exist only for one test.

    from harness import Agent, Bird, wait_for

    def test_a_silent_cut_is_a_timeout(link):
        agent = Agent(link.a, "bfd\\n peer 10.0.0.2\\n")
        Bird(link.b, neighbors=["10.0.0.1"])
        agent.wait_state("10.0.0.2", "up")
        link.cut()
        assert agent.wait_state("10.0.0.2", "down")["diag"] == "control-expiry"

Run with `/usr/bin/python3 -m pytest tests/integration/test_X.py`, as root or as any user who may
make user namespaces. Making an object starts its program and waits until that answers; the end of
the test stops it. Outside pytest, use `with Lab() as lab:`.

    lab        Lab: owns hosts, processes and files (conftest.py: fixtures lab, host and link)
    network    Host and Link: commands, sockets, cuts
    process    Process and Daemon: logs, signals, stop and start again
    agent      Agent: bfdmond, its API and bfdmonctl
    web        HTTP requests over TCP or a Unix socket
    bird, frr  Bird and Frr: other implementations, as peers
    snmp       Snmpd, Snmptrapd and SnmpClient
    peer       Peer and Packet: a scripted far end
    browser    Browser: headless Chromium
    client     bfdmonctl's tables, and sessions for it to show
    zabbix     Zabbix, for `make check-zabbix`
    wait       wait_for and holds
    paths      the source tree, the build, and optional reference data

Environment: BFDMON_BUILD is the build directory (default: build/). BFDMON_KEEP=1 keeps each
lab's files.
"""

from .agent import Agent
from .bird import Bird
from .frr import Frr
from .lab import Lab
from .network import Host, Link
from .paths import BUILD, ROOT, shared_data
from .peer import Packet, Peer
from .process import Daemon, Process
from .snmp import SnmpClient, Snmpd, SnmpError, Snmptrapd
from .wait import holds, wait_for

__all__ = [
    "Agent", "BUILD", "Bird", "Daemon", "Frr", "Host", "Lab", "Link", "Packet", "Peer", "Process",
    "ROOT", "SnmpClient", "SnmpError", "Snmpd", "Snmptrapd", "holds", "shared_data", "wait_for",
]
