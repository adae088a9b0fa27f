"""Every packet that is discarded is counted under its reason, and changes nothing."""

import fcntl
import os
import socket
import struct

import pytest

from bfd_tools import (assert_never_fell, bfd, drops, peer_block, scripted, wait_packets,
                       wait_session)
from harness import Agent, Packet, Peer, wait_for

# Each would take the session Down if it were accepted.
MALFORMED = [
    ("version", {"version": 0}),
    ("version", {"version": 2}),
    ("length", {"length": 23}),
    ("length", {"length": 25}),
    ("length", {"auth_present": True, "auth": b"\1"}),
    ("multiplier", {"multiplier": 0}),
    ("multipoint", {"multipoint": True}),
    ("my-discriminator", {"my_discriminator": 0}),
    ("state", {"state": "up", "your_discriminator": 0, "my_discriminator": 99}),
    ("auth-unexpected", {"auth_present": True, "auth": b"\1\4\1x"}),
    ("ttl", {"ttl": 254}),
]


def wait_drops(read, expected):
    __tracebackhide__ = True
    wait_for(lambda: sum(drops(read()).values()) >= sum(expected.values()), f"drops: {expected}")
    assert drops(read()) == expected


def test_each_malformed_packet_is_counted_on_its_session_and_changes_nothing(link):
    agent, peer = scripted(link)
    expected = {}
    for reason, fields in MALFORMED:
        peer.send(**{"state": "down", **fields})
        expected[reason] = expected.get(reason, 0) + 1
        wait_drops(agent.session, expected)
        assert agent.session()["last_drop"]["reason"] == reason
    for short in b"", bytes(peer.packet)[:23]:
        peer.send_bytes(short)
    wait_drops(agent.session, {**expected, "length": expected["length"] + 2})
    assert agent.session()["remote_discriminator"] == peer.packet.my_discriminator
    assert drops(agent.status()) == {}
    assert_never_fell(agent)


def test_bytes_after_the_packet_and_a_low_source_port_are_tolerated(link):
    agent, peer = scripted(link, source_port=1024)
    peer.send(poll=True, length=24, auth=bytes(1400))
    peer.expect(lambda packet: packet.final)
    assert drops(agent.session()) == {}


def test_dropped_packets_do_not_keep_a_session_alive(link):
    agent, peer = scripted(link)
    peer.send(tx_us=100_000, multiplier=3)
    wait_for(lambda: peer.send(ttl=254) and agent.session()["state"] == "down")
    assert agent.session()["diag"] == "control-expiry"


def test_a_ttl_below_the_minimum_is_dropped_and_explained(link):
    ends = [(link.b_ip, link.a_ip), (link.b_ip6, link.a_ip6)]
    agent = Agent(link.a, bfd(*(
        peer_block(far, f"label 254 {far}")
        + peer_block(f"{far} multihop", "minimum-ttl 251", f"label 250 {far}") for far, _ in ends)))
    for far, near in ends:
        for ttl in 254, 250:
            label, peer = f"{ttl} {far}", Peer(link.b, far, near, multihop=ttl == 250)
            peer.send(ttl=ttl)
            session = wait_session(agent, drops, label)
            assert (session["state"], drops(session)) == ("down", {"ttl": 1})
            assert f"TTL {ttl}" in session["why"]
            peer.send(ttl=ttl + 1)
            agent.wait_state(label, "init")


def test_senders_that_match_no_session_are_counted_and_listed(link):
    agent, peer = scripted(link)
    link.b.add_addresses("eth0", "10.0.0.3/24")
    unknown = peer.packet.your_discriminator ^ 1
    peer.send(state="down", your_discriminator=unknown)
    wait_drops(agent.status, {"unknown-discriminator": 1})
    stranger = Peer(link.b, "10.0.0.3", link.a_ip)
    stranger.send()
    stranger.send()
    wait_drops(agent.status, {"unknown-discriminator": 1, "no-session": 2})
    assert [(each["source"], each["interface"], each["reason"], each["packets"],
             each["your_discriminator"]) for each in agent.status()["strangers"]] == [
        ("10.0.0.3", "eth0", "no-session", 2, 0),
        (link.b_ip, "eth0", "unknown-discriminator", 1, unknown)]
    assert stranger.drain() == []
    assert_never_fell(agent)


def test_many_strangers_fill_neither_the_list_nor_the_log(link):
    agent, peer = scripted(link)
    senders = [f"10.0.0.{n}" for n in range(10, 50)]
    link.b.add_addresses("eth0", *(f"{each}/24" for each in senders))
    logged = len(agent.log().splitlines())
    for sender in senders:
        Peer(link.b, sender, link.a_ip).send()
    wait_drops(agent.status, {"no-session": len(senders)})
    assert len(agent.status()["strangers"]) == 16
    assert len(agent.log().splitlines()) - logged < 10


def test_the_right_discriminator_over_the_wrong_interface_port_or_family_is_dropped(link):
    other = link.a.lab.link(link.a, link.b)
    peer = Peer(link.b, link.b_ip, link.a_ip)
    agent = Agent(link.a, bfd(peer_block(f"{link.b_ip} interface eth0"),
                              peer_block("fd00::7"), peer_block("10.0.0.7 multihop")))
    peer.bring_up()
    for astray in (Peer(link.b, other.b_ip, other.a_ip), Peer(link.b, link.b_ip6, link.a_ip6),
                   Peer(link.b, link.b_ip, link.a_ip, multihop=True)):
        astray.send(your_discriminator=peer.packet.your_discriminator)
    wait_drops(lambda: agent.session(link.b_ip), {"wrong-path": 3})
    assert agent.session(link.b_ip)["state"] == "up"


def test_a_session_that_is_shut_down_counts_what_it_ignores(link):
    peer = Peer(link.b, link.b_ip, link.a_ip)
    agent = Agent(link.a, bfd(peer_block(link.b_ip, "shutdown")))
    with peer.running(0.02):
        session = wait_packets(agent, 2)
    assert (session["state"], list(drops(session))) == ("admin-down", ["admin-down"])


def open_tunnel(host, name):
    """The far end of a point-to-point interface: what is written to it arrives in the host."""
    tunsetiff, tun_without_header = 0x400454ca, 0x1001
    with host.entered():
        tunnel = os.open("/dev/net/tun", os.O_RDWR)
    host.lab.defer(os.close, tunnel)
    fcntl.ioctl(tunnel, tunsetiff, struct.pack("16sH22x", name.encode(), tun_without_header))
    return tunnel


def datagram(source, destination, payload):
    header = struct.pack("!BxH4xBB2x4s4s", 0x45, 28 + len(payload), 255, socket.IPPROTO_UDP,
                         socket.inet_aton(source), socket.inet_aton(destination))
    checksum = -int.from_bytes(header, "big") % 0xffff
    return (header[:10] + checksum.to_bytes(2, "big") + header[12:]
            + struct.pack("!3H2x", 49152, 3784, 8 + len(payload)) + payload)


@pytest.mark.skipif(not os.access("/dev/net/tun", os.W_OK), reason="needs /dev/net/tun")
def test_on_a_point_to_point_link_the_first_packet_may_have_any_source(host):
    tunnel = open_tunnel(host, "tun0")
    host.ip("address add 10.0.0.1 peer 10.0.0.2 dev tun0", "link set tun0 up")
    agent = Agent(host, bfd(peer_block("10.0.0.2 interface tun0")))
    os.write(tunnel, datagram("192.0.2.9", "10.0.0.1", bytes(Packet(multiplier=60))))
    assert agent.wait_state("10.0.0.2", "init")["remote_discriminator"] == 1
