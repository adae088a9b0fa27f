"""The Echo function: ours through a peer's forwarding, and a peer's through ours."""

import socket
import struct

import pytest

from bfd_tools import (UNPRIVILEGED, assert_never_fell, bfd, peer_block, scripted, verdict,
                       wait_loss, wait_session)
from harness import Agent, Frr, Peer, holds, wait_for
from harness.wait import DEADLINE

ECHO = "echo-mode", "echo transmit-interval 10"
ETH_P_IP, ETH_P_IPV6 = 0x0800, 0x86dd


def wait_echoes(agent, count=5, key=None):
    return wait_session(agent, lambda session: session["echo"]["received"] >= count, key)


def echo_obstacle(agent, name, key=None):
    return wait_session(agent, lambda session: (session["echo"]["obstacle"] or {}).get("name")
                        == name, key)["echo"]


def arriving_echo(host, ipv6):
    """The source, destination, TTL and payload of the next echo to reach a host."""
    tap = host.socket(socket.AF_PACKET, socket.SOCK_DGRAM)
    tap.bind(("eth0", ETH_P_IPV6 if ipv6 else ETH_P_IP))
    tap.settimeout(DEADLINE)
    layout = struct.Struct("!6xBB16s16s2xH4x" if ipv6 else "!8xBB2x4s4s2xH4x")

    def read():
        frame = tap.recv(2048).ljust(layout.size)
        first, second, source, destination, port = layout.unpack_from(frame)
        protocol, ttl = (first, second) if ipv6 else (second, first)
        family = socket.AF_INET6 if ipv6 else socket.AF_INET
        return (protocol, port) == (socket.IPPROTO_UDP, 3785) and (
            socket.inet_ntop(family, source), socket.inet_ntop(family, destination), ttl,
            frame[layout.size:])

    return wait_for(read, "an echo")


@pytest.mark.parametrize("ipv6", [False, True], ids=["ipv4", "ipv6"])
def test_echoes_return_through_a_mere_forwarder_until_it_stops_forwarding(link, ipv6):
    near, far = (link.a_ip6, link.b_ip6) if ipv6 else (link.a_ip, link.b_ip)
    link.a.sysctl("net.ipv4.conf.all.rp_filter", 1)
    link.b.forward()
    peer = Peer(link.b, far, near, echo_rx_us=20_000)
    agent = Agent(link.a, bfd(peer_block(far, *ECHO, "detect-multiplier 30")))
    peer.bring_up()
    with peer.running():
        session = wait_echoes(agent)
        assert arriving_echo(link.b, ipv6)[:3] == (near, near, 255)
        *route, payload = arriving_echo(link.a, ipv6)
        assert route == [near, near, 254]
        assert struct.unpack_from("!B3xI", payload) == (1, session["discriminator"])
        echo = session["echo"]
        assert (echo["interval_us"], echo["lost"]) == (20_000, 0)
        assert 0 < echo["rtt_us"] <= echo["rtt_max_us"]
        wait_for(lambda: peer.received[-1].rx_us == 1_000_000)

        link.b.forward(False)
        assert verdict(wait_loss(agent)) == ("echo-failed", "echo-timeout")
        wait_for(lambda: any((each.state, each.diag) == ("down", 2) for each in peer.received))
        assert agent.session()["echo"]["lost"] >= 30


def test_lost_echoes_are_counted_while_the_session_stays_up(link):
    link.b.forward()
    link.b.drop("udp dport 3785 numgen inc mod 4 == 0")
    agent, _ = scripted(link, *ECHO, echo_rx_us=10_000)
    echo = wait_echoes(agent, 30)["echo"]
    assert abs(echo["lost"] - echo["received"] / 3) <= 2
    assert_never_fell(agent)


def test_echoes_from_another_source_address_draw_no_redirect(link):
    link.b.forward()
    link.b.ip(f"route add 192.0.2.1 via {link.a_ip}")
    link.b.nft("table ip seen {\n chain out {\n type filter hook output priority 0\n"
               " icmp type redirect counter\n }\n}")
    agent, _ = scripted(link, *ECHO, "echo source-address 192.0.2.1", echo_rx_us=10_000)
    wait_echoes(agent)
    assert arriving_echo(link.a, False)[:3] == ("192.0.2.1", link.a_ip, 254)
    assert "packets 0 " in link.b.nft("list table ip seen")


def test_no_echo_is_sent_unless_the_peer_offers_to_loop_it(link):
    link.b.forward()
    agent, peer = scripted(link, *ECHO)
    assert echo_obstacle(agent, "echo-peer")["sent"] == 0
    peer.send(echo_rx_us=10_000)
    wait_echoes(agent)
    peer.send()
    sent = echo_obstacle(agent, "echo-peer")["sent"]
    holds(lambda: agent.session()["echo"]["sent"] == sent, 0.2)
    assert_never_fell(agent)


def test_without_cap_net_raw_the_session_runs_and_names_the_privilege(link):
    peer = Peer(link.b, link.b_ip, link.a_ip, echo_rx_us=10_000)
    agent = Agent(link.a, bfd(peer_block(link.b_ip, *ECHO)), wrapper=UNPRIVILEGED)
    assert peer.bring_up().rx_us == 50_000
    assert "CAP_NET_RAW" in echo_obstacle(agent, "echo-privilege")["obstacle"]["text"]
    agent.wait_log("CAP_NET_RAW")


def test_looping_is_offered_only_while_this_host_forwards(link):
    peers = {link.b_ip: (Peer(link.b, link.b_ip, link.a_ip), "net.ipv4.conf.eth0.forwarding"),
             link.b_ip6: (Peer(link.b, link.b_ip6, link.a_ip6), "net.ipv6.conf.all.forwarding")}
    agent = Agent(link.a, bfd(*map(peer_block, peers)))
    for far, (peer, sysctl) in peers.items():
        assert peer.bring_up().echo_rx_us == 0
        text = agent.session(far)["echo_loop_obstacle"]["text"]
        assert sysctl.replace("eth0", "INTERFACE") in text
        link.a.sysctl(sysctl, 1)
        peer.expect(lambda packet: packet.echo_rx_us == 50_000)
        assert agent.session(far)["echo_loop_obstacle"] is None
        link.a.sysctl(sysctl, 0)
        peer.expect(lambda packet: packet.echo_rx_us == 0)


def test_a_multihop_session_neither_sends_nor_offers_echoes(link):
    link.a.forward()
    peer = Peer(link.b, link.b_ip, link.a_ip, multihop=True, echo_rx_us=10_000)
    agent = Agent(link.a, bfd(peer_block(f"{link.b_ip} multihop")))
    assert peer.bring_up().echo_rx_us == 0
    agent.configure(bfd(peer_block(f"{link.b_ip} multihop", "echo-mode")))
    assert "multihop session cannot use echo" in agent.run("--check").stderr


def test_echoes_run_both_ways_with_frr(link):
    link.a.forward()
    link.b.forward()
    agent = Agent(link.a, bfd(peer_block(link.b_ip, *ECHO), peer_block(link.b_ip6, *ECHO)))
    frr = Frr(link.b, bfd(peer_block(f"{link.a_ip} interface eth0", "echo-mode"),
                          peer_block(link.a_ip6)))
    for far in link.b_ip, link.b_ip6:
        assert wait_echoes(agent, 10, far)["echo"]["interval_us"] == 50_000
    wait_for(lambda: any(each["echo-packet-input"] >= 5 for each in frr.counters()))
    assert_never_fell(agent)


def test_frrs_ipv6_echoes_are_addressed_to_us_and_stop_when_we_decline_them(link):
    link.a.forward()
    agent = Agent(link.a, bfd(peer_block(link.b_ip6)))
    frr = Frr(link.b, bfd(peer_block(f"{link.a_ip6} interface eth0", "echo-mode")))
    assert arriving_echo(link.a, True)[1] == link.a_ip6
    agent.reload(bfd(peer_block(link.b_ip6, "echo receive-interval disabled")))
    wait_for(lambda: frr.peers()[0]["remote-echo-receive-interval"] == 0)
    sent = frr.counters()[0]["echo-packet-output"]
    holds(lambda: frr.counters()[0]["echo-packet-output"] <= sent + 1, 0.3)
