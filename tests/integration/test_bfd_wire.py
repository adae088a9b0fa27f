"""What the agent sends, as a scripted peer sees it."""

import statistics
import time

import pytest

from bfd_tools import (assert_never_fell, bfd, expect_after, fall_silent, gaps, peer_block,
                       scripted, wait_packets, wait_session)
from harness import Agent, Peer

CS6 = 0xc0


@pytest.mark.parametrize("multihop", [False, True], ids=["single-hop", "multihop"])
def test_packets_have_ttl_255_cs6_and_one_high_source_port_for_each_session(link, multihop):
    link.a.sysctl("net.ipv4.ip_local_port_range", "32768 40000")
    link.b.add_addresses("eth0", "10.0.0.3/24")
    ends = {link.b_ip: link.a_ip, "10.0.0.3": link.a_ip, link.b_ip6: link.a_ip6}
    peers = [Peer(link.b, far, near, multihop=multihop) for far, near in ends.items()]
    agent = Agent(link.a, bfd(*(peer_block(far + " multihop" * multihop) for far in ends)))

    for peer, (far, near) in zip(peers, ends.items()):
        peer.bring_up()
        peer.bring_up()
        session = agent.session(far)
        assert {(each.version, each.length, each.ttl, each.tos, each.source, each.source_port,
                 each.my_discriminator) for each in peer.received} == {
            (1, 24, 255, CS6, near, session["source_port"], session["discriminator"])}
        assert session["source_port"] >= 49152
    assert agent.session(link.b_ip)["source_port"] != agent.session("10.0.0.3")["source_port"]
    assert len({each["discriminator"] for each in agent.sessions()} - {0, None}) == 3


def test_an_active_session_calls_once_a_second_and_a_passive_one_waits(link):
    active = Peer(link.b, link.b_ip, link.a_ip)
    passive = Peer(link.b, link.b_ip6, link.a_ip6)
    Agent(link.a, bfd(peer_block(link.b_ip), peer_block(link.b_ip6, "passive-mode")))
    first = active.expect()
    assert (first.state, first.diag, first.your_discriminator, first.tx_us) == (
        "down", 0, 0, 1_000_000)
    assert active.expect().time - first.time >= 0.74
    assert passive.drain() == []
    passive.send()
    assert passive.expect().state == "init"


def test_packets_are_jittered_below_the_slower_ends_interval(link):
    _, peer = scripted(link, "transmit-interval 10", rx_us=20_000)
    seen = gaps(peer, 60)
    assert seen[0] >= 0.0148
    assert statistics.median(seen) < 0.02
    assert seen[45] - seen[15] > 0.001


def test_changes_of_state_and_finals_do_not_wait_for_the_next_periodic_packet(link):
    peer = Peer(link.b, link.b_ip, link.a_ip, rx_us=3_600_000_000, multiplier=255)
    Agent(link.a, bfd(peer_block(link.b_ip)))
    for says, hears in ("down", "init"), ("up", "up"), ("down", "down"):
        peer.send(state=says)
        answer = peer.expect(lambda packet: packet.state == hears)
        peer.packet.your_discriminator = answer.my_discriminator
        peer.send(state="admin-down" if hears == "down" else says, poll=True)
        assert not peer.expect(lambda packet: packet.final).poll


def test_a_silent_peers_discriminator_is_forgotten_after_the_detection_time(link):
    _, peer = scripted(link)
    last = fall_silent(peer, 200)
    down = peer.expect(lambda packet: packet.state == "down")
    assert down.time - last >= 0.199
    assert (down.diag, down.your_discriminator, down.tx_us) == (1, 0, 1_000_000)


def test_timer_changes_follow_the_poll_sequence_while_final_is_withheld(link):
    agent, peer = scripted(link, "transmit-interval 100", rx_us=10_000)

    def change(*lines):
        agent.reload(bfd(peer_block(link.b_ip, *lines)))

    change("transmit-interval 2000")
    peer.expect(lambda packet: packet.poll and packet.tx_us == 2_000_000)
    withheld = gaps(peer, 4)
    assert 0.074 <= withheld[0] < 1.5 and peer.received[-1].poll
    peer.send(final=True)
    wait_session(agent, lambda session: session["tx_interval_us"] == 2_000_000)
    peer.drain()
    before = peer.received[-1]
    slow = peer.expect()
    assert slow.time - before.time >= 1.49 and not slow.poll

    peer.send()
    change("transmit-interval 50")
    peer.expect(lambda packet: packet.poll and packet.tx_us == 50_000)
    assert 0.037 <= gaps(peer, 8)[0] < 0.074
    peer.send(final=True)
    peer.expect(lambda packet: not packet.poll)

    seen = len(peer.received)
    change("transmit-interval 50", "detect-multiplier 7")
    peer.expect(lambda packet: packet.multiplier == 7)
    assert not any(each.poll for each in peer.received[seen:])
    assert_never_fell(agent)


def test_a_peer_that_wants_no_packets_gets_only_finals(link):
    agent, peer = scripted(link)
    peer.send(rx_us=0, poll=True)
    peer.expect(lambda packet: packet.final)
    wait_session(agent, lambda session: session["remote_end"]["required_rx_us"] == 0)
    peer.drain()
    assert peer.receive(0.4) is None
    assert expect_after(peer, peer.send()).state == "up"


def test_answers_go_to_the_configured_address_when_the_peers_source_changes(link):
    agent, peer = scripted(link)
    link.b.add_addresses("eth0", "10.0.0.3/24")
    moved = Peer(link.b, "10.0.0.3", link.a_ip)
    moved.packet = peer.packet
    expect_after(peer, moved.send(poll=True), lambda packet: packet.final)
    assert moved.drain() == []
    assert_never_fell(agent)


def test_the_longest_recent_gap_is_shown_as_a_share_of_the_detection_time(link):
    agent, peer = scripted(link, tx_us=1_000_000, multiplier=20)
    with peer.running(0.02):
        wait_packets(agent, 3)
    time.sleep(0.5)
    with peer.running(0.02):
        share = wait_packets(agent, 3)["gap_share"]
    assert 0.5 / 20 <= share < 0.5
    assert_never_fell(agent)


def test_a_multihop_session_that_keeps_timing_out_asks_for_fewer_packets(link):
    peer = Peer(link.b, link.b_ip, link.a_ip, multihop=True)
    Agent(link.a, bfd(peer_block(f"{link.b_ip} multihop")))
    asked = []
    for _ in range(5):
        settled = peer.bring_up()
        asked.append((settled.tx_us // 1000, settled.rx_us // 1000))
        fall_silent(peer, 1)
        peer.expect(lambda packet: packet.state == "down")
    assert asked == [(50, 50)] * 3 + [(100, 100), (200, 200)]
