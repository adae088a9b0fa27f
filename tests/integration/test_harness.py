"""The harness itself, without the agent: a fault here would make other tests lie."""

import subprocess
import sys
from pathlib import Path

import pytest

from harness import ROOT, Bird, Frr, Peer, Snmpd, SnmpError, Snmptrapd, wait_for


def test_bird_and_frr_notice_a_cut_and_a_mend(link):
    bird = Bird(link.a, [link.b_ip, link.b_ip6])
    frr = Frr(link.b, f"bfd\n peer {link.a_ip} interface eth0\n"
                      f" peer {link.a_ip6} local-address {link.b_ip6}\n")
    for state, then in ("up", link.cut), ("down", link.mend), ("up", lambda: None):
        wait_for(lambda: [*bird.sessions().values(), *frr.sessions().values()] == [state] * 4)
        then()
    frr.change(f"peer {link.a_ip} interface eth0", "shutdown")
    frr.wait_state(link.a_ip, "admin-down")


@pytest.mark.parametrize("family", ["ip", "ip6"])
def test_the_scripted_peer_comes_up_with_bird_across_a_router(lab, family):
    near, far = lab.routed()
    ours, theirs = getattr(near, f"a_{family}"), getattr(far, f"b_{family}")
    peer = Peer(near.a, ours, theirs, multihop=True)
    bird = Bird(far.b, [f"{ours} local {theirs} multihop"])
    packet = peer.bring_up()
    assert (packet.source, packet.ttl, packet.tos) == (theirs, 63, 0xc0)
    bird.wait_state(ours, "up")


@pytest.mark.parametrize("on_wire", [False, True])
def test_a_cut_can_be_one_way(link, on_wire):
    a, b = Peer(link.a, link.a_ip, link.b_ip), Peer(link.b, link.b_ip, link.a_ip)
    link.cut(towards=link.b, on_wire=on_wire)
    a.send(diag=1)
    b.send(ttl=7)
    assert a.expect().ttl == 7
    link.mend()
    a.send(diag=2)
    assert b.expect().diag == 2


def test_snmp_values_and_traps_are_parsed(host):
    contact, cold_start = "1.3.6.1.2.1.1.4.0", "1.3.6.1.6.3.1.1.5.1"
    traps, snmpd = Snmptrapd(host), Snmpd(host)
    snmpd.set((contact, "s", "long enough to take several lines of hexadecimal"))
    assert snmpd.walk("1.3.6.1.2.1.1")[contact].endswith(b"lines of hexadecimal")
    assert snmpd.get("1.3.6.1.2.1.1.4.1") is None
    with pytest.raises(SnmpError, match="notWritable"):
        snmpd.set(("1.3.6.1.2.1.1.1.0", "s", "x"))
    assert traps.wait_traps(cold_start)[0].value("1.3.6.1.6.3.1.1.4.3").startswith("1.3.6.1.4.1")


def test_a_sanitizer_report_fails_the_test(host):
    with pytest.raises(AssertionError, match="sanitizer"):
        host.run("sh", "-c", "echo '==1==ERROR: AddressSanitizer: made up' >&2", check=False)


def test_nothing_outlives_a_killed_test(lab):
    script = ("import harness; lab = harness.Lab(); "
              "print(lab.host('a').spawn('sleep', 600).pid, flush=True); input()")
    with subprocess.Popen([sys.executable, "-c", script], cwd=ROOT / "tests/integration",
                          env={"PATH": "/usr/bin:/bin", "TMPDIR": lab.dir},
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as test:
        network = Path(f"/proc/{int(test.stdout.readline())}/ns/net")
        assert network.exists()
        test.kill()
    wait_for(lambda: not network.exists())
