"""Sessions with BIRD and FRR."""

import pytest

from bfd_tools import assert_never_fell, bfd, drops, peer_block, verdict, wait_loss, wait_packets
from harness import Agent, Bird, Frr, wait_for


def start_bird(host, peers, interval_ms=50, multiplier=200):
    """`peers` maps each address to None, or for multihop to the local address."""
    return Bird(host, [f"{peer} local {local} multihop" if local else peer
                       for peer, local in peers.items()],
                interval_ms=interval_ms, multiplier=multiplier)


def start_frr(host, peers, interval_ms=50, multiplier=200):
    return Frr(host, bfd(*(
        peer_block(f"{peer} multihop local-address {local}" if local else peer,
                   f"transmit-interval {interval_ms}", f"detect-multiplier {multiplier}")
        for peer, local in peers.items())))


each_daemon = pytest.mark.parametrize("start", [start_bird, start_frr], ids=["bird", "frr"])


def wait_both_up(agent, far, count):
    agent.wait_all_up(count)
    wait_for(lambda: list(far.sessions().values()) == ["up"] * count)


@each_daemon
def test_single_hop_sessions_of_both_families_fail_on_a_cut_and_recover(link, start):
    agent = Agent(link.a, bfd(peer_block(link.b_ip), peer_block(link.b_ip6)))
    far = start(link.b, {link.a_ip: None, link.a_ip6: None}, multiplier=20)
    wait_both_up(agent, far, 2)
    wait_for(lambda: [each["detect_time_us"] for each in agent.sessions()] == [1_000_000] * 2)

    link.cut()
    for number in 1, 2:
        loss = wait_loss(agent, number)
        assert verdict(loss) == ("control-expiry", "timeout")
        assert loss["evidence"]["arrival_ages_us"][0] >= loss["evidence"]["detect_time_us"]
        assert loss["evidence"]["detect_time_us"] == 1_000_000
    link.mend()
    wait_both_up(agent, far, 2)


@each_daemon
def test_multihop_sessions_of_both_families_cross_a_router(lab, start):
    near, beyond = lab.routed()
    # BIRD sends with the host's default TTL of 64, FRR with 255.
    lines = ["minimum-ttl 63"] if start is start_bird else []
    agent = Agent(near.a, bfd(
        peer_block(f"{beyond.b_ip} multihop", *lines),
        peer_block(f"{beyond.b_ip6} multihop local-address {near.a_ip6}", *lines)))
    far = start(beyond.b, {near.a_ip: beyond.b_ip, near.a_ip6: beyond.b_ip6})
    wait_both_up(agent, far, 2)
    assert [each["local"] for each in agent.sessions()] == [near.a_ip, near.a_ip6]
    assert [drops(each) for each in agent.sessions()] == [{}, {}]


@each_daemon
def test_a_passive_session_answers_and_follows_a_change_of_timers(link, start):
    agent = Agent(link.a, bfd(peer_block(link.b_ip, "passive-mode")))
    far = start(link.b, {link.a_ip: None})
    wait_both_up(agent, far, 1)

    agent.reload(bfd(peer_block(link.b_ip, "passive-mode", "transmit-interval 120",
                                "receive-interval 70")))
    wait_for(lambda: agent.session()["tx_interval_us"] == 120_000)
    assert wait_packets(agent, 3)["detect_time_us"] == 200 * 70_000
    assert_never_fell(agent)


@each_daemon
def test_a_restarted_routing_daemon_is_told_from_a_failure_of_the_path(link, start):
    agent = Agent(link.a, bfd(peer_block(link.b_ip)))
    far = start(link.b, {link.a_ip: None})
    wait_both_up(agent, far, 1)
    far.kill()
    far.start()
    assert verdict(wait_loss(agent)) == ("neighbor-down", "peer-restart")
    wait_both_up(agent, far, 1)


def test_maintenance_at_either_end_is_no_failure(link):
    agent = Agent(link.a, bfd(peer_block(link.b_ip)))
    frr = start_frr(link.b, {link.a_ip: None})
    wait_both_up(agent, frr, 1)

    frr.change(f"peer {link.a_ip}", "shutdown")
    assert verdict(wait_loss(agent)) == ("neighbor-down", "peer-admin-down")
    assert agent.session()["maintenance"]
    frr.change(f"peer {link.a_ip}", "no shutdown")
    wait_both_up(agent, frr, 1)

    agent.ctl("shutdown", link.b_ip)
    assert verdict(wait_loss(agent, 2)) == ("admin-down", "admin")
    frr.wait_state(link.a_ip, "down")
    agent.ctl("enable", link.b_ip)
    wait_both_up(agent, frr, 1)

    assert agent.session()["down_count"] == 0
    assert not any(each["failure"] for each in agent.transitions())
    report, = agent.get("/api/v1/availability")["availability"]
    assert report["failures"] == 0 and report["maintenance_us"] > 0
