"""What the SNMP tests share: the objects' names, and a few set-ups."""

import ipaddress
import random
import re
import socket
import struct

import flapping
from harness import ROOT, Agent, Packet, Peer, SnmpClient, wait_for
from harness.snmp import BFD_MIB, BFDMON_MIB

ADMIN_STATUS, OPER_STATUS, NOTIFICATIONS, INDEX_NEXT = (
    f"{BFD_MIB}.1.1.{n}.0" for n in (1, 2, 3, 4))
SESS, PERF, DISC_MAP, IP_MAP = (f"{BFD_MIB}.1.{n}.1" for n in (2, 3, 4, 5))
SESS_ADMIN, STATE, DIAG, DST, TX, STORAGE, ROW_STATUS = (
    f"{SESS}.{n}" for n in (9, 11, 13, 22, 25, 36, 37))
OWN_SESS, DROPS, TRANSITIONS = (f"{BFDMON_MIB}.1.{n}.1" for n in (2, 3, 4))
LABEL = f"{OWN_SESS}.2"
EVENT_CAUSE, EVENT_ID, EVENT_TIME = (f"{BFDMON_MIB}.1.6.{n}" for n in (1, 2, 3))

ONE_PEER = "bfd\n peer 10.0.0.2 interface eth0\n  label core-1\n"
USER = ('createUser nms SHA-256 "auth secret" AES "priv secret"\n'
        "rwuser nms priv\n")
V3 = ("-v3", "-u", "nms", "-l", "authPriv", "-a", "SHA-256", "-A", "auth secret",
      "-x", "AES", "-X", "priv secret")


def guide_blocks(language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", (ROOT / "docs/snmp.md").read_text())


def wait_snmp(agent, state):
    """Waits until the agent reports this state of SNMP, and returns the detail."""
    __tracebackhide__ = True

    def reached():
        snmp = agent.status()["snmp"]
        assert snmp["state"] == state and snmp["detail"] != "starting", snmp
        return snmp["detail"]

    return wait_for(reached, f"SNMP to be {state}", ignore=AssertionError)


def subagent(snmpd, config=ONE_PEER, *lines):
    agent = Agent(snmpd.host, config + snmpd.agent_config(*lines))
    wait_snmp(agent, "serving")
    return agent


def standalone(host, text, config=ONE_PEER, *lines, state="serving"):
    """An agent with this text as its snmpd.conf, which is at agent.snmp_path, and a client."""
    path = host.lab.unique("standalone.conf")
    path.write_text(text)
    agent = Agent(host, config + "\n ".join(["snmp", f"standalone {path}", *lines]) + "\n")
    agent.snmp_path = path
    wait_snmp(agent, state)
    return agent, SnmpClient(host)


def far_end(link):
    """The peer of ONE_PEER, which stays Up for minutes."""
    return Peer(link.b, link.b_ip, link.a_ip, multiplier=255)


def owed(agent):
    """The ids of the transitions that are due a trap."""
    down = ("down", "admin-down")
    return [each["id"] for each in agent.transitions()
            if each["to"] == "up" or (each["to"] in down and each["from"] not in down)]


def trapped(traps):
    return [trap.value(EVENT_ID) for trap in traps.traps(BFD_MIB)]


def wait_trapped(traps, ids):
    """Asserts that just these transitions are trapped, once each and in order."""
    __tracebackhide__ = True
    traps.wait_traps(BFD_MIB, len(ids))
    assert trapped(traps) == ids


def flap_core(agent, peer, times):
    """Brings core-1 Up so many times, and returns owed() once the history has them."""
    flapping.flap(agent, peer, times, "core-1")
    session = agent.session("core-1")
    wait_for(lambda: [each["time"] for each in agent.get(
        "/api/v1/transitions", session=session["index"], order="desc", limit=1)["transitions"]
    ] == [session["since"]])
    return owed(agent)


class Crowd:
    """The far ends, in link.b, of many multihop sessions that are silent once they are Up."""

    def __init__(self, link, count):
        self.agent_address = link.a_ip
        first = ipaddress.ip_address("10.2.0.1")
        self.addresses = [str(first + n) for n in range(count)]
        self.config = "bfd\n" + "".join(
            f" peer {address} multihop local-address {link.a_ip}\n  passive-mode\n"
            for address in self.addresses)
        link.a.ip(f"route add 10.2.0.0/16 via {link.b_ip}")
        link.b.ip("route add local 10.2.0.0/16 dev lo")
        self.socket = link.b.socket()
        self.socket.setsockopt(socket.IPPROTO_IP, socket.IP_TTL, 255)
        self.socket.bind(("0.0.0.0", 49152))

    def tell(self, sessions, state):
        """Sends one packet to each of these sessions, in no order."""
        ip_pktinfo = 8
        for session in random.Random(1).sample(sessions, len(sessions)):
            packet = Packet(state=state, multiplier=255, rx_us=60_000_000,
                            your_discriminator=session["discriminator"])
            source = struct.pack("i4s4x", 0, socket.inet_aton(session["peer"]))
            self.socket.sendmsg([bytes(packet)], [(socket.IPPROTO_IP, ip_pktinfo, source)], 0,
                                (self.agent_address, 4784))

    def move(self, agent, before, state):
        """Tells `state` to the sessions in the state `before`, until there is none."""
        def moved():
            left = agent.sessions(state=before, limit=10000)
            self.tell(left, state)
            return not left

        wait_for(moved, f"no session to be {before}", timeout=120)
