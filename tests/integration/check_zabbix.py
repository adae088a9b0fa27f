"""The Zabbix template, imported into Debian's Zabbix, which polls a real agent and gets its traps.

Run by `make check-zabbix`. The name keeps it out of the ordinary suite.
"""

import contextlib
import sqlite3
import time

import pytest

from harness import ROOT, Agent, Lab, SnmpClient, Snmpd, holds, wait_for
from harness.snmp import BFDMON_MIB
from harness.zabbix import Zabbix

TEMPLATE = ROOT / "mibs/templates/zabbix.yaml"
PROFILE = "bfd\n profile lab\n  transmit-interval 100\n  receive-interval 100\n"
PROFILE += "  detect-multiplier 20\n"
NEAR = PROFILE + """
 peer 10.0.0.2
  label core-1
  profile lab
 peer fd00::2
  label Zürich "東" <b>
  profile lab
 peer 10.0.0.3 local-address 10.0.0.1
  profile lab
 peer 10.0.0.9
  label lab-spare
"""
FAR = PROFILE + """
 peer 10.0.0.1 local-address 10.0.0.2
  label core-1
  profile lab
 peer fd00::1
  profile lab
 peer 10.0.0.1 local-address 10.0.0.3
  profile lab
"""
MACROS = {"{$BFD.INTERVAL}": "2s", "{$BFD.DISCOVERY.INTERVAL}": "5s", "{$BFD.NODATA}": "30s",
          "{$BFD.NAME.NOT_MATCHES}": "^lab-"}
TRAP_PROBLEM = "bfdmon: A trap reported a failure"


class Site:
    def __init__(self, lab):
        self.link = link = lab.link(lab.host("a"), lab.host("b"))
        link.b.add_addresses("eth0", "10.0.0.3/24")
        self.zabbix = Zabbix(link.a)
        snmpd = Snmpd(link.a)
        self.config = NEAR + snmpd.agent_config()
        self.agent, self.far = Agent(link.a, self.config), Agent(link.b, FAR)
        self.agent.wait_all_up(3)
        snmpd.wait_registered()
        self.zabbix.import_template(TEMPLATE)
        self.zabbix.monitor("bfdmon by SNMP", MACROS)
        self.zabbix.wait_value("BFD core-1: Failures since the last poll", "0")

    def wait_problem(self, name, present=True):
        wait_for(lambda: (name in self.zabbix.problems()) == present, f"{name}: {present}", 120)

    def wait_trap(self, item, text):
        wait_for(lambda: text in self.zabbix.items()[f"bfdmon: {item}"]["lastvalue"])


@pytest.fixture(scope="module")
def shared_site():
    with Lab() as lab:
        yield lab, Site(lab)


@pytest.fixture
def site(request, shared_site):
    """One site for all the tests, which run in order: those that leave problems open come last."""
    request.node.lab, site = shared_site
    return site


def test_sessions_are_discovered_by_label_or_else_peer_and_can_be_left_out(site):
    assert {name for name in site.zabbix.items() if name.endswith(": State")} == {
        "BFD core-1: State", 'BFD Zürich "東" <b>: State', "BFD 10.0.0.3: State"}


def test_every_item_is_polled_and_a_healthy_site_has_no_problem(site):
    def unpolled():
        return [name for name, item in site.zabbix.items().items()
                if item["lastclock"] == "0" and not item["key_"].startswith("snmptrap")]

    wait_for(lambda: not unpolled())
    for name, value in {"bfdmon: Sessions up": "3", "bfdmon: Sessions down": "1",
                        "bfdmon: Version": site.agent.status()["version"],
                        "BFD core-1: State": "4", "BFD core-1: Detection time": "2"}.items():
        site.zabbix.wait_value(name, value)
    assert [item["error"] for item in site.zabbix.items().values() if item["error"]] == []
    wait_for(lambda: not [each["error"] for each in site.zabbix.triggers() if each["error"]],
             timeout=120)
    assert site.zabbix.problems() == set()


def test_importing_again_changes_nothing(site):
    before = {name: item["itemid"] for name, item in site.zabbix.items().items()}
    site.zabbix.import_template(TEMPLATE)
    assert {name: item["itemid"] for name, item in site.zabbix.items().items()} == before


@pytest.mark.parametrize("end, cause", [("agent", "10"), ("far", "9")])
def test_maintenance_at_either_end_is_no_problem(site, end, cause):
    getattr(site, end).ctl("shutdown", "core-1")
    site.zabbix.wait_value("BFD core-1: Cause of the last transition", cause)
    site.wait_trap("Traps bfdSessDown", f"5880.1.6.1.0 {cause}")
    holds(lambda: not site.zabbix.problems(), 8)
    getattr(site, end).ctl("enable", "core-1")
    site.zabbix.wait_value("BFD core-1: State", "4")
    assert not site.zabbix.problems()


def test_a_cut_is_a_problem_by_trap_and_by_poll_until_it_is_mended(site):
    site.link.cut(match="ip saddr 10.0.0.2 udp dport 3784")
    site.wait_problem(TRAP_PROBLEM)
    site.wait_problem("BFD core-1: Down")
    assert site.zabbix.problems() == {TRAP_PROBLEM, "BFD core-1: Down"}
    site.link.mend()
    site.wait_problem("BFD core-1: Down", False)
    site.wait_problem("BFD core-1: Failed and came back")
    site.wait_trap("Traps bfdSessUp", "222.0.1")


def test_three_failures_are_flapping(site):
    for _ in range(3):
        site.link.cut(match="ip saddr 10.0.0.3 udp dport 3784")
        site.agent.wait_state("10.0.0.3", "down")
        site.link.mend()
        site.agent.wait_state("10.0.0.3", "up")
    site.wait_problem("BFD 10.0.0.3: Flapping")


def test_a_long_silence_is_nearly_a_failure(site):
    with site.far.paused():
        time.sleep(1.3)  # of the 2 s that it takes to fail
    site.wait_problem('BFD Zürich "東" <b>: Nearly failed')


def test_a_session_keeps_its_items_when_its_label_changes(site):
    before = site.zabbix.items()["BFD core-1: State"]["itemid"]
    site.agent.reload(site.config.replace("core-1", "edge-1"))
    site.zabbix.wait_value("BFD edge-1: State", "4")
    assert site.zabbix.items()["BFD edge-1: State"]["itemid"] == before


def test_a_notice_of_skipped_traps_is_a_problem(site):
    receiver = SnmpClient(site.link.a, "127.0.0.1:162")
    receiver.snmp("snmptrap", "0", f"{BFDMON_MIB}.0.1", f"{BFDMON_MIB}.1.6.4.0", "u", "7")
    site.wait_problem("bfdmon: Traps were skipped")


def test_a_failed_reload_is_a_problem_until_one_works(site):
    site.agent.sighup("nonsense\n")
    site.wait_problem("bfdmon: The last reload failed")
    site.agent.reload(site.config)
    site.wait_problem("bfdmon: The last reload failed", False)


def test_a_locked_database_is_a_problem(site):
    with contextlib.closing(sqlite3.connect(site.agent.db_path)) as db:
        db.execute("BEGIN IMMEDIATE")
        site.agent.ctl("shutdown", "lab-spare")
        site.wait_problem("bfdmon: The history cannot be written")
    site.wait_problem("bfdmon: The history cannot be written", False)


def test_a_stopped_agent_is_a_problem(site):
    site.agent.stop()
    site.wait_problem("bfdmon: The agent does not answer")
