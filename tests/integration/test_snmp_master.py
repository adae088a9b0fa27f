"""The subagent and its master: what is wrong is told, and nothing the master does holds it up."""

import os
import re
import shutil
import socket
import struct
from pathlib import Path

import pytest

from harness import ROOT, Agent, Snmpd, Snmptrapd, holds, wait_for
from harness.snmp import BFD_MIB, BFD_SESS_DOWN, BFDMON_MIB
from snmp_lab import (ADMIN_STATUS, ONE_PEER, OPER_STATUS, SESS, STATE, far_end, flap_core,
                      guide_blocks, subagent, wait_snmp)


def test_no_master_is_told_once_with_the_fix_until_snmpd_comes(host):
    snmpd = Snmpd(host, start=False)
    agent = Agent(host, snmpd.agent_config())
    assert '"master agentx"' in wait_snmp(agent, "no-master")
    holds(lambda: agent.log().count("no-master") <= 1, 1.5)
    snmpd.start()
    assert snmpd.agentx in wait_snmp(agent, "serving")
    snmpd.kill()
    wait_snmp(agent, "no-master")


def test_a_closed_socket_is_permission_denied(host):
    snmpd = Snmpd(host)
    os.chmod(snmpd.agentx, 0)
    agent = Agent(host, snmpd.agent_config(), wrapper=["setpriv", "--bounding-set=-dac_override"])
    assert "agentXPerms" in wait_snmp(agent, "permission-denied")
    os.chmod(snmpd.agentx, 0o600)
    wait_snmp(agent, "serving")


def test_a_second_agent_is_refused_until_the_first_leaves(host):
    snmpd = Snmpd(host)
    first = subagent(snmpd)
    second = Agent(host, "web\n disable\n" + snmpd.agent_config())
    assert "another subagent" in wait_snmp(second, "registration-refused")
    assert snmpd.get(f"{STATE}.1") == 2
    first.stop()
    wait_snmp(second, "serving")
    assert (snmpd.get(ADMIN_STATUS), snmpd.get(f"{STATE}.1")) == (1, None)


@pytest.mark.parametrize("address", ["tcp:127.0.0.1:7050", "tcp6:[::1]:7050"])
def test_a_reload_moves_to_a_master_on_tcp(host, address):
    agent = Agent(host, "snmp\n agentx udp:127.0.0.1:1:2\n")
    assert "tcp:HOST:PORT" in wait_snmp(agent, "no-master")
    snmpd = Snmpd(host, agentx=address)
    agent.reload(snmpd.agent_config())
    wait_snmp(agent, "serving")
    agent.reload("snmp\n disable\n")
    wait_snmp(agent, "disabled")
    wait_for(lambda: snmpd.get(ADMIN_STATUS) is None)


def test_the_agent_starts_reloads_and_stops_while_the_master_hangs(link):
    snmpd = Snmpd(link.a)
    agent = subagent(snmpd)
    with snmpd.paused():
        flap_core(agent, far_end(link), 20)
        agent.stop()
        agent.start()
        agent.reload()
        agent.stop()
    assert "without waiting" not in agent.log()


class ScriptedMaster:
    """A master that speaks big-endian AgentX (RFC 2741), and sends what snmpd never does."""

    def __init__(self, host):
        path = host.lab.dir / "master"
        self.listener = host.socket(socket.AF_UNIX, socket.SOCK_STREAM)
        self.listener.bind(str(path))
        self.listener.listen()
        self.listener.settimeout(30)
        self.agent = Agent(host, f"{ONE_PEER}snmp\n agentx {path}\n")
        self.lab = host.lab
        self.accept()

    def accept(self):
        self.socket = self.listener.accept()[0]
        self.lab.defer(self.socket.close)
        self.socket.settimeout(30)
        self.stream = self.socket.makefile("rb")
        self.lab.defer(self.stream.close)
        for expected in 1, 3, 3:
            kind, packet, _ = self.read()
            assert kind == expected
            self.socket.sendall(self.pdu(18, bytes(8), packet))

    @staticmethod
    def pdu(kind, payload, packet=9):
        return struct.pack("!4B4I", 1, kind, 0x10, 0, 77, 0, packet, len(payload)) + payload

    @staticmethod
    def oid(text="", include=0):
        ids = [int(each) for each in text.split(".") if each]
        return struct.pack(f"!4B{len(ids)}I", len(ids), 0, include, 0, *ids)

    def read(self):
        _, kind, _, _, _, _, packet, length = struct.unpack("<4B4I", self.stream.read(20))
        return kind, packet, self.stream.read(length)

    def response(self):
        """The error, and (OID, type) for bindings whose values are numbers or exceptions."""
        payload = next(body for kind, _, body in iter(self.read, None) if kind == 18)
        at, bindings = 8, []
        while at < len(payload):
            kind, count, prefix = struct.unpack_from("<H2x2B", payload, at)
            ids = [1, 3, 6, 1, prefix] * (prefix > 0) + list(
                struct.unpack_from(f"<{count}I", payload, at + 8))
            bindings.append((".".join(map(str, ids)), kind))
            at += 8 + 4 * count + 4 * (kind < 128)
        return struct.unpack_from("<H", payload, 4)[0], bindings


def test_getbulk_in_pieces_keeps_to_its_ranges(host):
    master = ScriptedMaster(host)
    ranges = (master.oid(ADMIN_STATUS, include=1) + master.oid() +
              master.oid(f"{SESS}.9") + master.oid(STATE) + master.oid(BFD_MIB) + master.oid())
    for byte in master.pdu(7, struct.pack("!2H", 1, 3) + ranges):
        master.socket.sendall(bytes([byte]))
    integer, end_of_view = 2, 130
    assert master.response() == (0, [
        (ADMIN_STATUS, integer), (f"{SESS}.9.1", integer), (ADMIN_STATUS, integer),
        (f"{SESS}.10.1", integer), (OPER_STATUS, integer), (f"{SESS}.10.1", end_of_view),
        (f"{BFD_MIB}.1.1.3.0", integer)])


def test_a_malformed_request_gets_an_error_and_garbage_a_new_connection(host):
    master = ScriptedMaster(host)
    parse_error, commit_failed = 266, 14
    master.socket.sendall(master.pdu(5, b"\x09\0\0\0") + master.pdu(9, b""))
    assert [master.response()[0], master.response()[0]] == [parse_error, commit_failed]
    master.socket.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")
    master.agent.wait_log("no-master.*Protocol error")
    master.accept()
    wait_snmp(master.agent, "serving")


def test_a_master_that_shuts_its_end_does_not_end_the_agent(host):
    master = ScriptedMaster(host)
    master.socket.shutdown(socket.SHUT_RD)
    master.socket.sendall(master.pdu(5, master.oid(ADMIN_STATUS) + master.oid()))
    master.agent.wait_log("no-master.*Broken pipe")
    master.accept()


STOCK = Path("/etc/snmp/snmpd.conf")
NOBODY = 65534


@pytest.mark.skipif(not os.access(STOCK, os.R_OK), reason="needs root, for Debian's snmpd.conf")
def test_the_guide_takes_a_stock_snmpd_to_a_walk_and_a_trap(link):
    """The guide's own lines, with the lab's files for the machine's and nobody for bfdmon."""
    host, root = link.a, link.a.lab.dir
    root.chmod(0o755)
    for folder in "etc/snmp/snmpd.conf.d", "usr/share/bfdmon/snmpd", "var":
        (root / folder).mkdir(parents=True)

    def localise(text):
        return re.sub(r"(?<![\w/])(/etc/snmp|/usr/share/bfdmon|/var/agentx)", rf"{root}\1", text)

    (root / "usr/share/bfdmon/snmpd/bfdmon.conf").write_text(
        (ROOT / "mibs/snmpd.conf").read_text().replace("root bfdmon", "root nogroup"))
    traps, snmpd = Snmptrapd(host), Snmpd(host, agentx=localise("/var/agentx/master"), start=False)
    stock = re.sub(r"(?m)^includeDir.*", lambda line: localise(line[0]), STOCK.read_text())
    snmpd.config_path.write_text(f"{stock}\nagentXSocket {snmpd.agentx}\n")
    snmpd.auth = ("-v2c", "-c", "public")
    as_root = subagent(snmpd.start())
    assert not snmpd.walk(BFD_MIB), "the stock view no longer hides the module"
    as_root.stop()
    agent = Agent(host, ONE_PEER + snmpd.agent_config(), start=False, wrapper=[
        "setpriv", f"--reuid={NOBODY}", f"--regid={NOBODY}", "--clear-groups"])
    agent.program = shutil.copy(agent.program, agent.dir)
    for path in agent.dir, agent.config_path:
        os.chown(path, NOBODY, NOBODY)
    agent.start()
    wait_snmp(agent, "permission-denied")
    far_end(link).bring_up()

    def follow(line):
        if line == "systemctl restart snmpd":
            snmpd.stop()
            snmpd.start()
            return wait_snmp(agent, "serving")
        if line.startswith("bfdmonctl "):
            return agent.ctl(*line.split()[1:]).stdout
        return host.run("sh", "-c", localise(line), env=snmpd.env).stdout

    said = [follow(line) for block in guide_blocks("sh") for line in block.splitlines()]
    assert any(f".{STATE}.1 = INTEGER: 4" in text for text in said)
    assert traps.wait_traps(BFD_SESS_DOWN)[0].value(STATE) == 1
    assert snmpd.walk(BFDMON_MIB)
