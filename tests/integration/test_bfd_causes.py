"""Why a session went down. Echoes, keys and links have their causes tested in their own files."""

import time

import pytest

from bfd_tools import (assert_never_fell, bfd, fall_silent, peer_block, scripted, stalled, verdict,
                       wait_loss, wait_packets)
from harness import Agent, Bird, Packet, wait_for


@pytest.mark.parametrize("says, cause, failure", [
    ({"state": "down", "diag": 5}, "peer-down", True),
    ({"state": "down", "diag": 1, "your_discriminator": 0}, "peer-down", True),
    ({"state": "down", "my_discriminator": 2, "your_discriminator": 0}, "peer-restart", True),
    ({"state": "admin-down", "diag": 7}, "peer-admin-down", False),
], ids=["path-down", "its-timeout", "restart", "admin-down"])
def test_the_peers_last_word_gives_the_cause(link, says, cause, failure):
    agent, peer = scripted(link)
    peer.send(**says)
    loss = wait_loss(agent)
    assert verdict(loss) == ("neighbor-down", cause)
    assert loss["failure"] == failure
    assert agent.session()["down_count"] == failure
    assert agent.transitions()[0]["cause"] == "handshake"


def test_a_failure_keeps_the_timers_the_peers_diagnostic_and_the_last_arrivals(link):
    agent, peer = scripted(link)
    with peer.running(0.02):
        wait_packets(agent, 8)
    peer.packet.diag = 6
    fall_silent(peer, 120)
    evidence = wait_loss(agent)["evidence"]
    ages = evidence.pop("arrival_ages_us")
    assert evidence == {
        "detect_time_us": 120_000, "tx_interval_us": 100_000, "rx_interval_us": 120_000,
        "detect_multiplier": 200, "remote_detect_multiplier": 1, "remote_state": "up",
        "remote_diag": "concatenated-path-down"}
    assert len(ages) == 8 and ages == sorted(ages) and ages[0] >= 120_000


def test_packets_that_queue_while_the_agent_is_stopped_count_by_their_arrival(link):
    agent, peer = scripted(link)
    peer.packet.tx_us, peer.packet.multiplier = 50_000, 14
    with peer.running(0.02):
        assert wait_packets(agent, 2)["detect_time_us"] == 700_000
        with stalled(agent, 1):
            pass
        session = wait_packets(agent, 5)
    peer.send(tx_us=1_000_000)
    assert session["gap_share"] < 1
    assert_never_fell(agent)
    assert agent.status()["engine"]["longest_stall_us"] > 800_000


def test_a_silence_in_the_middle_of_a_stall_is_still_found(link):
    agent, peer = scripted(link)
    with stalled(agent, 0.3):
        fall_silent(peer, 100)
        time.sleep(0.2)
        peer.send()
    assert verdict(wait_loss(agent)) == ("control-expiry", "timeout")


def test_a_receive_queue_that_overflows_in_a_stall_is_counted_and_fails_nothing(link):
    agent, peer = scripted(link)
    stray = bytes(Packet(your_discriminator=peer.packet.your_discriminator ^ 1)) + bytes(1400)
    peer.packet.tx_us, peer.packet.multiplier = 50_000, 14
    with peer.running(0.02):
        wait_packets(agent, 2)
        with stalled(agent, 1):
            for _ in range(20_000):
                peer.send_bytes(stray)
        wait_for(lambda: agent.status()["engine"]["overflows"])
        wait_packets(agent, 5)
    peer.send(tx_us=1_000_000)
    assert_never_fell(agent)


def test_a_peer_that_times_out_while_the_agent_is_stopped_is_our_own_stall(link):
    agent = Agent(link.a, bfd(peer_block(link.b_ip, "detect-multiplier 14")))
    bird = Bird(link.b, [link.a_ip], interval_ms=50, multiplier=200)
    agent.wait_state(link.b_ip, "up")
    wait_for(lambda: agent.session()["remote_state"] == "up" and not agent.session()["polling"])
    with stalled(agent, 0):
        bird.wait_state(link.a_ip, "down")
    assert verdict(wait_loss(agent)) == ("neighbor-down", "local-stall")
    agent.wait_state(link.b_ip, "up")


def test_a_packet_that_is_made_in_time_and_leaves_too_late_is_our_own_stall(link):
    agent, peer = scripted(link, "transmit-interval 1000", "detect-multiplier 2")
    # Neither the interval nor this delay is the peer's detection time, but together they are.
    delay = link.a.spawn("strace", "-f", "-p", agent.pid, "-e", "trace=sendmmsg",
                         "-e", "inject=sendmmsg:delay_enter=1400ms:when=1")
    peer.expect(lambda packet: packet.time - peer.received[-2].time > 2)
    delay.stop()

    peer.send(state="down", diag=1)
    assert verdict(wait_loss(agent)) == ("neighbor-down", "local-stall")


def test_stopping_the_agent_tells_the_peer_and_is_no_failure(link):
    agent, peer = scripted(link)
    agent.stop()
    assert peer.expect(lambda packet: packet.state == "admin-down").diag == 7
    agent.start()
    loss = wait_loss(agent)
    assert (*verdict(loss), loss["failure"]) == ("admin-down", "agent-stop", False)
