"""What the tests of the protocol share: configurations, and ways to read the wire and history."""

import contextlib
import time
from pathlib import Path

from harness import Agent, Peer, wait_for

# Quick on the wire, and yet no busy machine makes it fail.
STURDY = ("transmit-interval 50", "receive-interval 50", "detect-multiplier 200")
UNPRIVILEGED = "setpriv", "--bounding-set=-all", "--inh-caps=-all"


def peer_block(key, *lines):
    """One peer of a `bfd` block, ours or FRR's: peer_block("10.0.0.2", "passive-mode")."""
    return "\n  ".join([f" peer {key}", *STURDY, *lines]) + "\n exit\n"


def bfd(*blocks):
    return "bfd\n" + "".join(blocks) + "exit\n"


def scripted(link, *lines, **fields):
    """An agent in link.a with these lines, and a scripted peer that has brought its session Up."""
    peer = Peer(link.b, link.b_ip, link.a_ip, **fields)
    agent = Agent(link.a, bfd(peer_block(link.b_ip, *lines)))
    peer.bring_up()
    return agent, peer


def wait_session(agent, condition, key=None):
    """Waits until condition(session) is true, and returns that session."""
    __tracebackhide__ = True

    def fitting():
        session = agent.session(key)
        assert condition(session), session
        return session

    return wait_for(fitting, f"session {key} to change", ignore=AssertionError)


def wait_obstacle(agent, name, key=None):
    __tracebackhide__ = True
    return wait_session(agent, lambda session: (session["obstacle"] or {}).get("name") == name, key)


def wait_packets(agent, count, key=None):
    """Waits until the session has had `count` more packets, and returns it."""
    __tracebackhide__ = True
    wanted = agent.session(key)["packets_in"] + count
    return wait_session(agent, lambda session: session["packets_in"] >= wanted, key)


def drops(counted):
    """The reasons that a session, or the status, has counted."""
    return {reason: count for reason, count in counted["drops"].items() if count}


def wait_loss(agent, number=1):
    """The transition by which the agent left Up for the number-th time."""
    __tracebackhide__ = True
    return wait_for(lambda: [each for each in agent.transitions()
                             if each["from"] == "up"][number - 1:], "a session to leave Up")[0]


def verdict(transition):
    return transition["diag"], transition["cause"]


def assert_never_fell(agent):
    __tracebackhide__ = True
    for session in agent.sessions():
        assert (session["state"], session["up_count"]) == ("up", 1), session


def fall_silent(peer, detect_ms=200):
    """The peer's last packet, which leaves the agent this long. Returns the time before it."""
    return peer.send(tx_us=detect_ms * 1000, multiplier=1)


def gaps(peer, count):
    """The seconds between the agent's next packets, sorted. A busy machine only lengthens them."""
    times = [peer.expect(lambda packet: not packet.final).time for _ in range(count + 1)]
    return sorted(later - earlier for earlier, later in zip(times, times[1:]))


def expect_after(peer, moment, condition=lambda packet: True):
    """The first fitting packet that arrives after a time.time()."""
    __tracebackhide__ = True
    return peer.expect(lambda packet: packet.time > moment and condition(packet))


@contextlib.contextmanager
def stalled(agent, seconds):
    """Holds every thread of the agent during the block, and for `seconds` after it."""
    def states():
        return {task.joinpath("stat").read_text().rpartition(") ")[2][0]
                for task in Path(f"/proc/{agent.pid}/task").iterdir()}

    with agent.paused():
        wait_for(lambda: states() == {"T"}, ignore=OSError)
        yield
        time.sleep(seconds)
