"""A host whose interfaces, addresses and routes change under the agent, or that lacks something."""

import sys
from pathlib import Path

import pytest

from bfd_tools import (UNPRIVILEGED, assert_never_fell, bfd, fall_silent, peer_block, scripted,
                       verdict, wait_loss, wait_obstacle, wait_session)
from harness import Agent, Bird, Peer, wait_for

WITHOUT = sys.executable, Path(__file__).with_name("without.py")


def test_sessions_return_by_themselves_when_their_interface_is_made_again(link):
    agent = Agent(link.a, bfd(peer_block(f"{link.b_ip} interface eth0"), peer_block(link.b_ip6)))
    Bird(link.b, [link.a_ip, link.a_ip6], interval_ms=50, multiplier=20)
    wait_for(lambda: [each["detect_time_us"] for each in agent.sessions()] == [1_000_000] * 2)
    old = link.a.ifindex("eth0")

    link.delete()
    for number in 1, 2:
        assert verdict(wait_loss(agent, number)) == ("control-expiry", "link-down")
    wait_obstacle(agent, "no-interface", link.b_ip)
    link.create()
    agent.wait_all_up(2)
    assert {each["ifindex"] for each in agent.sessions()} == {link.a.ifindex("eth0")} != {old}


def test_a_session_says_what_it_waits_for_at_each_step_and_comes_up(lab):
    a, b = lab.host("a"), lab.host("b")
    agent = Agent(a, bfd(peer_block("10.0.0.2 local-address 10.0.0.9 interface eth0")))
    wait_obstacle(agent, "no-interface")
    agent.wait_log("waiting for the interface to exist")
    link = lab.link(a, b)
    wait_obstacle(agent, "no-address")
    a.ip("link set eth0 down")
    wait_obstacle(agent, "interface-down")
    b.ip("link set eth0 down")
    a.ip("link set eth0 up", "address add 10.0.0.9/24 dev eth0")
    wait_obstacle(agent, "no-carrier")
    b.ip("link set eth0 up")
    wait_obstacle(agent, None)
    assert Peer(b, link.b_ip, "10.0.0.9").bring_up().source == "10.0.0.9"


def test_a_tentative_address_is_waited_for(link):
    for name, value in ("accept_dad", 1), ("dad_transmits", 1000):
        link.a.sysctl(f"net.ipv6.conf.eth0.{name}", value)
    link.a.ip("address add fd00::9/64 dev eth0")
    agent = Agent(link.a, bfd(peer_block(f"{link.b_ip6} local-address fd00::9")))
    assert "tentative" in wait_obstacle(agent, "no-address")["obstacle"]["text"]

    link.a.sysctl("net.ipv6.conf.eth0.dad_transmits", 1)
    link.a.sysctl("net.ipv6.neigh.eth0.retrans_time_ms", 100)
    link.a.ip("address del fd00::9/64 dev eth0", "address add fd00::9/64 dev eth0")
    wait_obstacle(agent, None)
    assert Peer(link.b, link.b_ip6, "fd00::9").bring_up().source == "fd00::9"


def test_a_session_without_a_local_address_follows_the_hosts(link):
    agent, peer = scripted(link)
    link.a.ip(f"address del {link.a_ip}/24 dev eth0")
    wait_obstacle(agent, "no-route")
    link.a.add_addresses("eth0", "10.0.0.9/24")
    peer.expect(lambda packet: packet.source == "10.0.0.9")
    wait_session(agent, lambda session: session["local"] == "10.0.0.9")


def test_a_session_goes_with_the_name_when_an_interface_is_renamed(link):
    link.b.add_addresses("eth0", "10.0.0.3/24", "10.0.0.4/24")
    old, new, unnamed = link.b_ip, "10.0.0.3", "10.0.0.4"
    peers = {far: Peer(link.b, far, link.a_ip) for far in (old, new, unnamed)}
    agent = Agent(link.a, bfd(peer_block(f"{old} interface eth0"),
                              peer_block(f"{new} interface uplink"), peer_block(unnamed)))
    peers[old].bring_up()
    link.a.ip("link set eth0 down", "link set eth0 name uplink", "link set uplink up")
    wait_obstacle(agent, "no-interface", old)
    for far in new, unnamed:
        wait_session(agent, lambda session: session["interface"] == "uplink"
                     and not session["obstacle"], far)
        peers[far].bring_up()
    peers[old].send()
    wait_session(agent, lambda session: session["drops"]["wrong-path"], old)


def test_a_brief_loss_of_carrier_is_survived_and_a_long_one_is_named(link):
    agent, peer = scripted(link)
    link.b.ip("link set eth0 down")
    wait_obstacle(agent, "no-carrier")
    link.b.ip("link set eth0 up")
    wait_obstacle(agent, None)
    peer.send(poll=True)
    peer.expect(lambda packet: packet.final)
    assert_never_fell(agent)

    fall_silent(peer, 1500)
    link.b.ip("link set eth0 down")
    assert verdict(wait_loss(agent)) == ("control-expiry", "link-down")


def test_a_carrier_lost_before_the_session_came_up_explains_nothing(link):
    peer = Peer(link.b, link.b_ip, link.a_ip)
    agent = Agent(link.a, bfd(peer_block(link.b_ip)))
    link.a.ip("link set eth0 down")
    wait_obstacle(agent, "interface-down")
    link.a.ip("link set eth0 up")
    wait_obstacle(agent, None)
    peer.bring_up()
    peer.send(state="down", diag=1)
    assert wait_loss(agent)["cause"] == "peer-down"


def test_one_link_local_peer_on_two_links_is_two_sessions(lab):
    a = lab.host("a")
    links = [lab.link(a, lab.host(name)) for name in "bc"]
    for link in links:
        a.add_addresses(link.a_if, "fe80::2/64")
        link.b.add_addresses("eth0", "fe80::1/64")
    peers = [Peer(link.b, "fe80::1%eth0", "fe80::2%eth0") for link in links]
    agent = Agent(a, bfd(*(peer_block(f"fe80::1 interface {link.a_if}", f"label {link.a_if}")
                           for link in links)))
    for peer in peers:
        peer.bring_up()
    fall_silent(peers[1])
    links[1].cut()
    assert wait_loss(agent)["label"] == "eth1"
    assert [each["state"] for each in agent.sessions()] == ["up", "down"]

    agent.configure(bfd(peer_block("fe80::1")))
    assert "needs an interface" in agent.run("--check").stderr


def test_a_single_hop_session_never_sends_through_a_router(lab):
    near, far = lab.routed()
    peer = Peer(far.b, far.b_ip, near.a_ip)
    agent = Agent(near.a, bfd(peer_block(far.b_ip)))
    assert "multihop" in wait_obstacle(agent, "not-on-link")["obstacle"]["text"]
    assert peer.receive(0.3) is None and agent.session()["packets_out"] == 0


def test_a_named_interface_outweighs_a_better_route(link):
    other = link.a.lab.link(link.a, link.a.lab.host("c"))
    link.a.ip(f"route add {link.b_ip} via {other.b_ip}",
              f"route add {link.b_ip6} via {other.b_ip6}")
    ends = (link.b_ip, link.a_ip), (link.b_ip6, link.a_ip6)
    peers = [Peer(link.b, *addresses) for addresses in ends]
    agent = Agent(link.a, bfd(*(peer_block(f"{far} interface eth0") for far, _ in ends)))
    assert [peer.expect().source for peer in peers] == [link.a_ip, link.a_ip6]

    agent.reload(bfd(peer_block(f"{link.b_ip6} interface eth0 local-address {link.a_ip6}")))
    assert wait_obstacle(agent, "other-route")["packets_out"] == 0


def test_a_multihop_session_waits_for_a_route_and_survives_a_change_of_it(link):
    other = link.a.lab.link(link.a, link.b)
    link.b.add_addresses("lo", "192.0.2.2/32")
    peer = Peer(link.b, "192.0.2.2", link.a_ip, multihop=True)
    agent = Agent(link.a, bfd(peer_block(f"192.0.2.2 multihop local-address {link.a_ip}")))
    wait_obstacle(agent, "no-route")
    link.a.ip(f"route add 192.0.2.2 via {link.b_ip}")
    peer.bring_up()
    link.a.ip(f"route replace 192.0.2.2 via {other.b_ip}")
    link.cut(towards=link.b)
    peer.send(poll=True)
    peer.expect(lambda packet: packet.final)
    assert_never_fell(agent)


def test_1400_sessions_come_up_with_1024_descriptors(link):
    addresses = [f"10.1.{n // 200}.{n % 200 + 1}" for n in range(1400)]
    link.b.ip("route add local 10.1.0.0/16 dev lo")
    link.a.ip(f"route add 10.1.0.0/16 via {link.b_ip}")
    slow = "transmit-interval 1000", "receive-interval 1000"
    agent = Agent(link.a, bfd(*(peer_block(f"{each} multihop", *slow) for each in addresses)),
                  wrapper=["prlimit", "--nofile=1024"])
    Agent(link.b, bfd(*(peer_block(f"{link.a_ip} multihop local-address {each}", *slow)
                        for each in addresses)))
    agent.wait_all_up(1400)
    assert agent.ctl_json("status")["sessions"]["up"] == 1400
    sessions = agent.sessions()
    assert len({each["discriminator"] for each in sessions}) == 1400
    assert min(each["source_port"] for each in sessions) >= 49152


def test_dead_neighbours_do_not_starve_a_living_one(link):
    dead = [peer_block(f"10.0.0.{n}") for n in range(10, 250)]
    peer = Peer(link.b, link.b_ip, link.a_ip)
    agent = Agent(link.a, bfd(peer_block(link.b_ip), *dead),
                  wrapper=[*UNPRIVILEGED, *WITHOUT, "large-send-buffers"])
    peer.bring_up()
    wait_session(agent, lambda session: session["packets_out"] + session["send_errors"] >= 4,
                 "10.0.0.249")
    session = agent.session(link.b_ip)
    assert (session["state"], session["send_errors"]) == ("up", 0)


def test_ipv4_sessions_work_where_the_kernel_has_no_ipv6(link):
    peer = Peer(link.b, link.b_ip, link.a_ip)
    agent = Agent(link.a, bfd(peer_block(link.b_ip), peer_block(link.b_ip6)),
                  wrapper=[*WITHOUT, "ipv6"])
    peer.bring_up()
    wait_obstacle(agent, "no-ipv6", link.b_ip6)


@pytest.mark.parametrize("taken, other", [("", " multihop"), (" multihop", "")])
def test_only_the_port_that_sessions_need_is_bound(link, taken, other):
    Peer(link.a, link.a_ip, link.b_ip, multihop=bool(taken))
    agent = Agent(link.a, bfd(peer_block(link.b_ip + other)))
    agent.configure(bfd(peer_block(link.b_ip + other), peer_block(link.b_ip + taken)))
    refusal = agent.request("POST", "/api/v1/reload")
    assert refusal.status >= 400 and "taken by another program" in refusal.text
    assert len(agent.sessions()) == 1
