"""The module for Prometheus snmp_exporter, in Debian's exporter, against a real snmpd and agent."""

import re

import pytest
import yaml

from harness import ROOT, Agent, Peer, Snmpd, shared_data, wait_for, web

MODULE = ROOT / "mibs/templates/snmp_exporter.yml"
METRICS = yaml.safe_load(MODULE.read_text())["bfdmon"]["metrics"]
CONFIG = r"""
bfd
 peer 10.0.0.2
  label Zürich "1" \ {x}
 peer fd00::2
"""
NAMED = r'bfdSessIndex="1",bfdmonSessLabel="Zürich \"1\" \\ {x}",bfdmonSessPeer="10.0.0.2"'
UNNAMED = 'bfdSessIndex="2",bfdmonSessLabel="",bfdmonSessPeer="fd00::2"'


def scrape(host):
    reply = web.request(web.connect_tcp(host, port=9116), "GET",
                        "/snmp?module=bfdmon&target=127.0.0.1")
    assert reply.status == 200, reply.text
    return {series: float(value)
            for series, value in re.findall(r"^(bfd.*) (\S+)$", reply.text, re.M)}


@pytest.fixture
def agent(link):
    snmpd = Snmpd(link.a)
    agent = Agent(link.a, CONFIG + snmpd.agent_config())
    link.a.spawn("prometheus-snmp-exporter", f"--config.file={MODULE}",
                 "--web.listen-address=127.0.0.1:9116")
    snmpd.wait_registered()
    wait_for(lambda: scrape(link.a), ignore=ConnectionError)
    return agent


def test_the_exporter_yields_every_metric_with_the_sessions_names(link, agent):
    peer = Peer(link.b, link.b_ip, link.a_ip)
    peer.bring_up()
    peer.send(ttl=254)
    wait_for(lambda: agent.session(1)["drops"]["ttl"])

    values = scrape(link.a)
    assert {re.sub(r"(_info)?\{.*", "", series) for series in values} == {
        metric["name"] for metric in METRICS}
    assert values[f"bfdSessState{{{NAMED}}}"] == 4
    assert values[f"bfdSessState{{{UNNAMED}}}"] == 2
    assert values[f"bfdmonSessDetectTime{{{NAMED}}}"] == 30_000_000
    assert values["bfdmonDropPackets{%s}" % NAMED.replace(",", ',bfdmonDropReason="10",', 1)] == 1
    assert values["bfdmonSessionsUp"] == values["bfdmonSessionsDown"] == 1

    peer.send(state="down")
    wait_for(lambda: agent.session(1)["down_count"])
    values = scrape(link.a)
    assert values[f"bfdSessState{{{NAMED}}}"] == 2
    assert values[f"bfdmonSessFailures{{{NAMED}}}"] == 1
    assert "bfdmonSessCause_info{%s}" % NAMED.replace(
        ",", ',bfdmonSessCause="peerDown",', 1) in values


def test_the_manuals_query_finds_the_failing_session_and_not_maintenance(link, lab, agent):
    manual = (ROOT / "docs/nms.md").read_text()
    query = re.search(r"are failing \| `(.*)`", manual).group(1)
    Peer(link.b, link.b_ip, link.a_ip).send(state="admin-down")
    wait_for(lambda: agent.session(1)["maintenance"])
    path = lab.dir / "test.yml"
    path.write_text(yaml.safe_dump({"tests": [{
        "interval": "1m",
        "input_series": [{"series": series, "values": f"{value:.0f}"}
                         for series, value in scrape(link.a).items()],
        "promql_expr_test": [{"expr": f"count by (bfdSessIndex) ({query})",
                              "exp_samples": [{"labels": '{bfdSessIndex="2"}', "value": 1}]}]}]}))
    link.a.run("promtool", "test", "rules", path)
    path.write_text(re.search(r"```yaml\n(.*?)```", manual, re.S).group(1))
    link.a.run("promtool", "check", "config", path)


def column_numbers(text):
    return {name: int(number) for name, number in
            re.findall(r"(\w+) +OBJECT-TYPE\n.*?::= *\{ *\w+ +(\d+) *\}", text, re.S)}


@pytest.mark.parametrize("prefix", ["bfdmon", "bfdSess"])
def test_each_metric_is_the_column_that_the_mib_gives_its_name(prefix):
    mib = ROOT / "mibs/BFDMON-MIB.txt" if prefix == "bfdmon" else shared_data("mibs/BFD-STD-MIB")
    ours = {metric["name"]: int(metric["oid"].rpartition(".")[2])
            for metric in METRICS if metric["name"].startswith(prefix)}
    defined = column_numbers(mib.read_text())
    assert ours and ours == {name: defined[name] for name in ours}
