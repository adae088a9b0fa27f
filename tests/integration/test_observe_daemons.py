"""Observing beside a real BIRD and a real FRR, whose own logs are the reference."""

import re

import pytest

from harness import Agent, Bird, Frr, Snmpd, Snmptrapd, wait_for
from harness.snmp import BFD_MIB, BFD_SESS_DOWN, BFD_SESS_UP, SnmpError

SESSION_ENTRY = f"{BFD_MIB}.1.2.1"


def frr(host, peer):
    return Frr(host, f"""
        debug bfd peer
        bfd
         peer {peer}
          transmit-interval 200
          receive-interval 200
          detect-multiplier 5
        """)


def bird(host, peer, **settings):
    return Bird(host, [peer], interval_ms=200, **settings)


def logged_states(daemon):
    found = re.findall(r"(?:changed state from \w+ to|state-change: .* ->) ([\w-]+)", daemon.log())
    return [state.lower() for state in found]


def ups_and_downs(states):
    """Each arrival at Up and each departure from it. Init may be neither logged nor sent."""
    ups = [state == "up" for state in states]
    return [up for before, up in zip([False] + ups, ups) if up != before]


def departures(agent, peer):
    return [each["cause"] for each in agent.transitions(session=agent.session(peer)["index"])
            if each["from"] == "up"]


@pytest.mark.parametrize("start, interface", [(bird, "eth0"), (frr, "any")])
def test_transitions_are_those_that_the_daemon_logs(link, start, interface):
    agent = Agent(link.b, f"observe\n interface {interface}\n")
    daemon = start(link.b, link.a_ip)
    agent.wait_state(link.a_ip, "down")
    far = frr(link.a, link.b_ip)

    def settle(state):
        daemon.wait_state(link.a_ip, state)
        if state == "up":
            wait_for(lambda: agent.session()["detect_time_us"] == 1_000_000)
        return agent.wait_state(link.a_ip, state)

    first = settle("up")
    assert (first["origin"], first["local"], first["interface"]) == ("observed", link.b_ip, "eth0")
    for on_wire in False, True:
        link.cut(on_wire=on_wire)
        assert settle("down")["diag"] == "control-expiry"
        link.mend()
        settle("up")

    far.change(f"peer {link.b_ip}", "shutdown")
    assert settle("down")["maintenance"]
    far.change(f"peer {link.b_ip}", "no shutdown")
    settle("up")

    far.kill()
    settle("down")
    far.start()
    last = settle("up")
    assert last["index"] == first["index"]
    assert last["remote_discriminator"] != first["remote_discriminator"]

    wait_for(lambda: ups_and_downs([each["to"] for each in agent.transitions()])
             == ups_and_downs(logged_states(daemon)) == [True, False] * 4 + [True])
    assert departures(agent, link.a_ip) == ["timeout", "timeout", "peer-admin-down", "timeout"]


def test_the_local_daemon_may_be_shut_down_killed_and_restarted(link):
    agent = Agent(link.a, "observe\n interface eth0\n")
    daemon = frr(link.a, link.b_ip)
    bird(link.b, link.a_ip)
    index = agent.wait_state(link.b_ip, "up")["index"]
    daemon.change(f"peer {link.b_ip}", "shutdown")
    agent.wait_state(link.b_ip, "admin-down")
    daemon.change(f"peer {link.b_ip}", "no shutdown")
    agent.wait_state(link.b_ip, "up")
    daemon.kill()
    agent.wait_state(link.b_ip, "down")
    daemon.start()
    assert agent.wait_state(link.b_ip, "up")["index"] == index
    wait_for(lambda: departures(agent, link.b_ip) == ["admin", "timeout"])


def test_signed_multihop_ipv6_needs_no_key_and_keeps_its_index(lab):
    near, far = lab.routed()
    options = 'authentication meticulous keyed sha1; password "secret" { id 7; };'
    daemon = bird(near.a, f"{far.b_ip6} local {near.a_ip6} multihop", options=options)
    bird(far.b, f"{near.a_ip6} local {far.b_ip6} multihop", options=options)
    daemon.wait_state(far.b_ip6, "up")
    agent = Agent(near.a, "observe\n interface any\n")
    wait_for(lambda: agent.session() and agent.session()["packets_in"] > 3)
    session = agent.session(far.b_ip6)
    assert session["multihop"] and not session["one_way"] and session["state"] == "up"
    assert session["authentication"] == {"type": "meticulous-keyed-sha1", "key_id": 7}
    assert not any(session["drops"].values())
    agent.stop()
    agent.start()
    assert agent.wait_state(far.b_ip6, "up")["index"] == session["index"]
    assert agent.transitions() == []


def test_an_observed_failure_reaches_mib_traps_history_metrics_and_hooks(link):
    traps, snmpd = Snmptrapd(link.a), Snmpd(link.a)
    hook, hooked = link.a.lab.dir / "hook", link.a.lab.dir / "hooked"
    hook.write_text(f'#!/bin/sh\necho "$BFDMON_ORIGIN $BFDMON_LABEL $BFDMON_TO" >>{hooked}\n')
    hook.chmod(0o700)
    agent = Agent(link.a, f"hook {hook}\nobserve\n interface eth0\n peer {link.b_ip}\n"
                  "  label core-1\n  description To the core\n" + snmpd.agent_config("writable"))
    snmpd.wait_registered()
    bird(link.a, link.b_ip)
    agent.wait_state("core-1", "down")
    bird(link.b, link.a_ip)
    session = agent.wait_state("core-1", "up")
    index = session["index"]
    assert session["description"] == "To the core"
    traps.wait_traps(BFD_SESS_UP)

    link.cut()
    assert traps.wait_traps(BFD_SESS_DOWN)[0].value(f"{SESSION_ENTRY}.13.{index}") == 1
    assert snmpd.get(f"{SESSION_ENTRY}.11.{index}") == 2
    with pytest.raises(SnmpError, match="notWritable|inconsistentValue"):
        snmpd.set((f"{SESSION_ENTRY}.9.{index}", "i", 2))
    wait_for(lambda: agent.sql("select label, cause from history where from_state = 'up'")
             == [("core-1", "timeout")])
    wait_for(lambda: "observed core-1 down" in hooked.read_text(), ignore=OSError)
    assert re.search(r'^bfdmon_session_up\{.*label="core-1".*\} 0$',
                     agent.request("GET", "/metrics").text, re.M)
    availability, = agent.get("/api/v1/availability")["availability"]
    assert availability["session"] == index
    assert agent.request("POST", f"/api/v1/sessions/{index}/shutdown").status == 409


def test_a_taken_port_is_an_error_that_points_to_observing(link):
    bird(link.a, link.b_ip)
    done = Agent(link.a, f"bfd\n peer {link.b_ip}\n", start=False).run()
    assert done.returncode == 1
    assert "3784" in done.stderr and "observe" in done.stderr


def test_a_deleted_interface_is_link_down_and_is_observed_again(link):
    bird(link.a, link.b_ip)
    bird(link.b, link.a_ip)
    agent = Agent(link.a, "observe\n interface eth0\n")
    index = agent.wait_state(link.b_ip, "up")["index"]
    link.delete()
    assert agent.wait_state(link.b_ip, "down")["cause"] == "link-down"
    wait_for(lambda: "eth0 to exist" in (agent.status()["observer"]["problem"] or ""))
    link.create()
    session = agent.wait_state(link.b_ip, "up")
    assert (session["index"], session["ifindex"]) == (index, link.a.ifindex("eth0"))
    assert agent.status()["observer"]["problem"] is None
