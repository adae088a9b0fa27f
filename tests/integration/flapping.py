"""A session that flaps as fast as the agent answers, beside one that must stay Up."""

from harness import Agent, Peer


def flapping_config(link):
    """The IPv6 session is the one that flaps."""
    return f"bfd\n peer {link.b_ip6}\n  label {'x' * 250}\n peer {link.b_ip}\n"


def flap_beside_a_healthy_session(link, agent, times):
    """Makes two transitions each time, and returns once the healthy session is known to be Up."""
    far = Agent(link.b, f"bfd\n listen {link.b_ip}\n peer {link.a_ip}\n")
    agent.wait_state(link.b_ip, "up")
    peer = Peer(link.b, link.b_ip6, link.a_ip6)
    peer.packet.your_discriminator = agent.session(link.b_ip6)["discriminator"]
    for _ in range(times):
        for said, answered in ("init", "up"), ("down", "down"):
            peer.send(state=said)
            peer.expect(lambda packet: packet.state == answered)
    assert agent.session(link.b_ip6)["down_count"] == times
    assert agent.session(link.b_ip)["down_count"] == far.session()["down_count"] == 0
