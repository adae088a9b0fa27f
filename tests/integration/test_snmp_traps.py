"""No trap is lost, whatever happens to snmpd or to the agent."""

import sqlite3

from harness import Agent, Peer, Snmpd, Snmptrapd, wait_for
from harness.snmp import BFD_MIB, BFD_SESS_DOWN, BFD_SESS_UP, BFDMON_MIB
from snmp_lab import (DIAG, DST, EVENT_CAUSE, EVENT_ID, EVENT_TIME, LABEL, NOTIFICATIONS, ONE_PEER,
                      SESS, STATE, Crowd, far_end, flap_core, owed, subagent, trapped, wait_snmp,
                      wait_trapped)


def test_a_timeout_is_trapped_with_its_session_cause_and_time(link):
    traps, snmpd = Snmptrapd(link.a), Snmpd(link.a)
    agent, peer = subagent(snmpd), far_end(link)
    peer.bring_up()
    peer.send(multiplier=1, tx_us=100_000)
    down, = traps.wait_traps(BFD_SESS_DOWN)
    transition, = wait_for(lambda: agent.transitions(cause="timeout"))
    assert [(each.oid, each.value) for each in down.varbinds] == [
        (f"{DIAG}.1", 1), (f"{DIAG}.1", 1), (f"{STATE}.1", 2), (f"{SESS}.21.1", 1),
        (f"{DST}.1", bytes([10, 0, 0, 2])), (f"{SESS}.18.1", link.a.ifindex("eth0")),
        (f"{LABEL}.1", b"core-1"), (f"{EVENT_CAUSE}.0", 2), (f"{EVENT_ID}.0", transition["id"]),
        (f"{EVENT_TIME}.0", transition["time"].encode())]
    assert [trap.oid for trap in traps.traps(BFD_MIB)] == [BFD_SESS_UP, BFD_SESS_DOWN]
    assert [snmpd.get(f"{column}.1") for column in (STATE, DIAG)] == [2, 1]


def test_traps_from_before_snmpd_starts_and_while_it_restarts_follow_in_order(link):
    traps, snmpd = Snmptrapd(link.a), Snmpd(link.a, start=False)
    agent, peer = Agent(link.a, ONE_PEER + snmpd.agent_config()), far_end(link)
    for _ in range(2):
        ids = flap_core(agent, peer, 3)
        snmpd.start()
        wait_trapped(traps, ids)
        wait_for(lambda: agent.status()["snmp"]["traps_sent"] == len(ids))
        snmpd.stop()
    times = {each["id"]: each["time"].encode() for each in agent.transitions()}
    assert [trap.value(EVENT_TIME) for trap in traps.traps(BFD_MIB)] == [times[n] for n in ids]


def test_a_stopped_snmpd_catches_up_on_1000_flaps_and_no_other_session_suffers(link):
    link.b.add_addresses("eth0", "10.0.0.3/24")
    traps, snmpd = Snmptrapd(link.a), Snmpd(link.a)
    agent = subagent(snmpd, ONE_PEER + " peer 10.0.0.3\n")
    bystander = Peer(link.b, "10.0.0.3", link.a_ip, tx_us=300_000, multiplier=10)
    bystander.bring_up()
    with bystander.running():
        with snmpd.paused():
            ids = flap_core(agent, far_end(link), 1000)
            assert "does not answer" in wait_snmp(agent, "no-master")
            assert agent.status()["snmp"]["traps_waiting"] >= 1999
        wait_trapped(traps, ids)
        wait_snmp(agent, "serving")
        assert agent.session("10.0.0.3")["down_count"] == 0


def test_traps_that_a_hung_snmpd_never_read_go_to_its_successor(link):
    traps, snmpd = Snmptrapd(link.a), Snmpd(link.a)
    agent = subagent(snmpd)
    with snmpd.paused():
        ids = flap_core(agent, far_end(link), 20)
        snmpd.kill()
    snmpd.start()
    wait_trapped(traps, ids)


def test_traps_that_were_unanswered_when_the_agent_died_follow_its_restart(link):
    traps, snmpd = Snmptrapd(link.a), Snmpd(link.a)
    agent, peer = subagent(snmpd), far_end(link)
    answered = flap_core(agent, peer, 2)
    wait_for(lambda: agent.sql("SELECT 1 FROM follower WHERE name = 'traps' AND cursor = ?",
                               answered[-1]))
    with snmpd.paused():
        ids = flap_core(agent, peer, 3)
        wait_for(lambda: agent.sql("SELECT 1 FROM history WHERE id = ?", ids[-1]))
        agent.kill()
        snmpd.kill()
    snmpd.start()
    agent.start()
    wait_trapped(traps, ids)


def test_the_agents_own_stop_is_trapped_once(link):
    traps, snmpd = Snmptrapd(link.a), Snmpd(link.a)
    agent, peer = subagent(snmpd), far_end(link)
    flap_core(agent, peer, 1)
    agent.stop()
    assert traps.wait_traps(BFD_SESS_DOWN)[0].value(STATE) == 1
    agent.start()
    wait_trapped(traps, flap_core(agent, peer, 1))


def test_a_restart_in_place_keeps_serving_and_repeats_no_trap(link):
    traps, snmpd = Snmptrapd(link.a), Snmpd(link.a)
    agent, peer = subagent(snmpd), far_end(link)
    flap_core(agent, peer, 1)
    agent.post("/api/v1/restart")
    agent.wait_log("snmp: serving", 2)
    agent.wait_ready()
    wait_trapped(traps, flap_core(agent, peer, 1))


def test_a_locked_database_delays_no_trap(link):
    traps, snmpd = Snmptrapd(link.a), Snmpd(link.a)
    agent = subagent(snmpd)
    database = sqlite3.connect(agent.db_path, timeout=30)
    database.execute("BEGIN IMMEDIATE")
    far_end(link).bring_up()
    traps.wait_traps(BFD_SESS_UP)
    database.close()


def test_nothing_is_sent_or_kept_while_notifications_are_off(link):
    traps, snmpd = Snmptrapd(link.a), Snmpd(link.a)
    agent, peer = subagent(snmpd, ONE_PEER, "writable", "no notifications"), far_end(link)
    silent = flap_core(agent, peer, 2)
    assert snmpd.get(NOTIFICATIONS) == 2
    snmpd.set((NOTIFICATIONS, "i", 1))
    wait_trapped(traps, flap_core(agent, peer, 1)[len(silent):])


def test_10000_sessions_that_fail_at_once_are_all_covered_and_polls_answered(link):
    count = 10_000
    crowd = Crowd(link, count)
    traps, snmpd = Snmptrapd(link.a), Snmpd(link.a)
    agent = subagent(snmpd, crowd.config, "writable", "no notifications")
    crowd.move(agent, "down", "init")
    wait_for(lambda: snmpd.get(f"{BFDMON_MIB}.1.1.20.0") == count)
    snmpd.set((NOTIFICATIONS, "i", 1))
    crowd.move(agent, "up", "admin-down")

    def all_sent():
        assert snmpd.get(f"{STATE}.{count}") == 2
        return (snmpd.get(f"{BFDMON_MIB}.1.1.20.0"), snmpd.get(f"{BFDMON_MIB}.1.1.17.0")) == (
            2 * count, 0)

    wait_for(all_sent, timeout=90)
    sent = agent.status()["snmp"]["traps_sent"]
    ranges = [[int(each.oid.rpartition(".")[2]) for each in trap.varbinds[:2]]
              for trap in traps.wait_traps(BFD_SESS_DOWN, sent)]
    assert sorted(n for low, high in ranges for n in range(low, high + 1)) == list(
        range(1, count + 1))
    assert len(ranges) < count
    assert trapped(traps) == sorted(trapped(traps)) and set(trapped(traps)) <= set(owed(agent))
