"""Sessions that flap as fast as the agent can follow."""

from harness import Agent, Peer, wait_for

BURST = 50  # few enough for any receive queue


def flap(agent, peer, times, key="core"):
    """Brings a session Up so many times, failing it first whenever it is Up."""
    session = agent.session(key)
    ours = {"your_discriminator": session["discriminator"]}
    for done in range(1, times + 1):
        if done > 1 or session["state"] == "up":
            peer.send(state="down", diag=1, **ours)
        peer.send(state="init", **ours)
        if done % BURST == 0 or done == times:
            wait_for(lambda: agent.session(key)["up_count"] == session["up_count"] + done)
    failures = times if session["state"] == "up" else times - 1
    assert agent.session(key)["down_count"] == session["down_count"] + failures


def flapping_config(link):
    """The IPv6 session is the one that flaps."""
    return f"bfd\n peer {link.b_ip6}\n  label {'x' * 250}\n peer {link.b_ip}\n"


def flap_beside_a_healthy_session(link, agent, times):
    """Asserts that the other session stays Up at both ends."""
    far = Agent(link.b, f"bfd\n listen {link.b_ip}\n peer {link.a_ip}\n")
    agent.wait_state(link.b_ip, "up")
    flap(agent, Peer(link.b, link.b_ip6, link.a_ip6, multiplier=255), times, link.b_ip6)
    assert agent.session(link.b_ip)["down_count"] == far.session()["down_count"] == 0
