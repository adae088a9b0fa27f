"""Demand mode, asked for and obeyed."""

from bfd_tools import (assert_never_fell, bfd, expect_after, fall_silent, peer_block, scripted,
                       verdict, wait_loss, wait_packets, wait_session)
from harness import Agent, Bird, Frr, holds


def wait_demanding(agent):
    return wait_session(agent, lambda session: session["local_end"]["demand"]
                        and not session["polling"])


def test_the_peers_demand_stops_periodic_packets_until_it_is_withdrawn(link):
    agent, peer = scripted(link)
    peer.send(demand=True, poll=True)
    wait_session(agent, lambda session: session["remote_end"]["demand"])
    peer.expect(lambda packet: packet.final)
    peer.drain()
    assert peer.receive(0.4) is None

    agent.reload(bfd(peer_block(link.b_ip, "detect-multiplier 9")))
    assert peer.expect(lambda packet: packet.multiplier == 9).poll
    peer.send(demand=True, final=True)
    peer.packet.my_discriminator = 2
    peer.send(demand=True)
    assert peer.expect(lambda packet: packet.your_discriminator == 2).poll
    peer.send(demand=True, final=True)
    expect_after(peer, peer.send(poll=True), lambda packet: not packet.final and not packet.poll)
    assert_never_fell(agent)


def test_our_demand_outlasts_silence_and_ends_with_an_unanswered_poll(link):
    lines = "demand-mode", "demand poll-interval disabled"
    agent, peer = scripted(link, *lines)
    with peer.running():
        wait_demanding(agent)
        agent.reload(bfd(peer_block(link.b_ip, *lines, "detect-multiplier 8")))
        wait_session(agent, lambda session: session["detect_time_us"] == 800_000
                     and not session["polling"])
    assert next(each for each in peer.received if each.demand).poll
    assert all(each.state == "up" for each in peer.received if each.demand)

    fall_silent(peer, 50)
    holds(lambda: agent.session()["state"] == "up", 0.9)
    peer.drain()
    agent.post(f"/api/v1/sessions/{agent.session()['index']}/poll")
    first = peer.expect(lambda packet: packet.poll)
    down = peer.expect(lambda packet: packet.state == "down")
    assert down.time - first.time > 0.4 and not down.demand
    loss = wait_loss(agent)
    assert verdict(loss) == ("control-expiry", "timeout")
    assert loss["evidence"]["detect_time_us"] == 800_000


def test_bird_obeys_our_demand_and_a_periodic_poll_finds_the_cut(link):
    agent = Agent(link.a, bfd(peer_block(link.b_ip, "demand-mode", "demand poll-interval 300",
                                         "detect-multiplier 20")))
    Bird(link.b, [link.a_ip], interval_ms=50, multiplier=200)
    before = wait_demanding(agent)
    after = wait_packets(agent, 3)
    assert after["packets_out"] - before["packets_out"] > 2 * (
        after["packets_in"] - before["packets_in"])
    assert_never_fell(agent)
    link.cut()
    assert verdict(wait_loss(agent)) == ("control-expiry", "timeout")


def test_demand_mode_stays_up_with_frr(link):
    agent = Agent(link.a, bfd(peer_block(link.b_ip, "demand-mode", "demand poll-interval 100")))
    frr = Frr(link.b, bfd(peer_block(link.a_ip)))
    wait_demanding(agent)
    wait_packets(agent, 10)
    assert frr.sessions() == {link.a_ip: "up"}
    assert_never_fell(agent)


def test_two_demanding_agents_are_silent_and_either_can_poll(link):
    lines = "demand-mode", "demand poll-interval disabled"
    agents = [Agent(link.a, bfd(peer_block(link.b_ip, *lines))),
              Agent(link.b, bfd(peer_block(link.a_ip, *lines)))]
    for agent in agents:
        wait_demanding(agent)
    for agent in agents:
        before = wait_demanding(agent)["packets_in"]
        holds(lambda: agent.session()["packets_in"] == before, 0.2)
        agent.post(f"/api/v1/sessions/{agent.session()['index']}/poll")
        assert wait_demanding(agent)["packets_in"] > before
        assert_never_fell(agent)
