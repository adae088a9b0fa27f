"""Sessions in VRFs. On a kernel without them these skip; `make check-vrf` boots one that has."""

import pytest

from bfd_tools import bfd, drops, peer_block, wait_obstacle, wait_session
from harness import Agent, Bird, Peer, wait_for

ACCEPT = "net.ipv4.udp_l3mdev_accept"


@pytest.fixture
def router(host):
    """A host with the VRFs red and blue."""
    if host.run("ip", "link", "add", "red", "type", "vrf", "table", 10, check=False).returncode:
        pytest.skip("this kernel has no VRF device; run `make check-vrf`")
    host.ip("link add blue type vrf table 20", "link set red up", "link set blue up")
    host.sysctl("net.ipv6.conf.all.keep_addr_on_down", 1)
    return host


def neighbour(router, vrf):
    """A new link in a VRF, or with None outside them. Each has the same addresses."""
    link = router.lab.link(router, router.lab.host(vrf or "default"))
    if vrf:
        router.ip(f"link set {link.a_if} master {vrf}")
    for host, interface, end in (router, link.a_if, 1), (link.b, link.b_if, 2):
        host.add_addresses(interface, f"192.0.2.{end}/24", f"2001:db8::{end}/64")
    return link


@pytest.mark.parametrize("kind", ["", " multihop"], ids=["single-hop", "multihop"])
def test_the_same_addresses_in_three_vrfs_are_separate_sessions(router, kind):
    router.sysctl(ACCEPT, 1)
    blocks, peers = [], {}
    for vrf in "red", "blue", None:
        link = neighbour(router, vrf)
        for far, near in ("192.0.2.2", "192.0.2.1"), ("2001:db8::2", "2001:db8::1"):
            label = f"{vrf} {far}"
            blocks.append(peer_block(f"{far}{kind} local-address {near} vrf {vrf or 'default'}",
                                     f"label {label}"))
            peers[label] = Peer(link.b, far, near, multihop=bool(kind), multiplier=255,
                                my_discriminator=len(blocks), rx_us=1_000_000)
    agent = Agent(router, bfd(*blocks))
    for label, peer in peers.items():
        peer.bring_up()
        assert agent.session(label)["remote_discriminator"] == peer.packet.my_discriminator

    for far in "192.0.2.2", "2001:db8::2":
        red = peers[f"red {far}"]
        for other in "blue", None:
            peers[f"{other} {far}"].send_bytes(bytes(red.packet))
        wait_session(agent, lambda session: drops(session) == {"wrong-path": 2}, f"red {far}")
        red.send(state="admin-down")
        agent.wait_state(f"red {far}", "down")
    assert [each["vrf"] for each in agent.sessions(state="up")] == ["blue", "blue", None, None]


def test_a_session_waits_for_its_vrf_its_interface_to_join_and_the_sysctl(router):
    link = neighbour(router, None)
    agent = Agent(router, bfd(peer_block("192.0.2.2 interface eth0 vrf green")))
    wait_obstacle(agent, "no-vrf")
    router.ip("link add green type vrf table 30", "link set green up")
    wait_obstacle(agent, "wrong-vrf")
    router.ip("link set eth0 master green")
    assert ACCEPT in wait_obstacle(agent, "vrf-sysctl")["obstacle"]["text"]
    router.sysctl(ACCEPT, 1)
    wait_obstacle(agent, None)
    Peer(link.b, "192.0.2.2", "192.0.2.1").bring_up()


def test_sessions_in_a_vrf_come_up_with_bird_and_again_when_it_is_made_anew(router):
    router.sysctl(ACCEPT, 1)
    link = neighbour(router, "red")
    agent = Agent(router, bfd(peer_block("192.0.2.2 vrf red"), peer_block("2001:db8::2 vrf red")))
    bird = Bird(link.b, ["192.0.2.1", "2001:db8::1"], interval_ms=300, multiplier=10)
    wait_for(lambda: list(bird.sessions().values()) == ["up", "up"])
    router.ip("link delete red")
    agent.wait_all_up(0)
    router.ip("link add red type vrf table 10", "link set red up", "link set eth0 master red")
    agent.wait_all_up(2)


def test_echoes_return_in_a_vrf(router):
    router.sysctl(ACCEPT, 1)
    link = neighbour(router, "red")
    link.b.forward()
    ends = (link.b_ip, link.a_ip), (link.b_ip6, link.a_ip6)
    agent = Agent(router, bfd(*(peer_block(f"{far} local-address {near} vrf red", "echo-mode")
                                for far, near in ends)))
    for far, near in ends:
        Peer(link.b, far, near, echo_rx_us=100_000).bring_up()
        wait_session(agent, lambda session: session["echo"]["received"] >= 3, far)
