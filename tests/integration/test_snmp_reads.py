"""GET, GETNEXT and SET through a real snmpd, and the modules held against what is served."""

import functools
import re
import socket
import xml.etree.ElementTree as ElementTree

import pytest

from harness import ROOT, Bird, Peer, SnmpClient, Snmpd, SnmpError, Snmptrapd, shared_data, wait_for
from harness.snmp import BFD_MIB, BFD_SESS_DOWN, BFDMON_MIB, SYS_UP_TIME
from snmp_lab import (ADMIN_STATUS, DISC_MAP, DROPS, DST, INDEX_NEXT, IP_MAP, LABEL, ONE_PEER,
                      OPER_STATUS, OWN_SESS, PERF, ROW_STATUS, SESS, SESS_ADMIN, STATE, STORAGE,
                      TRANSITIONS, TX, USER, V3, far_end, flap_core, guide_blocks, standalone,
                      subagent)

MODULE = ROOT / "mibs" / "BFDMON-MIB.txt"


def test_a_row_says_what_the_session_does(link):
    snmpd = Snmpd(link.a)
    agent = subagent(snmpd, ONE_PEER + "  transmit-interval 50\n  receive-interval 70\n"
                     "  echo receive-interval disabled\n")
    packet = Peer(link.b, link.b_ip, link.a_ip, my_discriminator=0xFEDCBA98).bring_up()
    agent.wait_state("core-1", "up")
    ifindex = link.a.ifindex("eth0")
    row = {int(oid.split(".")[-2]): value for oid, value in snmpd.walk(SESS).items()}
    assert row == {
        2: 1, 3: 1, 4: packet.my_discriminator, 5: 0xFEDCBA98, 6: 3784, 7: packet.source_port,
        8: 0, 9: 1, 10: 1, 11: 4, 12: 1, 13: 0, 14: 2, 15: 2, 16: 2, 17: 2, 18: ifindex, 19: 1,
        20: bytes([10, 0, 0, 1]), 21: 1, 22: bytes([10, 0, 0, 2]), 23: 1, 24: 255, 25: 50_000,
        26: 70_000, 27: 0, 28: 3, 29: 100_000, 30: 0, 31: 30, 32: 2,
        33: -1, 34: -1, 35: b"", 36: 4, 37: 1}
    assert snmpd.walk(DISC_MAP) == {f"{DISC_MAP}.1.{packet.my_discriminator}": 1}
    assert snmpd.walk(IP_MAP) == {f"{IP_MAP}.1.{ifindex}.1.4.10.0.0.1.1.4.10.0.0.2": 1}
    assert snmpd.get(f"{LABEL}.1") == b"core-1"


def test_a_link_local_peer_is_ipv6z_and_follows_its_interface(link):
    snmpd = Snmpd(link.a)
    subagent(snmpd, "bfd\n peer fe80::2 interface eth0\n")

    def zoned():
        return socket.inet_pton(socket.AF_INET6, "fe80::2") + link.a.ifindex("eth0").to_bytes(4)

    before = zoned()
    assert (snmpd.get(f"{SESS}.21.1"), snmpd.get(f"{DST}.1")) == (4, before)
    link.delete()
    link.create()
    assert zoned() != before
    wait_for(lambda: snmpd.get(f"{DST}.1") == zoned())
    assert list(snmpd.walk(IP_MAP))[0].endswith(".4.20." + ".".join(map(str, zoned())))


def test_versions_1_2c_and_3_see_the_same_objects(host):
    snmpd = Snmpd(host, USER)
    subagent(snmpd, "bfd\n" + "".join(f" peer 127.0.1.{n}\n" for n in range(1, 4)))
    v2c = snmpd.snmp("snmpwalk", BFD_MIB)
    assert len(v2c) == 4 + 3 * (36 + 19 + 2)
    assert list(SnmpClient(host, auth=V3).walk(BFD_MIB)) == [each.oid for each in v2c]
    assert list(SnmpClient(host, auth=("-v1", "-c", "public")).walk(BFD_MIB, "snmpwalk")) == [
        each.oid for each in v2c if each.type != "Counter64"]


def test_getnext_is_right_from_partial_and_oversized_names(host):
    snmpd = Snmpd(host)
    subagent(snmpd)
    for start, following in [
            (BFD_MIB, ADMIN_STATUS), (f"{BFD_MIB}.0.4294967295", ADMIN_STATUS),
            (f"{SESS}.1.7", f"{SESS}.2.1"), (STATE, f"{STATE}.1"), (f"{STATE}.0.9", f"{STATE}.1"),
            (f"{STATE}.4294967295", f"{SESS}.12.1"), (f"{STATE}.1" + ".0" * 116, f"{SESS}.12.1"),
            (f"{SESS}.4294967295", f"{PERF}.1.1")]:
        assert snmpd.snmp("snmpgetnext", start)[0].oid == following
    assert not snmpd.snmp("snmpgetnext", f"{BFD_MIB}.2")[0].oid.startswith(f"{BFD_MIB}.")
    assert [each.type for each in snmpd.snmp("snmpget", f"{STATE}.2", f"{SESS}.38.1")] == [
        "No Such Instance", "No Such Object"]


def test_timestamps_follow_the_masters_uptime_across_its_restart(link):
    snmpd = Snmpd(link.a)
    agent, peer = subagent(snmpd), far_end(link)

    def assert_stamped():
        before = wait_for(lambda: snmpd.get(SYS_UP_TIME))
        flap_core(agent, peer, 1)
        # The master tells its uptime a little late.
        assert before - 50 <= snmpd.get(f"{PERF}.9.1") <= snmpd.get(SYS_UP_TIME)

    wait_for(lambda: snmpd.get(SYS_UP_TIME) > 150)
    assert_stamped()
    snmpd.stop()
    snmpd.start().wait_registered()
    assert snmpd.get(f"{PERF}.9.1") == 0
    assert_stamped()


def test_only_invalid_packets_count_as_dropped(link):
    snmpd = Snmpd(link.a)
    subagent(snmpd, ONE_PEER + "  shutdown\n")
    peer = far_end(link)
    peer.send(ttl=254)
    peer.send()
    peer.send()
    wait_for(lambda: snmpd.walk(DROPS) == {f"{DROPS}.2.1.10": 1, f"{DROPS}.2.1.17": 2})
    assert [snmpd.get(f"{PERF}.{column}.1") for column in (1, 3, 14, 16)] == [3, 1, 3, 1]


def test_six_flaps_between_two_polls_all_show_in_order(link):
    snmpd = Snmpd(link.a)
    agent, peer = subagent(snmpd), far_end(link)
    flap_core(agent, peer, 1)
    seen = snmpd.get(f"{BFDMON_MIB}.1.1.20.0")
    flap_core(agent, peer, 6)
    table = snmpd.walk(TRANSITIONS)
    rows = [[table[f"{TRANSITIONS}.{column}.{n}"] for column in (6, 8, 10, 11)]
            for n in range(seen + 1, snmpd.get(f"{BFDMON_MIB}.1.1.20.0") + 1)]
    peer_down, handshake = 7, 1
    assert rows == 6 * [
        [2, peer_down, b"10.0.0.2", b"eth0"], [4, handshake, b"10.0.0.2", b"eth0"]]
    assert [snmpd.get(f"{OWN_SESS}.{column}.1") for column in (12, 14)] == [6, 1]


@pytest.fixture(params=["subagent", "standalone"])
def writable(request, link):
    """An agent that takes SETs, and a client."""
    if request.param == "standalone":
        return standalone(link.a, "rwcommunity private\n", "bfd\n peer 10.0.0.9\n", "writable")
    snmpd = Snmpd(link.a)
    return subagent(snmpd, "bfd\n peer 10.0.0.9\n", "writable"), snmpd


def test_a_row_made_by_set_comes_up_with_bird_and_outlives_a_crash(link, writable):
    agent, client = writable
    Bird(link.b, neighbors=[link.a_ip])
    index = client.get(INDEX_NEXT)
    client.set((f"{ROW_STATUS}.{index}", "i", 4), (f"{SESS}.21.{index}", "i", 1),
               (f"{DST}.{index}", "x", "0A000002"), (f"{SESS}.4.{index}", "u", 4_000_000_000))
    session = agent.wait_state(index, "up")
    assert (session["origin"], session["discriminator"]) == ("snmp", 4_000_000_000)
    assert client.walk(DISC_MAP)[f"{DISC_MAP}.1.4000000000"] == index
    agent.kill()
    agent.start()
    client.wait_registered()
    assert client.get(f"{STORAGE}.{index}") == 3
    client.set((f"{ROW_STATUS}.{index}", "i", 6))
    assert agent.session(index) is None and client.get(INDEX_NEXT) > index


def test_a_set_that_fails_names_the_binding_and_changes_nothing(writable):
    _, client = writable
    for binding, error in [((f"{ROW_STATUS}.1", "i", 6), "inconsistentValue"),
                           ((f"{STATE}.1", "i", 1), "notWritable"),
                           ((f"{LABEL}.1", "s", "x"), "notWritable"),
                           ((f"{TX}.1", "a", "1.2.3.4"), "wrongType"),
                           ((f"{SESS_ADMIN}.1", "i", -1), "wrongValue"),
                           ((f"{SESS}.35.1", "s", "x" * 300), "wrongLength"),
                           ((f"{ROW_STATUS}.0", "i", 4), "noCreation"),
                           ((f"{TX}.7", "u", 50_000), "inconsistentName")]:
        with pytest.raises(SnmpError, match=rf"(?s){error}.*Failed object: \.{binding[0]}\b"):
            client.set((ADMIN_STATUS, "i", 3), binding)
    assert client.get(OPER_STATUS) == 1
    client.set((ADMIN_STATUS, "i", 3))
    assert [client.get(OPER_STATUS), client.get(f"{STATE}.1")] == [3, 1]


def test_set_is_refused_until_a_reload_adds_writable(host):
    snmpd = Snmpd(host)
    agent = subagent(snmpd)
    with pytest.raises(SnmpError, match="notWritable"):
        snmpd.set((f"{SESS_ADMIN}.1", "i", 3))
    agent.reload(ONE_PEER + snmpd.agent_config("writable"))
    wait_for(lambda: snmpd.set((f"{SESS_ADMIN}.1", "i", 3)), ignore=SnmpError)
    assert agent.session()["state"] == "admin-down"


def test_the_module_is_clean_under_smilint(host):
    done = host.run("smilint", "-l3", MODULE, env={"SMIPATH": shared_data("mibs")})
    assert done.stdout + done.stderr == ""


def test_the_guide_cuts_sound_modules_from_the_rfcs(host):
    host.run("bash", "-ec", guide_blocks("bash")[0], cwd=shared_data("rfc"),
             env={"HOME": host.lab.dir})
    folder = host.lab.dir / ".snmp/mibs"
    assert len(list(folder.iterdir())) == 3
    done = host.run("smilint", "-l2", *folder.iterdir(),
                    env={"SMIPATH": f"{folder}:{shared_data('mibs')}"})
    assert done.stdout + done.stderr == ""


def busy_walk(link):
    """Every object of both modules, from an agent that has a row in each table, and a trap."""
    traps, snmpd = Snmptrapd(link.a), Snmpd(link.a)
    agent = subagent(snmpd, ONE_PEER + " peer fe80::2 interface eth0\n peer fd00::9 multihop "
                     "local-address fd00::1\n  shutdown\n")
    peer = far_end(link)
    flap_core(agent, peer, 2)
    peer.send(ttl=1)
    wait_for(lambda: snmpd.walk(DROPS))
    return (snmpd.snmp("snmpbulkwalk", BFD_MIB) + snmpd.snmp("snmpbulkwalk", BFDMON_MIB) +
            traps.wait_traps(BFD_SESS_DOWN)[0].varbinds)


def test_every_object_of_the_module_is_served_and_no_other(link):
    """Needs no IETF module: it reads the names and numbers from the text."""
    text = MODULE.read_text()
    oids = {"bfdmonMIB": BFDMON_MIB}
    for name, parent, number in re.findall(
            r"(?ms)^(\w+) +OBJECT[- ](?:TYPE|IDENTIFIER).*?::= \{ (\w+) (\d+) \}", text):
        oids[name] = f"{oids[parent]}.{number}"
    readable = re.findall(r"(?ms)^(\w+) OBJECT-TYPE(?:(?!::=).)*?(?:read-only|for-notify)", text)
    served = [each.oid for each in busy_walk(link) if each.oid.startswith(BFDMON_MIB)]
    assert ["bfdmonEventSkipped"] == [
        name for name in readable if not any(oid.startswith(f"{oids[name]}.") for oid in served)]
    assert [oid for oid in served
            if not any(oid.startswith(f"{oids[name]}.") for name in readable)] == []


WIRE_TYPES = {
    "Counter32": "Counter32", "Counter64": "Counter64", "Gauge32": "Gauge32",
    "Unsigned32": "Gauge32", "TimeTicks": "Timeticks", "Integer32": "INTEGER",
    "Enumeration": "INTEGER", "OctetString": "STRING"}


def read_syntaxes(host, modules):
    """{OID: (type on the wire, [(least, most)...])} of the objects that can be read."""
    @functools.cache
    def dump(module):
        return ElementTree.fromstring(host.run(
            "smidump", "-k", "-f", "xml", module, env={"SMIPATH": shared_data("mibs")}).stdout)

    def limits(definition):
        return ([(int(each.get("min")), int(each.get("max"))) for each in definition.iter("range")]
                + [(int(each.get("number")),) * 2 for each in definition.iter("namednumber")])

    def resolve(node):
        if node.get("name") in WIRE_TYPES:
            return WIRE_TYPES[node.get("name")], []
        if node.tag != "typedef":
            return resolve(dump(node.get("module").replace("BFDMON-MIB", str(MODULE))).find(
                f"typedefs/typedef[@name='{node.get('name')}']"))
        parent = node.find("parent")
        wire, inherited = (WIRE_TYPES[node.get("basetype")], []) if parent is None else resolve(
            parent)
        return wire, limits(node) or inherited

    return {node.get("oid"): resolve(node.find("syntax")[0])
            for module in modules for node in dump(module).iter()
            if node.tag in ("scalar", "column") and node.findtext("access") != "noaccess"}


def test_every_value_has_the_type_and_range_that_its_module_gives(link):
    syntaxes = read_syntaxes(link.a, ["BFD-STD-MIB", MODULE])
    unseen = set(syntaxes)
    for oid, kind, value in busy_walk(link):
        column, = [each for each in syntaxes if oid.startswith(f"{each}.")]
        wire, limits = syntaxes[column]
        number = len(value) if kind == "STRING" else value
        assert kind == wire, oid
        assert not limits or any(least <= number <= most for least, most in limits), (oid, value)
        unseen.discard(column)
    assert unseen == {f"{BFDMON_MIB}.1.6.4"}
