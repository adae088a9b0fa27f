"""Live capture: mirror ports, stacked devices, losses, bounds and privileges."""

import ipaddress
import socket
import struct

import pytest

from harness import Agent, Bird, Packet, holds, wait_for

OBSERVE = "observe\n interface eth0\n"
# Destination options, a whole fragment, authentication.
EXTENSIONS = bytes.fromhex("2c000104 00000000  33000000 00000001  11020000" + "00000001" * 3)


def frame(source, destination, packet, tags=(), port=3784):
    """An Ethernet frame with no checksums. IPv6 gets extension headers."""
    addresses = ipaddress.ip_address(source).packed + ipaddress.ip_address(destination).packed
    udp = struct.pack("!4H", 49152, port, 8 + len(bytes(packet)), 0) + bytes(packet)
    if ":" in source:
        ip = struct.pack("!HIHBB32s", 0x86dd, 6 << 28, len(EXTENSIONS + udp), 60, 255,
                         addresses) + EXTENSIONS
    else:
        ip = struct.pack("!HBxH4xBB2x8s", 0x800, 0x45, 20 + len(udp), 255, 17, addresses)
    return (bytes.fromhex("020000000098 020000000099")
            + b"".join(struct.pack("!HH", 0x8100, tag) for tag in tags) + ip + udp)


def raw_socket(host, interface="eth0", protocol=0):
    made = host.socket(socket.AF_PACKET, socket.SOCK_RAW)
    made.bind((interface, protocol))
    return made


def observer(agent):
    return agent.status()["observer"]


@pytest.mark.parametrize("interface, links", [
    ("eth0", {"eth0", "eth0.13", "eth0.100.13"}), ("any", {"eth0", "vlan13"})])
def test_the_filter_passes_tags_and_extension_headers_and_no_echo(link, interface, links):
    agent, wire = Agent(link.a, f"observe\n interface {interface}\n"), raw_socket(link.b)
    wire.send(frame("192.0.2.9", "192.0.2.1", Packet(), port=3785))
    for tags in [(), (13,), (100, 13)][:len(links)]:
        wire.send(frame("192.0.2.2", "192.0.2.1", Packet(), tags))
        wire.send(frame("2001:db8::2", "2001:db8::1", Packet(), tags))
    expected = {(peer, name) for peer in ("192.0.2.2", "2001:db8::2") for name in links}
    wait_for(lambda: {(each["peer"], each["interface"]) for each in agent.sessions()} == expected)
    assert all(each["one_way"] for each in agent.sessions())


def test_a_mirror_shows_others_sessions_and_its_own_failure_is_no_alarm(lab, link):
    mirror = lab.link(link.b, lab.host("monitor"))
    link.b.run("tc", "qdisc", "add", "dev", "eth0", "clsact")
    for direction in "ingress", "egress":
        link.b.run(*f"tc filter add dev eth0 {direction} protocol ip u32 match u32 0 0 "
                   f"action mirred egress mirror dev {mirror.a_if}".split())
    agent = Agent(mirror.b, OBSERVE)
    Bird(link.b, [link.a_ip], interval_ms=200)
    Bird(link.a, [link.b_ip], interval_ms=200)
    session = agent.wait_state(link.b_ip, "up")
    assert session["local"] == link.a_ip

    link.b.ip(f"link set {mirror.a_if} down")
    wait_for(lambda: agent.sessions() == [])
    link.b.ip(f"link set {mirror.a_if} up")
    assert agent.wait_state(link.b_ip, "up")["index"] == session["index"]
    link.cut()
    wait_for(lambda: [each["cause"] for each in agent.transitions() if each["from"] == "up"]
             == ["timeout"])


@pytest.mark.parametrize("commands", [
    ["link add top type bridge", "link set eth0 master top"],
    ["link add top link eth0 type macvlan"]], ids=["bridge", "macvlan"])
def test_a_session_on_stacked_devices_is_one_session(link, commands):
    link.a.ip("address flush dev eth0", *commands, f"address add {link.a_ip}/24 dev top",
              "link set top up")
    agent = Agent(link.a, "observe\n interface any\n")
    Bird(link.a, [link.b_ip])
    Bird(link.b, [link.a_ip])
    assert agent.wait_state(None, "up")["interface"] == "top"


def test_a_stall_that_overflows_the_capture_is_counted_and_is_no_failure(link):
    daemon = Bird(link.a, [link.b_ip], interval_ms=100, multiplier=10)
    Bird(link.b, [link.a_ip], interval_ms=100, multiplier=10)
    daemon.wait_state(link.b_ip, "up")
    agent, wire = Agent(link.a, OBSERVE), raw_socket(link.b)
    agent.wait_state(link.b_ip, "up")
    filler = frame("192.0.2.2", "192.0.2.1", bytes(480))
    with agent.paused():
        for _ in range(20_000):
            wire.send(filler)
        holds(lambda: daemon.sessions() == {link.b_ip: "up"}, 2)
    wait_for(lambda: observer(agent)["capture_drops"] > 0)
    before = agent.session()["packets_in"]
    wait_for(lambda: agent.session()["packets_in"] > before + 12)
    assert agent.transitions() == []
    assert observer(agent)["discarded"] > 0


def test_discovery_stops_at_the_limit_and_silent_sessions_expire(link):
    agent = Agent(link.a, OBSERVE + " max-sessions 5\n")
    wire = raw_socket(link.b)
    for last in range(2, 52):
        wire.send(frame(f"192.0.2.{last}", "192.0.2.1", Packet(multiplier=1)))
    wait_for(lambda: observer(agent)["ignored"] == 45)
    assert len(agent.sessions()) == 5
    agent.wait_log("raise max-sessions")
    agent.reload(OBSERVE + " expire 1s\n")
    wait_for(lambda: agent.sessions() == [])
    assert agent.transitions() == []


def test_observing_sends_nothing_and_binds_no_bfd_port(link):
    link.a.sysctl("net.ipv6.conf.all.disable_ipv6", 1)
    link.b.sysctl("net.ipv6.conf.all.disable_ipv6", 1)
    wire = raw_socket(link.b, protocol=3)
    agent = Agent(link.a, OBSERVE)
    wire.send(frame(link.b_ip, link.a_ip, Packet(poll=True)))
    agent.wait_state(link.b_ip, "down")
    assert link.a.run("ss", "-Huan").stdout == ""
    agent.stop()
    with pytest.raises(BlockingIOError):
        wire.recv(2048, socket.MSG_DONTWAIT)


def test_a_session_of_our_own_is_not_observed_as_well(link):
    agent = Agent(link.b, OBSERVE)
    Bird(link.a, [link.b_ip])
    assert agent.wait_state(link.a_ip, "down")["origin"] == "observed"
    agent.reload(f"bfd\n peer {link.a_ip}\n" + OBSERVE)

    def only_ours():
        return [(each["origin"], each["state"]) for each in agent.sessions()] == [("config", "up")]

    wait_for(only_ours)
    holds(only_ours, 1)
    assert len([each for each in agent.transitions() if each["to"] == "up"]) == 1


def test_a_reload_that_ends_observing_changes_no_state(link):
    agent, wire = Agent(link.a, ""), raw_socket(link.b)
    agent.reload(OBSERVE)
    wire.send(frame("192.0.2.1", "192.0.2.2",
                    Packet(state="up", your_discriminator=2, multiplier=100)))
    agent.wait_state("192.0.2.2", "up")
    agent.reload("")
    assert agent.sessions() == [] and agent.transitions() == []
    assert not observer(agent)["enabled"]


def test_the_missing_capability_is_named(link):
    agent = Agent(link.a, OBSERVE, wrapper=["setpriv", "--bounding-set=-net_raw",
                                            "--inh-caps=-net_raw"])
    assert "CAP_NET_RAW" in observer(agent)["problem"]
    agent.wait_log("CAP_NET_RAW")
