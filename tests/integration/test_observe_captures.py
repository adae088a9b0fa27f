"""`bfdmonctl analyze` on captures that other people made of real routers."""

import json

from harness import BUILD, shared_data


def analyze(host, name):
    done = host.run(BUILD / "bfdmonctl", "--json", "analyze", shared_data(f"captures/{name}"))
    return json.loads(done.stdout)


def test_steady_sessions_have_no_transitions_and_one_direction_is_marked(host):
    found = analyze(host, "bfd-multihop.pcap")
    assert [(each["peer"], each["multihop"], each["one_way"], each["state"])
            for each in found["sessions"]] == [("161.1.12.12", False, True, "up"),
                                               ("101.0.0.12", True, False, "up")]
    assert found["transitions"] == []


def test_a_handshake_on_a_vlan_is_followed_and_its_echoes_are_not_sessions(host):
    found = analyze(host, "ndpi-bfd.pcap")
    assert [(each["interface"], each["state"]) for each in found["sessions"]] == [("vlan13", "up")]
    assert [(each["to"], each["cause"]) for each in found["transitions"]] == [("up", "handshake")]


def test_a_password_is_recognised_and_never_shown(host):
    found = analyze(host, "bfd-raw-auth-simple.pcap")
    session, = found["sessions"]
    assert session["authentication"] == {"type": "simple-password", "key_id": 2}
    assert session["state"] == "down" and "secret" not in json.dumps(found)
