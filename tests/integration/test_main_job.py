"""The main job, from end to end: a cut link shows in the MIB, in a trap and in the browser."""

import datetime
import time

from harness import Agent, Bird, Frr, Snmpd, Snmptrapd, wait_for
from harness.browser import chromium
from harness.snmp import BFD_MIB, BFD_SESS_DOWN, BFD_SESS_UP

SESS_STATE, SESS_DIAG = f"{BFD_MIB}.1.2.1.11", f"{BFD_MIB}.1.2.1.13"
DOWN, UP, CONTROL_EXPIRY = 2, 4, 1
DETECTION_S = 5 * 0.3
# Only for a loaded machine. The benchmark measures how late a detection really is.
GRACE_S = 1


def trapped(traps, oid, index):
    """The diagnostic of each such trap that names a session, as either end of its range."""
    return [trap.varbinds[0].value for trap in traps.traps(oid)
            if f"{SESS_DIAG}.{index}" in (each.oid for each in trap.varbinds[:2])]


def test_a_cut_link_shows_in_a_trap_the_mib_the_database_and_the_browser(lab):
    host = lab.host("agent")
    to_bird, to_frr = lab.link(host, lab.host("bird")), lab.link(host, lab.host("frr"))
    traps, snmpd = Snmptrapd(host), Snmpd(host)
    agent = Agent(host, f"bfd\n peer {to_bird.b_ip}\n  label bird\n  detect-multiplier 5\n"
                        f" peer {to_frr.b_ip}\n  label frr\n  detect-multiplier 5\n"
                        + snmpd.agent_config())
    snmpd.wait_registered()
    bird = Bird(to_bird.b, [to_bird.a_ip])
    frr = Frr(to_frr.b, f"bfd\n peer {to_frr.a_ip}\n  detect-multiplier 5\n")
    agent.wait_all_up(2)

    with host.entered(), chromium() as browser:
        browser.open("http://127.0.0.1:8784/#/history")
        for label, peer, link in ("bird", bird, to_bird), ("frr", frr, to_frr):
            def on_page():
                rows = browser.texts("tr:has(td.change)")
                return next((row for row in rows if f" {label} " in row), "")

            def stored():
                return agent.sql("SELECT from_state, to_state, diag, cause FROM history "
                                 "WHERE label = ? ORDER BY id DESC LIMIT 1", label)

            def wait_up(times):
                peer.wait_state(link.a_ip, "up")
                wait_for(lambda: snmpd.get(f"{SESS_STATE}.{index}") == UP)
                wait_for(lambda: len(trapped(traps, BFD_SESS_UP, index)) == times)
                wait_for(lambda: [row[1] for row in stored()] == ["up"])
                browser.wait(lambda: "The handshake completed" in on_page(), f"{label} Up")

            index = agent.session(label)["index"]
            wait_up(1)
            wait_for(lambda: agent.session(label)["detect_time_us"] == DETECTION_S * 1e6)

            link.cut()
            cut_at = time.time()
            session = agent.wait_state(label, "down")
            assert session["diag"] == "control-expiry"
            down_at = datetime.datetime.fromisoformat(session["since"]).timestamp()
            assert down_at - cut_at < DETECTION_S + GRACE_S
            wait_for(lambda: trapped(traps, BFD_SESS_DOWN, index) == [CONTROL_EXPIRY])
            assert snmpd.get(f"{SESS_STATE}.{index}") == DOWN
            assert snmpd.get(f"{SESS_DIAG}.{index}") == CONTROL_EXPIRY
            wait_for(lambda: stored() == [("up", "down", "control-expiry", "timeout")])
            browser.wait(lambda: " Down " in on_page(), f"{label} Down")
            peer.wait_state(link.a_ip, "down")
            assert agent.status()["sessions"]["down"] == 1

            link.mend()
            wait_up(2)
        assert browser.complaints() == []
    assert len(traps.traps(BFD_SESS_DOWN)) == 2
