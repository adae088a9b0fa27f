"""Authentication, against BIRD and against digests that the agent had no part in."""

import dataclasses
import datetime
import hashlib
import struct
import time

import pytest

from bfd_tools import (assert_never_fell, bfd, drops, peer_block, verdict, wait_loss,
                       wait_obstacle, wait_packets, wait_session)
from harness import Agent, Bird, Packet, Peer, shared_data, wait_for

# In the order of their numbers, with BIRD's names and the longest keys.
TYPES = {
    "simple-password": ("simple", "0123456789abcdef"),
    "keyed-md5": ("keyed md5", "0123456789abcdef"),
    "meticulous-keyed-md5": ("meticulous keyed md5", "short"),
    "keyed-sha1": ("keyed sha1", "short"),
    "meticulous-keyed-sha1": ("meticulous keyed sha1", "0123456789abcdefghij"),
}
STRONGEST = "meticulous-keyed-sha1"


def key(number, kind=STRONGEST, secret="secret", *lines):
    given = f"key-hex {secret.hex()}" if isinstance(secret, bytes) else f"key-string {secret}"
    return "\n  ".join([f" key {number}", given, f"cryptographic-algorithm {kind}", *lines]) + "\n"


def signed_config(link, *keys):
    return (bfd(peer_block(link.b_ip, "authentication key-chain keys"))
            + "key chain keys\n" + "".join(keys))


def bird_with(link, kind, passwords, multiplier=200):
    options = "".join(f'password "{secret}" {{ id {number}; }}; '
                      for number, secret in passwords.items())
    return Bird(link.b, [link.a_ip], interval_ms=50, multiplier=multiplier,
                options=f"authentication {TYPES[kind][0]}; {options}")


def instant(seconds):
    """The text of a whole second, at least this far ahead."""
    moment = datetime.datetime.fromtimestamp(int(time.time() + seconds) + 1, datetime.timezone.utc)
    return moment.strftime("%Y-%m-%dT%H:%M:%SZ")


def sha1_signed(packet, sequence, number=1, kind=5, secret=b"secret", reserved=0):
    """RFC 5880 section 6.7.4."""
    section = struct.pack("!4BI20s", kind, 28, number, reserved, sequence % 2**32, secret)
    keyed = bytes(dataclasses.replace(packet, auth_present=True, auth=section))
    return keyed[:-20] + hashlib.sha1(keyed).digest()


@pytest.mark.parametrize("kind", TYPES)
def test_each_type_comes_up_with_bird(link, kind):
    secret = TYPES[kind][1]
    agent = Agent(link.a, signed_config(link, key(7, kind, secret)))
    bird = bird_with(link, kind, {7: secret})
    bird.wait_state(link.a_ip, "up")
    session = wait_packets(agent, 3)
    assert session["authentication"] == {"type": kind, "key_id": 7}
    assert drops(session) == {}
    assert_never_fell(agent)


def test_a_restarted_bird_is_let_in_again_with_its_new_sequence(link):
    agent = Agent(link.a, signed_config(link, key(1)))
    bird = bird_with(link, STRONGEST, {1: "secret"}, multiplier=20)
    wait_session(agent, lambda session: session["detect_time_us"] == 1_000_000)
    bird.kill()
    bird.start()
    # Only a machine too busy to start BIRD within the detection time sees a timeout.
    assert wait_loss(agent)["cause"] in ("peer-restart", "timeout")
    wait_session(agent, lambda session: session["up_count"] == 2)


def test_keys_roll_over_by_their_lifetimes_with_no_flap(link):
    agent = Agent(link.a, signed_config(link, key(1)))
    bird = bird_with(link, STRONGEST, {1: "secret", 2: "next"})
    bird.wait_state(link.a_ip, "up")
    change = instant(0.3)
    agent.reload(signed_config(
        link, key(1, STRONGEST, "secret", f"send-lifetime 2020-01-01T00:00:00Z {change}"),
        key(2, STRONGEST, b"next", f"send-lifetime {change} infinite")))
    wait_session(agent, lambda session: session["authentication"]["key_id"] == 2)

    bird.configure([link.a_ip], 50, 200,
                   'authentication meticulous keyed sha1; password "next" { id 2; };')
    wait_packets(agent, 3)
    agent.reload(signed_config(link, key(2, STRONGEST, "next")))
    assert drops(wait_packets(agent, 5)) == {}
    assert "Bad packet" not in bird.log()
    assert_never_fell(agent)


def test_a_key_changed_at_one_end_only_is_an_authentication_failure(link):
    agent = Agent(link.a, signed_config(link, key(1)))
    bird_with(link, STRONGEST, {1: "secret"}, multiplier=20)
    wait_session(agent, lambda session: session["detect_time_us"] == 1_000_000)
    agent.reload(signed_config(link, key(1, STRONGEST, "mistyped")))
    assert verdict(wait_loss(agent)) == ("control-expiry", "auth-failure")
    assert list(drops(agent.session())) == ["auth-digest"]


def test_with_every_key_expired_nothing_is_sent_or_accepted(link):
    peer = Peer(link.b, link.b_ip, link.a_ip)
    lifetime = f"2020-01-01T00:00:00Z {instant(0.3)}"
    agent = Agent(link.a, signed_config(link, key(
        1, STRONGEST, "secret", f"send-lifetime {lifetime}", f"accept-lifetime {lifetime}")))
    wait_obstacle(agent, "no-key")
    assert all(each.auth_present for each in peer.drain())
    peer.send(poll=True)
    peer.send_bytes(sha1_signed(peer.packet, 1))
    session = wait_session(agent, lambda session: session["packets_in"] == 2)
    assert (session["state"], drops(session)) == ("down", {"auth-missing": 1, "auth-key": 1})
    assert peer.receive(1.1) is None


def test_each_wrong_signature_has_its_reason_and_the_window_wraps(link):
    peer = Peer(link.b, link.b_ip, link.a_ip, multiplier=60)
    agent = Agent(link.a, signed_config(link, key(1)))
    last, window = 2**32 - 2, 3 * 60

    def judge(data):
        before = agent.session()
        peer.send_bytes(data)
        after = wait_session(agent, lambda session: session["packets_in"] > before["packets_in"])
        return None if drops(after) == drops(before) else after["last_drop"]["reason"]

    assert judge(sha1_signed(peer.packet, last)) is None
    assert judge(bytes(peer.packet)) == "auth-missing"
    assert judge(sha1_signed(peer.packet, last + 1, kind=4)) == "auth-type"
    assert judge(sha1_signed(peer.packet, last + 1, number=2)) == "auth-key"
    assert judge(sha1_signed(peer.packet, last + 1, secret=b"other")) == "auth-digest"
    for outside in last - 1, last, last + window + 1:
        assert judge(sha1_signed(peer.packet, outside)) == "auth-sequence"
    assert judge(sha1_signed(peer.packet, last + window, reserved=9)) is None

    ours = peer.expect(lambda packet: packet.state == "init")
    assert ours.ttl == 255
    assert bytes(ours) == sha1_signed(ours, int.from_bytes(ours.auth[4:8], "big"))


@pytest.mark.parametrize("name, kind", [
    ("simple", "simple-password"), ("md5", "keyed-md5"), ("sha1", "keyed-sha1")])
def test_frames_signed_by_ryu_are_accepted(link, name, kind):
    frames = dict(map(str.split, shared_data("captures/ryu-frames.hex").read_text().splitlines()))
    signed = bytes.fromhex(frames[f"data_auth_{name}"])[42:]
    agent = Agent(link.a, signed_config(link, key(2, kind, b"secret")))
    peer = Peer(link.b, link.b_ip, link.a_ip)
    peer.send_bytes(signed[:-1] + bytes([signed[-1] ^ 1]))
    peer.send_bytes(signed)
    session = agent.wait_state(link.b_ip, "init")
    assert session["remote_discriminator"] == Packet.parse(signed).my_discriminator
    assert drops(session) == {"auth-digest": 1}


def test_a_hundred_reloads_of_the_same_keys_disturb_nothing(link):
    agent = Agent(link.a, signed_config(link, key(1)))
    bird_with(link, STRONGEST, {1: "secret"})
    before = agent.wait_state(link.b_ip, "up")
    history = wait_for(lambda: [each for each in agent.transitions() if each["to"] == "up"])
    for _ in range(100):
        agent.reload()
    after = wait_packets(agent, 3)
    for field in "discriminator", "remote_discriminator", "source_port", "since":
        assert after[field] == before[field]
    assert drops(after) == {} and agent.transitions()[-1:] == history
