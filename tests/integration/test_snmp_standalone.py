"""The agent on a port of its own, with no snmpd."""

import os
import re
from pathlib import Path

import pytest

from harness import SnmpClient, Snmpd, SnmpError, Snmptrapd, wait_for
from harness.snmp import BFD_MIB, BFDMON_MIB
from snmp_lab import (ADMIN_STATUS, ONE_PEER, STATE, USER, V3, far_end, flap_core, guide_blocks,
                      standalone, trapped, wait_snmp, wait_trapped)

SYSTEM = "1.3.6.1.2.1.1"
ENGINE_ID, ENGINE_BOOTS = (f"1.3.6.1.6.3.10.2.1.{n}.0" for n in (1, 2))
ENGINE_BFD = "0x80001f8804626664"  # what "engineID bfd" gives
PRIVATE = "rwcommunity private\n"
RECEIVING_USER = USER.splitlines()[0] + "\n"


def is_refused(host, *auth):
    try:
        return not SnmpClient(host, auth=auth).snmp("snmpget", ADMIN_STATUS, timeout=0.5)
    except SnmpError:
        return True


def test_the_guides_file_serves_its_community_and_user_and_notifies(link):
    host = link.a
    traps, informs = Snmptrapd(host), Snmptrapd(host, RECEIVING_USER, port=1162)
    agent, _ = standalone(host, guide_blocks("conf")[0])
    assert wait_snmp(agent, "serving") == "standalone on udp:161"
    ids = flap_core(agent, far_end(link), 2)
    for receiver in traps, informs:
        wait_trapped(receiver, ids)
    everything = SnmpClient(host, auth=V3).walk("1.3")
    assert (everything[f"{STATE}.1"], everything[f"{SYSTEM}.6.0"]) == (4, b"Rack 12")
    assert everything[f"{SYSTEM}.2.0"] == BFDMON_MIB and ENGINE_BOOTS in everything
    assert list(SnmpClient(host, auth=("-v2c", "-c", "s3cret")).walk("1.3", "snmpwalk")) == list(
        everything)
    assert SnmpClient(host, auth=("-v1", "-c", "s3cret")).get(f"{STATE}.1") == 4
    assert is_refused(host, "-v2c", "-c", "public")
    assert is_refused(host, *V3[:8], "wrong secret", *V3[9:])
    assert is_refused(host, "-v3", "-u", "nms", "-l", "noAuthNoPriv")
    assert not re.search("secret|s3cret", agent.log())


def test_there_is_no_default_community_and_no_other_port(host):
    agent, _ = standalone(host, "master agentx\nagentXSocket tcp:127.0.0.1:7050\n")
    assert "nobody may read" in wait_snmp(agent, "serving")
    assert is_refused(host, "-v2c", "-c", "public") and is_refused(host, "-v1", "-c", "private")
    assert re.findall(r":(\d+) ", host.run("ss", "-Hltn").stdout) == ["8784"]


def test_the_engine_keeps_its_id_and_counts_each_boot_across_crashes(host):
    agent, _ = standalone(host, USER)
    client = SnmpClient(host, auth=V3)
    identity = client.get(ENGINE_ID)
    for boots in 1, 2, 3:
        assert (client.get(ENGINE_ID), client.get(ENGINE_BOOTS)) == (identity, boots)
        agent.kill()
        agent.start()
        wait_snmp(agent, "serving")


def test_a_reload_revokes_access_and_keeps_the_engine(host):
    agent, client = standalone(host, USER + PRIVATE)
    engine = client.get(ENGINE_ID), client.get(ENGINE_BOOTS)
    agent.snmp_path.write_text(USER.replace("priv secret", "new secret"))
    agent.reload()
    renewed = SnmpClient(host, auth=(*V3[:-1], "new secret"))
    wait_for(lambda: not is_refused(host, *renewed.auth))
    assert (renewed.get(ENGINE_ID), renewed.get(ENGINE_BOOTS)) == engine
    assert is_refused(host, *V3) and is_refused(host, *client.auth)


def test_reloads_move_between_standalone_and_a_master(host):
    snmpd = Snmpd(host, port=1161)
    agent, client = standalone(host, PRIVATE)
    alone = agent.config_path.read_text()
    for _ in range(2):
        agent.reload(ONE_PEER + snmpd.agent_config())
        snmpd.wait_registered()
        assert is_refused(host, *client.auth)
        agent.reload(alone)
        client.wait_registered()
        assert snmpd.get(ADMIN_STATUS) is None


def test_a_taken_port_a_missing_file_and_a_bad_line_are_each_named(host):
    squatter = host.socket()
    squatter.bind(("0.0.0.0", 161))
    agent, client = standalone(host, PRIVATE + "rocomunity x\n", state="failed")
    assert "cannot listen on udp:161" in wait_snmp(agent, "failed")
    squatter.close()
    assert re.search(r"line 2: .*rocomunity", wait_snmp(agent, "serving"))
    assert client.get(ADMIN_STATUS) == 1
    agent.snmp_path.unlink()
    agent.reload()
    assert str(agent.snmp_path) in wait_snmp(agent, "failed")


def test_broken_lines_are_told_without_secrets_and_the_rest_is_served(host, monkeypatch):
    # Net-SNMP itself loses 80 bytes over a "trapsess" line that it refuses.
    suppressions = host.lab.dir / "leaks"
    suppressions.write_text("leak:snmp_duplicate_objid\n")
    monkeypatch.setenv("LSAN_OPTIONS", f"suppressions={suppressions}")
    agent, client = standalone(host, PRIVATE + "\n".join([
        "createUser short SHA-256 hush AES hush", "createUser x NOSUCH hush-hush", "createUser",
        "trapsess -v9 127.0.0.1", "trapsess -v3 -u x -l authPriv -A hush -X hush 127.0.0.1",
        "trapsess -Ci", "informsink udp:127.0.0.1:99999 hush", "trap2sink", "view x",
        "rocommunity hush 1.2.3.4/99", "sysName " + "x" * 300, ""]))
    assert ", but " in wait_snmp(agent, "serving")
    assert client.get(ADMIN_STATUS) == 1
    assert "hush" not in agent.log()


def test_v1_and_v3_sinks_get_traps(link):
    v1 = Snmptrapd(link.a, port=1162)
    v3 = Snmptrapd(link.a, RECEIVING_USER.replace("nms", f"-e {ENGINE_BFD} nms"))
    agent, _ = standalone(link.a, "engineID bfd\ntrapsink 127.0.0.1:1162 public\ntrapsess " +
                          " ".join(f'"{word}"' for word in V3) + " 127.0.0.1\n")
    wait_trapped(v3, flap_core(agent, far_end(link), 1))
    v1.wait_log(rf"{STATE}\.1 = INTEGER: 4")


@pytest.mark.parametrize("auth", [("-v2c", "-c", "public"), V3, (*V3, "-e", ENGINE_BFD)],
                         ids=["v2c", "v3", "v3-known-engine"])
def test_informs_wait_for_a_receiver_that_is_away_and_delay_no_other(link, auth):
    present = Snmptrapd(link.a)
    away = Snmptrapd(link.a, "engineID bfd\n" + RECEIVING_USER, port=1162, start=False)
    agent, client = standalone(
        link.a, PRIVATE + "informsink 127.0.0.1 public\ntrapsess -Ci -r0 " +
        " ".join(f'"{word}"' for word in auth) + " 127.0.0.1:1162\n")
    ids = flap_core(agent, far_end(link), 20)
    wait_trapped(present, ids)
    agent.wait_log("port 1162 does not acknowledge")
    assert client.get(f"{BFDMON_MIB}.1.1.17.0") == len(ids)
    agent.reload()
    wait_for(lambda: agent.sql("SELECT 1 FROM history WHERE id = ?", ids[-1]))
    agent.kill()
    agent.start()
    away.start()
    wait_for(lambda: list(dict.fromkeys(trapped(away))) == ids)
    wait_for(lambda: agent.status()["snmp"]["traps_waiting"] == 0)


def test_the_agent_stops_while_the_library_waits_for_a_sink(link):
    agent, _ = standalone(link.a, PRIVATE)
    link.cut(match="tcp dport 162")
    agent.snmp_path.write_text(f"trap2sink tcp:{link.b_ip}:162 public\n")
    agent.reload()
    wait_for(lambda: link.a.run("ss", "-Htn", "state", "syn-sent").stdout)
    agent.stop()
    assert "stopping without waiting" in agent.log()


def test_no_descriptor_or_port_outlives_a_restart_in_place(host):
    agent, client = standalone(host, PRIVATE + "trap2sink 127.0.0.1\ninformsink 127.0.0.1\n")
    close_on_exec = 0o2000000
    for number in set(os.listdir(f"/proc/{agent.pid}/fd")) - {"0", "1", "2"}:
        info = Path(f"/proc/{agent.pid}/fdinfo/{number}")
        flags = re.search(r"flags:\s*(\d+)", info.read_text() if info.exists() else "")
        assert not flags or int(flags[1], 8) & close_on_exec, number
    agent.post("/api/v1/restart")
    agent.wait_log("snmp: serving", 2)
    assert client.get(ENGINE_BOOTS) == 2 and client.walk(BFD_MIB)
