"""What peers see of a change at run time."""

import random

import pytest

from bfd_tools import (assert_never_fell, bfd, expect_after, peer_block, scripted, verdict,
                       wait_loss)
from harness import Agent, Peer


def test_a_reload_touches_only_the_sessions_that_differ(link):
    kept, changed, removed, added = addresses = [f"10.0.0.{n}" for n in range(11, 15)]
    link.b.add_addresses("eth0", *(f"{each}/24" for each in addresses))
    peers = {far: Peer(link.b, far, link.a_ip) for far in addresses}
    agent = Agent(link.a, bfd(*map(peer_block, addresses[:3])))
    before = {far: peers[far].bring_up() for far in addresses[:3]}
    seen = len(peers[kept].received)

    agent.reload(bfd(peer_block(added), peer_block(changed, "receive-interval 80"),
                     peer_block(kept, "label renamed")))
    poll = peers[changed].expect(lambda packet: packet.rx_us == 80_000)
    assert (poll.poll, poll.state, poll.my_discriminator, poll.source_port) == (
        True, "up", before[changed].my_discriminator, before[changed].source_port)
    assert peers[added].expect().state == "down"
    for _ in range(2):
        farewell = peers[removed].expect(lambda packet: packet.state == "admin-down")
        assert (farewell.diag, farewell.your_discriminator) == (7, 1)
    expect_after(peers[kept], farewell.time)
    assert {bytes(each) for each in peers[kept].received[seen:]} == {bytes(before[kept])}


def test_a_session_that_is_put_back_at_once_is_not_told_admin_down_by_its_past(link):
    agent, peer = scripted(link)
    agent.reload(bfd())
    peer.expect(lambda packet: packet.state == "admin-down")
    agent.reload(bfd(peer_block(link.b_ip)))
    peer.expect(lambda packet: packet.state == "down")
    settled = peer.bring_up()
    seen = len(peer.received)
    expect_after(peer, settled.time + 1.1)
    assert {each.state for each in peer.received[seen:]} == {"up"}


def test_a_bad_file_changes_nothing_on_the_wire(link):
    agent, peer = scripted(link)
    before = peer.received[-1]
    agent.sighup(bfd(peer_block(link.b_ip, "transmit-interval 500", "recieve-interval 5")))
    agent.wait_log("recieve-interval")
    peer.drain()
    assert bytes(peer.expect()) == bytes(before)
    assert "recieve-interval" in agent.status()["config"]["error"]
    assert_never_fell(agent)


@pytest.mark.parametrize("way", ["file", "client", "api"])
def test_shutdown_and_enable_reach_the_peer(link, way):
    agent, peer = scripted(link)

    def order(verb):
        if way == "file":
            agent.reload(bfd(peer_block(link.b_ip, "no " * (verb == "enable") + "shutdown")))
        elif way == "client":
            agent.ctl(verb, link.b_ip)
        else:
            agent.post(f"/api/v1/sessions/{agent.session()['index']}/{verb}")

    order("shutdown")
    told = peer.expect(lambda packet: packet.state == "admin-down")
    assert (told.diag, told.tx_us) == (7, 1_000_000)
    assert verdict(wait_loss(agent)) == ("admin-down", "admin")
    order("enable")
    assert peer.expect(lambda packet: packet.state != "admin-down").state == "down"
    peer.bring_up()


def test_listen_lines_come_and_go_under_a_running_session(link):
    agent, peer = scripted(link)
    link.a.add_addresses("eth0", "10.0.0.9/24")
    for listen in f" listen {link.a_ip}\n", "":
        agent.reload(bfd(listen, peer_block(link.b_ip)))
        expect_after(peer, peer.send(poll=True), lambda packet: packet.final)
    agent.reload(bfd(" listen 10.0.0.9\n", peer_block(link.b_ip)))
    peer.expect(lambda packet: packet.source == "10.0.0.9")
    assert_never_fell(agent)


def test_random_reloads_and_link_changes_harm_neither_the_agent_nor_a_bystander(link):
    choice = random.Random(5880)
    busy = link.a.lab.link(link.a, link.b)
    settings = ["demand-mode", "echo-mode", "shutdown", "transmit-interval 20", "passive-mode",
                "receive-interval 30", "authentication key-chain keys"]
    chain = "key chain keys\n key 1\n  key-string x\n  cryptographic-algorithm keyed-md5\n"

    def config(steady, addresses, wild=False):
        keys = [each + kind for each in addresses for kind in ("", " multihop")]
        if wild:
            keys = [key + choice.choice(["", " interface eth1"]) for key in choice.sample(keys, 3)]
        return bfd(peer_block(steady), *(
            peer_block(key, *(line for line in choice.sample(settings, 2 * wild)
                              if line != "echo-mode" or "multihop" not in key))
            for key in keys)) + chain

    link.b.forward()
    ours = link.b_ip, [busy.b_ip, busy.b_ip6]
    agent = Agent(link.a, config(*ours))
    far = Agent(link.b, config(link.a_ip, [busy.a_ip, busy.a_ip6]))
    agent.wait_all_up(5)
    for turn in range(100):
        agent.reload(config(*ours, wild=True))
        if turn % 20 == 10:
            busy.delete()
            agent.reload(config(*ours, wild=True))
            busy.create()
    agent.reload(bfd(peer_block(link.b_ip)))
    far.reload(bfd(peer_block(link.a_ip)))
    agent.reload(config(*ours))
    far.reload(config(link.a_ip, [busy.a_ip, busy.a_ip6]))
    agent.wait_all_up(5)
    assert agent.session(link.b_ip)["up_count"] == 1
